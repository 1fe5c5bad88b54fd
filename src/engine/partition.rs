//! Every node's label, with the totals that modularity is made of.
//!
//! Memory: 4 bytes a node, and 16 a label.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Engine;
use super::context::collect::{LabelSums, Total};
use super::masses::NodeMasses;
use crate::base::{NONE, Result, Side, Sides};
use crate::scratch::arrays;
use crate::store::Block;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Partition {
    pub(super) labels: Sides<Vec<u32>>,
    /// For each side, the summed strength of its nodes under each label. Of one set of nodes, the first and the second masses.
    pub(super) masses: Sides<Vec<u64>>,
    /// The weight of the edges whose ends share a label.
    pub(super) inside: u64,
    /// What an interrupted sweep has done so far.
    pub(super) swept: Swept,
}

impl Partition {
    /// Totals up `labels`, which are below `label_count` or [`NONE`]. A side can be swept once all
    /// the nodes with edges on the other side have a label.
    pub fn new(engine: &Engine, labels: Sides<Vec<u32>>, label_count: usize) -> Result<Self> {
        Self::count(engine, labels, label_count, None)
    }

    pub(super) fn count(
        engine: &Engine,
        labels: Sides<Vec<u32>>,
        label_count: usize,
        known_inside: Option<u64>,
    ) -> Result<Self> {
        let mut partition =
            Partition { labels, masses: Sides::from_fn(|_| arrays::zeroed(label_count)), ..Self::default() };
        partition.inside = known_inside.unwrap_or(0);
        if engine.has_one_set() {
            return partition.count_one_set(engine, known_inside.is_none()).map(|()| partition);
        }
        let unlabelled = Sides::from_fn(|side| partition.labels[side].iter().all(|&label| label == NONE));
        for side in Side::BOTH.into_iter().filter(|&side| !unlabelled[side]) {
            let counts_inside =
                known_inside.is_none() && side == engine.smaller_side().other() && !unlabelled[side.other()];
            partition.count_side(engine, side, counts_inside)?;
        }
        Ok(partition)
    }

    fn count_one_set(&mut self, engine: &Engine, counts_inside: bool) -> Result<()> {
        let labels = &self.labels.red;
        let masses = NodeMasses::new(engine)?;
        for (node, &label) in labels.iter().enumerate().filter(|&(_, &label)| label != NONE) {
            let [first, second] = masses.of(node);
            self.masses.red[label as usize] += first;
            self.masses.blue[label as usize] += second;
        }
        if counts_inside {
            let add = |_: &Total, inside: &mut u64, (): &mut (), block: &Block, _| {
                *inside += weight_inside(block, labels, labels)
            };
            engine.shared_scan(Side::Red).collect(Total(&mut self.inside), add)?;
            self.inside /= engine.listings();
        }
        Ok(())
    }

    /// Adds the masses of `side`, and the weight inside if it `counts_inside`.
    pub(super) fn count_side(&mut self, engine: &Engine, side: Side, counts_inside: bool) -> Result<()> {
        let own = &self.labels[side];
        if side == engine.smaller_side() && !counts_inside {
            for (&label, strength) in own.iter().zip(engine.centre_strengths()?).filter(|(label, _)| **label != NONE) {
                self.masses[side][label as usize] += strength;
            }
            return Ok(());
        }
        let other = &self.labels[side.other()];
        let totals = (LabelSums::new(&mut self.masses[side]), Total(&mut self.inside));
        engine.shared_scan(side).collect(totals, |(masses, _), (changes, inside), (): &mut (), block, _| {
            let mass = |(node, edges): (usize, _)| {
                if own[node] == NONE { (0, 0) } else { (own[node], block.strength(edges)) }
            };
            masses.add(changes, block.rows().map(mass));
            if counts_inside {
                *inside += weight_inside(block, own, other);
            }
        })
    }

    /// Without the weight inside, which counts as 0.
    pub(super) fn masses_of(engine: &Engine, labels: Sides<Vec<u32>>, label_count: usize) -> Result<Self> {
        Self::count(engine, labels, label_count, Some(0))
    }

