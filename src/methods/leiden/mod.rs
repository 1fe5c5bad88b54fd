//! Multilevel optimisation of Barber's modularity, after Leiden (Traag, Waltman and van Eck,
//! Sci. Rep. 9, 5233, 2019), with restarts and recombination.
//!
//! The labels of the smaller side decide those of the larger. So the first collapsed graph has a
//! node for each node of the smaller side, and the pool keeps the labels of that side alone.
//!
//! `v_cycle.rs` is the paper's method. `run.rs` repeats it, and `search.rs` keeps the best of many runs.
//!
//! Memory: 7 bytes a node, and about 120 more for each node of the smaller side.

mod hierarchy;
mod plan;
mod run;
mod search;
mod sketch;
mod tidy;
mod v_cycle;

pub(super) use search::{Options, Search};
pub(super) use sketch::Sketch;
