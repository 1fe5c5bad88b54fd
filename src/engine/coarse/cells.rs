//! Collapsed graphs whose nodes, the *cells*, are any sets of the graph's nodes, and know their loads.
//!
//! Under limits, the cells of the first collapsed graph are the stars, and then an *anchor* for each
//! fixed community. A fixed node is in its anchor, and takes its free followers there.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::arcs::{Arcs, Listed};
use super::buckets::Buckets;
use super::centres::{Centres, Following};
use super::making::Making;
use super::{Level, compact};
use crate::base::hash::rank;
use crate::base::{NONE, Result, Seed, Side, Sides};
use crate::engine::context::collect::PerNode;
use crate::engine::limits::Load;
use crate::engine::limits::bid::Bid;
use crate::engine::masses::total_mass;
use crate::engine::sweep::fetch::Labels;
use crate::engine::tally::Tally;
use crate::engine::{Engine, Partition};
use crate::scratch::arrays;
use crate::store::Block;

/// Which cells of the first collapsed graph are anchors. They are the last.
fn anchors(engine: &Engine) -> Range<usize> {
    let stars = engine.nodes(engine.smaller_side());
    stars..stars + engine.limits.fixed_communities()
}

/// Each node's cell, before any follows a star.
pub(crate) fn centre_cells(engine: &Engine) -> Sides<Vec<u32>> {
    let first_anchor = anchors(engine).start as u32;
    Sides::from_fn(|side| {
        let fixed = engine.limits.fixed_labels(side);
        arrays::collect((0..engine.nodes(side)).map(|node| match fixed.get(node) {
            Some(&label) if label != NONE => first_anchor + label,
            _ if side == engine.smaller_side() => node as u32,
            _ => NONE,
        }))
    })
}

/// Each node's cell. A node with no neighbour that it may follow is in none.
pub(crate) fn star_cells(
    engine: &Engine,
    partition: &Partition,
    following: Following,
    seed: Seed,
) -> Result<Sides<Vec<u32>>> {
    let side = engine.smaller_side();
    let centres = Centres::new(engine, partition, following, seed)?;
    let mut cells = centre_cells(engine);
    let (of_centres, of_followers) = cells.split_mut(side);
    let scan = engine.shared_scan(side.other()).with_whole_lists();
    scan.collect(PerNode::new(of_followers), |cells, (), fetched: &mut Vec<_>, block, _| {
        centres.fetch(block, fetched);
        for (node, edges) in block.rows().filter(|&(node, _)| cells[node].load(Relaxed) == NONE) {
            if let Some(edge) = centres.choose(node, block.strength(edges.clone()), block, edges, fetched) {
                cells[node].store(of_centres[block.neighbours[edge] as usize], Relaxed);
            }
        }
    })?;
    Ok(cells)
}

impl Partition {
    /// Gives each node the community of its cell. `communities` lists them for the stars and the anchors.
    pub fn of_cells(engine: &Engine, mut cells: Sides<Vec<u32>>, communities: &[u32]) -> Result<Partition> {
        let anchors = anchors(engine);
        let mut labels = [&communities[anchors.clone()], &communities[..anchors.start]].concat();
        let count = compact(&mut labels, communities.len());
        labels.rotate_left(anchors.len());
        for side in Side::BOTH {
            engine.runtime.update(&mut cells[side], |_, cells| {
                cells.iter_mut().for_each(|cell| *cell = labels.get(*cell as usize).copied().unwrap_or(NONE));
            });
        }
        Partition::new(engine, cells, count)
    }
}

impl Making {
    /// The first collapsed graph of a cycle, with loads if the limits need them.
    pub(super) fn first(engine: &Engine, partition: &Partition, following: Following, seed: Seed) -> Result<Making> {
        if !engine.limits.need_loads() {
            return Making::of_stars(engine);
        }
        let cells = star_cells(engine, partition, following, seed)?;
        let cells = Partition::masses_of(engine, cells, anchors(engine).end)?;
        let mut making = Making::of_cells(engine, &cells, anchors(engine));
        let Sides { red, blue } = cells.into_labels();
        making.cells = Sides { red: red.into(), blue: blue.into() };
        Ok(making)
    }

