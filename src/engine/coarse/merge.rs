//! Joins the lists of each node of a bucket, in cache, and adds up the arcs that repeat.
//!
//! The order within a list is left to chance, which saves most of a sort; nothing that reads a
//! level may depend on it.

use std::ops::Range;

use super::arcs::{SHORT, copy_padded, lists};
use super::buckets::Buckets;
use super::centre_lists::{CentreLists, Reader};
use super::pages::Pages;
use crate::base::Result;
use crate::engine::Engine;
use crate::engine::sweep::fetch::Lookahead;
use crate::engine::tally::{Sums, Tally};

pub(super) struct Lists<'a> {
    buckets: &'a Buckets,
    pages: &'a Pages,
    /// For the graph of the stars.
    pub centre_lists: Option<CentreLists<'a>>,
    /// The words of one arc.
    width: usize,
    total_weight: u64,
    /// The words of lists, and the arcs, that a thread may hold at once.
    held_words: usize,
    capacity: usize,
}

/// One thread's room for a bucket.
#[derive(Default)]
pub(super) struct Merger {
    neighbours: Vec<u32>,
    weights: Vec<u64>,
    tally: Tally,
    /// All its lists, if they fit.
    held: Vec<u32>,
    page_bytes: Vec<u8>,
    page_words: Vec<u32>,
    centres: Reader,
}

impl<'a> Lists<'a> {
    pub fn new(engine: &Engine, buckets: &'a Buckets, pages: &'a Pages, width: usize) -> Self {
        let third = engine.space.thread_bytes / 3;
        Lists {
            buckets,
            pages,
            centre_lists: None,
            width,
            total_weight: engine.total_weight(),
            held_words: third / 4,
            capacity: third / if width > 1 { 12 } else { 4 },
        }
    }

    pub fn prefetch(&self, bucket: usize) {
        self.pages.prefetch(bucket);
        self.centre_lists.inspect(|lists| lists.prefetch(&self.buckets.nodes(bucket)));
    }

    /// Gives `take` the list of each node of a bucket, and uses up its pages.
    pub fn merge(
        &self,
        bucket: usize,
        Merger { neighbours, weights, tally, held, page_bytes, page_words, centres }: &mut Merger,
        mut take: impl FnMut(Sums) -> Result<()>,
    ) -> Result<()> {
        let width = self.width;
        let nodes = self.buckets.nodes(bucket);
        let pages = self.pages.take(bucket);
        let own_words = self.centre_lists.map_or(0, |lists| lists.most_words(&nodes, width));
        let is_held = own_words + pages.iter().map(|page| page.words).sum::<usize>() <= self.held_words;
        let mut read_anew = |visit: &mut dyn FnMut(&[u32])| {
            pages.iter().try_for_each(|page| page.read(page_bytes, page_words).map(|()| visit(page_words)))?;
            self.centre_lists.map_or(Ok(()), |lists| lists.read(&nodes, width, centres, visit))
        };
        held.clear();
        if is_held {
            read_anew(&mut |words| held.extend_from_slice(words))?;
        }
        let mut read = |visit: &mut dyn FnMut(&[u32])| {
            visit(held);
            if is_held { Ok(()) } else { read_anew(visit) }
        };
        let mut counts = vec![0; nodes.len()];
        read(&mut |words| {
            lists(words, width)
                .for_each(|(node, arcs)| counts[(node - nodes.start) as usize] += words[arcs.start - 1] as usize)
        })?;
        tally.expect(self.buckets.all_nodes(), self.total_weight);
        let make_room = |neighbours: &mut Vec<u32>, weights: &mut Vec<u64>, arcs: usize| {
            neighbours.resize(neighbours.len().max(arcs + SHORT), 0);
            weights.resize(if width > 1 { neighbours.len() } else { 0 }, 0);
        };
        // A bucket that outgrew its estimate is read once for each group of nodes that fits.
        let mut first = nodes.start;
        let mut rest = &counts[..];
        while !rest.is_empty() {
            let ends = rest.iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count) + count));
            let ends: Vec<usize> = ends.take_while(|&end| end <= self.capacity).collect();
            if let Some(&total) = ends.last() {
                make_room(neighbours, weights, total);
                let mut next: Vec<usize> = ends.iter().zip(rest).map(|(end, count)| end - count).collect();
                read(&mut |words| {
                    for (node, arcs) in lists(words, width) {
                        let row = node.wrapping_sub(first) as usize;
                        let Some(next) = next.get_mut(row) else { continue };
                        *next += unpack(words, arcs, width, *next..ends[row], neighbours, weights);
                    }
                })?;
                let mut start = 0;
                let mut ahead = Lookahead::new(&neighbours[..total]);
                for &end in &ends {
                    ahead.pass(end - start, |neighbour| tally.prefetch(neighbour));
                    take(tally.sums_above(0, &neighbours[start..end], weights.get(start..end).unwrap_or_default()))?;
                    start = end;
                }
            } else {
                read(&mut |words| {
                    for (_, arcs) in lists(words, width).filter(|&(node, _)| node == first) {
                        let length = arcs.len() / width;
                        make_room(neighbours, weights, length);
                        unpack(words, arcs, width, 0..length, neighbours, weights);
                        tally.add_part(&neighbours[..length], weights.get(..length).unwrap_or_default());
                    }
                })?;
                take(tally.sums_above(0, &[], &[]))?;
            }
            first += ends.len().max(1) as u32;
            rest = &rest[ends.len().max(1)..];
        }
        Ok(())
    }
}

