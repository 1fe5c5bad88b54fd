//! Where and how often to save.

use std::path::PathBuf;
use std::time::Duration;

use super::folder::Folder;
use super::names;
use crate::base::Result;

/// Where and how often a detection or an ingest saves its state. The same call again resumes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CheckpointOptions {
    /// The folder. It is created, and it is removed again once the result or the store is written.
    pub folder: PathBuf,
    /// The time between saves; zero saves after every step. The default grows from 4 seconds
    /// to a minute as the run goes on, and is longer where saving would otherwise take more than a fortieth of the time.
    pub every: Option<Duration>,
    /// Whether to discard what is in the folder and start over.
    pub fresh: bool,
}

impl CheckpointOptions {
    /// The default settings, with this folder.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        CheckpointOptions { folder: folder.into(), every: None, fresh: false }
    }

    /// Finds a folder that cannot be used, before there is a graph.
    pub(crate) fn check(&self) -> Result<()> {
        Folder::open(&self.folder, names::EXTENTS, None).map(drop)
    }

    /// The folder, and every file that a run may write or remove in it.
    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        let files = names::ALL.map(|name| self.folder.join(name));
        files.into_iter().chain([self.folder.clone()]).collect()
    }
}
