//! Numbered jobs on the runtime's threads.

use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::{Duration, Instant};

use crossbeam_utils::Backoff;

use super::locks::{lock, unlock};
use super::{Runtime, timeline};
use crate::base::{Error, Result};

/// Keeps the error of the earliest job, so that a message does not depend on timing.
#[derive(Default)]
pub(crate) struct FirstError {
    failed: AtomicBool,
    first: Mutex<Option<(usize, Error)>>,
}

impl FirstError {
    pub fn record(&self, job: usize, outcome: Result<()>) {
        if let Err(error) = outcome {
            self.failed.store(true, Relaxed);
            let mut first = lock(&self.first);
            if first.as_ref().is_none_or(|(earliest, _)| job < *earliest) {
                *first = Some((job, error));
            }
        }
    }

    pub fn failed(&self) -> bool {
        self.failed.load(Relaxed)
    }

    pub fn into_result(self) -> Result<()> {
        unlock(self.first).map_or(Ok(()), |(_, error)| Err(error))
    }
}

/// Waits a moment for `has_come`. Falling asleep and waking up can take longer than a short pass.
pub(super) fn stay_awake(has_come: impl Fn() -> bool) {
    const MOMENT: Duration = Duration::from_micros(500);
    let started = Instant::now();
    let backoff = Backoff::new();
    while !has_come() && started.elapsed() < MOMENT {
        backoff.snooze();
    }
}

impl Runtime {
    /// Runs `work` once on each state, side by side. Together they do this many `jobs`.
    pub(crate) fn side_by_side<S: Send>(&self, states: &mut [S], jobs: usize, work: impl Fn(&mut S) + Sync) {
        let states: Vec<_> = states.iter_mut().map(Mutex::new).collect();
        self.run_workers(states.len(), jobs, &|worker| work(&mut lock(&states[worker])));
    }

    /// It is not generic, so that the pool's code is compiled once and not for every pass.
    fn run_workers(&self, workers: usize, jobs: usize, work: &(dyn Fn(usize) + Sync)) {
        let started = Instant::now();
        let turns = Mutex::new(Duration::ZERO);
        let work = |worker| {
            let own_turns = timeline::in_a_pass(|| work(worker));
            *lock(&turns) += own_turns;
        };
        match workers {
            0 => {}
            1 => work(0),
            _ => {
                let working = &AtomicUsize::new(workers - 1);
                self.pool.in_place_scope(|scope| {
                    for worker in 1..workers {
                        scope.spawn(move |_| {
                            work(worker);
                            working.fetch_sub(1, Relaxed);
                            rayon::spawn(|| stay_awake(|| rayon::yield_now() == Some(rayon::Yield::Executed)));
                        });
                    }
                    work(0);
                    stay_awake(|| working.load(Relaxed) == 0);
                });
            }
        }
        if jobs > 1 && !timeline::is_in_a_pass() {
            lock(&self.progress.timeline).add_pass(jobs, started.elapsed().saturating_sub(unlock(turns)));
        }
    }

    /// One state for each thread.
    pub(crate) fn states<S>(&self, make: impl FnMut() -> S) -> Vec<S> {
        std::iter::repeat_with(make).take(self.threads()).collect()
    }

    /// Hands each of `jobs` to one of the `states`. Jobs start in order; the first error ends them.
    pub(crate) fn run_on<S: Send, J>(
        &self,
        states: &mut [S],
        jobs: impl ExactSizeIterator<Item = J> + Send,
        work: impl Fn(&mut S, J) -> Result<()> + Sync,
    ) -> Result<()> {
        self.pausing_at(None).run_until_pause(states, jobs, work).map(drop)
    }

    /// Maps `jobs` in parallel, with scratch space for each thread and a progress bar.
    pub(crate) fn map<S: Default + Send, J, T: Send>(
        &self,
        jobs: impl ExactSizeIterator<Item = J> + Send,
        work: impl Fn(&mut S, J) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.pausing_at(None).map_until_pause(jobs, work)
    }

    /// Changes `items` in parallel slices, and is never cut short. `work` also gets the index at
    /// which its slice starts.
    pub(crate) fn update<T: Send>(&self, items: &mut [T], work: impl Fn(usize, &mut [T]) + Sync) {
        const SLICE: usize = 1 << 15;
        let slices = items.len().div_ceil(SLICE);
        let queue = Mutex::new(items.chunks_mut(SLICE).enumerate());
        self.side_by_side(&mut vec![(); self.threads().min(slices)], slices, |()| {
            std::iter::from_fn(|| lock(&queue).next()).for_each(|(number, slice)| work(number * SLICE, slice));
        });
    }
}
