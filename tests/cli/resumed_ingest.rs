use std::process::Output;

use signal_hook::consts::{SIGINT, SIGKILL};

use crate::support::{Folder, stderr};

const SAVED: &str = "store.checkpoint";

fn remarks(output: &Output) -> Vec<String> {
    let is_remark =
        |line: &&str| (line.starts_with("note: ") || line.starts_with("warning: ")) && !line.contains("resuming");
    stderr(output).lines().filter(is_remark).map(String::from).collect()
}

/// Stops the ingest again and again, a little later each time. Returns what the interruptions said.
#[track_caller]
fn survives(folder: &Folder, inputs: &str, point: &str, signal: i32, mut passes: usize) -> String {
    let unbroken = folder.run(&format!("ingest {inputs} -o unbroken --force"));
    assert!(unbroken.status.success(), "{}", stderr(&unbroken));
    let names = folder.names();
    let mut said = String::new();
    for resources in ["--threads 1 --memory 32M", "--threads 3 --memory 70M", "--threads 2 --memory 50M"].iter().cycle()
    {
        let output = folder.run_with_fault(
            &format!("ingest {inputs} -o store --force {resources}"),
            point,
            passes,
            Some(signal),
        );
        if output.status.success() {
            assert_eq!(remarks(&output), remarks(&unbroken), "{inputs}");
            break;
        }
        let message = stderr(&output);
        let needs_memory = message.contains("resuming this ingest needs");
        assert!(
            needs_memory || crate::support::status(&output) == (signal != SIGKILL).then_some(130),
            "{inputs}: {message}"
        );
        said += &message;
        passes += 1;
    }
    assert!(said.matches("resuming the ingest").count() >= 2, "{inputs}: {said}");
    assert!(folder.files("store") == folder.files("unbroken"), "{inputs}");
    std::fs::remove_dir_all(folder.path("store")).unwrap();
    assert_eq!(folder.names(), names, "{inputs}");
    said
}

#[test]
fn every_stage_resumes_to_the_same_store() {
    let folder = Folder::with_generated("forum --scale 0.06");
    let command = "ingest edges.tsv -o store --shard-size 256K --force";
    folder.ok("ingest edges.tsv -o unbroken --shard-size 256K");
    let mut said = String::new();
    for passes in (3..).step_by(8) {
        let stopped =
            folder.run_with_fault(&format!("{command} --threads 2 --memory 50M"), "job", passes, Some(SIGINT));
        if stopped.status.success() {
            break;
        }
        let resumed = folder.run(&format!("{command} --threads 3"));
        assert!(
            stderr(&resumed).contains("resuming") && folder.files("store") == folder.files("unbroken"),
            "{}",
            stderr(&stopped)
        );
        said += &(stderr(&stopped) + &stderr(&resumed));
    }
    for saved in
        ["the start of the input (", "with their names, is saved in store.checkpoint", "and the red shards, is saved"]
    {
        assert!(said.contains(saved), "{said}");
    }
    assert!(!said.contains("damaged") && !said.contains("from its start"), "{said}");
    std::fs::remove_dir_all(folder.path("store")).unwrap();
    survives(&folder, "edges.tsv --shard-size 256K --checkpoint-every 0", "disk", SIGKILL, 25);
}

