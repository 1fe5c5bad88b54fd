//! Files and standard streams, where the standard library has no portable way.

use std::ffi::OsString;
use std::fs::{self, File, Metadata, TryLockError};
use std::io;
use std::num::NonZeroU64;
use std::ops::Range;
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;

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
        Self::of_file(&standard_input().ok()?)
    }
}

/// Whether two folders lie on one file system. One that cannot be reached counts as near.
pub(crate) fn share_a_disk(a: &Path, b: &Path) -> bool {
    FileId::of_path(a).zip(FileId::of_path(b)).is_none_or(|(a, b)| a.device == b.device)
}

/// Whether the files in `folder` take memory, and have no disk to go to.
pub(crate) fn is_in_memory(folder: &Path) -> bool {
    super::platform::is_in_memory(folder)
}

/// Whether a file system is mounted at `path`, so that nothing can be renamed to it.
pub(crate) fn is_mount_point(path: &Path) -> bool {
    super::platform::is_mount_root(path) || path.is_dir() && !share_a_disk(path, &path.join(".."))
}

/// When anything about a file last changed, in seconds and nanoseconds. No program can set it back.
pub(crate) fn last_change(about: &Metadata) -> [i64; 2] {
    [about.ctime(), about.ctime_nsec()]
}

/// The inverse of `as_encoded_bytes`.
pub(crate) fn path_of_bytes(bytes: Vec<u8>) -> PathBuf {
    OsString::from_vec(bytes).into()
}

/// Takes what is written to it, and keeps nothing.
pub(crate) const NULL_DEVICE: &str = "/dev/null";

pub(crate) fn is_standard_output(path: &Path) -> bool {
    path == Path::new("-") || path == Path::new("/dev/stdout")
}

/// Without the buffer and the lock of [`io::stdin`].
pub(crate) fn standard_input() -> io::Result<File> {
    io::stdin().as_fd().try_clone_to_owned().map(File::from)
}

pub(crate) fn standard_output() -> io::Result<File> {
    io::stdout().as_fd().try_clone_to_owned().map(File::from)
}

/// Waits a moment, and says whether a read would return at once.
pub(crate) fn is_readable(file: &File) -> bool {
    const PATIENCE: Timespec = Timespec { tv_sec: 0, tv_nsec: 200_000_000 };
    !matches!(poll(&mut [PollFd::new(file, PollFlags::IN)], Some(&PATIENCE)), Ok(0) | Err(Errno::INTR))
}

/// Reads that any number of threads can make at once.
pub(crate) trait ReadAt {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize>;
    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()>;
}

impl ReadAt for File {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        std::os::unix::fs::FileExt::read_at(self, buffer, offset)
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        std::os::unix::fs::FileExt::read_exact_at(self, buffer, offset)
    }
}

/// Asks the system to start reading some `bytes` of a file from disk.
pub(crate) fn read_ahead(file: &File, bytes: Range<u64>) {
    NonZeroU64::new(bytes.end - bytes.start).inspect(|&length| super::platform::read_ahead(file, bytes.start, length));
}

/// Takes a file, or all in a folder, out of the page cache.
pub(crate) fn evict(path: &Path) -> io::Result<()> {
    if path.is_dir() {
        return fs::read_dir(path)?.try_for_each(|entry| evict(&entry?.path()));
    }
    let file = File::open(path)?;
    // Pages that are not written yet would stay. A read-only disk has none, and may refuse.
    let _ = file.sync_all();
    super::platform::evict(&file)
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
    match outcome {
        Ok(()) => Ok(Locked::ByUs),
        Err(TryLockError::WouldBlock) => Ok(Locked::ByAnother),
        Err(TryLockError::Error(cause)) if is_unsupported(&cause) || cause.raw_os_error() == Some(libc::ENOLCK) => {
            Ok(Locked::Unsupported)
        }
        Err(TryLockError::Error(cause)) => Err(cause),
    }
}

/// Whether the file system lacks the call that has failed.
pub(super) fn is_unsupported(cause: &io::Error) -> bool {
    /// Linux means it for its own use, but Cray and Lustre mounts let it out.
    const ENOTSUPP: i32 = 524;
    cause
        .raw_os_error()
        .is_some_and(|number| [libc::ENOSYS, libc::EOPNOTSUPP, libc::ENOTSUP, ENOTSUPP].contains(&number))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_lack_of_locks_is_no_error() {
        let failing = |number| interpret(Err(TryLockError::Error(io::Error::from_raw_os_error(number))));
        assert!(
            [libc::ENOSYS, libc::ENOLCK, 524].iter().all(|&number| failing(number).unwrap() == Locked::Unsupported)
        );
        assert_eq!(failing(libc::ESTALE).unwrap_err().raw_os_error(), Some(libc::ESTALE));
    }
}
