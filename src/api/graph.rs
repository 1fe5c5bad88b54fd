//! Opening, building and describing a graph.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;

use crate::base::{Error, GraphKind, Result, Side, excerpt};
use crate::checkpoint::CheckpointOptions;
use crate::ingest::{self, Account, Edges, Filtered, IngestOptions, Temporary};
use crate::input::{self, EdgeColumns, InputOptions};
use crate::runtime::Runtime;
use crate::store::{Codec, History, Input, NameCodec, NameList, Store};

/// A graph in a store on disk.
pub struct Graph {
    pub(super) store: Store,
    history: Arc<History>,
    /// Holds the store, if it is a temporary one.
    _temporary: Option<Arc<Temporary>>,
    account: Account,
}

/// What a store holds.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Info {
    /// Whether it has two kinds of node or one.
    pub kind: GraphKind,
    /// Why it was read so and how to have it otherwise, if nothing had said and both columns have the same names.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub read_as: Option<String>,
    /// The number of nodes.
    pub nodes: u64,
    /// The number of red nodes, which are all those of a one-mode graph.
    pub red_nodes: u64,
    /// The number of blue nodes.
    pub blue_nodes: u64,
    /// The number of distinct pairs.
    pub edges: u64,
    /// Whether the edges have weights.
    pub weighted: bool,
    /// The sum of the weights; without weights, the number of edges.
    pub total_weight: f64,
    /// The number of shard files, on both sides together.
    pub shards: u64,
    /// How the shards are compressed.
    pub codec: Codec,
    /// The size of all the store's files.
    pub bytes: u64,
    /// A hash of the names, edges and weights, whatever their order and the store's layout.
    pub fingerprint: String,
    /// The version of the store's format.
    pub format_version: u32,
    /// The titles of the red and the blue column that it was made from, if they had any.
    pub titles: Option<[String; 2]>,
    /// The inputs whose edges it has, as far as it has recorded them.
    pub inputs: Vec<StoredInput>,
}

/// One of the inputs of a store.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StoredInput {
    /// What it was called when it was added.
    pub name: String,
    /// A hash of what it held.
    pub content: String,
}

fn owned(paths: &[impl AsRef<Path>]) -> Vec<PathBuf> {
    paths.iter().map(|path| path.as_ref().into()).collect()
}

impl Graph {
    /// Opens a store.
    pub fn open(store: impl AsRef<Path>) -> Result<Graph> {
        let store = Store::open(store.as_ref())?;
        let history = History::of(&store)?.unwrap_or_default().into();
        Ok(Graph { store, history, _temporary: None, account: Account::default() })
    }

    /// The same store once more, with every edge counting 1. Its files and its fingerprint stay as they are.
    pub fn without_weights(&self) -> Result<Graph> {
        let mut store = Store::open(&self.store.path)?;
        store.ignore_weights();
        Ok(Graph { store, history: self.history.clone(), _temporary: self._temporary.clone(), account: self.account })
    }

    /// Whether `path` is for [`Graph::open`]: a store, even a damaged one, and not a file or a folder of edges.
    pub fn is_store(path: impl AsRef<Path>) -> bool {
        input::is_meant_as_store(path.as_ref())
    }

    /// Builds a store from files of edges, folders of such files and other stores, and opens it. `-` is standard input.
    /// With `force`, `store` may be one of the inputs.
    pub fn ingest(
        inputs: &[impl AsRef<Path>],
        store: impl AsRef<Path>,
        options: &IngestOptions,
        runtime: &Runtime,
    ) -> Result<Graph> {
        Self::build(Edges::Files(&owned(inputs)), store.as_ref(), options, runtime)
    }

    /// Builds a store from edges in memory, and opens it. Without a `store`, it is a temporary one. Of
    /// the options for reading, only `kind`, `duplicates`, `split_red` and `split_blue` apply.
    pub fn from_columns(
        edges: &EdgeColumns,
        store: Option<&Path>,
        options: &IngestOptions,
        runtime: &Runtime,
    ) -> Result<Graph> {
        match store {
            Some(store) => Self::build(Edges::Columns(edges), store, options, runtime),
            None => {
                let IngestOptions { shard_size, codec, .. } = IngestOptions::default();
                let options = IngestOptions { shard_size, codec, checkpoint: None, ..options.clone() };
                Self::build_temporary(Edges::Columns(edges), &options, runtime)
            }
        }
    }

    fn build(edges: Edges, store: &Path, options: &IngestOptions, runtime: &Runtime) -> Result<Graph> {
        let account = ingest::ingest(edges, store, options, runtime)?;
        Ok(Graph { account, ..Graph::open(store)? })
    }

