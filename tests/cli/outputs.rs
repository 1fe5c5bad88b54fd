use std::collections::{BTreeMap, BTreeSet};

use crate::support::{Folder, stderr};

const FORMULAS: [&str; 9] = ["=1+1", "+1", "-5", "@SUM(A1)", "'=x", "''-", " =a", "\tx", "＝b"];
const OTHERS: [&str; 8] = ["'plain", "a,b", "a;=b", "say \"x\"", "two\nlines", "007", "# c", "é "];

fn with_odd_names() -> Folder {
    let quoted = |name: &&str| format!("\"{}\"", name.replace('"', "\"\""));
    let edges = FORMULAS
        .iter()
        .chain(&OTHERS)
        .map(quoted)
        .zip(0..)
        .map(|(name, number)| format!("{name}\tb{}\t0.5\n", number % 3));
    let folder = Folder::with("edges.tsv", edges.collect::<String>());
    folder.ok("ingest edges.tsv --no-header --weight-column 3 -o graph");
    folder
}

#[test]
fn every_format_reads_back_with_its_names() {
    let folder = with_odd_names();
    folder.ok("detect graph -o plain.tsv");
    for name in ["r.tsv.gz", "r.csv", "r.CSV.zst", "r.parquet"] {
        folder.ok(&format!("detect graph -o {name}"));
        assert_eq!(folder.json(&format!("score graph {name}")), folder.json("score graph plain.tsv"), "{name}");
        assert_eq!(folder.ok(&format!("detect graph -m brim --init {name} -o -")), folder.read("plain.tsv"), "{name}");
        folder.ok(&format!("export graph -o {name}"));
        let weights = if name.contains("tsv") { "--no-header --weight-column 3" } else { "" };
        let again = folder.json(&format!("ingest {name} {weights} -o again --force"));
        assert_eq!(again["fingerprint"], folder.json("info graph")["fingerprint"], "{name}");
    }
    folder.fails("detect graph -o r.parquet.gz", 2, &["compressed twice"]);
    folder.fails("score graph r.parquet", 1, &["r.parquet has no column side"]);
}

#[test]
fn csv_guards_formulas_and_says_so() {
    let folder = with_odd_names();
    let said = stderr(&folder.run("detect graph -o r.csv"));
    assert!(said.contains("leading apostrophe: 9\n"), "{said}");
    let text = folder.read("r.csv");
    assert!(
        text.starts_with("side,node,community\n") && text.contains("\nred,'plain,") && text.contains("\nred,\"a;=b\",")
    );
    assert!(FORMULAS.iter().all(|name| text.contains(&format!("\nred,\"'{name}\","))), "{text}");
    // Only bishard's own header marks a list of edges as guarded.
    folder.write("other.csv", "user,item\n'=x,y\n");
    assert!(folder.ok("detect other.csv -o -").contains("red\t'=x\t"));
}

#[test]
fn generated_files_follow_their_names() {
    let folder = Folder::with_generated("ring");
    let expected = folder.json("score graph edges.tsv.truth");
    for (edges, truth) in [("e.csv", "t.parquet"), ("e.parquet", "t.csv")] {
        folder.ok(&format!("generate ring -o {edges} --truth {truth}"));
        assert_eq!(folder.json(&format!("score {edges} {truth}")), expected);
    }
}

/// The summary of a membership file, from sets and sums.
fn plain_summary(edges: &str, membership: &str) -> String {
    let edges: Vec<([&str; 2], u64)> = edges
        .lines()
        .map(|line| line.split('\t').collect::<Vec<_>>())
        .map(|row| ([row[0], row[1]], row[2].parse().unwrap()))
        .collect();
    let mut communities = BTreeMap::<u32, [BTreeSet<&str>; 2]>::new();
    for row in membership.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>()) {
        communities.entry(row[2].parse().unwrap()).or_default()[usize::from(row[0] == "blue")].insert(row[1]);
    }
    let row = |(label, members): (&u32, &[BTreeSet<&str>; 2])| {
        let ends_inside = |ends: &[&str; 2]| (0..2).filter(|&side| members[side].contains(ends[side])).count();
        let weight = |wanted: &dyn Fn(&[&str; 2]) -> bool| {
            edges.iter().filter(|edge| wanted(&edge.0)).map(|edge| edge.1).sum::<u64>()
        };
        let inner = weight(&|ends| ends_inside(ends) == 2);
        let touching = weight(&|ends| ends_inside(ends) > 0);
        let [red, blue] = [0, 1].map(|side| {
            let merit = |name: &&&str| {
                (weight(&|ends| ends[side] == **name && ends_inside(ends) == 2), weight(&|ends| ends[side] == **name))
            };
            members[side].iter().rev().max_by_key(merit).copied().unwrap_or_default()
        });
        let [reds, blues] = members.each_ref().map(BTreeSet::len);
        let share = inner as f64 / touching as f64;
        format!("{label}\t{}\t{reds}\t{blues}\t{inner}\t{share}\t{red}\t{blue}\n", reds + blues)
    };
    communities.iter().map(row).collect()
}

#[test]
fn the_summary_agrees_with_plain_counting() {
    let edges: BTreeSet<_> = (0..260u32).map(|n| (n * n % 47, (n * 7 + n / 13) % 31)).collect();
    let edges: String =
        edges.iter().map(|(red, blue)| format!("r{red}\tb{blue}\t{}\n", 1 + (red + blue) % 3)).collect();
    let folder = Folder::with("edges.tsv", &edges);
    folder.write("start.tsv", "red\tr0\t4000000000\nred\tr1\t7\n");
    for flags in ["", "-m bitector", "-m mfcd", "-m brim --init start.tsv"] {
        let membership = folder.ok(&format!("detect edges.tsv --weight-column 3 {flags} --summary s.tsv -o -"));
        let common_columns = |row: &str| Vec::from_iter(row.split('\t').take(8)).join("\t") + "\n";
        let summary: String = folder.read("s.tsv").lines().skip(1).map(common_columns).collect();
        assert_eq!(summary, plain_summary(&edges, &membership), "{flags}");
    }
    folder.fails("detect edges.tsv -o same.tsv --summary same.tsv", 2, &["two results"]);
}
