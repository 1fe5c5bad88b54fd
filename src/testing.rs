//! What the unit tests share.

use std::collections::BTreeSet;
use std::fmt::Write;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::base::hash::Random;
use crate::base::{GraphKind, Seed};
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
    store_of_kind(edges, block_edges, GraphKind::Bipartite)
}

pub(crate) fn store_of_kind(
    edges: &[(impl std::fmt::Display, impl std::fmt::Display, u64)],
    block_edges: u64,
    kind: GraphKind,
) -> Store {
    let folder = tempfile::tempdir().unwrap();
    let mut text = String::new();
    edges.iter().for_each(|(red, blue, weight)| writeln!(text, "{red}\t{blue}\t{weight}").unwrap());
    let input = folder.path().join("edges");
    std::fs::write(&input, text).unwrap();
    let mut options = IngestOptions { shard_size: 4 * block_edges, ..IngestOptions::default() };
    options.input.weight_column = Some(Column::Number(3));
    options.input.kind = Some(kind);
    let runtime = runtime(1).beside(folder.path());
    let built = ingest::ingest_temporarily(ingest::Edges::Files(&[input]), &options, &runtime).unwrap();
    // The mappings outlive the files' names.
    Store::open(&built.path).unwrap()
}

/// Edges of weight 1 among equal groups, where node n of either side is in group n % `groups`. A share of `mixing` ignores them.
pub(crate) fn planted(nodes: (u64, u64), edges: u64, groups: u64, mixing: f64) -> Vec<(u64, u64, u64)> {
    let mut random = Random::new(Seed::new(edges));
    let edge = |number: u64| {
        let red = number % nodes.0;
        let blue = random.below(nodes.1);
        let is_mixed = (random.below(1000) as f64) < 1000.0 * mixing;
        (red, if is_mixed { blue } else { blue / groups * groups + red % groups }, 1)
    };
    BTreeSet::from_iter((0..edges).map(edge)).into_iter().collect()
}
