//! What an ingest has to do. Files become a store; where stores are given too, or edges to remove, those are then merged.

use std::path::PathBuf;

use super::inputs::{Edges, Inputs};
use super::options::IngestOptions;
use super::screening::{Skipped, screen};
use crate::base::{Error, Identity, Result};
use crate::input::Stamp;
use crate::runtime::Runtime;
use crate::store::Store;

/// The folders that the tasks fill, in the work folder.
pub(super) const STORE: &str = "store";
const ADDED: &str = "added";
const REMOVED: &str = "removed";

pub(super) struct Tasks<'a> {
    pub added: Inputs<'a>,
    pub removed: Inputs<'a>,
    pub skipped: Skipped,
    /// What tells this ingest from another. The error is an input that cannot be read twice, if it has a name.
    pub identity: Result<Identity, Option<PathBuf>>,
}

impl<'a> Tasks<'a> {
    pub fn new(edges: Edges<'a>, options: &'a IngestOptions, runtime: &Runtime) -> Result<Self> {
        if options.shard_size == 0 {
            return Err(Error::usage("--shard-size cannot be 0"));
        }
        if matches!(edges, Edges::Files([])) {
            return Err(Error::usage("no input file was given"));
        }
        if options.whole_pairs && options.remove.is_empty() {
            return Err(Error::usage("--whole-pairs has no use without --remove").with_hint("leave it out"));
        }
        options.input.check()?;
        options.check_filters()?;
        let mut added = Inputs::of(edges, ADDED, options, runtime)?;
        let mut removed = Inputs::of(Edges::Files(&options.remove), REMOVED, options, runtime)?;
        check_kinds(added.stores.iter().chain(&removed.stores), options)?;
        let skipped = screen(&mut added, &mut removed, options, runtime)?;
        let identity = identity(edges, &skipped, options);
        let mut tasks = Tasks { added, removed, skipped, identity };
        if !tasks.merges() {
            tasks.added.folder = STORE;
        }
        Ok(tasks)
    }

    pub fn merges(&self) -> bool {
        !self.added.stores.is_empty() || !self.removed.stores.is_empty() || self.removed.has_some_to_read()
    }

    /// In order. A merge follows them.
    pub fn readings(&self) -> Vec<&Inputs<'a>> {
        [&self.added, &self.removed].into_iter().filter(|inputs| inputs.has_some_to_read()).collect()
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
}

fn check_kinds<'a>(stores: impl Iterator<Item = &'a Store>, options: &IngestOptions) -> Result<()> {
    let mut first = options.input.kind.map(|kind| (kind, format!("{} was given", kind.flag())));
    for store in stores {
        let own = format!("{} is {}", store.path.display(), store.kind());
        let (kind, other) = first.get_or_insert((store.kind(), own.clone()));
        if *kind != store.kind() {
            return Err(Error::input(format!("{own}, and {other}")).with_hint(
                "a store keeps its kind; for another, ingest the edges anew (`bishard export` writes them)",
            ));
        }
    }
    Ok(())
}

fn identity(edges: Edges, skipped: &Skipped, options: &IngestOptions) -> Result<Identity, Option<PathBuf>> {
    let Edges::Files(inputs) = edges else { return Err(None) };
    let [added, removed] = [inputs, &options.remove].map(|paths| Stamp::of(paths).hash);
    let files = format!("{:016x} {:016x}", added?, removed?) + &String::from_iter(skipped.names());
    let sides = if options.keep_sides { "keep-sides; " } else { "" };
    let settings = format!("{}{sides}shards {} {:?}", options.input.in_words(), options.shard_size, options.codec);
    Ok(Identity::from([("input files".into(), files), ("options".into(), settings)]))
}
