use std::collections::BTreeMap;

use proptest::prelude::*;

use super::forces::next_distance;
use super::reference::Reference;
use super::*;
use crate::base::hash::Random;
use crate::base::{NONE, Seed};
use crate::engine::reference::graphs;
use crate::engine::{Classes, DistanceReader, Measure};
use crate::methods::request::Request;
use crate::objective::Resolution;
use crate::store::Store;
use crate::testing::{cases, runtime, store_of};

/// A graph as a store and as the reference has it.
struct Case {
    store: Store,
    edges: Vec<(usize, usize, f64)>,
    options: Options,
}

impl Case {
    fn new(edges: &[(u32, u32, u64)], block_edges: u64, sample: Option<u32>) -> Case {
        let number = |names: Vec<u32>| {
            let ranks: BTreeMap<_, _> = names.iter().map(|&name| (name, ())).collect();
            names.iter().map(|name| ranks.range(..name).count()).collect::<Vec<_>>()
        };
        let reds = number(edges.iter().map(|e| e.0).collect());
        let blues = number(edges.iter().map(|e| e.1).collect());
        let numbered = (0..edges.len()).map(|edge| (reds[edge], blues[edge], edges[edge].2 as f64));
        let hub_sample = sample.map(HubSample::Size);
        Case {
            store: store_of(edges, block_edges),
            edges: numbered.filter(|edge| edge.2 > 0.0).collect(),
            options: Options { hub_sample, distances: true, ..Options::default() },
        }
    }

    fn engine(&self, threads: usize) -> Engine<'_> {
        Engine::new(&self.store, &runtime(threads), Resolution::ONE)
    }

    fn reference(&self) -> Reference {
        let reference = Reference::new(self.store.nodes(Side::Red), self.store.nodes(Side::Blue), &self.edges);
        let Some(HubSample::Size(size)) = self.options.hub_sample else { return reference };
        reference.sampled(size as usize, |node, far| Seed::new(7).then(0).then(node as u64).then(far as u64).0)
    }

    fn start(&self, engine: &Engine, lambda: Option<f64>) -> BiAttractor {
        BiAttractor::begin(
            engine,
            &Request { seed: 7, ..Request::with(Options { lambda, ..self.options.clone() }) },
            None,
        )
        .unwrap()
    }

    fn read(&self, distances: Option<crate::engine::FinalDistances>) -> Vec<f64> {
        let distances = distances.unwrap();
        let mut reader = DistanceReader::default();
        self.edges.iter().map(|&(red, blue, _)| distances.get(&mut reader, red, blue).unwrap()).collect()
    }

    fn after(&self, engine: &Engine, lambda: f64, steps: u32) -> Vec<f64> {
        let mut method = self.start(engine, Some(lambda));
        while !matches!(method.stage, Stage::Dynamics { steps: done, .. } if done == steps)
            && !method.step(engine).unwrap()
        {}
        self.read(method.distances.map(Distances::into_final))
    }

    fn run(&self, engine: &Engine, lambda: Option<f64>) -> Found {
        let mut method = self.start(engine, lambda);
        while !method.step(engine).unwrap() {}
        method.finish(engine).unwrap()
    }
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (edge, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).abs() <= tolerance, "edge {edge}: {found} against {expected}");
    }
}

/// For each node, the first node of its community.
fn firsts(partition: &Partition) -> Vec<usize> {
    let labels = [partition.labels(Side::Red), partition.labels(Side::Blue)].concat();
    let mut firsts = BTreeMap::new();
    (0..)
        .zip(labels)
        .map(|(node, label)| if label == NONE { node } else { *firsts.entry(label).or_insert(node) })
        .collect()
}

/// The paper's example: u–v with this weight, u–v1, u–v2, u1–v, u2–v, u3–v, and then `more`.
fn example(weight: u64, more: &[(u32, u32, u64)]) -> Case {
    Case::new(&[&[(0, 0, weight), (0, 1, 1), (0, 2, 1), (1, 0, 1), (2, 0, 1), (3, 0, 1)], more].concat(), 8192, None)
}

#[test]
fn the_first_example_has_its_distances() {
    let case = example(1, &[]);
    let engine = case.engine(1);
    let [a, b, c] = [17.0 / 24.0, 11.0 / 16.0, 11.0 / 18.0];
    assert_close(&case.after(&engine, 1.0, 0), &[a, b, b, c, c, c], 1e-15);
    assert_close(&case.after(&engine, 1.0, 1), &[0.811763, 0.238250, 0.238250, 0.0, 0.0, 0.0], 5e-7);
    assert_eq!(case.after(&engine, 1.0, 2)[0], 1.0);
    let found = case.run(&engine, Some(1.0));
    assert_eq!((firsts(&found.partition), found.partition.scaled_quality(&engine)), (vec![0, 1, 1, 1, 1, 0, 0], 12));
    assert_close(&[1, 2, 3].map(|steps| case.after(&engine, 0.5, steps)[0]), &[0.424913, 0.200915, 0.0], 5e-7);
    assert_eq!(firsts(&case.run(&engine, Some(0.5)).partition), [0; 7]);
}

