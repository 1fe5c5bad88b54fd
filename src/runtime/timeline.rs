//! Where a run's time goes: by phase, and how much of each no number of threads would shorten.

use std::cell::Cell;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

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
}

#[derive(Clone)]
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
    }

    pub fn add_pass(&mut self, jobs: usize, parallel_time: Duration) {
        let phase = &mut self.phases[self.current];
        phase.serial_seconds -= parallel_time.as_secs_f64();
        phase.passes += 1;
        phase.jobs += jobs as u64;
    }

    pub fn into_phases(mut self) -> Vec<Phase> {
        self.book();
        self.phases.iter_mut().for_each(|phase| phase.serial_seconds = phase.serial_seconds.max(0.0));
        self.phases
    }
}

thread_local! {
    /// While this thread works on a pass, the time that it has spent in its turns.
    static TURNS: Cell<Option<Duration>> = const { Cell::new(None) };
}

pub(crate) fn is_in_a_pass() -> bool {
    TURNS.get().is_some()
}

/// Runs one thread's share of a pass, and returns the time of its turns.
pub(crate) fn in_a_pass(work: impl FnOnce()) -> Duration {
    let outer = TURNS.replace(Some(Duration::ZERO));
    work();
    TURNS.replace(outer).unwrap_or_default()
}

/// Runs work that the other jobs of the pass must wait for.
pub(crate) fn in_turn<T>(work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = work();
    TURNS.set(TURNS.get().map(|so_far| so_far + started.elapsed()));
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
