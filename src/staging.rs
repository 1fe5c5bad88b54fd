//! Stores and results are built in a hidden folder beside their place, and renamed when whole.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::disk::{self, sync};
use crate::error::{IoContext, Result};

const PREFIX: &str = ".bishard-work-";
const LOCK: &str = "lock";

/// A scratch folder that goes away with its owner. After a kill, the next one made beside it
/// finds the lock free and removes it.
pub(crate) struct WorkDir {
    folder: tempfile::TempDir,
    _lock: File,
}

impl WorkDir {
    pub fn create_in(parent: &Path) -> Result<Self> {
        fs::metadata(parent).cannot("write in", parent)?;
        remove_abandoned(parent);
        let folder = tempfile::Builder::new().prefix(PREFIX).tempdir_in(parent);
        // The cause alone: the library's wording would name a folder that never existed.
        let folder = folder.map_err(|cause| cause.kind().into()).cannot("write in", parent)?;
        // The lock gets its name only once it is held, so nobody sees it free.
        let unnamed = folder.path().join("locking");
        let lock = File::create(&unnamed).cannot("write in", parent)?;
        // Where locks are not supported, nobody can take this one either.
        let _ = lock.try_lock();
        fs::rename(&unnamed, folder.path().join(LOCK)).cannot("write in", parent)?;
        Ok(WorkDir { folder, _lock: lock })
    }

    pub fn join(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }
}

fn remove_abandoned(parent: &Path) {
    for entry in fs::read_dir(parent).into_iter().flatten().flatten() {
        if !entry.file_name().as_encoded_bytes().starts_with(PREFIX.as_bytes()) {
            continue;
        }
        let abandoned = match File::options().write(true).open(entry.path().join(LOCK)) {
            Ok(lock) => lock.try_lock().is_ok(),
            Err(cause) => {
                let age = entry.metadata().and_then(|about| about.modified()).ok().and_then(|at| at.elapsed().ok());
                cause.kind() == std::io::ErrorKind::NotFound && age > Some(Duration::from_secs(600))
            }
        };
        if abandoned {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}

/// The folder that holds `path`.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Moves a finished file or folder into place, replacing a file that is there.
pub(crate) fn publish(staged: &Path, target: &Path) -> Result<()> {
    sync(staged).and_then(|()| publish_synced(staged, target))
}

pub(crate) fn publish_synced(staged: &Path, target: &Path) -> Result<()> {
    disk::rename(staged, target).cannot("create", target)?;
    sync(folder_of(target))
}

/// Puts a finished folder in the place of an existing one, which ends up in the work folder.
pub(crate) fn replace_folder(staged: &Path, target: &Path) -> Result<()> {
    sync(staged)?;
    if disk::exchange(staged, target).is_err() {
        let aside = staged.with_extension("replaced");
        disk::rename(target, &aside).cannot("replace", target)?;
        if let Err(error) = disk::rename(staged, target).cannot("replace", target) {
            let _ = disk::rename(&aside, target);
            return Err(error);
        }
    }
    sync(folder_of(target))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_abandoned_work_folders_are_removed() {
        let parent = tempfile::tempdir().unwrap();
        let abandoned = parent.path().join(".bishard-work-killed");
        fs::create_dir(&abandoned).unwrap();
        fs::write(abandoned.join(LOCK), "").unwrap();
        let live = WorkDir::create_in(parent.path()).unwrap();
        let _next = WorkDir::create_in(parent.path()).unwrap();
        assert!(!abandoned.exists());
        assert!(live.join(LOCK).exists());
    }
}
