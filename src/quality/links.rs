//! The table between the groups of the two sides, a few rows at a time.

use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use hashbrown::HashTable;

use crate::base::hash::mix;
use crate::base::{Result, Side};
use crate::engine::Engine;
use crate::scratch::arrays;

/// A link in a table that is growing, and in the sorted list. Who sees the list may build such a table too.
const LINK_BYTES: u64 = 112;
/// A part may take this much of what any thread is allowed, so that a tight budget does not mean a pass for each row.
const LEAST_BYTES: u64 = 4 << 20;

/// The edges between two groups.
#[derive(Clone, Copy)]
pub(crate) struct Link {
    pub row: u32,
    pub column: u32,
    pub edges: u64,
    pub weight: u64,
}

pub(super) fn hash(row: u32, column: u32) -> u64 {
    mix(u64::from(row) << 32 | u64::from(column))
}

/// The groups of `side` are the rows.
pub(crate) struct Links<R, C> {
    pub side: Side,
    pub rows: usize,
    /// A bound on the columns that are in use.
    pub columns: usize,
    /// A node whose row is not below `rows` is left out.
    pub row_of: R,
    pub column_of: C,
}

impl<R: Fn(usize) -> u32 + Sync, C: Fn(usize) -> u32 + Sync> Links<R, C> {
    /// Shows all links in ascending order, in parts of whole rows. A part fits the budget even if every edge has a link.
    pub fn for_each_part(&self, engine: &Engine, see: impl FnMut(&[Link]) -> Result<()>) -> Result<()> {
        self.in_parts(engine, false, see)
    }

    /// The same, where a link that `is_undirected` holds the edges both ways, and its row is the lower group.
    pub fn in_parts(
        &self,
        engine: &Engine,
        is_undirected: bool,
        mut see: impl FnMut(&[Link]) -> Result<()>,
    ) -> Result<()> {
        let room = engine.spare().max(LEAST_BYTES) / LINK_BYTES;
        let longest_row = self.columns as u64 * engine.runtime().threads() as u64;
        if engine.edges().min(longest_row.saturating_mul(self.rows as u64)) <= room {
            return see(&self.part(engine, is_undirected, 0..self.rows as u32)?);
        }
        let edges = self.edges_by_row(engine, is_undirected)?;
        let mut first = 0;
        while first < self.rows {
            let mut links = 0;
            let fitting = edges[first..].iter().take_while(|&&edges| {
                links += edges.min(longest_row);
                links <= room
            });
            let end = first + fitting.count().max(1);
            see(&self.part(engine, is_undirected, first as u32..end as u32)?)?;
            first = end;
        }
        Ok(())
    }

    fn edges_by_row(&self, engine: &Engine, is_undirected: bool) -> Result<Vec<u64>> {
        let mut sums = vec![0u64; self.rows];
        let shared: &[AtomicU64] = arrays::atomic(&mut sums);
        engine.stored_scan(self.side).all(|(): &mut (), block, _| {
            let add =
                |row: u32, edges: usize| _ = shared.get(row as usize).map(|sum| sum.fetch_add(edges as u64, Relaxed));
            for (node, edges) in block.rows() {
                let row = (self.row_of)(node);
                if is_undirected {
                    block.neighbours[edges].iter().for_each(|&far| add(row.min((self.column_of)(far as usize)), 1));
                } else {
                    add(row, edges.len());
                }
            }
            Ok(())
        })?;
        Ok(sums)
    }

    fn part(&self, engine: &Engine, is_undirected: bool, rows: Range<u32>) -> Result<Vec<Link>> {
        let tables =
            engine.stored_scan(self.side).all(|(links, columns): &mut (HashTable<Link>, Vec<u32>), block, _| {
                // In a loop of their own, the cache misses overlap.
                columns.clear();
                columns.extend(block.neighbours.iter().map(|&neighbour| (self.column_of)(neighbour as usize)));
                for (node, edges) in block.rows() {
                    let own = (self.row_of)(node);
                    for edge in edges.filter(|_| is_undirected || rows.contains(&own)) {
                        let far = columns[edge];
                        let (row, column) = if is_undirected { (own.min(far), own.max(far)) } else { (own, far) };
                        if !rows.contains(&row) {
                            continue;
                        }
                        let is_it = |link: &Link| link.row == row && link.column == column;
                        let entry = links.entry(hash(row, column), is_it, |link| hash(link.row, link.column));
                        let link = entry.or_insert(Link { row, column, edges: 0, weight: 0 }).into_mut();
                        link.edges += 1;
                        link.weight += block.weight(edge);
                    }
                }
                Ok(())
            })?;
        let mut links = Vec::with_capacity(tables.iter().map(|(links, _)| links.len()).sum());
        links.extend(tables.into_iter().flat_map(|(links, _)| links));
        links.sort_unstable_by_key(|link| (link.row, link.column));
        links.dedup_by(|next, kept| {
            let is_same = next.row == kept.row && next.column == kept.column;
            if is_same {
                kept.edges += next.edges;
                kept.weight += next.weight;
            }
            is_same
        });
        Ok(links)
    }
}
