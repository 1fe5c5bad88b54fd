//! Threads, the jobs that they run, and the progress and the timing of those.

mod jobs;
mod locks;
mod overall;
mod pauses;
mod progress;
mod rehearsal;
mod resources;
mod temp_dir;
pub(crate) mod timeline;
mod turnstile;

pub(crate) use jobs::FirstError;
pub(crate) use locks::{lock, unlock};
pub(crate) use overall::Standing;
pub(crate) use progress::Progress;
pub use progress::Status;
pub(crate) use resources::WARNING;
pub use resources::{Runtime, RuntimeOptions};
pub use temp_dir::on_a_disk;
pub use timeline::Phase;
pub(crate) use turnstile::{Turn, Turnstile};
