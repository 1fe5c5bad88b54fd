//! Builds a collapsed graph: from the store, or from the level below.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use serde::{Deserialize, Serialize};

use super::packed::PackedRows;
use super::{LARGEST_PLAIN, Level, Masses};
use crate::engine::changes::Changes;
use crate::engine::{Engine, NONE, Partition, Scan};
use crate::error::Result;
use crate::hash::{Chain, rank};
use crate::ingest::{Packing, Record, Sorter, Workspace};
use crate::memory;
use crate::store::Block;

const RUN_ARCS: usize = 1 << 16;
const MOST_RECENT_PAIRS: usize = 1 << 14;

/// Which neighbour a node of the larger side follows into a star.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Following {
    /// The one that it has most to gain from.
    Best,
    /// The same, within its own community.
    BestInside,
    /// A random one within its own community.
    AnyInside,
}

/// One thread's edges on their way to the sorter. A pair that comes again soon is added up here.
struct Edges<R> {
    recent: Vec<(u64, u64)>,
    run: Vec<R>,
}

impl<R> Default for Edges<R> {
    fn default() -> Self {
        Edges { recent: Vec::new(), run: Vec::new() }
    }
}

impl<R: Record> Edges<R> {
    /// Each edge is two nodes and a weight. Those that join a node to itself are dropped.
    fn add(&mut self, edges: &[(u32, u32, u64)], sorter: &Sorter<R>) -> Result<()> {
        if self.recent.is_empty() {
            self.recent.resize((4 * sorter.packing.rows as usize).min(MOST_RECENT_PAIRS), (0, 0));
        }
        let (mut end, slots) = (self.run.len(), self.recent.len() as u64);
        self.run.resize(end + 2 * edges.len(), R::from(0));
        for &(a, b, weight) in edges {
            let pair = u64::from(a.min(b)) << 32 | u64::from(a.max(b));
            let slot = &mut self.recent[(((pair.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) * slots) >> 32) as usize];
            let (held, repeats) = (*slot, slot.0 == pair);
            *slot = (pair, weight + std::hint::select_unpredictable(repeats, held.1, 0));
            self.run[end..end + 2].copy_from_slice(&arcs(sorter.packing, held));
            end += 2 * usize::from(!repeats & !is_loop(held.0));
        }
        self.run.truncate(end);
        if end >= RUN_ARCS { sorter.push(&mut self.run) } else { Ok(()) }
    }

    fn finish(mut self, sorter: &Sorter<R>) -> Result<()> {
        self.run.extend(
            self.recent.iter().filter(|held| !is_loop(held.0)).flat_map(|&held| arcs::<R>(sorter.packing, held)),
        );
        sorter.push(&mut self.run)
    }
}

#[inline(always)]
fn is_loop(pair: u64) -> bool {
    pair >> 32 == pair & u64::from(u32::MAX)
}

#[inline(always)]
fn arcs<R: Record>(packing: Packing, (pair, weight): (u64, u64)) -> [R; 2] {
    [packing.pack((pair >> 32) as u32, pair as u32, weight), packing.pack(pair as u32, (pair >> 32) as u32, weight)]
}

/// Runs `list` on each block of `scan`, and sorts the edges that it lists. Every edge between two
/// nodes has its end on the smaller side in one of them, so `heaviest_mass` there bounds its weight.
fn sort_edges<S: Default + Send>(
    engine: &Engine,
    scan: &Scan,
    nodes: usize,
    heaviest_mass: u64,
    list: impl Fn(&mut S, &Block, &mut Vec<(u32, u32, u64)>) + Sync,
) -> Result<(PackedRows, Vec<S>)> {
    fn with_records<R: Record, S: Default + Send>(
        sorter: Sorter<R>,
        space: &Workspace,
        scan: &Scan,
        list: impl Fn(&mut S, &Block, &mut Vec<(u32, u32, u64)>) + Sync,
    ) -> Result<(PackedRows, Vec<S>)> {
        let threads = scan.all(|(state, listed, edges): &mut (S, Vec<_>, Edges<R>), block, _| {
            listed.clear();
            list(state, block, listed);
            edges.add(listed, &sorter)
        })?;
        let states = threads
            .into_iter()
            .map(|(state, _, edges)| edges.finish(&sorter).map(|()| state))
            .collect::<Result<_>>()?;
        Ok((PackedRows::new(sorter, space)?, states))
    }
    let (packing, space) =
        (Packing::new(nodes as u32, nodes as u32, engine.total_weight().min(2 * heaviest_mass)), &engine.space);
    match packing.fits_64_bits() {
        true => with_records(Sorter::<u64>::new(packing, space), space, scan, list),
        false => with_records(Sorter::<u128>::new(packing, space), space, scan, list),
    }
}

