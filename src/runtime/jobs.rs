//! Numbered jobs on the runtime's threads.

use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::{Duration, Instant};

use crossbeam_utils::{Backoff, CachePadded};

use super::locks::{lock, unlock};
use super::rehearsal::rehearse;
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
    /// Runs `work` once on each state, side by side.
    pub(crate) fn side_by_side<S: Send>(&self, states: &mut [S], work: impl Fn(&mut S) + Sync) {
        let jobs = states.len();
        let mut waiting = Vec::from_iter(states.iter_mut().map(Some));
        self.share_out(&mut waiting, jobs, |state| state.take().map(&work).is_some());
    }

    /// Has a thread for each of the `states` call `next_job`, until that finds none of so many `jobs` left.
    pub(super) fn share_out<S: Send>(&self, states: &mut [S], jobs: usize, next_job: impl Fn(&mut S) -> bool + Sync) {
        let states = Vec::from_iter(states.iter_mut().take(jobs).map(|state| CachePadded::new(Mutex::new(state))));
        self.run_pass(states.len(), jobs, &|worker| next_job(&mut lock(&states[worker])));
    }

    /// It is not generic, so that the pool's code is compiled once and not for every pass.
    fn run_pass(&self, workers: usize, jobs: usize, next_job: &(dyn Fn(usize) -> bool + Sync)) {
        let started = Instant::now();
        let turns = if self.is_rehearsal && workers > 1 {
            let (turns, projected) = rehearse(workers, jobs, next_job);
            lock(&self.progress.timeline).add_spared(started.elapsed().as_secs_f64() - projected.as_secs_f64());
            turns
        } else {
            self.run_workers(workers, next_job)
        };
        if jobs > 1 && !timeline::is_in_a_pass() {
            lock(&self.progress.timeline).add_pass(jobs, started.elapsed().saturating_sub(turns));
        }
    }

    /// Returns the time of their turns.
    fn run_workers(&self, workers: usize, next_job: &(dyn Fn(usize) -> bool + Sync)) -> Duration {
        let work = |worker| timeline::in_a_pass(|| while next_job(worker) {}).time;
        if workers < 2 {
            return (0..workers).map(work).sum();
        }
        let turns = &Mutex::new(Duration::ZERO);
        let working = &AtomicUsize::new(workers - 1);
        let own_turns = self.pool.in_place_scope(|scope| {
            for worker in 1..workers {
                scope.spawn(move |_| {
                    let own_turns = work(worker);
                    *lock(turns) += own_turns;
                    lock(&self.progress.timeline).collect_bytes();
                    working.fetch_sub(1, Relaxed);
                    rayon::spawn(|| stay_awake(|| rayon::yield_now() == Some(rayon::Yield::Executed)));
                });
            }
            let own_turns = work(0);
            stay_awake(|| working.load(Relaxed) == 0);
            own_turns
        });
        own_turns + *lock(turns)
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
        let length = (items.len() / (4 * self.threads())).next_power_of_two().clamp(1 << 12, 1 << 16);
        let slices = items.len().div_ceil(length);
        let queue = Mutex::new(items.chunks_mut(length).enumerate());
        self.share_out(&mut self.states(|| ()), slices, |()| {
            let next = lock(&queue).next();
            next.map(|(number, slice)| work(number * length, slice)).is_some()
        });
    }
}
