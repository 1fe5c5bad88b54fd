//! The format's version, its limit, and the names of a store's files.

use std::path::{Path, PathBuf};

use crate::base::Side;

/// Of the shards and the names, and of a bipartite store as a whole.
pub(crate) const FORMAT_VERSION: u32 = 1;
/// A reader of the first version would take such a store for a bipartite one.
pub(crate) const ONE_MODE_VERSION: u32 = 2;

/// Labels are 32 bits wide, every node may need its own, and one value means "none".
pub(crate) const MAX_NODES: u64 = u32::MAX as u64 - 1;

pub(crate) fn names_path(store: &Path, side: Side) -> PathBuf {
    store.join(format!("{side}.names"))
}

pub(super) fn shard_path(store: &Path, side: Side, shard: usize) -> PathBuf {
    store.join(format!("{side}/{shard:05}.shard"))
}
