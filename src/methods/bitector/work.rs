//! What every stage of BiTector works with.

use indicatif::HumanCount;

use crate::base::{Error, ErrorKind, Result};
use crate::engine::{Neighbours, SpareMemory};
use crate::runtime::Runtime;

/// A biclique, its place in the sorted copy and in the index of its nodes, and room for growing vectors.
pub(super) const NODE_BYTES: u64 = 14;
pub(super) const BICLIQUE_BYTES: u64 = 56;

/// What all the stages use.
pub(super) struct Work<'a> {
    pub graph: &'a Neighbours,
    pub runtime: &'a Runtime,
    pub spare: SpareMemory,
    pub max_bicliques: u64,
}

impl Work<'_> {
    pub(super) const FEWER: &'static str =
        "count only larger ones with --min-red and --min-blue (try 3 to 10), or use the default method";

    pub(super) fn take(&self, bytes: u64) -> Result<()> {
        let message = "the maximal bicliques of this graph, and what grows from them, do not fit the memory budget";
        let too_large = || {
            Error::new(ErrorKind::Memory, message).with_hint(format!(
                "raise --memory or lower --threads, or {}; --max-bicliques stops sooner",
                Self::FEWER
            ))
        };
        self.spare.take(bytes).then_some(()).ok_or_else(too_large)
    }

    /// Accounts for the biclique with this number, from 1.
    pub(super) fn count_biclique(&self, number: u64, nodes: usize) -> Result<()> {
        if number > self.max_bicliques {
            return Err(Error::new(
                ErrorKind::Input,
                format!("the graph has more than {} maximal bicliques", HumanCount(self.max_bicliques)),
            )
            .with_hint(format!("raise --max-bicliques, or {}", Self::FEWER)));
        }
        self.take(BICLIQUE_BYTES + NODE_BYTES * nodes as u64)
    }
}
