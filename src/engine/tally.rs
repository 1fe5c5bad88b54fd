//! Adds up a node's edges by the label at their other end.
//!
//! The labels wait in a list, because the weight of the node's own often shows that it cannot
//! move. Only when the others are asked for are they counted: in an array, or else in a hash table.

use multiversion::multiversion;

use super::{LONGEST_PRIVATE_ARRAY, NONE};
use crate::memory;

/// A hub's waiting edges are counted once they are this many.
const MOST_WAITING: usize = 1 << 15;
/// A table up to this size stays in the nearest cache, so it is kept sparse.
const SPARSE_SLOTS: usize = 2048;

#[derive(Default)]
pub(crate) struct Tally {
    /// The weight of the edges to the node's own label, and of all its edges.
    pub own: u64,
    pub strength: u64,
    own_label: u32,
    waiting_labels: Vec<u32>,
    /// Empty if each waiting edge weighs 1.
    waiting_weights: Vec<u64>,
    /// Each label's weight, and the labels of the edges that no longer wait.
    sums: Vec<u64>,
    counted: Vec<u32>,
    distinct: Vec<(u32, u64)>,
    /// Takes their place where `sums` is empty.
    table: Table,
}

impl Tally {
    /// Announces, between nodes, that all labels are below `count`.
    #[inline]
    pub fn expect_labels(&mut self, count: usize) {
        let length = if count <= LONGEST_PRIVATE_ARRAY { count } else { 0 };
        if self.sums.len() != length {
            self.sums = memory::zeroed(length);
        }
    }

    /// Adds edges that lead to these labels, none of which is [`NONE`]. Without `weights`, each weighs 1.
    #[inline]
    pub fn add(&mut self, own_label: u32, found: &[u32], weights: &[u64]) {
        let waiting = self.waiting_labels.len();
        if waiting >= MOST_WAITING || waiting > 0 && self.waiting_weights.is_empty() != weights.is_empty() {
            self.count_waiting();
        }
        self.waiting_labels.extend_from_slice(found);
        self.waiting_weights.extend_from_slice(weights);
        let (own, all) = weight_to(own_label, found, weights);
        (self.own_label, self.own, self.strength) = (own_label, self.own + own, self.strength + all);
    }

    /// The labels of one whole list that weigh more than `too_light`, with their weights. The tally
    /// must be empty, and stays so.
    #[inline]
    pub fn sums_above(&mut self, too_light: u64, found: &[u32], weights: &[u64]) -> &[(u32, u64)] {
        let Tally { sums, distinct, table, .. } = self;
        if distinct.len() < found.len() {
            distinct.resize(found.len(), (0, 0));
        }
        let (sums, distinct, mut count, mut kept) = (&mut sums[..], &mut distinct[..], 0, 0);
        if sums.is_empty() {
            table.reserve(found.len());
            for_each_edge(found, weights, |label, weight| table.add(label, weight));
            table.drain(|label, weight| {
                (distinct[kept], kept) = ((label, weight), kept + usize::from(weight > too_light))
            });
            return &distinct[..kept];
        }
        for_each_edge(found, weights, |label, weight| {
            let sum = sums[label as usize];
            (distinct[count].0, sums[label as usize]) = (label, sum + weight);
            count += usize::from(sum == 0);
        });
        for at in 0..count {
            let (label, weight) = (distinct[at].0, std::mem::take(&mut sums[distinct[at].0 as usize]));
            (distinct[kept], kept) = ((label, weight), kept + usize::from(weight > too_light));
        }
        &distinct[..kept]
    }

