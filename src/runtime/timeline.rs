//! Where a run's time and bytes go: by phase, and how much of each no number of threads would shorten.

use std::cell::Cell;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::system::Flow;

/// The time that a runtime has spent in one phase, over all its rounds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Phase {
    /// As in [`Status::phase`](crate::Status::phase).
    pub name: String,
    /// The time on the clock.
    pub seconds: f64,
    /// The part of it outside parallel passes, and that in which their jobs took turns.
    pub serial_seconds: f64,
    /// The passes of more than one job.
    pub passes: u64,
    /// The jobs of those passes together.
    pub jobs: u64,
    /// What it has read of a store's shards and names, from disk or from the page cache.
    pub store_bytes_read: u64,
    /// The same for the temporary file of a sort or of collapsed graphs.
    pub temporary_bytes_read: u64,
    /// What it has written to that file.
    pub temporary_bytes_written: u64,
    /// What it has written to stores, results and checkpoints.
    pub output_bytes_written: u64,
    /// In a rehearsal, the time that real threads would have spared.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub spared_seconds: Option<f64>,
}

pub(crate) struct Timeline {
    phases: Vec<Phase>,
    current: usize,
    since: Instant,
    began: Instant,
}

impl Default for Timeline {
    fn default() -> Self {
        Timeline {
            phases: vec![Phase { name: "starting".into(), ..Phase::default() }],
            current: 0,
            since: Instant::now(),
            began: Instant::now(),
        }
    }
}

impl Timeline {
    pub fn age(&self) -> Duration {
        self.began.elapsed()
    }

    pub fn enter(&mut self, name: &str) {
        if self.phases[self.current].name == name {
            return;
        }
        self.book();
        self.current = self.phases.iter().position(|phase| phase.name == name).unwrap_or_else(|| {
            self.phases.push(Phase { name: name.into(), ..Phase::default() });
            self.phases.len() - 1
        });
    }

    fn book(&mut self) {
        let started = std::mem::replace(&mut self.since, Instant::now());
        let phase = &mut self.phases[self.current];
        let seconds = (self.since - started).as_secs_f64();
        phase.seconds += seconds;
        phase.serial_seconds += seconds;
        self.collect_bytes();
    }

    /// Books what the calling thread has read and written.
    pub fn collect_bytes(&mut self) {
        let phase = &mut self.phases[self.current];
        phase.store_bytes_read += Flow::FromStore.take();
        phase.temporary_bytes_read += Flow::FromTemporary.take();
        phase.temporary_bytes_written += Flow::ToTemporary.take();
        phase.output_bytes_written += Flow::ToOutput.take();
    }

    pub fn add_pass(&mut self, jobs: usize, parallel_time: Duration) {
        let phase = &mut self.phases[self.current];
        phase.serial_seconds -= parallel_time.as_secs_f64();
        phase.passes += 1;
        phase.jobs += jobs as u64;
    }

    pub fn add_spared(&mut self, seconds: f64) {
        *self.phases[self.current].spared_seconds.get_or_insert(0.0) += seconds;
    }

    pub fn phases(&mut self) -> Vec<Phase> {
        self.book();
        let settled = |phase: &Phase| Phase { serial_seconds: phase.serial_seconds.max(0.0), ..phase.clone() };
        self.phases.iter().map(settled).collect()
    }
}

/// The turns that a thread has taken: work that the other jobs of its pass must wait for.
#[derive(Clone, Copy, Default)]
pub(super) struct Turns {
    pub first: Option<Instant>,
    pub time: Duration,
}

thread_local! {
    /// `None` unless this thread works on a pass.
    static TURNS: Cell<Option<Turns>> = const { Cell::new(None) };
}

pub(super) fn is_in_a_pass() -> bool {
    TURNS.get().is_some()
}

/// Runs some of a pass on this thread.
pub(super) fn in_a_pass(work: impl FnOnce()) -> Turns {
    let outer = TURNS.replace(Some(Turns::default()));
    work();
    TURNS.replace(outer).unwrap_or_default()
}

/// Runs work that the other jobs of the pass must wait for.
pub(crate) fn in_turn<T>(work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = work();
    let add = |Turns { first, time }| Turns { first: first.or(Some(started)), time: time + started.elapsed() };
    TURNS.set(TURNS.get().map(add));
    result
}

#[cfg(test)]
mod tests {
    use crate::testing::runtime;

    #[test]
    fn passes_are_booked_once_to_the_phase_that_ran_them() {
        let runtime = runtime(3);
        let pass = |jobs| runtime.map(0..jobs, |(): &mut (), _| runtime.at_most(1).map(0..5, |(): &mut (), _| Ok(())));
        for (phase, jobs) in [("first", 7), ("second", 2), ("first", 4)] {
            runtime.progress.phase(phase);
            pass(jobs).unwrap();
        }
        let phases = runtime.phases();
        let counts: Vec<_> = phases.iter().map(|phase| (&phase.name[..], phase.passes, phase.jobs)).collect();
        assert_eq!(counts, [("starting", 0, 0), ("first", 2, 11), ("second", 1, 2)]);
        assert!(phases[1..].iter().all(|phase| phase.serial_seconds < phase.seconds));
    }
}
