//! Community detection in bipartite and one-mode graphs that do not fit in memory.
//!
//! An edge list is ingested once into a *store* of compressed, memory-mapped shards. Detection
//! streams over the store, and gives the same answer for any number of threads.
//!
//! ```
//! use bishard::{DetectOptions, Graph, IngestOptions, Output, Runtime, RuntimeOptions};
//!
//! # fn main() -> bishard::Result<()> {
//! # let folder = tempfile::tempdir().unwrap();
//! # let store = folder.path().join("women.bishard");
//! # let result = folder.path().join("women.tsv");
//! let runtime = Runtime::new(&RuntimeOptions::default())?;
//! let graph = Graph::ingest(&["datasets/southern_women.tsv"], store, &IngestOptions::default(), &runtime)?;
//! let communities = graph.detect(&DetectOptions::default(), &runtime)?;
//! assert!(communities.modularity() > 0.28);
//! communities.write(Output::create(result)?, &runtime)?;
//! # Ok(())
//! # }
//! ```

mod api;
mod base;
mod checkpoint;
/// The command line, which the binary and the Python package share. It is not covered by the compatibility promise.
#[doc(hidden)]
pub mod cli;
mod cluster;
mod engine;
mod generate;
mod ingest;
mod input;
mod membership;
mod methods;
mod objective;
mod output;
mod quality;
mod runtime;
mod scratch;
mod store;
mod system;
#[cfg(test)]
mod testing;

#[cfg(feature = "internals")]
#[doc(hidden)]
pub use api::internals;
pub use api::{
    Communities, CommunityName, Comparison, ExportOptions, Exported, Generated, Graph, Info, Link, LocalCommunity,
    LocalOptions, Match, Neighbour, NodeRole, PassTimes, Portrait, ReportOptions, Scan, ScanOptions, Score,
    ScoreOptions, StoredInput, Subject, TrackBy, TrackOptions, Transition, compare, generate, track, track_with,
};
pub use base::{Error, ErrorKind, GraphKind, Result, Side};
pub use checkpoint::CheckpointOptions;
pub use cluster::{ClusterOptions, Traffic};
pub use generate::{Forum, Model, Planted, Ring};
pub use ingest::{Dropped, Filtered, IngestOptions, NodeFilter};
pub use input::{Column, Duplicates, EdgeColumns, Format, InputOptions, NameColumn, Split};
pub use methods::{Bicliques, Colony, DetectOptions, Dynamics, Effort, Homogeneity, HubSample, Method, Trial};
pub use objective::Objective;
pub use output::{Output, Outputs};
pub use quality::{Balance, Baseline, NullModel, Scale};
pub use runtime::{Phase, Runtime, RuntimeOptions, Status};
pub use store::Codec;
