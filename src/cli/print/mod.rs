//! What the command shows to people.

pub(super) mod communities;
pub(super) mod progress;
pub(super) mod words;
