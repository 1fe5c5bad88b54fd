//! The streaming executor: sweeps over a store's shards, and the labels that they change.

mod active;
mod choice;
mod components;
mod lanes;
mod partition;
#[cfg(test)]
pub(crate) mod reference;
mod resolution;
mod scan;
mod sweep;
mod tally;

pub(crate) use choice::Rule;
pub(crate) use partition::{NONE, Partition};
pub(crate) use resolution::Resolution;
pub(crate) use scan::Scan;

use crate::runtime::Runtime;
use crate::side::Side;
use crate::store::Store;

/// A graph, and the resources to work on it with.
#[derive(Clone)]
pub(crate) struct Engine<'a> {
    store: &'a Store,
    runtime: Runtime,
    pub resolution: Resolution,
    /// Whether the budget has room for all shards to stay mapped.
    keeps_shards: bool,
}

impl<'a> Engine<'a> {
    pub fn new(store: &'a Store, runtime: &Runtime, resolution: Resolution) -> Self {
        let keeps_shards = store.manifest.bytes() < runtime.memory() / 8;
        Engine { store, runtime: runtime.clone(), resolution, keeps_shards }
    }

    pub fn nodes(&self, side: Side) -> usize {
        self.store.nodes(side)
    }

    pub fn edges(&self) -> u64 {
        self.store.manifest.edges
    }

    /// The *m* of the papers: the sum of all weights.
    pub fn total_weight(&self) -> u64 {
        self.store.manifest.total_weight
    }

    /// The side with fewer nodes; red if they are equal.
    pub fn smaller_side(&self) -> Side {
        if self.nodes(Side::Red) <= self.nodes(Side::Blue) { Side::Red } else { Side::Blue }
    }

    /// Tells the progress display where a method stands.
    pub fn report(&self, phase: &'static str, round: u64, modularity: Option<f64>) {
        self.runtime.progress.round(phase, round, modularity);
    }

    /// A pass over the neighbour lists of `side`.
    pub fn scan(&self, side: Side) -> Scan<'_> {
        Scan::new(&self.store.rows[side], &self.runtime, self.keeps_shards)
    }
}
