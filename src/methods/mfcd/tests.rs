use std::collections::{BTreeMap, BTreeSet};

use proptest::collection::btree_map;
use proptest::prelude::*;

use super::*;
use crate::base::Seed;
use crate::engine::UnionFind;
use crate::objective::Resolution;
use crate::store::Store;
use crate::testing::{cases, runtime, store_of};

/// A run without ants, up to its candidates.
fn listed(store: &Store, colony: Colony) -> (Engine<'_>, Mfcd, Weighted) {
    let engine = Engine::new(store, &runtime(2), Resolution::ONE);
    let mut method = Mfcd::begin(&engine, &Request::with(Options { colony: Some(colony) }), None).unwrap();
    method.step(&engine).unwrap();
    let graph = method.unpack(&engine).unwrap();
    (engine, method, graph)
}

/// The mean of the two directed halves, as they are published.
fn plain_modularity(edges: &[(usize, usize, f64)], labels: &[u32]) -> f64 {
    let total = edges.iter().map(|edge| edge.2).sum::<f64>();
    let mut ties = BTreeMap::<_, f64>::new();
    let mut masses = BTreeMap::<_, f64>::new();
    for &(red, blue, weight) in edges {
        *ties.entry([labels[red], labels[blue]]).or_default() += weight / total;
        [red, blue].iter().for_each(|&node| *masses.entry(labels[node]).or_default() += weight / total);
    }
    let term = |(groups, e): ([u32; 2], f64)| {
        Some(groups.map(|group| masses[&group])).map(|[a, b]| (e / a + e / b) * (e - a * b) / 2.0)
    };
    ties.into_iter().filter_map(term).sum()
}

#[test]
fn pointers_and_chances_are_as_defined() {
    let pointers = [3, 3, 1, 5, 6, 4, 8, 9, 8, 11, 10, 14, 14, 12].map(|node| node - 1);
    assert_eq!(UnionFind::lowest_of_components(pointers.into_iter()), [0, 0, 0, 3, 3, 3, 6, 6, 6, 9, 9, 11, 11, 11]);
    let chances =
        [0, 1].map(|ant| [0, 1, 2].map(|node| (ants::chance(Seed::new(1).then(0).then(ant), node) * 1e8).round()));
    assert_eq!(chances, [[88478982.0, 24857128.0, 56546426.0], [56981153.0, 50751069.0, 89374378.0]]);
}

#[test]
fn the_small_example_has_its_values_and_its_maximum_is_found() {
    let store = store_of(&["ax", "ay", "bx", "by", "bz", "cz"].map(|edge| (&edge[..1], &edge[1..], 1)), 4);
    let (engine, mut method, graph) = listed(&store, Colony::default());
    assert_eq!(
        (method.candidates.of(1), Vec::from_iter(method.candidates.similarities(1, &graph.graph))),
        (&[0, 2][..], vec![0.8, 0.5])
    );
    let partitions = [
        ([0, 0, 0, 3, 3, 3], 0.0),
        ([0, 1, 2, 3, 4, 5], 5.0 / 36.0),
        ([0, 0, 2, 3, 3, 5], 13.0 / 90.0),
        ([0, 1, 2, 3, 3, 5], 1.0 / 6.0),
    ];
    for (labels, expected) in partitions {
        assert!((graph.modularity(&labels, &mut Counter::default()).unwrap() - expected).abs() < 1e-15, "{labels:?}");
    }
    while !method.step(&engine).unwrap() {}
    assert!((method.finish(&engine).unwrap().figures_of::<SuzukiModularity>().0 - 1.0 / 6.0).abs() < 1e-15);
}

proptest! {
    #![proptest_config(cases(40))]

    #[test]
    fn candidates_and_passes_are_those_of_plain_definitions(
        edges in prop_oneof![Just(1u64), Just(9)].prop_flat_map(|heaviest| btree_map((0..50u32, (0..14u32, 0..14u32).prop_map(|(a, b)| a.min(b))), 1..=heaviest, 30..220)),
        places in 1..6u32, hub_limit in prop::option::of(3..20u32), salt: u64,
    ) {
        let store = store_of(&edges.iter().map(|(&(red, blue), &weight)| (red, blue, weight)).collect::<Vec<_>>(), 16);
        let (engine, method, graph) = listed(&store, Colony { candidates: places, hub_limit, ..Colony::default() });
        let nodes = graph.graph.nodes() as u32;
        let reds = graph.graph.leading;
        let lists: Vec<BTreeSet<u32>> = (0..nodes).map(|node| graph.graph.list(node).unwrap().iter().copied().collect()).collect();
        for (node, own) in (0..).zip(&lists) {
            let counts = |middle: &&u32| lists[**middle as usize].len() <= hub_limit.unwrap_or(999) as usize;
            let similarity = |other: &BTreeSet<u32>| own.intersection(other).filter(counts).count() as f64 / (own.len() + other.len()) as f64;
            let mut expected: Vec<u32> = (0..nodes).filter(|&other| other != node && similarity(&lists[other as usize]) > 0.0).collect();
            expected.sort_by(|&a, &b| similarity(&lists[b as usize]).total_cmp(&similarity(&lists[a as usize])));
            prop_assert_eq!(method.candidates.of(node), &expected[..expected.len().min(places as usize)]);
        }

        let ends = (0..reds as usize).flat_map(|red| lists[red].iter().map(move |&blue| (red, blue as usize)));
        let edges: Vec<_> = ends.zip(edges.values()).map(|((red, blue), &weight)| (red, blue, weight as f64)).collect();
        let pointer = |node: u32| method.candidates.of(node).get(Seed::new(salt).then(node.into()).0 as usize % 6).copied().unwrap_or(node);
        let mut labels = UnionFind::lowest_of_components((0..nodes).map(pointer));
        for (side, merges) in [(0..reds, false), (reds..nodes, false), (0..reds, true), (reds..nodes, true)] {
            prop_assert!((graph.modularity(&labels, &mut Counter::default()).unwrap() - plain_modularity(&edges, &labels)).abs() < 1e-12);
            let mut expected = labels.clone();
            for node in side.clone() {
                let own = expected[node as usize];
                let moving: Vec<u32> = side.clone().filter(|&other| if merges { own == node && expected[other as usize] == own } else { other == node }).collect();
                let targets: BTreeSet<u32> = moving.iter().flat_map(|&member| method.candidates.of(member)).map(|&other| expected[other as usize]).collect();
                let start = expected.clone();
                for target in targets.into_iter().chain((!merges).then_some(nodes + node)) {
                    let mut tried = start.clone();
                    moving.iter().for_each(|&member| tried[member as usize] = target);
                    if plain_modularity(&edges, &tried) > plain_modularity(&edges, &expected) + 1e-12 {
                        expected = tried;
                    }
                }
                expected = expected.iter().map(|label| expected.iter().position(|other| other == label).unwrap() as u32).collect();
            }
            let pass = Pass::new(&graph, &method.candidates, &labels, side, engine.runtime()).unwrap();
            labels = if merges { pass.merge_groups() } else { pass.move_nodes() }.unwrap();
            prop_assert_eq!(&labels, &expected);
        }
    }
}
