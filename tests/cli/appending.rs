//! No append, however it is repeated, overlapped or cut short, loses an edge or counts one twice.

use std::process::Stdio;

use signal_hook::consts::{SIGCONT, SIGKILL, SIGSTOP};

use crate::support::{Folder, stderr};

/// `store` holds `monday`. The days have weights.
fn with_days() -> Folder {
    let folder = Folder::new();
    for (day, rows) in [("monday", "a,x,3\nb,y,1\n"), ("tuesday", "a,x,1\nc,y,2\n"), ("friday", "d,z,5\n")] {
        folder.write(day, format!("user_id,item_id,weight\n{rows}"));
    }
    folder.ok("ingest monday -o store");
    folder
}

fn edges(folder: &Folder) -> String {
    folder.ok("export store").trim_end().replace('\t', " ").replace('\n', ", ")
}

const TWO_DAYS: &str = "a x 4, b y 1, c y 2";

#[test]
fn a_second_append_waits_for_the_first() {
    for name in ["store", "link"] {
        let folder = with_days();
        std::os::unix::fs::symlink("store", folder.path("link")).unwrap();
        let mut first = folder.command("ingest store tuesday -o store --force");
        let first = first.env("FAILPOINTS", format!("disk=6*off->1*return({SIGSTOP})")).stderr(Stdio::null());
        let mut first = first.spawn().unwrap();
        while !folder.path("store.checkpoint/store.path").exists() {
            std::thread::yield_now();
        }
        let second = folder.shell(&format!(
            "bishard ingest {name} friday -o {name} --force 2> said & second=$!
             until grep -q 'waiting for another ingest' said || ! kill -0 $second; do sleep 0.01; done
             while kill -0 $second; do kill -{SIGCONT} {}; sleep 0.01; done; wait $second",
            first.id()
        ));
        assert!(second.status.success() && first.wait().unwrap().success(), "{}", folder.read("said"));
        assert_eq!(edges(&folder), format!("{TWO_DAYS}, d z 5"));
    }
}

#[test]
fn the_same_command_finishes_a_slide_wherever_it_failed_or_was_killed() {
    const SLIDE: &str = "ingest store friday --remove monday -o store --force";
    // The last case fails every step from some point on, as a file system that has gone away does.
    for (swaps, fault) in [
        ("off", format!("1*return({SIGKILL})")),
        ("return", format!("1*return({SIGKILL})")),
        ("return", "return".into()),
    ] {
        let mut has_waited_aside = false;
        for passes in 0.. {
            let folder = with_days();
            folder.ok("ingest store tuesday -o store --force");
            let names = folder.names();
            let faults = format!("exchange={swaps};disk={passes}*off->{fault}");
            let is_done = folder.command(SLIDE).env("FAILPOINTS", faults).output().unwrap().status.success();
            has_waited_aside |= !folder.path("store").exists();
            folder.ok(SLIDE);
            assert_eq!(edges(&folder), "a x 1, c y 2, d z 5", "{passes}");
            assert_eq!(folder.names(), names, "{passes}");
            if is_done {
                break;
            }
        }
        assert_eq!(has_waited_aside, swaps == "return");
    }
}

#[test]
fn a_write_that_fails_only_at_its_close_replaces_nothing() {
    let folder = with_days();
    folder.write("result", "old");
    let before = folder.files("store");
    for (command, files) in [("ingest tuesday -o store --force", 6), ("detect store -o result", 1)] {
        for passes in 0..files {
            let output = folder.run_with_fault(command, "close", passes, None);
            assert!(output.status.code() == Some(1) && stderr(&output).contains("cannot write"), "{command}: {passes}");
            assert!(folder.files("store") == before && folder.read("result") == "old");
        }
    }
}

#[test]
fn an_input_counts_once_under_any_name() {
    let folder = with_days();
    folder.shell("cp tuesday copy; gzip -k tuesday; bishard ingest tuesday -o day");
    let said = stderr(&folder.run("ingest store tuesday copy -o store --force"));
    assert!(said.contains("warning: copy is added already, as tuesday") && said.contains("--allow-repeats"), "{said}");
    for repeat in ["tuesday", "tuesday.gz", "day", "monday store"] {
        let figures = folder.json(&format!("ingest store {repeat} -o store --force --quiet"));
        assert!(figures["warnings"][0].as_str().unwrap().contains("is skipped"), "{figures}");
        assert_eq!(edges(&folder), TWO_DAYS);
    }
    let piped = folder.shell("cat copy | bishard ingest store - -o store --force");
    assert!(piped.status.code() == Some(1) && stderr(&piped).contains("--allow-repeats"));
    folder.fails("ingest store tuesday --red-column 1 -o store --force", 1, &["other options", "--allow-repeats"]);
    let inputs = folder.json("info store")["inputs"].clone();
    assert!(inputs.as_array().unwrap().iter().map(|input| &input["name"]).eq(["monday", "tuesday"]));
    assert!(folder.ok("info store").contains("  tuesday\n"));
    folder.ok("ingest store tuesday -o store --force --allow-repeats");
    assert_eq!(edges(&folder), "a x 5, b y 1, c y 4");
}

#[test]
fn equal_files_in_different_partitions_are_no_repeats() {
    let folder = Folder::with("log/shop=a/part.csv", "item,weight\nx,1\ny,2\n");
    folder.write("log/shop=b/part.csv", folder.read("log/shop=a/part.csv"));
    folder.ok("ingest log --red-column shop --blue-column item -o store");
    assert_eq!(edges(&folder), "a x 1, a y 2, b x 1, b y 2");
}

