//! Passes over a store's edges, and the labels that they change.

mod access;
mod bid;
mod budget;
mod coarse;
mod collect;
mod components;
mod context;
mod edge_state;
mod limits;
mod lone;
mod partition;
mod pieces;
mod scan;
mod seating;
mod stretch;
mod sweep;
mod tally;
mod union_find;

pub(crate) use access::{EdgeNumbers, Nearby, Neighbours, SpareMemory};
pub(crate) use bid::Bid;
pub(crate) use budget::{MemoryNeeds, Shape};
pub(crate) use coarse::{Clustering, Following, Ladder, Level, compact};
pub(crate) use context::Engine;
pub(crate) use edge_state::{Classes, Cursor, DistanceReader, Distances, Edge, FinalDistances, Measure, Sample};
pub(crate) use limits::{Fixed, Limits, Load};
pub(crate) use partition::Partition;
pub(crate) use seating::Motive;
#[cfg(test)]
pub(crate) use sweep::reference;
pub(crate) use sweep::{Draw, Rule, Sweeper};
pub(crate) use tally::{Changes, Counter, SparseTally, Tally};
pub(crate) use union_find::UnionFind;
