use std::collections::{HashMap, HashSet};

use proptest::prelude::*;

use crate::plain::{Plain, communities};
use crate::support::{Folder, METHODS, cases, lines, stderr};

#[test]
fn a_graph_with_large_levels_gives_one_connected_answer_that_beats_the_planted_one() {
    let folder = Folder::with_generated("planted --red 90000 --blue 60000 --edges 550000 --groups 30");
    let results = [1, 2, 7].map(|threads| folder.ok(&format!("detect graph --threads {threads} -o -")));
    assert!(results[0] == results[1] && results[0] == results[2]);
    let truth = folder.read("edges.tsv.truth");
    let edges = folder.read("edges.tsv");
    let plain = Plain::new(&edges);
    let found = communities(&results[0], 0);
    assert!(plain.all_are_connected(&found));
    assert!(plain.modularity(&found, 1.0) > plain.modularity(&communities(&truth, 0), 1.0) - 0.001);
}

#[test]
fn faint_groups_of_a_large_graph_are_found_and_the_steps_are_shown() {
    let folder = Folder::with_generated("planted --red 150000 --blue 100000 --edges 1430000 --groups 50 --mixing 0.55");
    let known = folder.figure("detect graph --init edges.tsv.truth", "modularity");
    let steps = stderr(&folder.run("detect graph --verbose -o result"));
    assert!(folder.figure("score graph result", "modularity") > known - 0.002, "{steps}");
    for step in [
        "attempt 1 from single nodes, cycle 1 at resolution 1: Q 0.2",
        "attempt 2 from the spectrum",
        ", gain 0.",
        " arcs\n",
    ] {
        assert!(steps.contains(step), "{steps}");
    }
}

#[test]
fn clear_groups_take_one_run() {
    let folder = Folder::with_generated("forum --scale 0.15");
    let steps = stderr(&folder.run("detect graph --verbose"));
    assert!(steps.contains("attempt 1 from") && !steps.contains("attempt 2 from"), "{steps}");
    assert!(!stderr(&folder.run("detect graph")).contains("attempt 1 from"));
}

#[test]
fn a_nested_graph_scores_no_less_than_with_label_propagation() {
    let folder = Folder::with("edges", lines((0..632).flat_map(|red| (0..=red).map(move |blue| (red, blue)))));
    let [leiden, lp_brim] =
        ["leiden", "lp-brim"].map(|name| folder.figure(&format!("detect edges -m {name}"), "modularity"));
    assert!(leiden > 0.189 && leiden > lp_brim - 1e-4, "{leiden}, {lp_brim}");
}

#[test]
fn the_unit_of_the_weights_does_not_matter() {
    let folder = Folder::with_generated("planted --red 300 --blue 200 --edges 1500 --mixing 0.5");
    let edges = folder.read("edges.tsv");
    for method in METHODS {
        let results = [1.0, 1e-9, 1e9].map(|unit| {
            let weighted = edges
                .lines()
                .zip(0..)
                .map(|(line, row)| format!("{line}\t{:e}\n", f64::from(1 + row * row % 13) * 0.7 * unit));
            folder.write("weighted", weighted.collect::<String>());
            folder.ok(&format!("detect weighted --weight-column 3 -m {method} -o -"))
        });
        assert!(results[0] == results[1] && results[0] == results[2], "{method}");
    }
}

#[test]
fn levels_are_nested_connected_and_ever_finer() {
    let folder = Folder::with_generated("planted --red 3000 --blue 2000 --edges 12000");
    let result = folder.ok("detect graph --levels -o -");
    let edges = folder.read("edges.tsv");
    let header: Vec<_> = result.lines().next().unwrap().split('\t').collect();
    assert_eq!(header[..5], ["side", "node", "community", "level_1", "level_2"]);
    assert!(communities(&result, 0) == communities(&folder.ok("detect graph -o -"), 0));
    for level in 1..header.len() - 2 {
        let coarse = communities(&result, level - 1);
        let fine = communities(&result, level);
        let parents: HashMap<_, _> = fine.iter().map(|(node, &piece)| (piece, coarse[node])).collect();
        assert!(fine.iter().all(|(node, piece)| parents[piece] == coarse[node]));
        assert!(parents.len() > parents.values().collect::<HashSet<_>>().len());
        assert!(Plain::new(&edges).all_are_connected(&fine));
    }
}