#[test]
fn columns_are_matched_by_the_titles_of_the_store() {
    for header in ["item_id,user_id,weight", "ITEM_ID,buyer,weight"] {
        let folder = with_days();
        folder.write("swapped", format!("{header}\nx,a,1\ny,c,2\n"));
        folder.ok("ingest store swapped -o store --force");
        assert_eq!(edges(&folder), TWO_DAYS);
        folder.ok("ingest swapped -o other");
        folder.fails("ingest store other --allow-repeats -o both", 1, &["sides swapped", "--keep-sides"]);
    }
}

#[test]
fn names_of_the_other_side_are_refused() {
    let day = |name: &dyn Fn(u32, &str) -> String, step: u32, is_swapped: bool| {
        let pair = |edge: u32| [name(edge * step % 700, "user"), name(edge % 40, "item")];
        String::from_iter(
            (0..900).map(pair).map(|[a, b]| if is_swapped { format!("{b}\t{a}\n") } else { format!("{a}\t{b}\n") }),
        )
    };
    let words = |number: u32, kind: &str| format!("{kind}{number}");
    for name in [&words as &dyn Fn(u32, &str) -> String, &|number, _| number.to_string()] {
        let folder = Folder::with("first", day(name, 1, false));
        folder.write("second", day(name, 3, false));
        folder.write("swapped", day(name, 9, true));
        folder.ok("ingest first -o store");
        folder.ok("ingest store second -o store --force");
        folder.fails("ingest store swapped -o store --force", 1, &["swapped seems", "--red-column", "--keep-sides"]);
        folder.ok("ingest store swapped --red-column 2 --blue-column 1 -o turned");
        folder.ok("ingest store swapped --keep-sides -o kept");
    }
}

#[test]
fn lines_without_names_are_numbered_on_from_the_store() {
    let cases = [
        ("baskets", "x,y\ny,z\n", "z,w\nw,x\n"),
        ("svmlight", "0 1:1 2:1\n0 2:1 3:1\n", "0 3:1 4:1\n1 1:1 4:1\n"),
        ("matrix --no-header", "1,1,0\n0,1,1\n", "1,0,1\n1,1,0\n"),
    ];
    for (format, first, second) in cases {
        let folder = Folder::with("first", first);
        folder.write("second", second);
        let ingest = |inputs: &str| folder.json(&format!("ingest {inputs} --force --format {format}"));
        ingest("first -o store");
        let grown = ingest("store second -o store");
        assert!(grown["red_nodes"] == 4 && grown["fingerprint"] == ingest("first second -o fresh")["fingerprint"]);
        ingest("second -o apart");
        ingest("first -o older");
        folder.fails("ingest older apart -o both", 1, &["number the lines", "add the file itself"]);
        folder.fails(&format!("ingest older --remove second -o less --format {format}"), 1, &["have no names"]);
        ingest("store --remove second -o store");
        assert_eq!(folder.ok("export store"), folder.ok("export older"), "{format}");
    }
}

#[test]
fn the_barcodes_of_a_later_sample_are_other_cells() {
    let folder = Folder::new();
    for sample in ["a", "b"] {
        folder.write(
            &format!("{sample}/matrix.mtx"),
            "%%MatrixMarket matrix coordinate integer general\n2 2 2\n1 1 3\n2 2 1\n",
        );
        folder.write(&format!("{sample}/genes.tsv"), "G1\tone\nG2\ttwo\n");
        folder.write(&format!("{sample}/barcodes.tsv"), "AAAC-1\nAAAG-1\n");
    }
    folder.ok("ingest a -o store");
    assert_eq!(folder.json("ingest store b -o store --force")["blue_nodes"], 4);
    folder.ok("ingest store --remove ./b -o store --force");
    assert_eq!(edges(&folder), "one AAAC-1 3, two AAAG-1 1");
}

#[test]
fn a_store_is_subtracted_as_its_file_is() {
    let folder = Folder::with("all", "a\tx\na\tx\na\tx\nb\ty\n");
    folder.write("one", "a\tx\n");
    folder.ok("ingest all -o counted --duplicates sum");
    folder.ok("ingest one -o one.bishard");
    for unwanted in ["one", "one.bishard"] {
        folder.ok(&format!("ingest counted --remove {unwanted} --duplicates sum -o store --force"));
        folder.ok(&format!("ingest store --remove {unwanted} --duplicates sum -o store --force"));
        assert_eq!(edges(&folder), "a x 2, b y 1");
    }
    folder.fails("ingest counted --remove one -o store --force", 1, &["whole pairs", "--duplicates sum"]);
}

#[test]
fn a_window_without_weights_is_right_or_refused() {
    let folder = Folder::new();
    for (day, text) in [("1", "a\tx\na\tx\nb\ty\n"), ("2", "c\ty\n"), ("3", "c\ty\nd\tz\n")] {
        folder.write(day, text);
    }
    folder.ok("ingest 1 -o store");
    folder.ok("ingest store 2 -o store --force");
    folder.ok("ingest store 3 --remove 1 -o store --force");
    assert_eq!(edges(&folder), "c y, d z");
    folder.ok("ingest 2 3 -o fresh");
    folder.ok("ingest 2 -o two");
    folder.ok("ingest 3 -o three");
    for window in ["store", "fresh", "2 3", "two three"] {
        folder.fails(&format!("ingest {window} --remove 2 -o less"), 1, &["--duplicates sum", "--whole-pairs"]);
    }
    // A list of pairs to keep out applies again whenever edges have come.
    folder.write("4", "c\ty\ne\tz\n");
    folder.write("5", "f\tz\n");
    folder.write("banned", "c\ty\nnobody\tnothing\n");
    for (day, expected) in [("4", "c y, d z, e z"), ("4", "c y, d z, e z"), ("5", "d z, e z, f z")] {
        folder.ok(&format!("ingest store {day} --remove banned --whole-pairs -o store --force"));
        assert_eq!(edges(&folder), expected);
    }
}