#[test]
fn each_kind_of_input_finds_its_place_again() {
    let folder = Folder::new();
    // Weights add up, so a line that is read twice shows. The padding spreads them over many chunks.
    let padding = "x".repeat(150);
    let rows = |line: &dyn Fn(u32) -> String| String::from_iter((0..20_000).map(line));
    let named = rows(&|n| {
        if n % 3001 == 3000 { "bad\n".into() } else { format!("é{}\t{padding}{}\t0.{n}1\n", n % 977, n % 13) }
    });
    folder.write("named.tsv", format!("user\titem\tweight\n{named}"));
    folder.write("wide.tsv", Vec::from_iter(format!("\u{FEFF}{named}").encode_utf16().flat_map(u16::to_le_bytes)));
    folder.write("packed.zst", zstd::encode_all(named.as_bytes(), 1).unwrap());
    folder
        .write("records.jsonl", rows(&|n| format!("{{\"red\":\"r{}\",\"blue\":\"{padding}{}\"}}\n", n % 977, n % 13)));
    folder.write("baskets", rows(&|n| format!("a{},{padding}{}\n", n % 977, n % 13)));
    let entries = rows(&|n| format!("{} {} 2{}\n", 1 + n % 977, 1 + n % 13, " ".repeat(150)));
    folder.write("sizes.mtx", format!("%%MatrixMarket matrix coordinate integer general\n999 20 20000\n{entries}"));
    folder.write("parts/a.csv", ",x,y\np,1,2\nq,0,3\n");
    folder.write("parts/b.csv", folder.read("named.tsv"));
    folder.write("parts/c.csv", ",x,z\np,1,2\nr,4,3\n");
    folder.write("parts/d.mtx", folder.read("sizes.mtx"));
    folder.ok("generate forum --scale 0.04 -o groups.parquet");
    let inputs = [
        "named.tsv --skip-bad-lines",
        "wide.tsv --skip-bad-lines --weight-column 3",
        "packed.zst --skip-bad-lines --weight-column 3",
        "records.jsonl --duplicates sum",
        "baskets baskets --format baskets",
        "sizes.mtx",
        "parts --skip-bad-lines",
        "groups.parquet --duplicates sum",
    ];
    for input in inputs {
        let said = survives(&folder, input, "job", SIGINT, 5);
        assert!(said.contains("the start of the input"), "{input}: {said}");
    }
}

#[test]
fn a_bad_line_after_the_bookmark_keeps_its_number() {
    let folder = Folder::with("edges.tsv", "some red name\tsome blue name\n".repeat(90_000) + "bad\n");
    let said = stderr(&folder.run_with_fault("ingest edges.tsv -o store --no-header", "job", 7, Some(SIGINT)));
    assert!(said.contains("the start of the input"), "{said}");
    let said = stderr(&folder.run("ingest edges.tsv -o store --no-header"));
    assert!(said.contains("resuming") && said.contains("error: ") && said.contains("line 90001"), "{said}");
    assert_eq!(folder.names(), ["edges.tsv"], "the input must change, so its checkpoint is of no use");
}

/// A folder in which `command` was interrupted with the red shards written, and the store that it should give.
fn stopped(command: &str) -> Folder {
    let folder = Folder::with_generated("forum --scale 0.02");
    let has_red_shards = |passes| {
        stderr(&folder.run_with_fault(&format!("{command} --fresh --threads 1"), "job", passes, Some(SIGINT)))
            .contains("red shards")
    };
    assert!((20..80).step_by(3).any(has_red_shards));
    folder
}

#[test]
fn a_changed_input_or_option_is_read_from_its_start() {
    type Change = fn(&Folder);
    let changes: [(Change, &str, &str); 3] = [
        (|_| {}, "--duplicates sum", "the options have changed"),
        (|_| {}, "--fresh", ""),
        (
            |folder| {
                let modified = folder.path("edges.tsv").metadata().unwrap().modified().unwrap();
                folder.write("edges.tsv", folder.read("edges.tsv").replace("77\t", "78\t"));
                std::fs::File::open(folder.path("edges.tsv")).unwrap().set_modified(modified).unwrap();
            },
            "",
            "the input files have changed",
        ),
    ];
    for (change, flags, note) in changes {
        let folder = stopped("ingest edges.tsv -o store");
        change(&folder);
        let said = stderr(&folder.run(&format!("ingest edges.tsv -o store {flags}")));
        assert!(said.contains(note) && !said.contains("resuming"), "{said}");
        folder.ok(&format!("ingest edges.tsv -o unbroken {flags}"));
        assert!(folder.files("store") == folder.files("unbroken") && !folder.path(SAVED).exists());
    }
}

