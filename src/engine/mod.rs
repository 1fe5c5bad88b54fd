//! Passes over a store's edges, and the labels that they change.

mod access;
mod budget;
mod coarse;
mod components;
mod context;
mod edge_state;
mod lone;
mod partition;
mod scan;
mod sweep;
mod tally;

pub(crate) use access::{Allowance, EdgeNumbers, Nearby, Neighbours};
pub(crate) use budget::{Needs, Shape};
pub(crate) use coarse::{Clustering, Following, Level, compact};
pub(crate) use context::Engine;
pub(crate) use edge_state::{Classes, Cursor, DistanceReader, Distances, Edge, FinalDistances, Measure, Sample};
pub(crate) use partition::Partition;
pub(crate) use scan::Scan;
pub(crate) use sweep::choice::Rule;
#[cfg(test)]
pub(crate) use sweep::reference;
pub(crate) use tally::Changes;
