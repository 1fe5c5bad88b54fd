//! The promise that the budget bounds the peak resident size, measured on child processes.

use std::collections::BTreeSet;
use std::process::Command;
use std::sync::Arc;

use bishard::{DetectOptions, Graph, IngestOptions, Output, Runtime, RuntimeOptions};
use parquet::basic::Compression;
use parquet::data_type::Int64Type;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::support::{Folder, lines, stderr};

const LARGE: &str = "forum --scale 0.25";

/// Runs `command` with the least budget that it names, and expects it to stay within. Returns that budget in MiB.
#[track_caller]
fn holds_at_the_least(folder: &Folder, command: &str) -> u64 {
    let mut mib = 1;
    // What a method finds on the way can raise its need, by an amount that it cannot name.
    for _ in 0..12 {
        let output = folder.run(&format!("{command} --threads 4 --memory {mib}M --json"));
        if output.status.success() {
            let figures: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
            let peak = figures["peak_memory_bytes"].as_u64().unwrap();
            assert!(peak <= mib << 20, "{command}: {} MiB under {mib}M", peak >> 20);
            return mib;
        }
        let refusal = stderr(&output);
        let named = refusal.split_once("with --memory ").and_then(|(_, rest)| rest.split('M').next()?.parse().ok());
        assert!(refusal.contains("--memory"), "{command}: {refusal}");
        mib = named.unwrap_or(mib + mib / 4);
    }
    panic!("{command} keeps asking for more");
}

/// Expects a refusal that keeps a small budget, and then that the one which it names does for the whole `command`.
#[track_caller]
fn the_first_hint_will_do(folder: &Folder, command: &str) {
    let refusal = stderr(&folder.run(&format!("{command} --memory 1M")));
    let mib: u64 = refusal.split_once("with --memory ").unwrap().1.split('M').next().unwrap().parse().unwrap();
    let output = folder.run(&format!("{command} --threads 4 --memory {mib}M --json"));
    assert!(output.status.success(), "{command} under {mib}M: {}", stderr(&output));
    let figures: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let peak = figures["peak_memory_bytes"].as_u64().unwrap_or(0);
    assert!(peak <= mib << 20, "{command}: {} MiB under {mib}M", peak >> 20);
}

#[test]
fn a_refusal_names_a_budget_for_the_whole_command() {
    let star = lines((0..400_000).map(|leaf| ("hub", leaf)));
    let matching = lines((0..150_000).map(|pair| (pair, pair)));
    for edges in [star, matching] {
        let folder = Folder::with("edges", edges);
        folder.ok("ingest edges -o graph");
        let commands = [
            "detect graph -o result --nodes nodes --summary summary",
            "detect graph -o again --init result",
            "score graph result --truth result --nodes nodes",
            "show graph result --community 0",
            "report graph result --null 0",
            "export graph --membership result --community 0 -o part.parquet",
            "track graph result graph result",
            "scan graph --steps 3",
            "detect graph -o sure --runs 2 --nodes nodes --summary summary",
        ];
        commands.into_iter().for_each(|command| the_first_hint_will_do(&folder, command));
    }
}

#[test]
fn long_names_keep_the_budget() {
    // They differ only at their ends.
    let name = |side: &str, number: u32| format!("{}{number}", side.repeat(20_000));
    let folder = Folder::with("edges", lines((0..1500).map(|pair| (name("r", pair), name("b", pair)))));
    folder.write("more", "red\tblue\n");
    let commands = [
        "ingest edges -o graph",
        "ingest graph more --no-header -o grown",
        "detect graph -o result --summary summary.parquet",
        "report graph result --null 0",
        "export graph -o edges.csv",
        "export graph --membership result --collapsed -o map.gexf",
    ];
    commands.into_iter().for_each(|command| the_first_hint_will_do(&folder, command));
    assert!(folder.ok("export graph").lines().collect::<BTreeSet<_>>() == folder.read("edges").lines().collect());
}

/// As [`holds_at_the_least`], for work that takes more when it may.
#[track_caller]
fn spills_and_holds(folder: &Folder, command: &str) {
    let least = holds_at_the_least(folder, command);
    let roomy = folder.figure(&format!("{command} --threads 4 --memory 4G"), "peak_memory_bytes");
    assert!(roomy > (least << 20) as f64, "{command} fits {least}M without spilling");
}

fn with_long_names(edges: &str) -> String {
    edges.lines().map(|line| format!("a-rather-long-name-for-node-{line}\n")).collect()
}

