//! What the unit tests share.

use std::fmt::Write;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::ingest::{self, IngestOptions};
use crate::input::Column;
use crate::runtime::{Runtime, RuntimeOptions};
use crate::store::Store;

pub(crate) fn runtime(threads: usize) -> Runtime {
    Runtime::new(&RuntimeOptions { threads: threads.try_into().ok(), ..RuntimeOptions::default() }).unwrap()
}

/// The same cases on every run.
pub(crate) fn cases(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

/// A store of weighted edges, in blocks of at most `block_edges`.
pub(crate) fn store_of(edges: &[(impl std::fmt::Display, impl std::fmt::Display, u64)], block_edges: u64) -> Store {
    let folder = tempfile::tempdir().unwrap();
    let mut text = String::new();
    edges.iter().for_each(|(red, blue, weight)| writeln!(text, "{red}\t{blue}\t{weight}").unwrap());
    let input = folder.path().join("edges");
    std::fs::write(&input, text).unwrap();
    let mut options = IngestOptions { shard_size: 4 * block_edges, ..IngestOptions::default() };
    options.input.weight_column = Some(Column::Number(3));
    let runtime = runtime(1).beside(folder.path());
    let built = ingest::ingest_temporarily(ingest::Edges::Files(&[input]), &options, &runtime).unwrap();
    // The mappings outlive the files' names.
    Store::open(&built.path).unwrap()
}
