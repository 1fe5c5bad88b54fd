//! Sums by label where the labels are too many for an array.

use crate::base::NONE;

/// A table up to this size stays in the nearest cache, so it is kept sparse.
const SPARSE_SLOTS: usize = 2048;
/// A list of such a length is first sifted for the labels that it has only once, with this many counters for each edge.
const SIFTED_LENGTHS: std::ops::Range<usize> = 8..1 << 16;
const COUNTERS_PER_EDGE: usize = 16;
const MOST_COUNTERS: usize = 1 << 18;

#[inline(always)]
pub(super) fn for_each_edge(labels: &[u32], weights: &[u64], mut visit: impl FnMut(u32, u64)) {
    if weights.is_empty() {
        labels.iter().for_each(|&label| visit(label, 1));
    } else {
        labels.iter().zip(weights).for_each(|(&label, &weight)| visit(label, weight));
    }
}

/// Open addressing, in as few slots as the list at hand needs.
#[derive(Default)]
pub(super) struct Table {
    slots: Vec<(u32, u64)>,
    size: usize,
    filled: Vec<u32>,
    pub distinct: usize,
    /// All 0 between lists.
    counters: Vec<u8>,
    /// The edges whose counter others share.
    doubtful: Vec<(u32, u64)>,
}

impl Table {
    const EMPTY: (u32, u64) = (NONE, 0);

    /// Adds a part of a list that is not its last.
    pub fn add_all(&mut self, labels: &[u32], weights: &[u64]) {
        self.reserve(labels.len());
        for_each_edge(labels, weights, |label, weight| self.add(label, weight));
    }

    /// Ends a list, and shows `visit` each label with its sum, and perhaps again without weight.
    #[inline]
    pub fn add_and_drain(&mut self, labels: &[u32], weights: &[u64], mut visit: impl FnMut(u32, u64)) {
        if self.distinct == 0 && SIFTED_LENGTHS.contains(&labels.len()) {
            self.sift(labels, weights, &mut visit);
        } else {
            self.add_all(labels, weights);
        }
        self.drain(visit);
    }

    /// Among very many labels, most occur once. Those that have a counter to themselves need no slot, and no branch.
    #[inline]
    fn sift(&mut self, labels: &[u32], weights: &[u64], mut visit: impl FnMut(u32, u64)) {
        let size = (COUNTERS_PER_EDGE * labels.len()).next_power_of_two().min(MOST_COUNTERS);
        self.counters.resize(size.max(self.counters.len()), 0);
        let mut doubtful = std::mem::take(&mut self.doubtful);
        doubtful.resize(labels.len().max(doubtful.len()), (0, 0));
        let counters = &mut self.counters[..size];
        let counter = |label: u32| (label.wrapping_mul(0x85EB_CA6B) >> 14) as usize & (size - 1);
        labels.iter().for_each(|&label| counters[counter(label)] = counters[counter(label)] << 1 | 1);
        let mut count = 0;
        for_each_edge(labels, weights, |label, weight| {
            // A counter that was shared reads as 0 from its second label on.
            let is_alone = std::mem::take(&mut counters[counter(label)]) == 1;
            visit(label, u64::from(is_alone) * weight);
            doubtful[count] = (label, weight);
            count += usize::from(!is_alone);
        });
        self.reserve(count);
        doubtful[..count].iter().for_each(|&(label, weight)| self.add(label, weight));
        self.doubtful = doubtful;
    }

    #[inline]
    fn reserve(&mut self, more: usize) {
        if self.size >= 2 * (self.distinct + more) {
            return;
        }
        let size = (2 * (self.distinct + more)).max((16 * more).min(SPARSE_SLOTS)).next_power_of_two();
        let mut held = Vec::new();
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
        self.distinct = 0;
        self.size = 0;
    }
}
