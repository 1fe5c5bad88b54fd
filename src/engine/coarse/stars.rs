//! The first collapsed graph. A *star* is a node of the smaller side, with the nodes of the larger
//! side that follow it. In one set of nodes, each is a star by itself.

use std::hint::select_unpredictable as select;
use std::sync::atomic::Ordering::Relaxed;

use super::Level;
use super::arcs::{Arcs, Listed};
use super::buckets::Buckets;
use super::centres::{Centres, Following};
use super::making::Making;
use crate::base::{NONE, Result, Seed};
use crate::engine::context::collect::{Collector, LabelSums, PerNode};
use crate::engine::masses::NodeMasses;
use crate::engine::tally::Changes;
use crate::engine::{Engine, Partition};
use crate::scratch::arrays;
use crate::store::Block;

struct IntoStars<'a> {
    centres: Centres<'a>,
    follower_masses: LabelSums<'a>,
    followed: PerNode<'a, u32>,
}

#[derive(Default)]
struct Scratch {
    /// What is known of each edge's far end.
    fetched: Vec<(u32, f32)>,
    rows: Vec<u32>,
    /// The centre and the strength of each follower.
    followers: Vec<(u32, u64)>,
    changes: Changes,
}

impl IntoStars<'_> {
    /// Has the nodes of `block` choose their stars, and lists their other edges as arcs of those.
    fn follow(&self, scratch: &mut Scratch, block: &Block, arcs: &Arcs, listed: &mut Listed) -> Result<()> {
        let Scratch { fetched, rows, followers, changes } = scratch;
        self.centres.fetch(block, fetched);
        let (leaves, others) = leaves_and_others(block, rows);
        let first_node = block.first_node as usize;
        followers.extend(leaves.iter().map(|&row| {
            let node = first_node + row as usize;
            let edge = block.offsets[row as usize] as usize;
            let follows = self.centres.may_follow(node, fetched[edge].0);
            self.followed[node].store(select(follows, block.neighbours[edge], NONE), Relaxed);
            (block.neighbours[edge], select(follows, block.weight(edge), 0))
        }));
        for &row in others {
            let node = first_node + row as usize;
            let edges = block.edges_of(row as usize);
            let strength = block.strength(edges.clone());
            let chosen = self.centres.choose(node, strength, block, edges.clone(), fetched);
            self.followed[node].store(chosen.map_or(NONE, |edge| block.neighbours[edge]), Relaxed);
            let Some(chosen) = chosen else { continue };
            followers.push((block.neighbours[chosen], strength));
            arcs.add_row(listed, block, edges, chosen)?;
        }
        self.follower_masses.add(changes, followers.drain(..));
        Ok(())
    }
}

/// The rows with one edge, and the rest. Apart, neither kind has a branch that is hard to foresee.
#[inline(always)]
fn leaves_and_others<'a>(block: &Block, rows: &'a mut Vec<u32>) -> (&'a [u32], &'a [u32]) {
    rows.resize(rows.len().max(2 * block.nodes()), 0);
    let (leaves, others) = rows.split_at_mut(block.nodes());
    let mut leaf_count = 0;
    for (row, ends) in block.offsets.windows(2).enumerate() {
        leaves[leaf_count] = row as u32;
        others[row - leaf_count] = row as u32;
        leaf_count += usize::from(ends[1] - ends[0] == 1);
    }
    (&leaves[..leaf_count], &others[..block.nodes() - leaf_count])
}

impl Making {
    pub(super) fn of_stars(engine: &Engine) -> Result<Making> {
        let side = engine.smaller_side();
        let strengths = engine.centre_strengths()?;
        let stars = strengths.len();
        // A star has its centre's edges, and about an equal share of the followers'.
        let least = 1.0 + if engine.has_one_set() { 0.0 } else { engine.edges() as f64 / stars as f64 };
        let count_edges = || engine.measure_lists(side, |_, edges| edges.len() as u64);
        let degrees = engine.has_weights().then(count_edges).transpose()?;
        let own_arcs = degrees.as_deref().unwrap_or(strengths).iter().map(|&degree| degree as f64);
        let buckets = Buckets::new(stars, least, (0..).zip(own_arcs));
        drop(degrees);
        let heaviest = strengths.iter().copied().max().filter(|_| engine.has_weights()).unwrap_or(1);
        let of_nodes = engine.has_one_set().then(|| NodeMasses::new(engine)).transpose()?;
        let masses =
            |star: usize| of_nodes.map_or([strengths[star], 0], |masses| masses.of(star)).map(|mass| mass as f64);
        let scans = usize::from(!engine.has_one_set());
        let mut making = Making::new(arrays::from_fn(stars, &engine.runtime, masses), buckets, heaviest, scans);
        making.is_of_stars = true;
        making.cells[side.other()] = arrays::zeroed(engine.nodes(side.other())).into();
        Ok(making)
    }

    /// Carries on the scan in which the followers choose their stars, and list their other edges.
    pub(super) fn list_stars(
        &mut self,
        engine: &Engine,
        partition: &Partition,
        following: Following,
        seed: Seed,
    ) -> Result<()> {
        let side = engine.smaller_side();
        let mut follower_masses = arrays::zeroed::<u64>(self.masses.len());
        let into_stars = IntoStars {
            centres: Centres::new(engine, partition, following, seed)?,
            follower_masses: LabelSums::new(&mut follower_masses),
            followed: PerNode::new(&mut self.cells[side.other()]),
        };
        let scan = engine.shared_scan(side.other()).with_whole_lists();
        let scratch = self
            .listing
            .scan(engine, &scan, |scratch, block, arcs, listed| into_stars.follow(scratch, block, arcs, listed))?;
        drop(into_stars.centres);
        let parts = scratch.into_iter().map(|scratch| (scratch.changes, ())).collect();
        (into_stars.follower_masses, into_stars.followed).merge(parts, &scan)?;
        engine.runtime.update(&mut self.masses, |first, masses| {
            masses
                .iter_mut()
                .zip(&follower_masses[first..])
                .for_each(|(masses, &followers)| masses[1] += followers as f64);
        });
        Ok(())
    }
}

impl Level {
    /// The graph of the stars, and the star of each node of the larger side. A node with no neighbour
    /// that it may follow is in none.
    pub fn of_stars(
        engine: &Engine,
        partition: &Partition,
        following: Following,
        seed: Seed,
    ) -> Result<(Level, Vec<u32>)> {
        let mut making = Making::of_stars(engine)?;
        let level = making.complete(engine, |making, engine| making.list_stars(engine, partition, following, seed))?;
        Ok((level, std::mem::take(&mut making.cells[engine.smaller_side().other()]).into_vec()))
    }
}
