//! Lets numbered jobs take turns in order.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Condvar, Mutex, PoisonError};

use super::jobs::stay_awake;
use super::locks::{lock, unlock};
use super::timeline;
use crate::base::{Error, Result};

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
        stay_awake(|| next.load(Relaxed) >= self.job);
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
