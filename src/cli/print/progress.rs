//! Progress on standard error: a bar on a terminal, and a plain line now and then anywhere else.

use std::cell::Cell;
use std::collections::VecDeque;
use std::io::{self, IsTerminal, Write};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::{RecvTimeoutError, Sender};
use indicatif::{ProgressBar, ProgressStyle};

use crate::runtime::WARNING;
use crate::{Runtime, Status};

const TICK: Duration = Duration::from_millis(100);
const TICKS_IN_RATE: usize = 20;
const BAR_COLUMNS: usize = 8;
const LOG_COLUMNS: usize = 80;
const BAR_STEPS: u64 = 1000;
/// Plain lines start a second apart and slow down to this, so that a night's log stays short.
const LONGEST_SILENCE: Duration = Duration::from_secs(30);

pub struct Display {
    bar: ProgressBar,
    quiet: bool,
    /// Dropping the sender ends the thread.
    watcher: Cell<Option<(Sender<()>, JoinHandle<()>)>>,
}

impl Display {
    pub fn start(runtime: Runtime, quiet: bool) -> Display {
        let bar =
            if quiet || !io::stderr().is_terminal() { ProgressBar::hidden() } else { ProgressBar::new(BAR_STEPS) };
        bar.set_style(
            ProgressStyle::with_template(&format!("{{bar:{BAR_COLUMNS}}} {{msg}}")).expect("the template is valid"),
        );
        let (stop, stopped) = crossbeam_channel::unbounded();
        let shown = bar.clone();
        let watch = move || watch(&runtime, &shown, || stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout));
        let watcher = if quiet { None } else { std::thread::Builder::new().spawn(watch).ok() };
        Display { bar, quiet, watcher: Cell::new(watcher.map(|thread| (stop, thread))) }
    }

    pub fn notes(&self) -> impl Fn(&str) + Send + Sync + use<> {
        let bar = self.bar.clone();
        let quiet = self.quiet;
        move |note| {
            if !quiet {
                bar.suspend(|| print(&format!("{}{note}\n", if note.starts_with(WARNING) { "" } else { "note: " })));
            }
        }
    }

    pub fn print(&self, text: &str) {
        if !self.quiet {
            print(text);
        }
    }

    pub fn stop(&self) {
        if let Some((stop, thread)) = self.watcher.take() {
            drop(stop);
            let _ = thread.join();
            self.bar.finish_and_clear();
        }
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        self.stop();
    }
}

/// A closed terminal must not end the work, so a failure to print is no error.
fn print(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

fn watch(runtime: &Runtime, bar: &ProgressBar, wait_for_tick: impl Fn() -> bool) {
    let started = Instant::now();
    let mut samples = VecDeque::from([(Duration::ZERO, 0)]);
    let mut next_line = Duration::from_secs(1);
    while wait_for_tick() {
        let status = runtime.status();
        let now = started.elapsed();
        let (then, edges_then) = samples[0];
        samples.push_back((now, status.edges));
        samples.drain(..samples.len().saturating_sub(TICKS_IN_RATE));
        let rate = (status.edges - edges_then) as f64 / (now - then).as_secs_f64();
        if !bar.is_hidden() {
            let columns = console::Term::stderr().size().1.into();
            bar.set_position((status.overall.or(status.fraction).unwrap_or(0.0) * BAR_STEPS as f64) as u64);
            bar.set_message(describe(&status, now, rate, usize::saturating_sub(columns, BAR_COLUMNS + 2)));
        } else if now >= next_line && !status.phase.is_empty() {
            print(&format!("{}\n", describe(&status, now, rate, LOG_COLUMNS)));
            next_line = after_a_line(now);
        }
    }
}

fn after_a_line(now: Duration) -> Duration {
    now + now.min(LONGEST_SILENCE)
}

/// A status in one line of at most `columns`. The details that do not fit are left out whole, the least telling first.
pub fn describe(status: &Status, elapsed: Duration, edges_a_second: f64, columns: usize) -> String {
    let has_begun = |&share: &f64| share > 0.0;
    let done = status.overall.filter(has_begun).map(|share| format!("{:.0}%", (100.0 * share).min(99.0)));
    let of_a_pass = status.fraction.filter(|_| status.overall.is_none());
    let in_order_of_worth = [
        (0, done),
        (1, status.seconds_left.map(|seconds| format!("about {} left", rough_duration(seconds)))),
        (2, Some(status.position.clone()).filter(|position| !position.is_empty())),
        (3, Some(status.phase.into())),
        (5, status.round.filter(|_| status.overall.is_none()).map(|round| format!("round {round}"))),
        (6, of_a_pass.map(|fraction| format!("{:.0}% of this pass", 100.0 * fraction))),
        (4, status.lambda.map(|lambda| format!("λ {lambda}"))),
        (7, status.modularity.map(|modularity| format!("Q {modularity:.4}"))),
        (8, (edges_a_second > 0.0).then(|| format!("{:.1}M edges/s", edges_a_second / 1e6))),
    ];
    let mut parts = Vec::from_iter(in_order_of_worth.into_iter().filter_map(|(place, words)| Some((place, words?))));
    loop {
        let mut shown = Vec::from_iter(parts.iter().map(|(place, words)| (place, words.as_str())));
        shown.sort_unstable();
        let words = Vec::from_iter(shown.into_iter().map(|(_, words)| words));
        let line = format!("[{}] {}", clock(elapsed), words.join(", "));
        if line.chars().count() <= columns || parts.pop().is_none() {
            return line;
        }
    }
}

fn clock(time: Duration) -> String {
    let seconds = time.as_secs();
    match seconds / 3600 {
        0 => format!("{}:{:02}", seconds / 60, seconds % 60),
        hours => format!("{hours}:{:02}:{:02}", seconds / 60 % 60, seconds % 60),
    }
}

fn rough_duration(seconds: f64) -> String {
    match seconds {
        ..90.0 => format!("{} s", seconds.ceil()),
        ..5400.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_narrow_line_loses_whole_details_and_keeps_the_measure() {
        let status = Status {
            phase: "moving collapsed nodes",
            round: Some(3),
            modularity: Some(0.61577),
            position: "run 2 of 7, cycle 1".into(),
            overall: Some(0.214),
            seconds_left: Some(14_000.0),
            ..Status::default()
        };
        let line = |columns| describe(&status, Duration::from_secs(3725), 2.5e7, columns);
        let start = "[1:02:05] 21%, about 3.9 h left, run 2 of 7, cycle 1";
        assert_eq!(line(120), format!("{start}, moving collapsed nodes, Q 0.6158, 25.0M edges/s"));
        assert_eq!(line(LOG_COLUMNS), format!("{start}, moving collapsed nodes"));
        assert_eq!(line(66), start);
    }

    #[test]
    fn a_log_gets_a_line_at_least_every_minute() {
        let times = Vec::from_iter(
            std::iter::successors(Some(Duration::from_secs(1)), |&now| Some(after_a_line(now))).take(50),
        );
        assert!(times.windows(2).all(|pair| pair[1] - pair[0] + TICK < Duration::from_secs(60)));
    }
}
