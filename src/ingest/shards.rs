//! Sorts the numbered edges by red node and writes those shards, then does the same by blue node.

use std::path::Path;

use super::IngestOptions;
use super::numbering::Ids;
use super::runs::Runs;
use super::sort::{Packing, Record, Sorter};
use crate::base::weight::{Decimal, gcd};
use crate::base::{Result, Side, Sides};
use crate::scratch::{Blob, Workspace, arrays};
use crate::store::{BLOCK_EDGES, Block, BlockCodec, Digest, Encoded, FileSummary, ShardWriter};

/// Systems limit a process to about 65,000 mappings, and a shard may be only half full.
const MAX_SHARDS_PER_SIDE: u64 = 8000;

/// The runs, with all that is needed to turn their keys into IDs.
pub(super) struct NumberedRuns {
    pub ids: Sides<Ids>,
    pub keys: Sides<Vec<Blob<u32>>>,
    pub runs: Runs,
    /// The power of ten that weights are counted in.
    pub exponent: i32,
}

pub(super) struct Shards {
    pub files: Sides<Vec<FileSummary>>,
    pub digests: Sides<Digest>,
    /// What all weights were divided by.
    pub factor: u64,
    /// The lines that made an edge or added to one.
    pub lines: u64,
}

/// `None` if every weight is zero.
pub(super) fn write<R: Record>(
    numbered: NumberedRuns,
    packing: Packing,
    store: &Path,
    options: &IngestOptions,
    space: &Workspace,
    on_whole_file: &(dyn Fn(&Path) + Sync),
) -> Result<Option<Shards>> {
    space.runtime.progress.phase("sorting by red node");
    let by_red = Sorter::<R>::new(packing, space);
    let (lines, factor) = resolve(numbered, &by_red, space)?;
    if lines == 0 {
        return Ok(None);
    }
    write_sorted(by_red, (lines, factor), store, options, space, on_whole_file).map(Some)
}

/// Of about so many `lines`, whose weights are to be divided by `factor`.
pub(super) fn write_sorted<R: Record>(
    by_red: Sorter<R>,
    (lines, factor): (u64, u64),
    store: &Path,
    options: &IngestOptions,
    space: &Workspace,
    on_whole_file: &(dyn Fn(&Path) + Sync),
) -> Result<Shards> {
    let shard_edges = (options.shard_size / 4).max(lines.div_ceil(MAX_SHARDS_PER_SIDE));
    let writer = SideWriter { store, options, space, shard_edges, on_whole_file };
    let by_blue = Sorter::<R>::new(by_red.packing.transposed(), space).with_ascending_columns();
    let red = writer.write(Side::Red, by_red, factor, Some(&by_blue))?;
    space.runtime.progress.phase("sorting by blue node");
    let blue = writer.write(Side::Blue, by_blue, 1, None)?;
    Ok(Shards { files: Sides { red: red.0, blue: blue.0 }, digests: Sides { red: red.1, blue: blue.1 }, factor, lines })
}

/// Feeds the sorter. Returns the number of edges, and the greatest common factor of their weights.
fn resolve<R: Record>(numbered: NumberedRuns, sorter: &Sorter<R>, space: &Workspace) -> Result<(u64, u64)> {
    let NumberedRuns { ids, keys, runs, exponent } = numbered;
    // An edge without a weight among others that have one weighs 1.
    let packing = sorter.packing;
    let one = Decimal::ONE.scaled(if runs.lines_without_weights > 0 { exponent } else { 0 });
    let jobs = keys.red.into_iter().zip(keys.blue).zip(runs.weights).enumerate();
    type Scratch<R> = (Vec<u32>, Vec<Decimal>, Vec<R>);
    let totals =
        space.runtime.map(jobs, |(scratch, buffer, records): &mut Scratch<R>, (run, ((red, blue), weights))| {
            let red = ids.red.resolve(run, red, scratch)?;
            let blue = ids.blue.resolve(run, blue, scratch)?;
            arrays::reuse(records, red.len());
            let pairs = red.into_iter().zip(blue).take(runs.edges[run]);
            let mut factor = 0;
            match weights {
                None => {
                    factor = if pairs.len() > 0 { one } else { 0 };
                    records.extend(pairs.map(|(red, blue)| packing.pack::<R>(red, blue, one)));
                }
                Some(weights) => {
                    let scaled = weights.all(buffer)?.iter().map(|weight| weight.scaled(exponent));
                    for ((red, blue), weight) in pairs.zip(scaled).filter(|&(_, weight)| weight > 0) {
                        factor = if factor == 1 { 1 } else { gcd(weight, factor) };
                        records.push(packing.pack(red, blue, weight));
                    }
                }
            }
            let edges = records.len() as u64;
            sorter.push(records).map(|()| (edges, factor))
        })?;
    Ok(totals.into_iter().fold((0, 0), |all, run| (all.0 + run.0, gcd(all.1, run.1))))
}

struct SideWriter<'a> {
    store: &'a Path,
    options: &'a IngestOptions,
    space: &'a Workspace,
    shard_edges: u64,
    on_whole_file: &'a (dyn Fn(&Path) + Sync),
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

impl SideWriter<'_> {
    fn write<R: Record>(
        &self,
        side: Side,
        sorter: Sorter<R>,
        factor: u64,
        transposed: Option<&Sorter<R>>,
    ) -> Result<(Vec<FileSummary>, Digest)> {
        let columns = sorter.packing.columns;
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
            batch.codec.encode(block, self.options.codec, columns, &mut batch.encoded.bytes);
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
            shards.append(&batch.encoded, self.on_whole_file)?;
            batch.encoded.clear();
            let edges = batch.transposed.len();
            transposed.map_or(Ok(()), |sorter| sorter.push(&mut batch.transposed))?;
            arrays::reuse(&mut batch.transposed, edges + edges / 2);
            Ok(())
        };
        let writer = (ShardWriter::create(self.store, side, self.shard_edges)?, Digest::default());
        let block_edges = self.shard_edges.min(BLOCK_EDGES as u64) as usize;
        let (shards, digest) = sorter.into_blocks(block_edges, &self.space.runtime, writer, add, commit)?;
        Ok((shards.finish(self.on_whole_file)?, digest))
    }
}
