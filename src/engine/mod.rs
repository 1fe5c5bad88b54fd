//! Passes over a store's edges, and the labels that they change.

mod access;
mod coarse;
mod connectivity;
mod context;
mod edge_state;
mod halving;
mod homecoming;
mod limits;
mod masses;
mod numbering;
mod partition;
mod spectrum;
mod sweep;
mod tally;

pub(crate) use access::{EdgeNumbers, Nearby, Neighbours, SpareMemory};
pub(crate) use coarse::{Clustering, Following, Ladder, Level, centre_cells, star_cells};
pub(crate) use connectivity::components::count_components;
pub(crate) use connectivity::lone::settle_lone_nodes;
pub(crate) use connectivity::pieces::split_into_pieces;
pub(crate) use connectivity::union_find::UnionFind;
pub(crate) use context::budget::{MemoryNeeds, Shape};
pub(crate) use context::engine::Engine;
pub(crate) use context::stretch::gather_blocks;
pub(crate) use edge_state::{Classes, Cursor, DistanceReader, Distances, Edge, FinalDistances, Measure, Sample};
pub(crate) use halving::Halving;
pub(crate) use homecoming::AWAY_BYTES;
pub(crate) use limits::bid::Bid;
pub(crate) use limits::seating::{Motive, reseat};
pub(crate) use limits::{Fixed, Limits, Load};
pub(crate) use numbering::{close_gaps, compact};
pub(crate) use partition::Partition;
pub(crate) use spectrum::Spectrum;
#[cfg(test)]
pub(crate) use sweep::reference;
pub(crate) use sweep::{Draw, Rule, Sweeper};
pub(crate) use tally::{Changes, Counter, SparseTally, Tally};
