//! A detection's checkpoints: the latest state, the one before it, and the folder of its repeats.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use serde::Serialize;

use super::annex::Annex;
use super::file::{Encoded, REVISION, VERSION};
use super::folder::Folder;
use super::names::{EXTENTS, INGEST, LATEST, PREVIOUS, REPEATS, RUNS, SHUFFLES, STORE};
use super::options::CheckpointOptions;
use crate::base::{Error, ErrorKind, Identity, IoContext, Result, differences};
use crate::runtime::Runtime;
use crate::scratch::{HasExtents, Spill, Stretch};
use crate::system::disk;

/// The keys of a header for the graph, and for the repeat that a state belongs to.
pub(crate) const GRAPH: &str = "graph";
const REPEAT: &str = "repeat";

pub(crate) struct Checkpoints {
    folder: Folder,
    identity: Identity,
    revision: u32,
    /// The one in progress.
    repeat: Option<String>,
    /// Whether more work follows the search, so that even a short one is saved when it is over.
    pub keeps_result: bool,
}

impl Checkpoints {
    pub fn open(options: &CheckpointOptions, identity: Identity, revision: u32, runtime: &Runtime) -> Result<Self> {
        let folder = Folder::open(&options.folder, EXTENTS, options.every)?;
        folder.warn_without_locks(runtime);
        let checkpoints = Checkpoints { folder, identity, revision, repeat: None, keeps_result: false };
        if options.fresh {
            checkpoints.remove_states()?;
        }
        Ok(checkpoints)
    }

    fn remove_states(&self) -> Result<()> {
        self.folder.remove(&[SHUFFLES, PREVIOUS, LATEST])?;
        let repeats = self.folder_of_repeats();
        if repeats.exists() { fs::remove_dir_all(&repeats).cannot("remove", &repeats) } else { Ok(()) }
    }

    pub(super) fn folder_of_repeats(&self) -> PathBuf {
        self.folder.path.join(REPEATS)
    }

    /// The states that `work` saves and loads are those of this `repeat`.
    pub(super) fn lend<T>(&mut self, repeat: String, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.repeat = Some(repeat);
        let outcome = work(self);
        self.repeat = None;
        outcome.inspect(|_| self.remove_extents())
    }

    /// What `decode` makes of the latest state that is whole, given its revision. One from another run, or that does not
    /// decode, is an error. `complete` takes that on; its inner error is the file's.
    pub fn load<D, S>(
        &self,
        runtime: &Runtime,
        decode: impl Fn(Encoded, u32) -> io::Result<D>,
        complete: impl FnOnce(D) -> Result<io::Result<S>>,
    ) -> Result<Option<S>> {
        for name in [LATEST, PREVIOUS] {
            let path = self.folder.path.join(name);
            match self.read(&path, self.repeat.as_ref(), runtime, &decode)? {
                Ok(decoded) => {
                    runtime.note(format!("resuming from {} (--fresh starts over)", path.display()));
                    return complete(decoded)?.cannot("read", &path).map(Some);
                }
                Err(cause) if cause.kind() == io::ErrorKind::NotFound => {}
                Err(cause) if cause.raw_os_error().is_some() => return Err(Error::io("read", &path, &cause)),
                Err(cause) => {
                    let has_previous = name == LATEST && self.folder.path.join(PREVIOUS).exists();
                    let next = if has_previous { "falling back to the previous checkpoint" } else { "starting over" };
                    runtime.note(format!("{} is damaged ({cause}); {next}", path.display()));
                    self.folder.remove(&[name])?;
                }
            }
        }
        Ok(None)
    }

