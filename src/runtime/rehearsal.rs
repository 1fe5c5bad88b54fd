//! A *rehearsal* projects how long a pass would take on many cores.
//!
//! The pass is cut as for that many threads, and each has its own state. One thread then runs and times all the jobs,
//! and each job is booked to the worker that would be free first. Memory and disk count as keeping up.

use std::time::{Duration, Instant};

use super::timeline;

/// About what it takes to hand a pass to one more thread.
const HANDOVER: Duration = Duration::from_micros(1);

/// When each worker, and the turn, would be free.
struct Clocks {
    workers: Vec<Duration>,
    turn: Duration,
}

impl Clocks {
    fn new(workers: usize) -> Self {
        Clocks { workers: (0..workers as u32).map(|worker| worker * HANDOVER).collect(), turn: Duration::ZERO }
    }

    /// A job that took this `time`. Its turn, if it had one, came after the first of two times and took the second.
    fn book(&mut self, time: Duration, turn: Option<[Duration; 2]>) {
        let Some(clock) = self.workers.iter_mut().min() else { return };
        if let Some([before, in_turn]) = turn {
            *clock = (*clock).max(self.turn.saturating_sub(before));
            self.turn = *clock + before + in_turn;
        }
        *clock += time;
    }

    fn end(&self) -> Duration {
        self.workers.iter().copied().max().unwrap_or_default()
    }
}

/// Runs so many `jobs`. Returns the time of their turns, and the time that they would take on so many `workers`.
pub(super) fn rehearse(workers: usize, jobs: usize, next_job: &dyn Fn(usize) -> bool) -> (Duration, Duration) {
    let mut clocks = Clocks::new(workers);
    let mut all_turns = Duration::ZERO;
    for job in 0..jobs {
        let started = Instant::now();
        // A state's jobs follow each other, since a real core would keep the state in its own cache.
        let turns = timeline::in_a_pass(|| _ = next_job(job * workers / jobs));
        clocks.book(started.elapsed(), turns.first.map(|first| [first - started, turns.time]));
        all_turns += turns.time;
    }
    (all_turns, clocks.end())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pass_takes_as_long_as_its_longest_job_or_its_turns() {
        let seconds = |workers, jobs: &[(u64, Option<[u64; 2]>)]| {
            let mut clocks = Clocks::new(workers);
            for &(time, turn) in jobs {
                clocks.book(Duration::from_secs(time), turn.map(|turn| turn.map(Duration::from_secs)));
            }
            clocks.end().as_secs()
        };
        assert_eq!([1, 2, 3, 8].map(|workers| seconds(workers, &[(1, None); 8])), [8, 4, 3, 1]);
        assert_eq!(seconds(4, &[(1, None), (1, None), (1, None), (1, None), (9, None)]), 10);
        assert_eq!([1, 2, 8].map(|workers| seconds(workers, &[(4, Some([3, 1])); 8])), [32, 17, 11]);
    }
}
