//! An external distribution sort of edges.
//!
//! Runs are sampled as they arrive. The samples give splitters; each run is ordered by splitter;
//! then each key range is merged from all runs and radix-sorted on its own, in cache. Unlike a
//! k-way merge, no step of that is serial.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::radix::sort_and_merge;
use super::record::{Packing, Record, bits_for};
use crate::base::Result;
use crate::base::hash::mix;
use crate::runtime::{lock, unlock};
use crate::scratch::arrays::{self, counts_to_starts};
use crate::scratch::{Blob, HasPieces, Kept, Pieces, Workspace};
use crate::store::{Block, BlockCodec, BlockSource};
use crate::system::prefetch;

const RECORDS_PER_SAMPLE: usize = 1024;
/// A bucket of this size and its scratch fit a core's own cache.
const CACHED_BUCKET: usize = 48 << 10;
/// More buckets than this make the reads from spilled runs too small.
const PREFERRED_BUCKETS: usize = 2048;

/// Collects runs of records from any thread.
#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub(super) struct Sorter<R> {
    pub packing: Packing,
    runs: Mutex<(Vec<Blob<R>>, Vec<u64>)>,
    /// The columns never decrease in the order that records are pushed, so a stable sort by row suffices.
    columns_ascend: bool,
}

/// Records in consecutive key ranges, which can each be read in order.
pub(super) trait SortedRanges<R>: Sync {
    fn len(&self) -> usize;

    /// Fills `records` with one range, sorted, with repeated pairs merged.
    fn read_sorted(&self, range: usize, records: &mut Vec<R>, scratch: &mut Vec<R>) -> Result<()>;
}

/// Records that are dealt into consecutive key ranges.
#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub(super) struct Buckets<R> {
    pub packing: Packing,
    /// Groups of runs that are still to be dealt, each into one.
    waiting: VecDeque<Vec<Blob<R>>>,
    /// Each dealt run, with where its buckets start.
    runs: Vec<(Blob<R>, Kept<u32>)>,
    splitters: Vec<u64>,
    /// The records that a bucket was planned to have, and those that a thread can hold.
    planned: usize,
    capacity: usize,
    columns_ascend: bool,
}

/// The scratch space that a record takes while it is dealt.
fn dealing_bytes<R>() -> usize {
    2 * size_of::<R>() + 4
}

fn records_in<R: Record>(runs: &[Blob<R>]) -> usize {
    runs.iter().map(Blob::len).sum()
}

impl<R: Record> Sorter<R> {
    pub fn new(packing: Packing) -> Self {
        Sorter { packing, runs: Mutex::default(), columns_ascend: false }
    }

    /// The scratch space that a thread needs for these runs.
    pub fn thread_bytes(&self) -> usize {
        lock(&self.runs).0.iter().map(Blob::len).max().unwrap_or(0) * dealing_bytes::<R>()
    }

    pub fn with_ascending_columns(self) -> Self {
        Sorter { columns_ascend: true, ..self }
    }

    /// Takes the contents of `records`.
    pub fn push(&self, records: &mut Vec<R>, space: &Workspace) -> Result<()> {
        let sampled = (0..records.len()).step_by(RECORDS_PER_SAMPLE).filter_map(|start| {
            // Jitter keeps a periodic input from fooling the sample.
            records.get(start + mix((start + records.len()) as u64) as usize % RECORDS_PER_SAMPLE)
        });
        let samples: Vec<u64> = sampled.map(|&record| self.packing.key(record)).collect();
        let run = space.spill.keep(records)?;
        let (runs, all_samples) = &mut *lock(&self.runs);
        runs.push(run);
        all_samples.extend(samples);
        Ok(())
    }

