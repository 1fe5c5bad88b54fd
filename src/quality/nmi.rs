//! Normalised mutual information, scaled by the mean of the two entropies (Danon et al., 2005).

use crate::base::{NONE, Sides};
use crate::scratch::arrays;

/// Compares the nodes that have a label in `truth`. All have one in `found`.
pub(crate) fn nmi(found: Sides<Vec<u32>>, truth: Sides<Vec<u32>>) -> f64 {
    let mut pairs: Vec<u64> = arrays::with_capacity(found.red.len() + found.blue.len());
    for (found, truth) in [(found.red, truth.red), (found.blue, truth.blue)] {
        let known = found.into_iter().zip(truth).filter(|&(_, group)| group != NONE);
        pairs.extend(known.map(|(community, group)| u64::from(community) << 32 | u64::from(group)));
    }
    pairs.sort_unstable();
    let joint = entropy(&pairs, 0);
    let of_found = entropy(&pairs, 32);
    pairs.iter_mut().for_each(|pair| *pair <<= 32);
    pairs.sort_unstable();
    let both = of_found + entropy(&pairs, 32);
    // Two partitions that each hold everything in one group agree.
    if both == 0.0 { 1.0 } else { (2.0 * (both - joint) / both).clamp(0.0, 1.0) }
}

/// The entropy of sorted values, leaving out their lowest bits.
fn entropy(sorted: &[u64], ignored_bits: u32) -> f64 {
    let shares = sorted
        .chunk_by(|a, b| a >> ignored_bits == b >> ignored_bits)
        .map(|run| run.len() as f64 / sorted.len() as f64);
    shares.map(|share| -share * share.ln()).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(found: &[u32], truth: &[u32]) -> f64 {
        let sides = |labels: &[u32]| Sides { red: labels[..1].to_vec(), blue: labels[1..].to_vec() };
        nmi(sides(found), sides(truth))
    }

    #[test]
    fn known_values() {
        assert_eq!(of(&[0, 0, 1, 1, 0], &[5, 5, 2, 2, NONE]), 1.0);
        assert_eq!(of(&[0, 0, 1, 1], &[0, 1, 0, 1]), 0.0);
        assert_eq!(of(&[0, 0], &[1, 1]), 1.0);
        // One bit of entropy against one and a half, sharing one.
        assert!((of(&[0, 0, 1, 1], &[0, 0, 1, 2]) - 0.8).abs() < 1e-12);
    }
}
