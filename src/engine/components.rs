//! Splits communities into their connected pieces, in one pass with a lock-free union-find.
//!
//! Only the smaller side needs one: a node of the larger side joins the pieces of its neighbours,
//! and takes the name of any of them.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::Engine;
use super::sweep::fetch::Labels;
use crate::base::{NONE, Result, Sides};
use crate::scratch::arrays;

const PARCEL_NODES: usize = 1 << 15;

/// Every parent is lower than its child, so a set's root is its lowest member, whatever the timing.
pub(super) struct UnionFind<'a>(&'a [AtomicU32]);

impl<'a> UnionFind<'a> {
    /// `parents` starts as 0, 1, 2, …
    pub fn new(parents: &'a mut [u32]) -> Self {
        UnionFind(arrays::atomic(parents))
    }

    /// Points every node at its root.
    pub fn flatten(parents: &mut [u32]) {
        for node in 0..parents.len() {
            parents[node] = parents[parents[node] as usize];
        }
    }

    #[inline]
    fn find(&self, mut node: u32) -> u32 {
        loop {
            let parent = self.0[node as usize].load(Relaxed);
            let grandparent = self.0[parent as usize].load(Relaxed);
            if parent == grandparent {
                return parent;
            }
            self.0[node as usize].store(grandparent, Relaxed);
            node = grandparent;
        }
    }

    /// Returns a member of the joined set, usually its root.
    #[inline]
    pub fn join(&self, mut a: u32, mut b: u32) -> u32 {
        loop {
            b = self.find(b);
            if a == b {
                return a;
            }
            a = self.find(a);
            let low = a.min(b);
            let high = a.max(b);
            if low == high || self.0[high as usize].compare_exchange(high, low, Relaxed, Relaxed).is_ok() {
                return low;
            }
        }
    }
}

#[derive(Default)]
struct Scratch {
    /// A member of the set that the current node's neighbours have been joined into.
    anchor: Option<u32>,
    labels: Vec<u32>,
    /// The neighbours that share their node's label, with their parents, and where each node's end.
    inside: Vec<(u32, u32)>,
    ends: Vec<usize>,
}

impl Engine<'_> {
    /// Relabels each connected piece of a community with its first node on the smaller side. A
    /// piece without one is a single node, and gets [`NONE`].
    pub fn split_into_pieces(&self, mut labels: Sides<Vec<u32>>, label_count: usize) -> Result<Sides<Vec<u32>>> {
        let side = self.smaller_side();
        let (smaller, larger) = labels.split_mut(side);
        let mut parents = arrays::collect(0..smaller.len() as u32);
        let sets = UnionFind::new(&mut parents);
        let shared = arrays::atomic::<_, AtomicU32>(larger);
        let mut narrow = Vec::new();
        let communities = Labels::new(smaller, label_count, self.edges(), &mut narrow, &self.runtime);
        self.scan(side.other()).all(|Scratch { anchor, labels, inside, ends }, block, continues| {
            labels.clear();
            communities.append(&block.neighbours, labels);
            inside.resize(labels.len().max(inside.len()), (0, 0));
            let mut found = 0;
            for (node, edges) in block.rows() {
                let label = shared[node].load(Relaxed);
                for edge in edges {
                    inside[found].0 = block.neighbours[edge];
                    found += usize::from((labels[edge] == label) & (label != NONE));
                }
                ends.push(found);
            }
            inside[..found]
                .iter_mut()
                .for_each(|(neighbour, parent)| *parent = sets.0[*neighbour as usize].load(Relaxed));
            let mut start = 0;
            for (node, end) in (block.first_node as usize..).zip(ends.drain(..)) {
                for &(neighbour, parent) in &inside[std::mem::replace(&mut start, end)..end] {
                    // Once the sets have grown, nearly all neighbours point at the same root.
                    if *anchor != Some(parent) {
                        *anchor = Some(sets.join(anchor.unwrap_or(parent), neighbour));
                    }
                }
                if !continues {
                    shared[node].store(anchor.take().unwrap_or(NONE), Relaxed);
                }
            }
            Ok(())
        })?;
        if let Some(cluster) = self.cluster {
            let stretches = (0..smaller.len() as u32).step_by(PARCEL_NODES).map(|first| {
                let nodes = (first..smaller.len() as u32).take(PARCEL_NODES);
                nodes.map(|node| (node, sets.find(node))).filter(|(node, root)| node != root).collect::<Vec<_>>()
            });
            cluster.show(stretches, |_, pairs| pairs.into_iter().for_each(|(node, root)| _ = sets.join(node, root)))?;
        }
        UnionFind::flatten(&mut parents);
        self.runtime.update(larger, |_, anchors| {
            anchors.iter_mut().for_each(|anchor| *anchor = parents.get(*anchor as usize).copied().unwrap_or(NONE));
        });
        self.publish(side.other(), larger)?;
        *smaller = parents;
        Ok(labels)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;
    use crate::base::hash::mix;
    use crate::engine::reference::{Plain, graphs};
    use crate::objective::Resolution;
    use crate::testing::{cases, runtime, store_of};

    proptest! {
        #![proptest_config(cases(60))]

        #[test]
        fn pieces_are_those_of_a_plain_search(edges in graphs(), block_edges in 5..300u64, communities in 1..6u64) {
            let store = store_of(&edges, block_edges);
            let engine = Engine::new(&store, &runtime(2), Resolution::ONE);
            let label = |side, node| (mix(2 * node as u64 + side as u64) % communities) as u32;
            let labels = Sides::from_fn(|side| (0..engine.nodes(side)).map(|node| label(side, node)).collect::<Vec<_>>());
            let pieces = engine.split_into_pieces(labels.clone(), communities as usize).unwrap();
            let all = [&pieces.red[..], &pieces.blue].concat();
            let expected = Plain::new(&engine, labels).pieces();
            let distinct: BTreeSet<_> = all.iter().enumerate().map(|(node, &piece)| if piece == NONE { Err(node) } else { Ok(piece) }).collect();
            prop_assert_eq!((distinct.len(), Plain::new(&engine, pieces).pieces()), (expected, expected));
        }
    }
}