/// Puts the `arcs` of a list at the start of `room`, and returns how many they are.
#[inline(always)]
fn unpack(
    words: &[u32],
    arcs: Range<usize>,
    width: usize,
    room: Range<usize>,
    neighbours: &mut [u32],
    weights: &mut [u64],
) -> usize {
    #[inline(always)]
    fn with_weights<const WIDTH: usize>(words: &[u32], neighbours: &mut [u32], weights: &mut [u64]) -> usize {
        for ((arc, neighbour), weight) in words.as_chunks::<WIDTH>().0.iter().zip(neighbours).zip(weights) {
            *neighbour = arc[0];
            *weight = u64::from(arc[1]) | arc.get(2).map_or(0, |&high| u64::from(high) << 32);
        }
        words.len() / WIDTH
    }
    match width {
        1 => {
            copy_padded(words, arcs.clone(), &mut neighbours[room]);
            arcs.len()
        }
        2 => with_weights::<2>(&words[arcs], &mut neighbours[room.clone()], &mut weights[room]),
        _ => with_weights::<3>(&words[arcs], &mut neighbours[room.clone()], &mut weights[room]),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::base::Seed;
    use crate::base::hash::Random;
    use crate::engine::coarse::arcs::{Arcs, Listed, width_for};
    use crate::engine::coarse::packed::Packing;
    use crate::engine::context::scan::Worker;
    use crate::objective::Resolution;
    use crate::scratch::{Spill, Workspace};
    use crate::store::BlockSource;
    use crate::testing::{runtime, store_of};

    #[test]
    fn any_budget_gives_the_same_blocks_and_the_sums_of_a_map() {
        const NODES: u32 = 30_000;
        let mut random = Random::new(Seed::new(1));
        let source = store_of(&[("a", "b", 1), ("a", "c", 1 << 50)], 8192);
        // Hubs that span blocks, a pair that repeats, a long stretch of empty rows, and ordinary arcs.
        let arc = |_| match random.below(4) {
            0 => (7 + random.below(2) as u32, random.below(NODES.into()) as u32, 1),
            1 => (2999, 3, 2),
            _ => (random.below(9000) as u32, random.below(60) as u32, 1 + random.below(5)),
        };
        let listed: Vec<_> = (0..150_000).map(arc).collect();
        let buckets = Buckets::new(NODES as usize, 9.0, std::iter::empty());
        for heaviest in [1, 5, 5 << 32] {
            let weigh = |weight: u64| (weight * heaviest / 5).max(1);
            let mut expected = BTreeMap::new();
            for &(row, column, weight) in listed.iter().filter(|arc| arc.0 != arc.1) {
                *expected.entry((row as usize, column)).or_insert(0) += weigh(weight);
            }
            let spans = [(1, 1 << 26), (3, 1 << 16), (2, 1 << 21)].map(|(threads, thread_bytes)| {
                let mut engine = Engine::new(&source, &runtime(threads), Resolution::ONE);
                let spill = Spill::new(&std::env::temp_dir(), 1 << 19);
                engine.space = Workspace { runtime: runtime(threads), spill, thread_bytes };
                let pages = Pages::new(&buckets);
                let arcs = Arcs::new(&engine, &buckets, width_for(heaviest), &pages);
                let mut workers = [Worker::<((), Listed)>::default()];
                let own = &mut workers[0].state.1;
                for part in listed.chunks(40 * threads) {
                    let mut by_row = BTreeMap::<u32, (Vec<_>, Vec<_>)>::new();
                    part.iter().for_each(|&(row, column, weight)| {
                        by_row.entry(row).or_default().extend([(column, weigh(weight))])
                    });
                    by_row.iter().for_each(|(&row, list)| arcs.add(own, row, &list.0, &list.1).unwrap());
                }
                arcs.end_spools(&engine.runtime, &mut workers, |(), _| Ok(())).unwrap();
                let lists = Lists::new(&engine, &buckets, &pages, width_for(heaviest));
                let mut packing = Packing::new(&engine, &buckets);
                assert!(packing.advance(&engine, &buckets, &lists).unwrap());
                let rows = packing.finish(&engine, &buckets).unwrap();
                let all = rows.decode_all().unwrap();
                let mut found: Vec<_> = all
                    .rows()
                    .flat_map(|(row, edges)| edges.map(move |edge| (row, edge)))
                    .map(|(row, edge)| ((row, all.neighbours[edge]), all.weight(edge)))
                    .collect();
                found.sort_unstable();
                assert!(found == Vec::from_iter(expected.clone()) && all.nodes() == NODES as usize);
                (0..rows.blocks()).map(|block| rows.span(block)).collect::<Vec<_>>()
            });
            assert!(buckets.len() > 3 && spans.iter().all(|other| *other == spans[0]));
        }
    }
}