    /// Visits the other labels with their weights, in order of first appearance, and empties the
    /// tally. Labels lighter than `lightest` are left out, and each visit returns a new such bound.
    /// Returns the weight of the heaviest other label, or more.
    #[inline]
    pub fn drain(&mut self, mut lightest: u64, mut visit: impl FnMut(u32, u64) -> u64) -> u64 {
        if let Some(heaviest) = self.bound_below(lightest) {
            self.clear();
            return heaviest;
        }
        let (own_label, mut heaviest) = (self.own_label, self.strength - self.own);
        (self.own, self.strength) = (0, 0);
        if self.sums.is_empty() {
            self.count_waiting();
        } else if self.counted.is_empty() {
            heaviest = self.sum_waiting();
        } else {
            self.sum_waiting();
        }
        let is_wanted = heaviest >= lightest;
        let mut offer = |label: u32, weight: u64| {
            if weight >= lightest.max(1) && label != own_label {
                lightest = visit(label, weight);
            }
        };
        self.table.drain(&mut offer);
        for labels in [&mut self.counted, &mut self.waiting_labels] {
            let sums = &mut self.sums[..];
            if is_wanted {
                labels.iter().for_each(|&label| offer(label, std::mem::take(&mut sums[label as usize])));
            } else {
                labels.iter().for_each(|&label| sums[label as usize] = 0);
            }
            labels.clear();
        }
        self.waiting_weights.clear();
        heaviest
    }

    /// A bound on the weight of any other label, if a quick count shows one below `limit`. Labels
    /// share a few counters, which never leave the nearest cache.
    #[inline]
    fn bound_below(&self, limit: u64) -> Option<u64> {
        const COUNTERS: usize = 64;
        let others = self.strength - self.own;
        if limit < 3 || limit < others.div_ceil(16) || self.counted.len() + self.table.distinct > 0 {
            return None;
        }
        let (mut counters, counter) = ([0u64; COUNTERS], |label: u32| label as usize % COUNTERS);
        for_each_edge(&self.waiting_labels, &self.waiting_weights, |label, weight| counters[counter(label)] += weight);
        counters[counter(self.own_label)] -= self.own;
        counters.into_iter().max().filter(|&heaviest| heaviest < limit)
    }

    /// Returns the largest sum that another label reaches on the way.
    #[inline]
    fn sum_waiting(&mut self) -> u64 {
        let (sums, own_label, mut heaviest) = (&mut self.sums[..], self.own_label, 0);
        for_each_edge(&self.waiting_labels, &self.waiting_weights, |label, weight| {
            sums[label as usize] += weight;
            heaviest = heaviest.max(std::hint::select_unpredictable(label == own_label, 0, sums[label as usize]));
        });
        heaviest
    }

    #[inline]
    pub fn clear(&mut self) {
        self.waiting_labels.clear();
        self.waiting_weights.clear();
        if self.counted.len() + self.table.distinct > 0 {
            self.drain(u64::MAX, |_, _| u64::MAX);
        }
        (self.own, self.strength) = (0, 0);
    }

    fn count_waiting(&mut self) {
        let Tally { waiting_labels, waiting_weights, sums, counted, table, .. } = self;
        if sums.is_empty() {
            table.reserve(waiting_labels.len());
            for_each_edge(waiting_labels, waiting_weights, |label, weight| table.add(label, weight));
        } else {
            for_each_edge(waiting_labels, waiting_weights, |label, weight| {
                counted.extend((sums[label as usize] == 0).then_some(label));
                sums[label as usize] += weight;
            });
        }
        waiting_labels.clear();
        waiting_weights.clear();
    }
}

/// The weight of the edges that lead to the `wanted` label, and of all the edges.
#[inline]
pub(super) fn weight_to(wanted: u32, labels: &[u32], weights: &[u64]) -> (u64, u64) {
    #[multiversion(targets = "simd")]
    fn in_vectors(wanted: u32, labels: &[u32], weights: &[u64]) -> (u64, u64) {
        plainly(wanted, labels, weights)
    }
    #[inline(always)]
    fn plainly(wanted: u32, labels: &[u32], weights: &[u64]) -> (u64, u64) {
        if weights.is_empty() {
            return (labels.iter().map(|&label| u32::from(label == wanted)).sum::<u32>().into(), labels.len() as u64);
        }
        let edges = labels.iter().zip(weights);
        edges.fold((0, 0), |(own, all), (&label, &weight)| (own + u64::from(label == wanted) * weight, all + weight))
    }
    if labels.len() < 32 { plainly(wanted, labels, weights) } else { in_vectors(wanted, labels, weights) }
}

