//! A run's checkpoint folder: the latest state, the one before it, and when the next is due.

mod file;
mod lock;

use std::fs;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::base::{Error, ErrorKind, Identity, IoContext, Result, differences};
use crate::runtime::Runtime;
use crate::system::disk;
use file::{Checked, Tail, VERSION};
use lock::FolderLock;

const LATEST: &str = "latest.state";
const PREVIOUS: &str = "previous.state";
/// What the searches on shuffled graphs have given, once the search itself is over.
const SHUFFLES: &str = "shuffles.state";
const UNFINISHED: &str = "unfinished.state";
/// The key of the method's revision in a checkpoint's header. One without it has the first.
const REVISION: &str = "revision";
const DEFAULT_INTERVAL: Duration = Duration::from_secs(60);
/// The default interval grows to this many times what a save takes.
const INTERVALS_PER_SAVE: u32 = 40;

/// Where and how often a detection saves its state. Detecting again with the same options resumes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CheckpointOptions {
    /// The folder. It is created, and it is removed again once the result is written.
    pub folder: PathBuf,
    /// The time between saves; zero saves after every step. The default is a minute, or longer
    /// where saving would otherwise take more than a fortieth of the time.
    pub every: Option<Duration>,
    /// Whether to discard what is in the folder and start over.
    pub fresh: bool,
}

impl CheckpointOptions {
    /// The default settings, with this folder.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        CheckpointOptions { folder: folder.into(), every: None, fresh: false }
    }

    /// Finds a folder that cannot be used, before there is a graph.
    pub(crate) fn check(&self) -> Result<()> {
        Checkpoints::open(&CheckpointOptions { fresh: false, ..self.clone() }, Identity::new(), 1).map(drop)
    }

    /// The folder, and every file that a run may write or remove in it.
    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        let files = [LATEST, PREVIOUS, SHUFFLES, UNFINISHED, lock::NAME].map(|name| self.folder.join(name));
        files.into_iter().chain([self.folder.clone()]).collect()
    }
}

pub(crate) struct Checkpoints {
    folder: PathBuf,
    identity: Identity,
    revision: u32,
    every: Option<Duration>,
    last_saved: Instant,
    save_time: Duration,
    lock: FolderLock,
    /// Whether more work follows the search, so that even a short one is saved when it is over.
    pub keeps_result: bool,
}

impl Checkpoints {
    pub fn open(options: &CheckpointOptions, identity: Identity, revision: u32) -> Result<Self> {
        let checkpoints = Checkpoints {
            lock: FolderLock::take(&options.folder)?,
            folder: options.folder.clone(),
            identity,
            revision,
            every: options.every,
            last_saved: Instant::now(),
            save_time: Duration::ZERO,
            keeps_result: false,
        };
        // Finds a folder that cannot be written, and clears away what a kill left.
        disk::Writer::create(&checkpoints.folder.join(UNFINISHED))?;
        checkpoints.remove(if options.fresh { &[SHUFFLES, PREVIOUS, LATEST, UNFINISHED] } else { &[UNFINISHED] })?;
        Ok(checkpoints)
    }

    pub fn warning(&self) -> Option<String> {
        let folder = self.folder.display();
        let warning = format!("the file system of {folder} has no locks, so nothing keeps a second run out of it");
        (!self.lock.is_held()).then_some(warning)
    }

    /// The latest state that is whole. One from another run, or that does not decode, is an error. `complete` reads what was
    /// saved after the state; its inner error is the file's.
    pub fn load<S: DeserializeOwned>(
        &self,
        runtime: &Runtime,
        complete: impl FnOnce(&mut S, &mut dyn Read) -> Result<io::Result<()>>,
    ) -> Result<Option<S>> {
        for name in [LATEST, PREVIOUS] {
            let path = self.folder.join(name);
            match self.read(&path)? {
                Ok((mut state, mut tail)) => {
                    runtime.note(format!("resuming from {} (--fresh starts over)", path.display()));
                    complete(&mut state, &mut tail)?.cannot("read", &path)?;
                    return Ok(Some(state));
                }
                Err(cause) if cause.kind() == io::ErrorKind::NotFound => {}
                Err(cause) if cause.raw_os_error().is_some() => return Err(Error::io("read", &path, &cause)),
                Err(cause) => {
                    let has_previous = name == LATEST && self.folder.join(PREVIOUS).exists();
                    let next = if has_previous { "falling back to the previous checkpoint" } else { "starting over" };
                    runtime.note(format!("{} is damaged ({cause}); {next}", path.display()));
                    self.remove(&[name])?;
                }
            }
        }
        Ok(None)
    }

