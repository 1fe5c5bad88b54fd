//! One trip up the collapsed graphs and down again.
//!
//! On the way up, each level's nodes move, its communities are refined into pieces, and the pieces
//! become the next level's nodes. On the way down, each level's nodes move once more.

use serde::{Deserialize, Serialize};

use crate::base::{Chain, NONE, Result};
use crate::engine::{Clustering, Engine, Following, Level, Partition, compact};

/// On a large level, a pass that gains less modularity than this is the last.
const WORTHWHILE_PASS: f64 = 2e-4;
/// So is, on the way up, one that adds less than this share to the level's gain. What is left by
/// then is mostly merging, which the next level does at once.
const WORTHWHILE_SHARE: f64 = 0.03;
/// The share on a trip from scratch, whose first moves are soon outdated.
const WORTHWHILE_FIRST_SHARE: f64 = 0.15;
const MOST_PASSES: u64 = 20;

#[derive(Serialize, Deserialize)]
pub(super) struct Descent {
    seed: u64,
    following: Following,
    /// For each level below the current one, the piece that each of its nodes is in. A node
    /// without edges is in none: it stays behind as a community of its own.
    pieces: Vec<Vec<u32>>,
    clustering: Clustering,
    passes: u64,
    gained_on_level: f64,
    settled: bool,
    rising: bool,
    /// The modularity gained on the way down: a sign that another trip would find more.
    pub gained_downwards: f64,
    /// They follow from the partition and `pieces`, so a resumed run builds them again.
    #[serde(skip)]
    levels: Vec<Level>,
}

/// The most nodes on all levels above the stars.
pub(super) fn upper_nodes(stars: u64) -> u64 {
    stars + stars / 2 + stars.min(1 << 14) * 4
}

/// The labels of the smaller side's nodes, as a level's: compact, and with none missing.
pub(super) fn star_labels(engine: &Engine, partition: &Partition) -> Vec<u32> {
    let count = partition.label_count();
    let mut labels = crate::scratch::arrays::collect(
        partition.labels(engine.smaller_side()).iter().map(|&label| label.min(count as u32)),
    );
    compact(&mut labels, count + 1);
    labels
}

impl Descent {
    pub fn new(engine: &Engine, partition: &Partition, following: Following, seed: Chain) -> Self {
        let clustering = Clustering::new(star_labels(engine, partition));
        Descent {
            seed: seed.0,
            following,
            pieces: Vec::new(),
            clustering,
            passes: 0,
            gained_on_level: 0.0,
            settled: false,
            rising: true,
            gained_downwards: 0.0,
            levels: Vec::new(),
        }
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

    fn depth(&self) -> usize {
        self.pieces.len()
    }

    pub fn lacks_a_level(&self) -> bool {
        self.levels.len() <= self.depth()
    }

    /// Returns the stars' labels once the trip is over.
    pub fn step(&mut self, engine: &Engine, partition: &Partition) -> Result<Option<Vec<u32>>> {
        if self.lacks_a_level() {
            self.levels.push(match self.levels.last() {
                None => Level::of_stars(engine, partition, self.following, Chain(self.seed))?.0,
                Some(below) => below.collapse(engine, &self.pieces[self.levels.len() - 1])?,
            });
            return Ok(None);
        }
        let level = &self.levels[self.depth()];
        let seed = Chain(self.seed).then(self.depth() as u64).then(self.rising.into()).then(self.passes);
        if !self.settled {
            let gained = level.move_nodes(engine, &mut self.clustering, seed)?;
            self.passes += 1;
            self.gained_downwards += if self.rising { 0.0 } else { gained };
            self.gained_on_level += gained;
            let share = if self.following == Following::Best { WORTHWHILE_FIRST_SHARE } else { WORTHWHILE_SHARE };
            let worthwhile = WORTHWHILE_PASS.max(if self.rising { share * self.gained_on_level } else { 0.0 });
            self.settled = level.is_small() || gained < worthwhile || self.passes == MOST_PASSES;
        } else if self.rising {
            // The levels above the first share a fixed number of nodes, so that memory is bounded.
            let room = upper_nodes(self.levels[0].nodes() as u64) as usize;
            let room = room.saturating_sub(self.levels[1..].iter().map(Level::nodes).sum());
            let mut pieces = level.refine(engine, &self.clustering.labels, seed)?;
            let linked = level.linked_nodes();
            let mut count = level.compact_linked(&mut pieces);
            if count == linked || 3 * count > 2 * room {
                // Whole communities keep the graph shrinking.
                pieces.copy_from_slice(&self.clustering.labels);
                count = level.compact_linked(&mut pieces);
            }
            if count < linked && count <= room { self.rise(pieces, count) } else { self.rising = false }
        } else {
            let Some(mut labels) = self.pieces.pop() else {
                return Ok(Some(std::mem::take(&mut self.clustering.labels)));
            };
            let mut unused = self.clustering.labels.len() as u32..;
            for piece in &mut labels {
                *piece = self.clustering.labels.get(*piece as usize).copied().or_else(|| unused.next()).unwrap_or(NONE);
            }
            self.levels.pop();
            self.start_level(labels);
        }
        Ok(None)
    }

    fn rise(&mut self, pieces: Vec<u32>, count: usize) {
        let mut labels = vec![0; count];
        for (&piece, &label) in pieces.iter().zip(&self.clustering.labels).filter(|(piece, _)| **piece != NONE) {
            labels[piece as usize] = label;
        }
        compact(&mut labels, pieces.len());
        self.pieces.push(pieces);
        self.start_level(labels);
    }

    fn start_level(&mut self, labels: Vec<u32>) {
        self.clustering = Clustering::new(labels);
        self.passes = 0;
        self.gained_on_level = 0.0;
        self.settled = false;
    }
}
