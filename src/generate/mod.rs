//! Seeded graphs with known groups. Each part of one is drawn on its own, so any thread can draw it.

mod groups;
mod models;
mod ring;
mod sampling;

use crate::base::Result;
use crate::store::MAX_NODES;
use groups::Groups;
use models::require;

pub(crate) use models::Generator;
pub use models::{Forum, Planted, Ring};

/// A kind of graph to generate.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Model {
    /// Boards and users, with the size and the heavy tails of a large question-and-answer site.
    Forum(Forum),
    /// Groups of equal size, and nodes of about equal degree.
    Planted(Planted),
    /// Small complete blocks, each joined to the next by one edge.
    Ring(Ring),
}

impl Model {
    /// The memory that its generator takes.
    pub(crate) fn bytes(&self) -> u64 {
        match self {
            Model::Forum(forum) => (12.0 * groups::FORUM_SIZE[1] * forum.scale.min(groups::LARGEST_SCALE)) as u64,
            Model::Planted(planted) => 8 * planted.groups.min(planted.blue).min(MAX_NODES),
            Model::Ring(_) => 0,
        }
    }

    pub(crate) fn generator(&self, seed: u64) -> Result<Box<dyn Generator>> {
        Ok(match self {
            Model::Forum(forum) => Box::new(Groups::forum(forum, seed)?),
            Model::Planted(planted) => Box::new(Groups::planted(planted, seed)?),
            Model::Ring(ring) => {
                require((2..=MAX_NODES / 5).contains(&ring.blocks), || {
                    format!("--blocks must be from 2 to {}", MAX_NODES / 5)
                })?;
                Box::new(ring.clone())
            }
        })
    }
}