#[inline(always)]
fn for_each_edge(labels: &[u32], weights: &[u64], mut visit: impl FnMut(u32, u64)) {
    if weights.is_empty() {
        labels.iter().for_each(|&label| visit(label, 1));
    } else {
        labels.iter().zip(weights).for_each(|(&label, &weight)| visit(label, weight));
    }
}

/// Open addressing, in as few slots as the list at hand needs.
#[derive(Default)]
struct Table {
    slots: Vec<(u32, u64)>,
    size: usize,
    filled: Vec<u32>,
    distinct: usize,
}

impl Table {
    const EMPTY: (u32, u64) = (NONE, 0);

    #[inline]
    fn reserve(&mut self, more: usize) {
        if self.size >= 2 * (self.distinct + more) {
            return;
        }
        let (size, mut held) =
            ((2 * (self.distinct + more)).max((16 * more).min(SPARSE_SLOTS)).next_power_of_two(), Vec::new());
        self.drain(|label, weight| held.push((label, weight)));
        if self.slots.len() < size {
            self.slots.resize(size, Self::EMPTY);
            self.filled.resize(size / 2 + 1, 0);
        }
        self.size = size;
        held.into_iter().for_each(|(label, weight)| self.add(label, weight));
    }

    #[inline(always)]
    fn add(&mut self, label: u32, weight: u64) {
        let mut at = ((u64::from(label.wrapping_mul(0x9E37_79B9)) * self.size as u64) >> 32) as usize;
        // One rarely taken branch: whether the label is new is a coin toss.
        while (self.slots[at].0 ^ label).min(!self.slots[at].0) != 0 {
            at = (at + 1) & (self.size - 1);
        }
        self.filled[self.distinct] = at as u32;
        self.distinct += usize::from(self.slots[at].0 == NONE);
        self.slots[at] = (label, self.slots[at].1 + weight);
    }

    #[inline]
    fn drain(&mut self, mut visit: impl FnMut(u32, u64)) {
        for &at in &self.filled[..self.distinct] {
            let (label, weight) = std::mem::replace(&mut self.slots[at as usize], Self::EMPTY);
            visit(label, weight);
        }
        (self.distinct, self.size) = (0, 0);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::hash::{Chain, Random};

    #[test]
    fn lists_in_any_parts_add_up_as_in_a_map() {
        let (mut random, mut tally) = (Random::new(Chain::new(1)), Tally::default());
        let shapes = [(3, 1, 5), (50, 3, 40), (100_000, 30, 8000), (9, 1, 0), (7, 20, 8000)];
        for (case, (distinct, parts, part_length)) in shapes.repeat(2).into_iter().enumerate() {
            tally.expect_labels(if case % 2 == 0 { distinct as usize } else { usize::MAX });
            let labels: Vec<u32> = (0..100_000).map(|_| random.below(distinct) as u32).collect();
            let mut expected = BTreeMap::new();
            for part in 0..parts {
                let neighbours: Vec<u32> = (0..part_length).map(|_| random.below(100_000) as u32).collect();
                let weights: Vec<u64> =
                    neighbours.iter().map(|_| 1 + random.below(9)).filter(|_| part % 7 == 1).collect();
                tally.add(
                    2,
                    &neighbours.iter().map(|&neighbour| labels[neighbour as usize]).collect::<Vec<_>>(),
                    &weights,
                );
                for (edge, &neighbour) in neighbours.iter().enumerate() {
                    *expected.entry(labels[neighbour as usize]).or_insert(0) += weights.get(edge).unwrap_or(&1);
                }
            }
            assert_eq!(tally.strength, expected.values().sum::<u64>());
            assert_eq!(tally.own, expected.remove(&2).unwrap_or(0));
            let mut found = BTreeMap::new();
            tally.drain(0, |label, weight| {
                assert!(found.insert(label, weight).is_none());
                0
            });
            assert_eq!(found, expected);
        }
    }
}