    /// Carries on the scans for that graph.
    pub(super) fn list_first(
        &mut self,
        engine: &Engine,
        partition: &Partition,
        following: Following,
        seed: Seed,
    ) -> Result<()> {
        if !engine.limits.need_loads() {
            return self.list_stars(engine, partition, following, seed);
        }
        let cells = std::mem::take(&mut self.cells);
        self.list_cells(engine, Sides::from_fn(|side| &cells[side][..]))?;
        self.cells = cells;
        Ok(())
    }

    fn of_cells(engine: &Engine, cells: &Partition, anchors: Range<usize>) -> Making {
        let count = cells.label_count();
        let smaller = engine.smaller_side();
        let both = cells.masses[smaller].iter().zip(&cells.masses[smaller.other()]);
        let masses = arrays::collect(both.map(|(&own, &other)| [own as f64, other as f64]));
        let arcs_per_mass = 2.0 * engine.edges() as f64 / total_mass(engine) as f64;
        let expected = masses.iter().map(|masses| (arcs_per_mass * (masses[0] + masses[1])).min(count as f64));
        let buckets = Buckets::new(count, 1.0, (0..).zip(expected));
        let heaviest = masses.iter().map(|masses| masses[0].max(masses[1]) as u64).max().unwrap_or(0);
        let heaviest = if engine.has_one_set() { engine.total_weight() } else { heaviest };
        let mut making = Making::new(masses, buckets, heaviest, engine.sides().len());
        making.loads = Load::of_labels(&cells.labels, count, anchors).into();
        making
    }

    fn list_cells(&mut self, engine: &Engine, cells: Sides<&[u32]>) -> Result<()> {
        let count = self.masses.len();
        let side = if self.listing.next_scan() == Some(0) { Side::Red } else { Side::Blue };
        let list = |(far_cells, tally): &mut (Vec<u32>, Tally), block: &Block, arcs: &Arcs, listed: &mut Listed| {
            far_cells.clear();
            Labels::Wide(cells[engine.far(side)]).append(&block.neighbours, far_cells);
            tally.expect(count, engine.total_weight());
            for (node, edges) in block.rows().filter(|&(node, _)| cells[side][node] != NONE) {
                let list = (&far_cells[edges.clone()], block.weights_of(edges));
                let (others, weights) = if list.0.contains(&NONE) { list } else { super::shortened(list, tally) };
                arcs.add(listed, cells[side][node], others, weights)?;
            }
            Ok(())
        };
        self.listing.scan(engine, &engine.shared_scan(side), list).map(drop)
    }
}

impl Level {
    /// One node for each label.
    pub fn of_communities(engine: &Engine, partition: &Partition) -> Result<Level> {
        let mut making = Making::of_cells(engine, partition, 0..engine.limits.fixed_communities());
        making
            .complete(engine, |making, engine| making.list_cells(engine, Sides::from_fn(|side| partition.labels(side))))
    }

    /// Of a level that has loads.
    pub fn load(&self, node: usize) -> Load {
        self.loads[node]
    }

    /// For each node of a level that has loads, the word of its [`Bid`] to merge with the best neighbour
    /// that the limits allow, and that it `may_join`.
    pub fn bids_to_merge(
        &self,
        engine: &Engine,
        may_join: impl Fn(usize, usize) -> bool + Sync,
        seed: Seed,
    ) -> Result<Vec<u64>> {
        let mut bids: Vec<u64> = arrays::zeroed(self.nodes());
        self.scan(engine).collect(PerNode::new(&mut bids), |bids, (), (): &mut (), block, _| {
            for (node, edges) in block.rows() {
                let rate = |edge: usize| {
                    let other = block.neighbours[edge] as usize;
                    let cost = engine.objective.fast_cost(self.masses[node], self.masses[other]);
                    let bid = Bid::new(block.weight(edge) as f64 - cost, other as u32);
                    let is_allowed =
                        engine.limits.have_room_for(self.loads[node] + self.loads[other]) && may_join(node, other);
                    is_allowed.then(|| (bid.appeal(), rank(seed.0 as u32, other as u32), bid))
                };
                bids[node].store(edges.filter_map(rate).max().map_or(0, |(.., bid)| bid.0), Relaxed);
            }
        })?;
        Ok(bids)
    }
}
