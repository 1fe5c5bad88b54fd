//! Mutual information between two partitions, scaled by the mean of their entropies: normalised (Danon
//! et al., 2005), and adjusted for chance by its expectation over all orders of the nodes.

use std::collections::BTreeMap;

use crate::base::{NONE, Sides};
use crate::objective::Logs;
use crate::scratch::arrays;

/// Overlaps whose probability is this far below the likeliest's are left out of the expectation.
const NEGLIGIBLE: f64 = 1e-18;

pub(crate) struct Agreement {
    pub normalised: f64,
    pub adjusted: f64,
}

/// How many sets there are of each size.
type SizeCounts = BTreeMap<u64, u64>;

/// In nats, summed over the nodes.
#[derive(Default)]
struct Information {
    shared: f64,
    by_chance: f64,
    mean_entropy: f64,
    has_differences: bool,
}

/// Compares the nodes that have a label in `truth`. All have one in `found`. If it `is_by_side`, nodes of different sides are
/// not compared: all is measured given a node's side.
pub(crate) fn agreement(found: Sides<Vec<u32>>, truth: Sides<Vec<u32>>, is_by_side: bool) -> Agreement {
    let mut information = Information::default();
    let mut pairs: Vec<u64> = arrays::with_capacity(found.red.len() + found.blue.len());
    for (found, truth) in [(found.red, truth.red), (found.blue, truth.blue)] {
        if is_by_side {
            information.add(&mut pairs);
        }
        let known = found.into_iter().zip(truth).filter(|&(_, group)| group != NONE);
        pairs.extend(known.map(|(community, group)| u64::from(community) << 32 | u64::from(group)));
    }
    information.add(&mut pairs);
    let Information { shared, by_chance, mean_entropy, has_differences: true } = information else {
        return Agreement { normalised: 1.0, adjusted: 1.0 };
    };
    Agreement {
        normalised: (shared / mean_entropy).clamp(0.0, 1.0),
        adjusted: ((shared - by_chance) / (mean_entropy - by_chance)).min(1.0),
    }
}

impl Information {
    /// Takes the `pairs`: each a node's community above its known group.
    fn add(&mut self, pairs: &mut Vec<u64>) {
        let nodes = pairs.len() as u64;
        pairs.sort_unstable();
        let overlaps = count_sizes(pairs, 0);
        let of_found = count_sizes(pairs, 32);
        pairs.iter_mut().for_each(|pair| *pair <<= 32);
        pairs.sort_unstable();
        let of_truth = count_sizes(pairs, 32);
        pairs.clear();
        let mean_entropy = (entropy(&of_found, nodes) + entropy(&of_truth, nodes)) / 2.0;
        let mut by_chance = 0.0;
        for (&size, &count) in &of_found {
            for (&other_size, &other_count) in &of_truth {
                by_chance += count as f64 * other_count as f64 * expected_information(size, other_size, nodes);
            }
        }
        self.shared += nodes as f64 * (2.0 * mean_entropy - entropy(&overlaps, nodes));
        self.by_chance += nodes as f64 * by_chance;
        self.mean_entropy += nodes as f64 * mean_entropy;
        self.has_differences |= overlaps != of_found || overlaps != of_truth;
    }
}

/// Of the runs in sorted values, leaving out their lowest bits.
fn count_sizes(sorted: &[u64], ignored_bits: u32) -> SizeCounts {
    let mut counts = SizeCounts::new();
    for run in sorted.chunk_by(|a, b| a >> ignored_bits == b >> ignored_bits) {
        *counts.entry(run.len() as u64).or_default() += 1;
    }
    counts
}

fn entropy(sizes: &SizeCounts, nodes: u64) -> f64 {
    let term = |(&size, &count): (&u64, &u64)| {
        let share = size as f64 / nodes as f64;
        -(count as f64) * share * libm::log(share)
    };
    sizes.iter().map(term).sum()
}

/// What two sets of these sizes add to the mutual information on average, if they are drawn at random.
fn expected_information(a: u64, b: u64, nodes: u64) -> f64 {
    let logs = Logs::default();
    let least = (a + b).saturating_sub(nodes).max(1);
    let most = a.min(b);
    let mean = a as f64 * b as f64 / nodes as f64;
    let probability = |both: u64| {
        libm::exp(logs.orders(both, a - both) + logs.orders(b - both, nodes + both - a - b) - logs.orders(b, nodes - b))
    };
    let likeliest = (mean as u64).clamp(least, most);
    let floor = NEGLIGIBLE * probability(likeliest);
    let sum_over = |overlaps: &mut dyn Iterator<Item = u64>| -> f64 {
        let likely = overlaps.map(|both| (both as f64, probability(both))).take_while(|&(_, chance)| chance > floor);
        likely.map(|(both, chance)| chance * both / nodes as f64 * libm::log(both / mean)).sum()
    };
    sum_over(&mut (likeliest..=most)) + sum_over(&mut (least..likeliest).rev())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(found: &[u32], truth: &[u32]) -> Agreement {
        let sides = |labels: &[u32]| Sides { red: labels[..1].to_vec(), blue: labels[1..].to_vec() };
        agreement(sides(found), sides(truth), false)
    }

    #[test]
    fn groups_of_one_side_are_compared_within_it() {
        let truth = Sides { red: vec![0, 0, 1, 1], blue: vec![0, 0, 1, 1] };
        let nmi = |red: [u32; 4], blue: [u32; 4]| {
            agreement(Sides { red: red.into(), blue: blue.into() }, truth.clone(), true).normalised
        };
        assert_eq!(nmi([0, 0, 1, 1], [2, 2, 3, 3]), 1.0);
        assert_eq!(nmi([0, 1, 0, 1], [2, 3, 2, 3]), 0.0);
        assert!((nmi([0, 0, 1, 1], [2, 3, 2, 3]) - 0.5).abs() < 1e-12);
    }

    #[test]
    fn known_values() {
        assert_eq!(of(&[0, 0, 1, 1, 0], &[5, 5, 2, 2, NONE]).normalised, 1.0);
        assert_eq!(of(&[0, 0, 1, 1], &[0, 1, 0, 1]).normalised, 0.0);
        assert_eq!(of(&[0, 0], &[1, 1]).normalised, 1.0);
        // One bit of entropy against one and a half, sharing one.
        assert!((of(&[0, 0, 1, 1], &[0, 0, 1, 2]).normalised - 0.8).abs() < 1e-12);
        assert!((of(&[0, 0, 1, 1], &[0, 1, 0, 1]).adjusted + 0.5).abs() < 1e-12);
    }

    #[test]
    fn the_adjusted_value_is_zero_on_average_over_all_orders() {
        let truth = [0, 0, 0, 1, 1, 2];
        let digits = |number: u32| Vec::from_iter((0..6).map(|place| number / 3u32.pow(place) % 3));
        let has_the_sizes = |labels: &Vec<u32>| {
            [1, 1, 4] == [0, 1, 2].map(|label| labels.iter().filter(|&&other| other == label).count())
        };
        let values =
            Vec::from_iter((0..729).map(digits).filter(has_the_sizes).map(|found| of(&found, &truth).adjusted));
        assert!(values.iter().any(|value| value.abs() > 0.1));
        assert!(values.iter().sum::<f64>().abs() < 1e-9);
    }
}
