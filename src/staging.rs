//! Stores and results are built in a hidden folder beside their place, and renamed when whole.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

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

/// Makes a file's contents, or a folder's list of names, durable.
pub(crate) fn sync(path: &Path) -> Result<()> {
    match File::open(path).and_then(|file| file.sync_all()) {
        // Some network file systems cannot sync a folder.
        Err(cause) if cause.kind() == std::io::ErrorKind::InvalidInput => Ok(()),
        outcome => outcome.cannot("sync", path),
    }
}

/// Sends a file to disk while it is still being written, so that syncing it has little left to do.
#[derive(Default)]
pub(crate) struct Writeback {
    sent: u64,
    written: u64,
}

impl Writeback {
    pub fn write(&mut self, file: &mut File, bytes: &[u8]) -> io::Result<()> {
        const STRETCH: u64 = 4 << 20;
        file.write_all(bytes)?;
        self.written += bytes.len() as u64;
        let whole = self.written / STRETCH * STRETCH;
        if whole > self.sent {
            // SAFETY: the descriptor is open, and the call only starts writes. On a pipe it fails harmlessly.
            #[cfg(target_os = "linux")]
            unsafe {
                let descriptor = std::os::fd::AsRawFd::as_raw_fd(file);
                libc::sync_file_range(
                    descriptor,
                    self.sent as _,
                    (whole - self.sent) as _,
                    libc::SYNC_FILE_RANGE_WRITE,
                );
            }
            self.sent = whole;
        }
        Ok(())
    }
}

/// Moves a finished file or folder into place, replacing a file that is there.
pub(crate) fn publish(staged: &Path, target: &Path) -> Result<()> {
    sync(staged)?;
    fs::rename(staged, target).cannot("create", target)?;
    sync(folder_of(target))
}

/// Puts a finished folder in the place of an existing one, which ends up in the work folder.
pub(crate) fn replace_folder(staged: &Path, target: &Path) -> Result<()> {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    sync(staged)?;
    if renameat_with(CWD, staged, CWD, target, RenameFlags::EXCHANGE).is_err() {
        let aside = staged.with_extension("replaced");
        fs::rename(target, &aside).cannot("replace", target)?;
        if let Err(error) = fs::rename(staged, target).cannot("replace", target) {
            let _ = fs::rename(&aside, target);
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
