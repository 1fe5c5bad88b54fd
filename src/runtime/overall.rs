//! How far a whole job has come, and how long the rest may take.
//!
//! Work says which shares of it the next step spans. Parts of a job nest, each with its share of the one around it.

use std::ops::Range;
use std::time::Duration;

/// An estimate needs this much of the job, and of time, to go by.
const LEAST_SHARE: f64 = 0.02;
const LEAST_TIME: Duration = Duration::from_secs(1);

/// Where some work stands before its next step.
pub(crate) struct Standing {
    /// Such as "run 2 of 7, cycle 1". It may be empty.
    pub words: String,
    /// The share of the work that is done, and what it will be after the step's pass.
    pub shares: Range<f64>,
}

impl Standing {
    pub fn new(shares: Range<f64>) -> Self {
        Standing { words: String::new(), shares }
    }

    /// Before the next of `all` equal steps.
    pub fn counting(done: u64, all: u64) -> Self {
        let all = all.max(done + 1) as f64;
        Standing::new(done as f64 / all..(done + 1) as f64 / all)
    }

    /// For steps of an unknown number, where the first `half` of them take about half the time.
    pub fn open_ended(done: u64, half: f64) -> Self {
        let share = |steps: u64| 1.0 - (-(steps as f64) / half).exp2();
        Standing::new(share(done)..share(done + 1))
    }

    /// As a part of larger work, of which it takes these `shares`.
    pub fn within(self, shares: Range<f64>) -> Self {
        Standing { shares: scaled(self.shares, &shares), ..self }
    }

    /// As the next of `all` equal parts, which is named if there are several.
    pub fn in_one_of(self, name: &str, done: u64, all: u64) -> Self {
        let standing = self.within(Standing::counting(done, all).shares);
        if all > 1 { standing.called(format!("{name} {} of {all}", all.min(done + 1))) } else { standing }
    }

    /// Puts `words` before its own.
    pub fn called(self, words: impl Into<String>) -> Self {
        let words = if self.words.is_empty() { words.into() } else { format!("{}, {}", words.into(), self.words) };
        Standing { words, ..self }
    }
}

fn between(range: &Range<f64>, share: f64) -> f64 {
    range.start + (range.end - range.start) * share.clamp(0.0, 1.0)
}

fn scaled(shares: Range<f64>, outer: &Range<f64>) -> Range<f64> {
    between(outer, shares.start)..between(outer, shares.end)
}

#[derive(Default)]
pub(super) struct Overall {
    /// The shares of the job that each open part spans, from the outermost.
    parts: Vec<Range<f64>>,
    step: Range<f64>,
    /// The share that is done, by the latest estimate. It falls when more work turns up.
    estimated: f64,
    /// The share that is shown, which never falls, and both shares when the estimate last fell.
    shown: f64,
    last_fall: (f64, f64),
    /// The time and the share of the first step, which is not 0 after a resumption.
    first: Option<(Duration, f64)>,
}

impl Overall {
    pub fn enter(&mut self, shares: Range<f64>) {
        self.parts.push(scaled(shares, self.parts.last().unwrap_or(&(0.0..1.0))));
    }

    pub fn leave(&mut self) {
        self.parts.pop();
        if self.parts.is_empty() {
            *self = Overall::default();
        }
    }

    pub fn begin_step(&mut self, shares: Range<f64>, now: Duration) {
        let Some(part) = self.parts.last() else { return };
        self.step = scaled(shares, part);
        self.first.get_or_insert((now, self.step.start));
        if self.step.start < self.estimated {
            self.last_fall = (self.step.start, self.shown);
        }
        self.estimated = self.step.start;
    }

    pub fn restart_pace(&mut self, now: Duration) {
        self.first = self.first.map(|_| (now, self.estimated));
    }

    /// The share to show and the seconds that are left, when the step's pass has come to this `fraction`.
    pub fn measure(&mut self, fraction: f64, now: Duration) -> (Option<f64>, Option<f64>) {
        let Some((began, first_share)) = self.first else { return (None, None) };
        self.estimated = self.estimated.max(between(&self.step, fraction));
        let (estimated_then, shown_then) = self.last_fall;
        let since = (self.estimated - estimated_then) / (1.0 - estimated_then);
        self.shown = self.shown.max(between(&(shown_then..1.0), since));
        let gained = self.estimated - first_share;
        let time = now.saturating_sub(began);
        let has_pace = gained >= LEAST_SHARE && time >= LEAST_TIME;
        (Some(self.shown), has_pace.then(|| time.as_secs_f64() * (1.0 - self.estimated) / gained))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rounded((shown, left): (Option<f64>, Option<f64>)) -> (Option<u64>, Option<u64>) {
        (shown.map(|shown| (100.0 * shown).round() as u64), left.map(|left| left.round() as u64))
    }

    #[test]
    fn the_share_never_falls_and_the_time_left_follows_the_estimate() {
        let at = Duration::from_secs;
        let mut overall = Overall::default();
        overall.enter(0.0..1.0);
        overall.begin_step(0.0..0.8, at(0));
        assert_eq!(rounded(overall.measure(0.0, at(0))), (Some(0), None));
        assert_eq!(rounded(overall.measure(1.0, at(80))), (Some(80), Some(20)));
        assert_eq!(rounded(overall.measure(0.1, at(80))), (Some(80), Some(20)), "a second pass of the step");
        overall.begin_step(0.5..1.0, at(80));
        assert_eq!(rounded(overall.measure(0.0, at(80))), (Some(80), Some(80)), "a further cycle");
        assert_eq!(rounded(overall.measure(0.5, at(120))), (Some(90), Some(40)));
        overall.leave();
        assert_eq!(overall.measure(0.5, at(130)), (None, None));
    }

    #[test]
    fn a_resumed_part_is_timed_from_where_it_went_on() {
        let mut overall = Overall::default();
        overall.enter(0.0..1.0);
        overall.enter(0.5..1.0);
        overall.begin_step(0.5..1.0, Duration::from_secs(5));
        assert_eq!(rounded(overall.measure(0.2, Duration::from_secs(15))), (Some(80), Some(40)));
    }
}
