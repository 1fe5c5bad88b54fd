//! Cuts sorted edges into blocks of neighbour lists.
//!
//! Where a block ends depends on the edges alone, not on the buckets that they came in, so the
//! result is the same for any thread count and budget.

use serde::{Deserialize, Serialize};

use super::record::{Packing, Record};
use super::sort::{SortedRanges, Sorter};
use crate::base::Result;
use crate::runtime::{Runtime, Turnstile};
use crate::scratch::Workspace;
use crate::store::{Block, Span};

/// The edges that wait for the rest of their block.
#[derive(Serialize, Deserialize)]
#[serde(bound = "R: Record")]
pub(super) struct Cutter<R> {
    pub packing: Packing,
    /// The ranges of records that it has been through.
    pub finished_ranges: usize,
    block_edges: usize,
    waiting: Vec<R>,
    next_row: u32,
    /// Part of `next_row` is already in a block, so the rest gets blocks of its own too.
    inside_hub: bool,
}

impl<R: Record> Cutter<R> {
    /// Lists the blocks that `sorted` completes. Their edges are the returned ones, then `sorted`'s.
    fn cut(&mut self, sorted: &[R], is_last: bool, spans: &mut Vec<Span>) -> Vec<R> {
        let waited = std::mem::take(&mut self.waiting);
        let packing = self.packing;
        let total = waited.len() + sorted.len();
        let record = |at: usize| waited.get(at).copied().unwrap_or_else(|| sorted[at - waited.len()]);
        let mut start = 0;
        spans.clear();
        while self.next_row < packing.rows && (is_last || total - start > self.block_edges) {
            let first_node = self.next_row;
            let full = start + self.block_edges;
            let first_left_out = if full < total { packing.row(record(full)) } else { packing.rows };
            let most_rows = if self.inside_hub { 1 } else { self.block_edges as u32 };
            self.next_row = first_left_out.min(first_node.saturating_add(most_rows));
            self.inside_hub = self.next_row == first_node;
            let mut low = start;
            let mut end = full.min(total);
            while low < end && !self.inside_hub {
                let middle = low.midpoint(end);
                if packing.row(record(middle)) < self.next_row { low = middle + 1 } else { end = middle }
            }
            spans.push(Span { first_node, nodes: (self.next_row - first_node).max(1), items: (end - start) as u32 });
            start = end;
        }
        self.waiting.extend(waited.get(start..).unwrap_or_default());
        self.waiting.extend(&sorted[start.saturating_sub(waited.len())..]);
        waited
    }
}

fn fill_block<R: Record>(packing: Packing, span: Span, records: &[R], block: &mut Block) {
    block.first_node = span.first_node;
    block.offsets.clear();
    block.offsets.resize(span.nodes as usize + 1, 0);
    for (end, &record) in (1..).zip(records) {
        block.offsets[(packing.row(record) - span.first_node) as usize + 1] = end;
    }
    block.offsets.iter_mut().fold(0, |before, end| {
        *end = before.max(*end);
        *end
    });
    block.neighbours.clear();
    block.neighbours.extend(records.iter().map(|&record| packing.column(record)));
    block.weights.clear();
    if packing.has_weights() {
        block.weights.extend(records.iter().map(|&record| packing.weight(record)));
    }
}

struct Scratch<R, B> {
    records: Vec<R>,
    spare: Vec<R>,
    spans: Vec<Span>,
    block: Block,
    batch: B,
}

impl<R, B: Default> Default for Scratch<R, B> {
    fn default() -> Self {
        let records = Default::default();
        let spare = Default::default();
        let spans = Default::default();
        let block = Default::default();
        let batch = Default::default();
        Scratch { records, spare, spans, block, batch }
    }
}

impl<R: Record> Sorter<R> {
    /// Sorts the edges into blocks, as [`Cutter::advance`] does, without a pause.
    pub fn into_blocks<B: Default + Send, W: Send>(
        self,
        block_edges: usize,
        space: &Workspace,
        mut writer: W,
        add: impl Fn(&mut B, &mut Block) -> Result<()> + Sync,
        commit: impl Fn(&mut B, &mut W) -> Result<()> + Sync,
    ) -> Result<W> {
        let mut buckets = self.into_buckets(space)?;
        buckets.deal(space)?;
        Cutter::new(buckets.packing, block_edges).advance(
            &buckets,
            usize::MAX,
            &space.runtime,
            &mut writer,
            add,
            commit,
        )?;
        Ok(writer)
    }
}

impl<R: Record> Cutter<R> {
    pub fn new(packing: Packing, block_edges: usize) -> Self {
        Cutter { packing, finished_ranges: 0, block_edges, waiting: Vec::new(), next_row: 0, inside_hub: false }
    }

