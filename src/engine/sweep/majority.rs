//! Keeps long lists out of a sweep, although some of their neighbours are always moving.
//!
//! A node whose own label holds enough of its weight cannot move, however the rest is spread. For
//! the smaller side, that weight is kept up to date by the neighbours that move.

use super::active::DUE;
use super::choice::Chooser;
use crate::engine::Engine;
use crate::engine::tally::LabelWeight;
use crate::scratch::arrays;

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

    /// Before a sweep of the smaller side, gives margin to the due nodes that cannot move.
    pub fn settle(&mut self, engine: &Engine, chooser: &Chooser, labels: &[u32], margins: &mut [u8]) {
        if !self.own.is_empty() {
            engine.runtime.update(margins, |first, margins| {
                for (node, margin) in (first..).zip(margins) {
                    if *margin == DUE && self.strengths[node] > 0 && 2 * self.own[node] > self.strengths[node] {
                        let own = LabelWeight { label: labels[node], weight: self.own[node] };
                        *margin = chooser.margin_by_majority(own, self.strengths[node]).unwrap_or(DUE);
                    }
                }
            });
        } else if engine.edges() >= SHORTEST_LISTS * labels.len() as u64 {
            arrays::reuse_zeroed(&mut self.own, labels.len());
            arrays::reuse_zeroed(&mut self.strengths, labels.len());
        }
    }
}
