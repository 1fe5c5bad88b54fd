use std::collections::{BTreeMap, BTreeSet};

use proptest::collection::btree_set;
use proptest::prelude::*;
use serde_json::json;

use crate::support::{Folder, cases, lines, rows};

/// Each community is some red letters and some blue ones, with all the edges between them.
fn write(folder: &Folder, name: &str, communities: &[(&str, &str)]) {
    let mut edges = String::new();
    let mut rows = String::new();
    for (number, (reds, blues)) in communities.iter().enumerate() {
        edges += &lines(reds.chars().flat_map(|red| blues.chars().map(move |blue| (red, blue))));
        let nodes =
            reds.chars().map(|red| format!("red\t{red}")).chain(blues.chars().map(|blue| format!("blue\t{blue}")));
        rows += &lines(nodes.map(|node| (node, number)));
    }
    folder.write(name, edges);
    folder.write(&format!("{name}.tsv"), rows);
}

#[test]
fn each_kind_of_event_is_told() {
    let folder = Folder::new();
    write(&folder, "may", &[("ab", "XY"), ("cdef", "ZW"), ("g", "V"), ("h", "U"), ("i", "T")]);
    write(&folder, "june", &[("abj", "XY"), ("cd", "Z"), ("ef", "W"), ("gh", "UV"), ("k", "S")]);
    let expected = "step\tevent\tfrom\tto\tcommon_edges\toverlap\tfrom_nodes\tto_nodes\n\
        1\tsplit\t1\t1\t2\t0.250000\t6\t3\n1\tsplit\t1\t2\t2\t0.250000\t6\t3\n\
        1\tcontinuation\t0\t0\t4\t0.666667\t4\t5\n1\tmerge\t2\t3\t1\t0.250000\t2\t4\n\
        1\tmerge\t3\t3\t1\t0.250000\t2\t4\n1\tdeath\t4\t\t\t\t2\t\n1\tbirth\t\t4\t\t\t\t2\n";
    assert_eq!(folder.ok("track may may.tsv june june.tsv"), expected);
    let steps = &folder.json("track may may.tsv june june.tsv june june.tsv --threshold 0.26")["steps"];
    assert_eq!((&steps[0]["continuations"], &steps[0]["deaths"]), (&json!([["0", "0"]]), &json!(["1", "2", "3", "4"])));
    assert_eq!(steps[1]["continuations"].as_array().unwrap().len(), 5);
    folder.fails("track may may.tsv june", 2, &["pairs"]);
    folder.fails("track may may.tsv june june.tsv --threshold 0", 2, &["threshold"]);
}

#[test]
fn in_a_log_whose_items_pass_communities_go_by_their_users() {
    let folder = Folder::new();
    write(&folder, "may", &[("ab", "ABCDEFGHIJKL"), ("cdef", "MN"), ("g", "O")]);
    write(&folder, "june", &[("ab", "PQRSTUVWXYZ0"), ("cd", "1"), ("ef", "2"), ("h", "3")]);
    let expected = "step\tevent\tfrom\tto\tcommon_edges\toverlap\tcommon_nodes\tfrom_nodes\tto_nodes\n\
        1\tcontinuation\t0\t0\t0\t1.000000\t2\t14\t14\n1\tsplit\t1\t1\t0\t0.500000\t2\t6\t3\n\
        1\tsplit\t1\t2\t0\t0.500000\t2\t6\t3\n1\tdeath\t2\t\t\t\t\t2\t\n1\tbirth\t\t3\t\t\t\t\t2\n";
    assert_eq!(folder.ok("track may may.tsv june june.tsv"), expected);
    let step = &folder.json("track may may.tsv june june.tsv --by edges")["steps"][0];
    assert_eq!((&step["by"], &step["links"]), (&json!("edges"), &json!([])));

    // Where both sides last, both count.
    write(&folder, "july", &[("abi", "PQRSTUVWXYZ"), ("cdef", "12")]);
    let step = &folder.json("track june june.tsv july july.tsv --by members")["steps"][0];
    assert_eq!((&step["links"][0]["overlap"], &step["merges"]), (&json!(13.0 / 15.0), &json!(["1"])));
}