    /// Reads the inputs into a store that goes away with the graph. It lies among the runtime's
    /// temporary files, or in the system's temporary folder if it cannot be written there.
    pub fn temporary(inputs: &[impl AsRef<Path>], options: &InputOptions, runtime: &Runtime) -> Result<Graph> {
        let options = IngestOptions { input: options.clone(), ..IngestOptions::default() };
        Self::build_temporary(Edges::Files(&owned(inputs)), &options, runtime)
    }

    /// The same, for a detection that saves to this `checkpoint`. The reading can be resumed, and the store stays for as
    /// long as a saved state needs it, so the files are read once.
    pub fn temporary_with_checkpoint(
        inputs: &[impl AsRef<Path>],
        options: &InputOptions,
        checkpoint: &CheckpointOptions,
        runtime: &Runtime,
    ) -> Result<Graph> {
        let options =
            IngestOptions { input: options.clone(), checkpoint: Some(checkpoint.clone()), ..Default::default() };
        Self::build_temporary(Edges::Files(&owned(inputs)), &options, runtime)
    }

    fn build_temporary(edges: Edges, options: &IngestOptions, runtime: &Runtime) -> Result<Graph> {
        let temporary = ingest::ingest_temporarily(edges, options, runtime)?;
        let graph = Graph::open(&temporary.path)?;
        Ok(Graph { account: temporary.account, _temporary: Some(Arc::new(temporary)), ..graph })
    }

    /// The folder of its store, which can be an input of [`Graph::ingest`].
    pub fn path(&self) -> &Path {
        &self.store.path
    }

    /// How many bad lines were left out when this value was read from its inputs. 0 for a store that was opened.
    pub fn skipped_bad_lines(&self) -> u64 {
        self.account.skipped_bad_lines
    }

    /// What the filters left out when this value was ingested. `None` without any, and for a store that was opened.
    pub fn filtered(&self) -> Option<Filtered> {
        self.account.filtered
    }

    /// Whether the ingest that made this value went on from a checkpoint.
    pub fn resumed(&self) -> bool {
        self.account.resumed
    }

    pub(super) fn find_node(&self, side: Side, name: &[u8]) -> Result<usize> {
        let kind = self.store.kind();
        if !kind.sides().contains(&side) {
            return Err(
                Error::usage("the graph is one-mode, so it has no blue nodes").with_hint("ask for it with --node")
            );
        }
        let find = |side: Side| self.store.find_node(side, name);
        if let Some(node) = find(side)? {
            return Ok(node);
        }
        let error = Error::input(format!("the graph has no {} {}", kind.noun(side), excerpt(name)));
        let other = side.other();
        Err(match find(other)? {
            Some(_) => error.with_hint(format!("there is a {other} node of that name; ask for it with --{other}")),
            None => error.with_hint("names must match exactly, in letter case and leading zeros too"),
        })
    }

    pub(super) fn note_ignored_weights(&self, work: &str, runtime: &Runtime) {
        if self.store.manifest.total_weight != self.store.manifest.edges {
            runtime.note(format!("the graph has weights, which {work} ignores"));
        }
    }

    /// The counts, the sizes and the inputs that the store records.
    pub fn info(&self) -> Info {
        let listed =
            |input: &Input| StoredInput { name: input.name.clone(), content: format!("{:016x}", input.content) };
        let manifest = &self.store.manifest;
        let [red_nodes, blue_nodes] = Side::BOTH.map(|side| self.store.nodes(side) as u64);
        Info {
            kind: manifest.kind,
            read_as: self.history.guess.clone(),
            nodes: red_nodes + blue_nodes,
            red_nodes,
            blue_nodes,
            edges: manifest.edges,
            weighted: manifest.weighted,
            total_weight: manifest.unit.value(manifest.total_weight),
            shards: (manifest.sides.red.shards.len() + manifest.sides.blue.shards.len()) as u64,
            codec: manifest.codec,
            bytes: manifest.bytes() + History::path_in(self.path()).metadata().map_or(0, |about| about.len()),
            fingerprint: manifest.fingerprint.clone(),
            format_version: manifest.version(),
            titles: self.history.titles.clone().map(|titles| [titles.red, titles.blue]),
            inputs: self.history.added().map(listed).collect(),
        }
    }

    /// Calls `visit` with the name of each node of `side`, in ID order.
    pub fn for_each_name(&self, side: Side, mut visit: impl FnMut(&[u8])) -> Result<()> {
        let names = &self.store.names[side];
        let mut codec = NameCodec::default();
        let mut list = NameList::default();
        (0..if self.store.nodes(side) > 0 { names.blocks() } else { 0 })
            .try_for_each(|block| names.read(block, &mut codec, &mut list).map(|_| list.iter().for_each(&mut visit)))
    }

    /// Reads the whole store, and fails with the name of the first damaged file.
    pub fn verify(&self, runtime: &Runtime) -> Result<()> {
        self.store.verify(runtime)
    }
}
