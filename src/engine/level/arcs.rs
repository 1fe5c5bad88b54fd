//! Gathers the arcs of a collapsed graph by node, and adds up those that repeat.
//!
//! Each thread deals its arcs into *buckets* of consecutive nodes, a run at a time. Each bucket is
//! then put in node order on its own, in cache. The order within a list is left to chance, which
//! saves most of a sort; nothing that reads a level may depend on it.

use std::ops::Range;
use std::sync::Mutex;

use bytes::Bytes;

use crate::engine::NONE;
use crate::engine::cluster::{Cluster, To, pack};
use crate::engine::tally::Tally;
use crate::error::Result;
use crate::ingest::{Packing, Record, Workspace, counts_to_starts};
use crate::memory;
use crate::parallel::lock;
use crate::spill::Blob;
use crate::store::BlockSource;

/// A bucket of this many arcs fits a core's own cache.
const CACHED_BUCKET: f64 = 65_536.0;
const MOST_GRANULES: usize = 1 << 16;
/// Shorter stretches of a run are slow to read.
const ARCS_PER_STRETCH: usize = 512;
const PARCEL_BYTES: usize = 256 << 10;

/// Where the buckets end. It follows from the graph alone.
pub(super) struct Buckets {
    /// The bucket of each granule of `1 << shift` nodes.
    of_granule: Vec<u16>,
    shift: u32,
    ends: Vec<u32>,
    arcs: f64,
}

impl Buckets {
    /// Expects each of `nodes` to get `least` arcs, and those of the rows of `source` that map to it.
    pub fn new(nodes: usize, least: f64, source: &dyn BlockSource, node_of: impl Fn(usize) -> u32) -> Self {
        let shift = nodes.div_ceil(MOST_GRANULES).next_power_of_two().ilog2();
        let mut expected = vec![least * f64::from(1 << shift); nodes.div_ceil(1 << shift)];
        for span in (0..source.blocks()).map(|block| source.span(block)) {
            let share = f64::from(span.items) / f64::from(span.nodes);
            let nodes = span.node_range().map(&node_of).filter(|&node| node != NONE);
            nodes.for_each(|node| expected[node as usize >> shift] += share);
        }
        let arcs: f64 = expected.iter().sum();
        let (size, mut ends, mut filled) = (CACHED_BUCKET.max(16.0 * arcs.sqrt()), Vec::new(), 0.0);
        let bucket = |(granule, expected): (usize, &f64)| {
            if filled > 0.0 && filled + expected > size {
                ends.push((granule << shift) as u32);
                filled = 0.0;
            }
            filled += expected;
            ends.len() as u16
        };
        let of_granule = expected.iter().enumerate().map(bucket).collect();
        ends.push(nodes as u32);
        Buckets { of_granule, shift, ends, arcs }
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn nodes(&self, bucket: usize) -> Range<u32> {
        self.first_node(bucket) as u32..self.ends[bucket]
    }

    pub fn first_node(&self, bucket: usize) -> usize {
        bucket.checked_sub(1).map_or(0, |before| self.ends[before] as usize)
    }

    #[inline(always)]
    fn of(&self, node: u32) -> usize {
        self.of_granule[node as usize >> self.shift].into()
    }
}

/// The arcs that all threads have listed.
pub(super) struct Arcs<'a, R> {
    pub packing: Packing,
    pub buckets: &'a Buckets,
    space: &'a Workspace,
    run_length: usize,
    /// Where the buckets of each process start, and which of them is this one.
    pub shares: Vec<usize>,
    pub rank: usize,
    runs: Mutex<Vec<Run<R>>>,
    /// The parts of runs that belong to other processes.
    pub outbox: Mutex<Vec<(To, Bytes)>>,
}

/// Arcs in the order of their buckets.
struct Run<R> {
    arcs: Blob<R>,
    first_bucket: usize,
    /// Where each bucket starts, and where the last ends. They need not count from 0.
    starts: Vec<u32>,
}

impl<R> Run<R> {
    fn stretch(&self, bucket: usize) -> Option<Range<usize>> {
        let &[start, end] = self.starts.get(bucket.checked_sub(self.first_bucket)?..)?.first_chunk()?;
        Some((start - self.starts[0]) as usize..(end - self.starts[0]) as usize)
    }
}

/// One thread's arcs that are not in a run yet.
pub(super) struct Listed<R> {
    /// Only the first `count` are in use.
    arcs: Vec<R>,
    count: usize,
    dealt: Vec<R>,
}

impl<R> Default for Listed<R> {
    fn default() -> Self {
        Listed { arcs: Vec::new(), count: 0, dealt: Vec::new() }
    }
}

/// One thread's room for a bucket.
#[derive(Default)]
pub(super) struct Merger {
    neighbours: Vec<u32>,
    weights: Vec<u64>,
    tally: Tally,
}

