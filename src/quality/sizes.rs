//! Counts the nodes of each community, and numbers the communities from the largest down.

use std::cmp::Reverse;

use crate::base::{NONE, Side, Sides};
use crate::runtime::Runtime;

/// How many nodes the communities have, from the largest down.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Sizes {
    pub(super) several: Vec<u32>,
    pub singletons: u64,
}

impl Sizes {
    pub fn count(&self) -> u64 {
        self.several.len() as u64 + self.singletons
    }

    /// How many communities, from the largest down, hold this share of the members.
    pub fn holding(&self, percent: u64) -> u64 {
        let members = self.several.iter().map(|&size| u64::from(size)).sum::<u64>() + self.singletons;
        let mut held = 0;
        let is_needed = |&rank: &u64| {
            let before = held;
            held += self.of_rank(rank);
            100 * before < percent * members
        };
        (0..self.count()).take_while(is_needed).count() as u64
    }

    pub fn of_rank(&self, rank: u64) -> u64 {
        self.several.get(rank as usize).map_or(1, |&size| size.into())
    }
}

/// Replaces labels below `label_count` by ranks. Of equal communities, the one with the earlier
/// node comes first. A node without a label is a community of its own.
pub(crate) fn number_by_size(labels: &mut Sides<Vec<u32>>, label_count: usize, runtime: &Runtime) -> Sizes {
    let mut sizes = vec![0; label_count];
    Side::BOTH.into_iter().for_each(|side| count_labels(&labels[side], &mut sizes, runtime));
    let mut order = several_by_first_node(labels, &sizes);
    order.sort_by_key(|&label| Reverse(sizes[label as usize]));
    let several: Vec<u32> = order.iter().map(|&label| sizes[label as usize]).collect();
    let mut ranks = sizes;
    ranks.fill(NONE);
    order.iter().zip(0..).for_each(|(&label, rank)| ranks[label as usize] = rank);
    let nodes = (labels.red.len() + labels.blue.len()) as u64;
    let singletons = nodes - several.iter().map(|&size| u64::from(size)).sum::<u64>();
    for side in Side::BOTH {
        runtime.update(&mut labels[side], |_, labels| {
            labels.iter_mut().for_each(|label| *label = ranks.get(*label as usize).copied().unwrap_or(NONE));
        });
    }
    let unranked = labels.red.iter_mut().chain(&mut labels.blue).filter(|label| **label == NONE);
    (several.len() as u32..).take(singletons as usize).zip(unranked).for_each(|(number, label)| *label = number);
    Sizes { several, singletons }
}

/// The labels of more than one node, in the order of their first.
fn several_by_first_node(labels: &Sides<Vec<u32>>, sizes: &[u32]) -> Vec<u32> {
    let mut is_missing: Vec<bool> = sizes.iter().map(|&size| size > 1).collect();
    let count = is_missing.iter().filter(|&&is_missing| is_missing).count();
    let is_new = |label: &u32| is_missing.get_mut(*label as usize).is_some_and(std::mem::take);
    labels.red.iter().chain(&labels.blue).copied().filter(is_new).take(count).collect()
}

/// Adds to `counts` how often each label occurs. Those that have no count are left out.
pub(super) fn count_labels(labels: &[u32], counts: &mut [u32], runtime: &Runtime) {
    /// A thread needs counts of its own, which pay from this many labels for each.
    const LABELS_PER_COUNT: usize = 6;
    const SHORTEST_PART: usize = 1 << 16;
    let add = |labels: &[u32], counts: &mut [u32]| {
        labels.iter().for_each(|&label| counts.get_mut(label as usize).into_iter().for_each(|count| *count += 1));
    };
    let threads = runtime.threads().min(labels.len() / SHORTEST_PART.max(LABELS_PER_COUNT * counts.len()));
    if threads < 2 {
        return add(labels, counts);
    }
    let mut parts =
        Vec::from_iter(labels.chunks(labels.len().div_ceil(threads)).map(|part| (part, vec![0; counts.len()])));
    runtime.side_by_side(&mut parts, |(part, counts)| add(part, counts));
    for (_, own) in parts {
        counts.iter_mut().zip(own).for_each(|(count, own)| *count += own);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::hash::mix;
    use crate::testing::runtime;

    #[test]
    fn larger_communities_come_first_and_then_earlier_ones() {
        let mut labels = Sides { red: vec![NONE, 7, 2, 4, 0], blue: vec![2, 4, 7, 4, NONE] };
        let sizes = number_by_size(&mut labels, 8, &runtime(1));
        assert_eq!(labels, Sides { red: vec![3, 1, 2, 0, 4], blue: vec![2, 0, 1, 0, 5] });
        assert_eq!(sizes, Sizes { several: vec![3, 2, 2], singletons: 3 });
    }

    #[test]
    fn threads_count_as_one_does() {
        let labels = Vec::from_iter((0..300_000).map(|node| (mix(node) % 12) as u32));
        let mut counts = vec![1; 10];
        count_labels(&labels, &mut counts, &runtime(3));
        let plainly = |wanted| 1 + labels.iter().filter(|&&label| label == wanted).count() as u32;
        assert_eq!(counts, Vec::from_iter((0..10).map(plainly)));
    }
}
