use serde_json::Value;

use crate::support::{Folder, stderr};

fn column(rows: &Value, key: &str) -> Vec<Value> {
    rows.as_array().unwrap().iter().map(|row| row[key].clone()).collect()
}

#[test]
fn every_setting_is_run_and_compared() {
    let folder = Folder::with_generated("planted");
    let before = folder.names();
    let expected = folder.json("detect graph -m brim --seed 4 -o /dev/null");
    let found = folder.json("bench graph -m brim --seed 4 --threads 3,1,3 --memory 1G,24M --repeats 2");
    assert_eq!(column(&found["results"], "threads"), [1, 3, 1, 3]);
    assert_eq!(column(&found["results"], "threads_used"), [1, 3, 1, 1]);
    assert_eq!(column(&found["results"], "memory_budget_bytes"), [1 << 30, 1 << 30, 24 << 20, 24 << 20]);
    assert_eq!(column(&found["limits"], "threads"), [1, 3]);
    assert_eq!((&found["modularity"], &found["identical"]), (&expected["modularity"], &true.into()));
    assert!(found["hardware"]["cores"].as_u64() >= Some(1));
    for series in found["results"].as_array().unwrap() {
        let runs: Vec<_> = series["runs"].as_array().unwrap().iter().map(|run| run.as_f64().unwrap()).collect();
        let phases: f64 = column(&series["phases"], "seconds").iter().map(|time| time.as_f64().unwrap()).sum();
        assert!(runs.len() == 2 && (phases - runs[0].max(runs[1])).abs() < 1e-9, "{series}");
        assert!(column(&series["phases"], "name").contains(&"BRIM".into()));
    }
    assert_eq!(folder.names(), before);
}

#[test]
fn an_input_gets_a_table_and_a_plot() {
    let folder = Folder::with_women();
    let table =
        folder.ok("bench women.tsv --threads 1,2 --repeats 1 --cold --plot curves.svg -m biattractor -- --lambda 0.7");
    for words in
        ["89 edges", "--lambda 0.7", "cold cache", "identical in all runs", "2 threads", "distance dynamics", "scan"]
    {
        assert!(table.contains(words), "{words}: {table}");
    }
    let plot = folder.read("curves.svg");
    assert!(plot.starts_with("<svg") && plot.contains("speed-up") && !plot.contains("NaN"));
    assert_eq!(folder.names(), ["curves.svg", "women.tsv"]);
}

#[test]
fn runs_that_differ_fail_the_benchmark() {
    // The start is a pipe, which gives each run another partition.
    let folder = Folder::with("edges.tsv", "a\tx\nb\ty\na\ty\nb\tx\n");
    let output = folder.shell(
        "mkfifo start; trap 'kill %1' EXIT
         for ((n = 0; n < 999; n++)); do printf 'red\\ta\\t%d\\nred\\tb\\t%d\\n' $n $n > start; sleep 0.1; done &> /dev/null &
         bishard bench edges.tsv -m brim --threads 1 --repeats 2 -- --init start",
    );
    assert_eq!(output.status.code(), Some(1), "{}", stderr(&output));
    assert!(stderr(&output).contains("different results"), "{}", stderr(&output));
}

#[test]
fn wrong_settings_are_refused() {
    let folder = Folder::with_generated("ring");
    folder.fails("bench graph --threads 1,0", 2, &["--threads"]);
    folder.fails("bench graph --plot curves.png", 2, &["curves.png", ".svg"]);
    folder.fails("bench graph --threads 1 --memory 1G,1M", 1, &["1 thread in 1M", "hint: run it with --memory"]);
    folder.fails("bench graph -- --lambda 0.7", 2, &["does not use --lambda"]);
    folder.fails("bench graph -- --help", 2, &["start no detection"]);
    folder.fails("detect graph --threads 1,2", 2, &["one value"]);
}
