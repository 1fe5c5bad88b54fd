//! A table with a sum for every pair of nodes, for a collapsed graph that is small and dense.
//!
//! A thread adds its arcs up there, and lists each sum once. The graph is the same as without it.

use super::arcs::{Arcs, Listed};
use crate::base::Result;
use crate::engine::Engine;
use crate::scratch::arrays;

#[derive(Default)]
pub(super) struct PairSums {
    nodes: usize,
    /// Row by row. Empty until the first arc comes.
    sums: Vec<u32>,
}

impl PairSums {
    /// Whether a table for so many `nodes` fits each thread, and has fewer cells than the thread has `arcs` to add.
    pub fn suit(engine: &Engine, nodes: usize, arcs: usize) -> bool {
        let cells = nodes.saturating_mul(nodes);
        let own_arcs = arcs / engine.runtime.threads() / engine.peers.processes();
        // An edge inside a node is counted from both its ends.
        let sums_fit = 2 * engine.total_weight() <= u32::MAX.into();
        sums_fit && cells <= own_arcs && cells * size_of::<u32>() <= engine.space.thread_bytes / 2
    }

    /// Adds arcs of `node`, one of so many `nodes`. Without `weights`, each weighs 1.
    #[inline(always)]
    pub fn add(&mut self, nodes: usize, node: u32, neighbours: &[u32], weights: &[u64]) {
        if self.sums.is_empty() {
            *self = PairSums { nodes, sums: arrays::zeroed(nodes * nodes) };
        }
        let row = &mut self.sums[node as usize * nodes..][..nodes];
        if weights.is_empty() {
            neighbours.iter().for_each(|&neighbour| row[neighbour as usize] += 1);
        } else {
            neighbours.iter().zip(weights).for_each(|(&neighbour, &weight)| row[neighbour as usize] += weight as u32);
        }
    }

    /// Lists all sums as arcs, and frees the table.
    pub fn drain(&mut self, arcs: &Arcs, listed: &mut Listed) -> Result<()> {
        let PairSums { nodes, sums } = std::mem::take(self);
        let mut neighbours = vec![0; nodes];
        let mut weights = vec![0; nodes];
        for (node, row) in (0..).zip(sums.chunks(nodes.max(1))) {
            let mut count = 0;
            for (neighbour, &sum) in (0..).zip(row) {
                neighbours[count] = neighbour;
                weights[count] = sum.into();
                count += usize::from(sum > 0);
            }
            arcs.add(listed, node, &neighbours[..count], &weights[..count])?;
        }
        Ok(())
    }
}
