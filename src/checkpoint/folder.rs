//! What the checkpoints of a detection and of an ingest share: the locked folder, its schedule, and the file of extents.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use serde::Serialize;

use super::annex::Annex;
use super::file;
use super::lock::FolderLock;
use super::names::UNFINISHED;
use super::schedule::Schedule;
use crate::base::{Error, ErrorKind, Identity, IoContext, Result};
use crate::runtime::Runtime;
use crate::scratch::staging::folder_of;
use crate::scratch::{HasExtents, Spill, Stretch};
use crate::system::disk;

/// The system writes pages of this age by itself.
const BETWEEN_SYNCS: Duration = Duration::from_secs(30);

pub(super) struct Folder {
    pub path: PathBuf,
    /// That of the annex for the extents.
    signpost: &'static str,
    schedule: Schedule,
    extents: Option<PiecesFile>,
    /// The thread that gives the last state its name, and the extents which that state lists.
    naming: Option<(JoinHandle<Result<()>>, Vec<Stretch>)>,
    syncing: Option<JoinHandle<Result<()>>>,
    last_synced: Option<Instant>,
    /// It is dropped last, and takes an empty folder with it.
    lock: FolderLock,
}

struct PiecesFile {
    spill: Arc<Spill>,
    /// What the latest checkpoint lists, so that nothing overwrites it.
    listed: Vec<Stretch>,
    has_lacked_room: bool,
    annex: Annex,
}

impl Folder {
    pub fn open(path: &Path, signpost: &'static str, every: Option<Duration>) -> Result<Folder> {
        let lock = FolderLock::take(path)?;
        let folder = Folder {
            path: path.into(),
            signpost,
            schedule: Schedule::new(every),
            extents: None,
            naming: None,
            syncing: None,
            last_synced: None,
            lock,
        };
        // Finds a folder that cannot be written, and clears away what a kill left.
        disk::Writer::create(&path.join(UNFINISHED))?;
        folder.remove(&[UNFINISHED]).map(|()| folder)
    }

    pub fn warn_without_locks(&self, runtime: &Runtime) {
        if !self.lock.is_held() {
            let folder = self.path.display();
            runtime.warn(format!("the file system of {folder} has no locks, so nothing keeps a second run out of it"));
        }
    }

    /// Has `spill` use the file of extents: that of an earlier run if it `resumes`, and else a new one.
    pub fn adopt_spill(&mut self, spill: &Arc<Spill>, resumes: bool, runtime: &Runtime) -> Result<()> {
        let annex = match Annex::find(&self.path, self.signpost).filter(|_| resumes) {
            Some(annex) => annex,
            None => Annex::create(&self.path, self.signpost, runtime.temp_dir_apart_from(&self.path))?,
        };
        spill.use_file(&annex.path().join("pieces"))?;
        self.extents = Some(PiecesFile { spill: Arc::clone(spill), listed: Vec::new(), has_lacked_room: false, annex });
        Ok(())
    }

    /// Where the extents are, if there is a file for them.
    pub fn extents_path(&self) -> Option<PathBuf> {
        self.extents.as_ref().map(|extents| extents.annex.path().join("pieces"))
    }

    /// False if an extent is damaged or missing.
    pub fn restore(&mut self, state: &mut dyn HasExtents, runtime: &Runtime) -> Result<bool> {
        let Some(extents) = &mut self.extents else { return Ok(false) };
        runtime.progress.phase("checking the checkpoint");
        Ok(extents.spill.restore(state, runtime)?.map(|listed| extents.listed = listed).is_some())
    }

    /// Comes before the state is written. `None` if the disk has no room for the extents that are in
    /// memory: the work itself may still fit.
    pub fn write_extents(&mut self, state: &mut dyn HasExtents, runtime: &Runtime) -> Result<Option<Vec<Stretch>>> {
        self.settle()?;
        let Some(extents) = &mut self.extents else { return Ok(Some(Vec::new())) };
        let needed = 2 * extents.spill.unsaved_bytes().saturating_sub(extents.spill.reusable_bytes());
        if disk::free_bytes(extents.annex.path()).is_none_or(|free| free >= needed) {
            return extents.spill.save(state, runtime).map(Some);
        }
        if !std::mem::replace(&mut extents.has_lacked_room, true) {
            let folder = folder_of(extents.annex.path()).display();
            runtime.warn(format!(
                "{folder} has no room for a whole checkpoint, so a kill would lose more; free some space"
            ));
        }
        self.schedule.record_save(Duration::ZERO);
        Ok(None)
    }

