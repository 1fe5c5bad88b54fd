//! Merges one side's neighbour lists from several stores, a range of nodes at a time.
//!
//! The merged IDs keep the order of each store's own, so every list fates sorted.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU8, AtomicU64};

use super::weights::Effect;
use crate::base::{Result, Side, Sides};
use crate::ingest::record::{Packing, Record};
use crate::ingest::sort::SortedRanges;
use crate::store::{Block, BlockCodec, BlockSource, Store};

const RANGE_EDGES: usize = 1 << 16;

pub(super) struct Source<'a> {
    pub store: &'a Store,
    /// The merged ID of each of its nodes.
    pub ids: Sides<&'a [u32]>,
    pub effect: Effect,
}

/// What becomes of a node: it goes if it has lost an edge, and none is left.
pub(super) const GOES: u8 = 0;
pub(super) const UNTOUCHED: u8 = 1;
const HAS_EDGES: u8 = 2;

/// What removing has done.
pub(super) struct Census<'a> {
    /// For each merged node.
    fates: &'a [AtomicU8],
    pub removed: AtomicU64,
    pub lightened: AtomicU64,
    pub absent: AtomicU64,
}

impl<'a> Census<'a> {
    pub fn new(fates: &'a [AtomicU8]) -> Self {
        Census { fates, removed: 0.into(), lightened: 0.into(), absent: 0.into() }
    }
}

pub(super) struct Lists<'a> {
    sources: Vec<Source<'a>>,
    side: Side,
    pub packing: Packing,
    tolerance: u64,
    /// The merged node at which each range begins, and where the last ends.
    bounds: Vec<u32>,
    census: Option<&'a Census<'a>>,
    /// For each merged node, its ID in the end. Empty if all stay.
    final_ids: Sides<&'a [u32]>,
}

/// What a thread takes for a range that holds the longest list of a store.
pub(super) fn hub_bytes(store: &Store) -> u64 {
    let longest = |rows: &dyn BlockSource| {
        let spans = Vec::from_iter((0..rows.blocks()).map(|block| rows.span(block)));
        let lists = spans.chunk_by(|a, b| a.first_node == b.first_node);
        lists.map(|blocks| blocks.iter().map(|span| u64::from(span.items)).sum::<u64>()).max().unwrap_or(0)
    };
    64 * longest(&store.rows.red).max(longest(&store.rows.blue))
}

impl<'a> Lists<'a> {
    pub fn new(sources: Vec<Source<'a>>, side: Side, packing: Packing, tolerance: u64) -> Self {
        let mut blocks = Vec::new();
        for Source { store, ids, .. } in &sources {
            let spans = (0..store.rows[side].blocks()).map(|block| store.rows[side].span(block));
            blocks.extend(spans.map(|span| (ids[side][span.first_node as usize], span.items as usize)));
        }
        blocks.sort_unstable();
        let mut bounds = vec![0];
        let mut edges = 0;
        for (node, more) in blocks {
            if edges >= RANGE_EDGES && bounds.last() != Some(&node) {
                bounds.push(node);
                edges = 0;
            }
            edges += more;
        }
        bounds.push(packing.rows);
        Lists { sources, side, packing, tolerance, bounds, census: None, final_ids: Sides::default() }
    }

    pub fn counting(self, census: &'a Census<'a>) -> Self {
        Lists { census: Some(census), ..self }
    }

    pub fn renumbering(self, final_ids: &'a Sides<Vec<u32>>) -> Self {
        Lists { final_ids: Sides::from_fn(|side| &final_ids[side][..]), ..self }
    }

    pub fn most_edges(&self) -> u64 {
        self.sources.iter().map(|source| source.store.manifest.edges).sum()
    }

