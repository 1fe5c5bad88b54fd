//! Detection on one-mode graphs and under the Potts model, beside plain formulas.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use crate::support::{Folder, lines, one_mode_edges, stderr};

/// Holds `edges`, with weights, and the stores `undirected` and `directed`.
fn folder_of(nodes: u64, edges: u64, groups: u64, mixing: u64) -> Folder {
    let edges = one_mode_edges(nodes, edges, groups, mixing);
    let folder =
        Folder::with("edges", lines(edges.iter().map(|(from, to)| (from, format!("{to}\t0.{}", 1 + (from * to) % 4)))));
    folder.ok("ingest edges --weight-column 3 --one-mode -o undirected");
    folder.ok("ingest edges --weight-column 3 --directed -o directed");
    folder
}

fn rows(text: &str) -> impl Iterator<Item = Vec<&str>> {
    text.lines().map(|line| line.split('\t').collect())
}

fn communities(result: &str) -> BTreeMap<&str, &str> {
    rows(result).skip(1).map(|row| (row[0], row[1])).collect()
}

fn sizes(result: &str) -> Vec<usize> {
    let mut sizes = BTreeMap::new();
    communities(result).into_values().for_each(|community| *sizes.entry(community).or_insert(0) += 1);
    sizes.into_values().collect()
}

/// The weight inside, and the modularity.
fn plain_figures(edges: &str, result: &str, is_directed: bool) -> (f64, f64) {
    let labels = communities(result);
    let mut masses = BTreeMap::<&str, [f64; 2]>::new();
    let mut inside = 0.0;
    let mut total = 0.0;
    for row in rows(edges) {
        let weight: f64 = row[2].parse().unwrap();
        (0..2).for_each(|end| masses.entry(labels[row[end]]).or_default()[end] += weight);
        inside += f64::from(labels[row[0]] == labels[row[1]]) * weight;
        total += weight;
    }
    let product = |[leaving, reaching]: [f64; 2]| {
        if is_directed { leaving * reaching } else { (leaving + reaching).powi(2) / 4.0 }
    };
    (inside, inside / total - masses.into_values().map(product).sum::<f64>() / total / total)
}

#[track_caller]
fn assert_near(found: &Value, expected: f64) {
    assert!((found.as_f64().unwrap() - expected).abs() < 1e-9 * expected.abs().max(1.0), "{found} and {expected}");
}

#[test]
fn every_option_gives_connected_communities_with_the_modularity_of_the_formula() {
    let folder = folder_of(600, 4000, 6, 25);
    folder.write("fixed", "node\tcommunity\n0\t7\n6\t8\n1\t8\n");
    for store in ["undirected", "directed"] {
        for flags in [
            "",
            "--levels",
            "--resolution 8",
            "--communities 3",
            "--communities 25",
            "--max-size 40 --min-size 10",
            "--init fixed",
            "--fixed fixed",
        ] {
            let found = folder.json(&format!("detect {store} {flags} -o out"));
            let result = folder.read("out");
            let (_, modularity) = plain_figures(&folder.read("edges"), &result, store == "directed");
            let score = folder.json(&format!("score {store} out"));
            assert_near(&found["modularity"], modularity);
            assert_near(&score["modularity"], modularity);
            assert!(result.starts_with("node\tcommunity"));
            let sizes = sizes(&result);
            match flags.split_once(' ') {
                Some(("--communities", asked)) => assert_eq!(sizes.len().to_string(), asked),
                Some(("--max-size", _)) => assert!(sizes.iter().all(|size| (10..=40).contains(size))),
                Some(("--resolution", _)) => assert!(sizes.len() > 12),
                Some(("--fixed", _)) => {
                    assert_eq!(["0", "6", "1"].map(|node| communities(&result)[node]), ["7", "8", "8"]);
                    continue;
                }
                _ => assert!(sizes.len() == 6 && modularity > 0.55, "{flags}"),
            }
            assert_eq!(score["connected_pieces"], score["communities"], "{store} {flags}");
        }
    }
}

#[test]
fn the_potts_model_counts_pairs_in_the_unit_of_the_weights() {
    let folder = folder_of(600, 4000, 6, 25);
    for (store, pairs_per_product) in [("undirected", 0.5), ("directed", 1.0)] {
        let resolution = 0.002 / pairs_per_product;
        let found = folder.json(&format!("detect {store} --objective cpm --resolution {resolution} -o out"));
        let result = folder.read("out");
        let (inside, modularity) = plain_figures(&folder.read("edges"), &result, store == "directed");
        let pairs = sizes(&result).iter().map(|size| pairs_per_product * (size * (size - 1)) as f64).sum::<f64>();
        assert_near(&found["quality"], inside - resolution * pairs);
        assert_near(&found["modularity"], modularity);
        assert!(modularity > 0.55);
        assert_eq!(
            folder.json(&format!("detect {store} --objective cpm --resolution 1e-300 -o out"))["communities"],
            1
        );
        assert_eq!(
            folder.json(&format!("detect {store} --objective cpm --resolution 1e300 -o out"))["communities"],
            600
        );
    }
    folder.fails("detect undirected --objective cpm", 2, &["--resolution"]);
}

