//! Sorts the spools' dictionaries into one list of names, without holding them all in memory.
//!
//! It works as the sort of edges does: splitters from samples, then one bucket at a time.

use std::cmp::Ordering;
use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::names_file::{NameBatch, NamesWriter, Unfinished};
use crate::base::Result;
use crate::runtime::Turnstile;
use crate::scratch::arrays::{self, counts_to_starts};
use crate::scratch::{Blob, Workspace};
use crate::store::{NameList, NameOrder, is_plain_integer};

/// What a name costs in a bucket besides its bytes.
const NAME_OVERHEAD: usize = 32;
const BYTES_PER_SAMPLE: usize = 32 << 10;
/// A sample keeps so much of a name.
const SAMPLE_BYTES: usize = 128;
/// Where that does not tell names apart, a bucket gets so many longer samples, in chunks of this size.
const LONG_SAMPLES: usize = 8;
const CHUNK_BYTES: usize = 1024;
const CACHED_BUCKET_BYTES: usize = 1 << 20;
const PREFERRED_BUCKETS: usize = 2048;

/// A spool's names, most of them once, each after its length in two bytes.
#[derive(Serialize, Deserialize)]
pub(super) struct Dictionary {
    pub text: Blob<u8>,
    samples: NameList,
    all_integers: bool,
}

impl Dictionary {
    pub fn new(names: &NameList, space: &Workspace) -> Result<Self> {
        let mut text = arrays::with_capacity(names.bytes.len() + 2 * names.len());
        let mut samples = NameList::default();
        let mut unsampled = crate::base::hash::mix(names.bytes.len() as u64) as usize % BYTES_PER_SAMPLE;
        for name in names.iter() {
            text.extend((name.len() as u16).to_le_bytes());
            text.extend_from_slice(name);
            unsampled += name.len() + NAME_OVERHEAD;
            while unsampled >= BYTES_PER_SAMPLE {
                unsampled -= BYTES_PER_SAMPLE;
                samples.push(&name[..name.len().min(SAMPLE_BYTES)]);
            }
        }
        Ok(Dictionary { text: space.spill.keep(&mut text)?, samples, all_integers: names.iter().all(is_plain_integer) })
    }
}

/// Where each name lies in a dictionary's text.
fn places(text: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let start = at + 2;
        at = start + usize::from(u16::from_le_bytes(*text[at..].first_chunk()?));
        Some(start..at)
    })
}

/// Seven bytes of a name from `depth` on, then how many are left, up to eight. Keys order as the
/// names do, and equal keys that end in 8 need a deeper look.
#[inline]
fn key_at(name: &[u8], depth: usize) -> u64 {
    let rest = &name[depth..];
    match rest.first_chunk() {
        Some(&word) => u64::from_be_bytes(word) & !0xFF | 8,
        None => rest
            .iter()
            .zip((1..8).rev())
            .fold(rest.len() as u64, |key, (&byte, place)| key | u64::from(byte) << (8 * place)),
    }
}

/// The same without a branch, for the `rest` of a name in a `text` that goes on for eight bytes after it.
#[inline(always)]
fn key_in(text: &[u8], rest: Range<usize>) -> u64 {
    let word = u64::from_be_bytes(*text[rest.start..].first_chunk().expect("the text is padded"));
    let beyond = u64::MAX >> (8 * rest.len().min(7));
    word & !beyond | rest.len().min(8) as u64
}

/// A key that orders names as far as it tells them apart.
#[inline]
fn leading_key(order: NameOrder, length: usize, start: &[u8]) -> u64 {
    match order {
        NameOrder::Bytes => key_at(start, 0),
        NameOrder::Value => (length as u64) << 48 | key_at(start, 0) >> 16,
    }
}

/// The start of a name. Long names that begin alike share their chunks.
#[derive(Clone)]
struct Chunked(Vec<Arc<[u8]>>);

impl Chunked {
    fn len(&self) -> usize {
        self.0.iter().map(|chunk| chunk.len()).sum()
    }

    fn compare<'a>(&'a self, order: NameOrder, length: usize, chunks: impl Iterator<Item = &'a [u8]>) -> Ordering {
        let by_length = if order == NameOrder::Value { self.len().cmp(&length) } else { Ordering::Equal };
        by_length.then_with(|| self.0.iter().map(|chunk| &chunk[..]).cmp(chunks))
    }
}

/// In order, one for each `stride` bytes of the dictionaries. Text ends with its first chunk that no earlier sample has.
fn long_samples(spools: &[(Blob<u32>, Dictionary)], order: NameOrder, stride: usize) -> Result<Vec<Chunked>> {
    let mut known = HashSet::<Arc<[u8]>>::new();
    let mut samples = Vec::new();
    let mut buffer = Vec::new();
    let mut unsampled = 0;
    for (_, Dictionary { text, .. }) in spools {
        let text = text.slice(0..text.len(), &mut buffer)?;
        for name in places(text).map(|place| &text[place]) {
            unsampled += name.len() + NAME_OVERHEAD;
            if unsampled < stride {
                continue;
            }
            unsampled -= stride;
            let mut sample = Vec::new();
            for chunk in name.chunks(CHUNK_BYTES) {
                let chunk = known.get(chunk).cloned().unwrap_or_else(|| chunk.into());
                sample.push(Arc::clone(&chunk));
                if known.insert(chunk) && order == NameOrder::Bytes {
                    break;
                }
            }
            samples.push(Chunked(sample));
        }
    }
    samples.sort_unstable_by(|a, b| a.compare(order, b.len(), b.0.iter().map(|chunk| &chunk[..])));
    Ok(samples)
}