#[test]
fn damage_to_any_saved_file_is_noticed() {
    let folder = stopped("ingest edges.tsv -o store");
    let saved = folder.files(SAVED);
    let mut noticed = 0;
    for (name, whole) in saved.iter().filter(|(name, bytes)| !bytes.is_empty() && !name.ends_with(".path")) {
        for damaged in
            [Some(Vec::from_iter(whole.iter().map(|byte| byte ^ 1))), Some(whole[..whole.len() / 3].to_vec()), None]
        {
            saved.iter().for_each(|(name, bytes)| folder.write(&format!("{SAVED}/{name}"), bytes));
            let path = folder.path(&format!("{SAVED}/{name}"));
            damaged.as_ref().map_or_else(|| std::fs::remove_file(&path), |bytes| std::fs::write(&path, bytes)).unwrap();
            let said = stderr(&folder.run("ingest edges.tsv -o store --force"));
            assert!(said.contains("damaged") || damaged.is_none() && name == "ingest.state", "{name}: {said}");
            assert!(folder.files("store") == folder.files("graph") && !folder.path(SAVED).exists(), "{name}");
            noticed += 1;
        }
    }
    assert!(noticed >= 15);
}

#[test]
fn a_checkpoint_in_another_folder_finds_its_store() {
    let command = "ingest edges.tsv -o store --checkpoint far/away";
    let folder = stopped(command);
    assert_eq!(folder.names().iter().filter(|name| name.starts_with(".bishard-store-")).count(), 1);
    assert!(stderr(&folder.run(command)).contains("resuming the ingest from far/away"));
    assert!(folder.files("store") == folder.files("graph") && folder.files("far").is_empty());
    assert_eq!(folder.names(), ["edges.tsv", "edges.tsv.truth", "far", "graph", "store"]);
}

#[test]
fn a_checkpoint_among_the_parts_is_not_read_as_one() {
    let folder = Folder::with("parts/edges.tsv", "a\tx\nb\tx\n");
    assert_eq!(folder.json("ingest parts -o store --checkpoint parts/saved --checkpoint-every 0")["edges"], 2);
}

#[test]
fn standard_input_says_that_it_cannot_resume() {
    let folder = Folder::with_generated("forum --scale 0.02");
    let faults = format!("export FAILPOINTS='job=5*off->1*return({SIGINT})'");
    let said = stderr(&folder.shell(&format!("{faults}; bishard ingest - -o store --checkpoint-every 0 < edges.tsv")));
    assert!(
        said.contains("cannot be resumed") && said.contains("nothing is saved, as standard input cannot be read twice"),
        "{said}"
    );
    assert_eq!(folder.names(), ["edges.tsv", "edges.tsv.truth", "graph"]);
}

#[test]
fn a_detection_reads_its_file_once() {
    let folder = Folder::with_generated("forum --scale 0.02");
    let expected = folder.ok("detect graph -o -");
    let command = "detect edges.tsv -o out --json";
    let is_detecting =
        |passes| stderr(&folder.run_with_fault(command, "job", passes, Some(SIGINT))).contains("the work so far");
    assert!((4..100).any(is_detecting));
    let resumed: serde_json::Value = serde_json::from_slice(&folder.run(command).stdout).unwrap();
    let phases = resumed["phases"].to_string();
    assert!(resumed["resumed"] == true && phases.contains("writing") && !phases.contains("reading"), "{resumed}");
    assert!(folder.read("out") == expected);
    assert_eq!(folder.names(), ["edges.tsv", "edges.tsv.truth", "graph", "out"]);
}

#[test]
fn an_input_too_large_for_the_disk_gets_a_warning_before_it_is_read() {
    let folder = Folder::new();
    std::fs::File::create(folder.path("holes")).unwrap().set_len(15 << 40).unwrap();
    folder.fails(
        "ingest holes -o store",
        1,
        &["warning: the store and temporary files may take", "TiB in", "--temp-dir"],
    );
}

#[test]
fn json_says_whether_it_resumed() {
    let folder = Folder::with_generated("planted");
    let command = "ingest edges.tsv -o store --force --threads 1";
    let is_saved =
        |jobs: &usize| stderr(&folder.run_with_fault(command, "job", *jobs, Some(SIGINT))).contains("is saved");
    assert!((0..40).find(is_saved).is_some());
    assert_eq!([(); 2].map(|()| folder.json(command)["resumed"].clone()), [true, false]);
}
