//! Counts the nodes of each community, and numbers the communities from the largest down.

use std::cmp::Reverse;

use crate::base::{NONE, Sides};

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

    pub fn of_rank(&self, rank: u64) -> u64 {
        self.several.get(rank as usize).map_or(1, |&size| size.into())
    }
}

/// Replaces labels below `label_count` by ranks. Of equal communities, the one with the earlier
/// node comes first. A node without a label is a community of its own.
pub(crate) fn number_by_size(labels: &mut Sides<Vec<u32>>, label_count: usize) -> Sizes {
    let mut sizes = vec![0u32; label_count];
    let mut order = Vec::new();
    for labels in [&labels.red, &labels.blue] {
        for &label in labels.iter().filter(|&&label| label != NONE) {
            if sizes[label as usize] == 0 {
                order.push(label);
            }
            sizes[label as usize] += 1;
        }
    }
    order.retain(|&label| sizes[label as usize] > 1);
    order.sort_by_key(|&label| Reverse(sizes[label as usize]));
    let several: Vec<u32> = order.iter().map(|&label| sizes[label as usize]).collect();
    let mut ranks = sizes;
    ranks.fill(NONE);
    order.iter().zip(0..).for_each(|(&label, rank)| ranks[label as usize] = rank);
    let mut singletons = 0;
    for labels in [&mut labels.red, &mut labels.blue] {
        for label in labels {
            *label = ranks.get(*label as usize).copied().unwrap_or(NONE);
            if *label == NONE {
                *label = several.len() as u32 + singletons;
                singletons += 1;
            }
        }
    }
    Sizes { several, singletons: singletons.into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn larger_communities_come_first_and_then_earlier_ones() {
        let mut labels = Sides { red: vec![NONE, 7, 2, 4, 0], blue: vec![2, 4, 7, 4, NONE] };
        let sizes = number_by_size(&mut labels, 8);
        assert_eq!(labels, Sides { red: vec![3, 1, 2, 0, 4], blue: vec![2, 0, 1, 0, 5] });
        assert_eq!(sizes, Sizes { several: vec![3, 2, 2], singletons: 3 });
    }
}
