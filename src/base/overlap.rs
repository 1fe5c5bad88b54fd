//! The memberships that overlapping communities add to one label a node.

use serde::{Deserialize, Serialize};

use super::{Side, Sides};

/// Pairs of a node and a community beyond its label, in ascending order.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct ExtraMemberships(pub Sides<Vec<(u32, u32)>>);

impl ExtraMemberships {
    pub fn len(&self) -> usize {
        self.0.red.len() + self.0.blue.len()
    }

    #[inline]
    pub fn of(&self, side: Side, node: usize) -> impl Iterator<Item = u32> + Clone {
        let pairs = &self.0[side];
        let first = pairs.partition_point(|pair| (pair.0 as usize) < node);
        pairs[first..].iter().take_while(move |pair| pair.0 as usize == node).map(|pair| pair.1)
    }

    pub fn shared_nodes(&self) -> u64 {
        Side::BOTH.iter().map(|&side| self.0[side].chunk_by(|a, b| a.0 == b.0).count() as u64).sum()
    }
}
