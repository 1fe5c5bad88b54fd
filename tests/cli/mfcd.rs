use std::collections::BTreeMap;

use crate::plain::communities;
use crate::support::{Folder, stderr};

#[test]
fn southern_women_reach_the_published_value_and_the_links_add_up_to_it() {
    let folder = Folder::with_women();
    let found = folder.figure("detect women.tsv -m mfcd -o out --links links", "suzuki_modularity");
    assert!(found >= 0.2366, "{found}");
    let edges = folder.read("women.tsv");
    let result = folder.read("out");
    let mut ties = BTreeMap::<_, f64>::new();
    let labels = communities(&result, 0);
    for (red, blue) in edges.lines().skip(1).filter_map(|line| line.split_once('\t')) {
        *ties
            .entry([("red", red), ("blue", blue)].map(|node| labels[&node].to_string().parse::<u32>().unwrap()))
            .or_default() += 1.0;
    }
    let rows: String = ties.iter().map(|([red, blue], edges)| format!("{red}\t{blue}\t{edges}\n")).collect();
    assert_eq!(folder.read("links"), format!("red_community\tblue_community\tedges\n{rows}"));
    let mass =
        |group: &u32| ties.iter().filter(|(pair, _)| pair.contains(group)).map(|(_, edges)| edges / 89.0).sum::<f64>();
    let terms = ties.iter().map(|([red, blue], edges)| (edges / 89.0, mass(red), mass(blue)));
    assert!((terms.map(|(e, a, b)| (e / a + e / b) * (e - a * b) / 2.0).sum::<f64>() - found).abs() < 1e-12);
    assert!((folder.figure("score women.tsv out", "suzuki_modularity") - found).abs() < 1e-12);
    let summary = stderr(&folder.run("detect women.tsv -m mfcd"));
    assert!(summary.contains("Suzuki and Wakita") && !summary.contains("0.000000"), "{summary}");
}

#[test]
fn parameters_are_checked() {
    let folder = Folder::with_women();
    for flag in ["--ants 0", "--candidates 256", "--alpha -1", "--beta nan", "--evaporation 2", "--hub-limit 1"] {
        folder.fails(
            &format!("detect women.tsv -m mfcd {flag}"),
            2,
            &[flag.split(' ').next().unwrap(), "must be from"],
        );
    }
    folder.fails("detect women.tsv --ants 3", 2, &["-m mfcd"]);
    folder.fails("detect women.tsv -m mfcd --links out -o out", 2, &["two results"]);
}
