//! Numbers the labels that are in use, from 0 and without gaps.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::base::NONE;
use crate::runtime::Runtime;
use crate::scratch::arrays;

/// Numbers the distinct `labels` below `bound` in order of appearance, and returns how many there are.
pub(crate) fn compact(labels: &mut [u32], bound: usize) -> usize {
    let mut numbers = vec![NONE; bound];
    let mut count = 0;
    for label in labels.iter_mut().filter(|label| **label != NONE) {
        let number = &mut numbers[*label as usize];
        if *number == NONE {
            *number = count;
            count += 1;
        }
        *label = *number;
    }
    count as usize
}

/// The same in their own order, which all threads can work on.
pub(crate) fn close_gaps(labels: &mut [u32], bound: usize, runtime: &Runtime) -> usize {
    let mut used = vec![0u64; bound.div_ceil(64)];
    let shared: &[AtomicU64] = arrays::atomic(&mut used);
    runtime.update(labels, |_, labels| {
        for &label in labels.iter().filter(|&&label| label != NONE) {
            let word = &shared[label as usize / 64];
            if word.load(Relaxed) >> (label % 64) & 1 == 0 {
                word.fetch_or(1 << (label % 64), Relaxed);
            }
        }
    });
    let mut before = Vec::from_iter(used.iter().map(|word| word.count_ones()).chain([0]));
    arrays::counts_to_starts(&mut before);
    runtime.update(labels, |_, labels| {
        for label in labels.iter_mut().filter(|label| **label != NONE) {
            let word = *label as usize / 64;
            *label = before[word] + (used[word] & ((1 << (*label % 64)) - 1)).count_ones();
        }
    });
    before[used.len()] as usize
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::base::hash::mix;
    use crate::testing::runtime;

    #[test]
    fn each_label_gets_its_rank_among_those_in_use() {
        for bound in [1, 64, 700, 90_001] {
            let label = |node: u64| if node % 7 == 3 { NONE } else { (mix(node) % bound) as u32 };
            let mut labels = Vec::from_iter((0..20_000).map(label));
            let distinct = Vec::from_iter(BTreeSet::from_iter(labels.iter().copied().filter(|&label| label != NONE)));
            let expected =
                Vec::from_iter(labels.iter().map(|label| distinct.binary_search(label).map_or(NONE, |at| at as u32)));
            assert_eq!(close_gaps(&mut labels, bound as usize, &runtime(3)), distinct.len());
            assert!(labels == expected);
        }
    }
}
