//! Lets the communities of a warm start, and fixed ones, keep what they were called.

use std::collections::HashSet;

use super::Contingency;
use crate::base::{NONE, Sides};
use crate::input::small_integer;
use crate::store::NameList;

/// What the communities of a warm start have taken over from the earlier result.
#[derive(Default)]
pub(crate) struct Heritage {
    /// The names that are no numbers. The labels from `first_named` on stand for them.
    pub names: NameList,
    pub first_named: u32,
    /// The highest number that was ever given, if any is no longer in use.
    pub retired: Option<u32>,
    /// The nodes that were in the earlier result, and those of them whose community is another now.
    pub old_nodes: u64,
    pub moved_nodes: u64,
}

/// Renumbers `labels`, which are ranks below `count`. An old community that goes on keeps its number or its name. The others
/// get the numbers above `highest`, which is the highest that was ever given, in order of rank.
pub(crate) fn inherit(
    labels: &mut Sides<Vec<u32>>,
    count: usize,
    (old_labels, old_names): (&Sides<Vec<u32>>, &NameList),
    highest: Option<u32>,
) -> Heritage {
    let table = Contingency::new(old_labels.all().zip(labels.all()));
    let successions = table.successions();
    let mut ancestors = vec![None; count];
    successions.iter().for_each(|cell| ancestors[cell.column as usize] = Some(old_names.get(cell.row as usize)));
    let kept: u64 = successions.iter().map(|cell| u64::from(cell.nodes)).sum();
    let mut heritage = Heritage { old_nodes: table.nodes(), moved_nodes: table.nodes() - kept, ..Heritage::default() };
    drop((table, successions));

    let mut unused = highest.map_or(0, |highest| highest + 1)..;
    let mut numbers = Vec::from_iter(ancestors.iter().map(|name| name.map_or_else(|| unused.next(), community_number)));
    let next = unused.start;
    heritage.retired = next.checked_sub(1).filter(|_| next as usize > count);
    heritage.first_named = next;
    for (number, name) in numbers.iter_mut().zip(ancestors).filter(|(number, _)| number.is_none()) {
        *number = Some(next + heritage.names.len() as u32);
        heritage.names.push(name.unwrap_or_default());
    }
    labels.all_mut().for_each(|label| *label = numbers[*label as usize].unwrap_or(NONE));
    heritage
}

/// Larger numbers count as names, which leaves room for new ones.
pub(crate) fn community_number(name: &[u8]) -> Option<u32> {
    small_integer(name).filter(|&number| number < 1 << 31)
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
    let pairs = labels.all().zip(fixed_labels.all());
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
    labels.all_mut().for_each(|label| *label = numbers[*label as usize]);
    ranks.into_iter().map(|rank| numbers[rank]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn communities_that_go_on_keep_their_numbers_and_names_and_no_number_comes_back() {
        let mut names = NameList::default();
        ["7", "politics", "9"].iter().for_each(|name| names.push(name.as_bytes()));
        let old = Sides { red: vec![0, 0, 2, 0, 1], blue: vec![0, 0, 1, NONE] };
        let mut labels = Sides { red: vec![0, 0, 0, 1, 2], blue: vec![0, 1, 2, 3] };
        let heritage = inherit(&mut labels, 4, (&old, &names), Some(9));
        assert_eq!(labels, Sides { red: vec![7, 7, 7, 10, 12], blue: vec![7, 10, 12, 11] });
        assert_eq!((heritage.first_named, heritage.names.get(0), heritage.retired), (12, &b"politics"[..], Some(11)));
        assert_eq!((heritage.old_nodes, heritage.moved_nodes), (8, 3));

        let mut labels = Sides { red: vec![0, 0, 0, 0, 1], blue: vec![0, 0, 1, 1] };
        assert_eq!(inherit(&mut labels, 2, (&old, &names), Some(9)).retired, Some(9));
    }
}
