use std::io::Write;

use crate::support::{Folder, lines, stderr};

pub fn gzip(text: &str) -> Vec<u8> {
    gzip_bytes(text.as_bytes())
}

pub fn gzip_bytes(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[track_caller]
fn exported(text: impl AsRef<[u8]>, flags: &str) -> String {
    let folder = Folder::with("edges", text);
    folder.ok(&format!("ingest edges -o store {flags}"));
    folder.ok("verify store");
    folder.ok("export store")
}

#[test]
fn names_come_back_unchanged_and_in_order() {
    assert_eq!(exported("10\t10\n9\t9\n99999999999999999999\t9\n", ""), "9\t9\n10\t10\n99999999999999999999\t9\n");
    assert_eq!(exported("7\t7\n007\t7\n10\tC#\n#tag\tNA\n", ""), "#tag\tNA\n007\t7\n10\tC#\n7\t7\n");
    assert_eq!(exported("\"a,\"\"b\"\"\",\"x\ny\"\n", ""), "\"a,\"\"b\"\"\"\t\"x\ny\"\n");
}

#[test]
fn lines_that_are_taken_for_comments_are_counted() {
    let folder = Folder::with("edges", "a\tx\n# 1 hit\tx\n\"# 2 hit\"\tx\n#remark\n");
    assert!(stderr(&folder.run("ingest edges -o store")).contains("lines skipped as comments: 2, from line 2 on"));
    assert_eq!(folder.ok("export store"), "\"# 2 hit\"\tx\na\tx\n");
}

#[test]
fn repeated_pairs_merge_unless_they_have_weights_or_are_counted() {
    assert_eq!(exported("a x\na x\nb x\n", ""), "a\tx\nb\tx\n");
    assert_eq!(exported("a x\na x\nb x\n", "--duplicates sum"), "a\tx\t2\nb\tx\t1\n");
    assert_eq!(exported("a x 0.1\na x 0.2\nb x 1e3\nc x 0\n", "--weight-column 3"), "a\tx\t0.3\nb\tx\t1000\n");
}

#[test]
fn columns_are_chosen_by_name_or_number() {
    let text = "visits,plant,bee\n2,a,x\n5,b,x\n";
    assert_eq!(exported(text, "--red-column Bee --blue-column 2 --weight-column visits"), "x\ta\t2\nx\tb\t5\n");
    assert_eq!(exported("user,item,weight\na,x,1.5\n", ""), "a\tx\t1.5\n");
    assert_eq!(exported("user,item\na,x\n", "--no-header"), "a\tx\nuser\titem\n");
}

#[test]
fn several_inputs_and_standard_input_make_one_graph() {
    let folder = Folder::with("first", "a\tx\n");
    let output = folder.shell("echo b,y | bishard ingest first - -o store -q && bishard export store");
    assert_eq!((stderr(&output).as_str(), &output.stdout[..]), ("", &b"a\tx\nb\ty\n"[..]));
}

#[test]
fn a_store_describes_itself_whatever_its_layout() {
    let folder = Folder::with_women();
    let packed = folder.json("ingest women.tsv -o a");
    let zstd = folder.json("ingest women.tsv -o b --codec zstd --shard-size 64");
    for (key, value) in [
        ("red_nodes", 18.0),
        ("blue_nodes", 14.0),
        ("edges", 89.0),
        ("total_weight", 89.0),
        ("shards", 2.0),
        ("format_version", 1.0),
    ] {
        assert_eq!((packed[key].as_f64(), folder.figure("info a", key)), (Some(value), value), "{key}");
    }
    assert_eq!(packed["bytes"], folder.files("a").values().map(Vec::len).sum::<usize>());
    assert_eq!(packed["fingerprint"], zstd["fingerprint"]);
    assert!(zstd["shards"].as_u64().unwrap() > 6);
    folder.write("fewer.tsv", folder.read("women.tsv").replace("Evelyn Jefferson\tE1\n", ""));
    assert_ne!(packed["fingerprint"], folder.json("ingest fewer.tsv -o c")["fingerprint"]);
}

#[test]
fn a_compressed_export_reads_back() {
    let folder = Folder::with("edges", lines((0..30_000).map(|edge| (edge / 3, edge % 1000))));
    let fingerprint = folder.json("ingest edges -o store")["fingerprint"].clone();
    for name in ["out.gz", "out.zst"] {
        folder.ok(&format!("export store -o {name}"));
        assert!(folder.path(name).metadata().unwrap().len() < 150_000);
        assert_eq!(folder.json(&format!("ingest {name} -o again --force"))["fingerprint"], fingerprint);
    }
}

#[test]
fn names_that_rarely_repeat_are_still_one_node_each() {
    // Enough for several runs, in which a name comes again long after it was recent.
    const NAMES: u32 = 150_000;
    let edge = |line: u32| (line % 7, format!("name of some length {}", line % NAMES));
    let folder = Folder::with("edges", crate::support::lines((0..2 * NAMES + 9000).map(edge)));
    let found = folder.json("ingest edges -o graph --threads 1");
    assert_eq!((&found["blue_nodes"], &found["edges"]), (&NAMES.into(), &(2 * NAMES + 9000).into()));
}
