use std::collections::{BTreeMap, BTreeSet};

use crate::support::{Folder, stderr};

#[test]
fn southern_women_overlap_as_published() {
    let folder = Folder::with_women();
    let found = folder.json("detect women.tsv -m bitector -o out");
    let result = folder.read("out");
    assert!(found["bicliques"] == 49 && found["cores"] == 4 && found["communities"] == 4, "{found}");
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for row in result.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>()) {
        groups.entry(row[2]).or_default().push(row[1].split(' ').next().unwrap());
    }
    let expected = [
        "Dorothy Evelyn Helen Katherina Myra Pearl Ruth Sylvia Theresa Verne E10 E12 E13 E14 E8 E9",
        "Brenda Charlotte Eleanor Evelyn Frances Helen Laura Ruth Theresa E1 E2 E3 E4 E5 E8",
        "Brenda Charlotte Eleanor Helen Laura Nora Theresa E6 E7",
        "Flora Helen Nora Olivia E11 E13 E14 E9",
    ];
    assert_eq!(groups.values().map(|names| names.join(" ")).collect::<Vec<_>>(), expected);
    // The exact means, over all samples.
    for (size, exact) in found["homogeneity"].as_array().unwrap().iter().zip([1.220, 2.222, 1.614, 1.473]) {
        assert!((size["homogeneity"].as_f64().unwrap() / exact - 1.0).abs() < 0.05, "{size}");
    }

    let score = folder.json("score women.tsv out --truth out");
    assert!(["modularity", "communities", "shared_nodes"].iter().all(|key| score[key] == found[key]), "{score}");
    assert!(score["shared_nodes"] == 13 && score["largest_size"] == 16 && score["nmi"] == 1.0, "{score}");
    assert!(folder.ok("score women.tsv out").contains("each shared node in its largest"));
    folder.fails("detect women.tsv --init out", 1, &["cannot overlap"]);

    let from_blue = folder.ok("detect women.tsv -m bitector --side blue -o -");
    let communities = |name: &str| {
        from_blue
            .lines()
            .filter(|line| line.contains(name))
            .map(|line| line.rsplit('\t').next())
            .collect::<BTreeSet<_>>()
            .len()
    };
    assert!(
        from_blue != result && communities("blue\t") == 4 && communities("\tE8\t") > 1 && communities("\tE9\t") > 1
    );
}

#[test]
fn coverage_counts_an_edge_that_is_inside_any_community() {
    let folder = Folder::with("edges", "a\tx\nb\tx\nb\ty\nc\ty\n");
    folder.write("groups", "blue\tx\t2\nred\ta\t1\nred\tb\t2\nred\tc\t1\nblue\ty\t2\nblue\tx\t1\nblue\tx\t2\n");
    let score = folder.json("score edges groups");
    assert!(score["coverage"] == 0.75 && score["shared_nodes"] == 1 && score["smallest_size"] == 3, "{score}");
}

#[test]
fn too_many_bicliques_name_the_options_that_help() {
    let folder = Folder::with_women();
    folder.fails("detect women.tsv -m bitector --max-bicliques 48", 1, &["more than 48", "--min-red", "--min-blue"]);
    assert_eq!(
        folder.json("detect women.tsv -m bitector --max-bicliques 48 --min-red 3 --min-blue 3")["bicliques"],
        22
    );
    folder.fails("detect women.tsv -m bitector --min-red 1", 2, &["from 2 up"]);
    folder.fails("detect women.tsv --side blue", 2, &["-m bitector"]);

    let crown = (0..1600).map(|pair| (pair / 40, pair % 40)).filter(|(red, blue)| red != blue);
    folder.write("crown.tsv", crate::support::lines(crown));
    let said = stderr(&folder.run("detect crown.tsv --bipartite -m bitector --memory 48M"));
    assert!(said.contains("do not fit the memory budget") && said.contains("--min-red"), "{said}");
}