struct Splitters {
    order: NameOrder,
    keys: Vec<u64>,
    names: Vec<Chunked>,
    /// For each value of a key's first two bytes, how many of the `keys` are lower.
    keys_below: Vec<u32>,
}

impl Splitters {
    fn new(spools: &[(Blob<u32>, Dictionary)], only_by_bytes: bool, space: &Workspace) -> Result<Self> {
        let all_integers = spools.iter().all(|(_, dictionary)| dictionary.all_integers);
        let order = if all_integers && !only_by_bytes { NameOrder::Value } else { NameOrder::Bytes };
        let mut samples: Vec<&[u8]> = spools.iter().flat_map(|(_, dictionary)| dictionary.samples.iter()).collect();
        samples.sort_unstable_by(|a, b| order.compare(a, b));
        let preferred = (samples.len() * BYTES_PER_SAMPLE / PREFERRED_BUCKETS).max(CACHED_BUCKET_BYTES);
        let step = preferred.min(space.thread_bytes / 6).div_ceil(BYTES_PER_SAMPLE);
        let is_cut = |sample: &[u8]| sample.len() >= SAMPLE_BYTES;
        let fills_a_bucket =
            |samples: &[&[u8]]| is_cut(samples[0]) && (order == NameOrder::Value || samples[0] == samples[step - 1]);
        let names: Vec<Chunked> = if samples.windows(step).any(fills_a_bucket) {
            long_samples(spools, order, step * BYTES_PER_SAMPLE / LONG_SAMPLES)?
                .into_iter()
                .step_by(LONG_SAMPLES)
                .skip(1)
                .collect()
        } else {
            samples.into_iter().step_by(step).skip(1).map(|sample| Chunked(vec![sample.into()])).collect()
        };
        let keys = Vec::from_iter(names.iter().map(|name| leading_key(order, name.len(), &name.0[0])));
        let mut keys_below = vec![0; (1 << 16) + 1];
        keys.iter().for_each(|key| keys_below[(key >> 48) as usize] += 1);
        counts_to_starts(&mut keys_below);
        Ok(Splitters { order, keys, names, keys_below })
    }

    fn buckets(&self) -> usize {
        self.names.len() + 1
    }

    #[inline]
    fn bucket(&self, name: &[u8]) -> usize {
        let key = leading_key(self.order, name.len(), name);
        let [start, end] = [0, 1].map(|next| self.keys_below[(key >> 48) as usize + next] as usize);
        let first = start + self.keys[start..end].partition_point(|&other| other < key);
        if self.keys.get(first) != Some(&key) {
            return first;
        }
        first
            + self.names[first..end]
                .partition_point(|other| other.compare(self.order, name.len(), name.chunks(CHUNK_BYTES)).is_le())
    }

    /// Orders a dictionary by bucket, and changes the spool's keys to match.
    fn deal(&self, keys: Blob<u32>, dictionary: Dictionary, space: &Workspace) -> Result<(Blob<u32>, DealtSpool)> {
        let text = dictionary.text.into_vec()?;
        let mut name_starts = vec![0; self.buckets() + 1];
        let mut byte_starts = vec![0; self.buckets() + 1];
        let count = |place: Range<usize>| {
            let bucket = self.bucket(&text[place.clone()]);
            name_starts[bucket] += 1;
            byte_starts[bucket] += place.len() as u32 + 2;
            bucket as u32
        };
        let mut positions: Vec<u32> = places(&text).map(count).collect();
        counts_to_starts(&mut name_starts);
        counts_to_starts(&mut byte_starts);
        let mut next_name = name_starts.clone();
        let mut next_byte = byte_starts.clone();
        let mut dealt = arrays::zeroed(text.len());
        for (place, position) in places(&text).zip(&mut positions) {
            let bucket = *position as usize;
            let entry = &text[place.start - 2..place.end];
            dealt[next_byte[bucket] as usize..][..entry.len()].copy_from_slice(entry);
            *position = next_name[bucket];
            next_name[bucket] += 1;
            next_byte[bucket] += entry.len() as u32;
        }
        let mut keys = keys.into_vec()?;
        keys.iter_mut().for_each(|key| *key = positions[*key as usize]);
        Ok((space.spill.keep(&mut keys)?, DealtSpool { text: space.spill.keep(&mut dealt)?, name_starts, byte_starts }))
    }
}

struct DealtSpool {
    text: Blob<u8>,
    name_starts: Vec<u32>,
    byte_starts: Vec<u32>,
}

