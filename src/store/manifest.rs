//! `manifest.json`: the format version, the counts, and the size and checksum of every other file.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::layout::{FORMAT_VERSION, ONE_MODE_VERSION, shard_path};
use super::{Codec, FileSummary, MAX_NODES, NameOrder, history, names_path, sealed_json};
use crate::base::weight::{MAX_TOTAL, Unit};
use crate::base::{Error, ErrorKind, GraphKind, IoContext, Result, Side, Sides};
use crate::system::disk::Syncer;

const FORMAT: &str = "bishard store";
const FILE: &str = "manifest.json";
const MAX_BYTES: u64 = 64 << 20;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Manifest {
    /// The red lists of a one-mode graph are the edges that leave each node, and the blue ones those that reach it.
    /// An undirected edge leaves its lower node. Both sides have the red names.
    #[serde(default, skip_serializing_if = "GraphKind::is_bipartite")]
    pub kind: GraphKind,
    /// The nodes of a one-mode graph that have an edge on neither side.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub nodes_without_edges: Option<u32>,
    pub fingerprint: String,
    pub codec: Codec,
    pub edges: u64,
    /// Whether the input had weights, even if all are equal.
    pub weighted: bool,
    /// The sum of the stored weights, each of which counts in `unit`.
    pub total_weight: u64,
    pub unit: Unit,
    /// Whether the store has a history beside it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_history: bool,
    #[serde(flatten)]
    pub sides: Sides<SideManifest>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SideManifest {
    pub nodes: u32,
    pub isolated_nodes: u32,
    pub name_order: NameOrder,
    pub names: FileSummary,
    pub shards: Vec<FileSummary>,
}

/// The keys that every version starts with.
#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    format: String,
    format_version: u64,
    #[serde(flatten)]
    contents: T,
}

impl Manifest {
    pub fn path_in(store: &Path) -> PathBuf {
        store.join(FILE)
    }

    pub fn write(&self, store: &Path, syncer: Option<&Syncer>) -> Result<()> {
        sealed_json::write(&self.versioned(), &store.join(FILE), syncer)
    }

    pub fn version(&self) -> u32 {
        if self.kind.is_one_mode() { ONE_MODE_VERSION } else { FORMAT_VERSION }
    }

    pub fn isolated_nodes(&self) -> u64 {
        self.nodes_without_edges.unwrap_or(self.sides.red.isolated_nodes + self.sides.blue.isolated_nodes).into()
    }

    fn versioned(&self) -> Versioned<&Manifest> {
        Versioned { format: FORMAT.into(), format_version: self.version().into(), contents: self }
    }

    pub(super) fn read(store: &Path) -> Result<Manifest> {
        fs::metadata(store).cannot("open", store)?;
        let path = store.join(FILE);
        let mut text = Vec::new();
        if !is_store(store) {
            let message = format!("{} is not a bishard store: it holds no {FILE} of one", store.display());
            return Err(Error::new(ErrorKind::Stored, message)
                .with_hint("make a store from an edge list with: bishard ingest EDGES -o STORE"));
        }
        fs::File::open(&path).and_then(|file| file.take(MAX_BYTES).read_to_end(&mut text)).cannot("read", &path)?;
        Self::parse(&text, &path)
    }

    pub fn parse(text: &[u8], path: &Path) -> Result<Manifest> {
        let head: Versioned<()> = sealed_json::parse_unchecked(text, path)?;
        if head.format_version > ONE_MODE_VERSION.into() {
            let path = path.display();
            let version = head.format_version;
            let message =
                format!("{path} has format version {version}, and this bishard reads up to {ONE_MODE_VERSION}");
            return Err(Error::new(ErrorKind::Stored, message).with_hint("upgrade bishard, or ingest the edges again"));
        }
        let manifest: Manifest = sealed_json::parse(text, path)?;
        if manifest.is_consistent() { Ok(manifest) } else { Err(Error::damaged(path, "its counts do not add up")) }
    }

    fn is_consistent(&self) -> bool {
        let covers = |files: &[FileSummary], nodes: u32| {
            let end = files.iter().try_fold(0u32, |next, file| {
                next.checked_add(file.nodes).filter(|_| file.first_node == next && file.nodes > 0)
            });
            nodes > 0 && end == Some(nodes) && files.iter().all(|file| file.bytes < 1 << 44)
        };
        let Sides { red, blue } = &self.sides;
        let has_one_set = red.nodes == blue.nodes && self.nodes_without_edges.is_some_and(|lone| lone < red.nodes);
        [red, blue].iter().all(|side| side.isolated_nodes < side.nodes)
            && (has_one_set == self.kind.is_one_mode())
            && [red, blue].iter().all(|side| covers(&side.shards, side.nodes) && covers(&[side.names], side.nodes))
            && u64::from(red.nodes) + u64::from(blue.nodes) <= MAX_NODES
            && (self.edges.max(1)..=MAX_TOTAL).contains(&self.total_weight)
            && (1..=MAX_TOTAL).contains(&self.unit.factor)
            && self.unit.exponent.unsigned_abs() < 1000
    }

    /// The size of the store's files, apart from its history.
    pub fn bytes(&self) -> u64 {
        let names = self.kind.sides().iter().map(|&side| &self.sides[side].names);
        let files = self.sides.red.shards.iter().chain(&self.sides.blue.shards).chain(names);
        sealed_json::text(&self.versioned()).len() as u64 + files.map(|file| file.bytes).sum::<u64>()
    }

    /// Every file and folder inside the store.
    pub fn paths(&self, store: &Path) -> Vec<PathBuf> {
        let mut paths = vec![store.join(FILE)];
        paths.extend(self.has_history.then(|| store.join(history::FILE)));
        for side in Side::BOTH {
            paths.extend((0..self.sides[side].shards.len()).map(|shard| shard_path(store, side, shard)));
            paths.extend(self.kind.sides().contains(&side).then(|| names_path(store, side)));
            paths.push(store.join(side.name()));
        }
        paths
    }
}

/// Whether `folder` is a store of any version, whole or damaged.
pub(crate) fn is_store(folder: &Path) -> bool {
    let mut head = Vec::new();
    let has_manifest = fs::File::open(folder.join(FILE)).and_then(|file| file.take(200).read_to_end(&mut head)).is_ok();
    memchr::memmem::find(&head, FORMAT.as_bytes()).is_some()
        || has_manifest && shard_path(folder, Side::Red, 0).exists()
}

/// Whether `file` is a store's manifest, its history, one of its names files or a shard.
pub(crate) fn is_part_of_a_store(file: &Path) -> bool {
    let is_own = file.ends_with(FILE)
        || file.ends_with(history::FILE)
        || file.extension().is_some_and(|kind| kind == "names" || kind == "shard");
    is_own && file.ancestors().skip(1).take(2).any(is_store)
}

/// Fails, naming the stranger, if `store` holds anything that ingest did not put there.
pub(crate) fn holds_only_a_store(store: &Path) -> Result<(), PathBuf> {
    let entries = |folder: &Path| fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let own = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default();
        [FILE, history::FILE, "red", "blue", "red.names", "blue.names", ".DS_Store"].iter().any(|known| name == *known)
    };
    let is_shard = |path: &PathBuf| path.extension().is_some_and(|extension| extension == "shard");
    let mut in_sides = Side::BOTH.into_iter().flat_map(|side| entries(&store.join(side.name())));
    entries(store).find(|path| !own(path)).or_else(|| in_sides.find(|path| !is_shard(path))).map_or(Ok(()), Err)
}
