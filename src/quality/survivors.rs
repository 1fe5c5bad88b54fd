//! Lets the communities of a warm start, and fixed ones, keep their old numbers.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

use crate::base::{NONE, Sides};

/// Renumbers `labels`, which are ranks below `count`. An old community hands its number, if it has
/// one, to the new community that shares most nodes with it; the largest overlaps choose first.
/// The other communities get numbers that were never in use, in order of rank.
///
/// False, with nothing changed, if there are no old numbers or no room above them.
pub(crate) fn keep_old_numbers(
    labels: &mut Sides<Vec<u32>>,
    count: usize,
    old_labels: &Sides<Vec<u32>>,
    old_numbers: &[Option<u32>],
) -> bool {
    let first_unused = old_numbers.iter().flatten().max().map_or(0, |&highest| u64::from(highest) + 1);
    if first_unused == 0 || first_unused + count as u64 > NONE.into() {
        return false;
    }
    let mut shared: HashMap<(u32, u32), u32> = HashMap::new();
    let pairs = labels.red.iter().chain(&labels.blue).zip(old_labels.red.iter().chain(&old_labels.blue));
    pairs.filter(|(_, old)| **old != NONE).for_each(|(&new, &old)| *shared.entry((new, old)).or_default() += 1);
    let mut overlaps: Vec<_> = shared.into_iter().map(|(pair, nodes)| (Reverse(nodes), pair)).collect();
    overlaps.sort_unstable();
    let mut numbers = vec![None; count];
    let mut unclaimed = old_numbers.to_vec();
    for (_, (new, old)) in overlaps {
        numbers[new as usize] = numbers[new as usize].or_else(|| unclaimed[old as usize].take());
    }
    let mut unused = first_unused as u32..;
    let numbers: Vec<u32> = numbers.into_iter().filter_map(|number| number.or_else(|| unused.next())).collect();
    labels.red.iter_mut().chain(&mut labels.blue).for_each(|label| *label = numbers[*label as usize]);
    true
}

/// Renumbers `labels`, which are ranks below `count`. A fixed community keeps its number, if it has one.
/// The others get the numbers above those, in order of rank, or the free ones from 0 if those would run out.
///
/// Returns the number of each fixed community.
pub(crate) fn keep_fixed_numbers(
    labels: &mut Sides<Vec<u32>>,
    count: usize,
    fixed_labels: &Sides<Vec<u32>>,
    fixed_numbers: &[Option<u32>],
) -> Vec<u32> {
    let mut ranks = vec![0; fixed_numbers.len()];
    let pairs = labels.red.iter().chain(&labels.blue).zip(fixed_labels.red.iter().chain(&fixed_labels.blue));
    pairs.filter(|(_, fixed)| **fixed != NONE).for_each(|(&rank, &fixed)| ranks[fixed as usize] = rank as usize);
    let mut numbers = vec![None; count];
    ranks
        .iter()
        .zip(fixed_numbers)
        .for_each(|(&rank, &number)| numbers[rank] = number.filter(|&number| number != NONE));
    let taken: HashSet<u32> = numbers.iter().flatten().copied().collect();
    let above = taken.iter().max().map_or(0, |highest| highest + 1);
    let first_free = if above.checked_add(count as u32).is_some() { above } else { 0 };
    let mut free = (first_free..NONE).filter(|number| !taken.contains(number));
    let numbers: Vec<u32> = numbers.into_iter().filter_map(|number| number.or_else(|| free.next())).collect();
    labels.red.iter_mut().chain(&mut labels.blue).for_each(|label| *label = numbers[*label as usize]);
    ranks.into_iter().map(|rank| numbers[rank]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_larger_part_of_a_split_keeps_the_number() {
        let mut labels = Sides { red: vec![0, 0, 0, 1, 2], blue: vec![0, 1, 2, 3] };
        let old = Sides { red: vec![0, 0, 2, 0, 1], blue: vec![0, 0, 1, NONE] };
        assert!(!keep_old_numbers(&mut labels, 4, &old, &[None, None, Some(NONE - 2)]));
        assert!(keep_old_numbers(&mut labels, 4, &old, &[Some(7), Some(2), Some(9)]));
        assert_eq!(labels, Sides { red: vec![7, 7, 7, 10, 2], blue: vec![7, 10, 2, 11] });
    }
}
