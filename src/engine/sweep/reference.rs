//! Sweeps and modularity as their definitions read, slowly, for the tests to compare with.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;

use crate::base::hash::{Random, rank};
use crate::base::{NONE, Seed, Side, Sides};
use crate::engine::partition::Swept;
use crate::engine::{Engine, Rule};
use crate::objective::Resolution;

/// Skewed graphs with a few groups, some nodes without edges, and weights from none to huge.
pub(crate) fn graphs() -> impl Strategy<Value = Vec<(u32, u32, u64)>> {
    let heaviest = prop_oneof![Just(1u64), Just(1), Just(4), Just(1 << 20), Just(1 << 40)];
    (any::<u64>(), 1..400u64, 1..120u64, 1..1500usize, heaviest).prop_map(|(seed, reds, blues, edges, heaviest)| {
        let mut random = Random::new(Seed::new(seed));
        let mut pairs = BTreeMap::from([((0, 0), 1)]);
        for _ in 1..edges {
            let red = random.below(reds);
            let popular = 1 + random.below(blues);
            let blue =
                if random.below(4) == 0 { random.below(popular) } else { random.below(popular) / 6 * 6 + red % 6 };
            pairs.insert((red as u32, blue as u32), 1 + random.below(heaviest));
        }
        pairs.into_iter().map(|((red, blue), weight)| (red, blue, weight)).chain([(999, 999, 0)]).collect()
    })
}

pub(crate) struct Plain {
    pub rows: Sides<Vec<Vec<(usize, i128)>>>,
    pub labels: Sides<Vec<u32>>,
    resolution: Resolution,
}

impl Plain {
    pub fn new(engine: &Engine, labels: Sides<Vec<u32>>) -> Self {
        let mut rows = Sides::from_fn(|side| vec![Vec::new(); engine.nodes(side)]);
        let lists = engine.scan(Side::Red).all(|edges: &mut Vec<_>, block, _| {
            for (red, list) in block.rows() {
                edges.extend(list.map(|edge| (red, block.neighbours[edge] as usize, i128::from(block.weight(edge)))));
            }
            Ok(())
        });
        for (red, blue, weight) in lists.unwrap().concat() {
            rows.red[red].push((blue, weight));
            rows.blue[blue].push((red, weight));
        }
        Plain { rows, labels, resolution: engine.objective.resolution() }
    }

    fn masses(&self, side: Side) -> BTreeMap<u32, i128> {
        let mut masses = BTreeMap::new();
        for (row, &label) in self.rows[side].iter().zip(&self.labels[side]) {
            row.iter().for_each(|(_, weight)| *masses.entry(label).or_default() += weight);
        }
        masses
    }

    fn total_weight(&self) -> i128 {
        self.rows.red.iter().flatten().map(|(_, weight)| weight).sum()
    }

    fn weight_to(&self, side: Side, node: usize, label: u32) -> i128 {
        self.rows[side][node]
            .iter()
            .filter(|(other, _)| self.labels[side.other()][*other] == label)
            .map(|(_, weight)| weight)
            .sum()
    }

    /// The induction score of any node of `side` under any label.
    pub fn scores(&self, side: Side) -> impl Fn(usize, u32) -> i128 {
        let masses = self.masses(side.other());
        let total = self.total_weight();
        move |node, label| {
            let strength: i128 = self.rows[side][node].iter().map(|(_, weight)| weight).sum();
            i128::from(self.resolution.denominator) * total * self.weight_to(side, node, label)
                - i128::from(self.resolution.numerator) * strength * masses.get(&label).unwrap_or(&0)
        }
    }

    pub fn scaled_quality(&self) -> i128 {
        let score = self.scores(Side::Red);
        self.labels
            .red
            .iter()
            .enumerate()
            .filter(|(_, label)| **label != NONE)
            .map(|(node, &label)| score(node, label))
            .sum()
    }

    pub fn sweep(&mut self, side: Side, rule: Rule, round_hash: Seed) -> Swept {
        self.sweep_by(side, rule, |node| rank(round_hash.0 as u32, node))
    }

    /// `key_of` gives what orders a node's ties.
    pub fn sweep_by(&mut self, side: Side, rule: Rule, key_of: impl Fn(u32) -> u32) -> Swept {
        let mut labels = self.labels[side].clone();
        let mut swept = Swept::default();
        let induction = self.scores(side);
        for (node, label) in labels.iter_mut().enumerate() {
            let current = std::mem::replace(label, NONE);
            let row = &self.rows[side][node];
            let score =
                |label| if rule == Rule::Vote { self.weight_to(side, node, label) } else { induction(node, label) };
            let key = key_of(node as u32);
            let candidates = row.iter().map(|&(other, _)| self.labels[side.other()][other]);
            let Some(best) = candidates.max_by_key(|&label| (score(label), Reverse(rank(key, label)))) else {
                continue;
            };
            *label =
                if rule == Rule::Induce && current != NONE && score(current) >= score(best) { current } else { best };
            if self.resolution.numerator > self.resolution.denominator && score(*label) < 0 {
                *label = NONE;
            }
            swept.moved |= *label != current || current == NONE;
            swept.outvoted |= self.weight_to(side, node, *label) > self.weight_to(side, node, current);
        }
        drop(induction);
        self.labels[side] = labels;
        let carried: BTreeSet<u32> = Side::BOTH.into_iter().flat_map(|side| self.masses(side).into_keys()).collect();
        let leavers = self.labels[side]
            .iter_mut()
            .zip(&self.rows[side])
            .filter(|(label, row)| **label == NONE && !row.is_empty());
        leavers.zip((0..).filter(|label| !carried.contains(label))).for_each(|((label, _), free)| *label = free);
        swept
    }

    /// The number of connected pieces left when all edges between communities are cut.
    pub fn pieces(&self) -> usize {
        let mut seen = Sides::from_fn(|side| vec![false; self.rows[side].len()]);
        let mut pieces = 0;
        for start in Side::BOTH.into_iter().flat_map(|side| (0..self.rows[side].len()).map(move |node| (side, node))) {
            pieces += usize::from(!seen[start.0][start.1]);
            let mut open = vec![start];
            while let Some((side, node)) = open.pop() {
                if !std::mem::replace(&mut seen[side][node], true) && self.labels[side][node] != NONE {
                    let inside = self.rows[side][node]
                        .iter()
                        .filter(|(other, _)| self.labels[side.other()][*other] == self.labels[side][node]);
                    open.extend(inside.map(|&(other, _)| (side.other(), other)));
                }
            }
        }
        pieces
    }
}
