use std::collections::BTreeMap;

use proptest::collection::btree_set;
use proptest::prelude::*;

use super::local::Query;
use super::*;
use crate::engine::Nearby;
use crate::objective::Resolution;
use crate::store::Store;
use crate::testing::{cases, runtime, store_of};

type Set = BTreeSet<u32>;

/// SLCDB from red as its definitions read. Red nodes come first.
struct Reference {
    lists: Vec<Set>,
    groups: Vec<Set>,
}

impl Reference {
    fn new(graph: &Nearby, nodes: u32) -> Self {
        let lists = (0..nodes).map(|node| graph.list(node).unwrap().iter().copied().collect()).collect();
        let mut reference = Reference { lists, groups: Vec::new() };
        for node in 0..graph.leading {
            let mut similarities = BTreeMap::new();
            reference.walk(&mut vec![node], 1, &mut similarities);
            let peers = reference.peers(&[node].into());
            let highest = peers.iter().map(|peer| similarities[peer]).fold(0.0, f64::max);
            let best = peers.into_iter().find(|peer| similarities[peer] >= highest * (1.0 - 1e-9)).unwrap_or(node);
            let (joined, mut rest): (Vec<_>, Vec<_>) =
                reference.groups.into_iter().partition(|group| group.contains(&node) || group.contains(&best));
            rest.push(joined.into_iter().flatten().chain([node, best]).collect());
            reference.groups = rest;
        }
        reference.groups.sort();
        reference
    }

    fn list(&self, node: u32) -> &Set {
        &self.lists[node as usize]
    }

    fn neighbours(&self, set: &Set) -> Set {
        set.iter().flat_map(|&node| self.list(node)).copied().collect()
    }

    fn peers(&self, set: &Set) -> Set {
        &self.neighbours(&self.neighbours(set)) - set
    }

    fn walk(&self, path: &mut Vec<u32>, product: usize, similarities: &mut BTreeMap<u32, f64>) {
        let list = self.list(path[path.len() - 1]);
        for &next in list {
            if !path.contains(&next) {
                *similarities.entry(next).or_default() += 1.0 / (product * list.len()) as f64;
                path.push(next);
                if product * list.len() <= 1000 || path.len() == 2 {
                    self.walk(path, product * list.len(), similarities);
                }
                path.pop();
            }
        }
    }

    fn clustering(&self, a: u32, b: u32) -> f64 {
        let jaccard =
            |u: u32, v: u32| (self.list(u) & self.list(v)).len() as f64 / (self.list(u) | self.list(v)).len() as f64;
        let sum = |node: u32, middle: u32| {
            self.list(middle).iter().filter(|&&other| other != node).map(|&other| jaccard(node, other)).sum::<f64>()
        };
        (sum(a, b) + sum(b, a)) / (self.list(a).len() + self.list(b).len() - 2).max(1) as f64
    }

    fn closure(&self, set: &Set) -> Set {
        let beats = |far: u32, group: &Set| {
            group.is_subset(set) || (self.list(far) & set).len() >= (self.list(far) & group).len()
        };
        self.neighbours(set)
            .into_iter()
            .filter(|&far| self.groups.iter().all(|group| beats(far, group)))
            .chain(set.clone())
            .collect()
    }

    fn score(&self, set: &Set) -> f64 {
        let closure = self.closure(set);
        let sum = |node: u32, ends: &Set| ends.iter().map(|&far| self.clustering(node, far)).sum::<f64>();
        closure
            .iter()
            .map(|&node| sum(node, &(self.list(node) - &closure)) / sum(node, self.list(node)).max(1e-300))
            .sum()
    }

    fn grow(&self, start: u32, assigned: &Set) -> Set {
        let mut set = self.groups.iter().find(|group| group.contains(&start)).unwrap().clone();
        loop {
            let mut choice = (0.0, None);
            for group in
                self.groups.iter().filter(|group| group.is_disjoint(assigned) && !group.is_disjoint(&self.peers(&set)))
            {
                let gain = self.score(&set).min(self.score(group)) - self.score(&(&set | group));
                if gain > choice.0 + 1e-9 && !self.peers(&(&set | group)).is_empty() {
                    choice = (gain, Some(group));
                }
            }
            let Some(group) = choice.1 else { return set };
            set.extend(group);
        }
    }
}

