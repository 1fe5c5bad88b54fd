//! Where a result goes, whichever of its names was given.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use crate::base::{Error, Result};
use crate::input;
use crate::system::{FileId, NULL_DEVICE};

/// Where a result goes.
#[derive(Clone)]
pub(super) struct Place {
    name: PathBuf,
    /// The name without links or detours. A stream has none.
    resolved: Option<PathBuf>,
    /// What is there now, unless it is a folder or `/dev/null`.
    existing: Option<FileId>,
    /// False for a terminal, a pipe or a socket.
    holds_data: bool,
}

impl Place {
    pub fn of_path(path: &Path) -> Self {
        let existing = fs::metadata(path).ok().filter(|about| !about.is_dir());
        Place {
            name: path.into(),
            resolved: Some(resolve(path)),
            existing: existing.as_ref().map(FileId::of),
            holds_data: true,
        }
    }

    pub fn of_stream(name: &Path, stream: &File) -> Self {
        let null = FileId::of_path(Path::new(NULL_DEVICE));
        Place {
            name: name.into(),
            resolved: None,
            existing: FileId::of_file(stream).filter(|&file| Some(file) != null),
            holds_data: stream.metadata().is_ok_and(|about| about.is_file()),
        }
    }

    pub fn check_spares(&self, input: &Path) -> Result<()> {
        let Some(existing) = self.existing.filter(|_| self.holds_data) else { return Ok(()) };
        if input::files_read_for(input).contains(&existing) {
            let message = format!("{} is both the input and the output", self.name.display());
            return Err(Error::usage(message).with_hint("choose another name for the output"));
        }
        Ok(())
    }

    pub fn check_differs(&self, other: &Place) -> Result<()> {
        let is_same = match (&self.resolved, &other.resolved) {
            (Some(own), Some(other)) => own == other,
            // A terminal or a pipe may take two results under two names.
            _ => {
                self.existing.is_some()
                    && self.existing == other.existing
                    && (self.holds_data || self.name == other.name)
            }
        };
        if is_same {
            let message = format!("two results cannot both go to {}", self.name.display());
            return Err(Error::usage(message).with_hint("give one of them another name"));
        }
        Ok(())
    }
}

/// Follows the links in as much of `path` as exists.
fn resolve(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let through = |existing: &Path| {
        let mut resolved = fs::canonicalize(existing).ok()?;
        resolved.extend(path.strip_prefix(existing).ok()?);
        Some(resolved)
    };
    path.ancestors().find_map(through).unwrap_or_else(|| path.clone())
}
