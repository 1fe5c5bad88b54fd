//! Patches: lists of nodes from both sides. They ascend, so those of the leading side come first.

use std::cmp::Reverse;

use rayon::slice::ParallelSliceMut;

use crate::engine::Neighbours;
use crate::methods::lists::Lists;
use crate::runtime::Runtime;

impl Lists {
    /// Larger leading parts first, then larger other parts, then higher degree sums, then by the nodes.
    pub fn in_patch_order(&self, graph: &Neighbours, runtime: &Runtime) -> Lists {
        let key = |(patch, nodes): (u32, &[u32])| {
            let (leading, other) = split(nodes, graph);
            (
                Reverse((
                    leading.len() as u32,
                    other.len() as u32,
                    nodes.iter().map(|&node| u64::from(graph.degree(node))).sum::<u64>(),
                )),
                patch,
            )
        };
        let nodes = |patch: u32| Some(split(self.get(patch), graph)).map(|(leading, other)| (other, leading));
        let mut keys: Vec<_> = (0..).zip(self.iter()).map(key).collect();
        runtime
            .pool
            .install(|| keys.par_sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| nodes(a.1).cmp(&nodes(b.1)))));
        self.select(keys.into_iter().map(|key| key.1))
    }
}

/// A patch's nodes on the leading side, and on the other.
#[inline]
pub(super) fn split<'a>(nodes: &'a [u32], graph: &Neighbours) -> (&'a [u32], &'a [u32]) {
    nodes.split_at(nodes.partition_point(|&node| node < graph.leading))
}
