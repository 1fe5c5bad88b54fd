//! The same calls as in `macos.rs`, for Linux.

use std::fs::{self, File};
use std::io;
use std::num::NonZeroU64;
use std::path::Path;

use rustix::fs::{AtFlags, CWD, StatxAttributes, StatxFlags};

/// The value on the first line of `file` that reads `key: value`.
fn field(file: &str, key: &str) -> Option<String> {
    let text = fs::read_to_string(file).ok()?;
    let mut fields = text.lines().filter_map(|line| line.split_once(':'));
    fields.find(|(name, _)| name.trim() == key).map(|(_, value)| value.trim().into())
}

fn bytes(file: &str, key: &str) -> Option<u64> {
    let kib: u64 = field(file, key)?.strip_suffix(" kB")?.parse().ok()?;
    Some(kib << 10)
}

pub(super) fn total_memory() -> Option<u64> {
    bytes("/proc/meminfo", "MemTotal")
}

pub(super) fn free_memory() -> Option<u64> {
    bytes("/proc/meminfo", "MemAvailable")
}

pub(super) fn peak_resident() -> Option<u64> {
    // The other figure is carried over from the parent process.
    bytes("/proc/self/status", "VmHWM").or_else(|| Some(super::limits::largest_resident_size()? << 10))
}

pub(super) fn processor_name() -> Option<String> {
    field("/proc/cpuinfo", "model name")
}

pub(super) fn bytes_read_from_disk() -> Option<u64> {
    field("/proc/self/io", "read_bytes")?.parse().ok()
}

pub(super) fn sync_fully(file: &File) -> io::Result<()> {
    file.sync_all()
}

pub(super) fn read_ahead(file: &File, offset: u64, length: NonZeroU64) {
    let _ = rustix::fs::fadvise(file, offset, Some(length), rustix::fs::Advice::WillNeed);
}

pub(super) fn evict(file: &File) -> io::Result<()> {
    Ok(rustix::fs::fadvise(file, 0, None, rustix::fs::Advice::DontNeed)?)
}

pub(super) fn is_in_memory(folder: &Path) -> bool {
    const TMPFS_AND_RAMFS: [u32; 2] = [0x0102_1994, 0x8584_58f6];
    rustix::fs::statfs(folder).is_ok_and(|about| TMPFS_AND_RAMFS.contains(&(about.f_type as u32)))
}

/// Unlike a change of device, this also shows a bind mount.
pub(super) fn is_mount_root(path: &Path) -> bool {
    let about = rustix::fs::statx(CWD, path, AtFlags::empty(), StatxFlags::empty());
    about.is_ok_and(|about| about.stx_attributes.contains(StatxAttributes::MOUNT_ROOT))
}
