//! An external distribution sort of edges.
//!
//! Spools are sampled as they arrive. The samples give splitters; each spool is ordered by splitter;
//! then each key range is merged from all spools and radix-sorted on its own, in cache. Unlike a
//! k-way merge, no step of that is serial.
//!
//! Spools that outgrow the memory would go to disk twice that way. So they are *dealt early*, by splitters that cut the rows
//! evenly. Only if those leave a bucket too large are they dealt again.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::deal::Splitters;
use super::radix::sort_and_merge;
use super::record::{Packing, Record};
use crate::base::Result;
use crate::base::hash::mix;
use crate::runtime::{lock, unlock};
use crate::scratch::{Blob, Extents, HasExtents, Kept, Workspace};
use crate::store::{Block, BlockCodec, BlockSource};

const RECORDS_PER_SAMPLE: usize = 1024;
/// A bucket of this size and its scratch fit a core's own cache.
const CACHED_BUCKET: usize = 48 << 10;
/// More buckets than this make the reads from spilled spools too small.
const PREFERRED_BUCKETS: usize = 2048;
const PREFETCHED_BUCKETS: usize = 32;

/// Collects spools of records from any thread.
#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub(super) struct Sorter<R> {
    pub packing: Packing,
    spools: Mutex<(Vec<Blob<R>>, Vec<u64>)>,
    /// The columns never decrease in the order that records are pushed, so a stable sort by row suffices.
    columns_ascend: bool,
    /// To a checkpoint, those spools are like any others.
    #[serde(skip)]
    early: DealtEarly,
}

/// Where the buckets start in each of a sorter's first spools.
#[derive(Default)]
struct DealtEarly {
    splitters: Vec<u64>,
    starts: Vec<Kept<u32>>,
}

impl DealtEarly {
    fn largest_bucket(&self) -> usize {
        let size =
            |bucket: usize| self.starts.iter().map(|starts| (starts[bucket + 1] - starts[bucket]) as usize).sum();
        (0..=self.splitters.len()).map(size).max().unwrap_or(0)
    }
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
    /// Groups of spools that are still to be dealt, each into one.
    waiting: VecDeque<Vec<Blob<R>>>,
    /// Each dealt spool, with where its buckets start.
    spools: Vec<(Blob<R>, Kept<u32>)>,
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

fn records_in<R: Record>(spools: &[Blob<R>]) -> usize {
    spools.iter().map(Blob::len).sum()
}

impl<R: Record> Sorter<R> {
    pub fn new(packing: Packing) -> Self {
        Sorter { packing, spools: Mutex::default(), columns_ascend: false, early: DealtEarly::default() }
    }

    /// The scratch space that a thread needs for these spools.
    pub fn thread_bytes(&self) -> usize {
        lock(&self.spools).0.iter().map(Blob::len).max().unwrap_or(0) * dealing_bytes::<R>()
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
        let spool = space.spill.keep(records)?;
        let (spools, all_samples) = &mut *lock(&self.spools);
        spools.push(spool);
        all_samples.extend(samples);
        Ok(())
    }

    /// Takes what `pack` makes of each node, neighbour and weight in `rows`.
    pub fn push_all(
        &self,
        rows: &dyn BlockSource,
        pack: impl Fn(usize, u32, u64) -> Option<R> + Sync,
        space: &Workspace,
    ) -> Result<()> {
        const BLOCKS_PER_JOB: usize = 8;
        let read = |(codec, block, records): &mut (BlockCodec, Block, Vec<R>), first: usize| {
            let blocks = first..rows.blocks().min(first + BLOCKS_PER_JOB);
            records.clear();
            for number in blocks.clone() {
                rows.read(number, codec, block)?;
                for (node, edges) in block.rows() {
                    records.extend(edges.filter_map(|edge| pack(node, block.neighbours[edge], block.weight(edge))));
                }
            }
            rows.release(blocks);
            self.push(records, space)
        };
        space.runtime.map((0..rows.blocks()).step_by(BLOCKS_PER_JOB), read).map(drop)
    }

    /// How many records may be pushed before [`Sorter::make_room`] is due.
    pub fn batch(space: &Workspace) -> usize {
        space.runtime.threads() * (space.thread_bytes / dealing_bytes::<R>())
    }

    /// Deals the spools early, unless there is room for the next batch of about so many records `in_all`.
    pub fn make_room(&mut self, in_all: u64, space: &Workspace) -> Result<()> {
        let left = (in_all as usize).saturating_sub(records_in(&lock(&self.spools).0));
        if self.early.starts.is_empty() {
            if space.spill.allowance() as usize >= left.min(Self::batch(space)) * size_of::<R>() {
                return Ok(());
            }
            let Packing { rows, column_bits, .. } = self.packing;
            let buckets = in_all.div_ceil(bucket_records::<R>(in_all as usize, space) as u64).min(rows.into());
            self.early.splitters =
                (1..buckets).map(|bucket| (bucket * u64::from(rows) / buckets) << column_bits).collect();
        }
        self.deal_early(space)
    }

    fn deal_early(&mut self, space: &Workspace) -> Result<()> {
        let (spools, _) = self.spools.get_mut().unwrap_or_else(PoisonError::into_inner);
        let mut waiting = grouped(spools.split_off(self.early.starts.len()), usize::MAX, space);
        space.check_table(4 * (spools.len() + waiting.len()) * self.early.splitters.len())?;
        let splitters = Splitters::new(&self.early.splitters, self.packing);
        let runtime = space.runtime.between_pauses();
        for (spool, starts) in splitters.deal_groups(&mut waiting, &runtime, |dealt| space.spill.keep_on_disk(dealt))? {
            spools.push(spool);
            self.early.starts.push(starts);
        }
        Ok(())
    }

