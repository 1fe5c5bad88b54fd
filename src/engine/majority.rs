//! Keeps long lists out of a sweep, although some of their neighbours are always moving.
//!
//! A node whose own label holds enough of its weight cannot move, however the rest is spread. For
//! the smaller side, that weight is kept up to date by the neighbours that move.

use std::sync::atomic::AtomicU64;

use super::Engine;
use super::active::DUE;
use super::changes::Changes;
use super::choice::{Choice, Chooser, Share};
use super::fetch::Labels;
use crate::memory;
use crate::store::Block;

/// Shorter lists than this, on average, are read faster than they are kept track of.
const SHORTEST_LISTS: u64 = 8;

/// Empty while it is not kept.
#[derive(Default)]
pub(super) struct Majorities {
    /// The weight of each node's edges to its own label.
    pub own: Vec<u64>,
    /// 0 for a node that has not been looked at yet.
    pub strengths: Vec<u64>,
}

impl Majorities {
    pub fn forget(&mut self) {
        self.own.clear();
        self.strengths.clear();
    }

    /// Before a sweep of the smaller side, gives slack to the due nodes that cannot move.
    pub fn settle(&mut self, engine: &Engine, chooser: &Chooser, labels: &[u32], slack: &mut [u8]) {
        if !self.own.is_empty() {
            engine.runtime.update(slack, |first, slack| {
                for (node, slack) in (first..).zip(slack) {
                    if *slack == DUE && 2 * self.own[node] > self.strengths[node] && self.strengths[node] > 0 {
                        let own = Share { label: labels[node], weight: self.own[node] };
                        *slack = chooser.slack_by_majority(own, self.strengths[node]).unwrap_or(DUE);
                    }
                }
            });
        } else if engine.edges() >= SHORTEST_LISTS * labels.len() as u64 {
            memory::reuse_zeroed(&mut self.own, labels.len());
            memory::reuse_zeroed(&mut self.strengths, labels.len());
        }
    }
}

/// One thread's updates. The movers' edges are laid end to end first, because loops over a few
/// edges each would wait for one cache miss after the other.
#[derive(Default)]
pub(super) struct Updates {
    neighbours: Vec<u32>,
    /// For each of those edges, the number of its mover.
    movers: Vec<u32>,
    labels: Vec<u32>,
    signs: Vec<i8>,
    pub changes: Changes,
}

impl Updates {
    /// Tells the neighbours of `movers`, which carry `labels`, of the moves.
    pub fn send(&mut self, movers: &[(u32, Choice)], block: &Block, labels: Labels, own: &[AtomicU64]) {
        const SHORT: usize = 8;
        let mut end = 0;
        for list in [&mut self.neighbours, &mut self.movers] {
            list.resize(list.len().max(block.neighbours.len() + SHORT), 0);
        }
        for (number, &(row, _)) in (0..).zip(movers) {
            let edges = block.edges_of(row as usize);
            match block.neighbours[edges.start..].first_chunk::<SHORT>().filter(|_| edges.len() <= SHORT) {
                Some(padded) => {
                    self.neighbours[end..end + SHORT].copy_from_slice(padded);
                    self.movers[end..end + SHORT].fill(number);
                }
                None => {
                    self.neighbours[end..end + edges.len()].copy_from_slice(&block.neighbours[edges.clone()]);
                    self.movers[end..end + edges.len()].fill(number);
                }
            }
            end += edges.len();
        }
        let neighbours = self.neighbours[..end].iter().copied();
        self.labels.clear();
        self.labels.extend(neighbours.clone());
        labels.fetch(&mut self.labels);
        self.signs.clear();
        self.signs.extend(self.labels.iter().zip(&self.movers).map(|(&label, &mover)| {
            let Choice { chosen, before, .. } = &movers[mover as usize].1;
            i8::from(label == chosen.label) - i8::from(label == before.label)
        }));
        let signs = self.signs.iter().map(|&sign| sign as u64);
        if block.weights.is_empty() {
            self.changes.add(own, neighbours.zip(signs));
        } else {
            let weights = movers.iter().flat_map(|&(row, _)| block.weights_of(block.edges_of(row as usize)));
            let mut weights = weights.copied();
            self.changes.add(own, neighbours.zip(signs.map(|sign| sign.wrapping_mul(weights.next().unwrap_or(0)))));
        }
    }
}
