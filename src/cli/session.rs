//! One run of the command: its runtime, its signals, and how it reports success and failure.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use serde::Serialize;
use serde_json::Value;

use super::failure::Failure;
use super::flags::Common;
use super::print::progress::Display;
use super::print::words;
use crate::runtime::{WARNING, lock};
use crate::{CheckpointOptions, Output, Outputs, Runtime, RuntimeOptions, system};

/// The files that one command writes.
pub struct Results {
    outputs: Outputs,
    has_json: bool,
}

impl Results {
    pub fn create(&mut self, path: &Path) -> Result<Output, Failure> {
        self.create_updating(path, None)
    }

    pub fn create_updating(&mut self, path: &Path, start: Option<&Path>) -> Result<Output, Failure> {
        if self.has_json && system::is_standard_output(path) {
            return Err(Failure::usage(
                "--json and the result cannot both go to standard output",
                "name a file for the result, or leave out --json",
            ));
        }
        Ok(self.outputs.create_updating(path, start)?)
    }

    pub fn add_checkpoints(&mut self, checkpoints: &CheckpointOptions) -> Result<(), Failure> {
        Ok(self.outputs.add_checkpoints(checkpoints)?)
    }
}

/// The object of `--json`.
#[derive(Serialize)]
struct Answer<'a, F> {
    version: &'static str,
    #[serde(flatten)]
    figures: F,
    warnings: &'a [String],
}

pub struct Session {
    pub runtime: Runtime,
    display: Display,
    warnings: Arc<Mutex<Vec<String>>>,
    json: bool,
    temp_dir: PathBuf,
    launcher: Option<Vec<OsString>>,
    started: Instant,
}

impl Session {
    pub fn start(flags: &Common, launcher: Option<Vec<OsString>>) -> Result<Session, Failure> {
        let started = Instant::now();
        let mut options = RuntimeOptions::default();
        options.threads = flags.threads.iter().copied().max();
        options.memory = flags.memory.iter().copied().max();
        options.temp_dir.clone_from(&flags.temp_dir);
        options.verbose = flags.verbose;
        system::spare_address_space();
        let runtime = Runtime::new(&options)?.rehearsing(flags.rehearse);
        system::tune_allocator(runtime.budget());
        system::handle_signals(&runtime.cancel_flag()).map_err(|cause| Failure::io("handle signals", &cause))?;
        let display = Display::start(runtime.clone(), flags.quiet);
        let temp_dir = runtime.temp_dir().into();
        let warnings = Arc::<Mutex<Vec<String>>>::default();
        let heard = Arc::clone(&warnings);
        let show = display.notes();
        let on_note = move |note: &str| {
            lock(&heard).extend(note.strip_prefix(WARNING).map(String::from));
            show(note);
        };
        Ok(Session {
            runtime: runtime.with_notes(on_note),
            display,
            warnings,
            json: flags.json,
            temp_dir,
            launcher,
            started,
        })
    }

    pub fn prints_json(&self) -> bool {
        self.json
    }

    pub fn note(&self, note: &str) {
        self.runtime.note(note);
    }

    pub fn stop_progress(&self) {
        self.display.stop();
    }

    pub fn check_cancelled(&self) -> Result<(), Failure> {
        match self.runtime.cancel_flag().load(Relaxed) {
            true => Err(Failure::interrupted()),
            false => Ok(()),
        }
    }

    /// A hidden folder that goes away with the value.
    pub fn work_folder(&self) -> Result<tempfile::TempDir, Failure> {
        tempfile::Builder::new().prefix(".bishard-bench-").tempdir_in(&self.temp_dir).map_err(|cause| {
            let message = format!("cannot write in {}: {}", self.temp_dir.display(), cause.kind());
            Failure::of_work(message, "choose another folder with --temp-dir")
        })
    }

    pub fn this_program(&self) -> Result<process::Command, Failure> {
        if let Some([program, words @ ..]) = self.launcher.as_deref() {
            let mut command = process::Command::new(program);
            command.args(words);
            return Ok(command);
        }
        std::env::current_exe().map(process::Command::new).map_err(|cause| Failure::io("find this program", &cause))
    }

    /// The only way for a command to its output files. With `--json`, standard output is one of them.
    pub fn outputs<'a>(&self, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<Results, Failure> {
        let mut outputs = Outputs::sparing(inputs);
        if self.json {
            outputs.create("-")?;
        }
        Ok(Results { outputs, has_json: self.json })
    }

    /// Ends a command whose result is the figures, on standard output.
    pub fn answer(&self, figures: Value, rows: &[(&str, String)]) -> Result<(), Failure> {
        self.answer_with(figures, || words::table(rows), "")
    }

    /// The same with any `text` in place of the figures, and a `summary` on standard error.
    pub fn answer_with(
        &self,
        figures: impl Serialize,
        text: impl FnOnce() -> String,
        summary: &str,
    ) -> Result<(), Failure> {
        self.display.stop();
        self.display.print(summary);
        let mut out = io::BufWriter::new(io::stdout().lock());
        let print = || {
            if self.json {
                serde_json::to_writer_pretty(
                    &mut out,
                    &Answer { version: env!("CARGO_PKG_VERSION"), figures, warnings: &lock(&self.warnings) },
                )?;
            }
            out.write_all(if self.json { "\n".into() } else { text() }.as_bytes())?;
            out.flush()
        };
        print().map_err(|cause| Failure::io("write standard output", &cause))
    }

    /// Ends a command that wrote its result to `path`, with a summary on standard error.
    pub fn summarise(&self, mut figures: Value, rows: &[(&str, String)], path: &Path) -> Result<(), Failure> {
        self.display.stop();
        let seconds = self.started.elapsed().as_secs_f64();
        let peak = self.runtime.peak_memory();
        let threads = figures["threads"].as_u64().unwrap_or(self.runtime.threads() as u64);
        let time = format!("{} on {}", words::duration(seconds), words::counted(threads, "thread"));
        self.display.print(&words::table(
            &[rows, &[("time", time), ("peak memory", words::bytes(peak)), ("written to", words::place(path))]]
                .concat(),
        ));
        figures["output"] = path.to_string_lossy().into();
        self.end_without_result(figures)
    }

    /// Ends a command whose figures only `--json` shows.
    pub fn end_without_result(&self, mut figures: Value) -> Result<(), Failure> {
        figures["threads"] = figures["threads"].as_u64().unwrap_or(self.runtime.threads() as u64).into();
        figures["phases"] = serde_json::json!(self.runtime.phases());
        figures["seconds"] = self.started.elapsed().as_secs_f64().into();
        figures["peak_memory_bytes"] = self.runtime.peak_memory().into();
        if self.json { self.answer(figures, &[]) } else { Ok(()) }
    }
}
