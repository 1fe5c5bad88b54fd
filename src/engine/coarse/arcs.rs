//! Gathers the arcs of a collapsed graph by bucket.
//!
//! Arcs come in *lists* that each belong to one node, and they are moved a list at a time. Each
//! thread deals its lists into buckets, a spool at a time. They wait there in pages, and `merge.rs` joins those of each node.
//!
//! In words of 32 bits, a list is its node, its length, and then for each arc the neighbour and
//! as many words of weight as the heaviest needs.

use std::ops::Range;

use super::buckets::Buckets;
use super::pages::{PageWriter, Pages};
use crate::base::{NONE, Result};
use crate::cluster::To;
use crate::engine::Engine;
use crate::engine::context::collect::SharedScan;
use crate::engine::context::scan::{Scan, Worker};
use crate::runtime::Runtime;
use crate::scratch::arrays::counts_to_starts;
use crate::store::Block;

/// A spool fits a core's own cache, unless it would have fewer words than this for each bucket.
const CACHED_SPOOL: usize = 1 << 16;
const WORDS_PER_STRETCH: usize = 128;
const SHARED_EDGES_PER_THREAD: usize = 1 << 17;
const HEAD: usize = 2;
/// Copying this many words takes no loop, and so no guess at where it ends.
pub(super) const SHORT: usize = 16;

/// The arcs that all threads have listed.
pub(super) struct Arcs<'a> {
    buckets: &'a Buckets,
    /// The words of one arc.
    width: usize,
    spool_length: usize,
    writer: PageWriter<'a>,
}

/// One thread's lists that are not in a spool yet.
#[derive(Default)]
pub(super) struct Listed {
    /// Only the first `count` are in use.
    words: Vec<u32>,
    count: usize,
    dealt: Vec<u32>,
    packed: Vec<u8>,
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
    pub fn new(engine: &Engine, buckets: &'a Buckets, width: usize, pages: &'a Pages) -> Self {
        let spool_length = (WORDS_PER_STRETCH * buckets.len()).max(CACHED_SPOOL).min(engine.space.thread_bytes / 24);
        Arcs { buckets, width, spool_length, writer: PageWriter::new(engine, buckets, pages) }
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
        if listed.count + words > self.spool_length {
            self.end_spool(listed)?;
        }
        listed.words.resize((2 * listed.words.len()).min(self.spool_length).max(listed.count + words), 0);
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
            self.end_spools(&engine.runtime.between_pauses(), &mut workers, flush)?;
        } else {
            self.gather_among_peers(engine, scan, &mut workers, visit, flush)?;
        }
        Ok((workers.into_iter().map(|worker| worker.into_inner().state.0).collect(), next))
    }

    pub fn end_spools<S: Send>(
        &self,
        runtime: &Runtime,
        workers: &mut [Worker<(S, Listed)>],
        flush: impl Fn(&mut S, &mut Listed) -> Result<()> + Sync,
    ) -> Result<()> {
        runtime.run_on(&mut runtime.states(|| ()), workers.iter_mut(), |(), worker| {
            let (own, listed) = &mut worker.state;
            flush(own, listed)?;
            self.end_spool(listed)?;
            *listed = Listed::default();
            Ok(())
        })?;
        self.writer.close_all(runtime)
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
                None => self.end_spools(runtime, workers, flush),
            }
            .map(|()| self.writer.take_outbox())
        });
        let parcels = stages.flat_map(|stage| {
            stage.map_or_else(
                |error| vec![Err(error)],
                |parcels| parcels.into_iter().chain([(To::NextRound, Default::default())]).map(Ok).collect(),
            )
        });
        engine.peers.exchange(parcels, |arrived| {
            runtime.run_on(&mut runtime.states(|| ()), arrived.iter(), |(), (_, parcel)| self.writer.receive(parcel))
        })?;
        Ok(())
    }

    fn end_spool(&self, Listed { words, count, dealt, packed }: &mut Listed) -> Result<()> {
        let words = &words[..std::mem::take(count)];
        let Some(&first_node) = words.first() else { return Ok(()) };
        let buckets = self.buckets;
        let mut starts = vec![0; buckets.len() + 1];
        lists(words, self.width).for_each(|(node, arcs)| starts[buckets.of(node)] += (HEAD + arcs.len()) as u32);
        counts_to_starts(&mut starts);
        dealt.resize(dealt.len().max(words.len()), 0);
        let next = &mut starts.clone()[..];
        let places = &mut dealt[..];
        for (node, arcs) in lists(words, self.width) {
            let bucket = buckets.of(node);
            let list = arcs.start - HEAD..arcs.end;
            let room = next[bucket] as usize..starts[bucket + 1] as usize;
            next[bucket] += list.len() as u32;
            copy_padded(words, list, &mut places[room]);
        }
        // Threads that began at the same bucket would queue at each.
        let first = buckets.of(first_node);
        for bucket in (first..buckets.len()).chain(0..first).filter(|&bucket| starts[bucket] < starts[bucket + 1]) {
            self.writer.add(bucket, &dealt[starts[bucket] as usize..starts[bucket + 1] as usize], packed)?;
        }
        Ok(())
    }
}
