//! Multilevel optimisation of modularity or of the Potts model, after Leiden (Traag, Waltman and van Eck, Sci. Rep. 9, 5233, 2019).
//!
//! A `search` is a series of attempts, and its `schedule` says which. An `attempt` takes labels from a `start`, and improves them by
//! one `cycle` after another on the graph of the `stars`. A `goal` puts searches to work for a count, sizes or fixed nodes.
//!
//! Memory: 7 bytes a node, and about 120 more for each node of the smaller side.

mod attempt;
mod cycle;
mod finish;
mod goal;
mod options;
mod restraint;
mod schedule;
mod search;
mod stars;
mod start;
#[cfg(test)]
mod tests;

pub(super) use goal::Pursuit;
pub(super) use options::Options;
pub(super) use schedule::Rules;
pub(super) use search::Search;

use super::driver::{Detection, stepping};
use super::request::Request;

pub(super) fn detection(request: Request<Options>) -> Box<dyn Detection> {
    let Options { max_size, min_size } = &request.own;
    if request.communities.is_some() || max_size.is_some() || min_size.is_some() || request.has_fixed_nodes {
        stepping::<Pursuit>(request)
    } else {
        stepping::<Search>(request)
    }
}
