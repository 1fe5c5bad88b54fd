//! Both sides' lists as those of one set of nodes, in which each edge stands at both its ends.
//!
//! A node of a one-mode graph has the edges that reach it, and then those that leave it. So a loop stands twice in its list,
//! and the lists of an undirected graph are sorted. Of a bipartite graph, the blue nodes come after the red ones.

use std::ops::Range;

use super::{Adjacency, BLOCK_EDGES, Block, BlockCodec, BlockSource, Span, Store};
use crate::base::{Result, Side, Sides};
use crate::runtime::Runtime;

/// The sides' blocks end in different places, so some are decoded twice. The larger these are, the fewer.
const JOINED_ITEMS: usize = 3 * BLOCK_EDGES;

/// A block holds whole lists, and its span gives an upper bound for its edges.
pub(crate) struct JoinedRows<'a> {
    rows: &'a Sides<Adjacency>,
    /// Where each side's nodes lie among all.
    places: Sides<Range<usize>>,
    spans: Vec<Span>,
}

impl<'a> JoinedRows<'a> {
    pub fn new(store: &'a Store) -> Self {
        let red = 0..store.nodes(Side::Red);
        let blue = if store.kind().is_one_mode() { red.clone() } else { red.end..red.end + store.nodes(Side::Blue) };
        let mut joined = JoinedRows { rows: &store.rows, places: Sides { red, blue }, spans: Vec::new() };
        let mut ends = Vec::new();
        for side in Side::BOTH {
            let spans = (0..store.rows[side].blocks()).map(|block| store.rows[side].span(block));
            let first = joined.places[side].start;
            ends.extend(spans.map(|span| (first + span.node_range().end, span.items.max(span.nodes) as usize)));
        }
        ends.sort_unstable();
        let mut start = 0;
        let mut size = 0;
        for alike in ends.chunk_by(|a, b| a.0 == b.0) {
            let end = alike[0].0;
            size += alike.iter().map(|&(_, items)| items).sum::<usize>();
            if size >= JOINED_ITEMS || end == joined.places.blue.end {
                joined.spans.push(joined.span_of(start..end));
                start = end;
                size = 0;
            }
        }
        joined
    }

    pub fn nodes(&self) -> usize {
        self.places.blue.end
    }

    /// The nodes that have an edge.
    pub fn count_linked(&self, runtime: &Runtime) -> Result<usize> {
        let count = |(codec, block): &mut (BlockCodec, Block), number: usize| {
            self.read(number, codec, block)?;
            self.release(number..number + 1);
            Ok(block.rows().filter(|(_, edges)| !edges.is_empty()).count())
        };
        Ok(runtime.map(0..self.blocks(), count)?.into_iter().sum())
    }

    fn span_of(&self, nodes: Range<usize>) -> Span {
        let items = |side: Side| self.parts(side, &nodes).map(move |block| self.rows[side].span(block).items);
        let items = items(Side::Red).chain(items(Side::Blue)).fold(0, u32::saturating_add);
        Span { first_node: nodes.start as u32, nodes: nodes.len() as u32, items }
    }

    /// The blocks of `side` that hold a list of some of `nodes`.
    fn parts(&self, side: Side, nodes: &Range<usize>) -> Range<usize> {
        let places = &self.places[side];
        let [start, end] = [nodes.start, nodes.end].map(|node| node.clamp(places.start, places.end) - places.start);
        if start < end { self.rows[side].blocks_of(&(start..end)) } else { 0..0 }
    }

    fn for_each_side(&self, blocks: Range<usize>, work: impl Fn(&Adjacency, Range<usize>)) {
        let nodes = self.first_node(blocks.start)..self.first_node(blocks.end);
        Side::BOTH.into_iter().for_each(|side| work(&self.rows[side], self.parts(side, &nodes)));
    }

    /// Leaves `whole` without offsets if `side` has none of the `nodes`.
    fn read_side(
        &self,
        side: Side,
        nodes: &Range<usize>,
        codec: &mut BlockCodec,
        [whole, part]: [&mut Block; 2],
    ) -> Result<()> {
        whole.offsets.clear();
        for number in self.parts(side, nodes) {
            self.rows[side].read(number, codec, part)?;
            whole.append(part);
        }
        let first_neighbour = self.places[side.other()].start as u32;
        if first_neighbour > 0 && !whole.offsets.is_empty() {
            whole.neighbours.iter_mut().for_each(|neighbour| *neighbour += first_neighbour);
        }
        Ok(())
    }
}