    /// The outer error refuses the checkpoint; the inner one says that it is damaged or cannot be read.
    fn read<S: DeserializeOwned>(&self, path: &Path) -> Result<io::Result<(S, Tail)>> {
        let refuse = |cause: String, way_on: &str| {
            Err(Error::new(ErrorKind::Stored, format!("the checkpoint {} {cause}", path.display())).with_hint(format!(
                "{way_on}, or add --fresh to discard it, or choose another folder with --checkpoint"
            )))
        };
        let mut checked = match Checked::open(path) {
            Ok(Checked { version, .. }) if version > VERSION => {
                return refuse(
                    format!("has format version {version}, and this bishard reads up to {VERSION}"),
                    "upgrade bishard",
                );
            }
            Ok(checked) => checked,
            Err(cause) => return Ok(Err(cause)),
        };
        let undecodable = |cause: io::Error| match cause.raw_os_error() {
            Some(_) => Ok(Err(cause)),
            None => refuse(
                format!("is whole, but this bishard cannot decode it ({cause})"),
                "resume it with the bishard that wrote it",
            ),
        };
        let saved = match checked.identity() {
            Ok(saved) => saved,
            Err(cause) => return undecodable(cause),
        };
        if let Some(differences) = differences(&self.identity, &saved) {
            return refuse(format!("is from another run: {differences}"), "repeat that run's command to resume it");
        }
        let revision = saved.get(REVISION).map_or("1", String::as_str);
        if !revision.parse().is_ok_and(|revision: u32| revision <= self.revision) {
            let cause = format!("is from revision {revision} of its method, and this bishard has {}", self.revision);
            return refuse(cause, "upgrade bishard");
        }
        checked.state().map_or_else(undecodable, |state| Ok(Ok(state)))
    }

    pub fn is_due(&self) -> bool {
        self.last_saved.elapsed() >= self.every.unwrap_or(DEFAULT_INTERVAL.max(INTERVALS_PER_SAVE * self.save_time))
    }

    /// Fails if the disk has no room for checkpoints of `bytes`: two whole ones and the next.
    pub fn check_room(&self, bytes: u64) -> Result<()> {
        let size = |name| fs::metadata(self.folder.join(name)).map_or(0, |about| about.len());
        let needed = (3 * bytes).saturating_sub(size(LATEST) + size(PREVIOUS));
        disk::check_room(&self.folder, needed, "saving checkpoints", "--checkpoint")
    }

    /// At every moment, the folder holds a whole checkpoint if it did before.
    pub fn save(&mut self, state: &impl Serialize, tail: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let started = Instant::now();
        let [latest, previous] = [LATEST, PREVIOUS].map(|name| self.folder.join(name));
        let unfinished = self.write_unfinished(state, tail)?;
        if latest.exists() {
            disk::rename(&latest, &previous).cannot("replace", &previous)?;
        }
        disk::rename(&unfinished, &latest).cannot("create", &latest)?;
        disk::sync(&self.folder)?;
        self.last_saved = Instant::now();
        self.save_time = started.elapsed();
        Ok(())
    }

    fn write_unfinished(
        &self,
        state: &impl Serialize,
        tail: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<PathBuf> {
        let unfinished = self.folder.join(UNFINISHED);
        let mut header = self.identity.clone();
        header.insert(REVISION.into(), self.revision.to_string());
        file::write(&unfinished, &header, state, tail)?;
        disk::sync(&unfinished).map(|()| unfinished)
    }

    /// The figure of each shuffled graph that is done. If their file is damaged, they are done again.
    pub fn load_shuffles(&self, runtime: &Runtime) -> Result<Vec<f64>> {
        let path = self.folder.join(SHUFFLES);
        match self.read(&path)? {
            Ok((figures, _)) => return Ok(figures),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {}
            Err(cause) => runtime.note(format!("{} is damaged ({cause}); shuffling again", path.display())),
        }
        Ok(Vec::new())
    }

    pub fn save_shuffles(&mut self, figures: &[f64]) -> Result<()> {
        let path = self.folder.join(SHUFFLES);
        disk::rename(&self.write_unfinished(&figures, |_| Ok(()))?, &path).cannot("create", &path)?;
        self.last_saved = Instant::now();
        disk::sync(&self.folder)
    }

    /// The error of a run that was interrupted, and has saved its state.
    pub fn interrupted(&self) -> Error {
        let message = format!("interrupted; the work so far is saved in {}", self.folder.display());
        Error::new(ErrorKind::Interrupted, message).with_hint("run the same command again to resume")
    }

    pub fn discard(&self) -> Result<()> {
        self.remove(&[SHUFFLES, PREVIOUS, LATEST])
    }

    fn remove(&self, names: &[&str]) -> Result<()> {
        names.iter().map(|name| self.folder.join(name)).try_for_each(|path| match fs::remove_file(&path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(()),
            outcome => outcome.cannot("remove", &path),
        })
    }
}

impl Drop for Checkpoints {
    fn drop(&mut self) {
        let _ = self.remove(&[UNFINISHED]);
    }
}
