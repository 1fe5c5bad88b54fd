//! What the moves of a sweep add up to, and how the other processes hear of them.

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use crate::cluster::{Sparse, pack};

/// The sum of the moves of a thread, a process or a whole sweep.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Moves {
    pub mass: u64,
    pub edges: u64,
    /// The change in the weight inside communities. It wraps around.
    pub gained: u64,
    pub outvoted: bool,
    /// The nodes that want a new label, with their strengths.
    pub leavers: Vec<(u32, u64)>,
    /// Whether a quota ran out.
    pub missed_wakings: bool,
    pub missed_updates: bool,
    /// For the other processes.
    pub parcels: Vec<Bytes>,
}

impl Moves {
    pub fn add(&mut self, mut other: Moves) {
        self.mass += other.mass;
        self.edges += other.edges;
        self.gained = self.gained.wrapping_add(other.gained);
        self.outvoted |= other.outvoted;
        self.missed_wakings |= other.missed_wakings;
        self.missed_updates |= other.missed_updates;
        self.leavers.append(&mut other.leavers);
        self.parcels.append(&mut other.parcels);
    }
}

/// A node's row in its block, its new label plus one, and its strength.
pub(super) type Change = (u32, u32, u64);

#[derive(Serialize, Deserialize)]
pub(super) enum SweepUpdate {
    /// The changes in the block that starts at this node.
    Moved(u32, Vec<Change>),
    Totals(Moves),
    /// For their owner: nodes of the other side that are due, and changes in their weight to their own label.
    Woken(Sparse<()>),
    Outweighed(Sparse<i64>),
}

pub(super) fn of_changes(first_node: u32, changes: Vec<Change>) -> Bytes {
    pack(&SweepUpdate::Moved(first_node, changes))
}
