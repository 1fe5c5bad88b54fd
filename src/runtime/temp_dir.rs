//! The folder for temporary files. By default it is never one whose files take memory.

use std::path::{Path, PathBuf};

use crate::system;

#[derive(Clone)]
pub(super) enum TempDir {
    /// By the user. All temporary files go there.
    Chosen(PathBuf),
    /// In the place of the folder that some work writes to.
    Beside(PathBuf),
    /// In the place of the current folder.
    Current(PathBuf),
}

impl TempDir {
    pub fn new(chosen: Option<PathBuf>) -> TempDir {
        chosen.map_or_else(|| TempDir::Current(on_a_disk(Path::new("."))), TempDir::Chosen)
    }

    pub fn beside(&self, folder: &Path) -> TempDir {
        if let TempDir::Current(_) = self { TempDir::Beside(on_a_disk(folder)) } else { self.clone() }
    }

    /// The system's takes the place of a current folder that cannot be written.
    pub fn writable(&self) -> TempDir {
        self.beside(&if is_writable(self.path()) { self.path().into() } else { std::env::temp_dir() })
    }

    pub fn path(&self) -> &Path {
        let (TempDir::Chosen(path) | TempDir::Beside(path) | TempDir::Current(path)) = self;
        path
    }

    /// The folder for the large files of a checkpoint, unless they are as well off inside it.
    pub fn apart_from(&self, checkpoint: &Path) -> Option<&Path> {
        let is_apart = matches!(self, TempDir::Chosen(_)) || !system::share_a_disk(self.path(), checkpoint);
        Some(self.path()).filter(|folder| is_apart && is_writable(folder))
    }
}

fn is_writable(folder: &Path) -> bool {
    tempfile::tempfile_in(folder).is_ok()
}

/// `folder`, or another for temporary files if the files of that one take memory.
pub fn on_a_disk(folder: &Path) -> PathBuf {
    let others = [std::env::temp_dir(), "/var/tmp".into(), ".".into()];
    let is_better =
        |other: &PathBuf| system::is_in_memory(folder) && !system::is_in_memory(other) && is_writable(other);
    others.into_iter().find(is_better).unwrap_or_else(|| folder.into())
}