    /// Plans the buckets. [`Buckets::deal`] fills them.
    pub fn into_buckets(mut self, space: &Workspace) -> Result<Buckets<R>> {
        if !self.early.starts.is_empty() {
            self.deal_early(space)?;
        }
        let Sorter { packing, spools, columns_ascend, early } = self;
        let (spools, mut samples) = unlock(spools);
        let capacity = capacity::<R>(space);
        let largest = early.largest_bucket();
        if (1..=capacity).contains(&largest) {
            let spools = spools.into_iter().zip(early.starts).collect();
            let waiting = VecDeque::new();
            let planned = largest.div_ceil(2);
            return Ok(Buckets {
                packing,
                waiting,
                spools,
                splitters: early.splitters,
                planned,
                capacity,
                columns_ascend,
            });
        }
        let planned = bucket_records::<R>(records_in(&spools), space);
        samples.sort_unstable();
        let mut splitters = Vec::from_iter(samples.into_iter().step_by(planned.div_ceil(RECORDS_PER_SAMPLE)).skip(1));
        splitters.dedup();
        // Short spools are joined, all the more when they are read back from disk.
        let preferred = if spools.iter().any(Blob::is_on_disk) { usize::MAX } else { 512 << 10 };
        let waiting = grouped(spools, preferred, space);
        space.check_table(4 * waiting.len() * splitters.len())?;
        Ok(Buckets { packing, waiting, spools: Vec::new(), splitters, planned, capacity, columns_ascend })
    }
}

/// The records of a bucket that a thread can hold, with their scratch and what is made of them.
fn capacity<R>(space: &Workspace) -> usize {
    space.thread_bytes / (4 * size_of::<R>())
}

/// Those that a bucket should have, of so many `in_all`. It must fit even at twice that size.
fn bucket_records<R>(in_all: usize, space: &Workspace) -> usize {
    (in_all / PREFERRED_BUCKETS).max(CACHED_BUCKET).min(capacity::<R>(space) / 2)
}

/// Consecutive spools with up to the `preferred` number of records, which a thread can deal at once.
fn grouped<R: Record>(spools: Vec<Blob<R>>, preferred: usize, space: &Workspace) -> VecDeque<Vec<Blob<R>>> {
    let most = (space.thread_bytes / dealing_bytes::<R>()).min(preferred).min(32 << 20);
    let mut groups = VecDeque::<Vec<Blob<R>>>::new();
    let mut records = 0;
    for spool in spools {
        records += spool.len();
        match groups.back_mut() {
            Some(group) if records <= most => group.push(spool),
            _ => {
                records = spool.len();
                groups.push_back(vec![spool]);
            }
        }
    }
    groups
}

impl<R: Record> HasExtents for Sorter<R> {
    fn list_extents<'a>(&'a mut self, extents: &mut Extents<'a>) {
        let (spools, _) = self.spools.get_mut().unwrap_or_else(PoisonError::into_inner);
        spools.iter_mut().for_each(|spool| extents.push(spool));
    }
}

impl<R: Record> HasExtents for Buckets<R> {
    fn list_extents<'a>(&'a mut self, extents: &mut Extents<'a>) {
        self.waiting.iter_mut().flatten().for_each(|spool| extents.push(spool));
        for (spool, starts) in &mut self.spools {
            extents.push(spool);
            extents.push(starts);
        }
    }
}

impl<R: Record> Buckets<R> {
    /// Goes on up to the next pause.
    pub fn deal(&mut self, space: &Workspace) -> Result<()> {
        let splitters = Splitters::new(&self.splitters, self.packing);
        self.spools.extend(splitters.deal_groups(&mut self.waiting, &space.runtime, |dealt| space.spill.keep(dealt))?);
        Ok(())
    }

    /// How many of its ranges hold about so many `records`, and keep all threads busy.
    pub fn ranges_for(&self, records: usize, space: &Workspace) -> usize {
        let in_all: usize = self.spools.iter().map(|(spool, _)| spool.len()).sum();
        (records / in_all.div_ceil(self.len()).max(1)).max(space.runtime.threads())
    }

    pub fn are_dealt(&self) -> bool {
        self.waiting.is_empty()
    }

    pub fn share_dealt(&self) -> f64 {
        self.spools.len() as f64 / (self.spools.len() + self.waiting.len()).max(1) as f64
    }

    /// The scratch space that a thread needs for what is left.
    pub fn thread_bytes(&self) -> usize {
        let largest_group = self.waiting.iter().map(|group| records_in(group)).max().unwrap_or(0);
        (largest_group * dealing_bytes::<R>()).max(8 * size_of::<R>() * self.planned)
    }

    /// For a run that goes on with less scratch space.
    pub fn fit_into(&mut self, space: &Workspace) {
        self.capacity = capacity::<R>(space);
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
        // Each spool is asked for at a bucket of its own, and for all buckets up to its next.
        for (spool, starts) in self.spools.iter().skip(bucket % PREFETCHED_BUCKETS).step_by(PREFETCHED_BUCKETS) {
            let [start, end] = [1, 2].map(|ahead| starts[self.len().min(bucket + ahead * PREFETCHED_BUCKETS)] as usize);
            spool.prefetch(start..end);
        }
        for (spool, starts) in &self.spools {
            spool.append_to(starts[bucket] as usize..starts[bucket + 1] as usize, records)?;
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
