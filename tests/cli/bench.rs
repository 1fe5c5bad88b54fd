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
fn a_projection_stands_beside_what_was_measured() {
    let folder = Folder::with_generated("forum --scale 0.03");
    let found = folder.json("bench graph --threads 2 --project 32,2 --repeats 1 --plot curves.svg");
    assert_eq!((column(&found["results"], "threads"), &found["identical"]), (vec![1.into(), 2.into()], &true.into()));
    assert_eq!(column(&found["projected"], "threads_used"), [2, 32]);
    assert_eq!(column(&found["projected"], "measured_speedup"), [found["results"][1]["speed_up"].clone(), Value::Null]);
    let one_thread = found["results"][0]["seconds"].as_f64().unwrap();
    for projected in found["projected"].as_array().unwrap() {
        let phases: f64 = column(&projected["phases"], "seconds").iter().map(|time| time.as_f64().unwrap()).sum();
        assert!((projected["speedup"].as_f64().unwrap() * phases / one_thread - 1.0).abs() < 1e-6, "{projected}");
    }
    assert!(folder.read("curves.svg").contains("projection"));
    let table = folder.ok("bench graph --threads 1 --project 8 --repeats 1");
    assert!(table.contains("limited by") && table.contains("ignores memory bandwidth"), "{table}");
}

#[test]
fn a_stores_weights_can_be_left_out() {
    let folder = Folder::with("edges.tsv", "a\tx\t9\nb\ty\t1\na\ty\t1\nc\tz\t2\n");
    folder.ok("ingest edges.tsv --weight-column 3 -o graph");
    let modularity = |command: &str| folder.figure(command, "modularity");
    let unweighted = modularity("detect graph --no-weights -o out");
    assert!(
        modularity("bench graph --no-weights --threads 1 --repeats 1") == unweighted
            && modularity("detect graph -o out") != unweighted
    );
}

#[test]
fn the_phases_count_the_bytes_that_they_read_and_write() {
    let folder = Folder::with_generated("forum --scale 0.2");
    let total = |figures: &Value, key: &str| {
        column(&figures["phases"], key).iter().map(|bytes| bytes.as_u64().unwrap()).sum::<u64>()
    };
    let store = folder.json("info graph")["bytes"].as_u64().unwrap();
    let roomy = folder.json("detect graph -o out --threads 3 --checkpoint-every 9999");
    // The checkpoint folder notes where its pieces are.
    assert!(total(&roomy, "output_bytes_written").abs_diff(folder.read("out").len() as u64) < 100);
    assert!((3 * store..5 * store).contains(&total(&roomy, "store_bytes_read")), "{roomy}");
    assert_eq!(total(&roomy, "temporary_bytes_read"), 0);

    // The keys and two sorts take 12 bytes an edge here, and twice as many if they are neither narrowed nor dealt early.
    let ingest = folder.json("ingest edges.tsv -o spilled --memory 40M --checkpoint-every 9999");
    let bytes_an_edge = total(&ingest, "temporary_bytes_written") as f64 / ingest["edges"].as_f64().unwrap();
    assert!((8.0..14.0).contains(&bytes_an_edge) && ingest["resumed"] == false, "{bytes_an_edge}");
    assert!(folder.graph_files("spilled") == folder.graph_files("graph"));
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
