//! The memory and the temporary file that ingest and the engine sort with.

use std::sync::Arc;

use super::Spill;
use crate::base::{MIB, Result};
use crate::runtime::Runtime;
use crate::system;

/// What a sort may use.
#[derive(Clone)]
pub(crate) struct Workspace {
    pub runtime: Runtime,
    pub spill: Arc<Spill>,
    /// The scratch space of one thread.
    pub thread_bytes: usize,
}

impl Workspace {
    /// The least that a sort works with.
    pub const MIN_BYTES: u64 = 16 * MIB;

    /// Shares `bytes` between the threads' scratch space and runs kept in memory.
    pub fn new(runtime: &Runtime, bytes: u64) -> Self {
        let runtime = runtime.at_most((bytes / Self::MIN_BYTES) as usize);
        let thread_bytes = (bytes / 2 / runtime.threads() as u64).min(1 << 30);
        Workspace::of_parts(&runtime, thread_bytes, (bytes - thread_bytes * runtime.threads() as u64) / 4 * 3)
    }

    /// With an `allowance` for what is kept in memory.
    pub fn of_parts(runtime: &Runtime, thread_bytes: u64, allowance: u64) -> Self {
        // A thread's allocator then holds on to about as much as the thread uses.
        let thread_bytes = if system::keeps_freed_memory() { thread_bytes / 2 } else { thread_bytes } as usize;
        Workspace { runtime: runtime.clone(), spill: Spill::new(runtime.temp_dir(), allowance), thread_bytes }
    }

    /// The same space, with other terms for its passes.
    pub fn on(&self, runtime: Runtime) -> Self {
        Workspace { runtime, ..self.clone() }
    }

    /// Fails if there is no room to note where each bucket starts in each run. That table shrinks
    /// with the square of the budget.
    pub fn check_table(&self, bytes: usize) -> Result<()> {
        let room = (self.thread_bytes * self.runtime.threads() / 4).max(self.runtime.memory() as usize / 16);
        if bytes > room.max(1 << 20) {
            let factor = (bytes as f64 / room as f64).cbrt() * 1.5;
            return Err(self
                .runtime
                .too_little_memory((self.runtime.memory() as f64 * factor) as u64, "sorting this many edges"));
        }
        Ok(())
    }
}