    /// Cuts `buckets` into blocks that cover every row, up to the next pause or the `most_buckets`. Threads `add` consecutive blocks
    /// to a batch each, in parallel, and `commit` their batches to `writer` in row order.
    pub fn advance<B: Default + Send, W: Send>(
        &mut self,
        buckets: &dyn SortedRanges<R>,
        most_buckets: usize,
        runtime: &Runtime,
        writer: &mut W,
        add: impl Fn(&mut B, &mut Block) -> Result<()> + Sync,
        commit: impl Fn(&mut B, &mut W) -> Result<()> + Sync,
    ) -> Result<()> {
        let packing = self.packing;
        let first = self.finished_ranges;
        let cutter = Turnstile::new(&mut *self);
        let writer = Turnstile::new(writer);
        let finished = runtime.map_until_pause(
            (first..buckets.len()).take(most_buckets),
            |scratch: &mut Scratch<R, B>, bucket| {
                let write_turn = writer.reserve(bucket - first);
                let cut_turn = cutter.reserve(bucket - first);
                let Scratch { records, spare, spans, block, batch } = scratch;
                buckets.read_sorted(bucket, records, spare)?;
                runtime.progress.count_edges(records.len() as u64);
                let mut edges = cut_turn.take(|cutter| Ok(cutter.cut(records, bucket + 1 == buckets.len(), spans)))?;
                let mut rest = &records[..];
                for &span in spans.iter() {
                    let wanted = span.items as usize;
                    if edges.is_empty() {
                        fill_block(packing, span, rest.split_off(..wanted).unwrap_or_default(), block);
                    } else {
                        edges.extend(rest.split_off(..wanted.saturating_sub(edges.len())).unwrap_or_default());
                        fill_block(packing, span, edges.drain(..wanted).as_slice(), block);
                    }
                    add(batch, block)?;
                }
                write_turn.take(|writer| commit(batch, writer))
            },
        )?;
        self.finished_ranges += finished.len();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::base::Seed;
    use crate::base::hash::Random;
    use crate::scratch::Spill;
    use crate::testing::runtime;

    fn blocks<R: Record>(
        edges: &[(u32, u32, u64)],
        packing: Packing,
        threads: usize,
        thread_bytes: usize,
    ) -> Vec<Block> {
        let spill = Spill::new(&std::env::temp_dir(), if threads == 1 { 1 << 26 } else { 1 << 16 });
        let space = Workspace { runtime: runtime(threads), spill, thread_bytes };
        let mut sorter = Sorter::<R>::new(packing);
        for spool in edges.chunks(3000) {
            sorter.make_room(edges.len() as u64, &space).unwrap();
            sorter
                .push(
                    &mut spool.iter().map(|&(row, column, weight)| packing.pack(row, column, weight)).collect(),
                    &space,
                )
                .unwrap();
        }
        let commit = |batch: &mut Vec<Block>, all: &mut Vec<Block>| {
            all.append(batch);
            Ok(())
        };
        let add = |batch: &mut Vec<Block>, block: &mut Block| {
            batch.push(block.clone());
            Ok(())
        };
        sorter.into_blocks(500, &space, Vec::new(), add, commit).unwrap()
    }

    #[test]
    fn any_budget_gives_the_blocks_of_a_plain_sort() {
        for seed in 0..6 {
            let mut random = Random::new(Seed::new(seed));
            // A hub, a pair that repeats, a long stretch of empty rows, and ordinary edges.
            let edge = |_| match random.below(4) {
                0 => (7, random.below(9000) as u32, 1),
                1 => (2999, 3, 2),
                _ => (
                    random.below(3000) as u32 * (1 + seed as u32 % 2 * 5),
                    random.below(9000) as u32,
                    1 + random.below(5),
                ),
            };
            let edges = (0..40_000).map(edge).collect::<Vec<_>>();
            let packing = Packing::new(20_000, 9000, 1 << 20);
            let mut expected = BTreeMap::new();
            edges
                .iter()
                .for_each(|&(row, column, weight)| *expected.entry((row as usize, column)).or_insert(0) += weight);

            let roomy = blocks::<u64>(&edges, packing, 1, 1 << 26);
            let listed = |block: &Block| -> Vec<_> {
                let rows = block.rows().flat_map(|(row, edges)| edges.map(move |edge| (row, edge)));
                rows.map(|(row, edge)| ((row, block.neighbours[edge]), block.weights[edge])).collect()
            };
            assert_eq!(roomy.iter().flat_map(listed).collect::<Vec<_>>(), Vec::from_iter(expected));
            assert!(roomy.iter().all(|block| block.nodes() <= 500 && block.neighbours.len() <= 500));
            assert_eq!(roomy.last().unwrap().span().node_range().end, 20_000);
            // The first leaves a bucket too large after dealing early, and the second does not.
            assert!(blocks::<u64>(&edges, packing, 3, 1 << 16) == roomy);
            assert!(blocks::<u64>(&edges, packing, 3, 1 << 20) == roomy);
            assert!(blocks::<u128>(&edges, packing, 2, 1 << 18) == roomy);
        }
    }
}
