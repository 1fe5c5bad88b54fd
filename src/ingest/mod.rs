//! Builds a store from edge lists, and from other stores.
//!
//! Text is parsed into runs; each side's names are sorted and numbered; the edges are sorted by
//! red node and then by blue node. Whatever outgrows the budget waits in a temporary file.

mod job;
mod ledger;
mod lookalikes;
mod merge;
mod name_sort;
mod names_file;
mod numbering;
mod odd_sides;
mod options;
mod radix;
mod record;
mod resolve;
mod rows;
mod runs;
mod seal;
mod shards;
mod shuffle;
mod side;
mod sort;
mod stages;
mod tasks;

use std::fs;
use std::path::{Path, PathBuf};

use crate::base::{Error, ErrorKind, Result};
use crate::checkpoint::{Annex, IngestCheckpoint};
use crate::input::Edges;
use crate::runtime::Runtime;
use crate::scratch::WorkDir;
use crate::scratch::staging::{self, folder_of};
use crate::store::{self, Store};
use crate::system::disk::{self, Syncer};
use job::Job;
use ledger::{Ledger, State};
use tasks::{STORE, Tasks};

pub use options::IngestOptions;
pub(crate) use shuffle::{Shuffling, shuffle};

/// A store that goes away with the value, unless a checkpoint needs it.
pub(crate) struct Temporary {
    pub path: PathBuf,
    pub skipped_bad_lines: u64,
    _home: (Option<WorkDir>, Option<Annex>),
}

/// Builds a store, and gives it the name `target` once it is whole and on disk. Returns the
/// number of bad lines that were skipped.
pub(crate) fn ingest(inputs: Edges, target: &Path, options: &IngestOptions, runtime: &Runtime) -> Result<u64> {
    let tasks = Tasks::new(inputs, options)?;
    let replaces = || replaces_a_store(target, options.force, tasks.has_as_input(target));
    replaces()?;
    // Follow a link, so that the store lands on the disk that it points to.
    let resolved = fs::canonicalize(target).unwrap_or_else(|_| target.to_path_buf());
    let runtime = &runtime.beside(folder_of(&resolved));
    let syncer = Syncer::default();
    let start_syncing = |path: &Path| syncer.start(path);
    let (mut job, _work, resumes) = open_job(&tasks, options, Some(&resolved), runtime, &start_syncing)?;
    job.why_unsaved().inspect(|reason| runtime.note(format!("{reason}, so this ingest cannot be resumed")));
    runtime.progress.part(0.0..1.0, || job.run(resumes))?;
    let staged = job.work.join(STORE);
    let skipped_bad_lines = job.skipped_bad_lines();
    let Ledger { checkpoint, .. } = job.ledger;

    runtime.progress.phase("syncing");
    syncer.finish()?;
    let runtime = if checkpoint.is_some() { runtime.uninterruptible() } else { runtime.clone() };
    runtime.map(Store::open(&staged)?.manifest.paths(&staged).iter(), |(): &mut (), path| disk::sync(path))?;
    let published =
        if replaces()? { staging::replace_folder(&staged, &resolved) } else { staging::publish(&staged, &resolved) };
    // A failure may come after the store has left its work folder.
    let is_spent = published.is_ok() || !staged.exists();
    let discarded = checkpoint.filter(|_| is_spent).map_or(Ok(()), IngestCheckpoint::discard);
    published.and(discarded).map(|()| skipped_bad_lines)
}

/// Builds a store among the runtime's temporary files, or with the checkpoint if the options have one.
pub(crate) fn ingest_temporarily(inputs: Edges, options: &IngestOptions, runtime: &Runtime) -> Result<Temporary> {
    let tasks = Tasks::new(inputs, options)?;
    let runtime = &runtime.in_folder(&runtime.writable_temp_dir());
    let (mut job, work, resumes) = open_job(&tasks, options, None, runtime, &|_| {})?;
    runtime.progress.part(0.0..1.0, || job.run(resumes))?;
    let skipped_bad_lines = job.skipped_bad_lines();
    let Ledger { mut state, checkpoint, .. } = job.ledger;
    state.thread_bytes = 0;
    let annex = checkpoint.map(|checkpoint| checkpoint.into_annex(&mut state, runtime)).transpose()?;
    Ok(Temporary { path: job.work.join(STORE), skipped_bad_lines, _home: (work, annex) })
}

/// Without a checkpoint, the job comes with a hidden folder to work in. The flag says whether it resumes.
fn open_job<'a>(
    tasks: &'a Tasks,
    options: &'a IngestOptions,
    target: Option<&Path>,
    runtime: &'a Runtime,
    on_whole_file: &'a (dyn Fn(&Path) + Sync),
) -> Result<(Job<'a>, Option<WorkDir>, bool)> {
    let parent = target.map_or(runtime.temp_dir(), folder_of);
    let job = |work: PathBuf, ledger| Job { tasks, options, work, ledger, runtime, on_whole_file };
    let Some((folder, identity)) = options.checkpoint.as_ref().zip(tasks.identity.clone().ok()) else {
        let work = WorkDir::create_in(parent)?;
        return Ok((job(work.join(""), Ledger::new(State::default(), None, runtime)), Some(work), false));
    };
    staging::tidy(parent)?;
    let (checkpoint, state) = IngestCheckpoint::open::<State>(folder, identity, parent, runtime)?;
    let resumes = state.is_some();
    let work = checkpoint.work_folder().into();
    Ok((job(work, Ledger::new(state.unwrap_or_default(), Some(checkpoint), runtime)), None, resumes))
}

/// Fails if `target` is taken by something that may not be replaced.
fn replaces_a_store(target: &Path, force: bool, is_an_input: bool) -> Result<bool> {
    let taken = |cause: &str, hint: &str| {
        Err(Error::new(ErrorKind::Stored, format!("{} {cause}", target.display())).with_hint(hint))
    };
    if target.as_os_str() == "-" {
        return Err(Error::usage("a store is a folder, so it cannot go to standard output"));
    }
    if fs::symlink_metadata(target).is_err() || fs::read_dir(target).is_ok_and(|mut entries| entries.next().is_none()) {
        return Ok(false);
    }
    if !store::is_store(target) {
        return taken("exists and is not a bishard store", "choose another name; --force replaces only stores");
    }
    if !force && is_an_input {
        return taken("is one of the inputs", "add --force to update it in place, or choose another name");
    } else if !force {
        let target = target.display();
        let hint = format!(
            "to add these edges to it, name it as an input too: bishard ingest {target} FILE -o {target} --force; \
             --force alone replaces it with the new edges; or choose another name"
        );
        return taken("already holds a store", &hint);
    }
    match store::holds_only_a_store(target) {
        Ok(()) => Ok(true),
        Err(stranger) => taken(
            &format!("holds {}, which is no part of the store", stranger.display()),
            "move that away, or choose another name",
        ),
    }
}
