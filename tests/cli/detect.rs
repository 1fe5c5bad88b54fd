use crate::plain::{Plain, communities};
use crate::support::{Folder, METHODS, lines, stderr};

#[test]
fn the_first_command_of_the_readme() {
    let folder = Folder::with_women();
    let summary = stderr(&folder.run("detect women.tsv"));
    for words in ["communities  4\n", "modularity   0.345537", "peak memory", "time", "women.communities.tsv"] {
        assert!(summary.contains(words), "{summary}");
    }
    assert_eq!(folder.names(), ["women.communities.tsv", "women.tsv"]);
}

#[test]
fn rows_are_in_name_order_and_communities_in_size_order() {
    let folder = Folder::with("edges", "a\t10\t1\nb\t9\t1\nc\t9\t1\n\"d\te\"\t9\t1\nalone\t10\t0\n");
    let expected = "side\tnode\tcommunity\nred\ta\t1\nred\talone\t2\nred\tb\t0\nred\tc\t0\nred\t\"d\te\"\t0\nblue\t9\t0\nblue\t10\t1\n";
    for method in METHODS {
        assert_eq!(folder.ok(&format!("detect edges --weight-column 3 -m {method} -o -")), expected, "{method}");
    }
    folder.write("result", expected);
    assert_eq!(folder.figure("score edges result --weight-column 3", "modularity"), 0.375);
}

#[test]
fn json_has_the_promised_keys() {
    let found = Folder::with_women().json("detect women.tsv -m lp-brim --seed 3");
    let expected = serde_json::json!({"method": "lp-brim", "seed": 3, "red_nodes": 18, "blue_nodes": 14, "edges": 89, "resumed": false});
    expected.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&found[key], value));
    assert!(["communities", "modularity", "seconds"].iter().all(|key| found[key].as_f64().unwrap() > 0.0));
}

#[test]
fn degenerate_graphs_finish() {
    let complete = lines((0..9).map(|pair| (pair / 3, pair % 3)));
    let cycle = lines((0..40).map(|edge| (edge / 2, (edge + 1) / 2 % 20)));
    for (edges, lowest, highest) in [
        ("a\tx\n".into(), 0.0, 0.0),
        (complete, 0.0, 0.0),
        (cycle, 0.3, 0.7),
        (lines((0..1_000_000).map(|leaf| (0, leaf))), 0.0, 0.0),
    ] {
        let folder = Folder::with("edges", edges);
        folder.ok("ingest edges -o store");
        for method in METHODS {
            let modularity = folder.figure(&format!("detect store -m {method}"), "modularity");
            // Distance dynamics treats all the edges of a cycle alike.
            let lowest = if method == "biattractor" { 0.0 } else { lowest };
            assert!((lowest..=highest).contains(&modularity), "{method}: {modularity}");
        }
    }
}

#[test]
fn brim_climbs_from_a_given_start() {
    let folder = Folder::with_women();
    let text = folder.read("women.tsv");
    let mut women: Vec<_> = text.lines().skip(1).map(|line| line.split('\t').next().unwrap()).collect();
    women.dedup();
    let reds = (1..).zip(women).map(|(number, woman)| format!("red\t{woman}\t{}\n", number > 6));
    folder.write(
        "start",
        reds.chain((1..=14).map(|event| format!("blue\tE{event}\t{}\n", event > 6))).collect::<String>(),
    );
    assert_eq!(folder.figure("score women.tsv start", "modularity"), 2374.0 / 7921.0);
    assert_eq!(folder.figure("detect women.tsv -m brim --init start", "modularity"), 2544.0 / 7921.0);
}

#[test]
fn score_measures_sizes_pieces_and_agreement() {
    let folder = Folder::with("edges", "a\tx\nb\ty\nc\tz\nd\tz\n");
    folder.write("found", "side,node,community\nred,a,p\nred,b,p\nred,c,q\nred,d,r\nblue,x,p\nblue,y,p\nblue,z,q\n");
    folder.write("truth", "side,node,community\nred,a,0\nred,b,0\nred,c,1\nred,d,1\n");
    let score = folder.json("score edges found --truth truth");
    let expected = [
        ("modularity", 0.375),
        ("communities", 3.0),
        ("connected_pieces", 4.0),
        ("largest_size", 4.0),
        ("median_size", 2.0),
        ("singletons", 1.0),
        ("nmi", 0.8),
    ];
    expected
        .iter()
        .for_each(|(key, value)| assert!((score[key].as_f64().unwrap() - value).abs() < 1e-12, "{key}: {score}"));
}

#[test]
fn a_higher_resolution_gives_more_communities_that_are_better_by_its_measure() {
    let folder = Folder::with_generated("planted --red 600 --blue 300 --edges 3000 --groups 6");
    let edges = folder.read("edges.tsv");
    for method in ["leiden", "lp-brim"] {
        let [low, usual, high] = [0.05, 1.0, 20.0]
            .map(|resolution| folder.ok(&format!("detect graph -m {method} --resolution {resolution} -o -")));
        let [low, usual, high] = [&low, &usual, &high].map(|result| communities(result, 0));
        let counts = [&low, &usual, &high].map(|found| found.values().collect::<std::collections::HashSet<_>>().len());
        assert!(counts[0] <= counts[1] && counts[1] < counts[2], "{method}: {counts:?}");
        let plain = Plain::new(&edges);
        assert!(plain.modularity(&high, 20.0) > plain.modularity(&usual, 20.0));
        assert!(method != "leiden" || plain.modularity(&low, 0.05) > plain.modularity(&usual, 0.05));
    }
}

#[test]
fn on_a_large_graph_propagation_joins_the_fragments_in_few_rounds() {
    let folder = Folder::with_generated("forum --scale 0.07");
    let found = folder.json("detect graph -m lp-brim -o out");
    let stopped = found["stopped"].as_str().unwrap();
    let rounds: u32 = stopped.strip_prefix("label propagation settled in ").unwrap()[..2].trim().parse().unwrap();
    let planted = folder.figure("score graph edges.tsv.truth", "modularity");
    assert!(rounds < 40 && found["modularity"].as_f64().unwrap() > planted - 0.01, "{found} against {planted}");
}
