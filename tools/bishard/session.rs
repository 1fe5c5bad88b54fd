//! One run of the command: its runtime, its signals, and how it reports success and failure.

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use bishard::{ErrorKind, Output, Runtime, RuntimeOptions};
use serde_json::Value;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::flag;

use crate::display::Display;
use crate::flags::Common;
use crate::words;

const INTERRUPTED: u8 = 130;

pub struct Failure {
    kind: ErrorKind,
    message: String,
    hint: Option<String>,
}

impl From<bishard::Error> for Failure {
    fn from(error: bishard::Error) -> Self {
        Failure { kind: error.kind(), message: error.to_string(), hint: error.hint().map(Into::into) }
    }
}

impl Failure {
    pub fn usage(message: impl Into<String>, hint: &str) -> Self {
        Failure { kind: ErrorKind::Usage, message: message.into(), hint: Some(hint.into()) }
    }

    fn io(action: &str, cause: &io::Error) -> Self {
        let kind = if cause.kind() == io::ErrorKind::BrokenPipe { ErrorKind::ClosedPipe } else { ErrorKind::Io };
        Failure { kind, message: format!("cannot {action}: {cause}"), hint: None }
    }

    pub fn report(self) -> ExitCode {
        let status = match self.kind {
            ErrorKind::ClosedPipe => return ExitCode::SUCCESS,
            ErrorKind::Usage => 2,
            ErrorKind::Interrupted => INTERRUPTED,
            _ => 1,
        };
        let hint = self.hint.map(|hint| format!("hint: {hint}\n")).unwrap_or_default();
        // With standard error gone, the status is all that can be said.
        let _ = write!(io::stderr(), "error: {}\n{hint}", self.message);
        status.into()
    }
}

/// The first SIGINT or SIGTERM sets `cancelled`, and a second one exits at once.
fn handle_signals(cancelled: &Arc<AtomicBool>) -> io::Result<()> {
    // Tools such as `timeout` send one signal twice, to the process and to its group.
    const ECHO: Duration = Duration::from_millis(100);
    let is_armed = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        flag::register_conditional_shutdown(signal, INTERRUPTED.into(), Arc::clone(&is_armed))?;
        flag::register(signal, Arc::clone(cancelled))?;
    }
    // Work goes on when its terminal closes, and a limit on file sizes is an error like any other.
    for signal in [SIGHUP, SIGXFSZ] {
        flag::register(signal, Arc::new(AtomicBool::new(false)))?;
    }
    let cancelled = Arc::clone(cancelled);
    let arm = move || {
        while !is_armed.load(Relaxed) {
            let was_cancelled = cancelled.load(Relaxed);
            std::thread::sleep(ECHO);
            is_armed.store(was_cancelled, Relaxed);
        }
    };
    std::thread::Builder::new().spawn(arm).map(drop)
}

pub struct Session {
    pub runtime: Runtime,
    display: Display,
    json: bool,
    started: Instant,
}

impl Session {
    pub fn start(flags: &Common) -> Result<Session, Failure> {
        let (started, mut options) = (Instant::now(), RuntimeOptions::default());
        (options.threads, options.memory, options.temp_dir) = (flags.threads, flags.memory, flags.temp_dir.clone());
        let runtime = Runtime::new(&options)?;
        handle_signals(&runtime.cancel_flag()).map_err(|cause| Failure::io("handle signals", &cause))?;
        let display = Display::start(runtime.clone(), flags.quiet);
        Ok(Session { runtime: runtime.with_notes(display.notes()), display, json: flags.json, started })
    }

    pub fn prints_json(&self) -> bool {
        self.json
    }

    pub fn output(&self, path: &Path) -> Result<Output, Failure> {
        if self.json && words::is_standard_output(path) {
            return Err(Failure::usage(
                "--json and the result cannot both go to standard output",
                "name a file with -o",
            ));
        }
        Ok(Output::create(path)?)
    }

    /// Ends a command whose result is the figures, on standard output.
    pub fn answer(&self, figures: Value, rows: &[(&str, String)]) -> Result<(), Failure> {
        self.answer_with(|| figures, &words::table(rows), "")
    }

    /// The same with any `text` in place of the figures, and a `summary` on standard error.
    pub fn answer_with(&self, figures: impl FnOnce() -> Value, text: &str, summary: &str) -> Result<(), Failure> {
        self.display.stop();
        self.display.print(summary);
        let text = if self.json { &format!("{:#}\n", figures()) } else { text };
        io::stdout().write_all(text.as_bytes()).map_err(|cause| Failure::io("write standard output", &cause))
    }

    /// Ends a command that wrote its result to `path`, with a summary on standard error.
    pub fn summarise(&self, mut figures: Value, rows: &[(&str, String)], path: &Path) -> Result<(), Failure> {
        self.display.stop();
        let (seconds, peak) = (self.started.elapsed().as_secs_f64(), self.runtime.peak_memory());
        let threads = figures["threads"].as_u64().unwrap_or(self.runtime.threads() as u64);
        let time = format!("{} on {}", words::duration(seconds), words::counted(threads, "thread"));
        self.display.print(&words::table(
            &[rows, &[("time", time), ("peak memory", words::bytes(peak)), ("written to", words::place(path))]]
                .concat(),
        ));
        figures["output"] = path.to_string_lossy().into();
        (figures["seconds"], figures["peak_memory_bytes"], figures["threads"]) =
            (seconds.into(), peak.into(), threads.into());
        if self.json { self.answer(figures, &[]) } else { Ok(()) }
    }
}