#[test]
fn an_overlap_of_exactly_a_tenth_links() {
    let folder = Folder::new();
    write(&folder, "may", &[("abcd", "X")]);
    write(&folder, "june", &[("defghij", "X")]);
    assert_eq!(folder.json("track may may.tsv june june.tsv")["steps"][0]["links"][0]["overlap"], 0.1);
}

#[test]
fn overlapping_and_one_sided_communities_continue_themselves() {
    let folder = Folder::with_women();
    folder.ok("detect women.tsv -m bitector -o out");
    let links = |threshold| {
        folder.json(&format!("track women.tsv out women.tsv out --threshold {threshold}"))["steps"][0]["links"].clone()
    };
    assert_eq!(
        links(0.1).as_array().unwrap().iter().map(|link| &link["common_edges"]).collect::<Vec<_>>(),
        [32, 32, 12, 9]
    );
    assert_eq!(links(0.05)[1]["overlap"], 1.0 / 15.0);

    write(&folder, "may", &[("ab", "X"), ("c", "Y")]);
    folder.write("sides", "red\ta\t0\nred\tb\t0\nred\tc\t0\nblue\tX\t1\nblue\tY\t2\n");
    let steps = folder.json("track may sides may sides")["steps"].clone();
    assert_eq!(steps[0]["continuations"], json!([["0", "0"], ["1", "1"], ["2", "2"]]));
}

type Snapshot = (BTreeSet<(String, String)>, u32);

/// The names of a side are ordered by value in some snapshots, and by bytes in others.
fn snapshots() -> impl Strategy<Value = Snapshot> {
    let names = |has_text| if has_text { "[1-3]0{0,2}|x" } else { "[1-3]0{0,2}" };
    any::<(bool, bool)>().prop_flat_map(move |(red, blue)| (btree_set((names(red), names(blue)), 20..60), 1..8u32))
}

proptest! {
    #![proptest_config(cases(30))]

    #[test]
    fn common_edges_are_those_of_plain_sets(snapshots in [snapshots(), snapshots()], shard_size in 8..200u32) {
        let folder = Folder::new();
        let inside = [0, 1].map(|number| {
            let (edges, salt) = &snapshots[number];
            let groups = |name: &str| BTreeSet::from([name.len() as u32 % 2, (u32::from(name.as_bytes()[0]) * salt % 3).min(salt % 4) * (salt % 2)]);
            let nodes = edges.iter().flat_map(|(red, blue)| [("red", red), ("blue", blue)]);
            let rows = nodes.flat_map(|(side, name)| groups(name).into_iter().map(move |group| (format!("{side}\t{name}"), group)));
            folder.write(&format!("{number}.tsv"), lines(rows));
            folder.write("edges", lines(edges.clone()));
            folder.ok(&format!("ingest edges --no-header -o {number} --shard-size {shard_size}"));
            let mut inside = BTreeMap::<u32, BTreeSet<_>>::new();
            for edge in edges {
                groups(&edge.0).intersection(&groups(&edge.1)).for_each(|&group| _ = inside.entry(group).or_default().insert(edge));
            }
            inside
        });
        let pairs = inside[0].iter().flat_map(|old| inside[1].iter().map(move |new| (old, new))).filter(|(old, new)| !old.1.is_disjoint(new.1));
        let expected: Vec<_> = pairs.map(|((from, old), (to, new))| format!("{from}\t{to}\t{}\t{:.6}", (old & new).len(), (old & new).len() as f64 / (old | new).len() as f64)).collect();
        let table = folder.ok("track 0 0.tsv 1 1.tsv --by edges --threshold 0.0001");
        let links = rows(&table).into_iter().filter(|row| !row["overlap"].is_empty());
        let mut found = Vec::from_iter(links.map(|row| ["from", "to", "common_edges", "overlap"].map(|title| &*row[title]).join("\t")));
        found.sort();
        prop_assert_eq!(found, expected);
    }
}
