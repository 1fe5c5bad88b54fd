//! A pass over a collapsed graph, from the labels that it starts with to those that it leaves. A large one can pause.

use serde::{Deserialize, Serialize};

use super::batches::Batches;
use super::moves::Mover;
use super::{Level, close_gaps};
use crate::base::hash::Random;
use crate::base::{Result, Seed};
use crate::engine::Engine;
use crate::scratch::{Extents, HasExtents, Kept, arrays};

const NEW_COMMUNITIES: usize = 1024;

/// The communities of a level's nodes. Labels are below the number of nodes.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Clustering {
    pub labels: Vec<u32>,
    /// How much weight may still turn against each node's community before the node is looked at
    /// again. Empty if all are due.
    margins: Vec<f32>,
}

impl Clustering {
    pub fn new(labels: Vec<u32>) -> Self {
        Clustering { labels, margins: Vec::new() }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Pass {
    labels: Kept<u32>,
    label_count: usize,
    next_free: usize,
    gained: f64,
    batches: Batches,
}

impl Pass {
    pub fn of_moves(engine: &Engine, level: &Level, clustering: &Clustering) -> Pass {
        let mut labels = arrays::from_fn(level.nodes(), &engine.runtime, |node| clustering.labels[node]);
        let mut label_count = level.nodes();
        if !level.is_small() {
            // What is kept for each label then fits a nearer cache.
            label_count =
                (close_gaps(&mut labels, level.nodes(), &engine.runtime) * 9 / 8 + NEW_COMMUNITIES).min(level.nodes());
        }
        Pass::new(labels, label_count, &clustering.margins)
    }

    pub fn of_refinement(level: &Level) -> Pass {
        Pass::new(arrays::collect(0..level.nodes() as u32), level.nodes(), &[])
    }

    fn new(labels: Vec<u32>, label_count: usize, margins: &[f32]) -> Pass {
        let batches = Batches::new(labels.len(), label_count, margins);
        Pass { labels: labels.into(), label_count, next_free: 0, gained: 0.0, batches }
    }

    /// Goes on up to the next pause. A refinement keeps inside the `parents`.
    pub fn advance(mut self, engine: &Engine, level: &Level, parents: Option<&[u32]>, seed: Seed) -> Result<Pass> {
        let mut mover = Mover::new(engine, level, self.labels.into_vec(), self.label_count, parents, seed);
        mover.next_free = self.next_free;
        mover.gained = self.gained;
        let mut random = Random::new(seed);
        match &level.plain {
            Some(rows) => {
                engine.runtime.check_cancelled()?;
                mover.one_at_a_time(rows, &mut random);
                self.batches = Batches::all_done();
            }
            None => mover.in_batches(&mut self.batches, &mut random)?,
        }
        Ok(Pass { labels: mover.labels.into(), next_free: mover.next_free, gained: mover.gained, ..self })
    }

    pub fn share_done(&self) -> f64 {
        self.batches.share_done()
    }

    pub fn is_over(&self) -> bool {
        self.batches.are_done()
    }

    /// Returns the modularity gained.
    pub fn apply_to(self, clustering: &mut Clustering, engine: &Engine) -> f64 {
        *clustering = Clustering { labels: self.labels.into_vec(), margins: self.batches.into_margins() };
        self.gained / engine.total_weight() as f64
    }

    pub fn into_labels(self) -> Vec<u32> {
        self.labels.into_vec()
    }
}

impl HasExtents for Pass {
    fn list_extents<'a>(&'a mut self, extents: &mut Extents<'a>) {
        extents.push(&mut self.labels);
        self.batches.list_extents(extents);
    }
}

impl Level {
    /// Moves nodes to the communities that gain most, and returns the modularity gained. A small
    /// graph is left with no move that gains; a large one gets one pass. A failure changes nothing.
    pub fn move_nodes(&self, engine: &Engine, clustering: &mut Clustering, seed: Seed) -> Result<f64> {
        let pass = Pass::of_moves(engine, self, clustering).advance(&engine.pausing_at(None), self, None, seed)?;
        Ok(pass.apply_to(clustering, engine))
    }

    /// Splits `communities` into connected pieces: each node that is still alone joins the piece
    /// in its community that it gains most from.
    pub fn refine(&self, engine: &Engine, communities: &[u32], seed: Seed) -> Result<Vec<u32>> {
        Pass::of_refinement(self)
            .advance(&engine.pausing_at(None), self, Some(communities), seed)
            .map(Pass::into_labels)
    }
}
