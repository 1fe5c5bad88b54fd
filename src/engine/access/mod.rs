//! Neighbour lists in any order, for methods that no scan can serve.

mod nearby;
mod neighbours;

pub(crate) use nearby::Nearby;
pub(crate) use neighbours::{EdgeNumbers, Neighbours, SpareMemory};
