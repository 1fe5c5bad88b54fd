//! Splits communities into their connected pieces, in one pass with a lock-free union-find.
//!
//! Only the smaller side needs one: a node of the larger side joins the pieces of its neighbours,
//! and takes the name of any of them.

use std::ops::Range;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::collect::{Collector, SharedScan};
use super::sweep::fetch::Labels;
use super::{Engine, Partition, UnionFind};
use crate::base::{NONE, Result, Sides};
use crate::scratch::arrays;
use crate::system::prefetch;

const PARENTS_AHEAD: usize = 48;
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

/// By a sample.
fn commonest(roots: &[u32]) -> u32 {
    let mut sample = Vec::from_iter(roots.iter().copied().step_by(roots.len().div_ceil(1024)));
    sample.sort_unstable();
    sample.chunk_by(|a, b| a == b).max_by_key(|alike| alike.len()).map_or(0, |alike| alike[0])
}

impl Engine<'_> {
    /// The number of the graph's connected components. A node without edges is one.
    pub fn count_components(&self) -> Result<u64> {
        const SAMPLED_BLOCKS: usize = 4;
        const ONE_SAMPLE_IN: usize = 6;
        let side = self.smaller_side();
        let rows = &self.store.rows[side.other()];
        let mut parents = arrays::collect(0..self.nodes(side) as u32);
        // A sample of the lists joins most nodes into one set. Only lists that leave it need a closer look.
        let is_sampled =
            |nodes: Range<usize>| (rows.block_of(nodes.start) / SAMPLED_BLOCKS).is_multiple_of(ONE_SAMPLE_IN);
        self.join_neighbours(&mut parents, is_sampled, &[])?;
        UnionFind::flatten(&mut parents);
        let main = commonest(&parents);
        let outside = |roots: &[u32]| roots.iter().rfold(0, |bits, &root| bits << 1 | u64::from(root != main));
        let outsiders = Vec::from_iter(parents.chunks(64).map(outside));
        self.join_neighbours(&mut parents, |nodes| !is_sampled(nodes), &outsiders)?;
        let roots = parents.iter().zip(0..).filter(|&(&parent, node)| parent == node).count() as u64;
        Ok(roots + self.nodes(side.other()) as u64 - self.nodes_with_edges(side.other()))
    }

    /// Joins the neighbours of each of the larger side's `wanted` nodes. If there are `outsiders`, one bit a
    /// node, all other nodes are in one set already.
    fn join_neighbours(
        &self,
        parents: &mut [u32],
        wanted: impl Fn(Range<usize>) -> bool + Sync,
        outsiders: &[u64],
    ) -> Result<()> {
        let sets = UnionFind::new(parents);
        let scan = self.scan(self.smaller_side().other());
        let is_outside = |node: u32| outsiders.get(node as usize / 64).is_none_or(|bits| bits >> (node % 64) & 1 == 1);
        scan.some(&mut scan.workers(), wanted, |anchor: &mut Option<u32>, block, continues| {
            let mut join = |list: &[u32]| {
                list.iter().for_each(|&node| *anchor = Some(anchor.map_or(node, |anchor| sets.join(anchor, node))));
                *anchor = anchor.filter(|_| continues);
            };
            if block.nodes() == 1 {
                join(&block.neighbours);
                return Ok(());
            }
            let mut row = 0;
            let mut edge = 0;
            while let Some(further) = block.neighbours[edge..].iter().position(|&node| is_outside(node)) {
                while block.offsets[row + 1] as usize <= edge + further {
                    row += 1;
                }
                join(&block.neighbours[block.edges_of(row)]);
                edge = block.edges_of(row).end;
            }
            Ok(())
        })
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
            for at in 0..found {
                inside.get(at + PARENTS_AHEAD).inspect(|&&(ahead, _)| prefetch(pieces.parents, ahead as usize));
                inside[at].1 = sets.parent(inside[at].0);
            }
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
