//! Labels to start from, some of which may be missing.

use serde::{Deserialize, Serialize};

use crate::base::{NONE, Result, Side, Sides};
use crate::engine::{Engine, Partition};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Start {
    pub labels: Sides<Vec<u32>>,
    pub label_count: usize,
}

/// Gives the labels to start from, so that no copy of them is held while a method runs.
pub(crate) type LazyStart<'a> = &'a dyn Fn() -> Option<Start>;

impl Start {
    /// The partition, and the side that should choose first: the one with the greater share of
    /// missing labels, or else the larger.
    pub(super) fn into_partition(self, engine: &Engine) -> Result<(Partition, Side)> {
        let missing = |side: Side| {
            self.labels[side].iter().filter(|&&label| label == NONE).count() as u64 * engine.nodes(side.other()) as u64
        };
        let smaller = engine.smaller_side();
        let first = if missing(smaller) > missing(smaller.other()) { smaller } else { smaller.other() };
        Ok((self.into_partition_for(engine, first)?, first))
    }

    /// A partition in which `first` can choose: on the other side, a node without a label gets its own.
    pub(super) fn into_partition_for(mut self, engine: &Engine, first: Side) -> Result<Partition> {
        for label in self.labels[first.other()].iter_mut().filter(|label| **label == NONE) {
            *label = self.label_count as u32;
            self.label_count += 1;
        }
        Partition::new(engine, self.labels, self.label_count)
    }
}