    /// Takes what `pack` makes of each node, neighbour and weight in `rows`.
    pub fn push_all(
        &self,
        rows: &dyn BlockSource,
        pack: impl Fn(usize, u32, u64) -> R + Sync,
        space: &Workspace,
    ) -> Result<()> {
        const BLOCKS_PER_JOB: usize = 8;
        let read = |(codec, block, records): &mut (BlockCodec, Block, Vec<R>), first: usize| {
            let blocks = first..rows.blocks().min(first + BLOCKS_PER_JOB);
            records.clear();
            for number in blocks.clone() {
                rows.read(number, codec, block)?;
                for (node, edges) in block.rows() {
                    records.extend(edges.map(|edge| pack(node, block.neighbours[edge], block.weight(edge))));
                }
            }
            rows.release(blocks);
            self.push(records, space)
        };
        space.runtime.map((0..rows.blocks()).step_by(BLOCKS_PER_JOB), read).map(drop)
    }

    /// Plans the buckets. [`Buckets::deal`] fills them.
    pub fn into_buckets(self, space: &Workspace) -> Result<Buckets<R>> {
        let Sorter { packing, runs, columns_ascend } = self;
        let (runs, mut samples) = unlock(runs);
        let total = records_in(&runs);
        // A bucket, its scratch and what is made of it must fit, even at twice the planned size.
        let capacity = space.thread_bytes / (4 * size_of::<R>());
        let bucket = (total / PREFERRED_BUCKETS).max(CACHED_BUCKET).min(capacity / 2);
        samples.sort_unstable();
        let mut splitters: Vec<u64> =
            samples.into_iter().step_by(bucket.div_ceil(RECORDS_PER_SAMPLE)).skip(1).collect();
        splitters.dedup();

        // Short runs are joined, all the more when they are read back from disk.
        let preferred = if runs.iter().any(Blob::is_on_disk) { 32 << 20 } else { 512 << 10 };
        let group_records = (space.thread_bytes / dealing_bytes::<R>()).min(preferred);
        let mut groups: Vec<(usize, Vec<Blob<R>>)> = Vec::new();
        for run in runs {
            match groups.last_mut() {
                Some((records, group)) if *records + run.len() <= group_records => {
                    *records += run.len();
                    group.push(run);
                }
                _ => groups.push((run.len(), vec![run])),
            }
        }
        space.check_table(4 * groups.len() * splitters.len())?;
        let waiting = groups.into_iter().map(|(_, group)| group).collect();
        Ok(Buckets { packing, waiting, runs: Vec::new(), splitters, planned: bucket, capacity, columns_ascend })
    }
}

impl<R: Record> HasPieces for Sorter<R> {
    fn list_pieces<'a>(&'a mut self, pieces: &mut Pieces<'a>) {
        let (runs, _) = self.runs.get_mut().unwrap_or_else(PoisonError::into_inner);
        runs.iter_mut().for_each(|run| pieces.push(run));
    }
}

impl<R: Record> HasPieces for Buckets<R> {
    fn list_pieces<'a>(&'a mut self, pieces: &mut Pieces<'a>) {
        self.waiting.iter_mut().flatten().for_each(|run| pieces.push(run));
        for (run, starts) in &mut self.runs {
            pieces.push(run);
            pieces.push(starts);
        }
    }
}

impl<R: Record> Buckets<R> {
    /// Goes on up to the next pause.
    pub fn deal(&mut self, space: &Workspace) -> Result<()> {
        let packing = self.packing;
        let splitters = Splitters::new(&self.splitters, packing.key_bits());
        type Scratch<R> = (Vec<R>, Vec<R>, Vec<u32>);
        let deal = |(joined, dealt, buckets): &mut Scratch<R>, group: Vec<Blob<R>>| {
            let in_memory: Option<Vec<_>> = group.iter().map(Blob::in_memory).collect();
            let starts = if let Some(parts) = in_memory {
                splitters.deal(packing, &parts, buckets, dealt)
            } else {
                arrays::reuse(joined, records_in(&group));
                group.iter().try_for_each(|run| run.append_to(0..run.len(), joined))?;
                splitters.deal(packing, &[joined], buckets, dealt)
            };
            drop(group);
            Ok((space.spill.keep(dealt)?, starts.into()))
        };
        self.runs.extend(space.runtime.drain_until_pause(&mut self.waiting, deal)?);
        Ok(())
    }

    pub fn are_dealt(&self) -> bool {
        self.waiting.is_empty()
    }

