//! Gathers the arcs of a collapsed graph by bucket.
//!
//! Arcs come in *lists* that each belong to one node, and they are moved a list at a time. Each
//! thread deals its lists into buckets, a run at a time, and `merge.rs` joins those of each node.
//!
//! In words of 32 bits, a list is its node, its length, and then for each arc the neighbour and
//! as many words of weight as the heaviest needs.

use std::ops::Range;
use std::sync::Mutex;

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::buckets::Buckets;
use crate::base::{NONE, Result};
use crate::cluster::{To, pack, unpack_head};
use crate::engine::Engine;
use crate::engine::context::collect::SharedScan;
use crate::engine::context::scan::{Scan, Worker};
use crate::runtime::{Runtime, lock, unlock};
use crate::scratch::arrays::{self, counts_to_starts};
use crate::scratch::{Blob, HasPieces, Kept, Pieces, Slabs};
use crate::store::Block;

/// Shorter stretches of a run are slow to read.
const WORDS_PER_STRETCH: usize = 1024;
const PARCEL_WORDS: usize = 64 << 10;
const SHARED_EDGES_PER_THREAD: usize = 1 << 17;
const HEAD: usize = 2;
/// Copying this many words takes no loop, and so no guess at where it ends.
pub(super) const SHORT: usize = 16;

/// The arcs that all threads have listed.
pub(super) struct Arcs<'a> {
    buckets: &'a Buckets,
    /// The words of one arc.
    width: usize,
    slabs: Slabs,
    run_length: usize,
    /// Where the buckets of each process start, and which of them is this one.
    bucket_bounds: Vec<usize>,
    rank: usize,
    runs: Mutex<Vec<Run>>,
    /// The parts of runs that belong to other processes.
    outbox: Mutex<Vec<(To, Bytes)>>,
}

/// Lists in the order of their buckets.
#[derive(Serialize, Deserialize)]
pub(super) struct Run {
    pub words: Blob<u32>,
    first_bucket: usize,
    /// Where each bucket starts, and where the last ends. They need not count from 0.
    starts: Kept<u32>,
}

impl HasPieces for Run {
    fn list_pieces<'a>(&'a mut self, pieces: &mut Pieces<'a>) {
        pieces.push(&mut self.words);
        pieces.push(&mut self.starts);
    }
}

impl Run {
    pub fn stretch(&self, bucket: usize) -> Option<Range<usize>> {
        let &[start, end] = self.starts.get(bucket.checked_sub(self.first_bucket)?..)?.first_chunk()?;
        Some((start - self.starts[0]) as usize..(end - self.starts[0]) as usize)
    }
}

/// One thread's lists that are not in a run yet.
#[derive(Default)]
pub(super) struct Listed {
    /// Only the first `count` are in use.
    words: Vec<u32>,
    count: usize,
    dealt: Vec<u32>,
}

/// The node of each list in `words`, and the place of its arcs.
#[inline(always)]
pub(super) fn lists(words: &[u32], width: usize) -> impl Iterator<Item = (u32, Range<usize>)> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let &[node, length] = words[end..].first_chunk()?;
        let start = end + HEAD;
        end = start + length as usize * width;
        Some((node, start..end))
    })
}

/// Copies `from[range]` to the start of `to`, and may spoil up to [`SHORT`] words from there.
#[inline(always)]
pub(super) fn copy_padded(from: &[u32], range: Range<usize>, to: &mut [u32]) {
    match (from[range.start..].first_chunk::<SHORT>(), to.first_chunk_mut()) {
        (Some(from), Some(to)) if range.len() <= SHORT => *to = *from,
        _ => to[..range.len()].copy_from_slice(&from[range]),
    }
}

/// Puts arcs of `node` at the start of `room`, less those that lead to itself or to [`NONE`], and counts them.
#[inline(always)]
fn put_arcs(width: usize, room: &mut [u32], node: u32, neighbours: &[u32], weights: &[u64]) -> usize {
    fn put<const WIDTH: usize>(room: &mut [u32], node: u32, neighbours: &[u32], weights: &[u64]) -> usize {
        let room = room.as_chunks_mut::<WIDTH>().0;
        let mut count = 0;
        for (at, &neighbour) in neighbours.iter().enumerate() {
            let weight = weights.get(at).copied().unwrap_or(1);
            room[count].copy_from_slice(&[neighbour, weight as u32, (weight >> 32) as u32][..WIDTH]);
            count += usize::from((neighbour != node) & (neighbour != NONE));
        }
        count
    }
    match width {
        1 => put::<1>(room, node, neighbours, weights),
        2 => put::<2>(room, node, neighbours, weights),
        _ => put::<3>(room, node, neighbours, weights),
    }
}

