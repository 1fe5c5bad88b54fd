//! Every node's label, with the totals that modularity is made of.
//!
//! Memory: 7 bytes a node, 16 a label, and up to 16 more for each node of the smaller side.

use std::sync::atomic::AtomicU64;

use serde::{Deserialize, Serialize};

use super::Engine;
use super::scan::Worker;
use super::sweep::choice::Rule;
use super::sweep::kernel::Scratch;
use super::sweep::majority::Majorities;
use super::sweep::sweeper::Swept;
use super::tally::Changes;
use crate::base::{NONE, Result, Side, Sides};
use crate::objective::Resolution;
use crate::scratch::arrays;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Partition {
    pub(super) labels: Sides<Vec<u32>>,
    /// For each side, the summed strength of its nodes under each label.
    pub(super) masses: Sides<Vec<u64>>,
    /// The weight of the edges whose ends share a label.
    pub(super) inside: u64,
    /// What an interrupted sweep has done so far.
    pub(super) swept: Swept,
    /// Each node's slack under `slack_rule`. Empty where all nodes are due.
    #[serde(skip)]
    pub(super) slack: Sides<Vec<u8>>,
    #[serde(skip)]
    pub(super) slack_rule: Option<Rule>,
    #[serde(skip)]
    pub(super) majorities: Majorities,
    /// The edges of the nodes that moved in each side's last sweep.
    #[serde(skip)]
    pub(super) moved_edges: Sides<u64>,
    #[serde(skip)]
    pub(super) narrow_labels: Sides<Vec<u16>>,
    #[serde(skip)]
    pub(super) workers: Vec<Worker<Scratch>>,
}

impl Partition {
    /// Totals up `labels`, which are below `label_count` or [`NONE`]. A side can be swept once all
    /// the nodes with edges on the other side have a label.
    pub fn new(engine: &Engine, labels: Sides<Vec<u32>>, label_count: usize) -> Result<Self> {
        Self::count(engine, labels, label_count, None)
    }

    /// Splits each community into its connected pieces, which never lowers the modularity.
    pub fn into_connected(self, engine: &Engine) -> Result<Self> {
        let label_count = self.label_count();
        let pieces = engine.split_into_pieces(self.labels, label_count)?;
        Self::count(engine, pieces, engine.nodes(engine.smaller_side()), Some(self.inside))
    }

    fn count(engine: &Engine, labels: Sides<Vec<u32>>, label_count: usize, known_inside: Option<u64>) -> Result<Self> {
        let mut partition =
            Partition { labels, masses: Sides::from_fn(|_| arrays::zeroed(label_count)), ..Self::default() };
        partition.inside = known_inside.unwrap_or(0);
        let unlabelled = Sides::from_fn(|side| partition.labels[side].iter().all(|&label| label == NONE));
        for side in Side::BOTH.into_iter().filter(|&side| !unlabelled[side]) {
            let counts_inside =
                known_inside.is_none() && side == engine.smaller_side().other() && !unlabelled[side.other()];
            let own = &partition.labels[side];
            let other = &partition.labels[side.other()];
            let masses: &[AtomicU64] = arrays::atomic(&mut partition.masses[side]);
            let mut parts = engine.scan(side).all(|(changes, inside): &mut (Changes, u64), block, _| {
                let mass = |(node, edges): (usize, _)| {
                    if own[node] == NONE { (0, 0) } else { (own[node], block.strength(edges)) }
                };
                changes.add(masses, block.rows().map(mass));
                for (node, edges) in block.rows().filter(|&(node, _)| counts_inside && own[node] != NONE) {
                    let is_inside = |edge: usize| u64::from(other[block.neighbours[edge] as usize] == own[node]);
                    *inside += edges.map(|edge| is_inside(edge) * block.weight(edge)).sum::<u64>();
                }
                Ok(())
            })?;
            let mut inside = [parts.iter().map(|(_, inside)| inside).sum::<u64>()];
            engine.add_up(&mut inside)?;
            partition.inside += inside[0];
            Changes::flush(parts.iter_mut().map(|(changes, _)| changes), &mut partition.masses[side], &engine.runtime);
            engine.add_up(&mut partition.masses[side])?;
        }
        Ok(partition)
    }

    /// Labels one side, and leaves the other to choose.
    pub fn of_side(engine: &Engine, side: Side, labels: Vec<u32>, label_count: usize) -> Result<Self> {
        let mut both = Sides::<Vec<u32>>::default();
        both[side] = labels;
        both[side.other()] = arrays::collect(std::iter::repeat_n(NONE, engine.nodes(side.other())));
        Self::new(engine, both, label_count)
    }

