//! Calls that depend on the operating system.

mod allocator;
mod files;
mod host;
mod limits;
mod mapping;
mod signals;

pub use allocator::ExitWhenFull;
pub(crate) use allocator::{keeps_freed_memory, return_freed, spare_address_space, tune_allocator};
pub(crate) use files::{FileId, Locked, try_lock};
pub(crate) use host::host_tag;
pub(crate) use limits::{address_space_left, available_memory, peak_resident};
pub(crate) use mapping::Watched;
pub(crate) use signals::{INTERRUPTED, handle_signals};

/// Ends the process with `message` and status 1. It allocates nothing, so a signal handler may call it.
#[cold]
fn exit_at_once(message: &str) -> ! {
    // SAFETY: the pointer and the length are those of `message`.
    unsafe {
        libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
        libc::_exit(1)
    }
}
