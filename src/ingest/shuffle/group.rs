//! Shuffles the edges of some whole lists among those lists.

use hashbrown::HashTable;

use super::scramble::Scramble;
use crate::base::Result;
use crate::base::hash::{Random, mix};
use crate::store::Block;

/// A list up to this length is searched; the edges of longer ones are kept in a table.
const LONGEST_SEARCHED: usize = 96;
/// The swaps for each edge, in one round: the fewest on large graphs, and the most on small ones.
const SWAPS: (u64, u64) = (1, 8);
const SWAPS_IN_ALL: u64 = 1 << 20;
/// In a dense graph most swaps are refused.
const TRIES_PER_SWAP: u64 = 8;
/// Enough for the edges of a group.
const EDGE_BITS: u32 = 24;

/// An [`Ownership`](super::Ownership), as a group sees it.
#[derive(Clone, Copy)]
pub(super) struct Weights<'a> {
    pub belong_to_rows: bool,
    pub far_classes: &'a [u8],
    /// Of the rows.
    pub scramble: Scramble,
}

impl Weights<'_> {
    /// The owner of an edge's weight, and the class of its other end.
    #[inline]
    fn place(self, group: &Block, row: u32, edge: usize) -> (u32, u8) {
        let class = |node: u32| self.far_classes.get(node as usize).copied().unwrap_or(0);
        match self.belong_to_rows {
            true => (row, class(group.neighbours[edge])),
            false if self.far_classes.is_empty() => (group.neighbours[edge], 0),
            false => (group.neighbours[edge], class(self.scramble.node_at(group.first_node + row))),
        }
    }
}

#[derive(Default)]
pub(super) struct Shuffler {
    /// Each edge in the low bits, sorted by the rest: what two edges must share to trade.
    partners: Vec<u64>,
    /// The row of each edge.
    rows: Vec<u32>,
    /// The row and the neighbour of each edge in a long list.
    pairs: HashTable<u64>,
    /// The node of each row, where that may be its own neighbour.
    own_nodes: Vec<u32>,
    /// A Fenwick tree of the events that each edge has yet to give.
    urn: Vec<u64>,
    drawn: Vec<u64>,
    drawn_edges: Vec<u32>,
}

fn pair(row: u32, neighbour: u32) -> u64 {
    u64::from(row) << 32 | u64::from(neighbour)
}

fn edge_of(partner: u64) -> usize {
    (partner & ((1 << EDGE_BITS) - 1)) as usize
}

fn are_partners(a: &u64, b: &u64) -> bool {
    a >> EDGE_BITS == b >> EDGE_BITS
}

fn is_long(group: &Block, row: u32) -> bool {
    group.edges_of(row as usize).len() > LONGEST_SEARCHED
}

impl Shuffler {
    /// A loop lies inside any community, so no swap may make or break one. The rows are these `nodes`.
    pub fn keep_loops(&mut self, nodes: impl Iterator<Item = u32>) {
        self.own_nodes.clear();
        self.own_nodes.extend(nodes);
    }

    /// Has pairs of edges trade their far ends, unless that would repeat an edge. Then each owner deals out its weights.
    pub fn shuffle_edges(
        &mut self,
        group: &mut Block,
        weights: Option<Weights>,
        graph_edges: u64,
        random: &mut Random,
    ) {
        self.index(group);
        let swaps_per_edge = (SWAPS_IN_ALL / graph_edges).clamp(SWAPS.0, SWAPS.1);
        let Some(weights) = weights.filter(|_| !group.weights.is_empty()) else {
            return self.swap_among(group, group.neighbours.len(), |rank| rank, false, swaps_per_edge, random);
        };
        let mut partners = std::mem::take(&mut self.partners);
        self.list_partners(group, weights, |_, class| class.into(), &mut partners);
        for class in partners.chunk_by(are_partners) {
            let edge_at = |rank: usize| edge_of(class[rank]);
            self.swap_among(group, class.len(), edge_at, !weights.belong_to_rows, swaps_per_edge, random);
        }
        self.list_partners(group, weights, |owner, class| u64::from(owner) << 8 | u64::from(class), &mut partners);
        for owned in partners.chunk_by(are_partners) {
            for last in (1..owned.len()).rev() {
                let other = random.below(last as u64 + 1) as usize;
                group.weights.swap(edge_of(owned[last]), edge_of(owned[other]));
            }
        }
        self.partners = partners;
    }

    fn list_partners(&self, group: &Block, weights: Weights, key: impl Fn(u32, u8) -> u64, partners: &mut Vec<u64>) {
        partners.clear();
        partners.extend(self.rows.iter().enumerate().map(|(edge, &row)| {
            let (owner, class) = weights.place(group, row, edge);
            key(owner, class) << EDGE_BITS | edge as u64
        }));
        partners.sort_unstable();
    }

