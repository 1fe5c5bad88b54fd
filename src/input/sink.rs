//! Where readers put their edges, and the place in the input that a checkpoint notes.

use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::remarks::Occurrences;
use crate::base::weight::Decimal;
use crate::base::{Result, Side};

/// Takes what one thread parses. Once any edge has a weight, those without one weigh 1.
pub(crate) trait EdgeSink: Send + Sized {
    fn edge(&mut self, red: &[u8], blue: &[u8], weight: Option<Decimal>);

    /// An edge whose names are these numbers written plainly.
    fn numbered_edge(&mut self, red: u32, blue: u32, weight: Option<Decimal>);

    /// Several such edges, without weights.
    fn numbered_edges(&mut self, red: &[u32], blue: &[u32]) {
        red.iter().zip(blue).for_each(|(&red, &blue)| self.numbered_edge(red, blue, None));
    }

    /// A node that exists whether or not it has edges.
    fn node(&mut self, side: Side, name: &[u8]);

    /// Called after at most `BETWEEN_PAUSES` of the above, or one chunk of text: the place to do what may fail.
    fn pause(&mut self) -> Result<()>;

    /// Tries to leave `bytes` of its memory to the reader, from now until it is finished.
    fn leave_free(&mut self, _bytes: u64) -> bool {
        false
    }

    /// When the next checkpoint is due, if there are any.
    fn next_checkpoint(&self) -> Option<Instant> {
        None
    }

    /// Saves what all the sinks have taken, which is the input up to the `bookmark`.
    fn save(_: &mut [Self], _bookmark: Bookmark) -> Result<()> {
        Ok(())
    }

    /// While it is muted, it drops what it is given, since a checkpoint has that already.
    fn set_muted(&mut self, _: bool) {}
}

/// How far the input has been read.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Bookmark {
    /// For each file that is done, and for the next if it is begun: a number that its reader has kept count of.
    pub(super) counts: Vec<u64>,
    /// How far the last of those has come, unless it is done.
    pub(super) within: Option<Position>,
    pub(super) remarks: Vec<Occurrences>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Position {
    /// Bytes of text, or row groups.
    pub offset: u64,
    pub line: u64,
}