    /// Waits until the last state has its name. The extents of the one before are then let go.
    pub fn settle(&mut self) -> Result<()> {
        let Some((thread, listed)) = self.naming.take() else { return Ok(()) };
        join(thread).map(|()| self.hold(listed))
    }

    /// The same if it takes no waiting.
    pub fn settle_if_named(&mut self) -> Result<()> {
        if self.naming.as_ref().is_some_and(|(thread, _)| thread.is_finished()) { self.settle() } else { Ok(()) }
    }

    fn hold(&mut self, listed: Vec<Stretch>) {
        if let Some(extents) = &mut self.extents {
            extents.listed = listed;
        }
    }

    /// Sends the extents to the disk, without waiting. One that a power cut catches on its way fails its checksum.
    pub fn start_syncing(&mut self) -> Result<()> {
        if let Some(thread) = self.syncing.take_if(|thread| thread.is_finished()) {
            join(thread)?;
        }
        let is_due = self.syncing.is_none() && self.last_synced.is_none_or(|last| last.elapsed() > BETWEEN_SYNCS);
        if let Some(path) = self.extents_path().filter(|_| is_due) {
            self.last_synced = Some(Instant::now());
            self.syncing = std::thread::Builder::new().spawn(move || disk::sync_in_stretches(&path)).ok();
        }
        Ok(())
    }

    /// Once no state lists any. The spill can still use its file.
    pub fn remove_extents(&mut self) {
        let annex = self.extents.take().map(|extents| extents.annex);
        annex.or_else(|| Annex::find(&self.path, self.signpost)).into_iter().for_each(Annex::remove);
    }

    pub fn due_at(&self) -> Instant {
        self.schedule.due_at(self.extents.as_ref().map_or(0, |extents| extents.spill.unsaved_bytes()))
    }

    /// Writes a state that lists these `extents`. It gets its `name` once it is on disk, and what had that name becomes
    /// `previous`, if one is given. A busy disk takes long to sync, so the work goes on meanwhile.
    pub fn publish(
        &mut self,
        (name, previous): (&'static str, Option<&'static str>),
        header: &Identity,
        state: &impl Serialize,
        extents: Vec<Stretch>,
        tail: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        self.settle()?;
        let started = Instant::now();
        let file = file::write(&self.path.join(UNFINISHED), header, state, tail)?;
        let folder = self.path.clone();
        let naming = move || give_name(file, &folder, name, previous);
        if self.schedule.saves_every_step() {
            naming().map(|()| self.hold(extents))?;
        } else {
            self.naming = Some((std::thread::Builder::new().spawn(naming).cannot("save in", &self.path)?, extents));
        }
        self.schedule.record_save(started.elapsed());
        Ok(())
    }

    /// The error of a run that was interrupted, and has saved `what`.
    pub fn interrupted(&self, what: &str) -> Error {
        let message = format!("interrupted; {what} is saved in {}", self.path.display());
        Error::new(ErrorKind::Interrupted, message).with_hint("run the same command again to resume")
    }

    pub fn remove(&self, names: &[&str]) -> Result<()> {
        names.iter().map(|name| self.path.join(name)).try_for_each(|path| match fs::remove_file(&path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(()),
            outcome => outcome.cannot("remove", &path),
        })
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        let _ = self.settle();
        let _ = self.remove(&[UNFINISHED]);
    }
}

fn give_name(file: disk::Writer, folder: &Path, name: &str, previous: Option<&str>) -> Result<()> {
    let [unfinished, path] = [UNFINISHED, name].map(|name| folder.join(name));
    file.sync_and_close()?;
    if let Some(previous) = previous.filter(|_| path.exists()).map(|name| folder.join(name)) {
        disk::rename(&path, &previous).cannot("replace", &previous)?;
    }
    disk::rename(&unfinished, &path).cannot("create", &path)?;
    disk::sync(folder)
}

fn join(thread: JoinHandle<Result<()>>) -> Result<()> {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