/// The IDs of all dictionaries' names.
#[derive(Serialize, Deserialize)]
pub(super) struct SortedNames {
    /// For each bucket, the IDs of its names from the first spool, then from the second, and so on;
    /// and where each spool's IDs start.
    pub buckets: Vec<(Blob<u32>, Vec<u32>)>,
}

impl SortedNames {
    /// Lists the ID for each key of a spool.
    pub fn ids_of_spool(&self, spool: usize, ids: &mut Vec<u32>) -> Result<()> {
        ids.clear();
        self.buckets
            .iter()
            .try_for_each(|(all, starts)| all.append_to(starts[spool] as usize..starts[spool + 1] as usize, ids))
    }
}

#[derive(Default)]
struct Bucket {
    text: Vec<u8>,
    places: Vec<(u32, u32)>,
    /// A sort key and a name's number.
    entries: Vec<(u64, u32)>,
    /// For each of those, whether its name differs from the one before.
    is_first: Vec<bool>,
    /// The number of one copy of each distinct name, in order.
    distinct: Vec<u32>,
    ranks: Vec<u32>,
}

impl Bucket {
    fn name(&self, number: u32) -> &[u8] {
        let (start, end) = self.places[number as usize];
        &self.text[start as usize..end as usize]
    }

    /// Fills `distinct` and `ranks`, sorting seven bytes at a time.
    fn sort(&mut self, order: NameOrder) {
        self.places.clear();
        self.places.extend(places(&self.text).map(|place| (place.start as u32, place.end as u32)));
        self.text.extend([0; 8]);
        let mut entries = std::mem::take(&mut self.entries);
        entries.clear();
        entries.extend((0..self.places.len() as u32).map(|number| (0, number)));
        self.is_first.clear();
        self.is_first.resize(entries.len(), false);
        // Ranges whose names agree up to a depth, or in nothing yet but being integers.
        let mut open = vec![(0..entries.len(), (order == NameOrder::Bytes).then_some(0))];
        while let Some((range, depth)) = open.pop() {
            let group = &mut entries[range.clone()];
            for (key, number) in group.iter_mut() {
                let (start, end) = self.places[*number as usize];
                let rest = |depth: usize| start as usize + depth..end as usize;
                *key = depth.map_or((end - start).into(), |depth| key_in(&self.text, rest(depth)));
            }
            group.sort_unstable_by_key(|&(key, _)| key);
            let mut start = range.start;
            for equal in group.chunk_by(|a, b| a.0 == b.0) {
                self.is_first[start] = true;
                if equal.len() > 1 && (depth.is_none() || equal[0].0 & 0xFF == 8) {
                    open.push((start..start + equal.len(), Some(depth.map_or(0, |depth| depth + 7))));
                }
                start += equal.len();
            }
        }
        self.ranks.resize(entries.len(), 0);
        self.distinct.resize(entries.len(), 0);
        let mut count = 0;
        for (&(_, number), &is_first) in entries.iter().zip(&self.is_first) {
            count += usize::from(is_first);
            self.ranks[number as usize] = count as u32 - 1;
            self.distinct[count - 1] = number;
        }
        self.distinct.truncate(count);
        self.entries = entries;
    }
}

/// Writes the distinct names in order. Returns that order, their IDs, and the spools' keys.
pub(super) fn sort(
    spools: Vec<(Blob<u32>, Dictionary)>,
    only_by_bytes: bool,
    writer: &Turnstile<NamesWriter>,
    space: &Workspace,
) -> Result<(NameOrder, SortedNames, Vec<Blob<u32>>)> {
    let splitters = Splitters::new(&spools, only_by_bytes, space)?;
    let deal = |(): &mut (), (keys, dictionary)| splitters.deal(keys, dictionary, space);
    let (keys, spools): (Vec<_>, Vec<_>) = space.runtime.map(spools.into_iter(), deal)?.into_iter().unzip();
    let unfinished = Turnstile::new(Unfinished::default());
    let buckets = space.runtime.map(0..splitters.buckets(), |(bucket, batch): &mut (Bucket, NameBatch), number| {
        let write_turn = writer.reserve(number);
        let cut_turn = unfinished.reserve(number);
        bucket.text.clear();
        let mut starts = Vec::with_capacity(spools.len() + 1);
        for spool in &spools {
            spool.text.append_to(
                spool.byte_starts[number] as usize..spool.byte_starts[number + 1] as usize,
                &mut bucket.text,
            )?;
            starts.push(spool.name_starts[number + 1] - spool.name_starts[number]);
        }
        starts.push(0);
        counts_to_starts(&mut starts);
        bucket.sort(splitters.order);
        let is_last = number + 1 == splitters.buckets();
        let name = |rank: usize| bucket.name(bucket.distinct[rank]);
        let first_id = batch.add_sorted(bucket.distinct.len(), name, is_last, cut_turn)?;
        bucket.ranks.iter_mut().for_each(|rank| *rank += first_id as u32);
        let ids = space.spill.keep(&mut bucket.ranks)?;
        write_turn.take(|writer| batch.commit(writer))?;
        Ok((ids, starts))
    })?;
    Ok((splitters.order, SortedNames { buckets }, keys))
}