#[test]
fn a_warm_start_keeps_the_old_numbers_and_places_new_nodes() {
    let folder = Folder::with_generated("forum --scale 0.005");
    let edges = folder.read("edges.tsv");
    let earlier = edges.lines().zip(0..).filter(|(_, row)| row % 100 > 0).map(|(line, _)| format!("{line}\n"));
    folder.write("earlier.tsv", earlier.collect::<String>() + "999999\t0\n");
    // Numbers that a fresh run would never give.
    let renumbered = |line: &str| {
        line.rsplit_once('\t').map(|(node, number)| format!("{node}\t{}\n", 900 - number.parse::<u32>().unwrap()))
    };
    let old = format!(
        "side\tnode\tcommunity\n{}",
        folder.ok("detect earlier.tsv -o -").lines().skip(1).filter_map(renumbered).collect::<String>()
    );
    folder.write("old", &old);

    let output = folder.run("detect graph --init old -o -");
    assert!(stderr(&output).contains("vanished nodes, which are ignored: 1"), "{}", stderr(&output));
    let old = communities(&old, 0);
    let new = communities(str::from_utf8(&output.stdout).unwrap(), 0);
    assert!(new.len() > old.len());
    assert!(10 * new.iter().filter(|(node, number)| old.get(*node) == Some(number)).count() >= 9 * new.len());
    assert!(Plain::new(&edges).modularity(&new, 1.0) > folder.figure("detect graph", "modularity") - 0.003);
}

#[test]
fn a_community_that_nothing_connects_is_split() {
    let folder = Folder::with("edges", "a\tx\nb\ty\n");
    folder.write("one", "red\ta\t5\nred\tb\t5\nblue\tx\t5\nblue\ty\t5\n");
    assert_eq!(
        folder.ok("detect edges --init one -o -"),
        "side\tnode\tcommunity\nred\ta\t5\nred\tb\t6\nblue\tx\t5\nblue\ty\t6\n"
    );
}

#[test]
fn the_shard_size_does_not_show_in_a_graph_that_moves_in_batches() {
    let folder = Folder::with_generated("forum --scale 0.06");
    let weighted = folder
        .read("edges.tsv")
        .lines()
        .zip(0..)
        .map(|(line, row)| format!("{line}\t{}\n", 1 + row % 3))
        .collect::<String>();
    folder.write("weighted.tsv", weighted);
    for input in ["edges.tsv", "weighted.tsv --weight-column 3"] {
        let results = ["16M", "12K"].map(|size| {
            folder.ok(&format!("ingest {input} -o store --force --shard-size {size}"));
            folder.ok("detect store -o -")
        });
        assert!(results[0] == results[1], "{input}");
    }
}

#[test]
fn a_complete_graph_is_one_community() {
    for (reds, blues) in [(1, 1), (3, 3), (2, 7), (40, 25), (600, 600)] {
        let folder = Folder::with("edges", lines((0..reds * blues).map(|edge| (edge / blues, edge % blues))));
        assert_eq!(folder.json("detect edges")["communities"], 1, "K({reds},{blues})");
    }
}

#[test]
fn no_node_of_a_large_graph_ends_alone() {
    for model in ["forum --scale 0.15", "planted --red 300000 --blue 250000 --edges 2100000 --mixing 0.7"] {
        let folder = Folder::with_generated(model);
        let found = folder.json("detect graph -o result");
        let score = folder.json("score graph result");
        assert_eq!(score["singletons"], 0, "{model}");
        assert_eq!(score["connected_pieces"], score["communities"], "{model}");
        assert_eq!(score["modularity"], found["modularity"], "{model}");
    }
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn no_merge_of_neighbouring_communities_is_free(
        pairs in prop::collection::btree_set((0..5u8, 0..6u8), 1..30),
        resolution in prop_oneof![Just(0.5), Just(1.0), Just(2.0)],
    ) {
        let edges = lines(pairs.iter().copied());
        let result = Folder::with("edges", &edges).ok(&format!("detect edges --no-header --resolution {resolution} -o -"));
        let plain = Plain::new(&edges);
        let found = communities(&result, 0);
        prop_assert!(plain.all_are_connected(&found));
        let labels: HashSet<_> = found.values().copied().collect();
        for (kept, gone) in labels.iter().flat_map(|&kept| labels.iter().map(move |&gone| (kept, gone))) {
            let merged = found.iter().map(|(&node, &label)| (node, if label == gone { kept } else { label })).collect();
            if kept != gone && plain.all_are_connected(&merged) {
                prop_assert!(plain.modularity(&merged, resolution) < plain.modularity(&found, resolution) - 1e-9);
            }
        }
    }
}
