//! Every write, sync and rename goes through here, so that tests can make each of them fail.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::fd::IntoRawFd;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;

use crossbeam_channel::Sender;
use indicatif::HumanBytes;
use rustix::fs::{CWD, RenameFlags, renameat_with};

use super::Flow;
use super::files::is_unsupported;
use super::platform::sync_fully;
use crate::base::{Error, ErrorKind, IoContext, Result};

/// Does nothing, except in builds with fail points: there `FAILPOINTS` may ask for a full disk
/// or, with a number, for that signal.
#[inline(always)]
pub(crate) fn fault(_point: &str) -> io::Result<()> {
    fail::fail_point!(_point, |signal: Option<String>| match signal.and_then(|number| number.parse().ok()) {
        Some(signal) => signal_hook::low_level::raise(signal),
        None => Err(io::ErrorKind::StorageFull.into()),
    });
    Ok(())
}

/// A file that is sent to disk while it is being written, so that syncing it has little left to do.
///
/// Some file systems report a failed write only to the handle that wrote, and only when it is synced or closed. So a file
/// that matters ends with [`Writer::finish`] or [`Writer::sync_and_close`].
pub(crate) struct Writer {
    file: File,
    name: PathBuf,
    sent: AtomicU64,
    written: AtomicU64,
}

impl Writer {
    /// `name` is for messages.
    pub fn new(file: File, name: &Path) -> Self {
        Writer { file, name: name.into(), sent: 0.into(), written: 0.into() }
    }

    pub fn name(&self) -> &Path {
        &self.name
    }

    pub fn try_clone(&self) -> Result<Self> {
        self.file.try_clone().map(|file| Writer::new(file, &self.name)).cannot("write", &self.name)
    }

    pub fn create(path: &Path) -> Result<Self> {
        fault("disk").and_then(|()| File::create(path)).map(|file| Writer::new(file, path)).cannot("create", path)
    }

    /// Goes on with a file after its first `bytes`, and drops the rest.
    pub fn resume(path: &Path, bytes: u64) -> Result<Self> {
        let open = || {
            fault("disk")?;
            let file = File::options().append(true).open(path)?;
            file.set_len(bytes).map(|()| Writer {
                sent: bytes.into(),
                written: bytes.into(),
                ..Writer::new(file, path)
            })
        };
        open().cannot("write", path)
    }

    /// Writes without sending, which is then up to the caller.
    pub fn append(&self, bytes: &[u8]) -> io::Result<()> {
        fault("disk").and_then(|()| (&self.file).write_all(bytes))?;
        Flow::ToOutput.count(bytes.len());
        self.written.fetch_add(bytes.len() as u64, Relaxed);
        Ok(())
    }

    /// Starts what has been written on its way to the disk.
    pub fn send(&self) {
        const STRETCH: u64 = 1 << 20;
        let whole = self.written.load(Relaxed) / STRETCH * STRETCH;
        let sent = self.sent.fetch_max(whole, Relaxed);
        if whole > sent {
            #[cfg(target_os = "linux")]
            // SAFETY: the descriptor is open, and the call only starts writes. On a pipe it fails harmlessly.
            unsafe {
                let descriptor = std::os::fd::AsRawFd::as_raw_fd(&self.file);
                libc::sync_file_range(descriptor, sent as _, (whole - sent) as _, libc::SYNC_FILE_RANGE_WRITE);
            }
        }
    }

    /// Leaves it to the `syncer`. Without one, the file is temporary, and is only closed.
    pub fn finish(self, syncer: Option<&Syncer>) -> Result<()> {
        match syncer {
            Some(syncer) => syncer.take(self),
            None => self.close(),
        }
    }

    pub fn sync_and_close(self) -> Result<()> {
        self.sync_at("disk")
    }

    fn sync_at(self, fault_point: &str) -> Result<()> {
        fault(fault_point).and_then(|()| sync_file(&self.file)).cannot("sync", &self.name)?;
        self.close()
    }

    fn close(self) -> Result<()> {
        // SAFETY: the descriptor is ours, and is not used again.
        let has_failed = unsafe { libc::close(self.file.into_raw_fd()) } != 0;
        if has_failed { Err(io::Error::last_os_error()) } else { fault("close") }.cannot("write", &self.name)
    }
}

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.append(bytes)?;
        self.send();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Syncs files on a thread of its own while more is written. Sending pages only fills the disk's
/// cache, and emptying that at the end would keep every thread waiting.
#[derive(Default)]
pub(crate) struct Syncer(OnceLock<Option<SyncThread>>);

type SyncThread = (Sender<Writer>, JoinHandle<Result<()>>);

impl Syncer {
    /// So many files stay open while they wait.
    const QUEUE: usize = 8;

    fn queue(&self) -> Option<&Sender<Writer>> {
        let spawn = || {
            let (queue, waiting) = crossbeam_channel::bounded::<Writer>(Self::QUEUE);
            let work = move || waiting.iter().map(|file| file.sync_at("early sync")).fold(Ok(()), Result::and);
            Some((queue, std::thread::Builder::new().spawn(work).ok()?))
        };
        self.0.get_or_init(spawn).as_ref().map(|(queue, _)| queue)
    }