    /// A copy with other `labels` on one side.
    pub(super) fn with_side(&self, engine: &Engine, side: Side, labels: Vec<u32>) -> Result<Self> {
        if engine.has_one_set() {
            return Partition::new(engine, Sides { red: labels, blue: Vec::new() }, self.label_count());
        }
        let mut changed = Partition::default();
        changed.labels[side] = labels;
        changed.masses[side] = arrays::zeroed(self.label_count());
        changed.labels[side.other()] = self.labels[side.other()].clone();
        changed.masses[side.other()] = self.masses[side.other()].clone();
        changed.count_side(engine, side, true).map(|()| changed)
    }

    /// Labels one side, and leaves the other to choose.
    pub fn of_side(engine: &Engine, side: Side, labels: Vec<u32>, label_count: usize) -> Result<Self> {
        let mut both = Sides::<Vec<u32>>::default();
        both[side] = labels;
        let mut partition = Self::new(engine, both, label_count)?;
        let unlabelled = &mut partition.labels[side.other()];
        *unlabelled = arrays::zeroed(engine.nodes(side.other()));
        engine.runtime.update(unlabelled, |_, labels| labels.fill(NONE));
        Ok(partition)
    }

    /// Gives each node of the smaller side its own label.
    pub fn of_smaller_side(engine: &Engine) -> Result<Self> {
        let nodes = engine.nodes(engine.smaller_side());
        Self::of_side(engine, engine.smaller_side(), arrays::collect(0..nodes as u32), nodes)
    }

    pub fn labels(&self, side: Side) -> &[u32] {
        &self.labels[side]
    }

    pub fn both_labels(&self) -> &Sides<Vec<u32>> {
        &self.labels
    }

    /// The summed strength under each label, on both sides together.
    pub fn total_masses(&self) -> impl Iterator<Item = u64> {
        self.masses.red.iter().zip(&self.masses.blue).map(|(red, blue)| red + blue)
    }

    /// Whether a node of `side` has edges and no label.
    pub fn lacks_labels(&self, engine: &Engine, side: Side) -> bool {
        self.masses[side].iter().sum::<u64>() < engine.total_weight()
    }

    /// All that the modularity is worked out from, without the labels.
    pub fn totals(&self) -> Partition {
        Partition { masses: self.masses.clone(), inside: self.inside, ..Partition::default() }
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

    /// With unused labels up to this `count`.
    pub fn with_label_count(mut self, count: usize) -> Self {
        Side::BOTH.into_iter().for_each(|side| self.masses[side].resize(count, 0));
        self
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
    }

    /// The modularity at the engine's resolution, times a constant that makes it an integer.
    pub fn scaled_quality(&self, engine: &Engine) -> i128 {
        engine.objective.scaled_quality(self.inside, &self.masses.red, &self.masses.blue)
    }

    /// `None` unless the engine has the Potts model.
    pub fn potts_quality(&self, engine: &Engine) -> Option<f64> {
        let objective = engine.objective;
        objective.counts_nodes().then(|| objective.potts_quality(self.inside, &self.masses.red, &self.masses.blue))
    }

    /// At resolution 1. Under the Potts model, its score as a share of the total weight stands in.
    pub fn modularity(&self, engine: &Engine) -> f64 {
        let objective = engine.objective.at_resolution_one();
        objective.unscaled(objective.scaled_quality(self.inside, &self.masses.red, &self.masses.blue) as f64)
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

/// Of the edges of a block whose ends share a label.
#[inline(always)]
fn weight_inside(block: &Block, own: &[u32], far: &[u32]) -> u64 {
    let of_row = |(node, edges): (usize, Range<usize>)| -> u64 {
        let is_inside = |edge: usize| u64::from(far[block.neighbours[edge] as usize] == own[node]);
        edges.map(|edge| is_inside(edge) * block.weight(edge)).sum()
    };
    block.rows().filter(|&(node, _)| own[node] != NONE).map(of_row).sum()
}

/// What a sweep did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Swept {
    pub moved: bool,
    /// Whether some node left for a label that more of its weight leads to.
    pub outvoted: bool,
}
