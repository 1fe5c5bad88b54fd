//! Builds a collapsed graph from the blocks of the graph below it.

use super::arcs::Arcs;
use super::buckets::Buckets;
use super::packed::{LARGEST_PLAIN, PackedRows};
use super::{Level, Masses, shortened};
use crate::base::{NONE, Result};
use crate::engine::Engine;
use crate::engine::limits::Load;
use crate::engine::sweep::fetch::Labels;
use crate::engine::tally::Tally;
use crate::scratch::arrays;
use crate::store::{Block, BlockSource};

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
    pub(super) fn new(rows: PackedRows, masses: Vec<Masses>) -> Result<Level> {
        let plain = (rows.arcs().max(masses.len()) <= LARGEST_PLAIN).then(|| rows.decode_all()).transpose()?;
        Ok(Level { masses, loads: Vec::new(), rows, plain: plain.map(with_sorted_lists) })
    }

    /// Makes one node of each of the `pieces`, which are numbered from 0 without gaps. A node
    /// without edges may be in none.
    pub fn collapse(&self, engine: &Engine, pieces: &[u32]) -> Result<Level> {
        let engine = &engine.clone().among(self.peers(engine));
        let count = pieces.iter().filter(|&&piece| piece != NONE).max().map_or(0, |&last| last as usize + 1);
        let arcs_of_pieces = (0..self.rows.blocks()).map(|block| self.rows.span(block)).flat_map(|span| {
            let share = f64::from(span.items) / f64::from(span.nodes);
            let pieces = &pieces[span.node_range()];
            pieces.iter().filter(|&&piece| piece != NONE).map(move |&piece| (piece, share))
        });
        let masses = self.totals(pieces, count);
        let buckets = Buckets::new(count, 1.0, arcs_of_pieces);
        // Every edge between two nodes has its end on the smaller side in one of them.
        let heaviest = 2 * masses.iter().map(|masses| masses[0] as u64).max().unwrap_or(0);
        let arcs = Arcs::new(engine, &buckets, heaviest)?;
        arcs.gather(engine, &self.scan(engine), |(labels, tally): &mut (Vec<u32>, Tally), block, listed| {
            labels.clear();
            Labels::Wide(pieces).append(&block.neighbours, labels);
            tally.expect(count, engine.total_weight());
            for (node, edges) in block.rows() {
                let (others, weights) = shortened((&labels[edges.clone()], block.weights_of(edges)), tally);
                arcs.add(listed, pieces[node], others, weights)?;
            }
            Ok(())
        })?;
        Ok(Level { loads: self.total_loads(pieces, count), ..Level::new(PackedRows::new(engine, arcs)?, masses)? })
    }

    /// The load under each of `labels`, if the level has loads.
    pub(super) fn total_loads(&self, labels: &[u32], count: usize) -> Vec<Load> {
        let mut totals = vec![Load::default(); if self.loads.is_empty() { 0 } else { count }];
        for (&label, &load) in labels.iter().zip(&self.loads).filter(|(label, _)| **label != NONE) {
            totals[label as usize] = totals[label as usize] + load;
        }
        totals
    }

    /// The masses under each of `labels`.
    pub(super) fn totals(&self, labels: &[u32], count: usize) -> Vec<Masses> {
        let mut totals: Vec<Masses> = arrays::zeroed(count);
        for (&label, masses) in labels.iter().zip(&self.masses).filter(|(label, _)| **label != NONE) {
            let total = &mut totals[label as usize];
            *total = [total[0] + masses[0], total[1] + masses[1]];
        }
        totals
    }
}
