//! Counts what a reader must keep in memory against the budget.

use super::EdgeSink;
use super::text::Source;
use crate::base::{MIB, Result};
use crate::runtime::Runtime;

pub(super) struct Held<'a> {
    runtime: &'a Runtime,
    work: &'a str,
    bytes: u64,
    granted: u64,
}

impl<'a> Held<'a> {
    /// `work` names it in a refusal.
    pub fn new(runtime: &'a Runtime, work: &'a str) -> Self {
        Held { runtime, work, bytes: 0, granted: Source::buffer_limit(runtime) / 2 }
    }

    /// Beyond a reader's own share, the room is borrowed from the `sink`.
    pub fn grow(&mut self, bytes: usize, sink: &mut impl EdgeSink) -> Result<()> {
        self.bytes += bytes as u64;
        if self.bytes <= self.granted {
            return Ok(());
        }
        self.granted = self.bytes + MIB;
        match sink.leave_free(self.granted - Source::buffer_limit(self.runtime) / 2) {
            true => Ok(()),
            false => Err(self.runtime.too_little_memory((4 * self.bytes).max(2 * self.runtime.memory()), self.work)),
        }
    }
}
