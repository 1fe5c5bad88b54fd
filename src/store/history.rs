//! `history.json`: what a store was made of. It is no part of the fingerprint.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Store;
use super::sealed_json;
use crate::base::{Error, GraphKind, Result, Sides};
use crate::system::disk::Syncer;

pub(super) const FILE: &str = "history.json";

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct History {
    /// Those of the columns that the names came from.
    pub titles: Option<Sides<String>>,
    /// The highest number that a line or a row has got for a name.
    pub numbered_lines: u64,
    pub repeats: Repeats,
    pub inputs: Vec<Input>,
    /// What the inputs are read as, once that is settled. A store on the way to a one-mode one still has two sides.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub kind: Option<GraphKind>,
    /// Where nothing said what kind they are and both columns have the same names: the reading taken, and the flag for another.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub guess: Option<String>,
}

/// Where a pair has come more than once.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Repeats {
    #[default]
    Nowhere,
    WithinInputs,
    Anywhere,
}

/// A file, or a store that does not know its own.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Input {
    pub name: String,
    /// A hash of a file's unpacked bytes, or of a store's fingerprint.
    pub content: u64,
    /// A file's size on disk.
    pub bytes: u64,
    /// The options that chose its columns, in words.
    pub columns: String,
    pub naming: Naming,
    pub fate: Fate,
}

/// How names were made up for the nodes of an input, so that it can be taken out again.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Naming {
    /// Its lines have the numbers after the start, up to the end.
    pub lines: Range<u64>,
    /// Whether it was read beside other inputs, so that barcodes got their sample's name in front.
    pub has_company: bool,
    /// That name, for a 10x Genomics folder.
    pub sample: String,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Fate {
    #[default]
    Added,
    /// It was an input, or its weights were subtracted. Doing that again would take what is not its own.
    TakenOut,
    /// It lists pairs that were dropped, and no edge has been added since.
    Dropped,
}

impl Input {
    pub fn of_store(name: String, store: &Store) -> Input {
        let content = xxhash_rust::xxh3::xxh3_64(store.manifest.fingerprint.as_bytes());
        Input { name, content, ..Input::default() }
    }
}

impl History {
    pub fn path_in(store: &Path) -> PathBuf {
        store.join(FILE)
    }

    /// `None` for a store that is older than histories.
    pub fn of(store: &Store) -> Result<Option<History>> {
        store.manifest.has_history.then(|| History::read(&History::path_in(&store.path))).transpose()
    }

    pub fn read(path: &Path) -> Result<History> {
        match fs::read(path) {
            Ok(text) => sealed_json::parse(&text, path),
            Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => {
                Err(Error::damaged(path, "the file is missing"))
            }
            Err(cause) => Err(Error::io("read", path, &cause)),
        }
    }

    pub fn write(&self, path: &Path, syncer: Option<&Syncer>) -> Result<()> {
        sealed_json::write(self, path, syncer)
    }

    /// The inputs whose edges the store has.
    pub fn added(&self) -> impl Iterator<Item = &Input> + Clone {
        self.inputs.iter().filter(|input| input.fate == Fate::Added)
    }

    pub fn find(&self, content: u64, fate: Fate) -> Option<&Input> {
        self.inputs.iter().find(|input| input.content == content && input.fate == fate)
    }

    /// Returns whether the store had that input.
    pub fn take_out(&mut self, content: u64) -> bool {
        let input = self.inputs.iter_mut().find(|input| input.content == content && input.fate == Fate::Added);
        input.map(|input| input.fate = Fate::TakenOut).is_some()
    }
}
