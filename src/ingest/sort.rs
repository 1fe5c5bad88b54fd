//! An external distribution sort of edges.
//!
//! Runs are sampled as they arrive. The samples give splitters; each run is ordered by splitter;
//! then each key range is merged from all runs and radix-sorted on its own, in cache. Unlike a
//! k-way merge, no step of that is serial.

use std::ops::{Add, BitOr, Shl, Shr};
use std::sync::Mutex;

use bytemuck::Pod;
use multiversion::multiversion;

use crate::base::Result;
use crate::base::hash::mix;
use crate::runtime::{lock, unlock};
use crate::scratch::arrays::{self, counts_to_starts};
use crate::scratch::{Blob, Workspace};
use crate::system::prefetch;

const RECORDS_PER_SAMPLE: usize = 1024;
/// A bucket of this size and its scratch fit a core's own cache.
const CACHED_BUCKET: usize = 48 << 10;
/// More buckets than this make the reads from spilled runs too small.
const PREFERRED_BUCKETS: usize = 2048;
const DIGIT_BITS: u32 = 11;

/// An edge in one integer: row, column and weight, from the top down.
pub(super) trait Record:
    Pod
    + Send
    + Sync
    + From<u64>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
    + BitOr<Output = Self>
    + Add<Output = Self>
{
    fn low(self) -> u64;
}

impl Record for u64 {
    #[inline(always)]
    fn low(self) -> u64 {
        self
    }
}

impl Record for u128 {
    #[inline(always)]
    fn low(self) -> u64 {
        self as u64
    }
}

/// The widths of a record's fields. With no weight bits, repeated pairs count once.
#[derive(Clone, Copy, Debug)]
pub(super) struct Packing {
    pub rows: u32,
    pub columns: u32,
    column_bits: u32,
    weight_bits: u32,
}

fn bits_for(highest: u64) -> u32 {
    u64::BITS - highest.leading_zeros()
}

impl Packing {
    /// `heaviest` bounds any sum of weights; it is 0 for edges without them.
    pub fn new(rows: u32, columns: u32, heaviest: u64) -> Self {
        Packing {
            rows,
            columns,
            column_bits: bits_for(columns.saturating_sub(1).into()),
            weight_bits: bits_for(heaviest),
        }
    }

    pub fn transposed(self) -> Self {
        Packing { weight_bits: self.weight_bits, ..Packing::new(self.columns, self.rows, 0) }
    }

    fn key_bits(self) -> u32 {
        bits_for(self.rows.saturating_sub(1).into()) + self.column_bits
    }

    pub fn fits_64_bits(self) -> bool {
        self.key_bits() + self.weight_bits <= 64
    }

    pub fn has_weights(self) -> bool {
        self.weight_bits > 0
    }

    #[inline(always)]
    pub fn pack<R: Record>(self, row: u32, column: u32, weight: u64) -> R {
        let key = u64::from(row) << self.column_bits | u64::from(column);
        R::from(key) << self.weight_bits | R::from(weight & ((1 << self.weight_bits) - 1))
    }

    #[inline(always)]
    fn key(self, record: impl Record) -> u64 {
        (record >> self.weight_bits).low()
    }

    #[inline(always)]
    pub fn row(self, record: impl Record) -> u32 {
        (self.key(record) >> self.column_bits) as u32
    }

    #[inline(always)]
    pub fn column(self, record: impl Record) -> u32 {
        (self.key(record) & ((1 << self.column_bits) - 1)) as u32
    }

    #[inline(always)]
    pub fn weight(self, record: impl Record) -> u64 {
        record.low() & ((1 << self.weight_bits) - 1)
    }
}

/// Collects runs of records from any thread.
pub(super) struct Sorter<R> {
    pub packing: Packing,
    space: Workspace,
    runs: Mutex<(Vec<Blob<R>>, Vec<u64>)>,
    /// The columns never decrease in the order that records are pushed, so a stable sort by row suffices.
    columns_ascend: bool,
}

/// Records dealt into consecutive key ranges.
pub(super) struct Buckets<R> {
    packing: Packing,
    /// Each run, with where its buckets start.
    runs: Vec<(Blob<R>, Vec<u32>)>,
    splitters: Vec<u64>,
    capacity: usize,
    columns_ascend: bool,
}

impl<R: Record> Sorter<R> {
    pub fn new(packing: Packing, space: &Workspace) -> Self {
        Sorter { packing, space: space.clone(), runs: Mutex::default(), columns_ascend: false }
    }

    pub fn with_ascending_columns(self) -> Self {
        Sorter { columns_ascend: true, ..self }
    }

    /// Takes the contents of `records`.
    pub fn push(&self, records: &mut Vec<R>) -> Result<()> {
        let sampled = (0..records.len()).step_by(RECORDS_PER_SAMPLE).filter_map(|start| {
            // Jitter keeps a periodic input from fooling the sample.
            records.get(start + mix((start + records.len()) as u64) as usize % RECORDS_PER_SAMPLE)
        });
        let samples: Vec<u64> = sampled.map(|&record| self.packing.key(record)).collect();
        let run = self.space.spill.keep(records)?;
        let (runs, all_samples) = &mut *lock(&self.runs);
        runs.push(run);
        all_samples.extend(samples);
        Ok(())
    }

