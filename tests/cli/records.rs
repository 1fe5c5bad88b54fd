//! Baskets, svmlight, JSON Lines, GraphML, GEXF and Infomap's networks.

use crate::support::{Folder, check_readings};

#[test]
fn lines_are_red_nodes_in_baskets_and_svmlight() {
    check_readings(&[
        ("# bought\ntea,\"rye, dark\",,\n\njam,tea,tea\n", "--format baskets", "1>rye, dark 1>tea 3>jam 3>tea", &[]),
        ("item1 item2\n7 8\n9\n", "--format baskets --header", "1>7 1>8 2>9", &[]),
        ("# made\n#\n+1 qid:4 0:2 3:0.5 # note\n1,2 3:1 5:0\n", "", "1>0=2 1>3=0.5 2>3=1", &["svmlight"]),
        ("1 1:1 2:-1\n", "", "", &["line 1", "negative"]),
        ("1 1:1 2:-1\n", "--no-weights", "1>1 1>2", &[]),
        ("1 1:1 2:1\n2 x\n", "--format svmlight", "", &["line 2", "not index:value"]),
        ("1 12:30\n2 13:45\n", "", "1>12:30 2>13:45", &["edge list"]),
    ]);
}

#[test]
fn line_numbers_go_on_through_chunks_and_files() {
    let folder = Folder::with("a", String::from_iter((1..=90_000).map(|line| format!("n{line},all\n"))));
    folder.write("b", "n90001\n");
    folder.ok("ingest a b --format baskets --threads 3 -o store");
    let edges = folder.ok("export store");
    let own = edges.lines().filter_map(|line| line.split_once("\tn"));
    assert_eq!(own.filter(|(line, name)| line == name).count(), 90_001);
}

#[test]
fn json_lines_have_keys_for_columns() {
    let lines = |rows: &[&str]| rows.join("\n");
    check_readings(&[
        (
            lines(&[
                r#"{"u": "caf\u00e9", "i": 7.0, "weight": 2}"#,
                "",
                r#"{"weight": 0.5, "x": {"u": 1}, "i": "7", "u": "b"}"#,
            ]),
            "",
            "b>7=0.5 café>7=2",
            &["JSON Lines"],
        ),
        (lines(&[r#"{"u": 1, "tags": ["a", null, 2]}"#, r#"{"u": 2, "tags": []}"#, r#"{"u": 3}"#]), "", "1>2 1>a", &[]),
        (lines(&[r#"{"u": 1, "c": "a, b"}"#, r#"{"u": 2, "c": null}"#]), "--split-blue comma", "1>a 1>b", &[]),
        (lines(&[r#"{"u": "NaN", "i": [2, NaN], "x": "\"", "y": -Infinity}"#]), "", "NaN>2", &[]),
        (lines(&["// made", "", r#"{"u": 1, "i": 2}"#]), "", "", &["line 3", "--skip-lines 2"]),
        (lines(&["// made", "", r#"{"u": 1, "i": 2}"#]), "--skip-lines 2", "1>2", &["JSON Lines"]),
        (lines(&[r#"{"u": 1, "i": 2}"#, r#"{"u": 1}"#]), "", "", &["line 2", "\"i\") is missing"]),
        (
            lines(&[r#"{"u": 1, "i": 2}"#, r#"{"u": 1, "i""#]),
            "--skip-bad-lines",
            "1>2",
            &["warning: ", "not a JSON object"],
        ),
        (lines(&[r#"{"u": 1, "i": {"id": 2}}"#]), "", "1>2", &["\"i.id\""]),
        (lines(&[r#"{"u": [1, 2], "i": [3, 4]}"#]), "", "", &["not JSON Lines"]),
        (lines(&[r#"[{"u": 1, "i": 2}]"#]), "", "", &["not JSON Lines"]),
    ]);
}

fn graphml(keys: &str, direction: &str, elements: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<graphml>{keys}\n<graph edgedefault=\"{direction}\">\n{elements}\n</graph></graphml>"
    )
}

#[test]
fn xml_gives_sides_by_an_attribute_or_by_direction() {
    let keys = r#"<key id="t" for="node" attr.name="type"><default>false</default></key><key id="n" for="node" attr.name="name"/>
                  <key id="w" for="edge" attr.name="visits"/>"#;
    let nodes = r#"<node id="n0"><data key="n">A &amp; <![CDATA[<b>]]></data></node><node id="n1"><data key="t">true</data></node>"#;
    let typed =
        graphml(keys, "undirected", &format!(r#"<edge source="n1" target="n0"><data key="w">3</data></edge>{nodes}"#));
    let within = graphml(keys, "undirected", &format!(r#"{nodes}<node id="n2"/><edge source="n0" target="n2"/>"#));
    let chain = |direction| graphml("", direction, r#"<edge source="a" target="b"/><edge source="b" target="c"/>"#);
    let gexf = r#"<gexf><graph><nodes><node id="1" label="x"/><node id="2" label="x"/><node id="3" label="y"/></nodes>
                  <edges><edge source="1" target="3" weight="2"/><edge source="2" target="3"/></edges></graph></gexf>"#;
    check_readings(&[
        (typed.clone(), "", "A & <b>>n1", &["GraphML", "type is \"0\" are red"]),
        (typed.clone(), "--weight-column visits", "A & <b>>n1=3", &[]),
        (typed.clone(), "--weight-column typo", "", &["has the attribute \"typo\""]),
        (typed[..typed.len() - 12].into(), "", "", &["line 6"]),
        (within, "", "", &["line 5", "joins two red nodes"]),
        (chain("undirected"), "", "a>b b>c", &["one-mode and undirected"]),
        (chain("undirected"), "--bipartite", "", &["both a source and a target"]),
        (chain("directed"), "", "a>b b>c", &["one-mode and directed"]),
        (gexf.into(), "", "x (1)>y=2 x (2)>y=1", &["GEXF", "warning: ", "share a name"]),
    ]);
    let latin = b"<?xml version='1.0' encoding='ISO-8859-1'?><gexf><edge source='caf\xE9' target='x'/></gexf>";
    check_readings(&[(latin, "", "café>x", &[])]);
}

#[test]
fn xml_that_would_grow_without_bound_is_refused() {
    check_readings(&[
        (
            r#"<?xml version="1.0"?><!DOCTYPE graphml [<!ENTITY a "aaaa">]><graphml>&a;</graphml>"#.into(),
            "",
            "",
            &["entities"],
        ),
        (format!("<graphml>{}", "<graph>".repeat(300)), "", "", &["200 deep"]),
        (format!("<graphml>{}</graphml>", "x&amp;".repeat(3 << 20)), "", "", &["longer than 4 MiB"]),
    ]);
    let nodes = String::from_iter((0..400_000).map(|node| format!("<node id='{node}'/>")));
    Folder::with("wide.xml", graphml("", "directed", &nodes)).fails(
        "ingest wide.xml -o store --memory 40M",
        1,
        &["nodes of an XML file", "--memory"],
    );
}

#[test]
fn infomap_names_the_first_blue_vertex() {
    check_readings(&[
        (
            "# made\n*Vertices 3\n1 \"a\"\n2 \"b\"\n3 \"x\"\n*Bipartite 3\n# from to\n1 3 2\n3 2 1\n",
            "",
            "a>x=2 b>x=1",
            &[],
        ),
        ("*Bipartite 10\n1 10\n2 11\n", "", "1>10 2>11", &[]),
        ("*Bipartite 10\n1 2\n", "", "", &["two red"]),
    ]);
}
