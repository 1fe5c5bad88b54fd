//! The resources of a run: threads, memory, a place for temporary files, and the user's attention.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use super::temp_dir::TempDir;
use super::{Phase, Progress, Status};
use crate::base::{Error, ErrorKind, MIB, Result, inert};
use crate::system;

/// What a note starts with if it is a warning.
pub(crate) const WARNING: &str = "warning: ";
const MAX_THREADS: usize = 1024;
/// What the program takes before it has any data.
const PROGRAM_BYTES: u64 = 8 * MIB;

/// Settings for a [`Runtime`]. None of them changes a result.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RuntimeOptions {
    /// Worker threads, at most 1024. By default, one for each core that the process may use, and no more than
    /// `SLURM_CPUS_PER_TASK`, `RAYON_NUM_THREADS` or `OMP_NUM_THREADS` allow.
    pub threads: Option<NonZeroUsize>,
    /// The memory budget in bytes. By default, four fifths of what is free. Under a limit on the
    /// address space (`ulimit -v`), it is at most half of what that leaves.
    pub memory: Option<u64>,
    /// The folder for temporary files. By default they go beside the store that is being built,
    /// or where [`Runtime::beside`] says, or else in the current folder. If that folder is a tmpfs, they go to one on disk.
    pub temp_dir: Option<PathBuf>,
    /// Whether the notes also show each step of a search, with its gain and its cost.
    pub verbose: bool,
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
    /// Whether a limit on the address space has lowered the budget.
    has_hit_ulimit: bool,
    temp_dir: TempDir,
    /// Whether one thread plays all, to project how long they would take.
    pub(crate) is_rehearsal: bool,
    cancelled: Arc<AtomicBool>,
    /// Set from another thread when the work cannot go on.
    failure: Arc<OnceLock<Error>>,
    is_verbose: bool,
    on_note: Arc<dyn Fn(&str) + Send + Sync>,
    /// When work that can be carried on later should stop for a checkpoint. Without one, it never does.
    pub(super) pause: Option<Instant>,
}

impl Runtime {
    /// Starts the worker threads.
    pub fn new(options: &RuntimeOptions) -> Result<Self> {
        let threads = options.threads.map_or_else(system::available_cores, usize::from);
        if options.threads.is_some() && threads > MAX_THREADS {
            return Err(Error::usage(format!("{threads} threads are more than the limit of {MAX_THREADS}")));
        }
        if let Some(folder) = options.temp_dir.as_ref().filter(|folder| !folder.is_dir()) {
            let message = format!("the temporary folder {} does not exist", folder.display());
            return Err(Error::new(ErrorKind::Io, message).with_hint("create it, or leave out --temp-dir"));
        }
        // The calling thread works too.
        let pool = rayon::ThreadPoolBuilder::new().num_threads((threads - 1).max(1)).build().map_err(|cause| {
            Error::new(ErrorKind::Io, format!("cannot start {threads} threads: {cause}"))
                .with_hint("ask for fewer with --threads")
        })?;
        let wanted = options.memory.unwrap_or_else(|| system::available_memory() / 5 * 4);
        // The other half is for mapped files, and for arrays that have room to grow.
        let allowed = system::address_space_left().map_or(u64::MAX, |bytes| bytes / 2);
        Ok(Runtime {
            pool: Arc::new(pool),
            progress: Arc::default(),
            threads,
            memory: wanted.min(allowed),
            has_hit_ulimit: allowed < wanted,
            temp_dir: TempDir::new(options.temp_dir.clone()),
            is_rehearsal: false,
            cancelled: Arc::default(),
            failure: Arc::default(),
            is_verbose: options.verbose,
            on_note: Arc::new(|_| {}),
            pause: None,
        })
    }

    /// Sends notes for the user, such as how an input file was understood, to `on_note`.
    /// Those about a result that may be wrong start with `warning: `.
    #[must_use]
    pub fn with_notes(mut self, on_note: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.on_note = Arc::new(on_note);
        self
    }

    /// The same resources, with temporary files in `folder` unless another was chosen for them.
    #[must_use]
    pub fn beside(&self, folder: impl AsRef<Path>) -> Self {
        Runtime { temp_dir: self.temp_dir.beside(folder.as_ref()), ..self.clone() }
    }

    /// What the run is doing right now. Any thread may ask.
    pub fn status(&self) -> Status {
        self.progress.status()
    }

