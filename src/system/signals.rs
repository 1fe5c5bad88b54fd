//! What signals do to the command. The library leaves them to its host.

use std::io;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ};
use signal_hook::flag;

/// The exit status after an interruption.
pub(crate) const INTERRUPTED: u8 = 130;

static HAS_HAD_SIGINT: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// A request to stop sets `cancelled`. A second SIGINT or SIGTERM exits at once.
pub(crate) fn handle_signals(cancelled: &Arc<AtomicBool>) -> io::Result<()> {
    // Tools such as `timeout` send one signal twice, to the process and to its group.
    const ECHO: Duration = Duration::from_millis(100);
    let was_asked = Arc::new(AtomicBool::new(false));
    let is_armed = Arc::new(AtomicBool::new(false));
    flag::register_conditional_default(SIGINT, Arc::clone(&is_armed))?;
    flag::register_conditional_shutdown(SIGTERM, INTERRUPTED.into(), Arc::clone(&is_armed))?;
    flag::register(SIGINT, Arc::clone(&HAS_HAD_SIGINT))?;
    for signal in [SIGINT, SIGTERM] {
        flag::register(signal, Arc::clone(&was_asked))?;
    }
    // A scheduler's warning may repeat, or be followed by SIGTERM, while the checkpoint is being saved.
    for signal in [SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU] {
        flag::register(signal, Arc::clone(cancelled))?;
    }
    // Work goes on when its terminal closes, and a limit on file sizes is an error like any other.
    for signal in [SIGHUP, SIGXFSZ] {
        flag::register(signal, Arc::new(AtomicBool::new(false)))?;
    }
    super::lost_pages::exit_on_lost_pages()?;
    let arm = move || {
        while !is_armed.load(Relaxed) {
            let had_been_asked = was_asked.load(Relaxed);
            std::thread::sleep(ECHO);
            is_armed.store(had_been_asked, Relaxed);
        }
    };
    std::thread::Builder::new().spawn(arm).map(drop)
}

/// Dies of SIGINT, if one has come. A shell stops its loop only for a command that does.
pub(crate) fn pass_on_interrupt() {
    // The first process of a container cannot be ended that way.
    if HAS_HAD_SIGINT.load(Relaxed) && std::process::id() != 1 {
        let _ = signal_hook::low_level::emulate_default_handler(SIGINT);
    }
}
