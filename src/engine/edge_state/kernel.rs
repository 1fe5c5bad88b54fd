//! What the two kernels that work out pulls have in common.

use super::lists::Lists;
use super::plan::Plan;
use super::row::Row;
use super::rows::{Reader, Rows};
use crate::runtime::Runtime;

/// How a node `u` pulls on its edge to `v`. Each other neighbour `x` gives one term: its edge's
/// weight and grip, times the score of the pair `x`, `v`. A *value* is a weight times a closeness.
pub(crate) trait Measure: Copy + Sync {
    /// What a common neighbour adds to a pair, from the values of its edges to the two. Scaling
    /// both values must scale the result.
    fn shared(first: f64, second: f64) -> f64;

    /// A pair's score, from all that it shares and the sum of the values of all its edges.
    fn score(self, shared: f64, totals: f64) -> f64;

    fn grip(closeness: f64) -> f64;

    /// The pull, from the sum of the terms and of their weights, and the edge's share of `u`'s strength.
    fn pull(sums: [f64; 2], own_share: f64) -> f64;
}

/// What the kernels see while the centres are on one side.
pub(super) struct Pass<'a, M> {
    pub measure: M,
    pub runtime: &'a Runtime,
    pub own: &'a Lists,
    pub own_totals: &'a [f64],
    /// The lists of the other side.
    pub rows: Rows<'a>,
    pub other_plan: &'a Plan,
    pub other_totals: &'a [f64],
}

#[derive(Clone, Copy)]
pub(super) struct Centre<'a> {
    pub node: u32,
    pub row: Row<'a>,
}

/// The scratch space that both kernels use.
#[derive(Default)]
pub(super) struct Common {
    /// Eight bytes for each node of the centre's side, all zero between centres.
    pub by_node: Vec<f64>,
    pub reader: Reader,
    pub sums: Vec<[f64; 2]>,
    /// The result, for each edge of the centre.
    pub pulls: Vec<f64>,
}
