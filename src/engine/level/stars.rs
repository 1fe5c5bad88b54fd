//! The first collapsed graph. A *star* is a node of the smaller side, with the nodes of the larger
//! side that follow it.

use std::hint::select_unpredictable as select;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use multiversion::multiversion;
use serde::{Deserialize, Serialize};

use super::Level;
use super::arcs::{Arcs, Buckets, Listed};
use super::collapse::Collapse;
use crate::engine::changes::Changes;
use crate::engine::{Engine, NONE, Partition};
use crate::error::Result;
use crate::hash::{Chain, rank};
use crate::ingest::Record;
use crate::memory;
use crate::store::Block;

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

struct IntoStars<'a> {
    following: Following,
    key: u32,
    /// Each centre's label and its cost for a unit of strength, side by side for one cache miss.
    centres: Vec<(u32, f32)>,
    labels: &'a [u32],
    follower_masses: &'a [AtomicU64],
    followed: &'a [AtomicU32],
}

/// All loops run over a whole block's edges, since loops over a few each would mispredict their ends.
#[derive(Default)]
struct Scratch {
    /// For each edge: its row, what is known of its two ends, and how good it is to follow.
    rows: Vec<u32>,
    fetched: Vec<(u32, f32)>,
    own: Vec<(u32, f64)>,
    merits: Vec<u64>,
    /// For each row.
    strengths: Vec<u64>,
    centres: Vec<u32>,
    changes: Changes,
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl+avx512bw", "x86_64+avx2"))]
fn rate_edges(following: Following, key: u32, block: &Block, scratch: &mut Scratch) {
    let (greedy, anywhere) = (following != Following::AnyInside, following == Following::Best);
    let Scratch { rows, fetched, own, merits, .. } = scratch;
    merits.clone_from(&block.weights);
    merits.resize(rows.len(), 1);
    let edges = rows.iter().zip(&block.neighbours).zip(own.iter().zip(fetched.iter()));
    for (merit, ((&row, &neighbour), (&(own_label, strength), &(label, cost)))) in merits.iter_mut().zip(edges) {
        let gain = *merit as i64 as f64 - strength * f64::from(cost);
        let appeal = if greedy { gain.max(f64::MIN_POSITIVE) } else { 1.0 };
        // The bits of a positive float order as it does, so merit and tie-break share a word.
        let tie_break = rank(rank(key, block.first_node + row), neighbour) >> 16;
        *merit = select(anywhere | (label == own_label), appeal.to_bits() >> 16 << 16 | u64::from(tie_break), 0);
    }
}

impl IntoStars<'_> {
    fn choose_centres(&self, scratch: &mut Scratch, block: &Block) {
        let Scratch { rows, fetched, own, strengths, .. } = scratch;
        memory::reuse_zeroed(rows, block.neighbours.len() + 1);
        (0..).zip(&block.offsets).for_each(|(row, &start)| rows[start as usize] = row);
        rows.pop();
        rows.iter_mut().fold(0, |before, row| {
            *row = before.max(*row);
            *row
        });
        strengths.clear();
        strengths.extend(block.rows().map(|(_, edges)| block.strength(edges)));
        fetched.clear();
        fetched.extend(block.neighbours.iter().map(|&neighbour| self.centres[neighbour as usize]));
        let labels = &self.labels[block.span().node_range()];
        own.clear();
        own.extend(rows.iter().map(|&row| (labels[row as usize], strengths[row as usize] as i64 as f64)));
        rate_edges(self.following, self.key, block, scratch);

        scratch.centres.clear();
        scratch.centres.resize(block.nodes(), NONE);
        let (centres, mut last_row, mut best, mut centre) = (&mut scratch.centres[..], NONE, 0, NONE);
        for ((&row, &merit), &neighbour) in scratch.rows.iter().zip(&scratch.merits).zip(&block.neighbours) {
            let is_first = std::mem::replace(&mut last_row, row) != row;
            (best, centre) = (select(is_first, 1, best), select(is_first, NONE, centre));
            (best, centre) = (best.max(merit), select(merit >= best, neighbour, centre));
            centres[row as usize] = centre;
        }
    }
}

impl Collapse for IntoStars<'_> {
    type Scratch = Scratch;

    fn list<R: Record>(
        &self,
        scratch: &mut Scratch,
        block: &Block,
        arcs: &Arcs<R>,
        listed: &mut Listed<R>,
    ) -> Result<()> {
        self.choose_centres(scratch, block);
        let Scratch { rows, strengths, centres, changes, .. } = scratch;
        let followed = self.followed.get(block.span().node_range()).unwrap_or_default();
        followed.iter().zip(centres.iter()).for_each(|(followed, &centre)| followed.store(centre, Relaxed));
        let mass = |(&centre, &strength): (&u32, &u64)| if centre == NONE { (0, 0) } else { (centre, strength) };
        changes.add(self.follower_masses, centres.iter().zip(strengths.iter()).map(mass));
        arcs.add(listed, 2 * rows.len(), |room| {
            let (packing, mut count) = (arcs.packing, 0);
            for (edge, (&row, &neighbour)) in rows.iter().zip(&block.neighbours).enumerate() {
                let (centre, weight) = (centres[row as usize], block.weight(edge));
                room[count..count + 2].copy_from_slice(&[
                    packing.pack(centre, neighbour, weight),
                    packing.pack(neighbour, centre, weight),
                ]);
                count += 2 * usize::from((centre != neighbour) & (centre != NONE));
            }
            count
        })
    }
}

impl Level {
    /// The graph of the stars. A node with no neighbour that it may follow is left out.
    ///
    /// `followed`, unless it is empty, receives their choices.
    pub fn of_stars(
        engine: &Engine,
        partition: &Partition,
        following: Following,
        seed: Chain,
        followed: &mut [u32],
    ) -> Result<Level> {
        let (side, scale) = (engine.smaller_side(), engine.mass_scale());
        let strengths = engine.strengths(side)?;
        let (stars, centres) = (strengths.len(), partition.labels[side].iter().zip(&strengths));
        let mut follower_masses: Vec<u64> = memory::zeroed(stars);
        let collapse = IntoStars {
            following,
            key: seed.0 as u32,
            centres: memory::collect(centres.map(|(&label, &strength)| (label, (scale * strength as f64) as f32))),
            labels: &partition.labels[side.other()],
            follower_masses: memory::atomic(&mut follower_masses),
            followed: memory::atomic(followed),
        };
        // A star has its centre's edges, and about an equal share of the followers'.
        let buckets =
            Buckets::new(stars, 1.0 + engine.edges() as f64 / stars as f64, &engine.store.rows[side], |node| {
                node as u32
            });
        let heaviest = strengths.iter().copied().max().filter(|_| engine.has_weights()).unwrap_or(0);
        let (rows, mut scratch) =
            collapse.run(engine, &engine.scan(side.other()).with_whole_lists(), &buckets, heaviest)?;
        Changes::flush(scratch.iter_mut().map(|scratch| &mut scratch.changes), &mut follower_masses, &engine.runtime);
        engine.add_up(&mut follower_masses)?;
        engine.publish(side.other(), followed)?;
        let masses = strengths.iter().zip(&follower_masses).map(|(&own, &followers)| [own as f64, followers as f64]);
        Level::new(rows, memory::collect(masses))
    }
}
