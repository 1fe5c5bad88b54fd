use signal_hook::consts::SIGKILL;

use crate::support::{Folder, stderr};

/// Makes the first write, sync or rename fail, then the second, and so on, until none is left.
/// `check` looks at what each failure leaves.
fn fail_at_each_place(folder: &Folder, command: &str, signal: Option<i32>, fewest: usize, check: impl Fn()) {
    let mut survived = 0;
    for passes in 0.. {
        let output = folder.run_with_fault(command, "disk", passes, signal);
        let message = stderr(&output);
        // One failure has a way round: a swap of two folders can be done in two renames.
        survived = if output.status.success() { survived + 1 } else { 0 };
        if survived == 2 {
            return assert!(passes > fewest, "{command}: {passes}");
        } else if survived == 0 && signal.is_none() {
            assert_eq!(output.status.code(), Some(1), "{passes}: {message}");
            assert!(
                message.contains("error: cannot ") && message.contains("hint: free some space"),
                "{passes}: {message}"
            );
        }
        let leftovers = folder.names().iter().filter(|name| name.starts_with(".bishard")).count();
        assert!(leftovers <= usize::from(signal.is_some()), "{passes}");
        check();
    }
}

#[test]
fn a_failed_or_killed_ingest_leaves_the_old_store_or_the_new() {
    for signal in [None, Some(SIGKILL)] {
        let folder = Folder::with_women();
        folder.write("one.tsv", "a\tx\n");
        folder.ok("ingest women.tsv -o new --shard-size 128");
        folder.ok("ingest one.tsv -o store");
        let old = folder.files("store");
        let new = folder.files("new");
        let command = "ingest women.tsv -o store --force --shard-size 128";
        fail_at_each_place(&folder, command, signal, 30, || assert!([&old, &new].contains(&&folder.files("store"))));
        assert!(folder.files("store") == new);
        assert_eq!(folder.names(), ["new", "one.tsv", "store", "women.tsv"]);
    }
}

#[test]
fn a_failed_detection_leaves_the_old_result_and_a_whole_checkpoint() {
    let folder = Folder::with_women();
    let command = "detect store -m brim -o out --checkpoint-every 0";
    folder.ok("ingest women.tsv -o store");
    let expected = folder.ok("detect store -m brim -o -");
    let stop_after_one_checkpoint = || {
        folder.write("out", "old");
        assert!(!folder.run_with_fault(command, "disk", 10, None).status.success());
        assert!(folder.path("out.checkpoint/latest.state").exists());
    };
    stop_after_one_checkpoint();
    fail_at_each_place(&folder, command, None, 15, || {
        assert!(["old", &expected].contains(&folder.read("out").as_str()));
        let had_failed = folder.path("out.checkpoint").exists();
        assert!(had_failed || folder.read("out") == expected);
        let output = folder.run(command);
        assert!(!stderr(&output).contains("damaged") && stderr(&output).contains("resuming") == had_failed);
        assert_eq!(folder.read("out"), expected);
        stop_after_one_checkpoint();
    });
}

/// Fails once at each of the first places, from the start each time. Later ones are of the same kinds. The same command must then go on from what was saved.
fn fail_and_resume(folder: &Folder, command: &str, check: impl Fn()) -> usize {
    let mut resumptions = 0;
    for passes in 0..160 {
        let failed = folder.run_with_fault(command, "disk", passes, None);
        if failed.status.success() {
            break;
        }
        assert!(
            failed.status.code() == Some(1) && stderr(&failed).contains("hint: free some space"),
            "{}",
            stderr(&failed)
        );
        let output = folder.run(command);
        let is_published = stderr(&output).contains("already holds a store");
        assert!(
            is_published || output.status.success() && !stderr(&output).contains("damaged"),
            "{passes}: {}",
            stderr(&output)
        );
        resumptions += usize::from(stderr(&output).contains("resuming"));
        check();
    }
    resumptions
}

#[test]
fn a_full_disk_leaves_the_checkpoint_of_an_ingest_usable() {
    let folder = Folder::with_women();
    folder.write("more.tsv", "Ann\tE1\nAnn\tE20\n");
    folder.ok("ingest women.tsv more.tsv -o whole");
    folder.ok("ingest more.tsv -o old");
    for inputs in ["women.tsv more.tsv", "old women.tsv"] {
        let resumptions = fail_and_resume(&folder, &format!("ingest {inputs} -o store --checkpoint-every 0"), || {
            assert!(folder.graph_files("store") == folder.graph_files("whole"));
            std::fs::remove_dir_all(folder.path("store")).unwrap();
            assert_eq!(folder.names(), ["more.tsv", "old", "whole", "women.tsv"]);
        });
        assert!(resumptions > 30, "{resumptions}");
        std::fs::remove_dir_all(folder.path("store")).unwrap();
    }
}

#[test]
fn a_full_disk_leaves_the_collapsed_graphs_usable() {
    let folder = Folder::with_women();
    folder.write("start", "side\tnode\tcommunity\nblue\tE1\t0\nblue\tE14\t1\n");
    let expected = folder.ok("detect women.tsv --init start -o -");
    let resumptions = fail_and_resume(&folder, "detect women.tsv --init start -o out --checkpoint-every 0", || {
        assert_eq!(folder.read("out"), expected);
        assert_eq!(folder.names(), ["out", "start", "women.tsv"]);
    });
    assert!(resumptions > 100, "{resumptions}");
}

#[test]
fn a_disk_that_fills_is_a_clear_error() {
    let folder = Folder::with_generated("forum --scale 0.06");
    folder.write("out", "old");
    let names = folder.names();
    let store = folder.files("graph");
    let cases = [
        ("ingest edges.tsv -o graph --force", ".names"),
        ("ingest edges.tsv -o graph --force --memory 32M", "temporary file"),
        ("detect graph -m brim -o out", "out"),
        ("detect graph -m brim -o out --checkpoint-every 0", "out.checkpoint"),
    ];
    for (command, place) in cases {
        let output = folder.shell(&format!("ulimit -f 1; bishard {command}"));
        let message = stderr(&output);
        assert!(
            output.status.code() == Some(1) && message.contains("cannot write") && message.contains(place),
            "{command}: {message}"
        );
        assert!(folder.names() == names && folder.files("graph") == store && folder.read("out") == "old");
    }
}

#[test]
fn a_failed_sync_of_the_pieces_is_reported() {
    let folder = Folder::with_generated("forum --scale 0.02");
    let said = stderr(&folder.run_with_fault("ingest edges.tsv -o store --checkpoint-every 0", "late sync", 0, None));
    assert!(said.contains("error: cannot sync store.checkpoint"), "{said}");
    assert!(stderr(&folder.run("ingest edges.tsv -o store")).contains("resuming"));
    assert!(folder.files("store") == folder.files("graph"));
}

#[test]
fn a_sync_that_fails_while_more_is_written_publishes_nothing() {
    let folder = Folder::with_women();
    folder.write("out", "old");
    for command in ["generate forum --scale 0.05 -o out", "ingest women.tsv -o store"] {
        let output = folder.run_with_fault(command, "early sync", 0, None);
        assert!(output.status.code() == Some(1) && stderr(&output).contains("cannot sync"), "{}", stderr(&output));
        assert!(folder.read("out") == "old" && folder.names() == ["out", "women.tsv"]);
    }
}
