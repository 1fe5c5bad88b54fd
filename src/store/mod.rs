//! The store: a graph on disk, as shards of both sides' neighbour lists, names and a manifest.
//!
//! `docs/store-format.md` describes every byte.

mod adjacency;
mod block;
mod container;
mod fingerprint;
mod lookup;
mod manifest;
mod names;
mod pack;
mod verify;

use std::path::{Path, PathBuf};

pub(crate) use adjacency::{Adjacency, BlockSource, ShardWriter};
pub use block::Codec;
pub(crate) use block::{BLOCK_EDGES, Block, BlockCodec, Span};
pub(crate) use container::{ContainerWriter, Encoded, Entry, FileSummary};
pub(crate) use fingerprint::Digest;
pub(crate) use lookup::Lookup;
#[cfg(feature = "internals")]
pub(crate) use manifest::sealed;
pub(crate) use manifest::{FORMAT_VERSION, Manifest, SideManifest, holds_only_a_store, is_part_of_a_store, is_store};
pub(crate) use names::{
    BLOCK_NAMES, MAX_NAME_BYTES, NameCodec, NameCursor, NameCutter, NameList, NameOrder, Names, is_plain_integer,
};

use crate::base::{Result, Side, Sides};

/// Labels are 32 bits wide, every node may need its own, and one value means "none".
pub(crate) const MAX_NODES: u64 = u32::MAX as u64 - 1;

pub(crate) struct Store {
    pub path: PathBuf,
    pub manifest: Manifest,
    /// For each side, its nodes' neighbours on the other side.
    pub rows: Sides<Adjacency>,
    pub names: Sides<Names>,
}

impl Store {
    pub fn open(path: &Path) -> Result<Store> {
        let manifest = Manifest::read(path)?;
        let rows = Sides::try_from_fn(|side| Adjacency::open(path, &manifest, side))?;
        let names = Sides::try_from_fn(|side| Names::open(&names_path(path, side), &manifest.sides[side]))?;
        Ok(Store { path: path.to_path_buf(), manifest, rows, names })
    }

    pub fn nodes(&self, side: Side) -> usize {
        self.manifest.sides[side].nodes as usize
    }
}

pub(crate) fn names_path(store: &Path, side: Side) -> PathBuf {
    store.join(format!("{side}.names"))
}

fn shard_path(store: &Path, side: Side, shard: usize) -> PathBuf {
    store.join(format!("{side}/{shard:05}.shard"))
}
