//! A run's checkpoint folder: the saved states of a detection or an ingest, and the large files that they refer to.

mod annex;
mod detection;
mod file;
mod folder;
mod ingest;
mod lock;
mod names;
mod options;
mod repeats;
mod schedule;

pub(crate) use annex::Annex;
pub(crate) use detection::{Checkpoints, GRAPH};
pub(crate) use file::Encoded;
pub(crate) use ingest::IngestCheckpoint;
pub(crate) use names::is_checkpoint_folder;
pub use options::CheckpointOptions;
pub(crate) use repeats::Repeats;
