//! What a shuffle keeps, and that it favours no outcome.

use std::collections::{BTreeMap, BTreeSet};

use super::*;
use crate::RuntimeOptions;
use crate::store::{BlockCodec, BlockSource};
use crate::testing::{runtime, store_of};

type Edges = BTreeMap<(usize, usize), u64>;

fn edges_of(store: &Store, side: Side) -> Edges {
    let mut edges = Edges::new();
    let mut block = Block::default();
    for number in 0..store.rows[side].blocks() {
        store.rows[side].read(number, &mut BlockCodec::default(), &mut block).unwrap();
        for (node, edge) in block.rows().flat_map(|(node, edges)| edges.map(move |edge| (node, edge))) {
            let other = block.neighbours[edge] as usize;
            edges.insert(if side == Side::Red { (node, other) } else { (other, node) }, block.weight(edge));
        }
    }
    edges
}

fn shuffled(store: &Store, shuffling: &Shuffling, seed: u64, runtime: &Runtime) -> Edges {
    let folder = tempfile::tempdir().unwrap();
    let store = shuffle(store, shuffling, Seed::new(seed), &folder.path().join("shuffled"), 0, runtime).unwrap();
    let edges = edges_of(&store, Side::Red);
    assert!(edges == edges_of(&store, Side::Blue));
    assert_eq!((store.manifest.edges, store.manifest.total_weight), (edges.len() as u64, edges.values().sum()));
    edges
}

fn totals(edges: &Edges, side: Side, weigh: impl Fn(u64) -> u64) -> BTreeMap<usize, u64> {
    let mut totals = BTreeMap::new();
    for (&(red, blue), &weight) in edges {
        *totals.entry(if side == Side::Red { red } else { blue }).or_default() += weigh(weight);
    }
    totals
}

/// Each edge's owner, its weight, and the class of its other end.
fn belongings(edges: &Edges, Ownership { side, far_classes }: &Ownership) -> Vec<(usize, u64, Option<u8>)> {
    let mut all = Vec::from_iter(edges.iter().map(|(&(red, blue), &weight)| {
        let (owner, far) = if *side == Side::Red { (red, blue) } else { (blue, red) };
        (owner, weight, far_classes.get(far).copied())
    }));
    all.sort_unstable();
    all
}

#[test]
fn degrees_stay_and_communities_go_whatever_the_budget() {
    // Ten communities of consecutive IDs, and a hub that outgrows a group.
    let mut random = Random::new(Seed::new(1));
    let pairs = (0..200_000).map(|edge| (edge / 2, edge / 20_000 * 50 + random.below(50)));
    let pairs: BTreeSet<(u64, u64)> = pairs.chain((0..70_000).map(|red| (red, 500))).collect();
    let store = store_of(&Vec::from_iter(pairs.into_iter().map(|(red, blue)| (red, blue, 1 + (red + blue) % 3))), 8192);
    let original = edges_of(&store, Side::Red);
    let tight =
        RuntimeOptions { memory: Some(32 * MIB), temp_dir: Some(std::env::temp_dir()), ..RuntimeOptions::default() };
    let owned = |side, far_classes| Shuffling::Edges(Some(Ownership { side, far_classes }));
    let parities = |nodes: u32| Vec::from_iter((0..nodes).map(|node| node as u8 % 2));
    let all = [owned(Side::Red, vec![]), owned(Side::Red, parities(501)), owned(Side::Blue, parities(100_000))];
    for shuffling in all.iter().chain([&Shuffling::Events(2)]) {
        let edges = shuffled(&store, shuffling, 1, &runtime(3));
        assert!(edges == shuffled(&store, shuffling, 1, &Runtime::new(&tight).unwrap()));
        if let Shuffling::Edges(Some(ownership)) = shuffling {
            assert!(Side::BOTH.iter().all(|&side| totals(&edges, side, |_| 1) == totals(&original, side, |_| 1)));
            assert!(belongings(&edges, ownership) == belongings(&original, ownership));
        } else {
            let is_doubled =
                |&side: &Side| totals(&edges, side, |weight| weight) == totals(&original, side, |weight| 2 * weight);
            assert!(Side::BOTH.iter().all(is_doubled));
        }
        let ordinary = Vec::from_iter(edges.keys().filter(|pair| pair.1 < 500));
        let inside = ordinary.iter().filter(|(red, blue)| red / 10_000 == blue / 50).count();
        assert!((0.095..0.105).contains(&(inside as f64 / ordinary.len() as f64)), "{inside}");
    }
}

fn tally(store: &Store, shuffling: &Shuffling) -> Vec<u32> {
    let runtime = runtime(1);
    let mut seen = BTreeMap::new();
    (0..900).for_each(|seed| *seen.entry(shuffled(store, shuffling, seed, &runtime)).or_insert(0) += 1);
    let mut counts = Vec::from_iter(seen.into_values());
    counts.sort_unstable();
    counts
}

#[test]
fn every_graph_with_the_same_degrees_is_equally_likely() {
    // Five graphs have the degrees 2, 1, 1 on both sides.
    let counts = tally(&store_of(&[(0, 0, 1), (0, 1, 1), (1, 0, 1), (2, 2, 1)], 8192), &Shuffling::Edges(None));
    assert!(counts.len() == 5 && counts[0] > 140 && counts[4] < 220, "{counts:?}");
}

#[test]
fn counts_follow_the_hypergeometric_law() {
    // The totals 2 and 2 on both sides give a diagonal, the other one or all ones, as 1 : 1 : 4.
    let counts = tally(&store_of(&[(0, 0, 2), (1, 1, 2)], 8192), &Shuffling::Events(2));
    assert!(counts.len() == 3 && counts[0] > 115 && counts[1] < 185, "{counts:?}");
}

#[test]
fn in_a_full_matrix_each_owner_deals_out_its_weights_evenly() {
    let store = store_of(&[(0, 0, 1), (0, 1, 2), (1, 0, 3), (1, 1, 4)], 8192);
    for side in Side::BOTH {
        let counts = tally(&store, &Shuffling::Edges(Some(Ownership { side, far_classes: Vec::new() })));
        assert!(counts.len() == 4 && counts[0] > 180 && counts[3] < 270, "{counts:?}");
    }
}
