//! `detect --runs`: the consensus of several runs, and how sure it is.

use std::collections::HashMap;

use signal_hook::consts::SIGINT;

use crate::support::{Folder, blocks, lines, number, one_mode_edges, rows, status};

const BLURRED: &str = "planted --red 1500 --blue 900 --edges 7000 --groups 6 --mixing 0.45";

#[test]
fn confident_nodes_are_more_often_right_and_noise_is_not_stable() {
    let folder = Folder::with_generated(BLURRED);
    let stability = folder.figure("detect graph --runs 6 -o result --nodes nodes --summary summary", "stability");
    let mut nodes = rows(&folder.read("nodes"));
    assert!(nodes.iter().all(|node| (0.0..=1.0).contains(&number(node, "confidence"))));

    for community in rows(&folder.read("summary")) {
        let members = nodes.iter().filter(|node| node["community"] == community["community"]);
        let mean = members.map(|node| number(node, "confidence")).sum::<f64>() / number(&community, "nodes");
        assert!((number(&community, "confidence") - mean).abs() < 1e-4, "{community:?}");
    }

    let truth = rows(&folder.read("edges.tsv.truth"));
    let groups: HashMap<_, _> = truth.iter().map(|row| ((&row["side"], &row["node"]), &row["community"])).collect();
    nodes.sort_by(|one, other| number(other, "confidence").total_cmp(&number(one, "confidence")));
    let with_group = |node: &crate::support::Row| {
        (format!("{}\t{}", node["side"], node["node"]), groups[&(&node["side"], &node["node"])])
    };
    folder.write("sure", format!("side\tnode\tcommunity\n{}", lines(nodes[..nodes.len() / 2].iter().map(with_group))));
    let ami = |truth: &str| folder.figure(&format!("score graph result --truth {truth}"), "ami");
    assert!(ami("sure") > ami("edges.tsv.truth") + 0.08, "{} and {}", ami("sure"), ami("edges.tsv.truth"));

    let noise = Folder::with_generated(&BLURRED.replace("0.45", "1"));
    let of_noise = noise.figure("detect graph --runs 3", "stability");
    assert!(of_noise < stability / 2.0, "{of_noise} and {stability}");
}

#[test]
fn separate_blocks_are_certain_and_one_run_says_nothing() {
    let folder = Folder::with("edges", blocks(&[(0..12, 0..9), (12..24, 9..18), (24..36, 18..27)]));
    for method in ["leiden", "lp-brim", "sbm", "bitector"] {
        let figures = folder.json(&format!("detect edges -m {method} --runs 3 --nodes nodes"));
        assert_eq!((figures["runs"].as_u64(), figures["stability"].as_f64()), (Some(3), Some(1.0)), "{method}");
        assert!(rows(&folder.read("nodes")).iter().all(|node| number(node, "confidence") == 1.0), "{method}");
    }
    assert!(folder.json("detect edges --nodes nodes")["stability"].is_null());
    assert!(!folder.read("nodes").contains("confidence"));
    folder.fails("detect edges --runs 0", 2, &["--runs"]);
}

#[test]
fn threads_and_interruptions_change_no_byte() {
    for flags in ["--bipartite", "--one-mode"] {
        let folder = Folder::with("edges", lines(one_mode_edges(300, 1200, 5, 50)));
        folder.ok(&format!("ingest edges {flags} -o graph"));
        let command = "detect graph --runs 3 --null 1 -o result --nodes nodes";
        let whole = folder.json(&format!("{command} --threads 1"));
        let expected = [folder.read("result"), folder.read("nodes")];
        let command = format!("{command} --threads 3 --checkpoint-every 0");
        let mut interruptions = 0;
        for jobs in [40, 400, 4000] {
            let output = folder.run_with_fault(&command, "job", jobs, Some(SIGINT));
            interruptions += u32::from(status(&output) == Some(130));
        }
        let resumed = folder.json(&command);
        assert!(interruptions >= 2, "{flags}");
        assert_eq!([folder.read("result"), folder.read("nodes")], expected, "{flags}");
        assert_eq!([&resumed["stability"], &resumed["null"]], [&whole["stability"], &whole["null"]]);
        assert!(!folder.path("result.checkpoint").exists());
    }
}
