//! What one sweep leaves for the next, so that it can skip nodes. None of it changes a result.
//!
//! Memory: 3 bytes a node, and up to 16 more for each node of the smaller side.

use super::choice::{Draw, Rule};
use super::kernel::Scratch;
use super::majority::Majorities;
use crate::base::Sides;
use crate::engine::context::scan::Worker;

#[derive(Default)]
pub(super) struct SweepCache {
    /// Each node's margin under `margin_rule`. Empty where all nodes are due.
    pub margins: Sides<Vec<u8>>,
    pub margin_rule: Option<Rule>,
    pub majorities: Majorities,
    /// The edges of the nodes that moved in each side's last sweep.
    pub moved_edges: Sides<u64>,
    pub narrow_labels: Sides<Vec<u16>>,
    pub workers: Vec<Worker<Scratch>>,
    /// What drew the ties in each side's last vote.
    pub draws: Sides<Option<Draw>>,
}