    #[inline]
    fn swap_among(
        &mut self,
        group: &mut Block,
        edges: usize,
        edge_at: impl Fn(usize) -> usize,
        weights_travel: bool,
        swaps_per_edge: u64,
        random: &mut Random,
    ) {
        let mut swaps = 0;
        for _ in 0..TRIES_PER_SWAP * swaps_per_edge {
            for edge in (0..edges).map(&edge_at) {
                let other = edge_at(random.below(edges as u64) as usize);
                if self.try_swap(group, edge, other) {
                    swaps += 1;
                    if weights_travel {
                        group.weights.swap(edge, other);
                    }
                }
            }
            if swaps >= swaps_per_edge * edges as u64 {
                break;
            }
        }
    }

    fn index(&mut self, group: &Block) {
        self.rows.clear();
        self.pairs.clear();
        for row in 0..group.nodes() as u32 {
            let edges = group.edges_of(row as usize);
            self.rows.resize(edges.end, row);
            for &neighbour in group.neighbours[edges].iter().filter(|_| is_long(group, row)) {
                self.insert(pair(row, neighbour));
            }
        }
    }

    #[inline]
    fn try_swap(&mut self, group: &mut Block, edge: usize, other: usize) -> bool {
        let rows = [self.rows[edge], self.rows[other]];
        let ends = [group.neighbours[edge], group.neighbours[other]];
        let meets_a_loop = |&row: &u32| self.own_nodes.get(row as usize).is_some_and(|node| ends.contains(node));
        if rows.iter().any(meets_a_loop) || self.has(group, rows[0], ends[1]) || self.has(group, rows[1], ends[0]) {
            return false;
        }
        for (row, old, new) in [(rows[0], ends[0], ends[1]), (rows[1], ends[1], ends[0])] {
            if is_long(group, row) {
                let old = pair(row, old);
                self.pairs.find_entry(mix(old), |&pair| pair == old).into_iter().for_each(|entry| _ = entry.remove());
                self.insert(pair(row, new));
            }
        }
        group.neighbours.swap(edge, other);
        true
    }

    #[inline]
    fn has(&self, group: &Block, row: u32, neighbour: u32) -> bool {
        if is_long(group, row) {
            let wanted = pair(row, neighbour);
            return self.pairs.find(mix(wanted), |&pair| pair == wanted).is_some();
        }
        // Without an early exit, this is a few vector compares.
        group.neighbours[group.edges_of(row as usize)].iter().fold(false, |found, &other| found | (other == neighbour))
    }

    #[inline]
    fn insert(&mut self, pair: u64) {
        self.pairs.insert_unique(mix(pair), pair, |&pair| mix(pair));
    }

    /// Has each list draw as many events as it had, from those of all the lists. `take` gets each new
    /// edge: its node, its neighbour and its count. A pair may come more than once.
    pub fn deal_events(
        &mut self,
        group: &Block,
        random: &mut Random,
        mut take: impl FnMut(usize, u32, u64) -> Result<()>,
    ) -> Result<()> {
        let edges = group.neighbours.len();
        self.fill_urn(group);
        self.drawn.clear();
        self.drawn.resize(edges, 0);
        let mut left = group.strength(0..edges);
        for (node, own_edges) in group.rows() {
            for _ in 0..group.strength(own_edges) {
                let edge = self.draw(random.below(left));
                left -= 1;
                self.drawn_edges.extend((self.drawn[edge] == 0).then_some(edge as u32));
                self.drawn[edge] += 1;
            }
            for edge in self.drawn_edges.drain(..).map(|edge| edge as usize) {
                take(node, group.neighbours[edge], std::mem::take(&mut self.drawn[edge]))?;
            }
        }
        Ok(())
    }

    fn fill_urn(&mut self, group: &Block) {
        let edges = group.neighbours.len();
        self.urn.clear();
        self.urn.extend([0].into_iter().chain((0..edges).map(|edge| group.weight(edge))));
        self.urn.resize(edges.next_power_of_two() + 1, 0);
        for child in 1..self.urn.len() - 1 {
            let parent = child + (1 << child.trailing_zeros());
            self.urn[parent] += self.urn[child];
        }
    }

    /// Takes out the event of this `rank`, and gives its edge.
    #[inline]
    fn draw(&mut self, mut rank: u64) -> usize {
        let mut before = 0;
        let mut step = (self.urn.len() - 1) / 2;
        while step > 0 {
            let events = &mut self.urn[before + step];
            let is_beyond = *events <= rank;
            rank -= std::hint::select_unpredictable(is_beyond, *events, 0);
            before += std::hint::select_unpredictable(is_beyond, step, 0);
            *events -= u64::from(!is_beyond);
            step /= 2;
        }
        before
    }
}
