//! Ending the process where nothing else is safe any more.

/// Ends the process with `message` and status 1. It allocates nothing, so a signal handler may call it.
#[cold]
pub(super) fn exit_at_once(message: &str) -> ! {
    // SAFETY: the pointer and the length are those of `message`.
    unsafe {
        libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
        libc::_exit(1)
    }
}
