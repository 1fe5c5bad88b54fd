//! Weights: decimal text outside, integers inside, so that sums are exact in any order.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// A double holds no more, so later digits are noise from whatever wrote the file.
const SIGNIFICANT_DIGITS: u32 = 15;
/// Weights are scaled until their total is at most this, which keeps every score within 128 bits.
pub(crate) const SCALED_TOTAL: f64 = (1u64 << 52) as f64;
/// Rounding tiny weights up to one unit may add to the scaled total, but never this much.
pub(crate) const MAX_TOTAL: u64 = 1 << 53;
const EXPONENT_BITS: u32 = 12;
const EXPONENT_BIAS: i32 = 1 << (EXPONENT_BITS - 1);

/// `digits × 10^exponent` without trailing zeros, in one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(crate) struct Decimal(u64);

impl Decimal {
    pub const ZERO: Decimal = Decimal(0);
    pub const ONE: Decimal = Decimal(1 << EXPONENT_BITS | EXPONENT_BIAS as u64);

    /// Reads `12`, `0.5` or `1e-9`. The error completes "the weight … ".
    pub fn parse(text: &[u8], decimal_comma: bool) -> Result<Decimal, &'static str> {
        const NOT_A_NUMBER: &str = "is not a number";
        let (negative, text) = match text {
            [sign @ (b'-' | b'+'), rest @ ..] => (*sign == b'-', rest),
            _ => (false, text),
        };
        let mut digits = 0u64;
        let mut exponent = 0i64;
        let mut seen_digit = false;
        let mut seen_point = false;
        for (at, &byte) in text.iter().enumerate() {
            match byte {
                b'0'..=b'9' if digits < 10u64.pow(SIGNIFICANT_DIGITS) => {
                    digits = digits * 10 + u64::from(byte - b'0');
                    seen_digit = true;
                    exponent -= i64::from(seen_point);
                }
                b'0'..=b'9' => exponent += i64::from(!seen_point),
                b'.' if !seen_point => seen_point = true,
                b',' if !seen_point && decimal_comma => seen_point = true,
                b'e' | b'E' => {
                    let power = str::from_utf8(&text[at + 1..]).ok().and_then(|power| power.parse::<i32>().ok());
                    exponent += i64::from(power.ok_or(NOT_A_NUMBER)?);
                    break;
                }
                _ => return Err(NOT_A_NUMBER),
            }
        }
        match (seen_digit, digits, negative) {
            (false, ..) => return Err(NOT_A_NUMBER),
            (_, 0, _) => return Ok(Decimal::ZERO),
            (.., true) => return Err("is negative"),
            _ => {}
        }
        if digits >= 10u64.pow(SIGNIFICANT_DIGITS) {
            digits = (digits + 5) / 10;
            exponent += 1;
        }
        while digits.is_multiple_of(10) {
            digits /= 10;
            exponent += 1;
        }
        if !(-324..=290).contains(&(exponent + i64::from(digits.ilog10()))) {
            return Err("is outside the range from 1e-324 to 1e290");
        }
        Ok(Decimal(digits << EXPONENT_BITS | (exponent + i64::from(EXPONENT_BIAS)) as u64))
    }

    fn digits(self) -> u64 {
        self.0 >> EXPONENT_BITS
    }

    fn exponent(self) -> i32 {
        (self.0 & ((1 << EXPONENT_BITS) - 1)) as i32 - EXPONENT_BIAS
    }

    /// The weight in units of `10^exponent`, rounded, though never from a positive value to zero.
    pub fn scaled(self, exponent: i32) -> u64 {
        match self.exponent() - exponent {
            _ if self == Decimal::ZERO => 0,
            shift @ 0.. => self.digits() * 10u64.pow(shift as u32),
            shift => 10u64.checked_pow(-shift as u32).map_or(0, |unit| (self.digits() + unit / 2) / unit).max(1),
        }
    }
}

impl From<u32> for Decimal {
    fn from(number: u32) -> Self {
        let mut digits = u64::from(number);
        let mut exponent = EXPONENT_BIAS as u64;
        while digits > 0 && digits % 10 == 0 {
            digits /= 10;
            exponent += 1;
        }
        if number == 0 { Decimal::ZERO } else { Decimal(digits << EXPONENT_BITS | exponent) }
    }
}

/// The exact sum of some weights, kept by exponent.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct DecimalSum(BTreeMap<i32, u128>);

impl DecimalSum {
    pub fn add_all(&mut self, weights: &[Decimal]) {
        let mut sums = vec![0u128; 1 << EXPONENT_BITS];
        for weight in weights {
            sums[(weight.exponent() + EXPONENT_BIAS) as usize] += u128::from(weight.digits());
        }
        self.merge(DecimalSum((-EXPONENT_BIAS..).zip(sums).filter(|&(_, sum)| sum > 0).collect()));
    }