    /// Gives each node of the smaller side its own label.
    pub fn of_smaller_side(engine: &Engine) -> Result<Self> {
        let nodes = engine.nodes(engine.smaller_side());
        Self::of_side(engine, engine.smaller_side(), arrays::collect(0..nodes as u32), nodes)
    }

    pub fn labels(&self, side: Side) -> &[u32] {
        &self.labels[side]
    }

    /// Numbers the labels in use without gaps, once a quarter have died out. What is kept for each
    /// label then fits a nearer cache.
    pub fn close_gaps(&mut self, engine: &Engine) {
        let is_used = |label: &usize| self.masses.red[*label] | self.masses.blue[*label] != 0;
        if 4 * (0..self.label_count()).filter(is_used).count() > 3 * self.label_count() {
            return;
        }
        let used: Vec<usize> = (0..self.label_count()).filter(is_used).collect();
        let mut numbers = vec![NONE; self.label_count()];
        used.iter().zip(0..).for_each(|(&label, number)| numbers[label] = number);
        for side in Side::BOTH {
            self.masses[side] = used.iter().map(|&label| self.masses[side][label]).collect();
            engine.runtime.update(&mut self.labels[side], |_, labels| {
                labels.iter_mut().for_each(|label| *label = numbers.get(*label as usize).copied().unwrap_or(NONE));
            });
        }
    }

    /// Gives each label the new one that `merged` lists for it, which is below the number of labels.
    pub fn merge(mut self, engine: &Engine, merged: &[u32]) -> Result<Self> {
        for side in Side::BOTH {
            engine.runtime.update(&mut self.labels[side], |_, labels| {
                labels.iter_mut().for_each(|label| *label = merged.get(*label as usize).copied().unwrap_or(NONE));
            });
        }
        Self::new(engine, self.labels, merged.len())
    }

    /// Frees what only speeds up further sweeps.
    pub fn release_scratch(&mut self) {
        self.slack = Default::default();
        self.slack_rule = Default::default();
        self.majorities = Default::default();
        self.narrow_labels = Default::default();
        self.workers = Default::default();
    }

    pub fn into_labels(self) -> Sides<Vec<u32>> {
        self.labels
    }

    pub fn label_count(&self) -> usize {
        self.masses.red.len()
    }

    /// Counts the labels in use, and each node that has none.
    pub fn communities(&self) -> u64 {
        let in_use = self.masses.red.iter().zip(&self.masses.blue).filter(|&(red, blue)| red | blue != 0).count();
        (in_use + self.labels.red.iter().chain(&self.labels.blue).filter(|&&label| label == NONE).count()) as u64
    }

    /// Takes on the labels of `other`, in the memory that it already has.
    pub fn copy_from(&mut self, other: &Partition, engine: &Engine) {
        for side in Side::BOTH {
            let labels = &mut self.labels[side];
            let theirs = &other.labels[side];
            if labels.len() != theirs.len() {
                *labels = arrays::zeroed(theirs.len());
            }
            engine.runtime.update(labels, |first, labels| labels.copy_from_slice(&theirs[first..][..labels.len()]));
            self.masses[side].clone_from(&other.masses[side]);
        }
        self.inside = other.inside;
        self.slack_rule = None;
    }

    /// The modularity at the engine's resolution, times a constant that makes it an integer.
    pub fn merit(&self, engine: &Engine) -> i128 {
        self.merit_at(engine.resolution, engine.total_weight())
    }

    /// Barber's modularity, at resolution 1.
    pub fn modularity(&self, engine: &Engine) -> f64 {
        self.merit_at(Resolution::ONE, engine.total_weight()) as f64 / (engine.total_weight() as f64).powi(2)
    }

    fn merit_at(&self, resolution: Resolution, total_weight: u64) -> i128 {
        let products =
            self.masses.red.iter().zip(&self.masses.blue).map(|(&red, &blue)| u128::from(red) * u128::from(blue));
        i128::from(resolution.denominator) * i128::from(total_weight) * i128::from(self.inside)
            - i128::from(resolution.numerator) * products.sum::<u128>() as i128
    }

    /// Gives each of `nodes`, listed with its strength, the lowest label that nobody carries.
    pub(super) fn give_new_labels(&mut self, side: Side, nodes: &[(u32, u64)]) {
        let (own, other) = self.masses.split_mut(side);
        let mut label = 0;
        for &(node, strength) in nodes {
            while label < own.len() && own[label] | other[label] != 0 {
                label += 1;
            }
            if label == own.len() {
                own.push(0);
                other.push(0);
            }
            self.labels[side][node as usize] = label as u32;
            own[label] = strength;
        }
    }
}
