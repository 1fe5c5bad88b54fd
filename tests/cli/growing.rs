use std::collections::BTreeMap;

use proptest::collection::vec;
use proptest::prelude::*;
use signal_hook::consts::SIGKILL;

use crate::support::{Folder, cases, lines, stderr};

type Edges = Vec<(String, String, u64)>;

/// Few names, so that pairs repeat. A side's are all integers in some lists, and not in others.
fn edges() -> impl Strategy<Value = Edges> {
    let name = |odds: u32| {
        (0..14u32, 0..odds).prop_map(|(n, kind)| if kind == 0 { format!("{n}x") } else { (n * n).to_string() })
    };
    vec((name(40), name(25), prop_oneof![Just(1000u64), Just(25), 1..4000u64]), 1..25)
}

fn text<'a>(edges: impl IntoIterator<Item = (&'a String, &'a String, &'a u64)>) -> String {
    edges.into_iter().map(|(red, blue, weight)| format!("{red}\t{blue}\t{}\n", *weight as f64 / 100.0)).collect()
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn a_merge_gives_the_graph_of_a_map(old in edges(), new in edges(), mut gone in edges(), has_weights: bool, removes: bool) {
        gone.extend(old.iter().step_by(2).cloned());
        gone.retain(|_| removes);
        let mut expected = BTreeMap::new();
        old.iter().for_each(|(red, blue, weight)| *expected.entry((red, blue)).or_insert(0) += weight);
        for (red, blue, weight) in &gone {
            expected.entry((red, blue)).and_modify(|left| *left = if has_weights { left.saturating_sub(*weight) } else { 0 });
        }
        new.iter().for_each(|(red, blue, weight)| *expected.entry((red, blue)).or_insert(0) += weight);
        let folder = Folder::with("all", text(expected.iter().filter(|(_, weight)| **weight > 0).map(|(pair, weight)| (pair.0, pair.1, weight))));
        for (name, edges) in [("old", &old), ("new", &new), ("gone", &gone)] {
            folder.write(name, text(edges.iter().map(|(red, blue, weight)| (red, blue, weight))));
        }
        let reading = if has_weights { "--weight-column 3" } else { "--no-weights" };
        let flags = format!("--format edges --no-header {reading} --shard-size 24");
        let fresh = folder.json(&format!("ingest all -o fresh {flags}"));
        folder.ok(&format!("ingest old -o store {flags}"));
        let removal = match (removes, has_weights) {
            (true, true) => "--remove gone",
            (true, false) => "--remove gone --whole-pairs",
            (false, _) => "",
        };
        let grown = folder.json(&format!("ingest store new {removal} -o store --force {flags}"));
        prop_assert_eq!(folder.ok("export store"), folder.ok("export fresh"));
        prop_assert_eq!(&grown["fingerprint"], &fresh["fingerprint"]);
        folder.ok("verify store");
    }
}

/// `first`, `middle` and `last`, with names on the red side and a hub of several blocks.
fn three_days() -> Folder {
    let folder = Folder::new();
    let day = |edges: std::ops::Range<u64>| {
        lines(edges.map(|edge| {
            (format!("user{}", edge / 3 * 7919 % 100_003), if edge % 3 == 0 { 5 } else { 6 + edge % 3 + edge / 90 * 3 })
        }))
    };
    for (name, edges) in [("first", 0..60_000), ("middle", 60_000..250_000), ("last", 250_000..290_000)] {
        folder.write(name, day(edges));
    }
    folder
}

#[test]
fn a_window_that_slides_has_the_bytes_of_a_fresh_ingest_on_any_resources() {
    let folder = three_days();
    for reading in ["", "--duplicates sum --codec zstd"] {
        folder.ok(&format!("ingest middle last -o fresh --force {reading}"));
        folder.ok(&format!("ingest first middle -o old --force {reading}"));
        for resources in ["--threads 1 --memory 40M", "--threads 3"] {
            let output = folder.run(&format!("ingest old last --remove first -o slid --force {reading} {resources}"));
            assert!(stderr(&output).contains("--remove took out 60,000 edges\n"), "{}", stderr(&output));
            assert!(folder.graph_files("slid") == folder.graph_files("fresh"), "{reading} {resources}");
        }
    }
    for day in ["first", "middle", "last"] {
        folder.ok(&format!("ingest {day} -o {day}.bishard"));
    }
    folder.ok("ingest middle last -o fresh --force");
    folder.ok("ingest last.bishard first.bishard middle.bishard --remove first.bishard -o joined");
    folder.ok("ingest first middle last --remove first -o unmerged");
    assert!(
        folder.graph_files("joined") == folder.graph_files("fresh")
            && folder.graph_files("unmerged") == folder.graph_files("fresh")
    );
}