#[test]
fn ingest_and_the_methods_that_sweep_keep_the_least_budget() {
    let folder = Folder::with_generated(LARGE);
    folder.write("named.tsv", with_long_names(&folder.read("edges.tsv")));
    spills_and_holds(&folder, "ingest edges.tsv -o other --force");
    spills_and_holds(&folder, "ingest named.tsv -o other --force");
    spills_and_holds(&folder, "detect graph -o result");
    for options in ["--levels --summary summary", "--resolution 20", "-m lp-brim", "-m brim", "-m adaptive-brim"] {
        holds_at_the_least(&folder, &format!("detect graph -o result {options}"));
    }
}

#[test]
fn what_is_asked_of_leiden_keeps_the_least_budget() {
    let folder = Folder::with_generated("forum --scale 0.15");
    for options in ["--communities 300 --nodes nodes", "--max-size 500", "-m brim --null 1"] {
        holds_at_the_least(&folder, &format!("detect graph -o result {options}"));
    }
}

#[test]
fn the_block_model_keeps_the_least_budget() {
    // These blocks fill all the room for groups.
    let folder = Folder::with_generated("ring --blocks 12000");
    holds_at_the_least(&folder, "detect graph -m sbm --levels -o result --summary summary --links links");
}

#[test]
fn the_methods_that_walk_keep_the_least_budget() {
    let folder = Folder::with_generated("ring --blocks 100000");
    for options in ["biattractor --lambda 0", "bitector", "mfcd --ants 2 --iterations 1"] {
        holds_at_the_least(&folder, &format!("detect graph -o result -m {options}"));
    }
    // It is slow once its lists are on disk, as they are here too.
    holds_at_the_least(&Folder::with_generated("ring --blocks 10000"), "detect graph -o result -m slcdb");
}

#[test]
fn a_parquet_column_in_one_compressed_page_keeps_the_budget() {
    const ROWS: i64 = 4_000_000;
    let one_page = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_dictionary_enabled(false)
        .set_data_page_size_limit(usize::MAX)
        .set_data_page_row_count_limit(usize::MAX);
    let schema = parse_message_type("message edges { required int64 user; required int64 item; }").unwrap();
    let mut file = SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::new(one_page.build())).unwrap();
    let mut group = file.next_row_group().unwrap();
    for values in [(0..ROWS).map(|row| row / 40).collect::<Vec<_>>(), (0..ROWS).map(|row| row % 40).collect()] {
        let mut column = group.next_column().unwrap().unwrap();
        column.typed::<Int64Type>().write_batch(&values, None, None).unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    let folder = Folder::with("edges.parquet", file.into_inner().unwrap());
    folder.fails("ingest edges.parquet -o graph --memory 64M", 1, &["pages of edges.parquet", "smaller row groups"]);
    assert!(holds_at_the_least(&folder, "ingest edges.parquet -o graph") < 180);
}

/// The command tunes its allocator, and a library may not. This test runs itself as that library's host.
#[test]
fn the_library_keeps_the_budget_with_an_untuned_allocator() {
    if let Ok(mib) = std::env::var("HOST_BUDGET") {
        return work_as_a_host(mib.parse().unwrap());
    }
    let folder = Folder::with_generated(LARGE);
    folder.write("named.tsv", with_long_names(&folder.read("edges.tsv")));
    let least = folder.json("info graph")["memory_needed_bytes"]["leiden"].as_u64().unwrap() >> 20;
    for mib in [least, 2 * least] {
        let mut host = Command::new(std::env::current_exe().unwrap());
        host.arg("the_library_keeps_the_budget").env("HOST_BUDGET", mib.to_string()).current_dir(folder.path(""));
        let said = String::from_utf8(host.output().unwrap().stdout).unwrap();
        assert!(said.contains("ok. 1 passed"), "{said}");
    }
}

fn work_as_a_host(mib: u64) {
    let mut options = RuntimeOptions::default();
    options.memory = Some(mib << 20);
    options.threads = 4.try_into().ok();
    let runtime = Runtime::new(&options).unwrap();
    let own = runtime.peak_memory();
    let graph = Graph::ingest(&["named.tsv"], mib.to_string(), &IngestOptions::default(), &runtime).unwrap();
    let found = graph.detect(&DetectOptions::default(), &runtime).unwrap();
    found.write(Output::create("result").unwrap(), &runtime).unwrap();
    let taken = runtime.peak_memory() - own;
    assert!(taken <= mib << 20, "{} MiB under {mib}M", taken >> 20);
}
