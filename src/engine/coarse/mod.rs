//! Collapsed graphs, whose nodes stand for sets of nodes and carry a red and a blue mass.
//!
//! Memory: 16 bytes a node. The edges are kept as shard blocks, which go to disk when the budget
//! has no room for them. A small graph is also kept decoded.

mod arcs;
mod batches;
mod buckets;
mod cells;
mod centre_lists;
mod centres;
mod collapse;
mod ladder;
mod making;
mod merge;
mod moves;
mod packed;
mod pages;
mod pairs;
mod pass;
mod stars;
#[cfg(test)]
mod tests;
mod ties;

pub(crate) use cells::{centre_cells, star_cells};
pub(crate) use centres::Following;
pub(crate) use ladder::Ladder;
pub(crate) use pass::Clustering;

use serde::{Deserialize, Serialize};

use super::context::budget::COLLAPSING_BYTES;
use super::context::collect::SharedScan;
use super::limits::Load;
use super::tally::{LONGEST_PRIVATE_ARRAY, Sums, Tally};
use super::{Engine, MemoryNeeds, Shape, close_gaps, compact};
use crate::base::{NONE, Result};
use crate::cluster::Peers;
use crate::scratch::{Extents, HasExtents, Kept};
use crate::store::{Block, BlockSource};
use packed::PackedRows;

/// The summed strengths of the smaller side's nodes and of the larger side's, or the two masses of one set.
/// They are integers that a double holds exactly.
type Masses = [f64; 2];

#[inline(always)]
fn exact(masses: Masses) -> [i64; 2] {
    [masses[0] as i64, masses[1] as i64]
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Level {
    masses: Kept<Masses>,
    /// Empty where no limits ask for them.
    loads: Kept<Load>,
    /// Each edge is an arc in the lists of both its ends, in no order. No node is its own neighbour.
    rows: PackedRows,
    /// All the lists as one block, and sorted, if the graph is small.
    #[serde(skip)]
    plain: Option<Block>,
}

impl HasExtents for Level {
    fn list_extents<'a>(&'a mut self, extents: &mut Extents<'a>) {
        extents.push(&mut self.masses);
        extents.push(&mut self.loads);
        self.rows.list_extents(extents);
    }
}

/// Sorts the lists of a graph that has each edge in both directions, by turning every arc around.
fn with_sorted_lists(rows: Block) -> Block {
    let mut sorted = rows.clone();
    let mut next = rows.offsets.clone();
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
    fn new(engine: &Engine, rows: PackedRows, masses: Kept<Masses>, loads: Kept<Load>) -> Result<Level> {
        let mut level = Level { masses, loads, rows, plain: None };
        level.decode_if_small(engine).map(|()| level)
    }

    fn decode_if_small(&mut self, engine: &Engine) -> Result<()> {
        if self.arcs().max(self.nodes()) <= engine.largest_plain {
            self.plain = Some(with_sorted_lists(self.rows.decode_all()?));
        }
        Ok(())
    }

    /// The stars, `upper_nodes` more on the levels above them, and moving on one level.
    pub fn needs(shape: Shape, upper_nodes: u64) -> MemoryNeeds {
        let stars = shape.smaller_side;
        let arcs = 2 * shape.edges;
        // The plain levels shrink from one to the next, and none exists while a large one moves in batches.
        let plain = 48 * arcs.min(Engine::LARGEST_PLAIN as u64);
        let batch = batches::bytes(stars, arcs);
        // Only the top level moves, and the worst case is two upper levels of equal size.
        let moving = 21 * (stars + upper_nodes) + 38 * stars.min(upper_nodes / 2) + plain.max(batch);
        let collapsing = 32 * stars + 4 * (shape.nodes - stars) + plain;
        // A star's list joins those of its followers, so these are estimates and no bounds. Few are that long at once.
        let [usual_list, longest_list] = [2, 8].map(|times| 100 * stars.min(times * shape.longest_list));
        let tally = 4 * stars.min(2 * LONGEST_PRIVATE_ARRAY as u64);
        MemoryNeeds {
            state: moving.max(collapsing) + longest_list - usual_list + pages::least_bytes(arcs) + arcs / 64,
            per_thread: usual_list.max(tally) + COLLAPSING_BYTES[0],
            window_per_thread: 0,
            sorts: true,
        }
    }

    pub fn nodes(&self) -> usize {
        self.masses.len()
    }

    /// The summed strength of each node's members, on both sides together.
    pub fn total_masses(&self) -> impl ExactSizeIterator<Item = u64> + Clone {
        self.masses.iter().map(|masses| masses[0] as u64 + masses[1] as u64)
    }

    pub fn arcs(&self) -> usize {
        self.rows.arcs()
    }

    pub fn is_small(&self) -> bool {
        self.plain.is_some()
    }

    /// The number of nodes with edges.
    pub fn linked_nodes(&self) -> usize {
        self.rows.is_linked.iter().filter(|&&is_linked| is_linked).count()
    }

    /// As [`close_gaps`], after taking the labels of nodes without edges away.
    pub fn number_linked(&self, engine: &Engine, labels: &mut [u32]) -> usize {
        engine.runtime.update(labels, |first, labels| {
            let are_linked = &self.rows.is_linked[first..];
            labels
                .iter_mut()
                .zip(are_linked)
                .for_each(|(label, &is_linked)| *label = if is_linked { *label } else { NONE });
        });
        close_gaps(labels, self.nodes(), &engine.runtime)
    }

    /// The processes that each have a share of the lists. A small graph is whole in all of them.
    fn peers<'a>(&self, engine: &Engine<'a>) -> Peers<'a> {
        if self.rows.block_bounds.is_some() { engine.peers } else { Peers::ALONE }
    }

    fn scan<'a>(&'a self, engine: &'a Engine) -> SharedScan<'a> {
        let whole = [0, self.rows.blocks()];
        let block_bounds = self.rows.block_bounds.as_deref().unwrap_or(&whole);
        SharedScan::new(&self.rows, block_bounds, self.peers(engine), &engine.runtime, usize::MAX).with_whole_lists()
    }
}

/// Adds up the arcs that repeat in a `list`, where it is long enough for that to pay.
#[inline(always)]
fn shortened<'a>(list: Sums<'a>, tally: &'a mut Tally) -> Sums<'a> {
    const SHORTEST_SUMMED: usize = 32;
    if list.0.len() < SHORTEST_SUMMED { list } else { tally.sums_above(0, list.0, list.1) }
}