/// Appends a list to `words`, as [`Arcs::add`] would have it.
#[inline(always)]
pub(super) fn append_list(words: &mut Vec<u32>, width: usize, node: u32, neighbours: &[u32], weights: &[u64]) {
    let start = words.len();
    words.resize(start + HEAD + width * neighbours.len(), 0);
    let length = put_arcs(width, &mut words[start + HEAD..], node, neighbours, weights);
    words[start..][..HEAD].copy_from_slice(&[node, length as u32]);
    words.truncate(start + HEAD + width * length);
}

/// The words of an arc that has no more than the `heaviest` weight.
pub(super) fn width_for(heaviest: u64) -> usize {
    1 + usize::from(heaviest > 1) + usize::from(heaviest > u32::MAX.into())
}

impl<'a> Arcs<'a> {
    pub fn new(engine: &Engine, buckets: &'a Buckets, width: usize) -> Result<Self> {
        let rank = engine.peers.rank();
        let processes = engine.peers.processes();
        let space = &engine.space;
        let bucket_bounds = buckets.bounds(processes);
        let run_length = (WORDS_PER_STRETCH * buckets.len()).max(1 << 17).min(space.thread_bytes / 12);
        space.check_table(4 * buckets.len() * ((width + 1) * buckets.arcs() / run_length) / processes)?;
        let slabs = Slabs::new(&space.spill);
        Ok(Arcs {
            buckets,
            width,
            slabs,
            run_length,
            bucket_bounds,
            rank,
            runs: Mutex::default(),
            outbox: Mutex::default(),
        })
    }

    /// Lists arcs of `node`, less those that lead to itself or to [`NONE`]. Without `weights`, each weighs 1.
    #[inline(always)]
    pub fn add(&self, listed: &mut Listed, node: u32, neighbours: &[u32], weights: &[u64]) -> Result<()> {
        self.add_with(listed, node, neighbours.len(), |room| put_arcs(self.width, room, node, neighbours, weights))
    }

    /// Lists the `edges` of a row as arcs of the node that one of them, the `chosen`, leads to.
    #[inline(always)]
    pub fn add_row(&self, listed: &mut Listed, block: &Block, edges: Range<usize>, chosen: usize) -> Result<()> {
        let node = block.neighbours[chosen];
        if self.width > 1 {
            return self.add(listed, node, &block.neighbours[edges.clone()], block.weights_of(edges));
        }
        self.add_with(listed, node, edges.len(), |room| {
            copy_padded(&block.neighbours, edges.clone(), room);
            room[chosen - edges.start] = block.neighbours[edges.end - 1];
            edges.len() - 1
        })
    }

    /// `fill` gets room for `most` arcs, and says how many it has put at its start.
    #[inline(always)]
    fn add_with(
        &self,
        listed: &mut Listed,
        node: u32,
        most: usize,
        fill: impl FnOnce(&mut [u32]) -> usize,
    ) -> Result<()> {
        let words = HEAD + most * self.width + SHORT;
        if listed.count + words > listed.words.len() {
            self.make_room(listed, words)?;
        }
        let (head, room) = listed.words[listed.count..].split_at_mut(HEAD);
        let length = fill(room);
        head.copy_from_slice(&[node, length as u32]);
        listed.count += usize::from(length > 0) * HEAD + length * self.width;
        Ok(())
    }

    #[cold]
    fn make_room(&self, listed: &mut Listed, words: usize) -> Result<()> {
        if listed.count + words > self.run_length {
            self.end_run(listed)?;
        }
        listed.words.resize((2 * listed.words.len()).min(self.run_length).max(listed.count + words), 0);
        Ok(())
    }

    /// Has `list` turn the blocks of `scan` into arcs, from the `first` up to the next pause, and then has `flush` list
    /// those that a thread has held back. Returns the threads' scratch, and the first block that is left.
    pub fn gather<S: Default + Send>(
        &self,
        engine: &Engine,
        scan: &SharedScan,
        first: usize,
        list: impl Fn(&mut S, &Block, &mut Listed) -> Result<()> + Sync,
        flush: impl Fn(&mut S, &mut Listed) -> Result<()> + Sync + Copy,
    ) -> Result<(Vec<S>, Option<usize>)> {
        let scan = &scan.own_blocks;
        let mut workers = scan.workers::<(S, Listed)>();
        let visit = |(own, listed): &mut (S, Listed), block: &Block, _| list(own, block, listed);
        let mut next = None;
        if engine.peers.is_alone() {
            next = scan.until_pause(first, &mut workers, visit)?;
            self.end_runs(&engine.runtime.between_pauses(), &mut workers, flush)?;
        } else {
            self.gather_among_peers(engine, scan, &mut workers, visit, flush)?;
        }
        Ok((workers.into_iter().map(|worker| worker.into_inner().state.0).collect(), next))
    }

