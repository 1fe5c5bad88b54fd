//! The store: a graph on disk, as shards of both sides' neighbour lists, names and a manifest.
//!
//! `docs/store-format.md` describes every byte.

mod adjacency;
mod block;
mod container;
mod fingerprint;
mod history;
mod joined;
mod layout;
mod lookup;
mod manifest;
mod name_order;
mod names;
mod pack;
mod sealed_json;
mod verify;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::base::weight::Unit;
use crate::base::{GraphKind, Result, Side, Sides};

pub(crate) use adjacency::{Adjacency, BlockSource, ShardWriter, check_shards};
pub use block::Codec;
pub(crate) use block::{BLOCK_EDGES, Block, BlockCodec, Span};
pub(crate) use container::{ContainerWriter, Encoded, Entry, FileSummary, check_file};
pub(crate) use fingerprint::Digest;
pub(crate) use history::{Fate, History, Input, Repeats};
pub(crate) use joined::{JoinedRows, NoRows};
use layout::FORMAT_VERSION;
pub(crate) use lookup::Lookup;
pub(crate) use manifest::{Manifest, SideManifest, holds_only_a_store, is_part_of_a_store, is_store};
pub(crate) use name_order::{NameOrder, is_plain_integer};
pub(crate) use names::{BLOCK_NAMES, MAX_NAME_BYTES, NameCodec, NameCursor, NameCutter, NameList, Names};
#[cfg(feature = "internals")]
pub(crate) use sealed_json::sealed;

pub(crate) use pack::{pack, unpack};

pub(crate) use layout::{MAX_NODES, names_path};

pub(crate) struct Store {
    pub path: PathBuf,
    pub manifest: Manifest,
    /// For each side, its nodes' neighbours on the other side.
    pub rows: Sides<Adjacency>,
    pub names: Arc<Sides<Names>>,
}

impl Store {
    pub fn open(path: &Path) -> Result<Store> {
        Store::with_manifest(path, Manifest::read(path)?)
    }

    pub fn with_manifest(path: &Path, manifest: Manifest) -> Result<Store> {
        let rows = Sides::try_from_fn(|side| Adjacency::open(path, &manifest, side))?;
        let names_in = |column| names_path(path, manifest.kind.side_in(column));
        let names = Sides::try_from_fn(|side| Names::open(&names_in(side), &manifest.sides[side].names))?;
        Ok(Store { path: path.to_path_buf(), manifest, rows, names: names.into() })
    }

    /// The same names with other edges, whose shards are in the folder `path`.
    pub fn with_edges_in(&self, path: &Path, manifest: Manifest) -> Result<Store> {
        let rows = Sides::try_from_fn(|side| Adjacency::open(path, &manifest, side))?;
        Ok(Store { path: path.to_path_buf(), manifest, rows, names: Arc::clone(&self.names) })
    }

    /// From now on, every edge is read with a weight of 1. The files stay as they are.
    pub fn ignore_weights(&mut self) {
        Side::BOTH.into_iter().for_each(|side| self.rows[side].ignores_weights = true);
        self.manifest.weighted = false;
        self.manifest.total_weight = self.manifest.edges;
        self.manifest.unit = Unit::ONE;
    }

    /// Takes the shards out of the resident set.
    pub fn release(&self) {
        Side::BOTH.into_iter().for_each(|side| self.rows[side].release(0..self.rows[side].blocks()));
    }

    pub fn find_node(&self, side: Side, name: &[u8]) -> Result<Option<usize>> {
        self.names[side].find(name, self.manifest.sides[side].name_order)
    }

    pub fn kind(&self) -> GraphKind {
        self.manifest.kind
    }

    /// A one-mode graph has no blue ones.
    pub fn nodes(&self, side: Side) -> usize {
        if self.kind().sides().contains(&side) { self.names[side].len() } else { 0 }
    }
}
