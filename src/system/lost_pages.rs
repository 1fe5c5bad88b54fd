//! Explains a SIGBUS, which is how a mapping reports a file that was cut short, a full disk or a failed read.

use std::collections::BTreeMap;
use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::exit::exit_at_once;
use crate::base::Error;

struct Explanation {
    end: usize,
    message: String,
}

/// By the address at which each mapping starts.
static MAPPINGS: Mutex<BTreeMap<usize, Explanation>> = Mutex::new(BTreeMap::new());

fn mappings() -> MutexGuard<'static, BTreeMap<usize, Explanation>> {
    MAPPINGS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// While it lives, a lost page of one mapping has an explanation. Drop it before the mapping.
pub(super) struct Watched {
    start: usize,
}

impl Watched {
    pub fn new(start: *const u8, bytes: usize, error: &Error) -> Self {
        let start = start as usize;
        let message = format!("error: {error}\nhint: {}\n", error.hint().unwrap_or_default());
        mappings().insert(start, Explanation { end: start + bytes, message });
        Watched { start }
    }
}

impl Drop for Watched {
    fn drop(&mut self) {
        mappings().remove(&self.start);
    }
}

/// From now on, a lost page ends the process with its explanation and status 1.
pub(super) fn exit_on_lost_pages() -> io::Result<()> {
    // SAFETY: all zeros are a valid `sigaction`, and the handler has the form that `SA_SIGINFO` asks for.
    let status = unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = on_bus_error as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        libc::sigaction(libc::SIGBUS, &action, std::ptr::null_mut())
    };
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

extern "C" fn on_bus_error(signal: libc::c_int, info: *mut libc::siginfo_t, _: *mut libc::c_void) {
    // SAFETY: the system passes a valid `siginfo_t`.
    let address = unsafe { (*info).si_addr() } as usize;
    // No thread reads a mapping while it holds this lock. It also keeps a second thread from saying the same.
    let mappings = mappings();
    match mappings.range(..=address).next_back() {
        Some((_, explanation)) if address < explanation.end => exit_at_once(&explanation.message),
        _ => _ = signal_hook::low_level::emulate_default_handler(signal),
    }
}