    fn end_runs<S: Send>(
        &self,
        runtime: &Runtime,
        workers: &mut [Worker<(S, Listed)>],
        flush: impl Fn(&mut S, &mut Listed) -> Result<()> + Sync,
    ) -> Result<()> {
        runtime.run_on(&mut runtime.states(|| ()), workers.iter_mut(), |(), worker| {
            let (own, listed) = &mut worker.state;
            flush(own, listed)?;
            self.end_run(listed)
        })
    }

    /// The arcs of each part are sent before the next is listed.
    fn gather_among_peers<S: Send>(
        &self,
        engine: &Engine,
        scan: &Scan,
        workers: &mut [Worker<(S, Listed)>],
        visit: impl Fn(&mut (S, Listed), &Block, bool) -> Result<()> + Sync + Copy,
        flush: impl Fn(&mut S, &mut Listed) -> Result<()> + Sync + Copy,
    ) -> Result<()> {
        let runtime = &engine.runtime;
        let parts = scan.parts(SHARED_EDGES_PER_THREAD * engine.fewest_threads()?);
        let stages = parts.into_iter().map(Some).chain([None]).map(|blocks| {
            match blocks {
                Some(blocks) => scan.part(blocks, workers, |_| true, visit),
                None => self.end_runs(runtime, workers, flush),
            }
            .map(|()| std::mem::take(&mut *lock(&self.outbox)))
        });
        let parcels = stages.flat_map(|stage| {
            stage.map_or_else(
                |error| vec![Err(error)],
                |parcels| parcels.into_iter().chain([(To::NextRound, Default::default())]).map(Ok).collect(),
            )
        });
        engine.peers.exchange(parcels, |arrived| {
            runtime.run_on(&mut runtime.states(|| ()), arrived.iter(), |(), (_, parcel)| self.receive(parcel))
        })?;
        Ok(())
    }

    pub fn end_run(&self, Listed { words, count, dealt }: &mut Listed) -> Result<()> {
        let words = &words[..std::mem::take(count)];
        let buckets = self.buckets;
        let mut starts = vec![0; buckets.len() + 1];
        lists(words, self.width).for_each(|(node, arcs)| starts[buckets.of(node)] += (HEAD + arcs.len()) as u32);
        counts_to_starts(&mut starts);
        arrays::reuse_zeroed(dealt, words.len());
        let next = &mut starts.clone()[..];
        let places = &mut dealt[..];
        for (node, arcs) in lists(words, self.width) {
            let bucket = buckets.of(node);
            let list = arcs.start - HEAD..arcs.end;
            let room = next[bucket] as usize..starts[bucket + 1] as usize;
            next[bucket] += list.len() as u32;
            copy_padded(words, list, &mut places[room]);
        }
        for (rank, share) in self.bucket_bounds.windows(2).enumerate().filter(|&(rank, _)| rank != self.rank) {
            let mut first = share[0];
            while first < share[1] {
                let fits = |&end: &u32| (end - starts[first]) as usize <= PARCEL_WORDS;
                let end = first + starts[first + 1..=share[1]].partition_point(fits).max(1);
                let words = bytemuck::cast_slice(&dealt[starts[first] as usize..starts[end] as usize]);
                let parcel = [&pack(&(first, &starts[first..=end]))[..], words].concat();
                lock(&self.outbox).push((To::Rank(rank), parcel.into()));
                first = end;
            }
        }
        let own = &starts[self.bucket_bounds[self.rank]..=self.bucket_bounds[self.rank + 1]];
        if own.len() < starts.len() {
            let words = &mut dealt[own[0] as usize..own[own.len() - 1] as usize].to_vec();
            return self.keep(self.bucket_bounds[self.rank], own.into(), words);
        }
        self.keep(0, starts, dealt)
    }

    /// Takes what another process has put in its outbox.
    fn receive(&self, parcel: &[u8]) -> Result<()> {
        let ((first_bucket, starts), words) = unpack_head(parcel)?;
        self.keep(first_bucket, starts, &mut bytemuck::pod_collect_to_vec(words))
    }

    fn keep(&self, first_bucket: usize, starts: Vec<u32>, words: &mut Vec<u32>) -> Result<()> {
        if !words.is_empty() {
            let words = self.slabs.keep(words)?;
            lock(&self.runs).push(Run { words, first_bucket, starts: starts.into() });
        }
        Ok(())
    }

    pub fn into_runs(self) -> Vec<Run> {
        unlock(self.runs)
    }
}
