//! How much work a search does. It follows from the graph's size and the effort, never from the clock.

use serde::{Deserialize, Serialize};

use super::lanes::MOST_SCORES;
use crate::methods::Effort;

/// The most groups that a side can have.
pub const MOST_GROUPS: usize = MOST_SCORES;
/// Of the `leiden` attempts that the fits start from, in turn.
const RESOLUTIONS: [f64; 5] = [8.0, 20.0, 3.0, 12.0, 1.5];

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Plan {
    /// Fits from scratch, of which the best is kept. Faint groups get one more, and so does a given start.
    pub fits: u64,
    /// The most rounds of splitting and merging in each, and how many in a row may fail.
    pub rounds: u32,
    pub patience: u32,
    /// The sweeps after a split, in which the halves drift apart.
    pub warm_sweeps: usize,
    /// Whether sweeps are so dear that only those are made which gain much.
    pub is_thrifty: bool,
}

impl Plan {
    pub fn new(edges: u64, effort: Effort) -> Plan {
        let times_in = |work: f64, fewest: u64, most: u64| ((work / edges as f64) as u64).clamp(fewest, most);
        match effort {
            Effort::Normal => Plan {
                fits: times_in(1e4, 1, 10),
                rounds: times_in(1.2e7, 1, 3).max(times_in(8e4, 1, 8)) as u32,
                patience: 2,
                warm_sweeps: times_in(2e8, 3, 4) as usize,
                is_thrifty: edges > 4_000_000,
            },
            Effort::High => Plan {
                fits: times_in(2e5, 1, 40),
                rounds: times_in(6e7, 4, 16) as u32,
                patience: 4,
                warm_sweeps: 8,
                is_thrifty: false,
            },
        }
    }
}

pub fn resolution_of(fit: u64) -> f64 {
    RESOLUTIONS[fit as usize % RESOLUTIONS.len()]
}

/// The most groups that a side gets unless more are asked for. The tables grow with its square.
pub fn room_for_groups(edges: u64) -> usize {
    let root = edges.isqrt() as usize;
    (4 * root).min((root / 6).clamp(MOST_GROUPS / 2, MOST_GROUPS))
}

/// A sweep goes in batches of about this many edges, where a node counts as two more. Each batch
/// fills tables that grow with the groups, so a larger graph has larger batches.
pub fn batch_edges(edges: u64) -> u64 {
    (edges / 16).clamp(1 << 20, 16 << 20)
}
