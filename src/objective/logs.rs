//! Logarithms of factorials and of their ratios. They are the same on every machine.

use std::sync::LazyLock;

const TABLED: usize = 1 << 15;
/// From here on, Stirling's series is as precise as a double.
const STIRLING_FROM: u64 = 64;
/// A product of up to this many large factors takes one logarithm.
const FEW_FACTORS: u64 = 256;
const HALF_LN_TAU: f64 = 0.918_938_533_204_672_8;

static FACTORIALS: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let mut sum = 0.0;
    let mut next = |n: u64| {
        sum = if n < STIRLING_FROM { sum + ln(n.max(1)) } else { stirling(n) };
        sum
    };
    (0..TABLED as u64).map(&mut next).collect()
});

#[inline(always)]
fn ln(n: u64) -> f64 {
    libm::log(n as i64 as f64)
}

fn stirling(n: u64) -> f64 {
    let x = n as f64;
    let series = (1.0 / 12.0 - (1.0 / 360.0 - 1.0 / (1260.0 * x * x)) / (x * x)) / x;
    (x + 0.5) * libm::log(x) - x + HALF_LN_TAU + series
}

#[derive(Clone, Copy)]
pub(crate) struct Logs(&'static [f64; TABLED]);

impl Default for Logs {
    fn default() -> Self {
        Logs(FACTORIALS[..].try_into().expect("the table has this length"))
    }
}

impl Logs {
    /// ln n!
    #[inline(always)]
    pub fn factorial(self, n: u64) -> f64 {
        self.0.get(n as usize).copied().unwrap_or_else(|| stirling(n))
    }

    /// ln((n + more)! / n!)
    #[inline(always)]
    pub fn growth(self, n: u64, more: u64) -> f64 {
        let last = n + more;
        if last < TABLED as u64 { self.0[last as usize] - self.0[n as usize] } else { self.large_growth(n, more) }
    }

    fn large_growth(self, n: u64, more: u64) -> f64 {
        if more > FEW_FACTORS {
            return stirling(n + more) - self.factorial(n);
        }
        let factors = more as i64 as f64;
        let middle = n as i64 as f64 + (factors + 1.0) / 2.0;
        factors * (libm::log(middle) - (factors * factors - 1.0) / (24.0 * middle * middle))
    }

    /// ln C(a + b, a): the orders of `a` things of one kind and `b` of another.
    #[inline(always)]
    pub fn orders(self, a: u64, b: u64) -> f64 {
        self.growth(a.max(b), a.min(b)) - self.factorial(a.min(b))
    }

    /// The ways to put `weight` into `cells`, of which there is at least one.
    #[inline(always)]
    pub fn spreads(self, cells: u64, weight: u64) -> f64 {
        self.orders(cells - 1, weight)
    }

    /// What it takes to describe a partition of `members` into `groups`, before their sizes shorten it.
    pub fn partition(self, members: u64, groups: u64) -> f64 {
        self.factorial(members) + self.orders(members - groups, groups - 1) + ln(members)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ratios_of_factorials_are_sums_of_logarithms() {
        let logs = Logs::default();
        for n in [0, 1, 5, 63, 64, 1000, 32_500, 32_767, 32_768, 1_000_000] {
            for more in [0, 1, 2, 17, 256, 257, 40_000] {
                let plain: f64 = (n + 1..=n + more).map(|factor| (factor as f64).ln()).sum();
                assert!((logs.growth(n, more) - plain).abs() < 1e-7, "{n} and {more}");
            }
        }
        assert!((logs.orders(2, 3) - 10f64.ln()).abs() < 1e-12);
        assert!((logs.spreads(3, 2) - 6f64.ln()).abs() < 1e-12);
    }
}
