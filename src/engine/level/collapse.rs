//! Builds a collapsed graph from the blocks of the graph below it.

use super::arcs::{Arcs, Buckets, Listed};
use super::packed::PackedRows;
use super::{LARGEST_PLAIN, Level, Masses};
use crate::engine::cluster::To;
use crate::engine::fetch::Labels;
use crate::engine::tally::Tally;
use crate::engine::{Engine, NONE, Scan};
use crate::error::Result;
use crate::ingest::{Packing, Record};
use crate::memory;
use crate::parallel::lock;
use crate::store::Block;

const SHARED_EDGES_PER_THREAD: usize = 1 << 17;

/// Turns the blocks of one graph into arcs of a smaller one.
pub(super) trait Collapse: Sync {
    type Scratch: Default + Send;

    fn list<R: Record>(
        &self,
        scratch: &mut Self::Scratch,
        block: &Block,
        arcs: &Arcs<R>,
        listed: &mut Listed<R>,
    ) -> Result<()>;

    /// Returns the new graph's lists, and the threads' scratch. No arc is listed with more than the
    /// `heaviest` weight; that is 0 if all weigh 1.
    fn run(
        &self,
        engine: &Engine,
        scan: &Scan,
        buckets: &Buckets,
        heaviest: u64,
    ) -> Result<(PackedRows, Vec<Self::Scratch>)> {
        let nodes = buckets.nodes(buckets.len() - 1).end;
        let (packing, space) = (Packing::new(nodes, nodes, heaviest), &engine.space);
        match packing.fits_64_bits() {
            true => self.run_with(engine, scan, Arcs::<u64>::new(packing, buckets, space, engine.cluster)?),
            false => self.run_with(engine, scan, Arcs::<u128>::new(packing, buckets, space, engine.cluster)?),
        }
    }

    fn run_with<R: Record>(
        &self,
        engine: &Engine,
        scan: &Scan,
        arcs: Arcs<R>,
    ) -> Result<(PackedRows, Vec<Self::Scratch>)> {
        let mut workers = scan.workers::<(Self::Scratch, Listed<R>)>();
        // In a cluster, the arcs of each part are sent before the next is listed.
        let part_edges =
            if engine.cluster.is_some() { SHARED_EDGES_PER_THREAD * engine.fewest_threads()? } else { usize::MAX };
        let mut stages = scan.parts(part_edges).into_iter().map(Some).chain([None]).map(|blocks| {
            match blocks {
                Some(blocks) => scan.part(
                    blocks,
                    &mut workers,
                    |_| true,
                    |(scratch, listed), block, _| self.list(scratch, block, &arcs, listed),
                ),
                None => engine
                    .runtime
                    .map(workers.iter_mut(), |(): &mut (), worker| arcs.end_run(&mut worker.state.1))
                    .map(drop),
            }
            .map(|()| std::mem::take(&mut *lock(&arcs.outbox)))
        });
        if let Some(cluster) = engine.cluster {
            let parcels = stages.flat_map(|stage| {
                stage.map_or_else(
                    |error| vec![Err(error)],
                    |parcels| parcels.into_iter().chain([(To::NextRound, Default::default())]).map(Ok).collect(),
                )
            });
            cluster.exchange(parcels, |arrived| {
                engine
                    .runtime
                    .run_on(&mut engine.runtime.states(|| ()), arrived.iter(), |(), (_, parcel)| arcs.receive(parcel))
            })?;
        } else {
            stages.try_for_each(|stage| stage.map(drop))?;
        }
        let scratch = workers.into_iter().map(|worker| worker.state.0).collect();
        Ok((PackedRows::new(arcs, &engine.space, engine.cluster)?, scratch))
    }
}

struct IntoPieces<'a> {
    pieces: &'a [u32],
    count: usize,
}

impl Collapse for IntoPieces<'_> {
    type Scratch = (Vec<u32>, Tally);

    fn list<R: Record>(
        &self,
        (labels, tally): &mut Self::Scratch,
        block: &Block,
        arcs: &Arcs<R>,
        listed: &mut Listed<R>,
    ) -> Result<()> {
        labels.clone_from(&block.neighbours);
        Labels::Wide(self.pieces).fetch(labels);
        tally.expect_labels(self.count);
        arcs.add(listed, labels.len(), |room| {
            let (packing, mut count) = (arcs.packing, 0);
            for (node, edges) in block.rows() {
                let own = self.pieces[node];
                for &(piece, weight) in tally.sums_above(0, &labels[edges.clone()], block.weights_of(edges)) {
                    room[count] = packing.pack(own, piece, weight);
                    count += usize::from(piece != own);
                }
            }
            count
        })
    }
}

/// Sorts the lists of a graph that has each edge in both directions, by turning every arc around.
fn with_sorted_lists(rows: Block) -> Block {
    let (mut sorted, mut next) = (rows.clone(), rows.offsets.clone());
    for (node, edges) in rows.rows() {
        for edge in edges {
            let place = &mut next[rows.neighbours[edge] as usize];
            sorted.neighbours[*place as usize] = node as u32;
            sorted.weights.get_mut(*place as usize).into_iter().for_each(|weight| *weight = rows.weights[edge]);
            *place += 1;
        }
    }
    sorted
}

impl Level {
    pub(super) fn new(rows: PackedRows, masses: Vec<Masses>) -> Result<Level> {
        let plain = (rows.arcs().max(masses.len()) <= LARGEST_PLAIN).then(|| rows.decode_all()).transpose()?;
        Ok(Level { masses, rows, plain: plain.map(with_sorted_lists) })
    }

    /// Makes one node of each of the `pieces`, which are numbered from 0 without gaps. A node
    /// without edges may be in none.
    pub fn collapse(&self, engine: &Engine, pieces: &[u32]) -> Result<Level> {
        let engine = &engine.clone().in_cluster(self.cluster(engine));
        let count = pieces.iter().filter(|&&piece| piece != NONE).max().map_or(0, |&last| last as usize + 1);
        let (masses, buckets) = (self.totals(pieces, count), Buckets::new(count, 1.0, &self.rows, |node| pieces[node]));
        // Every edge between two nodes has its end on the smaller side in one of them.
        let heaviest = 2 * masses.iter().map(|masses| masses[0] as u64).max().unwrap_or(0);
        Level::new(IntoPieces { pieces, count }.run(engine, &self.scan(engine), &buckets, heaviest)?.0, masses)
    }

    /// The masses under each of `labels`.
    pub(super) fn totals(&self, labels: &[u32], count: usize) -> Vec<Masses> {
        let mut totals: Vec<Masses> = memory::zeroed(count);
        for (&label, masses) in labels.iter().zip(&self.masses).filter(|(label, _)| **label != NONE) {
            let total = &mut totals[label as usize];
            *total = [total[0] + masses[0], total[1] + masses[1]];
        }
        totals
    }
}
