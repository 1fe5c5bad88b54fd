//! The allocator. It belongs to the whole process, so only the command changes its settings.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

static IS_TUNED: AtomicBool = AtomicBool::new(false);

/// Limits the freed memory that the allocator holds on to, to a small share of `budget`. Left to
/// itself, glibc keeps arrays of up to 32 MiB; returning every one costs page faults.
pub(crate) fn tune_allocator(_budget: u64) {
    // SAFETY: `mallopt` only sets a parameter of the allocator, under its own lock.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        let largest_kept = (_budget / 512).clamp(128 << 10, 4 << 20) as libc::c_int;
        libc::mallopt(libc::M_MMAP_THRESHOLD, largest_kept);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 4 * largest_kept);
    }
    IS_TUNED.store(true, Relaxed);
}

/// Whether freed scratch space may stay resident. Work in a host's process allows for that.
pub(crate) fn keeps_freed_memory() -> bool {
    !IS_TUNED.load(Relaxed)
}

/// Under a limit on the address space, keeps glibc from reserving 64 MiB of it for each thread.
/// It must come before the threads do.
pub(crate) fn spare_address_space() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if super::address_space_left().is_some_and(|bytes| bytes < 16 << 30) {
        // SAFETY: as above.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}

/// Takes the gaps between live allocations out of the resident set.
pub(crate) fn return_freed() {
    // SAFETY: `malloc_trim` only hands back free pages, under the allocator's own locks.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0);
    }
}

/// The system's allocator. Where that refuses, the process ends with a message and status 1, not with an abort.
pub struct ExitWhenFull;

#[inline(always)]
fn granted(address: *mut u8) -> *mut u8 {
    if address.is_null() {
        super::exit::exit_at_once(
            "error: the system refuses to give more memory\n\
             hint: raise its limit (see `ulimit -v` and `ulimit -d`), or give a smaller --memory or fewer --threads\n",
        );
    }
    address
}

// SAFETY: every call goes to the system's allocator as it came.
unsafe impl GlobalAlloc for ExitWhenFull {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        granted(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, address: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        granted(unsafe { System.realloc(address, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, address: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(address, layout) }
    }
}
