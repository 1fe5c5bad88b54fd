//! What macOS tells of its memory and its processor, and its way to make a file durable.

use std::ffi::CStr;
use std::fs::File;
use std::io;
use std::num::NonZeroU64;
use std::path::Path;

/// The bytes of a setting of the kernel.
fn setting(name: &CStr) -> Option<Vec<u8>> {
    let mut value = vec![0; 256];
    let mut length = value.len();
    // SAFETY: the name ends in a zero, the call writes at most `length` bytes to `value`, and it sets nothing.
    let status =
        unsafe { libc::sysctlbyname(name.as_ptr(), value.as_mut_ptr().cast(), &mut length, std::ptr::null_mut(), 0) };
    value.truncate(length);
    (status == 0).then_some(value)
}

fn number(name: &CStr) -> Option<u64> {
    let bytes = setting(name)?;
    let narrow = || Some(u32::from_ne_bytes(bytes[..].try_into().ok()?).into());
    bytes[..].try_into().ok().map(u64::from_ne_bytes).or_else(narrow)
}

pub(super) fn total_memory() -> Option<u64> {
    number(c"hw.memsize")
}

/// The pages that are free, and those that only cache files or may be purged.
pub(super) fn free_memory() -> Option<u64> {
    let reclaimable = [c"vm.page_pageable_external_count", c"vm.page_purgeable_count"].into_iter().filter_map(number);
    let pages = number(c"vm.page_free_count")? + reclaimable.sum::<u64>();
    Some(pages * number(c"vm.pagesize")?)
}

pub(super) fn peak_resident() -> Option<u64> {
    // Unlike Linux, macOS counts it in bytes.
    super::limits::largest_resident_size()
}

pub(super) fn processor_name() -> Option<String> {
    Some(CStr::from_bytes_until_nul(&setting(c"machdep.cpu.brand_string")?).ok()?.to_string_lossy().into())
}

pub(super) fn bytes_read_from_disk() -> Option<u64> {
    None
}

/// A plain sync leaves the bytes in the drive's own cache. Network and FAT file systems have no other.
pub(super) fn sync_fully(file: &File) -> io::Result<()> {
    use rustix::io::Errno;
    match rustix::fs::fcntl_fullfsync(file) {
        Err(Errno::NOTSUP | Errno::NOTTY | Errno::INVAL) => Ok(rustix::fs::fsync(file)?),
        outcome => Ok(outcome?),
    }
}

pub(super) fn read_ahead(file: &File, offset: u64, length: NonZeroU64) {
    let _ = rustix::fs::fcntl_rdadvise(file, offset, length.get());
}

/// No program may take one file out of the page cache.
pub(super) fn evict(_: &File) -> io::Result<()> {
    Err(io::Error::new(io::ErrorKind::Unsupported, "macOS has no call for that; leave out --cold"))
}

/// All the folders that macOS sets up are on disk.
pub(super) fn is_in_memory(_: &Path) -> bool {
    false
}

/// It has no bind mounts.
pub(super) fn is_mount_root(_: &Path) -> bool {
    false
}
