//! Telling files apart, and locking them.

use std::fs::{self, File, Metadata, TryLockError};
use std::io;
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

/// What all the names of one file have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FileId {
    device: u64,
    inode: u64,
}

impl FileId {
    pub fn of(about: &Metadata) -> Self {
        FileId { device: about.dev(), inode: about.ino() }
    }

    pub fn of_path(path: &Path) -> Option<Self> {
        fs::metadata(path).ok().as_ref().map(Self::of)
    }

    pub fn of_file(file: &File) -> Option<Self> {
        file.metadata().ok().as_ref().map(Self::of)
    }

    pub fn of_standard_input() -> Option<Self> {
        Self::of_file(&io::stdin().as_fd().try_clone_to_owned().ok()?.into())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Locked {
    ByUs,
    ByAnother,
    /// The file system has no locks.
    Unsupported,
}

/// Takes the lock of a file that is open for writing, without waiting.
pub(crate) fn try_lock(file: &File) -> io::Result<Locked> {
    interpret(file.try_lock())
}

fn interpret(outcome: Result<(), TryLockError>) -> io::Result<Locked> {
    const NO_LOCKS: [i32; 3] = [libc::ENOSYS, libc::EOPNOTSUPP, libc::ENOLCK];
    match outcome {
        Ok(()) => Ok(Locked::ByUs),
        Err(TryLockError::WouldBlock) => Ok(Locked::ByAnother),
        Err(TryLockError::Error(cause)) => match cause.raw_os_error() {
            Some(number) if NO_LOCKS.contains(&number) => Ok(Locked::Unsupported),
            _ => Err(cause),
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_lack_of_locks_is_no_error() {
        let failing = |number| interpret(Err(TryLockError::Error(io::Error::from_raw_os_error(number))));
        assert_eq!(failing(libc::ENOSYS).unwrap(), Locked::Unsupported);
        assert_eq!(failing(libc::ESTALE).unwrap_err().raw_os_error(), Some(libc::ESTALE));
    }
}
