//! Pieces: sets of nodes from both sides, laid end to end.

use std::cmp::Reverse;

use rayon::slice::ParallelSliceMut;
use serde::{Deserialize, Serialize};

use crate::engine::Neighbours;
use crate::runtime::Runtime;

/// Lists of numbers. In a piece the nodes ascend, so those of the leading side come first.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Lists {
    pub items: Vec<u32>,
    ends: Vec<usize>,
}

impl Lists {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn range(&self, list: u32) -> std::ops::Range<usize> {
        list.checked_sub(1).map_or(0, |before| self.ends[before as usize])..self.ends[list as usize]
    }

    #[inline]
    pub fn get(&self, list: u32) -> &[u32] {
        &self.items[self.range(list)]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u32]> + Clone {
        (0..self.len() as u32).map(|list| self.get(list))
    }

    #[inline]
    pub fn push(&mut self, items: impl IntoIterator<Item = u32>) {
        self.items.extend(items);
        self.ends.push(self.items.len());
    }

    pub fn append(&mut self, other: Lists) {
        self.ends.extend(other.ends.iter().map(|end| self.items.len() + end));
        self.items.extend(other.items);
    }

    pub fn joined(parts: impl IntoIterator<Item = Lists>) -> Lists {
        let mut all = Lists::default();
        parts.into_iter().for_each(|part| all.append(part));
        all
    }

    pub fn select(&self, lists: impl IntoIterator<Item = u32>) -> Lists {
        let mut selected = Lists::default();
        lists.into_iter().for_each(|list| selected.push(self.get(list).iter().copied()));
        selected
    }

    /// For each number below `count`, the lists that have it, in ascending order. Higher numbers are left out.
    pub fn transposed(&self, count: usize) -> Lists {
        Self::grouped(
            count,
            (0..).zip(self.iter()).flat_map(|(list, items)| items.iter().map(move |&item| (item, list))),
        )
    }

    /// For each key below `count`, its values in the order given.
    pub fn grouped(count: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Lists {
        let (pairs, mut ends, mut total) = (pairs.filter(|pair| (pair.0 as usize) < count), vec![0; count], 0);
        pairs.clone().for_each(|(key, _)| ends[key as usize] += 1);
        ends.iter_mut().for_each(|end| (*end, total) = (total, total + *end));
        let mut items = vec![0; total];
        for (key, value) in pairs {
            items[ends[key as usize]] = value;
            ends[key as usize] += 1;
        }
        Lists { items, ends }
    }

    /// Larger leading parts first, then larger other parts, then higher degree sums, then by the nodes.
    pub fn in_piece_order(&self, graph: &Neighbours, runtime: &Runtime) -> Lists {
        let key = |(piece, nodes): (u32, &[u32])| {
            let (leading, other) = split(nodes, graph);
            (
                Reverse((
                    leading.len() as u32,
                    other.len() as u32,
                    nodes.iter().map(|&node| u64::from(graph.degree(node))).sum::<u64>(),
                )),
                piece,
            )
        };
        let nodes = |piece: u32| Some(split(self.get(piece), graph)).map(|(leading, other)| (other, leading));
        let mut keys: Vec<_> = (0..).zip(self.iter()).map(key).collect();
        runtime
            .pool
            .install(|| keys.par_sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| nodes(a.1).cmp(&nodes(b.1)))));
        self.select(keys.into_iter().map(|key| key.1))
    }
}

/// A piece's nodes on the leading side, and on the other.
#[inline]
pub(super) fn split<'a>(nodes: &'a [u32], graph: &Neighbours) -> (&'a [u32], &'a [u32]) {
    nodes.split_at(nodes.partition_point(|&node| node < graph.leading))
}

/// A count for each of many numbers, which is cheap to clear.
#[derive(Default)]
pub(super) struct Counter {
    counts: Vec<u32>,
    /// The numbers with a count.
    pub seen: Vec<u32>,
}

impl Counter {
    /// Clears it, and makes room for the numbers below `count`.
    pub fn reset(&mut self, count: usize) {
        self.seen.drain(..).for_each(|number| self.counts[number as usize] = 0);
        if self.counts.len() < count {
            self.counts = vec![0; count];
        }
    }

    #[inline]
    pub fn add(&mut self, numbers: &[u32]) {
        for &number in numbers {
            let count = &mut self.counts[number as usize];
            self.seen.extend((*count == 0).then_some(number));
            *count += 1;
        }
    }

    #[inline]
    pub fn get(&self, number: u32) -> u32 {
        self.counts[number as usize]
    }

    /// The numbers with a count, in ascending order.
    pub fn sorted(&mut self) -> impl Iterator<Item = u32> {
        self.seen.sort_unstable();
        self.seen.iter().copied()
    }
}
