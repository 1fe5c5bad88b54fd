//! The resources of a run: threads, memory, a place for temporary files, and the user's attention.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::error::{Error, ErrorKind, Result};
use crate::memory::{self, MIB};
use crate::progress::{Progress, Status};

const MAX_THREADS: usize = 1024;

/// Settings for a [`Runtime`]. None of them changes a result.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RuntimeOptions {
    /// Worker threads, at most 1024. By default, one for each core that the process may use.
    pub threads: Option<NonZeroUsize>,
    /// The memory budget in bytes. By default, four fifths of what is free.
    pub memory: Option<u64>,
    /// The folder for temporary files. By default they go beside the output.
    pub temp_dir: Option<PathBuf>,
}

/// The threads and memory that bishard may use, and the way to watch and cancel its work.
///
/// Clones share all of these.
#[derive(Clone)]
pub struct Runtime {
    pub(crate) pool: Arc<rayon::ThreadPool>,
    pub(crate) progress: Arc<Progress>,
    threads: usize,
    memory: u64,
    temp_dir: Option<PathBuf>,
    cancelled: Arc<AtomicBool>,
    on_note: Arc<dyn Fn(&str) + Send + Sync>,
}

impl Runtime {
    /// Starts the worker threads.
    pub fn new(options: &RuntimeOptions) -> Result<Self> {
        let threads = options.threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from);
        if options.threads.is_some() && threads > MAX_THREADS {
            return Err(Error::usage(format!("{threads} threads are more than the limit of {MAX_THREADS}")));
        }
        if let Some(folder) = options.temp_dir.as_ref().filter(|folder| !folder.is_dir()) {
            let message = format!("the temporary folder {} does not exist", folder.display());
            return Err(Error::new(ErrorKind::Io, message).with_hint("create it, or leave out --temp-dir"));
        }
        memory::return_freed_arrays();
        // The calling thread works too.
        let pool = rayon::ThreadPoolBuilder::new().num_threads((threads - 1).max(1)).build().map_err(|cause| {
            Error::new(ErrorKind::Io, format!("cannot start {threads} threads: {cause}"))
                .with_hint("ask for fewer with --threads")
        })?;
        Ok(Runtime {
            pool: Arc::new(pool),
            progress: Arc::default(),
            threads,
            memory: options.memory.unwrap_or_else(|| memory::available() / 5 * 4),
            temp_dir: options.temp_dir.clone(),
            cancelled: Arc::default(),
            on_note: Arc::new(|_| {}),
        })
    }

    /// Sends notes for the user, such as how an input file was understood, to `on_note`.
    #[must_use]
    pub fn with_notes(mut self, on_note: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.on_note = Arc::new(on_note);
        self
    }

    /// What the run is doing right now. Any thread may ask.
    pub fn status(&self) -> Status {
        self.progress.status()
    }

    /// A flag that, once set, makes the running call fail with [`ErrorKind::Interrupted`].
    pub fn cancel_flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.cancelled)
    }

    /// The number of worker threads.
    pub fn threads(&self) -> usize {
        self.threads
    }

    /// The peak resident size of this process so far, in bytes.
    pub fn peak_memory(&self) -> u64 {
        memory::peak_resident()
    }

    pub(crate) fn note(&self, note: impl AsRef<str>) {
        (self.on_note)(note.as_ref());
    }

    pub(crate) fn check_cancelled(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) { Err(Error::new(ErrorKind::Interrupted, "interrupted")) } else { Ok(()) }
    }

    /// The budget, less what the program itself takes.
    pub(crate) fn memory(&self) -> u64 {
        self.memory.saturating_sub(8 * MIB)
    }

    /// The same resources with at most `threads` threads.
    pub(crate) fn at_most(&self, threads: usize) -> Runtime {
        Runtime { threads: self.threads.min(threads.max(1)), ..self.clone() }
    }

    /// Where temporary files go for work whose output lies in `output_folder`.
    pub(crate) fn temp_dir<'a>(&'a self, output_folder: &'a Path) -> &'a Path {
        self.temp_dir.as_deref().unwrap_or(output_folder)
    }
}
