use std::collections::BTreeMap;

use proptest::collection::{btree_map, vec};
use proptest::prelude::*;

use crate::plain::{Plain, communities};
use crate::support::{Folder, METHODS, cases};

fn names() -> impl Strategy<Value = Vec<String>> {
    prop_oneof![
        vec("[1-9][0-9]{0,2}", 1..60),
        vec("[1-9][0-9]{0,21}", 1..60),
        vec("(a|0|#t|é|,)( ?[b07%]){0,9}x", 1..60)
    ]
}

/// Lines of an edge list, in which pairs may repeat, and the same lines shuffled.
fn edge_lists() -> impl Strategy<Value = (Vec<String>, Vec<String>)> {
    (names(), names(), prop_oneof![Just(1u64), Just(5), Just(1 << 40)]).prop_flat_map(|(reds, blues, heaviest)| {
        let line = (prop::sample::select(reds), prop::sample::select(blues), 1..=heaviest);
        vec(line.prop_map(|(red, blue, weight)| format!("{red}\t{blue}\t{weight}\n")), 1..400)
            .prop_flat_map(|lines| (Just(lines.clone()), Just(lines).prop_shuffle()))
    })
}

fn weights(text: &str) -> BTreeMap<&str, u64> {
    let mut weights = BTreeMap::new();
    for (pair, weight) in text.lines().map(|line| line.rsplit_once('\t').unwrap()) {
        *weights.entry(pair).or_default() += weight.parse::<u64>().unwrap();
    }
    weights
}

proptest! {
    #![proptest_config(cases(24))]

    #[test]
    fn export_gives_back_the_ingested_edges((lines, _) in edge_lists(), shard_size in 4..2000u64, codec in "packed|zstd") {
        let folder = Folder::with("edges", lines.concat());
        folder.ok(&format!("ingest edges -o store --weight-column 3 --shard-size {shard_size} --codec {codec}"));
        let text = lines.concat();
        let exported = folder.ok("export store");
        prop_assert_eq!(weights(&exported), weights(&text));
        prop_assert_eq!(exported.lines().count(), weights(&text).len());
    }

    #[test]
    fn threads_shards_and_line_order_change_no_byte(
        (lines, shuffled) in edge_lists(), shard_size in 4..500u64, seed: u64, resolution in "0\\.4|1|3",
    ) {
        let text = lines.concat();
        let folder = Folder::with("shuffled", shuffled.concat());
        folder.write("edges", &text);
        folder.ok("ingest edges -o usual --weight-column 3 --threads 1");
        folder.ok(&format!("ingest shuffled -o other --weight-column 3 --shard-size {shard_size} --threads 7"));
        for method in METHODS {
            let resolution = if ["adaptive-brim", "biattractor"].contains(&method) { String::new() } else { format!("--resolution {resolution}") };
            let options = format!("-m {method} --seed {seed} {resolution}");
            let reported = folder.figure(&format!("detect usual {options} --threads 1 -o result"), "modularity");
            let result = folder.read("result");
            prop_assert_eq!(&folder.ok(&format!("detect other {options} --threads 2 -o -")), &result);
            prop_assert_eq!(&folder.ok(&format!("detect other {options} --threads 7 -o -")), &result);
            let plain = Plain::new(&text);
            let found = communities(&result, 0);
            prop_assert!((plain.modularity(&found, 1.0) - reported).abs() < 1e-9);
            prop_assert!(method != "leiden" || plain.all_are_connected(&found));
        }
        for options in ["-m bitector", "-m mfcd --iterations 3", "-m slcdb --side blue"] {
            let result = folder.ok(&format!("detect usual {options} --seed {seed} --threads 1 -o -"));
            prop_assert_eq!(folder.ok(&format!("detect other {options} --seed {seed} --threads 7 -o -")), result);
        }
    }
}

proptest! {
    #![proptest_config(cases(120))]

    #[test]
    fn high_effort_finds_the_optimum_of_tiny_graphs(
        edges in (2..=5u32, prop_oneof![Just(1u32), Just(9)]).prop_flat_map(|(reds, heaviest)| btree_map((0..reds, 0..10 - reds), 1..=heaviest, 4..16)),
        resolution in prop_oneof![3 => Just(1.0), 1 => Just(0.5), 1 => Just(2.0)],
    ) {
        let text: String = edges.iter().map(|((red, blue), weight)| format!("{red}\t{blue}\t{weight}\n")).collect();
        let result = Folder::with("edges", &text).ok(&format!("detect edges --weight-column 3 --effort high --resolution {resolution} -o -"));
        let plain = Plain::new(&text);
        let found = plain.modularity(&communities(&result, 0), resolution);
        let optimum = plain.optimum(resolution);
        prop_assert!((found - optimum).abs() < 1e-12, "{} against {}", found, optimum);
    }
}