#[test]
fn the_first_step_of_the_first_example_has_its_parts() {
    let [uv, uv1, u1v] = [7.0 / 24.0, 5.0 / 16.0, 7.0 / 18.0];
    let totals = [uv + 2.0 * uv1, uv + 3.0 * u1v];
    let cohesion = Cohesion { lambda: 1.0 };
    assert_close(&totals, &[11.0 / 12.0, 35.0 / 24.0], 1e-15);
    let scores =
        [(uv1, totals[1]), (u1v, totals[0])].map(|(x, total)| cohesion.score(Cohesion::shared(uv, x), x + total));
    assert_close(&scores, &[29.0 / 85.0 - 1.0, 49.0 / 94.0 - 1.0], 1e-15);
    let pull = |terms: f64, x, score| Cohesion::pull([terms * Cohesion::grip(x) * score, terms], 1.0 / (terms + 1.0));
    assert_close(&[-pull(2.0, uv1, scores[0]) - pull(3.0, u1v, scores[1])], &[0.271167], 5e-7);
    let alone =
        crate::engine::Edge { distance: 1.0 - uv, weight: 1.0, strengths: [3.0, 4.0], pull: 0.0, remembered: 0.0 };
    assert_close(&[next_distance(alone) - (1.0 - uv)], &[-0.167737], 5e-7);
}

#[test]
fn the_second_example_loses_an_edge_and_stays_whole() {
    let case = example(1, &[(3, 2, 1)]);
    let engine = case.engine(1);
    let expected = [85.0 / 144.0, 13.0 / 16.0, 5.0 / 12.0, 25.0 / 36.0, 25.0 / 36.0, 17.0 / 36.0, 5.0 / 12.0];
    assert_close(&case.after(&engine, 1.0, 0), &expected, 1e-15);
    assert_close(
        &[1, 2, 3, 4].map(|steps| case.after(&engine, 1.0, steps)[0]),
        &[0.528305, 0.580405, 0.776119, 1.0],
        5e-7,
    );
    assert_eq!(firsts(&case.run(&engine, Some(1.0)).partition), [0; 7]);
}

#[test]
fn the_weighted_example_has_its_distances() {
    let case = example(2, &[]);
    let engine = case.engine(1);
    let [a, b, c] = [31.0 / 40.0, 23.0 / 30.0, 11.0 / 16.0];
    assert_close(&case.after(&engine, 1.0, 0), &[a, b, b, c, c, c], 1e-15);
    assert_close(&case.after(&engine, 1.0, 1)[..1], &[0.711108], 5e-7);
}

#[test]
fn rings_fall_into_their_blocks() {
    for blocks in [4, 8, 16, 64, 128] {
        let bridges = (0..blocks).map(|block| (2 * block, 3 * ((block + 1) % blocks), 1));
        let inner = (0..2 * blocks).flat_map(|red| (0..3).map(move |blue| (red, red / 2 * 3 + blue, 1)));
        let case = Case::new(&bridges.chain(inner).collect::<Vec<_>>(), 100, None);
        let engine = case.engine(2);
        let blocks = blocks as usize;
        assert!(blocks != 4 || (case.after(&engine, 1.0, 0)[0] - 677.0 / 840.0).abs() < 1e-15);
        let expected: Vec<_> =
            (0..2 * blocks).map(|red| red / 2 * 2).chain((0..3 * blocks).map(|blue| blue / 3 * 2)).collect();
        for lambda in (8..=20).map(|step| Some(f64::from(step) / 20.0)).chain([None]) {
            let found = case.run(&engine, lambda);
            assert_eq!(firsts(&found.partition), expected, "{blocks} blocks, {lambda:?}");
            assert_close(&[found.partition.modularity(&engine)], &[6.0 / 7.0 - 1.0 / blocks as f64], 1e-15);
        }
    }
}

/// Graphs with twins, with small nodes beside hubs, and with hubs that a table has to search.
fn hubby_graphs() -> impl Strategy<Value = Vec<(u32, u32, u64)>> {
    (any::<u64>(), prop_oneof![Just(1u64), Just(1), Just(3), Just(1 << 30)]).prop_map(|(seed, heaviest)| {
        let mut random = Random::new(Seed::new(seed));
        let mut pairs = BTreeMap::new();
        for (hub, degree) in [900, 300, 150, 6, 6, 6, 6].into_iter().enumerate() {
            for is_red in [true, false] {
                for _ in 0..degree {
                    let hub = hub as u32;
                    let range = [8, 300, 300, 2000][random.below(4) as usize];
                    let far = random.below(range) as u32;
                    pairs.insert(if is_red { (hub, far) } else { (far, hub) }, 1 + random.below(heaviest));
                }
            }
        }
        pairs.into_iter().map(|((red, blue), weight)| (red, blue, weight)).collect()
    })
}

