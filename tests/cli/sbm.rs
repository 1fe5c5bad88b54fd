use std::collections::{BTreeMap, BTreeSet};

use crate::support::{Folder, lines, stderr};

/// Separate complete graphs with `size` nodes a side. Node names begin with their block's number.
fn blocks(count: u32, size: u32, weight: &str) -> Folder {
    let nodes = |block: u32| (0..size).map(move |node| format!("{block}-{node}"));
    let pairs =
        |block| nodes(block).flat_map(move |red| nodes(block).map(move |blue| (red.clone(), blue + "\t" + weight)));
    let folder = Folder::with("edges.tsv", lines((0..count).flat_map(pairs)));
    folder.ok("ingest edges.tsv --weight-column 3 --bipartite -o graph");
    let mut flat = String::from("side\tnode\tcommunity\n");
    let mut nested = String::from("side\tnode\tcommunity\tparent_1\n");
    for (side, block) in ["red", "blue"].into_iter().flat_map(|side| (0..count).map(move |block| (side, block))) {
        flat.extend(nodes(block).map(|node| format!("{side}\t{node}\t{side}{block}\n")));
        nested.extend(nodes(block).map(|node| format!("{side}\t{node}\t{side}{block}\t{}\n", block / 2)));
    }
    folder.write("flat", flat);
    folder.write("nested", nested);
    folder
}

fn rows(text: &str) -> Vec<Vec<&str>> {
    text.lines().skip(1).map(|line| line.split('\t').collect()).collect()
}

fn groups<'a>(result: &'a str, side: &str, column: usize) -> BTreeSet<&'a str> {
    rows(result).iter().filter(|row| row[0] == side).map(|row| row[column]).collect()
}

#[track_caller]
fn assert_near(value: f64, expected: f64) {
    assert!((value - expected).abs() <= 5e-5 + 1e-9 * expected, "{value} for {expected}");
}

/// The values are graph-tool's, less its constant.
#[test]
fn description_lengths_are_the_known_ones() {
    let known = [
        (2, 3, "1", [29.0645, 35.4153], None),
        (4, 5, "1", [215.0144, 199.1813], Some(196.2339)),
        (4, 5, "3", [548.3891, 275.1576], Some(266.1731)),
        (4, 120, "1", [135_458.371_9, 57_973.612_6], Some(57_933.375_5)),
    ];
    for (count, size, weight, [plain, flat], nested) in known {
        let folder = blocks(count, size, weight);
        let length = folder.figure("score graph flat", "description_length");
        assert_near(length, flat);
        assert_near(length + folder.figure("score graph flat", "saved"), plain);
        nested.inspect(|&nested| assert_near(folder.figure("score graph nested", "description_length"), nested));
        let found = folder.figure("detect graph -m sbm -o out", "description_length");
        assert!(found <= nested.unwrap_or(plain) + 1e-3, "{count} of {size}: {found}");
    }
}

#[test]
fn a_graph_without_groups_is_said_to_have_none() {
    let women = Folder::with_women();
    assert_near(women.figure("detect women.tsv -m sbm --levels -o out", "description_length"), 192.1897);
    assert!(women.read("out").starts_with("side\tnode\tcommunity\n"));
    let noise = Folder::with_generated("planted --red 3000 --blue 1000 --edges 20000 --mixing 1");
    let star = Folder::with("star", lines((0..50).map(|leaf| ("hub", leaf))));
    for (folder, graph) in [(women, "women.tsv"), (noise, "graph"), (star, "star"), (Folder::with("one", "a b"), "one")]
    {
        let found = folder.json(&format!("detect {graph} -m sbm -o out"));
        assert_eq!([&found["red_groups"], &found["blue_groups"], &found["communities"]], [1, 1, 2], "{graph}");
        assert_eq!(found["saved"], 0.0);
        assert!(stderr(&folder.run(&format!("detect {graph} -m sbm -o out"))).contains("no groups beyond chance"));
    }
}

#[test]
fn planted_groups_are_found_and_score_agrees_in_every_format() {
    let folder = Folder::with_generated("planted --red 2000 --blue 2000 --edges 60000 --groups 40 --mixing 0.2");
    let truth = folder.read("edges.tsv.truth");
    folder.write("reds", Vec::from_iter(truth.lines().filter(|line| !line.starts_with("blue"))).join("\n"));
    for out in ["out.parquet", "out.csv", "out.tsv"] {
        let found = folder.json(&format!("detect graph -m sbm --levels -o {out}"));
        assert_eq!([&found["red_groups"], &found["blue_groups"]], [40, 40]);
        let score = folder.json(&format!("score graph {out} --truth reds"));
        assert!(score["ami"].as_f64().unwrap() > 0.99, "{score}");
        assert_near(score["description_length"].as_f64().unwrap(), found["description_length"].as_f64().unwrap());
    }
    let result = folder.read("out.tsv");
    assert!(result.starts_with("side\tnode\tcommunity\tparent_1"));
    let columns = rows(&result)[0].len();
    for column in 2..columns {
        assert!(groups(&result, "red", column).is_disjoint(&groups(&result, "blue", column)));
    }
    let without_levels = folder.ok("detect graph -m sbm --threads 1 -o -");
    assert!(rows(&result).iter().map(|row| &row[..3]).eq(rows(&without_levels).iter().map(|row| &row[..])));
}

