//! How to build a store.

use std::path::PathBuf;

use crate::checkpoint::CheckpointOptions;
use crate::input::InputOptions;
use crate::store::Codec;

/// How to build a store.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct IngestOptions {
    /// How to read the edge lists.
    pub input: InputOptions,
    /// The size of a shard in bytes, counting 4 for an edge before compression. The default is
    /// 16 MiB. Shards grow past it rather than number more than 16,000 a side.
    pub shard_size: u64,
    /// How to compress the neighbour lists.
    pub codec: Codec,
    /// Whether to replace a store that is already there. Nothing else is ever replaced.
    pub force: bool,
    /// Files or stores of edges to take out. They leave the stores among the inputs before the files' edges are added.
    /// Weights and counts are subtracted. A node that loses its last edge goes too.
    pub remove: Vec<PathBuf>,
    /// Whether each pair of `remove` goes altogether, whatever its weight and whichever inputs had it.
    pub whole_pairs: bool,
    /// Whether to add or remove an input again. By default a repeat is skipped or refused.
    pub allow_repeats: bool,
    /// Whether to take the sides as they are read. By default columns are matched by a store's titles, and
    /// edges whose names belong to the other side are refused.
    pub keep_sides: bool,
    /// The red nodes to leave out, or those of a one-mode graph.
    pub red_filter: NodeFilter,
    /// The blue nodes to leave out.
    pub blue_filter: NodeFilter,
    /// Where to save a long ingest of files. The same call then resumes, unless the files have changed.
    pub checkpoint: Option<CheckpointOptions>,
}

/// Nodes that a store leaves out, with their edges. A *degree* is a number of edges, counted once, before any node goes.
/// A node that loses its last edge goes too.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct NodeFilter {
    /// The least degree of a node that stays.
    pub min_degree: Option<u32>,
    /// The greatest.
    pub max_degree: Option<u32>,
    /// Files with one name on each line, whose nodes go.
    pub drop: Vec<PathBuf>,
}

impl Default for IngestOptions {
    fn default() -> Self {
        IngestOptions {
            input: InputOptions::default(),
            shard_size: 16 << 20,
            codec: Codec::default(),
            force: false,
            remove: Vec::new(),
            whole_pairs: false,
            allow_repeats: false,
            keep_sides: false,
            red_filter: NodeFilter::default(),
            blue_filter: NodeFilter::default(),
            checkpoint: None,
        }
    }
}
