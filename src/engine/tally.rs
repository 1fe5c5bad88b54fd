//! Adds up a node's edges by the label at their other end.
//!
//! Edges to the node's own label are summed at once. The rest wait in a list, because their total
//! often shows that the node cannot move, and are hashed only when asked for.

use super::NONE;

/// A hub's waiting edges are hashed once they are this many.
const MOST_WAITING: usize = 1 << 15;
/// A table up to this size stays in the nearest cache, so it is kept sparse.
const SPARSE_SLOTS: usize = 2048;

#[derive(Clone, Copy)]
struct Slot {
    label: u32,
    weight: u64,
}

const EMPTY: Slot = Slot { label: NONE, weight: 0 };

#[derive(Default)]
pub(crate) struct Tally {
    /// The weight of the edges to the node's own label, and to all others.
    pub own: u64,
    pub others: u64,
    waiting: usize,
    waiting_labels: Vec<u32>,
    waiting_weights: Vec<u64>,
    /// Whether `waiting_weights` is in use. If not, each waiting edge weighs 1.
    weighted: bool,
    /// An open-addressed table, of which the first `size` slots are in use.
    slots: Vec<Slot>,
    size: usize,
    distinct: usize,
    filled: Vec<u32>,
}

impl Tally {
    /// Adds edges to `neighbours`, all of which have a label. Without `weights`, each weighs 1.
    #[inline]
    pub fn add(&mut self, own_label: u32, labels: &[u32], neighbours: &[u32], weights: &[u64]) {
        if self.waiting >= MOST_WAITING || self.waiting > 0 && self.weighted == weights.is_empty() {
            self.hash_waiting();
        }
        self.weighted = !weights.is_empty();
        let (start, mut kept) = (self.waiting, 0);
        if self.waiting_labels.len() < start + neighbours.len() {
            self.waiting_labels.resize(start + neighbours.len(), 0);
            self.waiting_weights.resize(start + neighbours.len(), 0);
        }
        let (kept_labels, kept_weights) = (&mut self.waiting_labels[start..], &mut self.waiting_weights[start..]);
        // No branch depends on a label, so many lookups are in flight at once.
        if weights.is_empty() {
            for &neighbour in neighbours {
                let label = labels[neighbour as usize];
                kept_labels[kept] = label;
                kept += usize::from(label != own_label);
            }
            self.own += (neighbours.len() - kept) as u64;
            self.others += kept as u64;
        } else {
            let (mut own, mut all) = (0, 0);
            for (&neighbour, &weight) in neighbours.iter().zip(weights) {
                let label = labels[neighbour as usize];
                (kept_labels[kept], kept_weights[kept]) = (label, weight);
                kept += usize::from(label != own_label);
                own += std::hint::select_unpredictable(label == own_label, weight, 0);
                all += weight;
            }
            self.own += own;
            self.others += all - own;
        }
        self.waiting += kept;
    }

    /// Visits each other label with its weight, in no particular order, and empties the tally.
    #[inline]
    pub fn drain(&mut self, mut visit: impl FnMut(u32, u64)) {
        self.hash_waiting();
        for &slot in &self.filled[..self.distinct] {
            let Slot { label, weight } = std::mem::replace(&mut self.slots[slot as usize], EMPTY);
            visit(label, weight);
        }
        (self.own, self.others, self.distinct, self.size) = (0, 0, 0, 0);
    }

    #[inline]
    pub fn clear(&mut self) {
        self.waiting = 0;
        self.drain(|_, _| {});
    }

    #[inline]
    fn hash_waiting(&mut self) {
        let waiting = std::mem::take(&mut self.waiting);
        if waiting == 0 {
            return;
        }
        if self.size < 2 * (self.distinct + waiting) {
            self.grow((2 * (self.distinct + waiting)).max((16 * waiting).min(SPARSE_SLOTS)).next_power_of_two());
        }
        let (slots, labels) = (&mut self.slots[..self.size], self.waiting_labels[..waiting].iter().copied());
        self.distinct = match self.weighted {
            true => insert(slots, &mut self.filled, self.distinct, labels.zip(self.waiting_weights.iter().copied())),
            false => insert(slots, &mut self.filled, self.distinct, labels.map(|label| (label, 1))),
        };
    }

    #[inline]
    fn grow(&mut self, size: usize) {
        if self.slots.len() < size {
            self.slots.resize(size, EMPTY);
            self.filled.resize(size / 2 + 1, 0);
        }
        self.size = size;
        if self.distinct > 0 {
            let take = |&slot: &u32| std::mem::replace(&mut self.slots[slot as usize], EMPTY);
            let held: Vec<_> = self.filled[..self.distinct].iter().map(take).collect();
            insert(&mut self.slots[..size], &mut self.filled, 0, held.iter().map(|slot| (slot.label, slot.weight)));
        }
    }
}

/// Returns the new number of filled slots.
#[inline(always)]
fn insert(
    slots: &mut [Slot],
    filled: &mut [u32],
    mut distinct: usize,
    edges: impl Iterator<Item = (u32, u64)>,
) -> usize {
    let (mask, shift) = (slots.len() - 1, u64::BITS - slots.len().ilog2());
    for (label, weight) in edges {
        let mut at = (u64::from(label).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> shift) as usize & mask;
        // One rarely taken branch: whether the label is new is a coin toss.
        while (slots[at].label ^ label).min(!slots[at].label) != 0 {
            at = (at + 1) & mask;
        }
        filled[distinct] = at as u32;
        distinct += usize::from(slots[at].label == NONE);
        slots[at] = Slot { label, weight: slots[at].weight + weight };
    }
    distinct
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::hash::{Chain, Random};

    #[test]
    fn lists_in_any_parts_add_up_as_in_a_map() {
        let (mut random, mut tally) = (Random::new(Chain::new(1)), Tally::default());
        for (distinct, parts, part_length) in [(3, 1, 5), (50, 3, 40), (100_000, 30, 8000), (9, 1, 0), (7, 20, 8000)] {
            let labels: Vec<u32> = (0..100_000).map(|_| random.below(distinct) as u32).collect();
            let mut expected = BTreeMap::new();
            for part in 0..parts {
                let neighbours: Vec<u32> = (0..part_length).map(|_| random.below(100_000) as u32).collect();
                let weights: Vec<u64> =
                    neighbours.iter().map(|_| 1 + random.below(9)).filter(|_| part % 7 == 1).collect();
                tally.add(2, &labels, &neighbours, &weights);
                for (edge, &neighbour) in neighbours.iter().enumerate() {
                    *expected.entry(labels[neighbour as usize]).or_insert(0) += weights.get(edge).unwrap_or(&1);
                }
            }
            assert_eq!(tally.own, expected.remove(&2).unwrap_or(0));
            assert_eq!(tally.others, expected.values().sum::<u64>());
            let mut found = BTreeMap::new();
            tally.drain(|label, weight| assert!(found.insert(label, weight).is_none()));
            assert_eq!(found, expected);
        }
    }
}
