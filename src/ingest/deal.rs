//! Orders spools of records by bucket.

use std::collections::VecDeque;

use super::record::{Packing, Record, bits_for};
use crate::base::Result;
use crate::runtime::Runtime;
use crate::scratch::arrays::{self, counts_to_starts};
use crate::scratch::{Blob, Kept, PADDING_ITEMS};
use crate::system::prefetch;

/// Finds a key's bucket: a table on the top bits leaves a search only where splitters crowd.
pub(super) struct Splitters<'a> {
    packing: Packing,
    keys: &'a [u64],
    shift: u32,
    /// For each value of the top bits, how many splitters lie below it.
    below: Vec<u32>,
}

impl<'a> Splitters<'a> {
    pub fn new(keys: &'a [u64], packing: Packing) -> Self {
        let key_bits = packing.key_bits();
        let table_bits = (bits_for(keys.len() as u64) + 6).min(18).min(key_bits);
        let shift = key_bits - table_bits;
        let below = (0..=1u64 << table_bits).map(|top| keys.partition_point(|key| key >> shift < top) as u32).collect();
        Splitters { packing, keys, shift, below }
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

    /// Makes one spool of each group that is `waiting`, up to the next pause. Each comes with where its buckets start.
    pub fn deal_groups<R: Record>(
        &self,
        waiting: &mut VecDeque<Vec<Blob<R>>>,
        runtime: &Runtime,
        keep: impl Fn(&mut Vec<R>) -> Result<Blob<R>> + Sync,
    ) -> Result<Vec<(Blob<R>, Kept<u32>)>> {
        runtime.drain_until_pause(waiting, |(joined, dealt, buckets): &mut (Vec<R>, Vec<R>, Vec<u32>), group| {
            let in_memory: Option<Vec<_>> = group.iter().map(Blob::in_memory).collect();
            let starts = if let Some(parts) = in_memory {
                self.deal(&parts, buckets, dealt)
            } else {
                arrays::reuse(joined, group.iter().map(Blob::len).sum::<usize>() + PADDING_ITEMS);
                group.iter().try_for_each(|spool| spool.append_to(0..spool.len(), joined))?;
                self.deal(&[joined], buckets, dealt)
            };
            drop(group);
            Ok((keep(dealt)?, starts.into()))
        })
    }

    /// Orders the records of all `parts` by bucket into `dealt`, stably, and returns where each bucket starts.
    fn deal<R: Record>(&self, parts: &[&[R]], buckets: &mut Vec<u32>, dealt: &mut Vec<R>) -> Vec<u32> {
        arrays::reuse(buckets, parts.iter().map(|part| part.len()).sum());
        parts.iter().for_each(|part| buckets.extend(part.iter().map(|&record| self.bucket(self.packing.key(record)))));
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
