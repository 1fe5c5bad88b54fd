//! `export` with communities, and to GraphML and GEXF.

use std::collections::BTreeMap;

use crate::support::{Folder, stderr};

/// Two communities that two edges join, one each way.
fn two_communities() -> Folder {
    let folder = Folder::with("edges.tsv", "a\tx\t2\na\ty\t0.5\nb\tx\t1\nb\tz\t4\nc\ty\t8\nc\tz\t3\n");
    folder.write("groups.tsv", "red\ta\t7\nred\tb\t7\nred\tc\t3\nblue\tx\t7\nblue\ty\t7\nblue\tz\t3\n");
    folder.ok("ingest edges.tsv --weight-column 3 -o graph");
    folder
}

#[test]
fn graphml_and_gexf_read_back_as_the_same_graph() {
    let names = ["<a href=\"x\">&amp;", "tab\there", "two\r\nlines", "]]>", "007", "7", "é'😀"];
    let quoted = |name: &str| format!("\"{}\"", name.replace('"', "\"\""));
    let edges = names.iter().zip(names.iter().rev()).zip(1..);
    let edges = edges.map(|((red, blue), weight)| format!("{},{},{weight}.25\n", quoted(red), quoted(blue)));
    let folder = Folder::with("edges.csv", edges.collect::<String>());
    let fingerprint = folder.json("ingest edges.csv --no-header --weight-column 3 -o graph")["fingerprint"].clone();
    folder.ok("detect graph -o result.tsv");
    for file in ["out.graphml", "out.gexf", "out.GEXF.gz"] {
        folder.ok(&format!("export graph --membership result.tsv -o {file}"));
        assert_eq!(folder.json(&format!("ingest {file} -o again --force"))["fingerprint"], fingerprint, "{file}");
    }
}

#[test]
fn letters_that_xml_cannot_hold_are_spelt_out_with_a_note() {
    let folder = Folder::with("edges.tsv", "a\u{1}b\tx\nc\tx\nc\ty\n");
    folder.ok("ingest edges.tsv --no-header -o graph");
    assert!(stderr(&folder.run("export graph -o out.gexf")).contains("spelt out: 1"));
    assert!(folder.read("out.gexf").contains(r#"label="a\u{1}b""#));
}

#[test]
fn one_community_keeps_its_inner_edges_and_a_one_sided_group_all_its_edges() {
    let folder = two_communities();
    assert_eq!(folder.ok("export graph --membership groups.tsv --community 7"), "a\tx\t2\na\ty\t0.5\nb\tx\t1\n");
    let figures = folder.json("export graph --membership groups.tsv --community 7 -o out.graphml");
    assert_eq!(figures["exported"], serde_json::json!({"nodes": 4, "edges": 3}));
    assert_eq!(["<node ", "<edge "].map(|tag| folder.read("out.graphml").matches(tag).count()), [4, 3]);
    folder.write("sides.tsv", "red\ta\tr\nred\tb\tr\nred\tc\tr\nblue\tx\tp\nblue\ty\tp\nblue\tz\tq\n");
    assert_eq!(folder.ok("export graph --membership sides.tsv --community q"), "b\tz\t4\nc\tz\t3\n");
}

#[test]
fn the_collapsed_graph_adds_up_both_directions() {
    let folder = two_communities();
    assert_eq!(folder.ok("export graph --membership groups.tsv --collapsed"), "source\ttarget\tweight\n7\t3\t12\n");
    let network = folder.ok("export graph --membership groups.tsv --collapsed --format graphml");
    assert!(network.contains(r#"<data key="inner_weight">3.5</data><data key="central_red">a</data>"#), "{network}");
}

#[test]
fn any_budget_collapses_as_a_map_does() {
    let folder = Folder::with_generated("forum --scale 0.02");
    folder.ok("detect graph -m brim -o result.tsv");
    let result = folder.read("result.tsv");
    let rows = result.lines().skip(1).map(|line| line.rsplit_once('\t').unwrap());
    let communities: BTreeMap<_, _> = rows.collect();
    let pair = |a: &str, b: &str| (a.min(b).to_string(), a.max(b).to_string());
    let mut expected = BTreeMap::new();
    for (red, blue) in folder.read("edges.tsv").lines().map(|line| line.split_once('\t').unwrap()) {
        let ends = pair(communities[&format!("red\t{red}")[..]], communities[&format!("blue\t{blue}")[..]]);
        *expected.entry(ends).or_insert(0u64) += 1;
    }
    expected.retain(|(a, b), _| a != b);
    let command = "export graph --membership result.tsv --collapsed";
    let table = folder.ok(&format!("{command} --threads 3"));
    let found = table.lines().skip(1).map(|line| Vec::from_iter(line.split('\t')));
    let mut found = Vec::from_iter(found.map(|row| (pair(row[0], row[1]), row[2].parse().unwrap())));
    found.sort();
    assert!(found == Vec::from_iter(expected));
    assert!(table == folder.ok(&format!("{command} --memory 22M")));
    assert!(
        folder.ok(&format!("{command} --format gexf")) == folder.ok(&format!("{command} --format gexf --memory 22M"))
    );
}

#[test]
fn what_cannot_be_written_is_refused_with_a_way_out() {
    let folder = two_communities();
    folder.fails("export graph --collapsed -o out.gexf", 2, &["add --membership"]);
    folder.fails("export graph --membership groups.tsv -o out.csv", 2, &["no place for the communities", ".gexf"]);
    folder.fails("export graph --membership groups.tsv --community 7 -o out.mtx", 2, &["only the whole graph"]);
    folder.fails("export graph --membership groups.tsv --community 7 --collapsed", 2, &["either"]);
    folder.fails("export graph --membership groups.tsv --community 9 -o out.gexf", 1, &["has no community \"9\""]);
    folder.fails(
        "export graph --membership groups.tsv --collapsed -o groups.tsv",
        2,
        &["both the input and the output"],
    );
}
