//! The resolution γ as a fraction, so that scores stay integers.

use crate::base::{Error, Result};

/// With weights of at most 2^53 in total, this keeps every score within 128 bits.
const LARGEST_TERM: u64 = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Resolution {
    pub numerator: u64,
    pub denominator: u64,
}

impl Resolution {
    pub const ONE: Resolution = Resolution { numerator: 1, denominator: 1 };

    /// The last convergent of `value`'s continued fraction whose terms are small enough.
    pub fn new(value: f64) -> Result<Self> {
        if !(1.0 / LARGEST_TERM as f64..=LARGEST_TERM as f64).contains(&value) {
            return Err(Error::usage(format!("the resolution must be from 0.000001 to 1000000, not {value:?}"))
                .with_hint("1 is the default; larger values give smaller communities"));
        }
        let mut before = (0, 1);
        let mut last = (1, 0);
        let mut rest = value;
        loop {
            // The nudge keeps 1 / 0.000001 from counting as 999999.
            let whole = (rest + 1e-9).floor().min(2.0 * LARGEST_TERM as f64);
            let next = (whole as u64 * last.0 + before.0, whole as u64 * last.1 + before.1);
            if next.0.max(next.1) > LARGEST_TERM {
                return Ok(Resolution { numerator: last.0, denominator: last.1 });
            }
            before = last;
            last = next;
            rest = 1.0 / (rest - whole).max(0.0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_become_exact_fractions() {
        let cases =
            [(1.0, 1, 1), (0.1, 1, 10), (2.5, 5, 2), (1.001, 1001, 1000), (1e-6, 1, 1_000_000), (1e6, 1_000_000, 1)];
        for (value, numerator, denominator) in cases {
            assert_eq!(Resolution::new(value).unwrap(), Resolution { numerator, denominator });
        }
        let pi = Resolution::new(std::f64::consts::PI).unwrap();
        assert!((pi.numerator as f64 / pi.denominator as f64 - std::f64::consts::PI).abs() < 1e-10);
    }

    #[test]
    fn other_values_are_refused() {
        for value in [0.0, -1.0, 1e-7, 1e7, f64::NAN, f64::INFINITY] {
            assert!(Resolution::new(value).is_err());
        }
    }
}
