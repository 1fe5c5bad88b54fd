use std::collections::BTreeMap;

use crate::plain::communities;
use crate::support::{Folder, lines, stderr};

#[test]
fn southern_women_split_as_published() {
    let folder = Folder::with_women();
    let found = folder.json("detect women.tsv -m biattractor -o out");
    assert_eq!((&found["lambda"], &found["steps"], &found["wedges"]), (&1.0.into(), &16.into(), &536.into()));
    assert_eq!((found["sweep"].as_array().unwrap().len(), &found["sweep"][20]["communities"]), (21, &4.into()));
    assert!((found["sweep"][19]["modularity"].as_f64().unwrap() - 0.2704).abs() < 5e-5);
    assert!((found["modularity"].as_f64().unwrap() - 0.3453).abs() < 5e-5 && found["hub_sample"].is_null());

    let edges = folder.read("women.tsv");
    let result = folder.read("out");
    let mut women: Vec<&str> = edges.lines().skip(1).map(|line| line.split('\t').next().unwrap()).collect();
    women.dedup();
    let mut groups = BTreeMap::<_, Vec<usize>>::new();
    for row in result.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>()) {
        let woman = women.iter().position(|name| *name == row[1]).map(|index| index + 1);
        groups.entry(row[2]).or_default().push(woman.unwrap_or_else(|| 100 + row[1][1..].parse::<usize>().unwrap()));
    }
    let mut groups: Vec<_> = groups.into_values().collect();
    groups.iter_mut().for_each(|group| group.sort());
    groups.sort();
    let expected: [&[usize]; 4] = [
        &[1, 2, 3, 4, 5, 6, 7, 101, 102, 103, 104, 105, 106],
        &[8, 9, 10, 16, 107, 108, 109],
        &[11, 12, 13, 14, 15, 110, 112, 113, 114],
        &[17, 18, 111],
    ];
    assert_eq!(groups, expected);
    assert_eq!(folder.ok("detect women.tsv -m biattractor --lambda 1 -o -"), result);
    assert!(
        stderr(&folder.run("detect women.tsv -m biattractor")).contains("1.00     16              4    0.345285  best")
    );
}

#[test]
fn distances_are_those_of_the_best_lambda_with_or_without_the_polish() {
    let folder = Folder::with_generated("planted --red 300 --blue 200 --edges 1500 --mixing 0.2");
    let found = folder.json("detect graph -m biattractor -o out --distances all.tsv");
    let lambda = found["lambda"].as_f64().unwrap();
    let distances = folder.read("all.tsv");
    let result = folder.read("out");
    assert!(lambda < 1.0);
    assert_eq!(folder.ok(&format!("detect graph -m biattractor --lambda {lambda} --distances -")), distances);
    let polished = folder.json("detect graph -m biattractor --polish --distances polished.tsv");
    assert!(polished["modularity"].as_f64() > found["modularity"].as_f64() && polished["sweep"] == found["sweep"]);
    assert_eq!(folder.read("polished.tsv"), distances);

    let rows: Vec<Vec<_>> = distances
        .strip_prefix("red\tblue\tdistance\n")
        .unwrap()
        .lines()
        .map(|line| line.split('\t').collect())
        .collect();
    assert_eq!(lines(rows.iter().map(|row| (row[0], row[1]))), folder.ok("export graph"));
    let labels = communities(&result, 0);
    let is_inside = |row: &Vec<&str>| labels[&("red", row[0])] == labels[&("blue", row[1])];
    assert!(rows.iter().all(|row| row[2] == "1" || is_inside(row)) && !rows.iter().all(is_inside));
}

/// Two hubs whose many neighbours are no twins.
fn hubs() -> Folder {
    let leaves = (0..50_000).flat_map(|leaf| [(leaf, 100_000 + leaf % 2), (leaf, leaf / 2 + leaf % 4 / 3)]);
    Folder::with("hubs.tsv", lines(leaves.chain((0..50_000).flat_map(|leaf| [(60_000, leaf), (60_001 + leaf, leaf)]))))
}

