//! Stores and results are built in a hidden folder beside their place, and renamed when whole.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::base::{IoContext, Result};
use crate::system::disk::{self, sync};
use crate::system::{self, Locked};

pub(crate) const LOCK: &str = "lock";
/// Marks a folder on a file system without locks. Nobody can tell whether its owner lives, so it stays.
const UNLOCKED: &str = "unlocked";

/// A scratch folder that goes away with its owner. After a kill, the next one that this machine makes
/// beside it finds the lock free and removes it.
pub(crate) struct WorkDir {
    /// It is closed first: NFS does not remove a folder with an open file.
    _lock: File,
    folder: tempfile::TempDir,
}

impl WorkDir {
    pub fn create_in(parent: &Path) -> Result<Self> {
        tidy(parent)?;
        let folder = tempfile::Builder::new().prefix(&prefix()).tempdir_in(parent);
        // The cause alone: the library's wording would name a folder that never existed.
        let folder = folder.map_err(|cause| cause.kind().into()).cannot("write in", parent)?;
        // The lock gets its name only once it is held, so nobody sees it free.
        let unnamed = folder.path().join("locking");
        let lock = File::create(&unnamed).cannot("write in", parent)?;
        let name = match system::try_lock(&lock).cannot("lock a file in", parent)? {
            Locked::ByUs => LOCK,
            Locked::ByAnother | Locked::Unsupported => UNLOCKED,
        };
        fs::rename(&unnamed, folder.path().join(name)).cannot("write in", parent)?;
        Ok(WorkDir { _lock: lock, folder })
    }

    pub fn join(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }
}

/// On many shared file systems, another machine's lock looks free.
fn prefix() -> String {
    format!(".bishard-work-{}-", system::host_tag())
}

/// Makes a locked, hidden folder one that [`tidy`] removes if its user is killed.
pub(crate) fn leave_to_its_user(folder: &Path) {
    let _ = File::create(folder.join(prefix()));
}

/// Removes the work folders that killed runs have left in `parent`, which must exist.
pub(crate) fn tidy(parent: &Path) -> Result<()> {
    fs::metadata(parent).cannot("write in", parent)?;
    let prefix = prefix();
    for entry in fs::read_dir(parent).into_iter().flatten().flatten() {
        let starts_with = |start: &str| entry.file_name().as_encoded_bytes().starts_with(start.as_bytes());
        let is_for_work = starts_with(&prefix) || starts_with(".bishard-") && entry.path().join(&prefix).exists();
        if is_for_work && is_abandoned(&entry.path()) {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
    Ok(())
}

fn is_abandoned(folder: &Path) -> bool {
    match File::options().write(true).open(folder.join(LOCK)) {
        Ok(lock) => matches!(system::try_lock(&lock), Ok(Locked::ByUs)),
        // Its owner was killed while it made or removed the folder.
        Err(cause) if cause.kind() == io::ErrorKind::NotFound && !folder.join(UNLOCKED).exists() => {
            let modified = fs::metadata(folder).and_then(|about| about.modified());
            modified.ok().and_then(|at| at.elapsed().ok()) > Some(Duration::from_secs(600))
        }
        Err(_) => false,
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_this_machines_abandoned_work_folders_are_removed() {
        let parent = tempfile::tempdir().unwrap();
        let leave = |host: &str, name: &str, file: &str| {
            let folder = parent.path().join(format!(".bishard-work-{host}-{name}"));
            fs::create_dir(&folder).unwrap();
            fs::write(folder.join(file), "").unwrap();
            File::open(&folder).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
            folder
        };
        let host = system::host_tag();
        let killed = [leave(&host, "killed", LOCK), leave(&host, "early", "locking")];
        let kept = [leave("another", "live", LOCK), leave(&host, "lockless", UNLOCKED)];
        let live = WorkDir::create_in(parent.path()).unwrap();
        let _next = WorkDir::create_in(parent.path()).unwrap();
        assert!(!killed.iter().any(|folder| folder.exists()));
        assert!(kept.iter().all(|folder| folder.exists()));
        assert!(live.join(LOCK).exists());
    }
}