#[test]
fn a_merge_resumes_without_reading_its_files_again() {
    let folder = three_days();
    folder.ok("ingest middle last -o fresh");
    folder.ok("ingest first middle -o store");
    let names = folder.names();
    let command = "ingest store last --remove first -o store --force --checkpoint-every 0";
    let said = (1..)
        .map(|tries| folder.run_with_fault(command, "disk", 9 * tries, Some(SIGKILL)))
        .find(|output| output.status.success());
    assert!(stderr(&said.unwrap()).contains("resuming the ingest"));
    assert!(folder.graph_files("store") == folder.graph_files("fresh") && folder.names() == names);
}

#[test]
fn nodes_that_never_had_edges_stay_and_those_that_lose_their_last_go() {
    let folder = Folder::with("old.mtx", "%%MatrixMarket matrix coordinate pattern general\n4 3 3\n1 1\n2 1\n2 2\n");
    folder.write("gone", "2\t2\n9\t9\n");
    folder.ok("ingest old.mtx -o old");
    let output = folder.run("ingest old --remove gone -o less");
    assert!(stderr(&output).contains("warning: pairs of --remove that are not in the graph: 1"), "{}", stderr(&output));
    let info = folder.json("info less");
    assert_eq!([&info["red_nodes"], &info["blue_nodes"], &info["edges"]], [4, 2, 2]);
}

#[test]
fn rounded_weights_leave_no_trace_when_they_are_taken_out() {
    let day = |days: std::ops::Range<u32>| {
        String::from_iter(days.map(|n| format!("r{n}\tb{}\t{}\n", n % 7, f64::from(n + 1).sqrt() / 7.0)))
    };
    let folder = Folder::with("old", day(0..3000));
    folder.write("gone", day(0..200));
    folder.write("new", day(3000..30_000));
    folder.ok("ingest old -o store --weight-column 3");
    let grown = folder.json("ingest store new --remove gone -o store --force --weight-column 3");
    let total: f64 = (200..30_000).map(|n| f64::from(n + 1).sqrt() / 7.0).sum();
    assert!(
        grown["edges"] == 29_800 && (grown["total_weight"].as_f64().unwrap() / total - 1.0).abs() < 1e-9,
        "{grown}"
    );
}

#[test]
fn what_would_lose_or_misread_edges_is_refused_with_the_way_out() {
    let folder = Folder::with("plain", "a\tx\nb\ty\n");
    folder.write("weighted", "red\tblue\tweight\na\tx\t2\n");
    folder.write("empty", "");
    folder.ok("ingest plain -o store");
    folder.ok("ingest weighted -o heavy");
    let before = folder.graph_files("store");
    folder.fails(
        "ingest weighted -o store",
        1,
        &["bishard ingest store FILE -o store --force", "--force alone replaces"],
    );
    folder.fails("ingest store plain -o store", 1, &["one of the inputs", "--force"]);
    folder.fails("ingest store weighted -o more", 1, &["weights in the new edges, and none in store", "--no-weights"]);
    folder.fails("ingest heavy plain -o more", 1, &["weights in heavy", "--weight-column"]);
    folder.fails("ingest store --remove plain -o store --force", 1, &["no edge is left"]);
    folder.fails("ingest store --remove missing -o store --force", 1, &["cannot open missing"]);
    folder.fails("ingest store - --remove - -o more", 2, &["only once"]);
    assert!(
        stderr(&folder.run("ingest store empty -o store --force")).contains("warning: there are no edges in empty")
    );
    assert!(folder.graph_files("store") == before);
    folder.ok("ingest heavy plain -o counted --duplicates sum");
    assert_eq!(folder.ok("export counted"), "a\tx\t3\nb\ty\t1\n");
    folder.ok("ingest heavy plain -o bare --no-weights");
    assert!(folder.graph_files("bare") == before);
}