    pub fn add_ones(&mut self, count: u64) {
        self.merge(DecimalSum((count > 0).then_some((0, count.into())).into_iter().collect()));
    }

    pub fn merge(&mut self, other: DecimalSum) {
        for (exponent, sum) in other.0 {
            *self.0.entry(exponent).or_default() += sum;
        }
    }

    /// The sum in units of `10^exponent`, to a double's precision.
    pub fn total_in(&self, exponent: i32) -> f64 {
        self.0.iter().map(|(at, &sum)| sum as f64 * 10f64.powi(at - exponent)).sum()
    }

    /// The power of ten to count these weights in, and whether any must be rounded for it.
    pub fn unit_exponent(&self) -> (i32, bool) {
        let finest = self.0.keys().next().copied().unwrap_or(0);
        let unit = (finest..i32::MAX).find(|&unit| self.total_in(unit) <= SCALED_TOTAL).unwrap_or(finest);
        (unit, unit > finest)
    }
}

/// What a stored weight of 1 stands for: `factor × 10^exponent`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Unit {
    pub factor: u64,
    pub exponent: i32,
}

impl Unit {
    pub const ONE: Unit = Unit { factor: 1, exponent: 0 };

    /// Appends the exact decimal value of a stored weight.
    pub fn write(self, weight: u64, out: &mut Vec<u8>) {
        let mut buffer = itoa::Buffer::new();
        let all = buffer.format(u128::from(weight) * u128::from(self.factor));
        let digits = all.trim_end_matches('0').as_bytes();
        let exponent = i64::from(self.exponent) + (all.len() - digits.len()) as i64;
        let zeros = |count: i64| std::iter::repeat_n(b'0', count as usize);
        match digits.len() as i64 + exponent {
            _ if digits.is_empty() => out.push(b'0'),
            ..=21 if exponent >= 0 => out.extend(digits.iter().copied().chain(zeros(exponent))),
            point @ 1..=21 => {
                let (whole, fraction) = digits.split_at(point as usize);
                out.extend(whole.iter().chain(b".").chain(fraction));
            }
            point @ -5..=0 => out.extend(b"0.".iter().copied().chain(zeros(-point)).chain(digits.iter().copied())),
            _ => out.extend(digits.iter().chain(b"e").chain(itoa::Buffer::new().format(exponent).as_bytes())),
        }
    }

    pub fn value(self, weight: u64) -> f64 {
        match (u128::from(weight) * u128::from(self.factor), self.exponent) {
            // Both numbers are exact as doubles, so one division rounds as parsing would.
            (digits @ ..0x20_0000_0000_0000, exponent @ -19..=0) => digits as f64 / 10u64.pow(-exponent as u32) as f64,
            (digits, exponent) => format!("{digits}e{exponent}").parse().unwrap_or(f64::NAN),
        }
    }
}

pub(crate) fn gcd(mut a: u64, mut b: u64) -> u64 {
    while b > 0 {
        (a, b) = (b, a % b);
    }
    a
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Decimal, &'static str> {
        Decimal::parse(text.as_bytes(), false)
    }

    fn rewritten(text: &str) -> String {
        let weight = parse(text).unwrap();
        let mut out = Vec::new();
        Unit { factor: 1, exponent: weight.exponent() }.write(weight.digits(), &mut out);
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn decimals_keep_fifteen_digits() {
        let cases = [
            ("1200", "1200"),
            ("+012.50", "12.5"),
            (".005", "0.005"),
            ("3.0000000000000004e-09", "3e-9"),
            ("0.29999999999999999", "0.3"),
            ("123456789012345678", "123456789012346000"),
            ("1E30", "1e30"),
            ("-0.0", "0"),
        ];
        for (text, expected) in cases {
            assert_eq!(rewritten(text), expected);
        }
        assert_eq!(parse("1.0"), parse("1"));
    }

    #[test]
    fn other_text_is_refused() {
        for text in ["", ".", "e5", "1e", "nan", "inf", "1.2.3", "1,5", "0x10", "1 2", "-1", "1e999"] {
            assert!(parse(text).is_err(), "{text}");
        }
    }

    #[test]
    fn the_unit_is_coarsened_only_when_the_total_needs_it() {
        let unit = |texts: &[&str]| {
            let mut sum = DecimalSum::default();
            sum.add_all(&texts.iter().map(|text| parse(text).unwrap()).collect::<Vec<_>>());
            sum.unit_exponent()
        };
        assert_eq!(unit(&["0.25", "3", "0"]), (-2, false));
        assert_eq!(unit(&["1e-300", "1e20"]), (5, true));
        assert_eq!(parse("1e-300").unwrap().scaled(5), 1);
    }
}
