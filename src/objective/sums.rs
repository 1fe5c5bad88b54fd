//! ln q(m, n), where q counts the ways to write m as a sum of at most n positive terms.
//!
//! Large values follow Szekeres's asymptotic formula.

use std::f64::consts::{LN_2, PI};
use std::sync::LazyLock;

use super::logs::Logs;

/// The description length has the exact count for sums below this.
const EXACT_BELOW: u64 = 10_000;
/// The search has it for sums below this.
const TABLED_BELOW: usize = 192;
/// The curve has a knot wherever the exponent or the first four bits of the fraction of `u` change.
const KNOT_SHIFT: u32 = 48;
const LEAST_U: f64 = 1.0 / 16_384.0;
const MOST_U: f64 = 32.0;

/// The values that the description length is defined by, for pairs of m and n.
pub(crate) fn exact_ln_sums(pairs: &[[u64; 2]]) -> Vec<f64> {
    let mut values = vec![0.0; pairs.len()];
    let mut small = Vec::new();
    for (place, &[sum, terms]) in pairs.iter().enumerate() {
        match sum {
            0..EXACT_BELOW => small.push((terms.min(sum) as usize, sum as usize, place)),
            _ => values[place] = ln_large_sums(Logs::default(), sum, terms, szekeres),
        }
    }
    small.sort_unstable();
    let mut ways = vec![0.0; small.iter().map(|&(_, sum, _)| sum + 1).max().unwrap_or(1)];
    ways[0] = 1.0;
    let mut allowed = 0;
    for (terms, sum, place) in small {
        (allowed + 1..=terms).for_each(|terms| allow(&mut ways, terms));
        allowed = terms;
        values[place] = libm::log(ways[sum]);
    }
    values
}

/// Turns the ways with at most one term less into those with at most `terms`.
fn allow(ways: &mut [f64], terms: usize) {
    for start in (terms..ways.len()).step_by(terms) {
        let (before, rest) = ways.split_at_mut(start);
        rest.iter_mut().zip(&before[start - terms..]).for_each(|(ways, fewer)| *ways += fewer);
    }
}

#[inline(always)]
fn ln_large_sums(logs: Logs, sum: u64, terms: u64, curve: impl Fn(f64) -> Knot) -> f64 {
    let terms = terms.min(sum);
    let root = (sum as i64 as f64).sqrt();
    let count = terms as i64 as f64;
    if count * count < root {
        return logs.orders(sum - terms, terms - 1) - logs.factorial(terms);
    }
    let Knot { ln_f, g, .. } = curve((count / root).min(MOST_U));
    ln_f - logs.growth(sum - 1, 1) + root * g
}

/// Szekeres's two functions at some u = n / √m, and the slope of g.
#[derive(Clone, Copy)]
struct Knot {
    ln_f: f64,
    g: f64,
    slope: f64,
}

fn szekeres(u: f64) -> Knot {
    let mut v = if u < 1.0 { u * u } else { u };
    for _ in 0..64 {
        let before = v;
        v = u * bose_integral(v).sqrt();
        if (v - before).abs() <= 1e-15 * v {
            break;
        }
    }
    let rest = -libm::expm1(-v);
    let slope = -libm::log(rest);
    let ln_f = libm::log(v / (u * PI)) - 1.5 * LN_2 - libm::log(rest - (1.0 - rest) * u * u / 2.0) / 2.0;
    Knot { ln_f, g: 2.0 * v / u + u * slope, slope }
}

/// The integral of t / (eᵗ − 1) from 0 to `v`.
fn bose_integral(v: f64) -> f64 {
    let decay = libm::exp(-v);
    let rest = -libm::expm1(-v);
    if rest < 0.5 { dilogarithm(rest) } else { PI * PI / 6.0 + v * libm::log(rest) - dilogarithm(decay) }
}

/// For `x` up to a half.
fn dilogarithm(x: f64) -> f64 {
    let powers = std::iter::successors(Some(x), |power| Some(power * x)).take_while(|&power| power > 1e-16 * x);
    powers.zip(1..).map(|(power, k): (f64, u32)| power / f64::from(k * k)).sum()
}

struct Tables {
    /// By terms, then by sum.
    small: Vec<f32>,
    knots: Vec<Knot>,
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    let mut ways = vec![0.0; TABLED_BELOW];
    ways[0] = 1.0;
    let mut small = vec![0.0; TABLED_BELOW];
    for terms in 1..TABLED_BELOW {
        allow(&mut ways, terms);
        small.extend(ways.iter().map(|&ways| libm::log(ways) as f32));
    }
    let knots = (knot_before(LEAST_U)..=knot_before(MOST_U) + 1).map(|knot| szekeres(u_at(knot))).collect();
    Tables { small, knots }
});

fn knot_before(u: f64) -> u64 {
    u.to_bits() >> KNOT_SHIFT
}

fn u_at(knot: u64) -> f64 {
    f64::from_bits(knot << KNOT_SHIFT)
}

/// Values from tables, within a tenth of a nat or so.
#[derive(Clone, Copy)]
pub(crate) struct QuickSums {
    logs: Logs,
    tables: &'static Tables,
}

impl Default for QuickSums {
    fn default() -> Self {
        QuickSums { logs: Logs::default(), tables: &TABLES }
    }
}

impl QuickSums {
    #[inline]
    pub fn ln(self, sum: u64, terms: u64) -> f64 {
        if sum < TABLED_BELOW as u64 {
            return self.tables.small[terms.min(sum) as usize * TABLED_BELOW + sum as usize].into();
        }
        ln_large_sums(self.logs, sum, terms, |u| self.between_knots(u.max(LEAST_U)))
    }

    /// g is multiplied by √m, so it gets a cubic that has the right slopes.
    #[inline(always)]
    fn between_knots(self, u: f64) -> Knot {
        let knot = knot_before(u);
        let place = (knot - knot_before(LEAST_U)) as usize;
        let left = self.tables.knots[place];
        let right = self.tables.knots[place + 1];
        let width = u_at(knot + 1) - u_at(knot);
        let t = (u.to_bits() & ((1 << KNOT_SHIFT) - 1)) as i64 as f64 / (1u64 << KNOT_SHIFT) as f64;
        let rise = right.g - left.g;
        let bend = (1.0 - t) * (width * left.slope - rise) + t * (rise - width * right.slope);
        Knot { ln_f: left.ln_f + t * (right.ln_f - left.ln_f), g: left.g + t * (rise + (1.0 - t) * bend), ..left }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_counts_are_the_known_ones() {
        let counts = exact_ln_sums(&[[5, 2], [100, 100], [7, 1], [10, 3], [100, 1000]]);
        for (value, count) in counts.into_iter().zip([3, 190_569_292, 1, 14, 190_569_292]) {
            assert!((value - f64::ln(count.into())).abs() < 1e-12, "{count}");
        }
    }

    #[test]
    fn quick_values_are_near_the_exact_ones() {
        let sums = [1, 7, 191, 192, 500, 9999, 10_000, 123_456, 80_000_000];
        let pairs: Vec<_> =
            sums.iter().flat_map(|&sum| [1, 2, 3, 5, 11, 40, 333, 7777, 500_000].map(|terms| [sum, terms])).collect();
        for (&[sum, terms], exact) in pairs.iter().zip(exact_ln_sums(&pairs)) {
            let quick = QuickSums::default().ln(sum, terms);
            assert!((quick - exact).abs() < 0.1, "{sum} in {terms} terms: {quick} for {exact}");
        }
    }
}
