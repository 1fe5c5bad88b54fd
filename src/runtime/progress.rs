//! What a run is doing right now. Workers only bump a counter; a display polls it.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use super::lock;
use super::overall::{Overall, Standing};
use super::timeline::Timeline;

/// A snapshot of a run's progress.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Status {
    /// What is being done, in a few words. Empty before the work starts.
    pub phase: &'static str,
    /// The round within the phase, from 1, where it has rounds.
    pub round: Option<u64>,
    /// The cohesion that BiAttractor is trying.
    pub lambda: Option<f64>,
    /// The modularity reached so far, during detection.
    pub modularity: Option<f64>,
    /// How much of the current pass is done, from 0 to 1, where its length is known.
    pub fraction: Option<f64>,
    /// The edges handled since the run began, counting each pass over them.
    pub edges: u64,
    /// Where a detection stands, such as "run 2 of 7, cycle 1". It may be empty.
    pub position: String,
    /// How much of a whole ingest or detection is done, from 0 to 1. It is an estimate, and never falls.
    pub overall: Option<f64>,
    /// An estimate from the pace so far.
    pub seconds_left: Option<f64>,
}

#[derive(Default)]
pub(crate) struct Progress {
    status: Mutex<Status>,
    position: Mutex<String>,
    overall: Mutex<Overall>,
    pub timeline: Mutex<Timeline>,
    /// Whether the status stands for all the phases that begin meanwhile.
    is_held: AtomicBool,
    done: AtomicU64,
    total: AtomicU64,
    edges: AtomicU64,
}

/// A part of a job, which ends with the value.
pub(crate) struct Part<'a>(&'a Progress);

impl Drop for Part<'_> {
    fn drop(&mut self) {
        lock(&self.0.overall).leave();
        self.0.set_position(String::new());
    }
}

impl Progress {
    pub fn phase(&self, phase: &'static str) {
        self.rename(phase);
        self.start_pass(0);
    }

    /// Names the phase, while its pass goes on.
    pub fn rename(&self, phase: &'static str) {
        self.set(Status { phase, ..Status::default() });
    }

    pub fn dynamics(&self, lambda: f64, step: u64, modularity: Option<f64>) {
        let phase = "distance dynamics";
        let lambda = Some(lambda);
        let round = Some(step);
        self.set(Status { phase, lambda, round, modularity, ..Status::default() });
    }

    pub fn round(&self, phase: &'static str, round: u64, modularity: Option<f64>) {
        self.set(Status { phase, round: Some(round), modularity, ..Status::default() });
    }

    /// Shows one round of a phase during `work`, in place of that work's own phases.
    pub fn within<T>(&self, phase: &'static str, round: u64, work: impl FnOnce() -> T) -> T {
        self.round(phase, round, None);
        self.is_held.store(true, Relaxed);
        let result = work();
        self.is_held.store(false, Relaxed);
        result
    }

    /// Begins a part that takes these `shares` of the one around it. Without one, it is a whole job.
    pub fn enter(&self, shares: Range<f64>) -> Part<'_> {
        lock(&self.overall).enter(shares);
        Part(self)
    }

    /// The same for the time of some `work`.
    pub fn part<T>(&self, shares: Range<f64>, work: impl FnOnce() -> T) -> T {
        let _part = self.enter(shares);
        work()
    }

    /// Says where the innermost part stands, before its next step.
    pub fn stand(&self, Standing { words, shares }: Standing) {
        self.start_pass(0);
        self.set_position(words);
        let now = lock(&self.timeline).age();
        lock(&self.overall).begin_step(shares, now);
    }

    /// Has the time left go by the pace from now on, after work was passed over.
    pub fn restart_pace(&self) {
        if self.is_held.load(Relaxed) {
            return;
        }
        self.status();
        let now = lock(&self.timeline).age();
        lock(&self.overall).restart_pace(now);
    }

    fn set_position(&self, words: String) {
        if !self.is_held.load(Relaxed) {
            *lock(&self.position) = words;
        }
    }

    fn set(&self, status: Status) {
        if self.is_held.load(Relaxed) {
            return;
        }
        lock(&self.timeline).enter(status.phase);
        *lock(&self.status) = status;
    }

    /// Starts a pass of `total` units of work, or of unknown length if that is 0.
    pub fn start_pass(&self, total: u64) {
        self.done.store(0, Relaxed);
        self.total.store(total, Relaxed);
    }

    pub fn advance(&self, units: u64) {
        self.done.fetch_add(units, Relaxed);
    }

    pub fn count_edges(&self, edges: u64) {
        self.edges.fetch_add(edges, Relaxed);
    }

    pub fn status(&self) -> Status {
        let done = self.done.load(Relaxed);
        let total = self.total.load(Relaxed);
        let fraction = (total > 0).then(|| done.min(total) as f64 / total as f64);
        let now = lock(&self.timeline).age();
        let (overall, seconds_left) = lock(&self.overall).measure(fraction.unwrap_or(0.0), now);
        let position = lock(&self.position).clone();
        let edges = self.edges.load(Relaxed);
        Status { fraction, edges, position, overall, seconds_left, ..lock(&self.status).clone() }
    }
}
