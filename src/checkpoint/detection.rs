//! A detection's checkpoints: the latest state, the one before it, and the figures of shuffled graphs.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use serde::Serialize;

use super::annex::Annex;
use super::file::{Encoded, REVISION, VERSION};
use super::folder::Folder;
use super::names::{INGEST, LATEST, PIECES, PREVIOUS, RUNS, SHUFFLES, STORE};
use super::options::CheckpointOptions;
use crate::base::{Error, ErrorKind, Identity, IoContext, Result, differences};
use crate::runtime::Runtime;
use crate::scratch::{HasPieces, Spill, Stretch};
use crate::system::disk;

const NULL_MODEL: &str = "--null-model";

pub(crate) struct Checkpoints {
    folder: Folder,
    identity: Identity,
    revision: u32,
    /// Whether more work follows the search, so that even a short one is saved when it is over.
    pub keeps_result: bool,
}

impl Checkpoints {
    pub fn open(options: &CheckpointOptions, identity: Identity, revision: u32, runtime: &Runtime) -> Result<Self> {
        let folder = Folder::open(&options.folder, PIECES, options.every)?;
        folder.warn_without_locks(runtime);
        if options.fresh {
            folder.remove(&[SHUFFLES, PREVIOUS, LATEST])?;
        }
        Ok(Checkpoints { folder, identity, revision, keeps_result: false })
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
            match self.read(&path, &decode)? {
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

    /// The outer error refuses the checkpoint; the inner one says that it is damaged or cannot be read.
    fn read<D>(&self, path: &Path, decode: impl Fn(Encoded, u32) -> io::Result<D>) -> Result<io::Result<D>> {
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
        if let Some(differences) = differences(&self.identity, &saved) {
            return refuse(format!("is from another run: {differences}"), "repeat that run's command to resume it");
        }
        let revision = saved.get(REVISION).map_or("1", String::as_str);
        let Some(number) = revision.parse().ok().filter(|&number: &u32| number <= self.revision) else {
            let cause = format!("is from revision {revision} of its method, and this bishard has {}", self.revision);
            return refuse(cause, "upgrade bishard");
        };
        decode(encoded, number).map_or_else(undecodable, |state| Ok(Ok(state)))
    }

    /// Has `spill` use a file that the checkpoints can refer to. `saved` has the pieces that the loaded
    /// state lists, if there is one. False, with a note, if those cannot be used.
    pub fn keep_pieces(
        &mut self,
        spill: &Arc<Spill>,
        saved: Option<&mut dyn HasPieces>,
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

    pub fn pieces_path(&self) -> Option<PathBuf> {
        self.folder.pieces_path()
    }

    /// `None` if the disk has no room for them.
    pub fn write_pieces(&mut self, state: &mut dyn HasPieces, runtime: &Runtime) -> Result<Option<Vec<Stretch>>> {
        self.folder.write_pieces(state, runtime)
    }

    pub fn start_syncing(&mut self) -> Result<()> {
        self.folder.start_syncing()
    }

    /// Once the latest state lists none, and no later one will.
    pub fn remove_pieces(&mut self) {
        self.folder.remove_pieces();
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

    /// At every moment, the folder holds a whole checkpoint if it did before. `pieces` are those that the state lists.
    pub fn save(
        &mut self,
        state: &impl Serialize,
        pieces: Vec<Stretch>,
        tail: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        self.folder.publish((LATEST, Some(PREVIOUS)), &self.header(), state, pieces, tail)
    }

    /// Waits until the last save is over.
    pub fn settle(&mut self) -> Result<()> {
        self.folder.settle()
    }

    pub fn settle_if_over(&mut self) -> Result<()> {
        self.folder.settle_if_named()
    }

    fn header(&self) -> Identity {
        let mut header = self.identity.clone();
        header.insert(REVISION.into(), self.revision.to_string());
        header
    }

    /// The figure of each graph that is done, if it was shuffled by this `model`. If their file is damaged, they are done again.
    pub fn load_shuffles(&self, model: &str, runtime: &Runtime) -> Result<Vec<f64>> {
        let path = self.folder.path.join(SHUFFLES);
        let header = Encoded::open(&path).and_then(|mut encoded| encoded.identity());
        if header.is_ok_and(|header| header.get(NULL_MODEL).is_none_or(|saved| saved != model)) {
            return Ok(Vec::new());
        }
        match self.read(&path, |state, _| state.decode())? {
            Ok((figures, _)) => return Ok(figures),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {}
            Err(cause) => runtime.note(format!("{} is damaged ({cause}); shuffling again", path.display())),
        }
        Ok(Vec::new())
    }

    pub fn save_shuffles(&mut self, model: &str, figures: &[f64]) -> Result<()> {
        let mut header = self.header();
        header.insert(NULL_MODEL.into(), model.into());
        self.folder.publish((SHUFFLES, None), &header, &figures, Vec::new(), |_| Ok(()))?;
        self.folder.settle()
    }

    /// The error of a run that was interrupted, and has saved its state.
    pub fn interrupted(&self) -> Error {
        self.folder.interrupted("the work so far")
    }

    /// With those of the ingest that made the graph. An annex that is in use goes away with its user.
    pub fn discard(&self) -> Result<()> {
        self.folder.remove(&[SHUFFLES, PREVIOUS, LATEST, INGEST])?;
        [PIECES, RUNS, STORE].into_iter().for_each(|signpost| Annex::discard(&self.folder.path, signpost));
        Ok(())
    }
}