    pub fn share_dealt(&self) -> f64 {
        self.runs.len() as f64 / (self.runs.len() + self.waiting.len()).max(1) as f64
    }

    /// The scratch space that a thread needs for what is left.
    pub fn thread_bytes(&self) -> usize {
        let largest_group = self.waiting.iter().map(|group| records_in(group)).max().unwrap_or(0);
        (largest_group * dealing_bytes::<R>()).max(8 * size_of::<R>() * self.planned)
    }

    /// For a run that goes on with less scratch space.
    pub fn fit_into(&mut self, space: &Workspace) {
        self.capacity = space.thread_bytes / (4 * size_of::<R>());
    }
}

/// Finds a key's bucket: a table on the top bits leaves a search only where splitters crowd.
struct Splitters<'a> {
    keys: &'a [u64],
    shift: u32,
    /// For each value of the top bits, how many splitters lie below it.
    below: Vec<u32>,
}

impl<'a> Splitters<'a> {
    fn new(keys: &'a [u64], key_bits: u32) -> Self {
        let table_bits = (bits_for(keys.len() as u64) + 6).min(18).min(key_bits);
        let shift = key_bits - table_bits;
        let below = (0..=1u64 << table_bits).map(|top| keys.partition_point(|key| key >> shift < top) as u32).collect();
        Splitters { keys, shift, below }
    }

    #[inline(always)]
    fn bucket(&self, key: u64) -> u32 {
        let top = (key >> self.shift) as usize;
        let first = self.below[top];
        let last = self.below[top + 1];
        if first == last {
            first
        } else {
            first + self.keys[first as usize..last as usize].partition_point(|&at| at <= key) as u32
        }
    }

    /// Orders the records of all `parts` by bucket into `dealt`, stably, and returns where each bucket starts.
    fn deal<R: Record>(
        &self,
        packing: Packing,
        parts: &[&[R]],
        buckets: &mut Vec<u32>,
        dealt: &mut Vec<R>,
    ) -> Vec<u32> {
        arrays::reuse(buckets, parts.iter().map(|part| part.len()).sum());
        parts.iter().for_each(|part| buckets.extend(part.iter().map(|&record| self.bucket(packing.key(record)))));
        let mut starts = vec![0; self.keys.len() + 2];
        buckets.iter().for_each(|&bucket| starts[bucket as usize] += 1);
        counts_to_starts(&mut starts);
        arrays::reuse_zeroed(dealt, buckets.len());
        let next = &mut starts.clone()[..];
        let places = &mut dealt[..];
        let mut buckets = buckets.iter();
        for part in parts {
            for (&record, &bucket) in part.iter().zip(&mut buckets) {
                let place = &mut next[bucket as usize];
                places[*place as usize] = record;
                // The processor foresees no more than a few streams.
                prefetch(places, *place as usize + 64 / size_of::<R>());
                *place += 1;
            }
        }
        starts
    }
}

impl<R: Record> SortedRanges<R> for Buckets<R> {
    fn len(&self) -> usize {
        self.splitters.len() + 1
    }

    fn read_sorted(&self, bucket: usize, records: &mut Vec<R>, scratch: &mut Vec<R>) -> Result<()> {
        let known_bits = if self.columns_ascend { self.packing.column_bits } else { 0 };
        let lowest = bucket.checked_sub(1).map_or(0, |before| self.splitters[before]);
        let beyond = u64::from(self.packing.rows) << self.packing.column_bits;
        let keys = [lowest, self.splitters.get(bucket).unwrap_or(&beyond).saturating_sub(1)];
        let mut limit = self.capacity;
        records.clear();
        for (run, starts) in &self.runs {
            run.append_to(starts[bucket] as usize..starts[bucket + 1] as usize, records)?;
            // No splitter can divide a pair that is repeated millions of times.
            if records.len() > limit {
                sort_and_merge(self.packing, known_bits, keys, records, scratch);
                limit = limit.max(2 * records.len());
            }
        }
        sort_and_merge(self.packing, known_bits, keys, records, scratch);
        Ok(())
    }
}
