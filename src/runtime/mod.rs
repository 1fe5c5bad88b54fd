//! Threads, the jobs that they run, and the progress and the timing of those.

mod jobs;
mod progress;
mod resources;
pub(crate) mod timeline;

pub(crate) use jobs::{FirstError, Turnstile, lock, unlock};
pub(crate) use progress::Progress;
pub use progress::Status;
pub use resources::{Runtime, RuntimeOptions};
pub use timeline::Phase;
