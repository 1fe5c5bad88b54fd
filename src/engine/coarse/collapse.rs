//! Builds a collapsed graph from the blocks of the graph below it.

use super::arcs::{Arcs, Listed};
use super::buckets::Buckets;
use super::making::Making;
use super::pairs::PairSums;
use super::{Level, Masses, shortened};
use crate::base::{NONE, Result};
use crate::engine::Engine;
use crate::engine::limits::Load;
use crate::engine::sweep::fetch::Labels;
use crate::engine::tally::Tally;
use crate::scratch::arrays;
use crate::store::{Block, BlockSource};

#[derive(Default)]
struct Scratch {
    labels: Vec<u32>,
    tally: Tally,
    pairs: PairSums,
}

impl Level {
    /// Makes one node of each of the `pieces`, which are numbered from 0 without gaps. A node
    /// without edges may be in none.
    pub fn collapse(&self, engine: &Engine, pieces: &[u32]) -> Result<Level> {
        let engine = &engine.clone().among(self.peers(engine));
        self.begin_collapse(engine, pieces).complete(engine, |making, engine| self.list_between(making, engine, pieces))
    }

    pub(super) fn begin_collapse(&self, engine: &Engine, pieces: &[u32]) -> Making {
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
        let heaviest = if engine.objective.counts_nodes() { engine.total_weight() } else { heaviest };
        let mut making = Making::new(masses, buckets, heaviest, 1);
        making.loads = self.total_loads(pieces, count).into();
        making
    }

    /// Carries on the scan for the arcs between the `pieces`.
    pub(super) fn list_between(&self, making: &mut Making, engine: &Engine, pieces: &[u32]) -> Result<()> {
        let count = making.masses.len();
        let mut narrow = Vec::new();
        let far_pieces = Labels::new(pieces, count, self.arcs() as u64, &mut narrow, &engine.runtime);
        let is_dense = PairSums::suit(engine, count, self.arcs());
        let list = |Scratch { labels, tally, pairs }: &mut Scratch, block: &Block, arcs: &Arcs, listed: &mut Listed| {
            labels.clear();
            far_pieces.append(&block.neighbours, labels);
            tally.expect(count, engine.total_weight());
            for (node, edges) in block.rows().filter(|(_, edges)| !edges.is_empty()) {
                let others = &labels[edges.clone()];
                let weights = block.weights_of(edges);
                if is_dense {
                    pairs.add(count, pieces[node], others, weights);
                } else {
                    let (others, weights) = shortened((others, weights), tally);
                    arcs.add(listed, pieces[node], others, weights)?;
                }
            }
            Ok(())
        };
        let flush = |scratch: &mut Scratch, arcs: &Arcs, listed: &mut Listed| scratch.pairs.drain(arcs, listed);
        making.listing.scan_and_flush(engine, &self.scan(engine), list, flush).map(drop)
    }

    /// The load under each of `labels`, if the level has loads.
    pub(super) fn total_loads(&self, labels: &[u32], count: usize) -> Vec<Load> {
        let mut totals = vec![Load::default(); if self.loads.is_empty() { 0 } else { count }];
        for (&label, &load) in labels.iter().zip(self.loads.iter()).filter(|(label, _)| **label != NONE) {
            totals[label as usize] = totals[label as usize] + load;
        }
        totals
    }

    /// The masses under each of `labels`.
    pub(super) fn totals(&self, labels: &[u32], count: usize) -> Vec<Masses> {
        let mut totals: Vec<Masses> = arrays::zeroed(count);
        for (&label, masses) in labels.iter().zip(self.masses.iter()).filter(|(label, _)| **label != NONE) {
            let total = &mut totals[label as usize];
            *total = [total[0] + masses[0], total[1] + masses[1]];
        }
        totals
    }
}
