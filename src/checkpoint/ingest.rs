//! An ingest's checkpoint: its state, and the annex in which the store is built.
//!
//! The input can always be read again. So a checkpoint that cannot be used is discarded, with a note.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::annex::Annex;
use super::file::{self, Encoded, REVISION, VERSION};
use super::folder::Folder;
use super::names::{INGEST, RUNS, STORE};
use super::options::CheckpointOptions;
use crate::base::{Error, Identity, Result};
use crate::runtime::Runtime;
use crate::scratch::staging::folder_of;
use crate::scratch::{HasExtents, Spill};
use crate::system::FileId;

/// It goes up with any change to the saved state. The first differs only in that none of its extents are narrowed.
const OWN_REVISION: &str = "2";
const FIRST_REVISION: &str = "1";

pub(crate) struct IngestCheckpoint {
    store: Annex,
    /// The folder of the annex, if that is not the checkpoint folder.
    elsewhere: Option<PathBuf>,
    /// Each key names something that may differ, in words.
    identity: Identity,
    folder: Folder,
}

impl IngestCheckpoint {
    /// The store is built on the disk of `parent`, so that it can be renamed to a place there. Returns any state that an
    /// earlier run of the same ingest has saved; its extents are not restored yet.
    pub fn open<S: DeserializeOwned>(
        options: &CheckpointOptions,
        mut identity: Identity,
        parent: &Path,
        runtime: &Runtime,
    ) -> Result<(Self, Option<S>)> {
        let folder = Folder::open(&options.folder, RUNS, options.every)?;
        identity.insert(REVISION.into(), OWN_REVISION.into());
        let is_apart = |parent: &&Path| FileId::of_path(parent) != FileId::of_path(folder_of(&folder.path));
        let elsewhere = Some(parent).filter(is_apart);
        let found = Annex::find(&folder.path, STORE).filter(|_| !options.fresh);
        let (store, saved) = match found.and_then(|store| Some((load(&folder, &store, &identity, runtime)?, store))) {
            Some((state, store)) => (store, Some(state)),
            None => {
                folder.remove(&[INGEST])?;
                (Annex::create(&folder.path, STORE, elsewhere)?, None)
            }
        };
        Ok((IngestCheckpoint { store, elsewhere: elsewhere.map(Into::into), identity, folder }, saved))
    }

    pub fn path(&self) -> &Path {
        &self.folder.path
    }

    /// Where the store is built.
    pub fn work_folder(&self) -> &Path {
        self.store.path()
    }

    pub fn extents_path(&self) -> Option<PathBuf> {
        self.folder.extents_path()
    }

    /// Has `spill` use the checkpoint's file, and restores the extents of a `saved` state. False if one is damaged.
    pub fn keep_extents(
        &mut self,
        spill: &Arc<Spill>,
        saved: Option<&mut dyn HasExtents>,
        runtime: &Runtime,
    ) -> Result<bool> {
        self.folder.adopt_spill(spill, saved.is_some(), runtime)?;
        saved.map_or(Ok(true), |saved| self.folder.restore(saved, runtime))
    }

    /// Discards all that was saved.
    pub fn start_over(&mut self) -> Result<()> {
        self.folder.remove(&[INGEST])?;
        self.folder.remove_extents();
        self.store = Annex::create(&self.folder.path, STORE, self.elsewhere.as_deref())?;
        Ok(())
    }

    pub fn due_at(&self) -> Instant {
        self.folder.due_at()
    }

    pub fn has_a_state(&self) -> bool {
        self.folder.path.join(INGEST).exists()
    }

    /// False if the disk has no room.
    pub fn save(&mut self, state: &mut (impl HasExtents + Serialize), runtime: &Runtime) -> Result<bool> {
        let Some(extents) = self.folder.write_extents(state, runtime)? else { return Ok(false) };
        self.folder.publish((INGEST, None), &self.identity, state, extents, |_| Ok(())).map(|()| true)
    }

    /// Waits until the last save is over.
    pub fn settle(&mut self) -> Result<()> {
        self.folder.settle()
    }

    pub fn settle_if_over(&mut self) -> Result<()> {
        self.folder.settle_if_named()
    }

    pub fn start_syncing(&mut self) -> Result<()> {
        self.folder.start_syncing()
    }

    pub fn interrupted(&self, what: &str) -> Error {
        self.folder.interrupted(what)
    }

    /// Ends an ingest whose store has been moved to its place.
    pub fn discard(mut self) -> Result<()> {
        self.folder.remove(&[INGEST])?;
        self.folder.remove_extents();
        self.store.remove();
        Ok(())
    }

    /// Ends an ingest whose store stays in the annex, for a detection that saves to the same folder. After a short
    /// one, the last state goes into the annex too, so that both go away unless the detection saves its own.
    pub fn into_annex(mut self, state: &mut (impl HasExtents + Serialize), runtime: &Runtime) -> Result<Annex> {
        if self.has_a_state() {
            self.save(state, runtime)?;
            self.settle()?;
        } else {
            file::write(&self.store.path().join(INGEST), &self.identity, state, |_| Ok(()))?.finish(None)?;
        }
        self.folder.remove_extents();
        Ok(self.store)
    }
}

fn load<S: DeserializeOwned>(folder: &Folder, store: &Annex, identity: &Identity, runtime: &Runtime) -> Option<S> {
    let path = [&folder.path, store.path()].map(|folder| folder.join(INGEST)).into_iter().find(|path| path.exists())?;
    let cause = match read(&path, identity) {
        Ok(Ok(state)) => return Some(state),
        Ok(Err(difference)) => format!("is from another ingest: {difference}"),
        Err(cause) => format!("is damaged ({cause})"),
    };
    runtime.note(format!("{} {cause}; reading the input from its start", path.display()));
    None
}

/// The inner error says how the saved ingest differs.
fn read<S: DeserializeOwned>(path: &Path, identity: &Identity) -> io::Result<Result<S, String>> {
    let mut encoded = Encoded::open(path)?;
    let saved = if encoded.version > VERSION { Identity::new() } else { encoded.identity()? };
    let is_of_first_revision = saved.get(REVISION).is_some_and(|revision| revision == FIRST_REVISION);
    let differs = |key: &&String| saved.get(*key) != identity.get(*key) && !(*key == REVISION && is_of_first_revision);
    Ok(match identity.keys().filter(differs).max_by_key(|&key| key == REVISION) {
        Some(key) if key == REVISION => Err("a later bishard wrote it".into()),
        Some(key) => Err(format!("the {key} have changed")),
        None => Ok(encoded.decode()?.0),
    })
}
