//! What a community is: its telling members, its density and its surprise; and leaving out nodes that say nothing.

use std::collections::{BTreeSet, HashMap};

use crate::support::{Folder, blocks, lines, number, one_mode_edges, rows};

#[test]
fn telling_members_are_not_the_hubs() {
    let everywhere = lines((0..40).map(|red| (format!("r{red}"), "the\t3")));
    let topics = blocks(&[(0..10, 0..6), (10..20, 6..12), (20..30, 12..18), (30..40, 18..24)]).replace('\n', "\t2\n");
    let folder = Folder::with("edges", format!("text\tword\tweight\n{topics}{everywhere}"));
    folder.ok("detect edges --summary summary");
    let summary = rows(&folder.read("summary"));
    assert_eq!(summary[0]["central_blue"], "the");
    assert!(
        summary.iter().all(|row| row["telling_blue"].split("; ").filter(|word| word.starts_with('b')).count() == 5)
    );
    assert_eq!([&summary[1]["density"], &summary[0]["density"]], ["2", &(150.0 / 70.0f64).to_string()]);
}

#[test]
fn a_dense_ring_in_a_sparse_graph_is_the_greatest_surprise() {
    let sparse =
        one_mode_edges(6000, 9000, 300, 20).into_iter().map(|(red, blue)| (format!("u{red}"), format!("i{blue}")));
    let camouflage = (0..12).map(|red| (format!("r{red}"), format!("i{}", 7 * red)));
    let folder = Folder::with("edges", lines(sparse.chain(camouflage)) + &blocks(&[(0..12, 0..8)]));
    folder.ok("detect edges --resolution 20 --summary summary");
    let summary = rows(&folder.read("summary"));
    let first = summary.iter().max_by(|one, other| number(one, "surprise").total_cmp(&number(other, "surprise")));
    assert!(first.unwrap()["telling_blue"].split("; ").all(|name| name.starts_with('b')), "{first:?}");
}

#[test]
fn each_finer_community_names_its_parent() {
    let folder = Folder::with_generated("planted --red 600 --blue 400 --edges 3000 --groups 6");
    folder.ok("detect graph --levels -o result --summary summary");
    let nodes = rows(&folder.read("result"));
    let column = |level: f64| if level == 0.0 { "community".into() } else { format!("level_{level}") };
    let summary = rows(&folder.read("summary"));
    assert!(summary.iter().any(|row| row["level"] == "2"));
    for row in summary {
        let level = number(&row, "level");
        let members = Vec::from_iter(nodes.iter().filter(|node| node[&column(level)] == row["community"]));
        assert_eq!(members.len() as f64, number(&row, "nodes"));
        assert!(
            members.iter().all(|node| row["parent"] == if level == 0.0 { "" } else { &node[&column(level - 1.0)] })
        );
    }
}

#[test]
fn the_block_model_takes_a_number_for_each_side() {
    let folder = Folder::with_generated("planted --red 600 --blue 400 --edges 6000 --groups 6 --mixing 0.2");
    let figures = folder.json("detect graph -m sbm --communities 4,6");
    assert_eq!([&figures["red_groups"], &figures["blue_groups"]], [4, 6]);
    folder.fails("detect graph --communities 4,6", 2, &["sbm"]);
}

#[test]
fn filters_leave_what_a_plain_count_of_degrees_leaves() {
    let edges = BTreeSet::from_iter(
        one_mode_edges(200, 900, 4, 30).into_iter().map(|(red, blue)| (format!("r{red}"), format!("b{blue}"))),
    );
    let mut degrees = HashMap::<&String, u32>::new();
    edges.iter().flat_map(|(red, blue)| [red, blue]).for_each(|node| *degrees.entry(node).or_default() += 1);
    let stays =
        |(red, blue): &&(String, String)| degrees[red] >= 3 && degrees[blue] <= 6 && !["b7", "b8"].contains(&&**blue);
    let kept = Vec::from_iter(edges.iter().filter(stays).cloned());
    let folder = Folder::with("edges", lines(edges.iter().cloned()));
    folder.write("kept", lines(kept.iter().cloned()));
    folder.write("names", "\u{feff}b7\r\n\r\nb8\r\nunknown\r\n");
    folder.ok("ingest edges -o whole");
    let expected = folder.json("ingest kept -o expected");
    for input in ["edges", "whole"] {
        let flags = "--min-red-degree 3 --max-blue-degree 6 --drop-blue names";
        let figures = folder.json(&format!("ingest {input} {flags} -o filtered --force"));
        assert_eq!(figures["fingerprint"], expected["fingerprint"], "{input}");
        assert_eq!(figures["dropped"]["edges"], edges.len() - kept.len());
        assert_eq!(figures["dropped"]["blue"]["named"], 2);
        let too_rare = degrees.iter().filter(|&(node, &degree)| node.starts_with('r') && degree < 3).count();
        assert_eq!(figures["dropped"]["red"]["too_rare"], too_rare);
    }
    folder.fails("ingest edges --min-degree 5 --max-degree 4 -o none", 2, &["degree"]);
}
