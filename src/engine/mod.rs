//! Passes over a store's edges, and the labels that they change.

mod access;
mod budget;
mod coarse;
mod collect;
mod components;
mod context;
mod edge_state;
mod lone;
mod partition;
mod scan;
mod stretch;
mod sweep;
mod tally;
mod union_find;

pub(crate) use access::{EdgeNumbers, Nearby, Neighbours, SpareMemory};
pub(crate) use budget::{MemoryNeeds, Shape};
pub(crate) use coarse::{Clustering, Following, Level, compact};
pub(crate) use context::Engine;
pub(crate) use edge_state::{Classes, Cursor, DistanceReader, Distances, Edge, FinalDistances, Measure, Sample};
pub(crate) use partition::Partition;
#[cfg(test)]
pub(crate) use sweep::reference;
pub(crate) use sweep::{Rule, Sweeper};
pub(crate) use tally::{Changes, Counter, SparseTally};
pub(crate) use union_find::UnionFind;
