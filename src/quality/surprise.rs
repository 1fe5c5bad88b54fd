//! How unlikely a weight is, where the degrees alone decide the edges.

use std::f64::consts::LN_10;

use crate::engine::Engine;

/// Minus the decimal logarithm of the chance of so much `weight`, where a Poisson count has the mean `by_chance`. Any connected
/// set has some edges, so it is given that there are `free_edges`. A weight counts in units of the graph's mean one.
pub(super) fn surprise(engine: &Engine, weight: u64, by_chance: f64, free_edges: u64) -> f64 {
    let in_edges = engine.edges() as f64 / engine.total_weight() as f64;
    let mean = by_chance * in_edges;
    let beyond_free = deviance(weight as f64 * in_edges, mean) - deviance(free_edges as f64, mean);
    beyond_free.max(0.0) / LN_10
}

/// Chernoff's bound on the upper tail, in nats.
fn deviance(count: f64, mean: f64) -> f64 {
    if count > mean && mean > 0.0 { count * libm::log(count / mean) - (count - mean) } else { 0.0 }
}

/// The same for a node that has `inner` of its `strength` in a community, which has this `share` of all that it could lead to.
pub(super) fn loyalty(inner: u64, strength: u64, share: f64) -> f64 {
    let term = |part: u64, share: f64| match part {
        0 => 0.0,
        _ => part as f64 * libm::log(part as f64 / (strength as f64 * share)),
    };
    if inner as f64 > strength as f64 * share { term(inner, share) + term(strength - inner, 1.0 - share) } else { 0.0 }
}