    fn take(&self, file: Writer) -> Result<()> {
        let Some(queue) = self.queue() else { return file.sync_and_close() };
        queue.send(file).or_else(|unsent| unsent.0.sync_and_close())
    }

    /// Syncs what a file has so far, unless it is busy.
    pub fn start(&self, unfinished: &Writer) -> Result<()> {
        if self.queue().is_some_and(Sender::is_empty) { self.take(unfinished.try_clone()?) } else { Ok(()) }
    }

    /// Waits for all the files, and tells of any that failed.
    pub fn finish(self) -> Result<()> {
        let Some((queue, thread)) = self.0.into_inner().flatten() else { return Ok(()) };
        drop(queue);
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

pub(crate) fn write_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    fault("disk").and_then(|()| file.write_all_at(bytes, offset))
}

/// Fills an empty file with zeros that have their place on the disk.
pub(crate) fn allocate(file: &File, bytes: u64) -> io::Result<()> {
    fault("disk")?;
    match rustix::fs::fallocate(file, rustix::fs::FallocateFlags::empty(), 0, bytes).map_err(io::Error::from) {
        Err(cause) if is_unsupported(&cause) => io::copy(&mut io::repeat(0).take(bytes), &mut &*file).map(drop),
        outcome => outcome,
    }
}

/// Fails if `folder` lacks the `bytes` that `purpose` needs. `flag` chooses another folder.
pub(crate) fn check_room(folder: &Path, bytes: u64, purpose: &str, flag: &str) -> Result<()> {
    let Some(free) = free_bytes(folder).filter(|&free| free < bytes) else { return Ok(()) };
    let [bytes, free] = [bytes, free].map(HumanBytes);
    let message = format!("{purpose} needs {bytes} of disk in {}, which has {free} free", folder.display());
    Err(Error::new(ErrorKind::Io, message).with_hint(format!("free some space, or choose another disk with {flag}")))
}

/// `None` for a file system that does not tell its size.
pub(crate) fn free_bytes(folder: &Path) -> Option<u64> {
    let about = rustix::fs::statvfs(folder).ok().filter(|about| about.f_blocks > 0)?;
    Some(about.f_bavail.saturating_mul(about.f_frsize))
}

/// Syncs a file while other work goes on, unless it is removed first. A process cannot end in the middle of a
/// sync, so a large file gets many short ones. Its length follows with the file system's journal.
pub(crate) fn sync_in_stretches(path: &Path) -> Result<()> {
    const STRETCH: u64 = 32 << 20;
    let file = match fault("late sync").and_then(|()| File::open(path)) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(()),
        opened => opened.cannot("sync", path)?,
    };
    let bytes = file.metadata().cannot("sync", path)?.len();
    if bytes <= STRETCH || cfg!(not(target_os = "linux")) {
        return sync_fully(&file).cannot("sync", path);
    }
    #[cfg(target_os = "linux")]
    for start in (0..bytes).step_by(STRETCH as usize).take_while(|_| path.exists()) {
        let flags = libc::SYNC_FILE_RANGE_WRITE | libc::SYNC_FILE_RANGE_WAIT_AFTER;
        // SAFETY: the descriptor is open, and the call changes no content.
        if unsafe { libc::sync_file_range(std::os::fd::AsRawFd::as_raw_fd(&file), start as _, STRETCH as _, flags) }
            != 0
        {
            let cause = io::Error::last_os_error();
            let is_unknown = is_unsupported(&cause) || cause.kind() == io::ErrorKind::InvalidInput;
            return if is_unknown { sync_fully(&file) } else { Err(cause) }.cannot("sync", path);
        }
    }
    Ok(())
}

/// Makes a folder's list of names durable, or a file that another run has written.
pub(crate) fn sync(path: &Path) -> Result<()> {
    fault("disk").and_then(|()| sync_file(&File::open(path)?)).cannot("sync", path)
}

fn sync_file(file: &File) -> io::Result<()> {
    match sync_fully(file) {
        // Some network file systems cannot sync a folder.
        Err(cause) if is_unsupported(&cause) || cause.kind() == io::ErrorKind::InvalidInput => Ok(()),
        outcome => outcome,
    }
}

pub(crate) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    fault("disk").and_then(|()| fs::rename(from, to))
}

/// Swaps two names in one step, where the file system can.
pub(crate) fn exchange(a: &Path, b: &Path) -> io::Result<()> {
    fault("exchange").and(fault("disk")).and_then(|()| Ok(renameat_with(CWD, a, CWD, b, RenameFlags::EXCHANGE)?))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_lack_of_room_names_the_need_and_the_flag() {
        let check = |bytes| super::check_room(&std::env::temp_dir(), bytes, "the work", "--temp-dir");
        let error = check(1 << 60).unwrap_err();
        assert!(error.to_string().starts_with("the work needs 1.00 EiB of disk in"), "{error}");
        assert!(error.hint().unwrap().ends_with("--temp-dir") && check(1).is_ok());
    }
}
