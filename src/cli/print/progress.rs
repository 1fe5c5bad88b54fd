//! Progress on standard error: a bar on a terminal, and a plain line now and then anywhere else.

use std::cell::Cell;
use std::collections::VecDeque;
use std::io::{self, IsTerminal, Write};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::{RecvTimeoutError, Sender};
use indicatif::{ProgressBar, ProgressStyle};

use super::words;
use crate::{Runtime, Status};

const TICK: Duration = Duration::from_millis(100);
const TICKS_IN_RATE: usize = 20;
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
        bar.set_style(ProgressStyle::with_template("{elapsed:>3} {bar:12} {wide_msg}").expect("the template is valid"));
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
                bar.suspend(|| {
                    print(&format!("{}{note}\n", if note.starts_with("warning: ") { "" } else { "note: " }))
                });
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
        let line = describe(&status, (status.edges - edges_then) as f64 / (now - then).as_secs_f64());
        if !bar.is_hidden() {
            bar.set_position((status.fraction.unwrap_or(0.0) * BAR_STEPS as f64) as u64);
            bar.set_message(line);
        } else if now >= next_line && !status.phase.is_empty() {
            let done = status.fraction.map(|fraction| format!(" ({:.0}% of this pass)", 100.0 * fraction));
            print(&format!("[{}] {line}{}\n", words::duration(now.as_secs_f64()), done.unwrap_or_default()));
            next_line = now + now.min(LONGEST_SILENCE);
        }
    }
}

/// A status in one line.
pub fn describe(status: &Status, edges_a_second: f64) -> String {
    let parts = [
        Some(status.phase.to_string()),
        status.lambda.map(|lambda| format!("λ {lambda}")),
        status.round.map(|round| format!("round {round}")),
        (edges_a_second > 0.0).then(|| format!("{:.1}M edges/s", edges_a_second / 1e6)),
        status.modularity.map(|modularity| format!("modularity {modularity:.4}")),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}