fn samples() -> impl Strategy<Value = Option<u32>> {
    prop_oneof![3 => Just(None), 1 => Just(Some(2)), 1 => Just(Some(9)), 1 => Just(Some(64)), 1 => Just(Some(100))]
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn steps_are_those_of_the_reference(
        edges in prop_oneof![graphs(), hubby_graphs()], block_edges in 5..3000u64, sample in samples(), lambda in 0.0..1.0,
    ) {
        let case = Case::new(&edges, block_edges, sample);
        let engine = case.engine(2);
        let reference = case.reference();
        let mut distances = case.after(&engine, lambda, 0);
        assert_close(&distances, &reference.first_distances(), 1e-12);
        for steps in 1..5 {
            let expected = reference.step(&distances, lambda);
            distances = case.after(&engine, lambda, steps);
            assert_close(&distances, &expected, 1e-12);
        }
    }

    #[test]
    fn at_lambda_zero_nothing_is_cut(edges in graphs()) {
        let case = Case::new(&edges, 500, None);
        let found = case.run(&case.engine(1), Some(0.0));
        let reference = case.reference();
        prop_assert_eq!(firsts(&found.partition), reference.run(&vec![0.0; case.edges.len()], 0.0).labels);
    }
}

proptest! {
    #![proptest_config(cases(30))]

    #[test]
    fn grids_are_those_of_the_reference(edges in graphs(), sample in samples()) {
        let case = Case::new(&edges[..edges.len().min(250)], 64, sample);
        let found = case.run(&case.engine(2), None);
        let runs = case.reference().grid();
        for (trial, run) in found.figures_of::<DynamicsFigures>().dynamics.trials.iter().zip(&runs) {
            let communities = (0..).zip(&run.labels).filter(|(node, first)| node == *first).count() as u64;
            prop_assert_eq!((trial.lambda, trial.steps, trial.communities), (run.lambda, run.steps, communities));
            assert_close(&[trial.modularity], &[run.modularity], 1e-12);
        }
        let best = runs.iter().reduce(|best, run| if run.modularity > best.modularity + 1e-14 { run } else { best }).unwrap();
        prop_assert_eq!(&firsts(&found.partition), &best.labels);
        assert_close(&case.read(found.distances), &best.distances, 1e-7);
    }

    #[test]
    fn windows_threads_pauses_and_saves_change_no_bit(
        edges in hubby_graphs(), sample in samples(), window in prop_oneof![2000..9000u64, 9000..60_000u64],
    ) {
        let case = Case::new(&edges, 700, sample);
        let expected = case.after(&case.engine(1), 0.7, 3);
        let tight = case.engine(3).with_window(window);
        let mut method = case.start(&tight, Some(0.7));
        let pace = Pace { wedges_between_saves: 1, leaps: false };
        while !matches!(method.stage, Stage::Dynamics { steps: 3, .. }) && !method.step_within(&tight, pace).unwrap() {
            let fields = postcard::to_stdvec(&method).unwrap();
            let mut edges = Vec::new();
            method.save_edge_state(&mut edges).unwrap();
            prop_assert!(edges.len() as u64 <= method.edge_state_bytes());
            method = postcard::from_bytes(&fields).unwrap();
            method.load_edge_state(&tight, &mut &edges[..]).unwrap().unwrap();
        }
        prop_assert!(case.read(method.distances.map(Distances::into_final)) == expected);
    }
}

#[test]
fn twins_have_the_same_neighbours_and_weights() {
    let wedges = |case: Case| {
        [Classes::of_single_nodes, Classes::of_twins].map(|classes| classes(&case.engine(1)).unwrap().wedges())
    };
    assert_eq!(wedges(example(1, &[])), [9, 2]);
    assert_eq!(wedges(example(1, &[(4, 0, 2), (5, 0, 2)])), [18, 4]);
}

#[test]
fn a_leap_repeats_a_step_until_the_edge_has_come_far_or_is_decided() {
    let edge =
        |distance, pull| crate::engine::Edge { distance, weight: 1.0, strengths: [1e9; 2], pull, remembered: 0.0 };
    let after =
        [(0.5, 0.01), (0.5, -0.03), (0.5, 0.3), (0.02, 0.015)].map(|(from, pull)| distance_after(5, edge(from, pull)));
    assert_close(&after, &[0.45, 0.59, 0.2, 0.0], 1e-7);
    let leaps = |leaps| [1000, 100, 50, 10, 1].map(|open| Pace { wedges_between_saves: 1, leaps }.leap(1000, open));
    assert_eq!((leaps(true), leaps(false)), ([1, 1, 2, 12, 32], [1; 5]));
}