    pub fn into_buckets(self) -> Result<Buckets<R>> {
        let Sorter { packing, space, runs, columns_ascend } = self;
        let (runs, mut samples) = unlock(runs);
        let total: usize = runs.iter().map(Blob::len).sum();
        // A bucket, its scratch and what is made of it must fit, even at twice the planned size.
        let capacity = space.thread_bytes / (4 * size_of::<R>());
        let bucket = (total / PREFERRED_BUCKETS).max(CACHED_BUCKET).min(capacity / 2);
        samples.sort_unstable();
        let mut splitters: Vec<u64> =
            samples.into_iter().step_by(bucket.div_ceil(RECORDS_PER_SAMPLE)).skip(1).collect();
        splitters.dedup();
        let splitters = Splitters::new(splitters, packing.key_bits());

        // Short runs are joined, all the more when they are read back from disk.
        let preferred = if runs.iter().any(Blob::is_on_disk) { 32 << 20 } else { 512 << 10 };
        let group_records = (space.thread_bytes / (2 * size_of::<R>() + 4)).min(preferred);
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
        space.check_table(4 * groups.len() * splitters.keys.len())?;
        type Scratch<R> = (Vec<R>, Vec<R>, Vec<u32>);
        let runs =
            space.runtime.map(groups.into_iter(), |(joined, dealt, buckets): &mut Scratch<R>, (records, group)| {
                let in_memory: Option<Vec<_>> = group.iter().map(Blob::in_memory).collect();
                let starts = if let Some(parts) = in_memory {
                    splitters.deal(packing, &parts, buckets, dealt)
                } else {
                    arrays::reuse(joined, records);
                    group.iter().try_for_each(|run| run.append_to(0..run.len(), joined))?;
                    splitters.deal(packing, &[joined], buckets, dealt)
                };
                drop(group);
                Ok((space.spill.keep(dealt)?, starts))
            })?;
        Ok(Buckets { packing, runs, splitters: splitters.keys, capacity, columns_ascend })
    }
}

/// Finds a key's bucket: a table on the top bits leaves a search only where splitters crowd.
struct Splitters {
    keys: Vec<u64>,
    shift: u32,
    /// For each value of the top bits, how many splitters lie below it.
    below: Vec<u32>,
}

impl Splitters {
    fn new(keys: Vec<u64>, key_bits: u32) -> Self {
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

impl<R: Record> Buckets<R> {
    pub fn len(&self) -> usize {
        self.splitters.len() + 1
    }

    /// Fills `records` with one bucket, sorted, with repeated pairs merged.
    pub fn read_sorted(&self, bucket: usize, records: &mut Vec<R>, scratch: &mut Vec<R>) -> Result<()> {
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

#[multiversion(targets = "simd")]
fn has_repeats<R: Record>(packing: Packing, sorted: &[R]) -> bool {
    sorted.iter().zip(&sorted[1..]).fold(false, |so_far, (&a, &b)| so_far | (packing.key(a) == packing.key(b)))
}

/// A stable radix sort on the bits that vary between the lowest and the highest of `keys`, above the lowest `known_bits`.
#[multiversion(targets("x86_64+avx2+bmi2"))]
fn sort_and_merge<R: Record>(
    packing: Packing,
    known_bits: u32,
    keys: [u64; 2],
    records: &mut Vec<R>,
    scratch: &mut Vec<R>,
) {
    let Some(&first) = records.first() else { return };
    let key = |record: R| packing.key(record) >> known_bits;
    let [lowest, highest] = keys.map(|key| key >> known_bits);
    let bits = bits_for(highest - lowest);
    let passes = bits.div_ceil(DIGIT_BITS);
    let digit_bits = bits.div_ceil(passes.max(1));
    let mask = (1 << digit_bits) - 1;
    let digit = |record: R, pass: u32| {
        ((key(record) - lowest) >> (pass * digit_bits)) as usize & mask & ((1 << DIGIT_BITS) - 1)
    };
    scratch.resize(records.len(), first);
    let mut places = [0u32; 1 << DIGIT_BITS];
    let mut counts = [0u32; 1 << DIGIT_BITS];
    records.iter().for_each(|&record| counts[digit(record, 0)] += 1);
    for pass in 0..passes {
        places[..=mask].copy_from_slice(&counts[..=mask]);
        counts_to_starts(&mut places[..=mask]);
        counts[..=mask].fill(0);
        // Each pass counts for the next.
        let sorted = &mut scratch[..];
        let next_pass = (pass + 1).min(passes - 1);
        for &record in records.iter() {
            let place = &mut places[digit(record, pass)];
            sorted[*place as usize] = record;
            *place += 1;
            counts[digit(record, next_pass)] += 1;
        }
        std::mem::swap(records, scratch);
    }
    if !has_repeats(packing, records) {
        return;
    }
    // Without branches: whether a pair repeats is a coin toss in a log of events.
    let mut kept = 0;
    let mut merged = records[0];
    for index in 1..records.len() {
        let record = records[index];
        let repeats = packing.key(record) == packing.key(merged);
        records[kept] = merged;
        kept += usize::from(!repeats);
        merged = std::hint::select_unpredictable(repeats, merged, R::from(0))
            + std::hint::select_unpredictable(repeats, R::from(packing.weight(record)), record);
    }
    records[kept] = merged;
    records.truncate(kept + 1);
}
