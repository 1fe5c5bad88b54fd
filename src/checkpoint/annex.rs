//! An *annex* is a folder of large files that a checkpoint refers to.
//!
//! It lies in the checkpoint folder, or hidden on the disk where its files must be. A small file in the checkpoint
//! folder says where, so that whoever resumes or discards the checkpoint finds it.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::Write;
use std::path::{Path, PathBuf};

use super::names::{INGEST, LATEST, PREVIOUS};
use crate::base::{IoContext, Result};
use crate::scratch::staging::{self, LOCK};
use crate::system::disk::Writer;
use crate::system::{self, Locked};

/// It goes away with the value, unless a saved state may need it.
pub(crate) struct Annex {
    checkpoints: PathBuf,
    /// The name of the file that says where it is.
    signpost: &'static str,
    folder: PathBuf,
    lock: Option<File>,
}

fn prefix(signpost: &str) -> String {
    format!("bishard-{}-", signpost.trim_end_matches(".path"))
}

/// Only a folder with an annex's name counts, so a damaged signpost gets nothing else removed.
fn follow(checkpoints: &Path, signpost: &str) -> Option<PathBuf> {
    let folder = checkpoints.join(system::path_of_bytes(fs::read(checkpoints.join(signpost)).ok()?));
    let name = folder.file_name()?.to_str()?;
    name.trim_start_matches('.').starts_with(&prefix(signpost)).then_some(folder)
}

impl Annex {
    /// The one that an earlier run has left, unless a graph of this process or another still uses it.
    pub(super) fn find(checkpoints: &Path, signpost: &'static str) -> Option<Annex> {
        let Some(folder) = follow(checkpoints, signpost).filter(|folder| folder.is_dir()) else {
            let _ = fs::remove_file(checkpoints.join(signpost));
            return None;
        };
        let lock = File::options().append(true).create(true).open(folder.join(LOCK)).ok()?;
        let is_free = system::try_lock(&lock).is_ok_and(|locked| locked != Locked::ByAnother);
        is_free.then(|| Annex { checkpoints: checkpoints.into(), signpost, folder, lock: Some(lock) })
    }

    /// An empty one: in the checkpoint folder, or `elsewhere`.
    pub(super) fn create(checkpoints: &Path, signpost: &'static str, elsewhere: Option<&Path>) -> Result<Annex> {
        Annex::discard(checkpoints, signpost);
        let name = format!("{}{:08x}", prefix(signpost), RandomState::new().hash_one(0) as u32);
        let place = match elsewhere {
            Some(parent) => std::path::absolute(parent).cannot("write in", parent)?.join(format!(".{name}")),
            None => name.into(),
        };
        let mut annex =
            Annex { checkpoints: checkpoints.into(), signpost, folder: checkpoints.join(&place), lock: None };
        // The signpost comes first, so that no kill leaves a folder that nobody knows of.
        let path = checkpoints.join(signpost);
        let written = Writer::create(&path)?.write_all(place.as_os_str().as_encoded_bytes());
        written.inspect_err(|_| _ = fs::remove_file(&path)).cannot("write", &path)?;
        let parent = elsewhere.unwrap_or(checkpoints);
        fs::create_dir(&annex.folder).cannot("write in", parent)?;
        let lock = annex.lock.insert(File::create(annex.folder.join(LOCK)).cannot("write in", parent)?);
        system::try_lock(lock).cannot("lock a file in", parent)?;
        Ok(annex)
    }

    /// Removes the one that a signpost names, or leaves that to whoever uses it.
    pub(super) fn discard(checkpoints: &Path, signpost: &'static str) {
        if let Some(annex) = Annex::find(checkpoints, signpost) {
            return annex.remove();
        }
        follow(checkpoints, signpost).inspect(|folder| staging::leave_to_its_user(folder));
        let _ = fs::remove_file(checkpoints.join(signpost));
    }

    pub fn path(&self) -> &Path {
        &self.folder
    }

    pub fn remove(mut self) {
        self.remove_files();
    }

    fn is_signposted(&self) -> bool {
        follow(&self.checkpoints, self.signpost).as_ref() == Some(&self.folder)
    }

    fn remove_files(&mut self) {
        // NFS does not remove a folder with an open file.
        self.lock = None;
        let _ = fs::remove_dir_all(&self.folder);
        if self.is_signposted() {
            let _ = fs::remove_file(self.checkpoints.join(self.signpost));
        }
        let _ = fs::remove_dir(&self.checkpoints);
    }
}

impl Drop for Annex {
    fn drop(&mut self) {
        let has_a_state = [LATEST, PREVIOUS, INGEST].iter().any(|name| self.checkpoints.join(name).exists());
        if !(has_a_state && self.is_signposted()) {
            self.remove_files();
        }
    }
}