    /// Where the time since [`Runtime::new`] has gone, in the order that the phases began.
    pub fn phases(&self) -> Vec<Phase> {
        super::lock(&self.progress.timeline).phases()
    }

    pub(crate) fn store_bytes_read(&self) -> u64 {
        self.phases().iter().map(|phase| phase.store_bytes_read).sum()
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
        system::peak_resident()
    }

    pub(crate) fn note(&self, note: impl AsRef<str>) {
        (self.on_note)(&inert(note.as_ref()));
    }

    pub(crate) fn detail(&self, detail: impl AsRef<str>) {
        if self.is_verbose {
            self.note(detail);
        }
    }

    pub(crate) fn warn(&self, warning: impl AsRef<str>) {
        self.note(format!("{WARNING}{}", warning.as_ref()));
    }

    pub(crate) fn check_cancelled(&self) -> Result<()> {
        let _ = crate::system::disk::fault("job");
        self.failure.get().cloned().map_or(Ok(()), Err)?;
        if self.cancelled.load(Relaxed) { Err(Error::interrupted()) } else { Ok(()) }
    }

    pub(crate) fn budget(&self) -> u64 {
        self.memory
    }

    /// The budget, less what the program itself takes.
    pub(crate) fn memory(&self) -> u64 {
        self.memory.saturating_sub(PROGRAM_BYTES)
    }

    /// The value of `--memory` that leaves `bytes` for the work, in whole MiB.
    pub(crate) fn budget_for(bytes: u64) -> u64 {
        (bytes + PROGRAM_BYTES).next_multiple_of(MIB)
    }

    /// What is left of the budget after the `bytes` that `work` cannot do without.
    pub(crate) fn reserve(&self, bytes: u64, work: &str) -> Result<u64> {
        self.memory().checked_sub(bytes).ok_or_else(|| self.too_little_memory(bytes, work))
    }

    pub(crate) fn too_little_memory(&self, bytes: u64, work: &str) -> Error {
        let needed = Self::budget_for(bytes) / MIB;
        let budget = indicatif::HumanBytes(self.memory);
        let hint = if self.has_hit_ulimit {
            let more = 2 * Self::budget_for(bytes).saturating_sub(self.memory) / 1024 + 1024;
            format!("the budget is half of what `ulimit -v` or `ulimit -d` leaves; raise that limit by {more} or more")
        } else {
            format!("run it with --memory {needed}M or more, on a machine that has that much free")
        };
        Error::new(ErrorKind::Memory, format!("{work} needs {needed} MiB of memory, and the budget is {budget}"))
            .with_hint(hint)
    }

    /// The same resources, deaf to the cancel flag.
    pub(crate) fn uninterruptible(&self) -> Runtime {
        Runtime { cancelled: Arc::default(), pause: None, ..self.clone() }
    }

    /// The same resources, whose long passes pause at this time, and when they are cancelled.
    pub(crate) fn pausing_at(&self, pause: Option<Instant>) -> Runtime {
        Runtime { pause, ..self.clone() }
    }

    /// The same resources, whose work fails once `failure` is set.
    pub(crate) fn failing_with(self, failure: Arc<OnceLock<Error>>) -> Runtime {
        Runtime { failure, ..self }
    }

    /// The same resources with at most `threads` threads.
    pub(crate) fn at_most(&self, threads: usize) -> Runtime {
        Runtime { threads: self.threads.min(threads.max(1)), ..self.clone() }
    }

    /// The same resources, with one thread playing all.
    pub(crate) fn rehearsing(self, is_rehearsal: bool) -> Runtime {
        Runtime { is_rehearsal, ..self }
    }

    /// The same resources, with temporary files in the system's folder if the current one cannot be written.
    pub(crate) fn with_writable_temp_dir(&self) -> Runtime {
        Runtime { temp_dir: self.temp_dir.writable(), ..self.clone() }
    }

    pub(crate) fn writable_temp_dir(&self) -> PathBuf {
        self.temp_dir.writable().path().into()
    }

    pub(crate) fn temp_dir(&self) -> &Path {
        self.temp_dir.path()
    }

    /// The folder for the large files of a `checkpoint`, unless they belong inside it.
    pub(crate) fn temp_dir_apart_from(&self, checkpoint: &Path) -> Option<&Path> {
        self.temp_dir.apart_from(checkpoint)
    }
}
