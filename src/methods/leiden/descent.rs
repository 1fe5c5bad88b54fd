//! One trip up the collapsed graphs and down again.
//!
//! On the way up, each level's nodes move, its communities are refined into pieces, and the pieces
//! become the next level's nodes. On the way down, each level's nodes move once more.

use serde::{Deserialize, Serialize};

use crate::engine::{Clustering, Engine, Level, NONE, Partition, compact};
use crate::error::Result;
use crate::hash::Chain;

/// On a large level, a pass that gains less modularity than this is the last.
const WORTHWHILE_PASS: f64 = 2e-4;
const MOST_PASSES: u64 = 20;

#[derive(Serialize, Deserialize)]
pub(super) struct Descent {
    seed: u64,
    greedy_stars: bool,
    /// For each level below the current one, the piece that each of its nodes is in.
    pieces: Vec<Vec<u32>>,
    clustering: Clustering,
    passes: u64,
    settled: bool,
    rising: bool,
    /// They follow from the partition and `pieces`, so a resumed run builds them again.
    #[serde(skip)]
    levels: Vec<Level>,
}

/// The labels of the smaller side's nodes, as a level's: compact, and with none missing.
pub(super) fn star_labels(labels: &[u32], label_count: usize) -> Vec<u32> {
    let (mut numbers, mut count) = (vec![NONE; label_count + 1], 0);
    let number = |&label: &u32| {
        let number = &mut numbers[label_count.min(label as usize)];
        if *number == NONE {
            (*number, count) = (count, count + 1);
        }
        *number
    };
    labels.iter().map(number).collect()
}

impl Descent {
    pub fn new(engine: &Engine, partition: &Partition, greedy_stars: bool, seed: Chain) -> Self {
        let clustering = Clustering::new(star_labels(partition.labels(engine.smaller_side()), partition.label_count()));
        Descent { seed: seed.0, greedy_stars, pieces: Vec::new(), clustering, passes: 0, settled: false, rising: true, levels: Vec::new() }
    }

    /// Starts one level up, where each node is a set of stars that `other` also keeps together.
    /// They stay in their communities, unless they start `afresh`.
    pub fn on_agreement(mut self, other: &[u32], afresh: bool) -> Self {
        let mut numbers = std::collections::HashMap::new();
        let number = |pair| {
            let next = numbers.len() as u32;
            *numbers.entry(pair).or_insert(next)
        };
        let pieces = self.clustering.labels.iter().copied().zip(other).map(number).collect();
        self.rise(pieces, numbers.len());
        if afresh {
            self.clustering = Clustering::new((0..numbers.len() as u32).collect());
        }
        self
    }

    pub fn depth(&self) -> usize {
        self.pieces.len()
    }

    /// Returns the stars' labels once the trip is over.
    pub fn step(&mut self, engine: &Engine, partition: &Partition) -> Result<Option<Vec<u32>>> {
        let t0 = std::time::Instant::now(); let built = self.levels.len(); //DBG
        if self.levels.len() <= self.depth() {
            self.levels.push(match self.levels.last() {
                None => Level::of_stars(engine, partition, self.greedy_stars, Chain(self.seed), &mut [])?,
                Some(below) => below.collapse(engine, &self.pieces[self.levels.len() - 1])?,
            });
            if super::dbg("DBG", 0.0) > 0.0 { eprintln!("  level {built}: {} nodes {} arcs {:.1?}", self.levels[built].nodes(), self.levels[built].arcs(), t0.elapsed()); } //DBG
            return Ok(None);
        }
        let level = &self.levels[self.depth()];
        let seed = Chain(self.seed).then(self.depth() as u64).then(self.rising.into()).then(self.passes);
        if !self.settled {
            let gained = level.move_nodes(engine, &mut self.clustering, seed)?;
            if super::dbg("DBG", 0.0) > 0.0 && gained > 0.0 { eprintln!("    pass {} gain {gained:.6} {:.1?}", self.depth(), t0.elapsed()); } //DBG
            self.passes += 1;
            self.settled = gained < super::dbg("PASS", WORTHWHILE_PASS) || self.passes == MOST_PASSES;
        } else if self.rising {
            let mut communities = self.clustering.labels.clone();
            let count = compact(&mut communities);
            let mut pieces = if level.arcs() as f64 > super::dbg("LOUV", 1e18) { communities.clone() } else { level.refine(engine, &communities, seed)? };
            match compact(&mut pieces) {
                refined if refined < level.nodes() => self.rise(pieces, refined),
                // Where refinement joins nothing, whole communities keep the graph shrinking.
                _ if count < level.nodes() => self.rise(communities, count),
                _ => self.rising = false,
            }
            if super::dbg("DBG", 0.0) > 0.0 { eprintln!("    refine: {count} communities {:.1?}", t0.elapsed()); } //DBG
        } else {
            let Some(mut labels) = self.pieces.pop() else { return Ok(Some(std::mem::take(&mut self.clustering.labels))) };
            labels.iter_mut().for_each(|piece| *piece = self.clustering.labels[*piece as usize]);
            self.levels.pop();
            self.start_level(labels);
        }
        Ok(None)
    }

    fn rise(&mut self, pieces: Vec<u32>, count: usize) {
        compact(&mut self.clustering.labels);
        let mut labels = vec![0; count];
        pieces.iter().zip(&self.clustering.labels).for_each(|(&piece, &label)| labels[piece as usize] = label);
        self.pieces.push(pieces);
        self.start_level(labels);
    }

    fn start_level(&mut self, labels: Vec<u32>) {
        (self.clustering, self.passes, self.settled) = (Clustering::new(labels), 0, false);
    }
}