    /// The edges that `source` has for the merged `nodes`, in order.
    fn read<R: Record>(&self, source: &Source, nodes: Range<u32>, records: &mut Vec<R>) -> Result<()> {
        let rows = &source.store.rows[self.side];
        let ids = source.ids[self.side];
        let far_ids = source.ids[self.side.other()];
        let own = ids.partition_point(|&id| id < nodes.start)..ids.partition_point(|&id| id < nodes.end);
        records.clear();
        if own.is_empty() {
            return Ok(());
        }
        let blocks = rows.blocks_of(&own);
        let packing = self.packing;
        let heaviest = packing.heaviest();
        let mut codec = BlockCodec::default();
        let mut block = Block::default();
        let mut starts = Vec::new();
        for number in blocks.clone() {
            rows.read(number, &mut codec, &mut block)?;
            let (wanted, edges) = block.part_for(&own);
            // Each edge's merged row, without a loop over each short list.
            starts.clear();
            starts.resize(edges.len() + 1, 0);
            wanted.for_each(|row| {
                starts[block.offsets[row] as usize - edges.start] = ids[block.first_node as usize + row]
            });
            let mut row = 0;
            let pairs = starts.iter().zip(&block.neighbours[edges.clone()]).map(|(&begins, &neighbour)| {
                row = row.max(begins);
                (row, far_ids[neighbour as usize])
            });
            match source.effect {
                Effect::Add(scale) | Effect::Subtract(scale) if packing.has_weights() => {
                    let weights = edges.map(|edge| scale.apply(block.weight(edge)).min(heaviest));
                    records.extend(
                        pairs.zip(weights).map(|((row, column), weight)| packing.pack::<R>(row, column, weight)),
                    );
                }
                _ => records.extend(pairs.map(|(row, column)| packing.pack::<R>(row, column, 0))),
            }
        }
        rows.release(blocks);
        Ok(())
    }

    fn add<R: Record>(&self, old: &[R], new: &[R], sums: &mut Vec<R>) {
        let packing = self.packing;
        self.walk(old, new, sums, |old, new| Some(old.map_or(new, |old| old + R::from(packing.weight(new)))));
    }

    fn subtract<R: Record>(&self, old: &[R], unwanted: &[R], effect: Effect, left: &mut Vec<R>) {
        let packing = self.packing;
        let [mut removed, mut lightened, mut absent] = [0; 3];
        self.walk(old, unwanted, left, |old, unwanted| {
            absent += u64::from(old.is_none());
            let weight = packing.weight(old?).saturating_sub(packing.weight(unwanted));
            if matches!(effect, Effect::Subtract(_)) && weight > self.tolerance {
                lightened += 1;
                return Some(packing.pack(packing.row(unwanted), packing.column(unwanted), weight));
            }
            removed += 1;
            self.census
                .inspect(|census| _ = census.fates[packing.row(unwanted) as usize].fetch_and(HAS_EDGES, Relaxed));
            None
        });
        if let Some(census) = self.census {
            census.removed.fetch_add(removed, Relaxed);
            census.lightened.fetch_add(lightened, Relaxed);
            census.absent.fetch_add(absent, Relaxed);
        }
    }

    /// Copies `old`, with what `meet` makes of each of the `changes` and any old record of the same pair.
    fn walk<R: Record>(
        &self,
        mut old: &[R],
        changes: &[R],
        merged: &mut Vec<R>,
        mut meet: impl FnMut(Option<R>, R) -> Option<R>,
    ) {
        merged.clear();
        for &change in changes {
            let compare = |&record: &R| self.packing.key(record).cmp(&self.packing.key(change));
            let before = old.iter().take_while(|record| compare(record) == Ordering::Less).count();
            merged.extend_from_slice(old.split_off(..before).unwrap_or_default());
            let same = old.first().copied().filter(|record| compare(record) == Ordering::Equal);
            old = &old[usize::from(same.is_some())..];
            merged.extend(meet(same, change));
        }
        merged.extend_from_slice(old);
    }
}

impl<R: Record> SortedRanges<R> for Lists<'_> {
    fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    fn read_sorted(&self, range: usize, records: &mut Vec<R>, scratch: &mut Vec<R>) -> Result<()> {
        let nodes = self.bounds[range]..self.bounds[range + 1];
        let packing = self.packing;
        self.read(&self.sources[0], nodes.clone(), records)?;
        let mut changes = Vec::new();
        for source in &self.sources[1..] {
            self.read(source, nodes.clone(), &mut changes)?;
            match source.effect {
                _ if changes.is_empty() => continue,
                Effect::Add(_) => self.add(records, &changes, scratch),
                effect => self.subtract(records, &changes, effect, scratch),
            }
            std::mem::swap(records, scratch);
        }
        if let Some(census) = self.census {
            records.iter().for_each(|&record| census.fates[packing.row(record) as usize].store(HAS_EDGES, Relaxed));
        }
        let [rows, columns] = [self.side, self.side.other()].map(|side| self.final_ids[side]);
        for record in records.iter_mut().filter(|_| !rows.is_empty()) {
            let row = rows[packing.row(*record) as usize];
            *record = packing.pack(row, columns[packing.column(*record) as usize], packing.weight(*record));
        }
        Ok(())
    }
}