impl Level {
    fn new(rows: PackedRows, masses: Vec<Masses>) -> Result<Level> {
        let plain = (rows.arcs().max(masses.len()) <= LARGEST_PLAIN).then(|| rows.decode_all()).transpose()?;
        Ok(Level { masses, rows, plain })
    }

    /// The graph of *stars*: each node of the smaller side, with the nodes of the larger side that
    /// follow it. A node with no neighbour that it may follow is left out.
    ///
    /// `followed`, unless it is empty, receives their choices.
    pub fn of_stars(
        engine: &Engine,
        partition: &Partition,
        following: Following,
        seed: Chain,
        followed: &mut [u32],
    ) -> Result<Level> {
        let (greedy, anywhere) = (following != Following::AnyInside, following == Following::Best);
        let side = engine.smaller_side();
        let (centres, labels) = (&partition.labels[side], &partition.labels[side.other()]);
        let strengths = engine.strengths(side)?;
        // Side by side, so that a neighbour costs one cache miss.
        let scale = engine.mass_scale();
        let about: Vec<(u32, f32)> = memory::collect(
            centres.iter().zip(&strengths).map(|(&label, &strength)| (label, (scale * strength as f64) as f32)),
        );
        let mut follower_masses: Vec<u64> = memory::zeroed(centres.len());
        let (shared_masses, followed): (&[AtomicU64], &[AtomicU32]) =
            (memory::atomic(&mut follower_masses), memory::atomic(followed));
        type Scratch = (Changes, Vec<(u32, f32)>, Vec<(u32, u64)>);
        let list = |(changes, fetched, followers): &mut Scratch, block: &Block, listed: &mut Vec<_>| {
            fetched.clear();
            fetched.extend(block.neighbours.iter().map(|&neighbour| about[neighbour as usize]));
            for (node, edges) in block.rows() {
                let (key, strength) = (rank(seed.0 as u32, node as u32), block.strength(edges.clone()));
                // The bits of a positive float order as it does, so merit and tie-break share a word.
                let merit = |edge: usize| {
                    let (label, cost) = fetched[edge];
                    let gain = block.weight(edge) as f64 - strength as f64 * f64::from(cost);
                    let appeal = if greedy { gain.max(f64::MIN_POSITIVE) } else { 1.0 };
                    let merit = appeal.to_bits() >> 16 << 16 | u64::from(rank(key, block.neighbours[edge]) >> 16);
                    (std::hint::select_unpredictable(anywhere | (label == labels[node]), merit, 0), edge)
                };
                let centre = edges.clone().map(merit).max_by_key(|&(merit, _)| merit).filter(|&(merit, _)| merit > 0);
                let centre = centre.map_or(NONE, |(_, edge)| block.neighbours[edge]);
                if let Some(followed) = followed.get(node) {
                    followed.store(centre, Relaxed);
                }
                if centre != NONE {
                    followers.push((centre, strength));
                    if edges.len() > 1 {
                        listed.extend(edges.map(|edge| (centre, block.neighbours[edge], block.weight(edge))));
                    }
                }
            }
            changes.add(shared_masses, followers.drain(..));
        };
        let (rows, mut scratch) = sort_edges(
            engine,
            &engine.scan(side.other()).with_whole_lists(),
            centres.len(),
            strengths.iter().copied().max().unwrap_or(0),
            list,
        )?;
        Changes::flush(scratch.iter_mut().map(|(changes, ..)| changes), &mut follower_masses, &engine.runtime);
        Level::new(
            rows,
            memory::collect(
                strengths.iter().zip(&follower_masses).map(|(&own, &followers)| [own as f64, followers as f64]),
            ),
        )
    }

    /// Makes one node of each of the `pieces`, which are numbered from 0 without gaps. A node
    /// without edges may be in none.
    pub fn collapse(&self, engine: &Engine, pieces: &[u32]) -> Result<Level> {
        let count = pieces.iter().filter(|&&piece| piece != NONE).max().map_or(0, |&last| last as usize + 1);
        let list = |(): &mut (), block: &Block, listed: &mut Vec<_>| {
            for (node, edges) in block.rows() {
                let lower = block.neighbours[edges.clone()].partition_point(|&neighbour| (neighbour as usize) < node);
                let edges = edges.start..edges.start + lower;
                listed.extend(
                    edges.map(|edge| (pieces[node], pieces[block.neighbours[edge] as usize], block.weight(edge))),
                );
            }
        };
        let masses = self.totals(pieces, count);
        let heaviest = masses.iter().map(|masses| masses[0] as u64).max().unwrap_or(0);
        Level::new(sort_edges(engine, &self.scan(engine), count, heaviest, list)?.0, masses)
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