#[test]
fn parent_columns_that_are_not_nested_are_left_out_with_a_warning() {
    let folder = blocks(4, 5, "1");
    folder.write("crossed", folder.read("nested").replacen("red0\t0", "red0\t1", 1));
    assert!(stderr(&folder.run("score graph crossed")).contains("not nested"));
    assert_near(folder.figure("score graph crossed", "description_length"), 199.1813);
}

#[test]
fn any_number_of_groups_can_be_asked_for() {
    let folder = Folder::with_women();
    for (side, asked) in [("red", 1), ("red", 2), ("red", 7), ("red", 18), ("blue", 3), ("blue", 14)] {
        let result = folder.ok(&format!("detect women.tsv -m sbm --communities {asked} --side {side} -o -"));
        assert_eq!(groups(&result, side, 2).len(), asked);
    }
    folder.fails("detect women.tsv -m sbm --communities 19", 2, &["19 is more than the 18 red nodes"]);
    folder.fails("detect women.tsv -m sbm --communities 15 --side blue", 2, &["14 blue nodes"]);
    folder.fails("detect women.tsv -m sbm --communities 5000", 2, &["at most 4,096"]);
    folder.fails("detect women.tsv -m sbm --communities 0", 2, &["--communities"]);
    folder.fails("detect women.tsv -m brim --communities 2", 2, &["-m sbm"]);
    folder.fails("detect women.tsv --links links", 2, &["-m sbm"]);

    let folder = Folder::with_generated("planted --red 2000 --blue 2000 --edges 40000 --groups 12 --mixing 0.3");
    let truth = folder.read("edges.tsv.truth");
    folder.write("reds", Vec::from_iter(truth.lines().filter(|line| !line.starts_with("blue"))).join("\n"));
    folder.ok("detect graph -m sbm --communities 12 -o out");
    assert!(folder.figure("score graph out --truth reds", "ami") > 0.97);
}

#[test]
fn nodes_without_edges_take_no_part() {
    let entries: String = (0..400).map(|n| format!("{} {}\n", 1 + n / 10, 1 + n / 100 * 10 + n % 10)).collect();
    let matrix = |nodes| format!("%%MatrixMarket matrix coordinate pattern general\n{nodes} {nodes} 400\n{entries}");
    let folder = Folder::with("tight", matrix(40));
    folder.write("loose", matrix(43));
    let tight = folder.json("detect tight -m sbm -o out");
    let loose = folder.json("detect loose -m sbm --levels -o out --summary summary --links links");
    assert_eq!([&loose["red_groups"], &loose["blue_groups"], &loose["communities"]], [4, 4, 14]);
    assert_eq!(loose["description_length"], tight["description_length"]);
    assert_near(folder.figure("score loose out", "saved"), tight["saved"].as_f64().unwrap());
    assert_eq!([rows(&folder.read("summary")).len(), rows(&folder.read("links")).len()], [14, 4]);
    folder.ok("report loose out -o page.html");
    folder.fails("detect loose -m sbm --communities 41", 2, &["40 red nodes"]);
}

#[test]
fn weights_that_are_not_counts_are_refused_with_a_way_out() {
    for (weight, cause) in [("1.5", "not whole numbers"), ("25000", "too large")] {
        let folder = blocks(4, 5, weight);
        folder.fails("detect graph -m sbm -o out", 1, &[cause, "--no-weights"]);
        assert!(!folder.names().iter().any(|name| name.starts_with("out")));
        assert!(folder.json("score graph flat").get("description_length").is_none());
        assert_near(folder.figure("score graph flat --no-weights", "description_length"), 199.1813);
        let plain = folder.ok("detect edges.tsv --bipartite -m sbm --no-weights -o -");
        assert_eq!(folder.ok("detect graph -m sbm --no-weights -o -"), plain);
    }
}

#[test]
fn a_start_keeps_its_numbers_however_large_and_gets_new_nodes_placed() {
    let folder = blocks(4, 8, "2");
    let start = folder.read("flat").replace("\tred", "\t400000000").replace("\tblue", "\t7");
    folder.write("start", Vec::from_iter(start.lines().filter(|line| !line.contains("-3\t"))).join("\n"));
    folder.ok("detect graph -m sbm --init start -o out --links links --summary summary");
    assert_eq!(folder.read("out"), start);
    assert_eq!(rows(&folder.read("links"))[1], ["4000000001", "71", "64", "128"]);
    assert_eq!(rows(&folder.read("summary"))[1][10], "4000000001 (100%)");
}

