//! Encodes one side's sorted edges, and writes them as its shards.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::options::IngestOptions;
use super::record::{Packing, Record};
use super::rows::Cutter;
use super::sort::{SortedRanges, Sorter};
use crate::base::{Result, Side};
use crate::scratch::{Workspace, arrays};
use crate::store::{BLOCK_EDGES, Block, BlockCodec, Digest, Encoded, FileSummary, ShardWriter};
use crate::system::disk::Syncer;

/// Systems limit a process to about 65,000 mappings, and a shard may be only half full.
const MAX_SHARDS_PER_SIDE: u64 = 8000;

/// Where a store is being built, and with what.
#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub store: &'a Path,
    pub options: &'a IngestOptions,
    pub space: &'a Workspace,
    /// `None` for a store that is temporary.
    pub syncer: Option<&'a Syncer>,
}

/// A side's shards, once they are whole.
#[derive(Serialize, Deserialize)]
pub(super) struct WrittenSide {
    pub files: Vec<FileSummary>,
    pub digest: Digest,
}

#[derive(Serialize, Deserialize)]
#[serde(bound = "R: Record")]
pub(super) struct SideWriter<R> {
    side: Side,
    /// What all weights are divided by.
    factor: u64,
    cutter: Cutter<R>,
    written: (ShardWriter, Digest),
}

/// Blocks that one thread has encoded.
struct Batch<R> {
    codec: BlockCodec,
    encoded: Encoded,
    digest: Digest,
    transposed: Vec<R>,
}

impl<R> Default for Batch<R> {
    fn default() -> Self {
        let codec = Default::default();
        let encoded = Default::default();
        let digest = Default::default();
        let transposed = Default::default();
        Batch { codec, encoded, digest, transposed }
    }
}

impl<R: Record> SideWriter<R> {
    /// For about so many `edges`.
    pub fn create(side: Side, packing: Packing, edges: u64, factor: u64, site: Site) -> Result<Self> {
        let shard_edges = (site.options.shard_size / 4).max(edges.div_ceil(MAX_SHARDS_PER_SIDE));
        let cutter = Cutter::new(packing, shard_edges.min(BLOCK_EDGES as u64) as usize);
        let written = (ShardWriter::create(site.store, side, shard_edges)?, Digest::default());
        Ok(SideWriter { side, factor, cutter, written })
    }

    pub fn resume(&mut self, site: Site) -> Result<()> {
        self.written.0.resume(site.store, &site.space.runtime)
    }

    pub fn finished_ranges(&self) -> usize {
        self.cutter.finished_ranges
    }

    /// Goes on up to the next pause. Each edge also goes to `transposed`, turned around, which takes so many ranges at a time.
    pub fn advance(
        &mut self,
        edges: &dyn SortedRanges<R>,
        transposed: Option<(&Sorter<R>, usize)>,
        site: Site,
    ) -> Result<()> {
        let (transposed, ranges) = transposed.unzip();
        let SideWriter { side, factor, .. } = *self;
        let columns = self.cutter.packing.columns;
        let add = |batch: &mut Batch<R>, block: &mut Block| {
            if factor > 1 {
                block.weights.iter_mut().for_each(|weight| *weight /= factor);
            }
            // The fingerprint takes the edges from one side.
            if side == Side::Red {
                batch.digest.add_block(side, block)
            } else {
                batch.digest.count(block)
            }
            batch.codec.encode(block, site.options.codec, columns, &mut batch.encoded.bytes);
            batch.encoded.end_block(block.span());
            if let Some(Sorter { packing, .. }) = transposed {
                for (node, edges) in block.rows() {
                    batch
                        .transposed
                        .extend(edges.map(|at| packing.pack::<R>(block.neighbours[at], node as u32, block.weight(at))));
                }
            }
            Ok(())
        };
        let commit = |batch: &mut Batch<R>, (shards, digest): &mut (ShardWriter, Digest)| {
            digest.merge(&std::mem::take(&mut batch.digest));
            shards.append(&batch.encoded, site.syncer)?;
            batch.encoded.clear();
            let edges = batch.transposed.len();
            transposed.map_or(Ok(()), |sorter| sorter.push(&mut batch.transposed, site.space))?;
            arrays::reuse(&mut batch.transposed, edges + edges / 2);
            Ok(())
        };
        self.cutter.advance(edges, ranges.unwrap_or(usize::MAX), &site.space.runtime, &mut self.written, add, commit)
    }

    pub fn finish(self, site: Site) -> Result<WrittenSide> {
        let (shards, digest) = self.written;
        Ok(WrittenSide { files: shards.finish(site.syncer)?, digest })
    }
}
