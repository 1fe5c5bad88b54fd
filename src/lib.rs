//! Community detection in bipartite graphs that do not fit in memory.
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

// The command line uses the library as any other program would.
extern crate self as bishard;

mod api;
/// The command line, which the binary and the Python package share. It is not covered by the compatibility promise.
#[doc(hidden)]
#[path = "../tools/bishard/mod.rs"]
pub mod command;
mod disk;
mod engine;
mod error;
mod further;
mod hash;
mod ingest;
mod input;
mod memory;
mod methods;
mod output;
mod parallel;
mod progress;
mod quality;
mod runtime;
mod side;
mod spill;
mod staging;
mod store;
mod system;
#[cfg(test)]
mod testing;
mod timeline;
mod weight;

#[cfg(feature = "internals")]
#[doc(hidden)]
pub use api::internals;
pub use api::{
    Communities, Generated, Graph, Info, Link, LocalCommunity, LocalOptions, PassTimes, Score, Transition, generate,
    track,
};
pub use engine::{CheckpointOptions, ClusterOptions, Traffic};
pub use error::{Error, ErrorKind, Result};
pub use ingest::IngestOptions;
pub use input::generate::{Forum, Model, Planted, Ring};
pub use input::{Column, Duplicates, EdgeColumns, Format, InputOptions, NameColumn};
pub use methods::{Bicliques, Colony, DetectOptions, Dynamics, Effort, Homogeneity, HubSample, Method, Trial};
pub use output::{Output, Outputs};
pub use progress::Status;
pub use runtime::{Runtime, RuntimeOptions};
pub use side::Side;
pub use store::Codec;
pub use timeline::Phase;
