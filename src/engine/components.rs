//! Splits communities into their connected pieces, in one pass with a lock-free union-find.
//!
//! Only the smaller side needs one: a node of the larger side joins the pieces of its neighbours,
//! and takes the name of any of them.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::collect::{Collector, SharedScan};
use super::sweep::fetch::Labels;
use super::{Engine, Partition, UnionFind};
use crate::base::{NONE, Result, Sides};
use crate::scratch::arrays;

const PARCEL_NODES: usize = 1 << 15;

#[derive(Default)]
struct Scratch {
    /// A member of the set that the current node's neighbours have been joined into.
    anchor: Option<u32>,
    labels: Vec<u32>,
    /// The neighbours that share their node's label, with their parents, and where each node's end.
    inside: Vec<(u32, u32)>,
    ends: Vec<usize>,
}

/// The smaller side's union-find, and for each node of the larger side a member of its set.
struct Pieces<'a> {
    parents: &'a mut [AtomicU32],
    anchors: &'a mut [AtomicU32],
}

impl Collector for Pieces<'_> {
    type Part = ();

    /// Leaves each node with the root of its set.
    fn merge(self, _: Vec<()>, scan: &SharedScan) -> Result<()> {
        let sets = UnionFind::of_atomics(self.parents);
        let nodes = self.parents.len() as u32;
        let stretches = (0..nodes).step_by(PARCEL_NODES).map(|first| {
            let rooted = (first..nodes).take(PARCEL_NODES).map(|node| (node, sets.find(node)));
            rooted.filter(|(node, root)| node != root).collect::<Vec<_>>()
        });
        scan.peers
            .all_gather(stretches, |_, pairs| pairs.into_iter().for_each(|(node, root)| _ = sets.join(node, root)))?;
        let roots: &mut [u32] = arrays::view(self.parents);
        let anchors: &mut [u32] = arrays::view(self.anchors);
        UnionFind::flatten(roots);
        scan.runtime.update(anchors, |_, anchors| {
            anchors.iter_mut().for_each(|anchor| *anchor = roots.get(*anchor as usize).copied().unwrap_or(NONE));
        });
        scan.peers.publish(anchors, &scan.node_bounds)
    }
}

impl Partition {
    /// Splits each community into its connected pieces, which never lowers the modularity.
    pub fn into_connected(self, engine: &Engine) -> Result<Self> {
        let label_count = self.label_count();
        let pieces = engine.split_into_pieces(self.labels, label_count)?;
        Self::count(engine, pieces, engine.nodes(engine.smaller_side()), Some(self.inside))
    }
}

impl Engine<'_> {
    /// The number of the graph's connected components. A node without edges is one.
    pub fn count_components(&self) -> Result<u64> {
        let side = self.smaller_side();
        let mut parents = arrays::collect(0..self.nodes(side) as u32);
        let sets = UnionFind::new(&mut parents);
        self.scan(side.other()).all(|(anchor, found): &mut (Option<u32>, Vec<u32>), block, continues| {
            found.clear();
            found.extend(block.neighbours.iter().map(|&neighbour| sets.parent(neighbour)));
            for (_, edges) in block.rows() {
                for &parent in &found[edges] {
                    if *anchor != Some(parent) {
                        *anchor = Some(anchor.map_or(parent, |anchor| sets.join(anchor, parent)));
                    }
                }
                *anchor = anchor.filter(|_| continues);
            }
            Ok(())
        })?;
        let roots = parents.iter().zip(0..).filter(|&(&parent, node)| parent == node).count() as u64;
        Ok(roots + self.nodes(side.other()) as u64 - self.nodes_with_edges(side.other()))
    }

    /// Relabels each connected piece of a community with its first node on the smaller side. A
    /// piece without one is a single node, and gets [`NONE`].
    pub fn split_into_pieces(&self, mut labels: Sides<Vec<u32>>, label_count: usize) -> Result<Sides<Vec<u32>>> {
        let side = self.smaller_side();
        let (smaller, larger) = labels.split_mut(side);
        let mut parents = arrays::collect(0..smaller.len() as u32);
        let pieces = Pieces { parents: arrays::view(&mut parents), anchors: arrays::view(larger) };
        let mut narrow = Vec::new();
        let communities = Labels::new(smaller, label_count, self.edges(), &mut narrow, &self.runtime);
        self.shared_scan(side.other()).collect(pieces, |pieces, (), scratch, block, continues| {
            let Scratch { anchor, labels, inside, ends } = scratch;
            let sets = UnionFind::of_atomics(pieces.parents);
            let anchors = &*pieces.anchors;
            labels.clear();
            communities.append(&block.neighbours, labels);
            inside.resize(labels.len().max(inside.len()), (0, 0));
            let mut found = 0;
            for (node, edges) in block.rows() {
                let label = anchors[node].load(Relaxed);
                for edge in edges {
                    inside[found].0 = block.neighbours[edge];
                    found += usize::from((labels[edge] == label) & (label != NONE));
                }
                ends.push(found);
            }
            inside[..found].iter_mut().for_each(|(neighbour, parent)| *parent = sets.parent(*neighbour));
            let mut start = 0;
            for (node, end) in (block.first_node as usize..).zip(ends.drain(..)) {
                for &(neighbour, parent) in &inside[std::mem::replace(&mut start, end)..end] {
                    // Once the sets have grown, nearly all neighbours point at the same root.
                    if *anchor != Some(parent) {
                        *anchor = Some(sets.join(anchor.unwrap_or(parent), neighbour));
                    }
                }
                if !continues {
                    anchors[node].store(anchor.take().unwrap_or(NONE), Relaxed);
                }
            }
        })?;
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
            let together = Sides::from_fn(|side| vec![0; engine.nodes(side)]);
            prop_assert_eq!(engine.count_components().unwrap(), Plain::new(&engine, together).pieces() as u64);
            let expected = Plain::new(&engine, labels).pieces();
            let distinct: BTreeSet<_> = all.iter().enumerate().map(|(node, &piece)| if piece == NONE { Err(node) } else { Ok(piece) }).collect();
            prop_assert_eq!((distinct.len(), Plain::new(&engine, pieces).pieces()), (expected, expected));
        }
    }
}