#[test]
fn past_the_bound_hubs_are_sampled_and_the_run_says_so() {
    let folder = hubs();
    let output = folder.run("detect hubs.tsv -m biattractor --lambda 0.5 --json");
    let found: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(found["hub_sample"] == 64 && found["wedges"].as_u64() > Some(1_000_000_000));
    assert!(["past the bound", "approximate", "try --polish"].iter().all(|words| stderr(&output).contains(words)));

    let output = folder.run_with_fault("detect hubs.tsv -m biattractor --hub-sample none -o x", "job", 300, Some(9));
    assert!(
        stderr(&output).contains("the graph has 1,875,") && stderr(&output).contains("days"),
        "{}",
        stderr(&output)
    );
}

#[test]
fn a_sample_larger_than_every_list_is_exact() {
    let folder = Folder::with_women();
    assert!(folder.json("detect women.tsv -m biattractor --hub-sample 14")["hub_sample"].is_null());
    assert_eq!(folder.json("detect women.tsv -m biattractor --hub-sample 13")["hub_sample"], 13);
    assert!(!stderr(&folder.run("detect women.tsv -m biattractor")).contains("--polish"));
}

#[test]
fn wrong_options_are_refused() {
    let folder = Folder::with_women();
    for lambda in ["-0.1", "1.01", "nan", "inf"] {
        folder.fails(&format!("detect women.tsv -m biattractor --lambda {lambda}"), 2, &["from 0 to 1"]);
    }
    for sample in ["0", "1", "-3", "many"] {
        folder.fails(&format!("detect women.tsv -m biattractor --hub-sample {sample}"), 2, &["from 2 up"]);
    }
    for option in ["--lambda 1", "--hub-sample none", "--polish", "--distances d"] {
        folder.fails(&format!("detect women.tsv {option}"), 2, &["-m biattractor"]);
    }
    folder.fails("detect women.tsv -m biattractor --distances women.tsv", 2, &["both the input and the output"]);
    folder.fails("detect women.tsv -m biattractor --distances out -o ./out", 2, &["two results"]);
    folder.fails("detect women.tsv -m biattractor --distances - -o -", 2, &["two results"]);
}

#[test]
fn a_disk_without_room_for_the_edges_is_found_before_the_work() {
    let folder = Folder::with_generated("planted");
    let output = folder.shell("ulimit -f 64; bishard detect graph -m biattractor -o /dev/null");
    assert_eq!(output.status.code(), Some(1));
    assert!(stderr(&output).contains("cannot create a temporary file") && stderr(&output).contains("--temp-dir"));
}

#[test]
fn a_large_graph_gets_a_grid_from_coarse_to_fine() {
    // Each block is complete on 30 and 40 nodes, so twins leave little work. One edge ties it to the next.
    const BLOCKS: u32 = 840;
    let inside = (0..BLOCKS * 1200).map(|edge| (edge / 40, edge / 1200 * 40 + edge % 40));
    let ties = (0..BLOCKS).map(|block| (30 * block, 40 * ((block + 1) % BLOCKS)));
    let folder = Folder::with("ring", lines(inside.chain(ties)));
    let found = folder.json("detect ring -m biattractor -o out");
    let trials = found["sweep"].as_array().unwrap();
    let lambdas = Vec::from_iter(trials.iter().map(|trial| trial["lambda"].as_f64().unwrap()));
    assert!(lambdas.is_sorted() && (7..=9).contains(&lambdas.len()), "{lambdas:?}");
    let lowest_best = trials.iter().find(|trial| trial["modularity"] == found["modularity"]).unwrap();
    assert_eq!((&found["communities"], &found["lambda"]), (&BLOCKS.into(), &lowest_best["lambda"]));
}
