//! Numbered jobs on the runtime's threads, and a way for them to take turns in order.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::{Runtime, timeline};
use crate::base::{Error, Result};

/// Locks past poisoning: the panic behind it is already on its way to the caller.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn unlock<T>(mutex: Mutex<T>) -> T {
    mutex.into_inner().unwrap_or_else(PoisonError::into_inner)
}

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
fn stay_awake(has_come: impl Fn() -> bool) {
    const MOMENT: Duration = Duration::from_micros(500);
    let started = Instant::now();
    while !has_come() && started.elapsed() < MOMENT {
        std::thread::yield_now();
    }
}

impl Runtime {
    /// Runs `work` once on each state, side by side. Together they do this many `jobs`.
    pub(crate) fn side_by_side<S: Send>(&self, states: &mut [S], jobs: usize, work: impl Fn(&mut S) + Sync) {
        let started = Instant::now();
        let turns = Mutex::new(Duration::ZERO);
        let work = |state: &mut S| {
            let own_turns = timeline::in_a_pass(|| work(state));
            *lock(&turns) += own_turns;
        };
        match states {
            [] => {}
            [only] => work(only),
            [first, rest @ ..] => {
                let working = AtomicUsize::new(rest.len());
                self.pool.in_place_scope(|scope| {
                    for state in rest {
                        scope.spawn(|_| {
                            work(state);
                            working.fetch_sub(1, Relaxed);
                            rayon::spawn(|| stay_awake(|| rayon::yield_now() == Some(rayon::Yield::Executed)));
                        });
                    }
                    work(first);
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
        let workers = states.len().min(jobs.len());
        let count = jobs.len();
        let queue = Mutex::new(jobs.enumerate());
        let errors = FirstError::default();
        self.side_by_side(&mut states[..workers], count, |state| {
            while !errors.failed() {
                // A job that was taken must run: later ones may be waiting for its turn.
                if let Err(interrupted) = self.check_cancelled() {
                    return errors.record(usize::MAX, Err(interrupted));
                }
                let Some((number, job)) = lock(&queue).next() else { return };
                errors.record(number, work(state, job));
            }
        });
        errors.into_result()
    }

    /// Maps `jobs` in parallel, with scratch space for each thread and a progress bar.
    pub(crate) fn map<S: Default + Send, J, T: Send>(
        &self,
        jobs: impl ExactSizeIterator<Item = J> + Send,
        work: impl Fn(&mut S, J) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let mut results: Vec<Option<T>> = (0..jobs.len()).map(|_| None).collect();
        self.progress.start_pass(jobs.len() as u64);
        self.run_on(&mut self.states(S::default), jobs.zip(&mut results), |scratch, (job, result)| {
            *result = Some(work(scratch, job)?);
            self.progress.advance(1);
            Ok(())
        })?;
        Ok(results.into_iter().flatten().collect())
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

/// Lets the jobs 0, 1, 2, … use a value one after the other, while the rest of their work overlaps.
pub(crate) struct Turnstile<T> {
    value: Mutex<T>,
    next: AtomicUsize,
    broken: AtomicBool,
    changed: Condvar,
}

/// One job's place in the queue. Dropping it unused releases all who wait, with an error.
pub(crate) struct Turn<'a, T> {
    turnstile: &'a Turnstile<T>,
    job: usize,
    taken: bool,
}

impl<T> Turnstile<T> {
    pub fn new(value: T) -> Self {
        Turnstile { value: Mutex::new(value), next: 0.into(), broken: false.into(), changed: Condvar::new() }
    }

    /// Each job calls this before anything that can fail.
    pub fn reserve(&self, job: usize) -> Turn<'_, T> {
        Turn { turnstile: self, job, taken: false }
    }

    pub fn into_inner(self) -> T {
        unlock(self.value)
    }
}

impl<T> Turn<'_, T> {
    pub fn take<R>(mut self, work: impl FnOnce(&mut T) -> Result<R>) -> Result<R> {
        let Turnstile { value, next, broken, changed } = self.turnstile;
        // Most waits are shorter than falling asleep and waking up.
        for _ in 0..200 {
            if next.load(Relaxed) == self.job {
                break;
            }
            std::thread::yield_now();
        }
        let waiting = |_: &mut T| next.load(Relaxed) < self.job;
        let mut value = changed.wait_while(lock(value), waiting).unwrap_or_else(PoisonError::into_inner);
        if broken.load(Relaxed) {
            // Never shown: the job that broke the queue is earlier, so its error wins.
            return Err(Error::input("an earlier job failed"));
        }
        let result = timeline::in_turn(|| work(&mut value))?;
        self.taken = true;
        next.store(self.job + 1, Relaxed);
        changed.notify_all();
        Ok(result)
    }
}

impl<T> Drop for Turn<'_, T> {
    fn drop(&mut self) {
        if !self.taken {
            let Turnstile { value, next, broken, changed } = self.turnstile;
            // Earlier jobs finish first, so that they report their own errors.
            let _value = changed.wait_while(lock(value), |_| next.load(Relaxed) < self.job);
            broken.store(true, Relaxed);
            next.store(usize::MAX, Relaxed);
            changed.notify_all();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::runtime;

    #[test]
    fn turns_come_in_order() {
        let order = Turnstile::new(Vec::new());
        let push = |(): &mut (), job| {
            order.reserve(job).take(|order| {
                order.push(job);
                Ok(())
            })
        };
        runtime(7).map(0..500, push).unwrap();
        assert_eq!(order.into_inner(), (0..500).collect::<Vec<_>>());
    }

    #[test]
    fn the_earliest_failure_is_reported_and_nobody_waits_forever() {
        for _ in 0..50 {
            let queue = Turnstile::new(());
            let outcome = runtime(7).map(0..500, |(): &mut (), job| {
                let turn = queue.reserve(job);
                if job >= 40 && job % 2 == 0 { Err(Error::input(format!("job {job}"))) } else { turn.take(|()| Ok(())) }
            });
            assert_eq!(outcome.unwrap_err().to_string(), "job 40");
        }
    }
}
