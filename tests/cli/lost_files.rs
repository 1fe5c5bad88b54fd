//! No command costs its user a file.

use std::process::Stdio;

use crate::support::{Folder, stderr};

const BOTH: &str = "is both the input and the output";
const TWO: &str = "two results cannot both go to";

fn with_inputs() -> Folder {
    let folder = Folder::with_women();
    folder.write("parts/a.tsv", "a\tx\nb\ty\n");
    folder.write("parts/more/b.svg", "c\tx\n");
    folder.write("hosts", "127.0.0.1:7700\n");
    folder.ok("detect women.tsv -o start.tsv");
    std::os::unix::fs::symlink("parts", folder.path("link")).unwrap();
    folder
}

#[test]
fn no_output_replaces_an_input_or_another_output() {
    let folder = with_inputs();
    folder.write("saved/latest.state", folder.read("women.tsv"));
    let before = folder.files("");
    for (command, cause) in [
        ("detect parts -o parts/a.tsv", BOTH),
        ("detect parts --summary link/more/../a.tsv", BOTH),
        ("detect link -m mfcd --links parts/more/b.svg", BOTH),
        ("detect women.tsv --init start.tsv --summary start.tsv", BOTH),
        ("detect women.tsv --init women.tsv -o women.tsv", BOTH),
        ("detect women.tsv --hosts hosts -o hosts", BOTH),
        ("detect saved/latest.state --checkpoint saved", BOTH),
        ("local parts --red a -o parts/a.tsv", BOTH),
        ("report parts start.tsv -o parts/a.tsv", BOTH),
        ("report women.tsv start.tsv -o start.tsv", BOTH),
        ("bench parts --plot parts/more/b.svg", BOTH),
        ("bench women.tsv -- --summary women.tsv", BOTH),
        ("generate ring -o new.tsv --truth ./new.tsv", TWO),
        ("generate ring -o parts/new.tsv --truth link/new.tsv", TWO),
        ("detect women.tsv -o new.tsv --summary parts/../new.tsv", TWO),
        ("detect women.tsv -o new.tsv --summary new.tsv.checkpoint", TWO),
        ("detect women.tsv -o saved/previous.state --checkpoint saved", TWO),
        ("detect women.tsv -o - --summary /dev/stdout", TWO),
    ] {
        folder.fails(command, 2, &[cause]);
        assert!(folder.files("") == before, "{command}");
    }
}

#[test]
fn redirected_streams_count_as_their_files() {
    let folder = with_inputs();
    let before = folder.files("");
    for (line, cause) in [
        ("bishard detect - -o women.tsv < women.tsv", BOTH),
        ("bishard detect women.tsv -o - >> women.tsv", BOTH),
        ("bishard detect women.tsv -o start.tsv --summary - >> start.tsv", TWO),
        ("bishard detect women.tsv -o start.tsv --json >> start.tsv", TWO),
    ] {
        let output = folder.shell(line);
        assert_eq!(output.status.code(), Some(2), "{line}");
        assert!(stderr(&output).contains(cause) && folder.files("") == before, "{line}");
    }
    folder.ok("detect women.tsv -o /dev/null --summary /dev/null");
}

#[test]
fn a_result_can_be_updated_in_place() {
    let folder = with_inputs();
    let expected = folder.ok("detect women.tsv --init start.tsv --resolution 2 -o -");
    folder.ok("detect women.tsv --init start.tsv --resolution 2 -o start.tsv");
    assert_eq!(folder.read("start.tsv"), expected);
}

#[test]
fn a_closed_pipe_costs_no_other_result() {
    let folder = Folder::with_women();
    for command in [
        "detect women.tsv -o kept --summary -",
        "detect women.tsv -o - --summary kept",
        "detect women.tsv -m mfcd -o kept --links -",
        "detect women.tsv -m biattractor --distances - --summary kept -o /dev/null",
        "generate ring -o kept --truth -",
        "generate ring -o - --truth kept",
    ] {
        folder.ok(command);
        let expected = folder.read("kept");
        std::fs::remove_file(folder.path("kept")).unwrap();
        assert!(succeeds_unheard(&folder, command), "{command}");
        assert_eq!(folder.read("kept"), expected, "{command}");
    }
    assert!(succeeds_unheard(&folder, "bench women.tsv --threads 1 --repeats 1 --plot kept.svg"));
    assert!(folder.read("kept.svg").contains("</svg>"));
}

fn succeeds_unheard(folder: &Folder, command: &str) -> bool {
    let (reader, closed) = std::io::pipe().unwrap();
    drop(reader);
    folder.command(command).stdout(closed).stderr(Stdio::null()).status().unwrap().success()
}

#[test]
fn another_machines_work_folder_stays() {
    let folder = Folder::with_women();
    folder.write(".bishard-work-0123abcd-Live00/lock", "");
    folder.ok("ingest women.tsv -o store");
    assert!(folder.path(".bishard-work-0123abcd-Live00/lock").exists());
}
