//! `--nodes`, `show`, and label propagation alone.

use std::collections::BTreeMap;

use serde_json::json;

use crate::plain::{Plain, communities};
use crate::support::Folder;

/// The rows of `--nodes`, as their definitions read.
fn plain_roles(edges: &str, membership: &str) -> BTreeMap<(String, String), (Vec<String>, [f64; 5])> {
    let found = communities(membership, 0);
    let mut ties = BTreeMap::<_, BTreeMap<u32, f64>>::new();
    for (red, blue, weight) in Plain::new(edges).edges {
        for (node, other) in [(red, blue), (blue, red)] {
            *ties.entry(node).or_default().entry(found[&other].parse().unwrap()).or_default() += weight;
        }
    }
    let inner = |node| ties[&node].get(&found[&node].parse().unwrap()).copied().unwrap_or(0.0);
    let role = |(&node, own): (&(&str, &str), &BTreeMap<u32, f64>)| {
        let weight: f64 = own.values().sum();
        let others = own.iter().filter(|(community, _)| community.to_string() != found[&node]);
        let second = others.clone().map(|tie| *tie.1).fold(0.0, f64::max);
        let seconds = others.filter(|tie| *tie.1 == second).map(|tie| tie.0.to_string());
        let peers = Vec::from_iter(
            ties.keys().filter(|peer| peer.0 == node.0 && found[*peer] == found[&node]).map(|&peer| inner(peer)),
        );
        let mean = peers.iter().sum::<f64>() / peers.len() as f64;
        let deviation = (peers.iter().map(|peer| (peer - mean).powi(2)).sum::<f64>() / peers.len() as f64).sqrt();
        let own_inner = own.get(&found[&node].parse().unwrap()).copied().unwrap_or(0.0);
        let z = if deviation > 0.0 { (own_inner - mean) / deviation } else { 0.0 };
        let participation = 1.0 - own.values().map(|tie| (tie / weight).powi(2)).sum::<f64>();
        let figures = [weight, own_inner / weight, second / weight, participation, z];
        ((node.0.into(), node.1.into()), (seconds.collect(), figures))
    };
    ties.iter().map(role).collect()
}

#[test]
fn the_roles_are_those_of_their_definitions() {
    let folder = Folder::with_generated("planted --red 300 --blue 200 --edges 2000 --groups 8 --mixing 0.3");
    let weighted = folder
        .read("edges.tsv")
        .lines()
        .zip(0..)
        .map(|(line, row)| format!("{line}\t{}.5\n", row % 7))
        .collect::<String>();
    folder.write("weighted", &weighted);
    // Small shards spread a list over several blocks, and the start leaves gaps between the numbers.
    folder.ok("ingest weighted --weight-column 3 --shard-size 40 -o graph --force");
    folder.write(
        "start",
        folder.read("edges.tsv.truth").replace('\n', "00\n").replacen("00\n", "\n", 1).replace("\t000", "\t0"),
    );
    folder.ok("detect graph --init start -o result --nodes nodes");
    let result = folder.read("result");
    let expected = plain_roles(&weighted, &result);
    let table = folder.read("nodes");
    let (titles, rows) = table.split_once('\n').unwrap();
    assert_eq!(
        titles,
        "side node community weight share second_community second_share participation within_z".replace(' ', "\t")
    );
    assert_eq!(rows.lines().count(), expected.len());
    for (row, membership) in rows.lines().zip(result.lines().skip(1)) {
        let cells = Vec::from_iter(row.split('\t'));
        let (seconds, figures) = &expected[&(cells[0].into(), cells[1].into())];
        let is_close = |(column, figure): (usize, &f64)| (cells[column].parse::<f64>().unwrap() - figure).abs() < 1e-6;
        assert!(cells[..3].join("\t") == membership && [3, 4, 6, 7, 8].into_iter().zip(figures).all(is_close), "{row}");
        assert!(seconds.iter().any(|second| second == cells[5]) || seconds.is_empty() && cells[5].is_empty(), "{row}");
    }
    folder.ok("score graph result --nodes scored");
    assert!(folder.read("scored") == table);
    folder.fails("score graph result --nodes result", 2, &["result"]);
}

