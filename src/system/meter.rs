//! Counts the bytes that each thread reads and writes. A runtime collects them for its timeline.

use std::cell::Cell;

/// The kinds of bytes that are counted.
#[derive(Clone, Copy)]
pub(crate) enum Flow {
    FromStore,
    FromTemporary,
    ToTemporary,
    ToOutput,
}

thread_local! {
    static COUNTS: [Cell<u64>; 4] = const { [const { Cell::new(0) }; 4] };
}

impl Flow {
    #[inline]
    pub fn count(self, bytes: usize) {
        COUNTS.with(|counts| counts[self as usize].update(|count| count + bytes as u64));
    }

    /// What this thread has counted since it last asked.
    pub fn take(self) -> u64 {
        COUNTS.with(|counts| counts[self as usize].take())
    }
}
