//! Weighted draws in constant time, and a shuffle that takes no memory.

use std::ops::Range;

use crate::base::Seed;
use crate::base::hash::mix;
use crate::scratch::arrays;

/// Draws indices in proportion to their weights, with a guide table (Chen and Asau, 1974).
pub(super) struct Sampler {
    /// Where each index's share starts, and then the total.
    starts: Vec<f64>,
    /// For evenly spaced points, the index whose share holds them.
    guide: Vec<u32>,
    points_per_unit: f64,
}

impl Sampler {
    pub fn new(count: usize, mut weight: impl FnMut(usize) -> f64) -> Self {
        let mut starts = arrays::zeroed(count + 1);
        (0..count).for_each(|index| starts[index + 1] = starts[index] + weight(index));
        let points_per_unit = count as f64 / starts[count];
        let mut index = 0;
        let guide = arrays::collect((0..count).map(|point| {
            while index + 1 < count && starts[index + 1] * points_per_unit <= point as f64 {
                index += 1;
            }
            index as u32
        }));
        Sampler { starts, guide, points_per_unit }
    }

    /// The index at `fraction` of the weight of those `among`.
    #[inline]
    pub fn draw(&self, among: Range<usize>, fraction: f64) -> usize {
        let point = self.starts[among.start] + fraction * (self.starts[among.end] - self.starts[among.start]);
        let guided = self.guide[((point * self.points_per_unit) as usize).min(self.guide.len() - 1)];
        let mut index = (guided as usize).clamp(among.start, among.end - 1);
        while index + 1 < among.end && self.starts[index + 1] <= point {
            index += 1;
        }
        index
    }
}

/// A seeded permutation of the numbers below `count`.
pub(super) struct Shuffle {
    count: u64,
    bits: u32,
    keys: [u64; 3],
}

impl Shuffle {
    pub fn new(count: u64, seed: Seed) -> Self {
        Shuffle {
            count,
            bits: count.next_power_of_two().ilog2().max(1),
            keys: [1, 2, 3].map(|round| mix(seed.then(round).0)),
        }
    }

    /// Each step permutes the numbers below a power of two; repeating it comes back into range.
    #[inline]
    pub fn apply(&self, mut number: u64) -> u32 {
        loop {
            for key in self.keys {
                number = (number ^ (key >> 32)).wrapping_mul(key | 1) & ((1 << self.bits) - 1);
                number ^= number >> self.bits.div_ceil(2);
            }
            if number < self.count {
                return number as u32;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shuffle_is_a_permutation() {
        for count in [1, 2, 3, 64, 1000, 1025] {
            let shuffle = Shuffle::new(count, Seed::new(count));
            let mut numbers: Vec<_> = (0..count).map(|number| shuffle.apply(number)).collect();
            assert!(count < 64 || !numbers.is_sorted());
            numbers.sort_unstable();
            assert_eq!(numbers, (0..count as u32).collect::<Vec<_>>());
        }
    }

    #[test]
    fn draws_follow_the_weights() {
        let sampler = Sampler::new(5, |index| [9.0, 1.0, 50.0, 4.0, 7.0][index]);
        let mut counts = [0; 5];
        (0..550).for_each(|step| counts[sampler.draw(1..4, (f64::from(step) + 0.5) / 550.0)] += 1);
        assert_eq!(counts, [0, 10, 500, 40, 0]);
    }
}