impl<'a, R: Record> Arcs<'a, R> {
    pub fn new(
        packing: Packing,
        buckets: &'a Buckets,
        space: &'a Workspace,
        cluster: Option<&Cluster>,
    ) -> Result<Self> {
        let (rank, processes) = cluster.map_or((0, 1), |cluster| (cluster.rank(), cluster.processes()));
        let shares = (0..=processes).map(|rank| buckets.len() * rank / processes).collect();
        let run_length = (ARCS_PER_STRETCH * buckets.len()).max(1 << 16).min(space.thread_bytes / (3 * size_of::<R>()));
        space.check_table(4 * buckets.len() * (buckets.arcs as usize / run_length) / processes)?;
        Ok(Arcs { packing, buckets, space, run_length, shares, rank, runs: Mutex::default(), outbox: Mutex::default() })
    }

    /// `list` gets room for `most` arcs, and says how many it has put at its start.
    #[inline(always)]
    pub fn add(&self, listed: &mut Listed<R>, most: usize, list: impl FnOnce(&mut [R]) -> usize) -> Result<()> {
        if listed.count + most > listed.arcs.len() {
            if listed.count + most > self.run_length {
                self.end_run(listed)?;
            }
            listed.arcs.resize((2 * listed.arcs.len()).min(self.run_length).max(listed.count + most), R::from(0));
        }
        listed.count += list(&mut listed.arcs[listed.count..]);
        Ok(())
    }

    pub fn end_run(&self, Listed { arcs, count, dealt }: &mut Listed<R>) -> Result<()> {
        let (arcs, packing, buckets) = (&arcs[..std::mem::take(count)], self.packing, self.buckets);
        let mut starts = vec![0; buckets.len() + 1];
        arcs.iter().for_each(|&arc| starts[buckets.of(packing.row(arc))] += 1);
        counts_to_starts(&mut starts);
        memory::reuse_zeroed(dealt, arcs.len());
        let (next, places) = (&mut starts.clone()[..], &mut dealt[..]);
        for &arc in arcs {
            let next = &mut next[buckets.of(packing.row(arc))];
            places[*next as usize] = arc;
            *next += 1;
        }
        for (rank, share) in self.shares.windows(2).enumerate().filter(|&(rank, _)| rank != self.rank) {
            let mut first = share[0];
            while first < share[1] {
                let fits = |&end: &u32| (end - starts[first]) as usize * size_of::<R>() <= PARCEL_BYTES;
                let end = first + starts[first + 1..=share[1]].partition_point(fits).max(1);
                let arcs = bytemuck::cast_slice(&dealt[starts[first] as usize..starts[end] as usize]);
                let parcel = [&pack(&(first, &starts[first..=end]))[..], arcs].concat();
                lock(&self.outbox).push((To::Rank(rank), parcel.into()));
                first = end;
            }
        }
        let own = &starts[self.shares[self.rank]..=self.shares[self.rank + 1]];
        if own.len() < starts.len() {
            return self.keep(
                self.shares[self.rank],
                own.into(),
                &mut dealt[own[0] as usize..own[own.len() - 1] as usize].to_vec(),
            );
        }
        self.keep(0, starts, dealt)
    }

    /// Takes what another process has put in its outbox.
    pub fn receive(&self, parcel: &[u8]) -> Result<()> {
        let ((first_bucket, starts), arcs) = crate::engine::cluster::unpack_head(parcel)?;
        self.keep(first_bucket, starts, &mut bytemuck::pod_collect_to_vec(arcs))
    }

    fn keep(&self, first_bucket: usize, starts: Vec<u32>, arcs: &mut Vec<R>) -> Result<()> {
        let arcs = self.space.spill.keep(arcs)?;
        lock(&self.runs).push(Run { arcs, first_bucket, starts });
        Ok(())
    }

    pub fn into_runs(self) -> Runs<R> {
        Runs { packing: self.packing, capacity: self.space.thread_bytes / 32, runs: crate::parallel::unlock(self.runs) }
    }
}

pub(super) struct Runs<R> {
    packing: Packing,
    /// The arcs that a thread may hold at once.
    capacity: usize,
    runs: Vec<Run<R>>,
}

/// Takes the lists of consecutive nodes.
pub(super) trait ListSink {
    /// Adds neighbours, with their weights, to the list in progress.
    fn add(&mut self, arcs: &[(u32, u64)]);

    fn end_list(&mut self) -> Result<()>;
}

