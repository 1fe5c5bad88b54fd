//! One side's shards: writing them, and reading them as one sequence of blocks.

use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::container::{Container, ContainerWriter, Encoded, Entry, FileSummary, check_file};
use super::layout::shard_path;
use super::{Block, BlockCodec, Codec, Manifest, Span};
use crate::base::{Error, IoContext, Result, Side};
use crate::runtime::Runtime;
use crate::system::disk::Syncer;

/// Neighbour lists as numbered blocks, in node order. Scans see no more of a graph than this.
pub(crate) trait BlockSource: Sync {
    fn blocks(&self) -> usize;

    fn span(&self, block: usize) -> Span;

    fn read(&self, block: usize, codec: &mut BlockCodec, into: &mut Block) -> Result<()>;

    /// The first node of `block`, or the number of nodes if that is the one after the last.
    fn first_node(&self, block: usize) -> usize {
        if block < self.blocks() { self.span(block).first_node as usize } else { self.span(block - 1).node_range().end }
    }

    /// The first block that holds the list of `node`.
    fn block_of(&self, node: usize) -> usize {
        first_block(self.blocks(), |block| self.span(block).node_range().end > node)
    }

    /// The blocks that hold the lists of `nodes`, which are at least one.
    fn blocks_of(&self, nodes: &Range<usize>) -> Range<usize> {
        self.block_of(nodes.start)..first_block(self.blocks(), |block| self.span(block).node_range().start >= nodes.end)
    }

    /// Announces that `blocks` will be read soon.
    fn prefetch(&self, _blocks: Range<usize>) {}

    /// Takes `blocks` out of the resident set.
    fn release(&self, _blocks: Range<usize>) {}

    /// Whether the block after this one carries on the same node's list.
    fn continues(&self, block: usize) -> bool {
        block + 1 < self.blocks() && self.span(block + 1).first_node == self.span(block).first_node
    }
}

/// Of so many `blocks`, the first from which on all are `far_enough`.
fn first_block(blocks: usize, far_enough: impl Fn(usize) -> bool) -> usize {
    let mut left = 0..blocks;
    while !left.is_empty() {
        let middle = left.start.midpoint(left.end);
        left = if far_enough(middle) { left.start..middle } else { middle + 1..left.end };
    }
    left.start
}

pub(crate) struct Adjacency {
    shards: Vec<Container>,
    /// Each block's shard, and its place there.
    blocks: Vec<(u32, Entry)>,
    codec: Codec,
    columns: u32,
    pub(super) ignores_weights: bool,
}

impl Adjacency {
    pub(super) fn open(store: &Path, manifest: &Manifest, side: Side) -> Result<Self> {
        let mut shards = Vec::new();
        let mut blocks = Vec::new();
        for (number, summary) in manifest.sides[side].shards.iter().enumerate() {
            let (shard, entries) = Container::open(&shard_path(store, side, number), summary)?;
            shards.push(shard);
            blocks.extend(entries.into_iter().map(|entry| (number as u32, entry)));
        }
        if blocks.iter().map(|(_, entry)| u64::from(entry.span.items)).sum::<u64>() != manifest.edges {
            return Err(Error::damaged(&store.join(side.name()), "its shards do not hold the manifest's edges"));
        }
        let columns = manifest.sides[side.other()].nodes;
        Ok(Adjacency { shards, blocks, codec: manifest.codec, columns, ignores_weights: false })
    }

    /// How many of the first blocks fit in so many `bytes`.
    pub fn blocks_within(&self, mut bytes: u64) -> usize {
        let fits = |(_, entry): &&(u32, Entry)| {
            bytes.checked_sub(entry.bytes().len() as u64).map(|left| bytes = left).is_some()
        };
        self.blocks.iter().take_while(fits).count()
    }

    pub fn bytes_of(&self, blocks: Range<usize>) -> u64 {
        self.extents(blocks).map(|(_, bytes)| bytes.len() as u64).sum()
    }

    pub(super) fn bad_block(&self, block: usize, cause: &str) -> Error {
        let (shard, entry) = &self.blocks[block];
        self.shards[*shard as usize].bad_block(entry, cause)
    }

