//! Keeps a second run out of a checkpoint folder.
//!
//! The lock is on a file, since NFS does not share a folder's between machines.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::names::LOCK;
use crate::base::{Error, ErrorKind, IoContext, Result};
use crate::system::{self, FileId, Locked};

/// A run that was killed keeps its lock until its last write is over.
const PATIENCE: Duration = Duration::from_secs(2);

/// The system frees the lock however the process ends.
pub(super) struct FolderLock {
    folder: PathBuf,
    file: Option<File>,
    is_held: bool,
}

impl FolderLock {
    /// Creates `folder`. It goes away with the lock, if it is empty by then.
    pub fn take(folder: &Path) -> Result<Self> {
        fs::create_dir_all(folder).cannot("create the checkpoint folder", folder)?;
        let path = folder.join(LOCK);
        let file = File::options().append(true).create(true).open(&path).cannot("create", &path)?;
        let started = Instant::now();
        let mut locked = system::try_lock(&file).cannot("lock", &path)?;
        while locked == Locked::ByAnother && started.elapsed() < PATIENCE {
            std::thread::sleep(PATIENCE / 50);
            locked = system::try_lock(&file).cannot("lock", &path)?;
        }
        // A run that has just ended takes its lock file with it.
        let is_replaced = FileId::of_file(&file) != FileId::of_path(&path);
        if locked == Locked::ByAnother || is_replaced {
            let message = format!("another run is using the checkpoint folder {}", folder.display());
            let hint = "wait for it, or give this run its own output with -o or its own folder with --checkpoint";
            return Err(Error::new(ErrorKind::Stored, message).with_hint(hint));
        }
        Ok(FolderLock { folder: folder.into(), file: Some(file), is_held: locked == Locked::ByUs })
    }

    /// False on a file system without locks.
    pub fn is_held(&self) -> bool {
        self.is_held
    }
}

impl Drop for FolderLock {
    fn drop(&mut self) {
        let _ = fs::remove_file(self.folder.join(LOCK));
        // NFS keeps an open file in its folder under another name.
        self.file = None;
        let _ = fs::remove_dir(&self.folder);
    }
}
