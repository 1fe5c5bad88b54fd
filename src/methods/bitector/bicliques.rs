//! Enumerates the maximal bicliques by prefix-preserving closure extension (Uno, Kiyomi and Arimura's LCM, 2004).
//!
//! One side's nodes are the *items*, ranked by degree, and the other's are *rows* of items. A
//! biclique is found from its lowest item, so each item is a task of its own.

use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::work::Work;
use crate::base::{NONE, Result};
use crate::engine::{Counter, Neighbours};
use crate::methods::lists::Lists;

/// A cell of a search's table, in its rows and in its columns.
const CELL_BYTES: u64 = 24;
const ITEMS_PER_JOB: usize = 64;

pub(super) struct Search {
    /// The items, by ascending degree.
    items: Vec<u32>,
    /// An item's place there, 0 for a row, and [`NONE`] for a node that is in no biclique.
    ranks: Vec<u32>,
    fewest_rows: usize,
    fewest_items: usize,
}

/// Some rows, cut down to the items that can still matter.
struct Table {
    nodes: Vec<u32>,
    rows: Lists,
}

#[derive(Default)]
struct Scratch {
    counter: Counter,
    /// The items that all the current rows have.
    closure: Vec<u32>,
    nodes: Vec<u32>,
    found: Lists,
}

impl Search {
    /// `fewest` are the least sizes on the leading side and on the other.
    pub fn new(graph: &Neighbours, fewest: [u32; 2]) -> Result<Self> {
        let nodes = 0..graph.nodes() as u32;
        let needed = |node: u32| fewest[usize::from(node < graph.leading)];
        let mut degrees = nodes.clone().map(|node| graph.degree(node)).collect::<Vec<_>>();
        let mut buffer = Vec::new();
        let mut peeled: Vec<u32> = nodes.clone().filter(|&node| degrees[node as usize] < needed(node)).collect();
        while let Some(node) = peeled.pop() {
            for &far in graph.of(node, &mut buffer)? {
                degrees[far as usize] -= 1;
                peeled.extend((degrees[far as usize] + 1 == needed(far)).then_some(far));
            }
        }
        let core =
            |side: &Range<u32>| side.clone().filter(|&node| degrees[node as usize] >= needed(node)).collect::<Vec<_>>();
        let wedges =
            |side: &Range<u32>| core(side).iter().map(|&node| u128::from(degrees[node as usize]).pow(2)).sum::<u128>();
        // The tasks walk the wedges through the rows.
        let sides = [0..graph.leading, graph.leading..nodes.end];
        let row_side = usize::from(wedges(&sides[1]) < wedges(&sides[0]));
        let mut items = core(&sides[1 - row_side]);
        let mut ranks = vec![NONE; graph.nodes()];
        items.sort_by_key(|&item| degrees[item as usize]);
        items.iter().zip(0..).for_each(|(&item, rank)| ranks[item as usize] = rank);
        core(&sides[row_side]).into_iter().for_each(|row| ranks[row as usize] = 0);
        Ok(Search { items, ranks, fewest_rows: fewest[row_side] as usize, fewest_items: fewest[1 - row_side] as usize })
    }

    pub fn tasks(&self) -> usize {
        self.items.len()
    }

    /// The bicliques whose lowest item has one of these ranks. `count` goes on from those found before.
    pub fn run(&self, ranks: Range<usize>, count: &AtomicU64, work: &Work) -> Result<Lists> {
        let graph = work.graph;
        let end = ranks.end;
        let parts = work.runtime.map(ranks.step_by(ITEMS_PER_JOB), |scratch: &mut Scratch, first| {
            let mut buffers = [Vec::new(), Vec::new()];
            let is_kept = |node: &&u32| self.ranks[**node as usize] != NONE;
            for rank in (first..end).take(ITEMS_PER_JOB) {
                let nodes: Vec<u32> =
                    graph.of(self.items[rank], &mut buffers[0])?.iter().filter(is_kept).copied().collect();
                let bytes = CELL_BYTES * nodes.iter().map(|&node| u64::from(graph.degree(node))).sum::<u64>();
                work.take(bytes)?;
                let mut rows = Lists::default();
                for &node in &nodes {
                    rows.push(
                        graph.of(node, &mut buffers[1])?.iter().filter(is_kept).map(|&item| self.ranks[item as usize]),
                    );
                }
                let all: Vec<u32> = (0..nodes.len() as u32).collect();
                self.extend(&Table { nodes, rows }, &all, rank as u32, scratch, count, work)?;
                work.spare.give_back(bytes);
            }
            Ok(std::mem::take(&mut scratch.found))
        })?;
        Ok(Lists::joined(parts))
    }

    /// Finds the biclique of these `rows`, which are those that have `item`, and all that extend it by higher items.
    fn extend(
        &self,
        table: &Table,
        rows: &[u32],
        item: u32,
        scratch: &mut Scratch,
        count: &AtomicU64,
        work: &Work,
    ) -> Result<()> {
        let Scratch { counter, closure, nodes, found } = scratch;
        counter.reset(self.items.len());
        rows.iter().for_each(|&row| counter.add(table.rows.get(row)));
        let is_closed = |other: &u32| counter.get(*other) as usize == rows.len();
        if counter.seen.iter().any(|other| *other < item && is_closed(other)) {
            return Ok(());
        }
        let inherited = closure.len();
        closure.extend(counter.seen.iter().copied().filter(is_closed));
        if closure.len() >= self.fewest_items {
            work.count_biclique(count.fetch_add(1, Relaxed) + 1, closure.len() + rows.len())?;
            nodes.clear();
            nodes.extend(
                rows.iter()
                    .map(|&row| table.nodes[row as usize])
                    .chain(closure.iter().map(|&rank| self.items[rank as usize])),
            );
            nodes.sort_unstable();
            found.push(nodes.iter().copied());
        }
        let is_open = |other: &u32| (self.fewest_rows..rows.len()).contains(&(counter.get(*other) as usize));
        let mut higher: Vec<u32> =
            counter.seen.iter().copied().filter(|other| *other > item && is_open(other)).collect();
        if !higher.is_empty() && closure.len() + higher.len() >= self.fewest_items {
            let mut smaller =
                Table { nodes: rows.iter().map(|&row| table.nodes[row as usize]).collect(), rows: Lists::default() };
            rows.iter().for_each(|&row| smaller.rows.push(table.rows.get(row).iter().copied().filter(is_open)));
            let bytes = CELL_BYTES * smaller.rows.items.len() as u64;
            work.take(bytes)?;
            work.runtime.check_cancelled()?;
            higher.sort_unstable();
            let cells = (0..)
                .zip(smaller.rows.iter())
                .flat_map(|(row, items)| items.iter().filter(|&&other| other > item).map(move |other| (other, row)));
            let columns = Lists::grouped(
                higher.len(),
                cells.map(|(other, row)| (higher.partition_point(|known| known < other) as u32, row)),
            );
            higher
                .iter()
                .zip(columns.iter())
                .try_for_each(|(&other, rows)| self.extend(&smaller, rows, other, scratch, count, work))?;
            work.spare.give_back(bytes);
        }
        scratch.closure.truncate(inherited);
        Ok(())
    }
}
