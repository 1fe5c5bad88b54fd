//! The colony: each ant points every node at a candidate, and the best ant of an iteration lays pheromone.

use serde::{Deserialize, Serialize};

use super::Colony;
use super::candidates::Candidates;
use super::objective::Weighted;
use crate::base::{Result, Seed};
use crate::engine::{Counter, UnionFind};
use crate::runtime::Runtime;

/// A number in [0, 1) for one node, from the hash of the seed, the iteration and the ant.
#[inline]
pub(super) fn chance(ant: Seed, node: u32) -> f64 {
    (ant.then(node.into()).0 >> 11) as f64 / (1u64 << 53) as f64
}

/// Whole powers come out the same on every machine.
fn power(base: f64, exponent: f64) -> f64 {
    if exponent.fract() == 0.0 {
        (0..exponent as u32).fold(1.0, |product, _| product * base)
    } else {
        base.powf(exponent)
    }
}

/// Each node has a slot for itself, and then one for each place of its candidates.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Ants {
    pub iterations_done: u32,
    pheromone: Vec<f64>,
    /// The labels of the best ant so far, and their modularity.
    pub best: Option<(Vec<u32>, f64)>,
    /// Each slot's similarity to the power β.
    #[serde(skip)]
    appeal: Vec<f64>,
    #[serde(skip)]
    running_sums: Vec<f64>,
}

impl Ants {
    pub fn iterate(
        &mut self,
        graph: &Weighted,
        candidates: &Candidates,
        colony: &Colony,
        seed: u64,
        runtime: &Runtime,
    ) -> Result<()> {
        let nodes = graph.graph.nodes() as u32;
        let slots = candidates.places + 1;
        for node in (self.appeal.len() / slots) as u32..nodes {
            let similarities = || candidates.similarities(node, &graph.graph);
            let own = similarities().next().unwrap_or(1.0);
            self.appeal
                .extend(std::iter::once(own).chain(similarities()).map(|similarity| power(similarity, colony.beta)));
            self.appeal.resize((node as usize + 1) * slots, 0.0);
        }
        self.pheromone.resize(self.appeal.len(), 1.0);
        self.running_sums.resize(self.appeal.len(), 0.0);
        for (sums, (pheromone, appeal)) in
            self.running_sums.chunks_mut(slots).zip(self.pheromone.chunks(slots).zip(self.appeal.chunks(slots)))
        {
            let mut sum = 0.0;
            for (running, (&pheromone, appeal)) in sums.iter_mut().zip(pheromone.iter().zip(appeal)) {
                sum += power(pheromone, colony.alpha) * appeal;
                *running = sum;
            }
        }
        let iteration = Seed::new(seed).then(self.iterations_done.into());
        let slot = |ant: u32, node: u32| {
            let sums = &self.running_sums[node as usize * slots..][..slots];
            let threshold = chance(iteration.then(ant.into()), node) * sums[slots - 1];
            let slot = sums.iter().filter(|&&sum| sum <= threshold).count();
            if slot < slots { slot } else { candidates.of(node).len() }
        };
        let labels = |ant: u32| {
            UnionFind::lowest_of_components(
                (0..nodes).map(|node| slot(ant, node).checked_sub(1).map_or(node, |place| candidates.at(node, place))),
            )
        };
        let scores =
            runtime.map(0..colony.ants, |bundle: &mut Counter<f64>, ant| graph.modularity(&labels(ant), bundle))?;
        let (winner, score) =
            (0..).zip(scores).fold((0, f64::MIN), |best, next| if next.1 > best.1 { next } else { best });
        let highest = match self.best {
            Some((_, highest)) if highest >= score => highest,
            _ => self.best.insert((labels(winner), score)).1,
        };
        let floor = (0.01 * highest).max(1e-12);
        for (node, pheromone) in (0..).zip(self.pheromone.chunks_mut(slots)) {
            pheromone.iter_mut().for_each(|pheromone| *pheromone *= 1.0 - colony.evaporation);
            pheromone[slot(winner, node)] += score;
            pheromone.iter_mut().for_each(|pheromone| *pheromone = pheromone.max(floor));
        }
        self.iterations_done += 1;
        Ok(())
    }
}
