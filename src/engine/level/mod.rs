//! Collapsed graphs, whose nodes stand for sets of nodes and carry a red and a blue mass.
//!
//! Memory: 16 bytes a node. The edges are kept as shard blocks, which go to disk when the budget
//! has no room for them. A small graph is also kept decoded.

mod collapse;
mod moves;
mod packed;

pub(crate) use moves::Clustering;

use super::{Engine, Scan};
use crate::store::Block;
use packed::PackedRows;

/// Up to this many arcs and nodes, a graph is moved on one node at a time.
const LARGEST_PLAIN: usize = 1 << 18;

/// The summed strengths of the two sides' nodes. They are integers that a double holds exactly.
type Masses = [f64; 2];

pub(crate) struct Level {
    masses: Vec<Masses>,
    /// Each edge is an arc in the lists of both its ends. No node is its own neighbour.
    rows: PackedRows,
    /// All the lists as one block, if the graph is small.
    plain: Option<Block>,
}

impl Level {
    pub fn nodes(&self) -> usize {
        self.masses.len()
    }

    pub fn arcs(&self) -> usize {
        self.rows.arcs()
    }

    fn scan<'a>(&'a self, engine: &'a Engine) -> Scan<'a> {
        Scan::new(&self.rows, &engine.runtime, true).with_whole_lists()
    }
}

/// Numbers the distinct `labels`, all below their own count, in order of appearance. Returns how many there are.
pub(crate) fn compact(labels: &mut [u32]) -> usize {
    let (mut numbers, mut count) = (vec![super::NONE; labels.len()], 0);
    for label in labels {
        let number = &mut numbers[*label as usize];
        if *number == super::NONE {
            (*number, count) = (count, count + 1);
        }
        *label = *number;
    }
    count as usize
}
