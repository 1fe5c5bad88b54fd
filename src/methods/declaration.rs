//! All that a method tells the rest of bishard. "Adding a method" in `docs/architecture.md` walks through it.

use std::io::{self, Read, Write};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::earlier::Decoder;
use super::found::Found;
use super::request::{OwnOptions, Request, Shared};
use super::start::{LazyStart, Start};
use crate::base::Result;
use crate::engine::{Engine, Ladder, MemoryNeeds, Shape};
use crate::runtime::Standing;

/// What is known of a method before it runs.
#[derive(Clone, Copy)]
pub(crate) struct About {
    /// It goes up with any change to the method's steps or to its saved state. Checkpoints record it.
    pub revision: u32,
    pub takes: &'static [Shared],
    pub reads_weights: bool,
    pub needs_two_sides: bool,
    /// Whether it builds collapsed graphs, which its checkpoints keep.
    pub collapses: bool,
    /// Whether a node may be in several communities.
    pub overlaps: bool,
    /// Whether each community lies on one side.
    pub is_one_sided: bool,
    /// The key of `--json` for the figure that it maximises, which shuffled graphs are compared by.
    pub measure: &'static str,
    /// What to try when one community holds nearly all of a side.
    pub way_to_split: &'static str,
}

impl About {
    pub(super) const fn taking(takes: &'static [Shared]) -> Self {
        About {
            revision: 1,
            takes,
            reads_weights: true,
            needs_two_sides: true,
            collapses: false,
            overlaps: false,
            is_one_sided: false,
            measure: "modularity",
            way_to_split: "-m leiden",
        }
    }
}

pub(super) trait Declaration: Steps {
    type Options: OwnOptions;

    const ABOUT: About;
    /// Takes the labels out of a released state whose layout has changed since.
    const EARLIER: Option<Decoder> = None;

    /// Refuses values of the shared options that it cannot work with.
    fn check(_: &Request<Self::Options>) -> Result<()> {
        Ok(())
    }

    /// `given_labels` counts the communities of `--init` or `--fixed`.
    fn needs(shape: Shape, request: &Request<Self::Options>, given_labels: u64) -> MemoryNeeds;

    fn begin(engine: &Engine, request: &Request<Self::Options>, start: Option<Start>) -> Result<Self>;

    /// Follows [`Declaration::begin`], with the labels that [`Declaration::EARLIER`] gave.
    fn offer(&mut self, _: &Engine, _: Start) -> Result<()> {
        Ok(())
    }

    /// Takes on the options that are not saved, after [`Declaration::begin`] or a resumption.
    fn adopt(&mut self, _: &Request<Self::Options>) {}

    /// Asked after the last step, with the start. If it is not content, more steps follow.
    fn is_content(&mut self, _: &Engine, _: &Request<Self::Options>, _: LazyStart) -> Result<bool> {
        Ok(true)
    }

    /// Offers the start once more, just before [`Steps::finish`].
    fn recall(&mut self, _: &Request<Self::Options>, _: LazyStart) {}
}

/// A method in the middle of its work.
pub(super) trait Steps: Serialize + DeserializeOwned {
    /// Does a little more, and says whether that was the last. A step that is interrupted must
    /// leave a state from which the same step gives what it would have given.
    fn step(&mut self, engine: &Engine) -> Result<bool>;

    /// How far it has come, by a rough guess at where its time goes.
    fn standing(&self, engine: &Engine) -> Standing;

    fn finish(&mut self, engine: &Engine) -> Result<Found>;

    /// The collapsed graphs that it holds now.
    fn ladder(&mut self) -> Option<&mut Ladder> {
        None
    }

    /// The most that the state of the edges takes in a checkpoint. It streams after the fields.
    fn edge_state_bytes(&self) -> u64 {
        0
    }

    fn save_edge_state(&self, _: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }

    /// The inner error is that of the reader.
    fn load_edge_state(&mut self, _: &Engine, _: &mut dyn Read) -> Result<io::Result<()>> {
        Ok(Ok(()))
    }
}
