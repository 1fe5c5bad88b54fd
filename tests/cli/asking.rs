//! `--communities`, `--max-size`, `--min-size` and `--fixed`.

use std::collections::{BTreeMap, HashMap, HashSet};

use proptest::collection::btree_set;
use proptest::prelude::*;

use crate::plain::{Plain, communities};
use crate::support::{Folder, cases, lines, stderr};

fn sizes(membership: &str) -> Vec<usize> {
    let mut sizes = HashMap::new();
    communities(membership, 0).into_values().for_each(|community| *sizes.entry(community).or_insert(0) += 1);
    let mut sizes = Vec::from_iter(sizes.into_values());
    sizes.sort_unstable();
    sizes
}

/// The result's sizes, from the smallest, once its communities are seen to be connected.
#[track_caller]
fn connected_sizes(folder: &Folder, flags: &str) -> Vec<usize> {
    folder.ok(&format!("detect graph {flags} -o result"));
    let result = folder.read("result");
    assert!(Plain::new(&folder.read("edges.tsv")).all_are_connected(&communities(&result, 0)), "{flags}");
    sizes(&result)
}

#[test]
fn the_right_number_recovers_a_ring_that_the_default_merges() {
    let folder = Folder::with_generated("ring --blocks 128");
    assert!(connected_sizes(&folder, "").len() < 40);
    assert_eq!(connected_sizes(&folder, "--communities 128"), [5; 128]);
    assert_eq!(folder.figure("score graph result --truth edges.tsv.truth", "nmi"), 1.0);
    for asked in [1, 2, 100, 129, 300, 640] {
        assert_eq!(connected_sizes(&folder, &format!("--communities {asked}")).len(), asked);
    }
}

#[test]
fn a_large_graph_gets_its_number_and_its_sizes_on_any_threads() {
    let folder = Folder::with_generated("planted --red 20000 --blue 12000 --edges 300000 --groups 200 --mixing 0.3");
    assert_eq!(connected_sizes(&folder, "--communities 200").len(), 200);
    assert!(folder.figure("score graph result --truth edges.tsv.truth", "nmi") > 0.98);
    let flags = "--communities 30 --min-size 700 --max-size 1200";
    let sizes = connected_sizes(&folder, flags);
    assert!(sizes.len() == 30 && sizes[0] >= 700 && sizes[29] <= 1200, "{sizes:?}");
    assert!(folder.read("result") == folder.ok(&format!("detect graph {flags} --threads 5 -o -")));
}

#[test]
fn clear_groups_are_divided_into_usable_parts() {
    let folder = Folder::with_generated("planted --red 400 --blue 600 --edges 40000 --groups 3 --mixing 0.3");
    for (flags, count, fewest) in
        [("4", 4, 25), ("7", 7, 15), ("7 --min-size 130", 7, 130), ("10 --min-size 100", 10, 100)]
    {
        let sizes = connected_sizes(&folder, &format!("--communities {flags}"));
        assert!(sizes.len() == count && sizes[0] >= fewest, "{flags}: {sizes:?}");
    }
}

#[test]
fn one_more_community_cuts_no_heavy_edge_and_no_hub() {
    let cell =
        |cell: u32| format!("{}\t{}\t{}\n", cell / 10, cell / 100 * 10 + cell % 10, if cell == 55 { 1000 } else { 1 });
    let bridges = (0..10).map(|block| format!("{}\t{}\t1\n", 10 * block, 10 * ((block + 1) % 10)));
    let ring = Folder::with("edges", String::from_iter((0..1000).map(cell).chain(bridges)));
    let modularity =
        |count: u32| ring.figure(&format!("detect edges --weight-column 3 --communities {count}"), "modularity");
    assert!(modularity(11) > 0.708 && modularity(12) > 0.7 && modularity(13) > 0.68);

    let hubs = (0..100_000).map(|leaf| (leaf, 0)).chain((0..50_000).map(|leaf| (leaf, 1)));
    let hubs = Folder::with("edges", lines(hubs.chain((0..30).map(|leaf| (leaf, 2 + leaf)))));
    assert!(hubs.figure("detect edges --communities 50", "modularity") > 0.222);
}

