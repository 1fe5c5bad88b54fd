//! What a budget does to results. `peak_memory.rs` measures how well it holds.

use crate::support::{Folder, METHODS, stderr};

#[test]
fn a_budget_that_is_too_small_names_one_that_gives_the_same_result() {
    let folder = Folder::with_generated("forum --scale 0.06");
    for method in METHODS {
        let least = folder.json("info graph")["memory_needed_bytes"][method].as_u64().unwrap() >> 20;
        folder.fails(&format!("detect graph -m {method} --memory {}M", least - 1), 1, &[&format!("--memory {least}M")]);
        let options = if method == "biattractor" { "--lambda 0 --hub-sample 16" } else { "" };
        let command = format!("detect graph -m {method} {options} -o -");
        assert!(folder.ok(&format!("{command} --memory {least}M")) == folder.ok(&command), "{method}");
    }
    for budget in ["5M", "20M"] {
        let refusal = stderr(&folder.run(&format!("detect graph -m brim --init edges.tsv.truth --memory {budget}")));
        let named = refusal.split("--memory ").nth(1).unwrap().split(' ').next().unwrap();
        folder.ok(&format!("detect graph -m brim --init edges.tsv.truth --memory {named}"));
    }
    folder.fails("ingest edges.tsv -o other --memory 1M", 1, &["--memory 32M"]);
}

#[test]
fn spilled_names_and_edges_give_the_same_store() {
    let folder = Folder::with_generated("planted --red 300000 --blue 40000 --edges 600000");
    let edges = folder.read("edges.tsv");
    let named = edges.lines().zip(1..).map(|(line, row)| format!("a-rather-long-name-for-node-{line}\t{}\n", row % 9));
    folder.write("named.tsv", named.collect::<String>());
    folder.write("spill/kept", "");
    folder.ok("ingest named.tsv --weight-column 3 -o roomy");
    folder.ok("ingest named.tsv --weight-column 3 -o tight --memory 32M --temp-dir spill");
    assert!(folder.files("roomy") == folder.files("tight"));
    assert_eq!(folder.files("spill").len(), 1);
    folder.ok("ingest named.tsv --red-column 2 --blue-column 1 -o swapped");
    assert!(folder.ok("export swapped") == folder.ok("export swapped --memory 24M"));
}

#[test]
fn thousands_of_shards_and_hundreds_of_runs_need_few_open_files() {
    let folder = Folder::new();
    let output = folder.shell(
        "ulimit -n 64 && bishard generate planted --red 400000 --blue 20000 --edges 6000000 -o - |
         bishard ingest - -o graph --memory 32M --shard-size 16K && bishard verify graph && bishard detect graph -m brim",
    );
    assert!(output.status.success(), "{}", stderr(&output));
    assert!(folder.figure("info graph", "shards") >= 2000.0);
}
