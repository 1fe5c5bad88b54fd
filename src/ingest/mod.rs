//! Builds a store from edge lists, and from other stores.
//!
//! Text is parsed into spools; each side's names are sorted and numbered; the edges are sorted by
//! red node and then by blue node. A one-mode graph is read so too, and then folded. Whatever outgrows the budget waits in a temporary file.

mod deal;
mod inputs;
mod job;
mod kinds;
mod ledger;
mod lookalikes;
mod merge;
mod name_sort;
mod names_file;
mod numbering;
mod odd_graphs;
mod options;
mod place;
mod provenance;
mod radix;
mod record;
mod resolve;
mod rows;
mod screening;
mod seal;
mod shards;
mod shuffle;
mod side;
mod sort;
mod spools;
mod stages;
mod swapped;
mod tasks;

use std::path::{Path, PathBuf};

use crate::base::Result;
use crate::checkpoint::{Annex, IngestCheckpoint};
use crate::runtime::Runtime;
use crate::scratch::WorkDir;
use crate::scratch::staging::{self, folder_of};
use crate::store::Store;
use crate::system::disk::{self, Syncer};
use job::Job;
use ledger::{Ledger, State};
use place::Place;
use tasks::Tasks;

pub(crate) use inputs::Edges;
pub(crate) use job::Account;
pub use merge::{Dropped, Filtered};
pub use options::{IngestOptions, NodeFilter};
pub(crate) use shuffle::{Ownership, Shuffling, shuffle};

/// A store that goes away with the value, unless a checkpoint needs it.
pub(crate) struct Temporary {
    pub path: PathBuf,
    pub account: Account,
    _home: (Option<WorkDir>, Option<Annex>),
}

/// Builds a store, and gives it the name `target` once it is whole and on disk.
pub(crate) fn ingest(inputs: Edges, target: &Path, options: &IngestOptions, runtime: &Runtime) -> Result<Account> {
    let mut place = Place::claim(target, runtime)?;
    let runtime = &runtime.beside(folder_of(&place.path));
    let is_the_target = |path: &PathBuf| place.holds(path);
    place.is_taken(options.force, matches!(inputs, Edges::Files(paths) if paths.iter().any(is_the_target)))?;
    let tasks = Tasks::new(inputs, options, runtime)?;
    let basis = tasks.added.stores.iter().find(|store| place.holds(&store.path));
    let syncer = Syncer::default();
    let (mut job, _work, resumes) = open_job(&tasks, options, Some(&place.path), runtime, Some(&syncer))?;
    job.why_unsaved().inspect(|reason| runtime.note(format!("{reason}, so this ingest cannot be resumed")));
    let (staged, account) = runtime.progress.part(0.0..1.0, || job.run(resumes))?;
    let Ledger { checkpoint, .. } = job.ledger;

    runtime.progress.phase("syncing");
    syncer.finish()?;
    let runtime = if checkpoint.is_some() { runtime.uninterruptible() } else { runtime.clone() };
    let store = Store::open(&staged)?;
    // An earlier run has written some of the files, if this one resumes.
    let unsynced = store.manifest.paths(&staged).into_iter().filter(|path| resumes || path.is_dir());
    runtime.map(Vec::from_iter(unsynced).iter(), |(): &mut (), path| disk::sync(path))?;
    let fingerprint = store.manifest.fingerprint.clone();
    drop(store);
    let published = place.publish((&staged, &fingerprint), options.force, basis, &runtime);
    // A failure may come after the store has left its work folder.
    let is_spent = published.is_ok() || !staged.exists();
    let discarded = checkpoint.filter(|_| is_spent).map_or(Ok(()), IngestCheckpoint::discard);
    published.and(discarded).map(|()| account)
}

/// Builds a store among the runtime's temporary files, or with the checkpoint if the options have one.
pub(crate) fn ingest_temporarily(inputs: Edges, options: &IngestOptions, runtime: &Runtime) -> Result<Temporary> {
    let tasks = Tasks::new(inputs, options, runtime)?;
    let runtime = &runtime.with_writable_temp_dir();
    let (mut job, work, resumes) = open_job(&tasks, options, None, runtime, None)?;
    let (path, account) = runtime.progress.part(0.0..1.0, || job.run(resumes))?;
    let Ledger { mut state, checkpoint, .. } = job.ledger;
    state.thread_bytes = 0;
    let annex = checkpoint.map(|checkpoint| checkpoint.into_annex(&mut state, runtime)).transpose()?;
    Ok(Temporary { path, account, _home: (work, annex) })
}

/// Without a checkpoint, the job comes with a hidden folder to work in. The flag says whether it resumes.
fn open_job<'a>(
    tasks: &'a Tasks,
    options: &'a IngestOptions,
    target: Option<&Path>,
    runtime: &'a Runtime,
    syncer: Option<&'a Syncer>,
) -> Result<(Job<'a>, Option<WorkDir>, bool)> {
    let parent = target.map_or(runtime.temp_dir(), folder_of);
    let job = |work: PathBuf, ledger| Job { tasks, options, work, ledger, runtime, syncer };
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
