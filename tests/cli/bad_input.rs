use crate::ingest::gzip;
use crate::support::{Folder, lines, stderr};

#[test]
fn a_bad_edge_list_is_named_with_its_line_and_the_way_out() {
    let many = lines((0..100_000).map(|edge| (edge, edge % 77)));
    let compressed = gzip(&many);
    let cases: [(Vec<u8>, &str, &[&str]); 11] = [
        ("".into(), "", &["no edges"]),
        ("# only a comment\n".into(), "", &["no edges"]),
        ("a\tx\nb\nc\ty\n".into(), "", &["line 2", "one field"]),
        (format!("{many}7\n{many}8\n").into(), "", &["line 100001", "one field"]),
        ("a,x,1\nb,y,-2\n".into(), "--weight-column 3", &["line 2", "\"-2\"", "negative"]),
        ("a,x,1\nb,y,many\n".into(), "--weight-column 3", &["line 2", "\"many\"", "not a number"]),
        ("a,x,nan\nb,y,2\n".into(), "--weight-column 3", &["line 1", "not a number"]),
        ("a;x;1,5\nb;y;1.200\n".into(), "--weight-column 3", &["line 2", "decimal comma"]),
        ("a,x\nb,\"y\nc,z\n".into(), "", &["line 2", "never closed"]),
        (compressed[..compressed.len() / 2].into(), "", &["line", "cut short"]),
        (b"PK\x03\x04\0\0".into(), "", &["zip archive"]),
    ];
    for (text, flags, words) in cases {
        let folder = Folder::with("bad.txt", text);
        let words = [words, &["bad.txt", "hint:"]].concat();
        folder.fails(&format!("ingest bad.txt -o store {flags}"), 1, &words);
        folder.fails(&format!("detect bad.txt {flags}"), 1, &words);
    }
    Folder::new().fails("ingest gone.tsv -o store", 1, &["gone.tsv", "hint:"]);
}

#[test]
fn a_folder_that_is_no_store_is_neither_read_nor_replaced() {
    let folder = Folder::with_women();
    folder.write("papers/manifest.json", "{}");
    for command in ["info", "verify", "export", "detect"] {
        folder.fails(&format!("{command} papers"), 1, &["papers", "not a bishard store", "hint:"]);
    }
    folder.fails("ingest women.tsv -o papers --force", 1, &["papers", "not a bishard store"]);
    assert_eq!(folder.read("papers/manifest.json"), "{}");
}

#[test]
fn a_store_is_replaced_only_by_force_and_only_by_a_whole_one() {
    let folder = Folder::with_women();
    folder.write("one.tsv", "a\tx\n");
    folder.write("bad.tsv", "a\tx\nb\n");
    folder.ok("ingest women.tsv -o store");
    folder.fails("ingest one.tsv -o store", 1, &["--force"]);
    folder.fails("ingest bad.tsv -o store --force", 1, &["line 2"]);
    folder.write("store/notes.txt", "mine");
    folder.fails("ingest one.tsv -o store --force", 1, &["notes.txt"]);
    assert_eq!(folder.figure("verify store", "edges"), 89.0);
    std::fs::remove_file(folder.path("store/notes.txt")).unwrap();
    assert_eq!(folder.figure("ingest one.tsv -o store --force", "edges"), 1.0);
}

#[test]
fn a_store_of_a_newer_format_is_refused() {
    let folder = Folder::with_women();
    folder.ok("ingest women.tsv -o store");
    folder.write(
        "store/manifest.json",
        folder.read("store/manifest.json").replace("\"format_version\": 1", "\"format_version\": 99"),
    );
    folder.fails("detect store", 1, &["manifest.json", "version 99", "up to 2", "upgrade"]);
}

#[test]
fn wrong_usage_has_status_2() {
    let folder = Folder::with_women();
    for value in ["0", "-1", "nan", "inf"] {
        folder.fails(&format!("detect women.tsv --resolution {value}"), 2, &["resolution"]);
    }
    let unused = [
        ("lp-brim", "--init women.tsv"),
        ("brim", "--effort normal"),
        ("brim", "--levels"),
        ("adaptive-brim", "--resolution 2"),
        ("leiden", "--restarts 3"),
    ];
    for (method, option) in unused {
        let complaint = format!("{method} does not use {}", option.split(' ').next().unwrap());
        folder.fails(&format!("detect women.tsv -m {method} {option}"), 2, &[&complaint]);
    }
    folder.fails("detect women.tsv -o women.tsv", 2, &["both the input and the output"]);
    folder.fails("detect women.tsv -o - --json", 2, &["standard output"]);
    folder.fails("detect women.tsv -o out --checkpoint ./out", 2, &["checkpoint folder"]);
    folder.fails("detect - --init -", 2, &["only once"]);
    folder.fails("detect women.tsv --threads 0", 2, &["--threads"]);
    folder.fails("generate planted -o edges --mixing 2", 2, &["--mixing"]);
    folder.ok("ingest women.tsv -o store");
    folder.fails("detect store --weight-column 3", 2, &["is a store"]);
    folder.fails("export store -o store/red.names", 2, &["part of a store"]);
}

#[test]
fn an_output_that_cannot_be_written_is_found_before_the_input_is_read() {
    let folder = Folder::with("bad.tsv", "a\n");
    for command in
        ["detect bad.tsv -o gone/out", "ingest bad.tsv -o gone/out", "detect bad.tsv --checkpoint bad.tsv/gone"]
    {
        folder.fails(command, 1, &["gone"]);
    }
}

#[test]
fn a_bad_membership_file_is_refused() {
    let folder = Folder::with("edges", "a\tx\nb\tx\n");
    let header = "side\tnode\tcommunity\n";
    folder.write("twice", format!("{header}red\tb\t0\nred\ta\t0\nblue\tx\t0\nred\tb\t1\n"));
    folder.fails("detect edges --init twice", 1, &["twice", "line 5", "line 2"]);
    folder.write("short", format!("{header}red\ta\t0\nblue\tx\t0\n"));
    folder.fails("score edges short", 1, &["short", "red", "\"b\""]);
    folder.write("strangers", format!("{header}red\tx\t0\n"));
    folder.fails("detect edges --init strangers", 1, &["no node of this graph"]);
    folder.fails("score edges edges", 1, &["line 1", "red or blue"]);
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let folder = Folder::with_generated("planted");
    for command in ["export graph", "generate forum -o -", "detect graph -m brim -o - -q"] {
        let output = folder.shell(&format!("bishard {command} | head -c 1"));
        assert!(output.status.success() && !stderr(&output).contains("error"), "{command}: {}", stderr(&output));
    }
}