#[test]
fn the_potts_model_keeps_a_ring_of_bicliques_apart_where_modularity_cannot() {
    let cliques = (0..60 * 6).map(|edge| (edge / 3, edge / 6 * 3 + edge % 3));
    let folder =
        Folder::with("edges", lines(cliques.chain((0..60).map(|clique| (2 * clique, (3 * clique + 3) % 180)))));
    assert!(folder.figure("detect edges --bipartite -o start", "communities") < 40.0);
    for flags in ["", "--levels --init start", "--max-size 5 --null 2"] {
        let found = folder.json(&format!("detect edges --bipartite --objective cpm --resolution 0.5 {flags} -o out"));
        assert_eq!((&found["communities"], &found["quality"]), (&60.into(), &180.0.into()), "{flags}");
        assert_eq!(found["modularity"], folder.json("score edges out --bipartite")["modularity"]);
    }
}

#[test]
fn no_threads_budget_or_shard_size_changes_a_byte() {
    let mut edges = one_mode_edges(30_000, 160_000, 50, 30);
    edges.extend((0..30_000).step_by(2).flat_map(|node| [(9, node), (node, 29_000)]));
    let folder = Folder::with("edges", lines(edges));
    for (flag, options) in [("--one-mode", ""), ("--directed", "--max-size 900"), ("--one-mode", "-m lp")] {
        folder.ok(&format!("ingest edges {flag} -o one --force"));
        folder.ok(&format!("ingest edges {flag} -o other --force --shard-size 9K --codec zstd --threads 3"));
        let found = folder.json(&format!("detect one {options} --threads 1 -o first"));
        folder.ok(&format!("detect other {options} --threads 5 --memory 80M -o second"));
        assert!(folder.read("first") == folder.read("second"), "{flag} {options}");
        assert!(options == "-m lp" || found["modularity"].as_f64() > Some(0.55), "{options}: {found}");
    }
}

#[test]
fn noise_is_chance_and_groups_are_not() {
    let noise = folder_of(300, 1500, 1, 100);
    noise.write("loops", noise.read("edges") + &lines((0..300).map(|node| (node, format!("{node}\t0.4")))));
    let groups = folder_of(300, 1500, 5, 20);
    let is_beyond = |folder: &Folder, graph: &str| {
        folder.json(&format!("detect {graph} --null 10 -o out"))["null"]["significant"] == true
    };
    for graph in ["undirected", "directed"] {
        assert!(!is_beyond(&noise, graph) && is_beyond(&groups, graph), "{graph}");
    }
    assert!(!is_beyond(&noise, "loops --one-mode --no-weights"));
}

#[test]
fn tables_and_commands_speak_of_nodes_and_not_of_sides() {
    let folder = Folder::with("edges", "a b\nb c\nc a\nc d\nd e\ne f\nf d\nf f\n");
    folder.ok("ingest edges -o graph");
    folder.ok("detect graph -o out --summary summary --nodes nodes");
    assert_eq!(folder.read("out"), "node\tcommunity\na\t0\nb\t0\nc\t0\nd\t1\ne\t1\nf\t1\n");
    assert_eq!(
        folder.shell("cut -f 1-6 summary").stdout,
        b"community\tnodes\tinner_weight\tinner_share\tcentral\ttelling\n0\t3\t3\t0.75\tc\ta; b; c\n1\t3\t4\t0.8\tf\tf; e; d\n"
    );
    assert!(
        folder.read("nodes").starts_with("node\tcommunity\tweight")
            && folder.read("nodes").contains("\nc\t0\t3\t0.666667\t1\t")
    );
    let shown = folder.ok("show graph out --node d");
    assert!(
        shown.contains("1, with 3 nodes") && shown.contains("0: 20.0% of the weight") && !shown.contains("red"),
        "{shown}"
    );
    assert_eq!(folder.ok("export graph --membership out --community 1"), "d\te\nd\tf\ne\tf\nf\tf\n");
    assert_eq!(folder.ok("export graph --membership out --collapsed"), "source\ttarget\tweight\n0\t1\t1\n");
    assert_eq!(folder.json("score graph out --truth out")["nmi"], 1.0);
    folder.ok("report graph out -o page.html");
    assert!(folder.read("page.html").contains("Modularity (Newman)"));
    assert_eq!(folder.json("bench graph --threads 1 --repeats 1")["kind"], "undirected");
    for command in ["detect graph -m sbm", "detect graph -m brim", "local graph --red a"] {
        folder.fails(command, 2, &["two sides"]);
    }
}

#[test]
fn tracking_finds_an_undirected_edge_whichever_end_it_is_stored_at() {
    let folder = Folder::with("before", "9 10\n10 11\n11 9\n1 2\n");
    folder.write("after", folder.read("before") + "1 name\n");
    for name in ["before", "after"] {
        folder.ok(&format!("ingest {name} --one-mode -o {name}.store"));
        folder.ok(&format!("detect {name}.store -o {name}.tsv"));
    }
    let output = folder.run("track before.store before.tsv after.store after.tsv");
    let table = String::from_utf8_lossy(&output.stdout);
    let common = rows(&table).next().unwrap().iter().position(|title| *title == "common_edges").unwrap();
    assert_eq!(
        BTreeSet::from_iter(rows(&table).skip(1).map(|row| row[common])),
        ["1", "3"].into(),
        "{}",
        stderr(&output)
    );
}
