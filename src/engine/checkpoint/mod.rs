//! A run's checkpoint folder: the latest state, the one before it, and when the next is due.

mod file;

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;

pub(crate) use file::{Identity, differences};

use crate::disk;
use crate::error::{Error, ErrorKind, IoContext, Result};
use crate::runtime::Runtime;
use file::{Checked, Tail, VERSION};

const LATEST: &str = "latest.state";
const PREVIOUS: &str = "previous.state";
const UNFINISHED: &str = "unfinished.state";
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
        Checkpoints::open(&CheckpointOptions { fresh: false, ..self.clone() }, Identity::new()).map(drop)
    }
}

pub(crate) struct Checkpoints {
    folder: PathBuf,
    identity: Identity,
    every: Option<Duration>,
    last_saved: Instant,
    save_time: Duration,
    _lock: File,
}

impl Checkpoints {
    pub fn open(options: &CheckpointOptions, identity: Identity) -> Result<Self> {
        let (folder, every) = (options.folder.clone(), options.every);
        let checkpoints = Checkpoints {
            _lock: lock(&folder)?,
            folder,
            identity,
            every,
            last_saved: Instant::now(),
            save_time: Duration::ZERO,
        };
        // Finds a folder that cannot be written, and clears away what a kill left.
        disk::Writer::create(&checkpoints.folder.join(UNFINISHED))?;
        checkpoints.remove(if options.fresh { &[PREVIOUS, LATEST, UNFINISHED] } else { &[UNFINISHED] })?;
        Ok(checkpoints)
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The latest state that is whole. One from another run is an error. `complete` reads what was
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

    /// The outer error refuses the checkpoint; the inner one says why it cannot be read.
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
        let saved = match checked.identity() {
            Ok(saved) => saved,
            Err(cause) => return Ok(Err(cause)),
        };
        match differences(&self.identity, &saved) {
            None => Ok(checked.state()),
            Some(differences) => {
                refuse(format!("is from another run: {differences}"), "repeat that run's command to resume it")
            }
        }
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
        let (started, [latest, previous, unfinished]) =
            (Instant::now(), [LATEST, PREVIOUS, UNFINISHED].map(|name| self.folder.join(name)));
        file::write(&unfinished, &self.identity, state, tail)?;
        disk::sync(&unfinished)?;
        if latest.exists() {
            disk::rename(&latest, &previous).cannot("replace", &previous)?;
        }
        disk::rename(&unfinished, &latest).cannot("create", &latest)?;
        disk::sync(&self.folder)?;
        (self.last_saved, self.save_time) = (Instant::now(), started.elapsed());
        Ok(())
    }

    pub fn discard(&self) -> Result<()> {
        self.remove(&[PREVIOUS, LATEST])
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
        // This removes only an empty folder.
        let _ = fs::remove_dir(&self.folder);
    }
}

/// Creates `folder` and locks it. The system frees the lock however the process ends.
fn lock(folder: &Path) -> Result<File> {
    fs::create_dir_all(folder).cannot("create the checkpoint folder", folder)?;
    let lock = File::open(folder).cannot("open", folder)?;
    // A run that has just ended takes its folder with it.
    let is_replaced =
        || lock.metadata().ok().map(|about| about.ino()) != fs::metadata(folder).ok().map(|about| about.ino());
    if matches!(lock.try_lock(), Err(TryLockError::WouldBlock)) || is_replaced() {
        return Err(Error::new(
            ErrorKind::Stored,
            format!("another run is using the checkpoint folder {}", folder.display()),
        )
        .with_hint("wait for it, or give this run its own output with -o or its own folder with --checkpoint"));
    }
    Ok(lock)
}