const EDGES: &str =
    "ann\tchess\nbo\tchess\nbo\tgo\nbo\tchoir\ncy\tchoir\ncy\tdrama\ndi\tdrama\ndi\tgo\ned\trun\nbo\trun\n";

fn with_clubs() -> Folder {
    let folder = Folder::with("edges", EDGES);
    let rows = "side node community|red ann games|red bo games|red cy 7|red di 7|red ed 8|blue chess games|blue go games|blue choir 7|blue drama 7|blue run 8|";
    folder.write("clubs", rows.replace(' ', "\t").replace('|', "\n"));
    folder
}

#[test]
fn show_describes_a_community_by_its_name_or_by_a_member() {
    let folder = with_clubs();
    let mut games = folder.json("show edges clubs --community games");
    let nearest = json!([
        {"community": 7, "nodes": 4, "weight": 2.0, "share": 2.0 / 6.0, "central_red": "cy", "central_blue": "drama"},
        {"community": 8, "nodes": 2, "weight": 1.0, "share": 1.0 / 6.0, "central_red": "ed", "central_blue": "run"},
    ]);
    let expected = json!({
        "community": "games", "red_nodes": 2, "blue_nodes": 2, "weight": 6.0, "inner_share": 0.5,
        "central_red": ["bo", "ann"], "central_blue": ["chess", "go"], "nearest": nearest, "warnings": [],
        "version": env!("CARGO_PKG_VERSION"),
    });
    assert_eq!(games, expected);
    games["node"] = json!({
        "side": "red", "node": "bo", "weight": 4.0, "share": 0.5, "second_community": 7, "second_share": 0.25,
        "participation": 0.625, "within_z": 1.0, "further_communities": [],
    });
    assert_eq!(folder.json("show edges clubs --red bo"), games);
    assert!(
        folder.ok("show edges clubs --blue run").contains("games: 50.0% of the weight; 4 nodes around bo and chess")
    );
    folder.fails("show edges clubs --community 3", 1, &["no community \"3\"", "games"]);
    folder.fails("show edges clubs --red chess", 1, &["--blue"]);
    folder.fails("show edges clubs --red bo --top 0", 2, &["--top"]);
}

#[test]
fn show_and_nodes_take_overlaps_and_one_sided_groups() {
    let folder = with_clubs();
    folder.write("shared", folder.read("clubs") + "red\ted\tgames\n");
    let ed = folder.json("show edges shared --red ed");
    assert_eq!((&ed["community"], &ed["node"]["further_communities"]), (&json!("games"), &json!([8])));
    folder.ok("score edges shared --nodes nodes");
    assert!(folder.read("nodes").contains("red\ted\tgames\t1\t0\t8\t1\t0\t"));

    let folder = Folder::with_generated("planted --red 120 --blue 80 --edges 1200 --groups 4 --mixing 0.05");
    folder.ok("detect graph -m sbm -o groups --nodes nodes");
    let group = folder.json("show graph groups --community 0");
    assert_eq!([&group["red_nodes"], &group["blue_nodes"], &group["nearest"][0]["nodes"]], [30, 0, 20]);
    assert!(group["nearest"][0]["share"].as_f64().unwrap() > 0.9);
}

#[test]
fn lp_is_what_lp_brim_has_before_brim() {
    let folder = Folder::with_generated("planted --red 900 --blue 600 --edges 5000 --groups 25 --mixing 0.3");
    let alone = folder.figure("detect graph -m lp -o result", "modularity");
    let both = folder.json("detect graph -m lp-brim");
    assert_eq!(both["modularity_before_brim"], alone);
    assert!(alone > 0.3 && both["modularity"].as_f64().unwrap() > alone);
}