impl BlockSource for JoinedRows<'_> {
    fn blocks(&self) -> usize {
        self.spans.len()
    }

    fn span(&self, block: usize) -> Span {
        self.spans[block]
    }

    fn read(&self, block: usize, codec: &mut BlockCodec, into: &mut Block) -> Result<()> {
        let nodes = self.spans[block].node_range();
        let mut parts = codec.parts.take().unwrap_or_default();
        let [red, blue, part] = &mut *parts;
        self.read_side(Side::Red, &nodes, codec, [red, part])?;
        self.read_side(Side::Blue, &nodes, codec, [blue, part])?;
        let sides = [(&*blue, &self.places.blue), (&*red, &self.places.red)];
        let has_weights = sides.iter().any(|(lists, _)| !lists.offsets.is_empty() && !lists.weights.is_empty());
        into.first_node = nodes.start as u32;
        into.offsets.clear();
        into.offsets.push(0);
        into.neighbours.clear();
        into.weights.clear();
        for node in nodes {
            for (lists, places) in sides.iter().filter(|(_, places)| places.contains(&node)) {
                let edges = lists.edges_of(node - places.start - lists.first_node as usize);
                into.neighbours.extend_from_slice(&lists.neighbours[edges.clone()]);
                if has_weights {
                    into.weights.extend_from_slice(lists.weights_of(edges));
                    into.weights.resize(into.neighbours.len(), 1);
                }
            }
            into.offsets.push(into.neighbours.len() as u32);
        }
        codec.parts = Some(parts);
        Ok(())
    }

    fn prefetch(&self, blocks: Range<usize>) {
        self.for_each_side(blocks, Adjacency::prefetch);
    }

    fn release(&self, blocks: Range<usize>) {
        self.for_each_side(blocks, Adjacency::release);
    }
}

/// The lists of a side without nodes.
pub(crate) struct NoRows;

impl BlockSource for NoRows {
    fn blocks(&self) -> usize {
        0
    }

    fn span(&self, _: usize) -> Span {
        Span::default()
    }

    fn read(&self, _: usize, _: &mut BlockCodec, _: &mut Block) -> Result<()> {
        Ok(())
    }

    fn first_node(&self, _: usize) -> usize {
        0
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base::GraphKind;
    use crate::store::Lookup;
    use crate::testing::{cases, store_of_kind};

    fn list_of(rows: &dyn BlockSource, node: usize, first: usize, lookup: &mut Lookup) -> Vec<(usize, u64)> {
        let (neighbours, weights) = lookup.list(rows, node).unwrap();
        let weights = weights.iter().copied().chain(std::iter::repeat(1));
        neighbours.iter().map(|&far| first + far as usize).zip(weights).collect()
    }

    proptest! {
        #![proptest_config(cases(6))]

        #[test]
        fn a_joined_list_is_the_two_stored_ones(nodes in 2..3000u64, heaviest in 1..3u64, block_edges in 40..9000u64) {
            let end = |number: u64| crate::base::hash::mix(number) % (1 + number % nodes);
            let edges = Vec::from_iter((0..40_000).map(|number| (end(2 * number), end(2 * number + 1), 1 + number / 39_990 % heaviest)));
            for kind in [GraphKind::Bipartite, GraphKind::Undirected, GraphKind::Directed] {
                let store = store_of_kind(&edges, block_edges, kind);
                let joined = JoinedRows::new(&store);
                let mut lookups = Sides::<Lookup>::default();
                let mut lookup = Lookup::default();
                for node in 0..joined.nodes() {
                    let sides = [Side::Blue, Side::Red].into_iter().filter(|&side| joined.places[side].contains(&node));
                    let stored = sides.flat_map(|side| {
                        let [own, far] = [side, side.other()].map(|side| joined.places[side].start);
                        list_of(&store.rows[side], node - own, far, &mut lookups[side])
                    });
                    prop_assert_eq!(list_of(&joined, node, 0, &mut lookup), Vec::from_iter(stored));
                }
            }
        }
    }
}