fn store(edges: &str) -> Store {
    store_of(&edges.split(' ').map(|edge| (&edge[..1], &edge[1..], 1)).collect::<Vec<_>>(), 3)
}

fn whole_side(store: &Store, window: u64) -> Vec<u32> {
    let engine = Engine::new(store, &runtime(3), Resolution::ONE).with_window(window);
    let mut method = Slcdb::begin(&engine, &Request::with(Options {}), None).unwrap();
    while !method.step(&engine).unwrap() {}
    method.communities
}

fn assert_close(found: &[f64], expected: &[f64]) {
    assert!(found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-12), "{found:?}");
}

#[test]
fn two_squares_joined_by_an_edge_stay_apart() {
    let store = store("1A 1B 2A 2B 2C 3C 3D 4C 4D");
    let runtime = runtime(1);
    let graph = Nearby::new(&store, Side::Red, u64::MAX, &runtime);
    let query = Query::new(&graph);
    let mut walker = Walker::default();
    assert_close(&query.clustering(4).unwrap(), &[5.0 / 6.0, 23.0 / 36.0]);
    assert_close(&query.clustering(6).unwrap(), &[0.25]);
    let mut similarities = |node: u32, peers: [u32; 2]| {
        walker.pointer(&graph, node).unwrap();
        peers.map(|peer| *walker.peers.at(peer))
    };
    assert_close(&similarities(0, [1, 1]), &[0.5]);
    assert_close(&similarities(1, [0, 2]), &[1.0 / 3.0, 5.0 / 36.0]);
    assert_close(&similarities(2, [3, 1]), &[5.0 / 12.0, 5.0 / 24.0]);
    let score = |node| Surveyor::default().survey(&query, &[query.group(node).unwrap()].into()).unwrap();
    assert_close(&[score(0), score(3)], &[9.0 / 55.0; 2]);
    assert_eq!(
        (local_community(&graph, 1).unwrap(), whole_side(&store, 0)),
        ((vec![0, 1, 4, 5], false), vec![0, 0, 2, 2])
    );
}

#[test]
fn of_two_equal_merges_the_first_is_made() {
    let store = store("1c 2d 3c 4a 4c 5c 5d 6a");
    let runtime = runtime(1);
    let graph = Nearby::new(&store, Side::Red, u64::MAX, &runtime);
    let query = Query::new(&graph);
    let mut surveyor = Surveyor::default();
    let mut score = |nodes: &[u32]| {
        surveyor.survey(&query, &nodes.iter().map(|&node| query.group(node).unwrap()).collect()).unwrap()
    };
    assert_close(
        &[score(&[0]), score(&[1]), score(&[3]), score(&[0, 1])],
        &[23.0 / 63.0, 23.0 / 44.0, 23.0 / 44.0, 23.0 / 126.0],
    );
    assert_eq!(
        (local_community(&graph, 0).unwrap().0, whole_side(&store, 1 << 20)),
        (vec![0, 1, 2, 4, 7, 8], vec![0, 0, 0, 3, 0, 3])
    );
}

proptest! {
    #![proptest_config(cases(80))]

    #[test]
    fn queries_and_whole_sides_are_those_of_the_reference(
        edges in (5..40u32, 5..30u32).prop_flat_map(|(reds, blues)| btree_set((0..reds, 0..blues), 10..=(reds + blues) as usize * 4 / 3)),
        window in prop_oneof![Just(0), Just(1 << 20)],
    ) {
        let store = store_of(&edges.iter().map(|&(red, blue)| (red, blue, 1)).collect::<Vec<_>>(), 5);
        let runtime = runtime(1);
        let graph = Nearby::new(&store, Side::Red, u64::MAX, &runtime);
        let reference = Reference::new(&graph, graph.leading + store.nodes(Side::Blue) as u32);
        let mut assigned = Set::new();
        let communities = whole_side(&store, window);
        for node in 0..graph.leading {
            let expected = Vec::from_iter(reference.closure(&reference.grow(node, &Set::new())));
            prop_assert_eq!(local_community(&graph, node).unwrap(), (expected, false));
            if !assigned.contains(&node) {
                let expected = reference.grow(node, &assigned);
                prop_assert_eq!(&(0..graph.leading).filter(|&other| communities[other as usize] == node).collect::<Set>(), &expected);
                assigned.extend(expected);
            }
        }
    }
}