impl<R: Record> Runs<R> {
    /// Gives `sink` the list of each of the `nodes` of a bucket.
    pub fn merge(&self, bucket: usize, nodes: Range<u32>, merger: &mut Merger, sink: &mut impl ListSink) -> Result<()> {
        let (packing, Merger { neighbours, weights, tally }) = (self.packing, merger);
        let stretches = || self.runs.iter().filter_map(|run| Some((&run.arcs, run.stretch(bucket)?)));
        let (mut held, mut buffer) = (Vec::new(), Vec::new());
        let is_held = stretches().map(|(_, stretch)| stretch.len()).sum::<usize>() <= self.capacity;
        for (run, stretch) in stretches().filter(|(run, _)| is_held && run.is_on_disk()) {
            run.append_to(stretch, &mut held)?;
        }
        let mut read = |visit: &mut dyn FnMut(&[R])| {
            visit(&held);
            let mut others = stretches().filter(|(run, _)| !(is_held && run.is_on_disk()));
            others.try_for_each(|(run, stretch)| run.slice(stretch, &mut buffer).map(&mut *visit))
        };
        let mut counts = vec![0; nodes.len()];
        read(&mut |arcs| arcs.iter().for_each(|&arc| counts[(packing.row(arc) - nodes.start) as usize] += 1))?;
        tally.expect_labels(packing.columns as usize);
        // A bucket that outgrew its estimate is read once for each group of nodes that fits.
        let (mut first, mut rest) = (nodes.start, &mut counts[..]);
        while !rest.is_empty() {
            let ends = rest.iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count) + count));
            let fitting = ends.take_while(|&end| end <= self.capacity).count();
            let next = rest.split_off_mut(..fitting.max(1)).unwrap_or_default();
            if fitting == 0 {
                read(&mut |arcs| {
                    for &arc in arcs.iter().filter(|&&arc| packing.row(arc) == first) {
                        tally.add(NONE, &[packing.column(arc)], &[packing.weight(arc).max(1)]);
                    }
                })?;
                tally.drain(0, |neighbour, weight| {
                    sink.add(&[(neighbour, weight)]);
                    0
                });
                sink.end_list()?;
            } else {
                let total = next.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
                neighbours.resize(total.max(neighbours.len()), 0);
                weights.resize(if packing.has_weights() { neighbours.len() } else { 0 }, 0);
                read(&mut |arcs| scatter(packing, arcs, first, next, neighbours, weights))?;
                let mut start = 0;
                for &end in next.iter() {
                    let weights = weights.get(start..end).unwrap_or_default();
                    sink.add(tally.sums_above(0, &neighbours[start..end], weights));
                    sink.end_list()?;
                    start = end;
                }
            }
            first += next.len() as u32;
        }
        Ok(())
    }
}

/// Puts the arcs of the nodes from `first` on at each node's `next` place.
fn scatter<R: Record>(
    packing: Packing,
    arcs: &[R],
    first: u32,
    next: &mut [usize],
    neighbours: &mut [u32],
    weights: &mut [u64],
) {
    for &arc in arcs {
        let Some(next) = next.get_mut(packing.row(arc).wrapping_sub(first) as usize) else { continue };
        neighbours[*next] = packing.column(arc);
        if let Some(weight) = weights.get_mut(*next) {
            *weight = packing.weight(arc);
        }
        *next += 1;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::engine::level::packed::PackedRows;
    use crate::hash::{Chain, Random};
    use crate::spill::Spill;
    use crate::testing::{runtime, store_of};

    #[test]
    fn any_budget_gives_the_same_blocks_and_the_sums_of_a_map() {
        const NODES: u32 = 30_000;
        let (mut random, source) = (Random::new(Chain::new(1)), store_of(&[("a", "b", 1)], 8192));
        // Hubs that span blocks, a pair that repeats, a long stretch of empty rows, and ordinary arcs.
        let arc = |_| match random.below(4) {
            0 => (7 + random.below(2) as u32, random.below(NODES.into()) as u32, 1),
            1 => (2999, 3, 2),
            _ => (random.below(9000) as u32, random.below(60) as u32, 1 + random.below(5)),
        };
        let (listed, buckets) =
            ((0..150_000).map(arc).collect::<Vec<_>>(), Buckets::new(NODES as usize, 9.0, &source.rows.red, |_| 0));
        let mut expected = BTreeMap::new();
        listed.iter().for_each(|&(row, column, weight)| *expected.entry((row as usize, column)).or_insert(0) += weight);
        let spans = [(1, 1 << 26), (3, 1 << 16), (2, 1 << 21)].map(|(threads, thread_bytes)| {
            let space = Workspace {
                runtime: runtime(threads),
                spill: Spill::new(&std::env::temp_dir(), 1 << 19),
                thread_bytes,
            };
            let (arcs, mut own) =
                (Arcs::<u64>::new(Packing::new(NODES, NODES, 5), &buckets, &space, None).unwrap(), Listed::default());
            for &(row, column, weight) in &listed {
                let put = |room: &mut [u64]| {
                    room[0] = arcs.packing.pack(row, column, weight);
                    1
                };
                arcs.add(&mut own, 1, put).unwrap();
            }
            arcs.end_run(&mut own).unwrap();
            let rows = PackedRows::new(arcs, &space, None).unwrap();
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