#[test]
fn small_components_stay_and_are_counted() {
    let folder = Folder::with_generated("planted --red 600 --blue 400 --edges 8000 --groups 4 --mixing 0.1");
    folder.write(
        "edges.tsv",
        folder.read("edges.tsv") + &lines((0..7).map(|pair| (format!("r{pair}"), format!("b{pair}")))),
    );
    folder.ok("ingest edges.tsv -o graph --force");
    for (flags, count) in [("--communities 3", 3), ("--min-size 200", 4)] {
        let sizes = connected_sizes(&folder, flags);
        assert!(sizes[..7] == [2; 7] && sizes.len() == 7 + count && sizes[7] >= 200, "{flags}: {sizes:?}");
        assert_eq!(folder.figure(&format!("detect graph {flags}"), "small_components"), 7.0);
        assert!(stderr(&folder.run(&format!("detect graph {flags}"))).contains("note: 7 components"));
    }
}

#[test]
fn a_limit_beats_a_resolution_that_gives_the_same_sizes() {
    let folder = Folder::with_generated("forum --scale 0.005");
    let limited = connected_sizes(&folder, "--max-size 300");
    let modularity = folder.figure("score graph result", "modularity");
    assert_eq!(limited.last(), Some(&300));
    assert!(connected_sizes(&folder, "--resolution 10").last() > Some(&300));
    assert!(folder.figure("score graph result", "modularity") < modularity);
    assert!(connected_sizes(&folder, "--max-size 300 --init edges.tsv.truth").last() <= Some(&300));
}

#[test]
fn limits_that_cannot_be_met_are_wrong_usage() {
    let folder = Folder::with_women();
    folder.write("star.tsv", lines((0..30).map(|leaf| ("hub", leaf))));
    folder.write("fixed.tsv", "side\tnode\tcommunity\nblue\tE1\t1\nblue\tE2\t1\nblue\tE3\t1\nblue\tE9\t2\n");
    let cases = [
        ("women.tsv --min-size 9 --max-size 8", "is above --max-size"),
        ("women.tsv --communities 33", "enough for 32"),
        ("women.tsv --communities 4 --min-size 9", "enough for 3"),
        ("women.tsv --communities 3 --max-size 10", "need 4 or more"),
        ("women.tsv --min-size 17 --max-size 20", "components has 32 nodes"),
        ("women.tsv --communities 2 --resolution 2", "finds the resolution"),
        ("women.tsv --fixed fixed.tsv --init fixed.tsv", "both"),
        ("women.tsv --fixed fixed.tsv --max-size 2", "puts 3 nodes in one"),
        ("women.tsv --fixed fixed.tsv --communities 1", "names 2"),
        ("women.tsv -m brim --max-size 5", "-m leiden"),
        ("star.tsv --min-size 2 --max-size 10", "found no way"),
    ];
    for (arguments, words) in cases {
        folder.fails(&format!("detect {arguments}"), 2, &[words, "hint: "]);
    }
}

#[test]
fn a_few_fixed_nodes_spread_their_numbers_and_names() {
    let folder = Folder::with_generated("planted --red 3000 --blue 1000 --edges 30000 --groups 5 --mixing 0.2");
    let truth = folder.read("edges.tsv.truth");
    let known = communities(&truth, 0);
    for (side, prefix) in [("red", "70"), ("blue", "70"), ("red", "topic")] {
        let mut examples = BTreeMap::new();
        known.iter().filter(|(node, _)| node.0 == side).for_each(|(node, group)| {
            examples.entry(group).and_modify(|name: &mut &str| *name = node.1.min(name)).or_insert(node.1);
        });
        let rows = examples.iter().map(|(group, name)| format!("{side}\t{name}\t{prefix}{group}\n"));
        folder.write("fixed", format!("side\tnode\tcommunity\n{}", rows.collect::<String>()));
        let output = folder.run("detect graph --fixed fixed -o -");
        let result = String::from_utf8(output.stdout.clone()).unwrap();
        let is_right = |(node, community): (&(&str, &str), &&str)| match prefix {
            "topic" => stderr(&output).contains(&format!("\"topic{}\" is {community}", known[node])),
            _ => *community == format!("70{}", known[node]),
        };
        assert!(communities(&result, 0).iter().filter(|&pair| is_right(pair)).count() > 3950, "{}", stderr(&output));
    }
}

