//! Shuffles the edges of some whole lists among those lists.

use hashbrown::HashTable;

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

#[derive(Default)]
pub(super) struct Shuffler {
    /// The row of each edge.
    rows: Vec<u32>,
    /// The row and the neighbour of each edge in a long list.
    pairs: HashTable<u64>,
    /// A Fenwick tree of the events that each edge has yet to give.
    urn: Vec<u64>,
    drawn: Vec<u64>,
    drawn_edges: Vec<u32>,
}

fn pair(row: u32, neighbour: u32) -> u64 {
    u64::from(row) << 32 | u64::from(neighbour)
}

fn is_long(group: &Block, row: u32) -> bool {
    group.edges_of(row as usize).len() > LONGEST_SEARCHED
}

impl Shuffler {
    /// Has pairs of edges trade their far ends, unless that would repeat an edge. The weights go along if `weights_travel`.
    pub fn swap_edges(&mut self, group: &mut Block, weights_travel: bool, graph_edges: u64, random: &mut Random) {
        let edges = group.neighbours.len();
        self.index(group);
        let swaps_per_edge = (SWAPS_IN_ALL / graph_edges).clamp(SWAPS.0, SWAPS.1);
        let mut swaps = 0;
        for _ in 0..TRIES_PER_SWAP * swaps_per_edge {
            for edge in 0..edges {
                let other = random.below(edges as u64) as usize;
                if self.try_swap(group, edge, other) {
                    swaps += 1;
                    if weights_travel && !group.weights.is_empty() {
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
        if self.has(group, rows[0], ends[1]) || self.has(group, rows[1], ends[0]) {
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
