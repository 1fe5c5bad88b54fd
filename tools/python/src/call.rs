//! One call into the library. It runs without the GIL, while Python's thread watches for signals
//! and passes on notes and progress.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use bishard::{ErrorKind, Runtime, RuntimeOptions};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

/// As `WIDTH` in `_call.py`.
const COLUMNS: usize = 79;
const TICK: Duration = Duration::from_millis(50);

fn exception(py: Python, kind: ErrorKind, message: &str, hint: Option<&str>) -> PyErr {
    let made = py
        .import("bishard._errors")
        .and_then(|errors| errors.call_method1("of_kind", (format!("{kind:?}"), message, hint)));
    made.map_or_else(|error| error, PyErr::from_value)
}

pub fn usage(py: Python, message: &str) -> PyErr {
    exception(py, ErrorKind::Usage, message, None)
}

pub fn failure(py: Python, error: &bishard::Error) -> PyErr {
    exception(py, error.kind(), &error.to_string(), error.hint())
}

#[pyclass(frozen, module = "bishard._native")]
pub struct Call {
    options: RuntimeOptions,
    /// Where temporary files go, unless the options say.
    beside: PathBuf,
    /// Has the methods `note` and `progress`.
    watcher: Py<PyAny>,
}

#[pymethods]
impl Call {
    #[new]
    fn new(
        py: Python,
        threads: Option<NonZeroUsize>,
        memory: Option<&str>,
        temp_dir: Option<PathBuf>,
        beside: PathBuf,
        verbose: bool,
        watcher: Py<PyAny>,
    ) -> PyResult<Self> {
        let mut options = RuntimeOptions::default();
        let parse =
            |size| bishard::cli::parse_size(size).map_err(|cause| usage(py, &format!("memory={size:?}: {cause}")));
        options.threads = threads;
        options.memory = memory.map(parse).transpose()?;
        options.temp_dir = temp_dir;
        options.verbose = verbose;
        Ok(Call { options, beside, watcher })
    }
}

impl Call {
    pub fn run<T: Send>(&self, py: Python, work: impl FnOnce(&Runtime) -> bishard::Result<T> + Send) -> PyResult<T> {
        let (sender, messages) = crossbeam_channel::unbounded();
        let notes = sender.clone();
        let runtime = Runtime::new(&self.options).map_err(|error| failure(py, &error))?;
        let runtime = runtime.beside(&self.beside).with_notes(move |note| _ = notes.send(Some(note.to_string())));
        let started = Instant::now();
        let mut raised = None;
        let outcome = std::thread::scope(|scope| {
            let worker = scope.spawn(|| (work(&runtime), sender.send(None)).0);
            loop {
                let has_ended = worker.is_finished();
                let told = match py.detach(|| messages.recv_timeout(TICK).ok()) {
                    Some(None) => break,
                    // Only a panic ends it without a word.
                    None if has_ended => break,
                    Some(Some(note)) => self.watcher.call_method1(py, "note", (note,)),
                    None => {
                        let status = runtime.status();
                        let elapsed = started.elapsed();
                        let rate = status.edges as f64 / elapsed.as_secs_f64();
                        let line =
                            (!status.phase.is_empty()).then(|| bishard::cli::describe(&status, elapsed, rate, COLUMNS));
                        self.watcher.call_method1(py, "progress", (line.unwrap_or_default(),))
                    }
                };
                if let Err(error) = told.and_then(|_| py.check_signals()) {
                    runtime.cancel_flag().store(true, Relaxed);
                    raised.get_or_insert(error);
                }
            }
            worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        match (raised, outcome) {
            (Some(raised), Err(error)) if raised.is_instance_of::<PyKeyboardInterrupt>(py) => Err(failure(py, &error)),
            (Some(raised), _) => Err(raised),
            (None, outcome) => outcome.map_err(|error| failure(py, &error)),
        }
    }
}
