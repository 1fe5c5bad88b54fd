//! The listed arcs of a collapsed graph, as *pages*: bit-packed lists of one bucket, in memory or in the temporary file.
//!
//! All threads fill the same open page of each bucket. So pages are large enough for a disk, however many threads there are.

use std::sync::Mutex;

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::buckets::Buckets;
use crate::base::{Error, ErrorKind, Result};
use crate::cluster::{To, pack, unpack_head};
use crate::engine::Engine;
use crate::runtime::{Runtime, lock};
use crate::scratch::{Blob, Extents, HasExtents, Slabs};
use crate::store;

/// The least and the most words of a page.
const PAGE_WORDS: [usize; 2] = [2 << 10, 32 << 10];
const PAGES_PER_BUCKET: usize = 16;

/// For the open pages of a graph of so many `arcs`.
pub(super) fn least_bytes(arcs: u64) -> u64 {
    4 * PAGE_WORDS[0] as u64 * (1.0 + arcs as f64 / Buckets::size(arcs as f64)) as u64
}

#[derive(Serialize, Deserialize)]
pub(super) struct Page {
    pub words: usize,
    bytes: Blob<u8>,
}

impl Page {
    /// Replaces `words` by its own, through `buffer` if it has to be read.
    pub fn read(&self, buffer: &mut Vec<u8>, words: &mut Vec<u32>) -> Result<()> {
        store::unpack(&mut self.bytes.all(buffer)?, self.words, false, words).ok_or_else(damaged)
    }
}

/// The full pages of each bucket.
#[derive(Serialize, Deserialize)]
pub(super) struct Pages(Vec<Mutex<Vec<Page>>>);

impl Pages {
    pub fn new(buckets: &Buckets) -> Self {
        Pages((0..buckets.len()).map(|_| Mutex::default()).collect())
    }

    pub fn prefetch(&self, bucket: usize) {
        lock(&self.0[bucket]).iter().for_each(|page| page.bytes.prefetch(0..page.bytes.len()));
    }

    /// Their room is free once they are dropped.
    pub fn take(&self, bucket: usize) -> Vec<Page> {
        std::mem::take(&mut lock(&self.0[bucket]))
    }
}

impl HasExtents for Pages {
    fn list_extents<'a>(&'a mut self, extents: &mut Extents<'a>) {
        let buckets = self.0.iter_mut().flat_map(Mutex::get_mut);
        buckets.flatten().for_each(|page| extents.push(&mut page.bytes));
    }
}

/// Fills pages, and sends those of other processes' buckets to them.
pub(super) struct PageWriter<'a> {
    pages: &'a Pages,
    open: Vec<Mutex<Vec<u32>>>,
    page_words: usize,
    /// What the open pages have of the allowance.
    borrowed_bytes: u64,
    slabs: Slabs,
    /// Where the buckets of each process start, and which of them is this one.
    bucket_bounds: Vec<usize>,
    rank: usize,
    outbox: Mutex<Vec<(To, Bytes)>>,
}

impl<'a> PageWriter<'a> {
    pub fn new(engine: &Engine, buckets: &Buckets, pages: &'a Pages) -> Self {
        let [least, most] = PAGE_WORDS;
        let spill = engine.spill();
        let wanted = (buckets.arcs() / buckets.len() / PAGES_PER_BUCKET).clamp(least, most);
        let borrowed_bytes = ((4 * (wanted - least) * buckets.len()) as u64).min(spill.allowance());
        let borrowed_bytes = if spill.try_take(borrowed_bytes) { borrowed_bytes } else { 0 };
        PageWriter {
            pages,
            open: (0..buckets.len()).map(|_| Mutex::default()).collect(),
            page_words: least + borrowed_bytes as usize / 4 / buckets.len(),
            borrowed_bytes,
            slabs: Slabs::new(spill),
            bucket_bounds: buckets.bounds(engine.peers.processes()),
            rank: engine.peers.rank(),
            outbox: Mutex::default(),
        }
    }

    /// `words` are whole lists. `packed` is scratch space.
    pub fn add(&self, bucket: usize, words: &[u32], packed: &mut Vec<u8>) -> Result<()> {
        if 2 * words.len() > self.page_words {
            return self.close(bucket, words, packed);
        }
        let mut open = lock(&self.open[bucket]);
        if open.len() + words.len() > self.page_words {
            self.close(bucket, &open, packed)?;
            open.clear();
        }
        let room = self.page_words - open.len();
        open.reserve_exact(room);
        open.extend_from_slice(words);
        Ok(())
    }

    pub fn close_all(&self, runtime: &Runtime) -> Result<()> {
        runtime.run_on(&mut runtime.states(Vec::new), self.open.iter().enumerate(), |packed, (bucket, open)| {
            let words = std::mem::take(&mut *lock(open));
            if words.is_empty() { Ok(()) } else { self.close(bucket, &words, packed) }
        })
    }

    fn close(&self, bucket: usize, words: &[u32], packed: &mut Vec<u8>) -> Result<()> {
        packed.clear();
        store::pack(words, packed);
        let owner = self.bucket_bounds.partition_point(|&first| first <= bucket) - 1;
        if owner == self.rank {
            return self.keep(bucket, words.len(), packed);
        }
        let parcel = [&pack(&(bucket, words.len()))[..], packed].concat();
        lock(&self.outbox).push((To::Rank(owner), parcel.into()));
        Ok(())
    }

    pub fn take_outbox(&self) -> Vec<(To, Bytes)> {
        std::mem::take(&mut lock(&self.outbox))
    }

    /// Takes what another process has put in its outbox.
    pub fn receive(&self, parcel: &[u8]) -> Result<()> {
        let ((bucket, words), packed) = unpack_head(parcel)?;
        self.keep(bucket, words, &mut packed.to_vec())
    }

    fn keep(&self, bucket: usize, words: usize, packed: &mut Vec<u8>) -> Result<()> {
        self.slabs.keep(packed).map(|bytes| lock(&self.pages.0[bucket]).push(Page { words, bytes }))
    }
}

impl Drop for PageWriter<'_> {
    fn drop(&mut self) {
        self.slabs.spill.give_back(self.borrowed_bytes);
    }
}

pub(super) fn damaged() -> Error {
    Error::new(ErrorKind::Io, "a temporary file came back damaged").with_hint("choose another disk with --temp-dir")
}