#[test]
fn summaries_and_reports_name_telling_members_and_ties() {
    // The word "the" is equally common in both topics, and fills the longest text of each.
    let mut edges = Vec::new();
    for topic in ["sport", "trade"] {
        for text in 0..12 {
            edges.push((format!("{topic}{text}"), format!("the\t{}", if text == 0 { 50 } else { 5 })));
            edges.extend((0..1 + text / 4).map(|word| (format!("{topic}{text}"), format!("<{topic}-{word}>\t4"))));
        }
    }
    let folder = Folder::with("edges.tsv", lines(edges));
    folder.ok("ingest edges.tsv --weight-column 3 -o graph");
    folder.ok("detect graph -m sbm --communities 2 -o out --summary summary");
    let summary = folder.read("summary");
    assert!(summary.lines().next().unwrap().contains("central_blue\tweight\ttelling_members\ttied_to\t"));
    let by_number = BTreeMap::from_iter(rows(&summary).into_iter().map(|row| (row[0], row)));
    let sport = by_number.values().find(|row| row[6].starts_with("sport")).unwrap();
    assert_eq!([sport[6], sport[8]], ["sport0", "201"]);
    assert!(sport[9].starts_with("sport10; sport11; sport8; sport9; "), "{sport:?}");
    let (partner, share) = sport[10].split("; ").next().unwrap().split_once(' ').unwrap();
    assert_eq!([by_number[partner][9], share], ["<sport-0>", "(24%)"]);

    folder.ok("report graph out -o page.html");
    let page = folder.read("page.html");
    assert!(page.contains("Most tied to") && page.contains("chance") && !page.contains("Barber"));
    assert!(page.contains("(24%)") && !page.contains("<sport-0>"));
}

const TOPICS: &str = "planted --red 500 --blue 300 --edges 15000 --groups 4 --mixing 0.2";

#[test]
fn new_nodes_join_fixed_groups_of_their_own_side() {
    let folder = Folder::with_generated(TOPICS);
    let is_old = |line: &&str| !line.split('\t').next().unwrap().ends_with('7');
    folder.write("old.tsv", Vec::from_iter(folder.read("edges.tsv").lines().filter(is_old)).join("\n"));
    folder.ok("detect old.tsv -m sbm -o old");
    folder.fails("detect graph --fixed old -o new", 2, &["lie on one side", "-m sbm"]);
    folder.fails("detect graph -m sbm --fixed edges.tsv.truth -o new", 2, &["has both", "-m leiden"]);
    folder.fails("detect graph -m sbm --fixed old --communities 3 -o new", 2, &["4 fixed red groups"]);
    let [old, new] = [folder.read("old"), folder.ok("detect graph -m sbm --fixed old -o -")];
    assert!(rows(&old).iter().all(|row| rows(&new).contains(row)) && rows(&new).len() == rows(&old).len() + 50);
    assert_eq!(groups(&new, "red", 2), groups(&old, "red", 2));
    folder.write("new", new);
    assert_eq!(folder.figure("score graph new --truth edges.tsv.truth", "nmi"), 1.0);
}

#[test]
fn fixed_groups_never_merge_and_keep_their_nodes_without_edges() {
    let folder = Folder::with(
        "edges",
        lines((0..400).map(|cell| (cell / 20, format!("{}\t1", cell % 20)))) + "lone\t0\t0\nlast\t0\t0\n",
    );
    folder.write("fixed", "side\tnode\tcommunity\nred\t1\t5\nred\t2\t6\nred\tlone\t6\nred\tlast\t9\nblue\t3\t7\n");
    for flags in ["", "--communities 2", "--communities 19 --levels"] {
        let result =
            folder.ok(&format!("detect edges --format edges --weight-column 3 -m sbm --fixed fixed {flags} -o -"));
        let is_kept = |fixed: &Vec<&str>| rows(&result).iter().any(|row| row.starts_with(fixed));
        assert!(rows(&folder.read("fixed")).iter().all(is_kept), "{flags}: {result}");
        assert!(groups(&result, "red", 2).is_disjoint(&groups(&result, "blue", 2)));
    }
}

#[test]
fn the_score_of_groups_reads_the_same_as_text_and_as_json() {
    let folder = blocks(3, 4, "1");
    let figures = folder.json("score graph flat");
    let text = folder.ok("score graph flat");
    for (row, key) in [("modularity", "modularity"), ("Suzuki", "suzuki_modularity")] {
        let line = text.lines().find_map(|line| line.strip_prefix(row)).unwrap();
        assert!(line.trim_start().starts_with(&format!("{:.6}", figures[key].as_f64().unwrap())), "{text}");
    }
}

#[test]
fn faint_groups_are_found() {
    let folder = Folder::with_generated("planted --red 30000 --blue 20000 --edges 286000 --groups 30 --mixing 0.55");
    let [found, known] = ["", "--init edges.tsv.truth"].map(|start| {
        folder.ok(&format!("detect graph -m sbm {start} -o result"));
        folder.figure("score graph result --truth edges.tsv.truth", "nmi")
    });
    assert!(known > 0.7 && found > known - 0.05, "{found}, {known}");
}