    /// The outer error refuses the checkpoint; the inner one says that it is damaged or cannot be read. The state of another
    /// `repeat` counts as absent.
    pub(super) fn read<D>(
        &self,
        path: &Path,
        repeat: Option<&String>,
        runtime: &Runtime,
        decode: impl Fn(Encoded, u32) -> io::Result<D>,
    ) -> Result<io::Result<D>> {
        let refuse = |cause: String, way_on: &str| {
            Err(Error::new(ErrorKind::Stored, format!("the checkpoint {} {cause}", path.display())).with_hint(format!(
                "{way_on}, or add --fresh to discard it, or choose another folder with --checkpoint"
            )))
        };
        let mut encoded = match Encoded::open(path) {
            Ok(Encoded { version, .. }) if version > VERSION => {
                return refuse(
                    format!("has format version {version}, and this bishard reads up to {VERSION}"),
                    "upgrade bishard",
                );
            }
            Ok(encoded) => encoded,
            Err(cause) => return Ok(Err(cause)),
        };
        let undecodable = |cause: io::Error| match cause.raw_os_error() {
            Some(_) => Ok(Err(cause)),
            None => refuse(
                format!("is whole, but this bishard cannot decode it ({cause})"),
                "resume it with the bishard that wrote it",
            ),
        };
        let saved = match encoded.identity() {
            Ok(saved) => saved,
            Err(cause) => return undecodable(cause),
        };
        if saved.get(GRAPH) != self.identity.get(GRAPH) {
            runtime.note(format!("the graph has changed since {} was saved; starting over", path.display()));
            return self.remove_states().map(|()| Err(io::ErrorKind::NotFound.into()));
        }
        if let Some(differences) = differences(&self.identity, &saved) {
            return refuse(format!("is from another run: {differences}"), "repeat that run's command to resume it");
        }
        let revision = saved.get(REVISION).map_or("1", String::as_str);
        let Some(number) = revision.parse().ok().filter(|&number: &u32| number <= self.revision) else {
            let cause = format!("is from revision {revision} of its method, and this bishard has {}", self.revision);
            return refuse(cause, "upgrade bishard");
        };
        if saved.get(REPEAT) != repeat {
            return Ok(Err(io::ErrorKind::NotFound.into()));
        }
        decode(encoded, number).map_or_else(undecodable, |state| Ok(Ok(state)))
    }

    /// Has `spill` use a file that the checkpoints can refer to. `saved` has the extents that the loaded
    /// state lists, if there is one. False, with a note, if those cannot be used.
    pub fn keep_extents(
        &mut self,
        spill: &Arc<Spill>,
        saved: Option<&mut dyn HasExtents>,
        runtime: &Runtime,
    ) -> Result<bool> {
        self.folder.adopt_spill(spill, saved.is_some(), runtime)?;
        let is_whole = saved.map_or(Ok(true), |saved| self.folder.restore(saved, runtime))?;
        if !is_whole {
            let folder = self.folder.path.display();
            runtime
                .note(format!("the collapsed graphs saved with {folder} are damaged or missing; building them again"));
        }
        Ok(is_whole)
    }

    pub fn extents_path(&self) -> Option<PathBuf> {
        self.folder.extents_path()
    }

    /// `None` if the disk has no room for them.
    pub fn write_extents(&mut self, state: &mut dyn HasExtents, runtime: &Runtime) -> Result<Option<Vec<Stretch>>> {
        self.folder.write_extents(state, runtime)
    }

    pub fn start_syncing(&mut self) -> Result<()> {
        self.folder.start_syncing()
    }

    /// Once the latest state lists none, and no later one will.
    pub fn remove_extents(&mut self) {
        self.folder.remove_extents();
    }

    pub fn due_at(&self) -> Instant {
        self.folder.due_at()
    }

    pub fn is_due(&self) -> bool {
        Instant::now() >= self.due_at()
    }

    /// Fails if the disk has no room for checkpoints of `bytes`: two whole ones and the next.
    pub fn check_room(&self, bytes: u64) -> Result<()> {
        let size = |name| fs::metadata(self.folder.path.join(name)).map_or(0, |about| about.len());
        let needed = (3 * bytes).saturating_sub(size(LATEST) + size(PREVIOUS));
        disk::check_room(&self.folder.path, needed, "saving checkpoints", "--checkpoint")
    }

    /// At every moment, the folder holds a whole checkpoint if it did before. `extents` are those that the state lists.
    pub fn save(
        &mut self,
        state: &impl Serialize,
        extents: Vec<Stretch>,
        tail: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        self.folder.publish((LATEST, Some(PREVIOUS)), &self.header(), state, extents, tail)
    }

    /// Waits until the last save is over.
    pub fn settle(&mut self) -> Result<()> {
        self.folder.settle()
    }

    pub fn settle_if_over(&mut self) -> Result<()> {
        self.folder.settle_if_named()
    }

    pub(super) fn header(&self) -> Identity {
        let mut header = self.identity.clone();
        header.insert(REVISION.into(), self.revision.to_string());
        header.extend(self.repeat.clone().map(|repeat| (REPEAT.into(), repeat)));
        header
    }

    /// The error of a run that was interrupted, and has saved its state.
    pub fn interrupted(&self) -> Error {
        self.folder.interrupted("the work so far")
    }

    /// With those of the ingest that made the graph. An annex that is in use goes away with its user.
    pub fn discard(&self) -> Result<()> {
        self.remove_states()?;
        self.folder.remove(&[INGEST])?;
        [EXTENTS, RUNS, STORE].into_iter().for_each(|signpost| Annex::discard(&self.folder.path, signpost));
        Ok(())
    }
}
