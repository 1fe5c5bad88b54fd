//! What a partition must keep to, whatever it would gain.

pub(super) mod bid;
pub(super) mod seating;

use std::ops::{Add, Sub};

use bytemuck::{Pod, Zeroable};

use crate::base::{NONE, Side, Sides};

/// Nodes that may not move. Their communities have the labels below `count`, in every partition.
pub(crate) struct Fixed {
    /// [`NONE`] for a node that is free.
    pub labels: Sides<Vec<u32>>,
    pub count: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Limits<'a> {
    /// No move makes a community larger than this many nodes,
    pub most: u32,
    /// or leaves one smaller than this, unless it is a fixed one.
    pub fewest: u32,
    /// Whether a single node stays with others even where it would score more alone.
    pub keeps_company: bool,
    /// Whether the nodes of a collapsed graph neither found a community nor empty one.
    pub keeps_count: bool,
    pub fixed: Option<&'a Fixed>,
}

impl Limits<'_> {
    pub const NONE: Self = Limits { most: u32::MAX, fewest: 0, keeps_company: false, keeps_count: false, fixed: None };

    pub fn bound_sizes(&self) -> bool {
        self.most < u32::MAX || self.fewest > 0
    }

    /// Whether it matters which nodes a star holds, and not only what they weigh.
    pub fn need_loads(&self) -> bool {
        self.bound_sizes() || self.fixed.is_some()
    }

    pub fn fixed_communities(&self) -> usize {
        self.fixed.map_or(0, |fixed| fixed.count)
    }

    /// The fixed label of each node of `side`. Empty if no node is fixed.
    pub fn fixed_labels(&self, side: Side) -> &[u32] {
        self.fixed.map_or(&[], |fixed| &fixed.labels[side])
    }

    #[inline]
    pub fn is_fixed(&self, side: Side, node: usize) -> bool {
        self.fixed_labels(side).get(node).is_some_and(|&label| label != NONE)
    }

    #[inline]
    pub fn have_room_for(&self, load: Load) -> bool {
        load.nodes <= self.most && load.anchors <= 1
    }

    #[inline]
    pub fn find_too_small(&self, load: Load) -> bool {
        load.nodes < self.fewest && load.anchors == 0
    }
}

/// What a set of nodes counts for under the limits.
#[derive(Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Load {
    pub nodes: u32,
    /// The fixed communities in it.
    pub anchors: u32,
}

impl Load {
    pub const ONE_NODE: Load = Load { nodes: 1, anchors: 0 };

    /// The load under each of `count` labels, of which the `anchors` stand for fixed communities.
    pub fn of_labels(labels: &Sides<Vec<u32>>, count: usize, anchors: std::ops::Range<usize>) -> Vec<Load> {
        let mut loads = vec![Load::default(); count];
        loads[anchors].iter_mut().for_each(|load| load.anchors = 1);
        for &label in labels.red.iter().chain(&labels.blue).filter(|&&label| label != NONE) {
            loads[label as usize].nodes += 1;
        }
        loads
    }
}

impl Add for Load {
    type Output = Load;

    #[inline]
    fn add(self, other: Load) -> Load {
        Load { nodes: self.nodes + other.nodes, anchors: self.anchors + other.anchors }
    }
}

impl Sub for Load {
    type Output = Load;

    #[inline]
    fn sub(self, other: Load) -> Load {
        Load { nodes: self.nodes - other.nodes, anchors: self.anchors - other.anchors }
    }
}
