//! Adds up a node's edges by the label at their other end: in an array, or else in a hash table.

use multiversion::multiversion;

use super::LONGEST_PRIVATE_ARRAY;
use super::stripes::Stripes;
use crate::base::NONE;
use crate::scratch::arrays;
use crate::system::prefetch;

/// A table up to this size stays in the nearest cache, so it is kept sparse.
const SPARSE_SLOTS: usize = 2048;

/// Distinct labels, and the weight of each.
pub(crate) type Sums<'a> = (&'a [u32], &'a [u64]);

#[derive(Default)]
pub(crate) struct Tally {
    /// Each label's weight, which is 0 between lists. Only one of the three is in use.
    narrow: Vec<u32>,
    wide: Vec<u64>,
    table: Table,
    /// Takes the place of `narrow` for a list that is long beside the number of labels.
    stripes: Stripes,
    /// The labels of the earlier parts of a list, where they are summed in an array.
    earlier: Vec<u32>,
    labels: Vec<u32>,
    weights: Vec<u64>,
}

trait Sum: Copy + Default + Into<u64> {
    fn plus(self, weight: u64) -> Self;
}

impl Sum for u32 {
    #[inline(always)]
    fn plus(self, weight: u64) -> u32 {
        self + weight as u32
    }
}

impl Sum for u64 {
    #[inline(always)]
    fn plus(self, weight: u64) -> u64 {
        self + weight
    }
}

impl Tally {
    /// Announces, between lists, that all labels are below `count`, and that no list outweighs `heaviest`.
    #[inline]
    pub fn expect(&mut self, count: usize, heaviest: u64) {
        let lengths = match u32::try_from(heaviest) {
            Ok(_) if count <= 2 * LONGEST_PRIVATE_ARRAY => (count, 0),
            _ if count <= LONGEST_PRIVATE_ARRAY => (0, count),
            _ => (0, 0),
        };
        let serves = |have: usize, needed: usize| (needed..=2 * needed).contains(&have);
        if !(serves(self.narrow.len(), lengths.0) && serves(self.wide.len(), lengths.1)) {
            self.narrow = arrays::zeroed(lengths.0);
            self.wide = arrays::zeroed(lengths.1);
        }
        self.stripes.expect(lengths.0);
    }

    #[inline(always)]
    pub fn is_an_array(&self) -> bool {
        !(self.narrow.is_empty() && self.wide.is_empty())
    }

    #[inline(always)]
    pub fn prefetch(&self, label: usize) {
        if self.wide.is_empty() { prefetch(&self.narrow, label) } else { prefetch(&self.wide, label) }
    }

    /// Whether adding up a list of this `length` costs no more than [`heaviest_rival_bound`].
    #[inline(always)]
    pub fn is_quick_for(&self, length: usize) -> bool {
        self.stripes.suit(length / 4)
    }

    #[inline(always)]
    fn is_striped(&self, found: &[u32]) -> bool {
        self.earlier.is_empty() && self.stripes.suit(found.len())
    }

    /// Adds a part of a list that is not its last. Without `weights`, each edge weighs 1.
    pub fn add_part(&mut self, found: &[u32], weights: &[u64]) {
        if self.is_striped(found) {
            self.stripes.add(found, weights);
        } else if !self.narrow.is_empty() {
            add_and_note(&mut self.narrow, &mut self.earlier, found, weights);
        } else if !self.wide.is_empty() {
            add_and_note(&mut self.wide, &mut self.earlier, found, weights);
        } else {
            self.table.reserve(found.len());
            for_each_edge(found, weights, |label, weight| self.table.add(label, weight));
        }
    }

    /// Ends a list, and returns its labels that weigh more than `too_light`, in no order.
    #[inline]
    pub fn sums_above(&mut self, too_light: u64, found: &[u32], weights: &[u64]) -> Sums<'_> {
        let (labels, weights) = self.sums_to_sift(too_light, found, weights);
        (labels, weights)
    }

    /// The same, for a caller who goes on to drop some.
    #[inline]
    pub fn sums_to_sift(&mut self, too_light: u64, found: &[u32], weights: &[u64]) -> (&mut [u32], &mut [u64]) {
        self.end_list(self.is_striped(found), too_light, found, weights)
    }

    /// The labels of a whole list, in order of appearance.
    #[inline]
    pub fn sums_in_order(&mut self, found: &[u32], weights: &[u64]) -> Sums<'_> {
        let (labels, weights) = self.end_list(false, 0, found, weights);
        (labels, weights)
    }

    #[inline(always)]
    fn end_list(
        &mut self,
        is_striped: bool,
        too_light: u64,
        found: &[u32],
        weights: &[u64],
    ) -> (&mut [u32], &mut [u64]) {
        let most = if is_striped { self.stripes.len() } else { found.len() + self.earlier.len() + self.table.distinct };
        if self.labels.len() < most {
            self.labels.resize(most, 0);
            self.weights.resize(most, 0);
        }
        let kept_labels = &mut self.labels[..most];
        let kept_weights = &mut self.weights[..most];
        let mut kept = 0;
        let keep = |label: u32, weight: u64| {
            kept_labels[kept] = label;
            kept_weights[kept] = weight;
            kept += usize::from(weight > too_light);
        };
        if is_striped {
            self.stripes.add(found, weights);
            self.stripes.drain(keep);
        } else if !self.narrow.is_empty() {
            add_and_drain(&mut self.narrow, &self.earlier, found, weights, keep);
        } else if !self.wide.is_empty() {
            add_and_drain(&mut self.wide, &self.earlier, found, weights, keep);
        } else {
            self.table.reserve(found.len());
            for_each_edge(found, weights, |label, weight| self.table.add(label, weight));
            self.table.drain(keep);
        }
        self.earlier.clear();
        (&mut self.labels[..kept], &mut self.weights[..kept])
    }
}

