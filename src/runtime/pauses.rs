//! Passes that stop between two jobs for a checkpoint, and are carried on later.
//!
//! Jobs start in order and always finish, so those that are done are the first ones.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::time::Instant;

use super::jobs::FirstError;
use super::{Runtime, lock, unlock};
use crate::base::{ErrorKind, Result};

/// A pass does a quarter of its jobs, within these bounds, even if the pause is overdue.
const FEWEST_JOBS: [usize; 2] = [4, 64];

impl Runtime {
    pub(crate) fn may_pause(&self) -> bool {
        self.pause.is_some()
    }

    /// Whether a pass that has `done` some of its `jobs` should stop. Where it may not pause, being cancelled is an error.
    pub(crate) fn should_pause(&self, done: usize, jobs: usize) -> Result<bool> {
        match (self.check_cancelled(), self.pause) {
            (Err(error), Some(_)) if error.kind() == ErrorKind::Interrupted => Ok(true),
            (Err(error), _) => Err(error),
            (Ok(()), None) => Ok(false),
            (Ok(()), Some(pause)) => {
                Ok(done >= (jobs / 4).clamp(FEWEST_JOBS[0], FEWEST_JOBS[1]) && Instant::now() >= pause)
            }
        }
    }

    /// The resources for what must be finished before a pause.
    pub(crate) fn between_pauses(&self) -> Runtime {
        if self.may_pause() { self.uninterruptible() } else { self.clone() }
    }

    /// As [`Runtime::run_on`], up to the next pause. Returns how many jobs are done.
    pub(crate) fn run_until_pause<S: Send, J>(
        &self,
        states: &mut [S],
        jobs: impl ExactSizeIterator<Item = J> + Send,
        work: impl Fn(&mut S, J) -> Result<()> + Sync,
    ) -> Result<usize> {
        let count = jobs.len();
        let queue = Mutex::new(jobs);
        let errors = FirstError::default();
        self.share_out(states, count, |state| {
            let mut waiting = lock(&queue);
            let number = count - waiting.len();
            // A job that was taken must run: later ones may be waiting for its turn.
            let job = match self.should_pause(number, count) {
                Ok(false) if !errors.failed() => waiting.next(),
                other => {
                    errors.record(usize::MAX, other.map(drop));
                    None
                }
            };
            drop(waiting);
            job.map(|job| errors.record(number, work(state, job))).is_some()
        });
        errors.into_result().map(|()| count - unlock(queue).len())
    }

    /// As [`Runtime::map`], for the jobs before the next pause.
    pub(crate) fn map_until_pause<S: Default + Send, J, T: Send>(
        &self,
        jobs: impl ExactSizeIterator<Item = J> + Send,
        work: impl Fn(&mut S, J) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let mut results: Vec<Option<T>> = (0..jobs.len()).map(|_| None).collect();
        self.progress.start_pass(jobs.len() as u64);
        self.run_until_pause(&mut self.states(S::default), jobs.zip(&mut results), |scratch, (job, result)| {
            *result = Some(work(scratch, job)?);
            self.progress.advance(1);
            Ok(())
        })?;
        Ok(results.into_iter().flatten().collect())
    }

    /// The same for jobs that leave their queue as they start.
    pub(crate) fn drain_until_pause<S: Default + Send, J: Send, T: Send>(
        &self,
        waiting: &mut VecDeque<J>,
        work: impl Fn(&mut S, J) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let jobs = (0..waiting.len()).map(|_| waiting.pop_front());
        let results = self.map_until_pause(jobs, |scratch, job| job.map(|job| work(scratch, job)).transpose())?;
        Ok(results.into_iter().flatten().collect())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::Ordering::Relaxed;

    use super::*;
    use crate::testing::runtime;

    #[test]
    fn an_overdue_pause_leaves_the_last_jobs_and_never_all() {
        let runtime = runtime(3).pausing_at(Some(Instant::now()));
        let mut waiting = VecDeque::from_iter(0..1000);
        let mut steps = Vec::new();
        while !waiting.is_empty() {
            steps.push(runtime.drain_until_pause(&mut waiting, |(): &mut (), job| Ok(job)).unwrap());
        }
        assert!(steps.len() > 15 && steps.concat().into_iter().eq(0..1000));
    }

    #[test]
    fn being_cancelled_is_a_pause_only_where_there_may_be_one() {
        let plain = runtime(1);
        let cancel = |(): &mut (), job| {
            plain.cancel_flag().store(job == 2, Relaxed);
            Ok(job)
        };
        assert_eq!(plain.pausing_at(Some(Instant::now())).map_until_pause(0..90, cancel).unwrap(), [0, 1, 2]);
        assert_eq!(plain.map_until_pause(0..90, cancel).unwrap_err().kind(), ErrorKind::Interrupted);
    }
}
