//! The description length, straight from its formula.

use std::collections::{BTreeMap, BTreeSet};

use super::grouping::Grouping;
use crate::base::{Side, Sides};

pub type Edge = (u32, u32, u64);

fn ln_factorial(n: u64) -> f64 {
    (2..=n).map(|factor| (factor as f64).ln()).sum()
}

fn ln_choose(n: u64, k: u64) -> f64 {
    ln_factorial(n) - ln_factorial(k) - ln_factorial(n - k)
}

fn ln_sums(sum: u64, terms: u64) -> f64 {
    let mut ways = vec![0.0; sum as usize + 1];
    ways[0] = 1.0;
    for largest in 1..=terms as usize {
        (largest..ways.len()).for_each(|total| ways[total] += ways[total - largest]);
    }
    f64::ln(ways[sum as usize])
}

fn sums<K: Ord>(items: impl Iterator<Item = (K, u64)>) -> BTreeMap<K, u64> {
    let mut sums = BTreeMap::new();
    items.for_each(|(key, amount)| *sums.entry(key).or_default() += amount);
    sums
}

fn partition(sizes: &BTreeMap<u32, u64>) -> f64 {
    let members: u64 = sizes.values().sum();
    let orders = ln_factorial(members) - sizes.values().map(|&size| ln_factorial(size)).sum::<f64>();
    orders + ln_choose(members - 1, sizes.len() as u64 - 1) + (members as f64).ln()
}

/// Every node has an edge, and no pair has two.
pub fn length(edges: &[Edge], grouping: &Grouping) -> f64 {
    let mut groups = Sides::from_fn(|side| Vec::from_iter(grouping.labels[side].iter().map(|&label| u32::from(label))));
    let table = |groups: &Sides<Vec<u32>>| {
        sums(edges.iter().map(|&(red, blue, weight)| ((groups.red[red as usize], groups.blue[blue as usize]), weight)))
    };
    let mut length: f64 = edges.iter().map(|edge| ln_factorial(edge.2)).sum();
    length -= table(&groups).into_values().map(ln_factorial).sum::<f64>();
    for side in Side::BOTH {
        let degrees = sums(edges.iter().map(|edge| (if side == Side::Red { edge.0 } else { edge.1 }, edge.2)));
        let nodes = || groups[side].iter().copied().zip(degrees.values().copied());
        let sizes = sums(nodes().map(|(group, _)| (group, 1)));
        length += partition(&sizes) - degrees.values().map(|&degree| ln_factorial(degree)).sum::<f64>();
        for (group, mass) in sums(nodes()) {
            length += ln_factorial(mass) + ln_sums(mass, sizes[&group]) + ln_factorial(sizes[&group]);
        }
        length -= sums(nodes().map(|node| (node, 1))).into_values().map(ln_factorial).sum::<f64>();
    }
    for level in 0..=grouping.ancestry.len() {
        let sizes = Sides::from_fn(|side| {
            let parent = |group: u32| grouping.ancestry.get(level).map_or(0, |parents| parents[side][group as usize]);
            let members = BTreeSet::from_iter(groups[side].iter().copied());
            groups[side].iter_mut().for_each(|group| *group = parent(*group));
            sums(members.into_iter().map(|member| (parent(member), 1)))
        });
        length += partition(&sizes.red) + partition(&sizes.blue);
        for ((red, blue), weight) in table(&groups) {
            length += ln_choose(sizes.red[&red] * sizes.blue[&blue] + weight - 1, weight);
        }
    }
    length
}