/// Appends the labels that had no weight yet to `noted`.
#[inline(always)]
fn add_and_note<S: Sum>(sums: &mut [S], noted: &mut Vec<u32>, found: &[u32], weights: &[u64]) {
    let mut count = noted.len();
    noted.extend_from_slice(found);
    let places = &mut noted[..];
    for_each_edge(found, weights, |label, weight| {
        let sum = sums[label as usize];
        places[count] = label;
        sums[label as usize] = sum.plus(weight);
        count += usize::from(sum.into() == 0);
    });
    noted.truncate(count);
}

/// A label that repeats is visited again with no weight. Noting the new ones on the way in would
/// make each store wait for a cache miss.
#[inline(always)]
fn add_and_drain<S: Sum>(
    sums: &mut [S],
    earlier: &[u32],
    found: &[u32],
    weights: &[u64],
    mut visit: impl FnMut(u32, u64),
) {
    for_each_edge(found, weights, |label, weight| sums[label as usize] = sums[label as usize].plus(weight));
    for labels in [earlier, found] {
        for &label in labels {
            visit(label, std::mem::take(&mut sums[label as usize]).into());
        }
    }
}

/// The weight of the edges that lead to the `wanted` label, and of all the edges.
#[inline]
pub(crate) fn weight_to(wanted: u32, labels: &[u32], weights: &[u64]) -> (u64, u64) {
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

/// No label but `own` weighs more than this. Labels share a few counters, which never leave the nearest cache.
#[inline]
pub(crate) fn heaviest_rival_bound(own: LabelWeight, labels: &[u32], weights: &[u64]) -> u64 {
    const COUNTERS: usize = 64;
    let mut counters = [0u64; COUNTERS];
    let counter = |label: u32| label as usize % COUNTERS;
    for_each_edge(labels, weights, |label, weight| counters[counter(label)] += weight);
    counters[counter(own.label)] -= own.weight;
    counters.into_iter().fold(0, u64::max)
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

/// A label, and the weight of a node's edges to it.
#[derive(Clone, Copy)]
pub(crate) struct LabelWeight {
    pub label: u32,
    pub weight: u64,
}

impl LabelWeight {
    pub const NONE: LabelWeight = LabelWeight { label: NONE, weight: 0 };
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::base::Seed;
    use crate::base::hash::Random;

    #[test]
    fn lists_in_any_parts_add_up_as_in_a_map() {
        let mut random = Random::new(Seed::new(1));
        let mut tally = Tally::default();
        let shapes = [(3, 1, 5), (50, 3, 40), (100_000, 30, 8000), (9, 1, 0), (7, 20, 8000), (900, 2, 451)];
        for (case, (distinct, parts, part_length)) in shapes.repeat(3).into_iter().enumerate() {
            let kind = case / shapes.len();
            let heaviest = if kind == 0 { 9 } else { 1 << 40 };
            let too_light = random.below(4);
            tally.expect(if kind < 2 { distinct as usize } else { usize::MAX }, 240_000 * heaviest);
            let mut expected = BTreeMap::new();
            let mut found = Vec::new();
            for part in 1..=parts {
                let labels: Vec<u32> = (0..part_length).map(|_| random.below(distinct) as u32).collect();
                let weights: Vec<u64> =
                    labels.iter().map(|_| 1 + random.below(heaviest)).filter(|_| part % 2 == 1).collect();
                for (edge, &label) in labels.iter().enumerate() {
                    *expected.entry(label).or_insert(0) += weights.get(edge).unwrap_or(&1);
                }
                if part < parts {
                    tally.add_part(&labels, &weights);
                } else {
                    let (labels, weights) = tally.sums_above(too_light, &labels, &weights);
                    found.extend(labels.iter().copied().zip(weights.iter().copied()));
                }
            }
            found.sort_unstable();
            assert_eq!(found, Vec::from_iter(expected.into_iter().filter(|&(_, weight)| weight > too_light)));
        }
    }
}