    /// The shards that hold `blocks`, and their bytes in each.
    fn extents(&self, blocks: Range<usize>) -> impl Iterator<Item = (&Container, Range<usize>)> {
        self.blocks[blocks]
            .chunk_by(|a, b| a.0 == b.0)
            .map(|run| (&self.shards[run[0].0 as usize], run[0].1.bytes().start..run[run.len() - 1].1.bytes().end))
    }
}

impl BlockSource for Adjacency {
    fn blocks(&self) -> usize {
        self.blocks.len()
    }

    fn span(&self, block: usize) -> Span {
        self.blocks[block].1.span
    }

    fn read(&self, block: usize, codec: &mut BlockCodec, into: &mut Block) -> Result<()> {
        let (shard, entry) = &self.blocks[block];
        let bytes = self.shards[*shard as usize].block(entry)?;
        let decoded = codec.decode(bytes, entry.span, self.codec, self.columns, into);
        if self.ignores_weights {
            into.weights.clear();
        }
        decoded.ok_or_else(|| self.bad_block(block, "cannot be decoded"))
    }

    fn prefetch(&self, blocks: Range<usize>) {
        self.extents(blocks).for_each(|(shard, bytes)| shard.prefetch(bytes));
    }

    fn release(&self, blocks: Range<usize>) {
        self.extents(blocks).for_each(|(shard, bytes)| shard.release(bytes));
    }
}

pub(crate) fn check_shards(store: &Path, side: Side, shards: &[FileSummary], runtime: &Runtime) -> Result<()> {
    let check = |(): &mut (), (number, summary)| check_file(&shard_path(store, side, number), summary);
    runtime.map(shards.iter().enumerate(), check).map(drop)
}

/// Deals one side's blocks into shard files, ending a shard only where a node ends.
#[derive(Serialize, Deserialize)]
pub(crate) struct ShardWriter {
    #[serde(skip)]
    store: PathBuf,
    side: Side,
    shard_edges: u64,
    current: ContainerWriter,
    edges_in_current: u64,
    last_first_node: u32,
    finished: Vec<FileSummary>,
}

impl ShardWriter {
    pub fn create(store: &Path, side: Side, shard_edges: u64) -> Result<Self> {
        let folder = store.join(side.name());
        std::fs::create_dir_all(&folder).cannot("create", &folder)?;
        let current = ContainerWriter::create(&shard_path(store, side, 0))?;
        let store = store.to_path_buf();
        Ok(ShardWriter { store, side, shard_edges, current, edges_in_current: 0, last_first_node: 0, finished: vec![] })
    }

    /// Goes on from a checkpoint, after checking what was written.
    pub fn resume(&mut self, store: &Path, runtime: &Runtime) -> Result<()> {
        self.store = store.into();
        check_shards(store, self.side, &self.finished, runtime)?;
        self.current.resume(&shard_path(store, self.side, self.finished.len()))
    }

    pub fn append(&mut self, encoded: &Encoded, syncer: Option<&Syncer>) -> Result<()> {
        let mut unwritten = 0;
        for (number, Entry { span, .. }) in encoded.entries.iter().enumerate() {
            let is_full = self.edges_in_current > 0 && self.edges_in_current + u64::from(span.items) > self.shard_edges;
            if is_full && span.first_node != self.last_first_node {
                self.current.append(encoded, unwritten..number)?;
                let next = ContainerWriter::create(&shard_path(&self.store, self.side, self.finished.len() + 1))?;
                self.finished.push(std::mem::replace(&mut self.current, next).finish(syncer)?);
                unwritten = number;
                self.edges_in_current = 0;
            }
            self.edges_in_current += u64::from(span.items);
            self.last_first_node = span.first_node;
        }
        self.current.append(encoded, unwritten..encoded.entries.len())
    }

    pub fn finish(mut self, syncer: Option<&Syncer>) -> Result<Vec<FileSummary>> {
        self.finished.push(self.current.finish(syncer)?);
        Ok(self.finished)
    }
}
