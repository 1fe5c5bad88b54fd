//! Multilevel optimisation of Barber's modularity, after Leiden (Traag, Waltman and van Eck,
//! Sci. Rep. 9, 5233, 2019), with restarts and recombination.
//!
//! The labels of the smaller side decide those of the larger. So the first collapsed graph has a
//! node for each node of the smaller side, and the pool keeps the labels of that side alone.
//!
//! `v_cycle.rs` is the paper's method. `run.rs` repeats it, and `search.rs` keeps the best of many runs.
//! `tailored.rs` puts that to work for a number of communities, for sizes, or around fixed nodes.
//!
//! Memory: 7 bytes a node, and about 120 more for each node of the smaller side.

mod division;
mod figures;
mod fit;
mod goal;
mod hierarchy;
mod merge;
mod options;
mod plan;
mod probe;
mod run;
mod search;
mod sketch;
mod tailored;
mod tidy;
mod v_cycle;

pub(super) use options::Options;
pub(super) use sketch::Sketch;

use super::driver::{Detection, stepping};
use super::request::Request;
use search::Search;

/// A plain search has a state of its own, which stored checkpoints hold.
pub(super) fn detection(request: Request<Options>) -> Box<dyn Detection> {
    let Options { max_size, min_size } = &request.own;
    if request.communities.is_some() || max_size.is_some() || min_size.is_some() || request.has_fixed_nodes {
        stepping::<tailored::Tailored>(request)
    } else {
        stepping::<Search>(request)
    }
}
