//! Which kind of graph a file is read as, and what becomes of loops and of pairs that are listed both ways.

use crate::support::{Folder, check_readings, lines, one_mode_edges};

/// The kind, and whether it was a guess that the result mentions.
#[track_caller]
fn reading(text: &str) -> (String, bool) {
    let figures = Folder::with("input", text).json("detect input -o out");
    (figures["kind"].as_str().unwrap().into(), figures["read_as"].is_string())
}

#[test]
fn evidence_for_one_mode_is_followed_and_told() {
    let edges = one_mode_edges(300, 3000, 6, 20);
    let without_loops = || edges.iter().copied().filter(|(from, to)| from != to);
    let lower_first = |(from, to): (u64, u64)| (from.min(to), from.max(to));
    let in_any_order = |(from, to): (u64, u64)| if (from + to) % 2 == 0 { (from, to) } else { (to, from) };
    for text in [
        lines(edges.iter().copied().map(lower_first)),
        lines(without_loops()),
        lines(edges.iter().copied().map(lower_first).map(in_any_order)),
        lines(without_loops().flat_map(|(from, to)| [(from, to), (to, from)])),
        lines(edges.iter().map(|(from, to)| (format!("n{from}"), format!("n{to}")))),
        lines((1..300).map(|child| (format!("n{child}"), format!("n{}", child / 8)))),
        "source,target\n1,2\n2,3\n3,1\n".into(),
        "a b\nb c\nc a\n".into(),
    ] {
        assert_eq!(reading(&text), ("undirected".into(), true), "{}", &text[..12]);
    }
}

#[test]
fn two_sides_that_are_both_numbered_from_one_stay_two() {
    let random = lines(one_mode_edges(300, 3000, 1, 100));
    let blocks = lines((0..900).map(|edge| (edge / 6, edge / 36 * 6 + edge % 6)));
    for text in [&random, &blocks, &lines(one_mode_edges(300, 3000, 10, 0))] {
        assert_eq!(reading(text), ("bipartite".into(), true), "{}", &text[..12]);
        assert_eq!(reading(&format!("user\tfilm\n{text}")), ("bipartite".into(), false));
    }
    assert_eq!(reading("source,target\n1,11\n2,11\n2,12\n"), ("bipartite".into(), false));
    let folder = Folder::with("input", random);
    folder.ok("ingest input -o store");
    assert!(String::from_utf8_lossy(&folder.run("detect store -o out").stderr).contains("else --one-mode"));
    assert!(folder.json("detect input --bipartite -o out")["read_as"].is_null());
}

#[test]
fn loops_repeats_and_mirrored_pairs_follow_their_rules() {
    let weighted = "--one-mode --weight-column 3";
    check_readings(&[
        ("2 1\n1 2\n1 2\n3 3\n1 3\n", "--one-mode", "1>2 1>3 3>3", &["each counts once"]),
        ("2 1\n1 2\n1 2\n3 3\n", "--one-mode --duplicates sum", "1>2=3 3>3=1", &[]),
        ("2 1\n1 2\n1 2\n3 3\n", "--one-mode --directed", "1>2 2>1 3>3", &[]),
        ("b a 2\na b 3\nc c 1\n", weighted, "a>b=5 c>c=1", &["added"]),
        ("b a 2\na b 2\nc c 1\n", weighted, "a>b=2 c>c=1", &["each counts once"]),
        ("10 9\n9 x\n", "--one-mode", "10>9 9>x", &[]),
    ]);
}

#[test]
fn a_file_that_says_what_it_is_needs_no_flag() {
    let symmetric = "%%MatrixMarket matrix coordinate real symmetric\n4 4 3\n2 1 2\n3 2 1\n3 3 5\n";
    let graphml = |direction: &str| {
        let edges = r#"<edge source="b" target="a"/><edge source="a" target="c"/>"#;
        format!(r#"<graphml><graph edgedefault="{direction}"><node id="d"/>{edges}</graph></graphml>"#)
    };
    check_readings(&[
        (symmetric, "", "1>2=2 2>3=1 3>3=5", &["4 nodes", "undirected"]),
        (symmetric, "--directed", "1>2=2 2>1=2 2>3=1 3>2=1 3>3=5", &[]),
        (symmetric, "--bipartite", "1>2=2 2>1=2 2>3=1 3>2=1 3>3=5", &["4 red"]),
        ("%%MatrixMarket matrix array real symmetric\n2 2\n0\n3\n1\n", "", "1>2=3 2>2=1", &[]),
        ("%%MatrixMarket matrix coordinate pattern general\n2 3 1\n1 1\n", "--one-mode", "", &["bipartite"]),
        ("% sym unweighted\n2 1\n2 3\n", "", "1>2 2>3", &[]),
        ("% asym unweighted\n2 1\n2 3\n", "", "2>1 2>3", &["and directed"]),
        ("% bip unweighted\n2 1\n", "--one-mode", "", &[]),
        ("*Vertices 4\n*Edges\n2 1\n2 3\n", "", "1>2 2>3", &["4 nodes"]),
        ("*Vertices 3\n*Arcs\n2 1\n*Edges\n2 3\n", "", "2>1 2>3 3>2", &[]),
        ("*Vertices 2\n*Matrix\n1 2\n3 0\n", "", "1>1=1 1>2=2 2>1=3", &[]),
        (&graphml("undirected"), "", "a>b a>c", &["4 nodes"]),
        (&graphml("directed"), "", "a>c b>a", &[]),
        (&graphml("directed"), "--one-mode", "a>b a>c", &[]),
    ]);
}

#[test]
fn every_export_comes_back_as_the_same_graph() {
    let folder =
        Folder::with("edges", lines(one_mode_edges(60, 400, 3, 20).iter().map(|(from, to)| (from + 1, to + 1))));
    for flag in ["--one-mode", "--directed"] {
        let fingerprint = folder.json(&format!("ingest edges {flag} -o store --force"))["fingerprint"].clone();
        for (name, needs_the_flag) in [
            ("tsv", true),
            ("csv", true),
            ("parquet", true),
            ("mtx", flag == "--directed"),
            ("graphml", false),
            ("gexf", false),
        ] {
            folder.ok(&format!("export store -o copy.{name}"));
            let flag = if needs_the_flag { flag } else { "" };
            assert_eq!(
                folder.json(&format!("ingest copy.{name} {flag} -o again --force"))["fingerprint"],
                fingerprint,
                "{name}"
            );
        }
    }
}

#[test]
fn adding_and_removing_give_the_store_of_a_fresh_ingest() {
    let folder = Folder::with("old", lines(one_mode_edges(200, 900, 4, 20)));
    folder.write("new", "300\t7\nname\t300\n5\t301\n");
    for flag in ["--one-mode", "--directed"] {
        let flags = format!("{flag} --duplicates sum --shard-size 400 --force");
        folder.ok(&format!("ingest old {flags} -o first"));
        folder.ok(&format!("ingest old new {flags} -o both"));
        folder.ok("ingest first new --duplicates sum --shard-size 400 -o grown --force");
        assert!(folder.graph_files("grown") == folder.graph_files("both"), "{flag}");
        folder.ok("ingest grown --remove new --duplicates sum --shard-size 400 -o shrunk --force");
        assert!(folder.graph_files("shrunk") == folder.graph_files("first"), "{flag}");
        folder.ok("verify shrunk");
    }
    folder.fails("ingest first new --bipartite -o mixed", 1, &["one-mode and directed", "--bipartite"]);
    folder.fails("detect first --one-mode", 2, &["directed"]);
}
