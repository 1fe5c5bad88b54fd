//! Seeded randomness without shared state, so that no result depends on the order of the work.

const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// The SplitMix64 output for `state` (Steele, Lea and Flood, 2014). It is a bijection.
#[inline(always)]
pub(crate) fn mix(state: u64) -> u64 {
    let z = state.wrapping_add(GOLDEN);
    let z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    z ^ (z >> 31)
}

/// A hash of a sequence of numbers, extended one number at a time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Seed(pub u64);

impl Seed {
    pub fn new(seed: u64) -> Self {
        Seed(mix(seed))
    }

    #[inline(always)]
    pub fn then(self, value: u64) -> Self {
        Seed(mix(self.0 ^ value))
    }
}

/// Ranks `value` among others under `key`, cheaply enough for vector lanes. No two values tie.
#[inline(always)]
pub(crate) fn rank(key: u32, value: u32) -> u32 {
    let z = (key ^ value).wrapping_mul(0x85EB_CA6B);
    let z = (z ^ (z >> 15)).wrapping_add(key).wrapping_mul(0xC2B2_AE35);
    z ^ (z >> 16)
}

/// A SplitMix64 stream that one job owns.
pub(crate) struct Random(u64);

impl Random {
    pub fn new(seed: Seed) -> Self {
        Random(seed.0)
    }

    #[inline]
    pub fn bits(&mut self) -> u64 {
        let bits = mix(self.0);
        self.0 = self.0.wrapping_add(GOLDEN);
        bits
    }

    #[inline]
    pub fn below(&mut self, bound: u64) -> u64 {
        ((u128::from(self.bits()) * u128::from(bound)) >> 64) as u64
    }

    /// A number in [0, 1).
    #[inline]
    pub fn fraction(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last as u64 + 1) as usize);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hashes_match_their_reference_values() {
        assert_eq!(mix(0), 0xE220_A839_7B1D_CDAF);
        assert_eq!(Seed::new(1).then(2).then(3).then(4).0, 0xD55C_CD4A_EB3C_CAFB);
    }

    #[test]
    fn ranks_favour_no_value() {
        for values in [[0, 1, 2, 3], [7, 1 << 16, 1 << 30, u32::MAX - 1]] {
            let mut wins = [0; 4];
            for node in 0..40_000 {
                let key = rank(mix(5) as u32, node);
                wins[(0..4).min_by_key(|&index| rank(key, values[index])).unwrap()] += 1;
            }
            assert!(wins.iter().all(|wins| (9600..10_400).contains(wins)), "{wins:?}");
        }
    }
}
