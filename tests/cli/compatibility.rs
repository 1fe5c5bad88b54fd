//! Stores and checkpoints of every format version, as `tests/fixtures/README.md` describes them.

use signal_hook::consts::SIGINT;

use crate::support::{ALL_METHODS, Folder, files_under, project_file, stderr};

fn fixtures() -> Folder {
    let folder = Folder::new();
    files_under(&project_file("tests/fixtures")).into_iter().for_each(|(name, bytes)| folder.write(&name, bytes));
    folder
}

#[test]
fn stores_of_version_1_open_whole() {
    let folder = fixtures();
    let fingerprint = folder.json("ingest edges.tsv --weight-column 3 -o fresh")["fingerprint"].clone();
    for store in ["store-v1-packed", "store-v1-zstd"] {
        assert_eq!(folder.json(&format!("verify {store}"))["fingerprint"], fingerprint);
        assert_eq!(folder.ok(&format!("export {store}")), folder.read("edges.tsv"));
    }
}

#[test]
fn a_one_mode_store_of_version_2_opens_whole() {
    let folder = fixtures();
    let fresh = folder.json("ingest one-mode.tsv --directed --weight-column 3 -o fresh");
    let stored = folder.json("verify store-v2");
    assert_eq!((&stored["fingerprint"], &stored["format_version"]), (&fresh["fingerprint"], &2.into()));
    assert_eq!(folder.ok("export store-v2"), folder.read("one-mode.tsv"));
}

#[test]
fn a_store_without_a_history_takes_edges_once_and_drops_pairs_only_if_asked() {
    let folder = fixtures();
    folder.write("more", "somebody\tsomething\t2\n");
    for _ in 0..2 {
        folder.ok("ingest store-v1-zstd more --weight-column 3 -o store-v1-zstd --force");
    }
    let fresh = folder.json("ingest edges.tsv more --weight-column 3 -o fresh");
    assert_eq!(folder.json("verify store-v1-zstd")["fingerprint"], fresh["fingerprint"]);
    folder.fails("ingest store-v1-packed --remove more -o less", 1, &["--whole-pairs"]);
}

#[test]
fn the_history_of_version_1_is_read() {
    let folder = fixtures();
    let figures = folder.json("ingest store-v1-history edges.tsv --weight-column 3 -o same");
    assert_eq!(figures["fingerprint"], folder.json("info store-v1-packed")["fingerprint"]);
    assert_eq!(figures["inputs"][0]["name"], "edges.tsv");
}

#[test]
fn checkpoints_of_version_1_resume() {
    let folder = fixtures();
    for method in ALL_METHODS.into_iter().filter(|&method| method != "leiden") {
        let flags = if method == "sbm" { "--no-weights --communities 2 --levels" } else { "" };
        let found = folder
            .json(&format!("detect store-v1-packed -m {method} {flags} --checkpoint checkpoint-v1-{method} -o out"));
        assert_eq!(found["resumed"], true, "{method}");
        assert_eq!(folder.read("out"), folder.read(&format!("{method}.tsv")), "{method}");
    }
}

/// The search has changed since, and starts from their labels.
#[test]
fn searches_of_version_1_resume_to_a_result_that_is_as_good() {
    let folder = fixtures();
    for (name, flags) in [("leiden", ""), ("leiden-pieces", "--init brim.tsv"), ("leiden-goal", "--communities 5")] {
        let command = format!("detect store-v1-packed {flags} --checkpoint checkpoint-v1-{name} -o out --verbose");
        let said = stderr(&folder.run(&command));
        assert!(said.contains("resuming"), "{name}: {said}");
        // The plain one was stopped before it had any labels.
        assert_eq!(said.contains("attempt 1 from given labels"), name != "leiden", "{name}: {said}");
        let [now, then] =
            ["out", &format!("{name}.tsv")].map(|result| folder.json(&format!("score store-v1-packed {result}")));
        assert_eq!(now["communities"], then["communities"], "{name}");
        assert!(now["modularity"].as_f64() >= then["modularity"].as_f64(), "{name}");
    }
    let flags = "-m sbm --no-weights --communities 2 --levels";
    let said =
        stderr(&folder.run(&format!("detect store-v1-packed {flags} --checkpoint checkpoint-v1-sbm-sketch -o out -v")));
    assert!(said.contains("attempt 1 from given labels"), "{said}");
    assert_eq!(folder.read("out"), folder.read("sbm.tsv"));
}

#[test]
fn an_ingest_of_version_1_resumes() {
    let folder = fixtures();
    let command = "ingest edges.tsv --weight-column 3";
    folder.ok(&format!("{command} -o fresh"));
    folder.run_with_fault(&format!("{command} -o stopped --threads 1"), "job", 8, Some(SIGINT));
    // A header has the time of the input's last change, which no copy keeps. So it comes from a run on this copy.
    let [now, then] =
        ["stopped.checkpoint", "checkpoint-v1-ingest"].map(|name| folder.files(name)["ingest.state"].clone());
    let header_end = |state: &[u8]| 16 + u32::from_le_bytes(state[12..16].try_into().unwrap()) as usize;
    let stamp = |state: &[u8]| {
        serde_json::from_slice::<serde_json::Value>(&state[16..header_end(state)]).unwrap()["input files"].to_string()
    };
    let header = String::from_utf8_lossy(&then[16..header_end(&then)]).replace(&stamp(&then), &stamp(&now));
    let state = [&then[..16], header.as_bytes(), &then[header_end(&then)..then.len() - 4]].concat();
    folder.write("checkpoint-v1-ingest/ingest.state", [&state[..], &crc32fast::hash(&state).to_le_bytes()].concat());
    let said = stderr(&folder.run(&format!("{command} -o store --checkpoint checkpoint-v1-ingest")));
    assert!(
        said.contains("resuming the ingest") && folder.graph_files("store") == folder.graph_files("fresh"),
        "{said}"
    );
}