#[test]
fn new_nodes_join_old_segments_which_need_not_be_connected() {
    let folder = Folder::with("edges", "a\tx\nb\ty\nnew\ty\nc\tz\nalone\tw\n");
    folder.write("old", "side\tnode\tcommunity\nred\ta\t9\nblue\tx\t4\nblue\ty\t9\nred\tc\t4\nred\tgone\t2\n");
    folder.ok("detect edges --fixed old -o old");
    let rows = "red a 9|red alone 10|red b 9|red c 4|red new 9|blue w 10|blue x 4|blue y 9|blue z 4|";
    assert_eq!(folder.read("old").split_once('\n').unwrap().1, rows.replace(' ', "\t").replace('|', "\n"));
}

fn flag(name: &str, value: Option<usize>) -> String {
    value.map(|value| format!(" {name} {value}")).unwrap_or_default()
}

proptest! {
    #![proptest_config(cases(60))]

    /// Only limits on both the size and something else may prove too hard.
    #[test]
    fn a_result_meets_all_that_was_asked(
        pairs in btree_set((0..40u32, 0..60u32), 30..200), asked in prop::option::of(3..25usize),
        most in prop::option::of(12..60usize), fewest in prop::option::of(2..5usize), fixed in 0..4usize,
    ) {
        let edges = lines(pairs.iter().copied());
        let folder = Folder::with("edges", &edges);
        let anchors = BTreeMap::from_iter(pairs.iter().step_by(7).take(2 * fixed).zip(0..).map(|(&(red, blue), number)| {
            (if number % 3 == 0 { ("red", red.to_string()) } else { ("blue", blue.to_string()) }, (500 + number % fixed).to_string())
        }));
        let rows = anchors.iter().map(|((side, node), community)| format!("{side}\t{node}\t{community}\n"));
        folder.write("fixed", format!("side\tnode\tcommunity\n{}", rows.collect::<String>()));
        let flags = flag("--communities", asked) + &flag("--max-size", most) + &flag("--min-size", fewest);
        let output = folder.run(&format!("detect edges{flags} {} -o result --json", if fixed > 0 { "--fixed fixed" } else { "" }));
        if !output.status.success() {
            let may_be_too_hard = [asked, most, fewest].iter().flatten().count() > 1;
            prop_assert!(may_be_too_hard && output.status.code() == Some(2), "{}", stderr(&output));
            return Ok(());
        }
        let figures: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        let result = folder.read("result");
        let mut found = communities(&result, 0);
        prop_assert!(anchors.iter().all(|((side, node), community)| found[&(*side, &node[..])] == community));
        let sizes = sizes(&result);
        let apart = figures["small_components"].as_u64().unwrap_or(0) as usize;
        prop_assert!(asked.is_none_or(|asked| sizes.len() == asked + apart));
        prop_assert!(most.is_none_or(|most| sizes.iter().all(|&size| size <= most)));
        let mut plain = Plain::new(&edges);
        let is_fixed = |community: &str| anchors.values().any(|fixed| fixed == community);
        let crossing = plain.edges.iter().filter(|(red, blue, _)| found[red] != found[blue]);
        let with_neighbours: HashSet<_> = crossing.flat_map(|(red, blue, _)| [found[red], found[blue]]).collect();
        for community in with_neighbours.into_iter().filter(|community| !is_fixed(community)) {
            prop_assert!(found.values().filter(|&&other| other == community).count() >= fewest.unwrap_or(1));
        }
        found.retain(|_, community| !is_fixed(community));
        plain.edges.retain(|(red, blue, _)| found.contains_key(red) && found.contains_key(blue));
        prop_assert!(plain.all_are_connected(&found));
    }
}
