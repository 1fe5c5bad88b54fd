//! What an ingest has to do. Files become a store; where stores are given too, or edges to remove, those are then merged.

use std::path::{Path, PathBuf};

use super::options::IngestOptions;
use crate::base::{Error, Identity, Result};
use crate::input::{Edges, Stamp, is_meant_as_store};
use crate::store::Store;

/// The folders that the tasks fill, in the work folder.
pub(super) const STORE: &str = "store";
const ADDED: &str = "added";
const REMOVED: &str = "removed";

/// Stores, and what has to be read.
pub(super) struct Inputs<'a> {
    pub stores: Vec<Store>,
    files: Vec<PathBuf>,
    columns: Option<Edges<'a>>,
    pub folder: &'static str,
    pub text_bytes: u64,
}

impl<'a> Inputs<'a> {
    fn of(edges: Edges<'a>, folder: &'static str, options: &IngestOptions) -> Result<Self> {
        let Edges::Files(paths) = edges else {
            return Ok(Inputs { stores: Vec::new(), files: Vec::new(), columns: Some(edges), folder, text_bytes: 0 });
        };
        let (stores, files): (Vec<_>, Vec<_>) = paths.iter().cloned().partition(|path| is_meant_as_store(path));
        let mut stores = stores.iter().map(|path| Store::open(path)).collect::<Result<Vec<_>>>()?;
        stores.iter_mut().filter(|_| options.input.no_weights).for_each(Store::ignore_weights);
        Ok(Inputs { stores, text_bytes: Stamp::of(&files).text_bytes, files, columns: None, folder })
    }

    pub fn to_read(&self) -> Option<Edges<'_>> {
        self.columns.or((!self.files.is_empty()).then_some(Edges::Files(&self.files)))
    }
}

pub(super) struct Tasks<'a> {
    pub added: Inputs<'a>,
    pub removed: Inputs<'a>,
    /// What tells this ingest from another. The error is an input that cannot be read twice, if it has a name.
    pub identity: Result<Identity, Option<PathBuf>>,
}

impl<'a> Tasks<'a> {
    pub fn new(edges: Edges<'a>, options: &'a IngestOptions) -> Result<Self> {
        if options.shard_size == 0 {
            return Err(Error::usage("--shard-size cannot be 0"));
        }
        if matches!(edges, Edges::Files([])) {
            return Err(Error::usage("no input file was given"));
        }
        let mut tasks = Tasks {
            added: Inputs::of(edges, ADDED, options)?,
            removed: Inputs::of(Edges::Files(&options.remove), REMOVED, options)?,
            identity: identity(edges, options),
        };
        if !tasks.merges() {
            tasks.added.folder = STORE;
        }
        Ok(tasks)
    }

    pub fn merges(&self) -> bool {
        !self.added.stores.is_empty() || !self.removed.stores.is_empty() || self.removed.to_read().is_some()
    }

    /// In order. A merge follows them.
    pub fn readings(&self) -> Vec<&Inputs<'a>> {
        [&self.added, &self.removed].into_iter().filter(|inputs| inputs.to_read().is_some()).collect()
    }

    pub fn len(&self) -> usize {
        self.readings().len() + usize::from(self.merges())
    }

    pub fn store_bytes(&self) -> u64 {
        self.added.stores.iter().map(|store| store.manifest.bytes()).sum()
    }

    pub fn text_bytes(&self) -> u64 {
        self.added.text_bytes + self.removed.text_bytes
    }

    /// About how much of the time comes before a task. A byte of a store takes about as long as one of text.
    pub fn share_before(&self, task: usize) -> f64 {
        let merging = self.merges().then(|| self.store_bytes() + self.text_bytes() / 3);
        let costs = Vec::from_iter(self.readings().iter().map(|inputs| inputs.text_bytes).chain(merging));
        let total = |costs: &[u64]| costs.iter().map(|&cost| cost as f64 + 1.0).sum::<f64>();
        total(&costs[..task]) / total(&costs)
    }

    pub fn has_as_input(&self, store: &Path) -> bool {
        let id = crate::system::FileId::of_path;
        self.added.stores.iter().any(|input| id(&input.path) == id(store))
    }
}

fn identity(edges: Edges, options: &IngestOptions) -> Result<Identity, Option<PathBuf>> {
    let Edges::Files(inputs) = edges else { return Err(None) };
    let [added, removed] = [inputs, &options.remove].map(|paths| Stamp::of(paths).hash);
    let files = format!("{:016x} {:016x}", added?, removed?);
    let settings = format!("{}shards {} {:?}", options.input.in_words(), options.shard_size, options.codec);
    Ok(Identity::from([("input files".into(), files), ("options".into(), settings)]))
}
