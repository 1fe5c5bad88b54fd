//! Sorts one bucket of records, in cache, and merges the pairs that repeat.

use multiversion::multiversion;

use super::record::{Packing, Record, bits_for};
use crate::scratch::arrays::counts_to_starts;

const DIGIT_BITS: u32 = 11;

#[multiversion(targets = "simd")]
fn has_repeats<R: Record>(packing: Packing, sorted: &[R]) -> bool {
    sorted.iter().zip(&sorted[1..]).fold(false, |so_far, (&a, &b)| so_far | (packing.key(a) == packing.key(b)))
}

/// A stable radix sort on the bits that vary between the lowest and the highest of `keys`, above the lowest `known_bits`.
#[multiversion(targets("x86_64+avx2+bmi2"))]
pub(super) fn sort_and_merge<R: Record>(
    packing: Packing,
    known_bits: u32,
    keys: [u64; 2],
    records: &mut Vec<R>,
    scratch: &mut Vec<R>,
) {
    let Some(&first) = records.first() else { return };
    let key = |record: R| packing.key(record) >> known_bits;
    let [lowest, highest] = keys.map(|key| key >> known_bits);
    let bits = bits_for(highest - lowest);
    let passes = bits.div_ceil(DIGIT_BITS);
    let digit_bits = bits.div_ceil(passes.max(1));
    let mask = (1 << digit_bits) - 1;
    let digit = |record: R, pass: u32| {
        ((key(record) - lowest) >> (pass * digit_bits)) as usize & mask & ((1 << DIGIT_BITS) - 1)
    };
    scratch.resize(records.len(), first);
    let mut places = [0u32; 1 << DIGIT_BITS];
    let mut counts = [0u32; 1 << DIGIT_BITS];
    records.iter().for_each(|&record| counts[digit(record, 0)] += 1);
    for pass in 0..passes {
        places[..=mask].copy_from_slice(&counts[..=mask]);
        counts_to_starts(&mut places[..=mask]);
        counts[..=mask].fill(0);
        // Each pass counts for the next.
        let sorted = &mut scratch[..];
        let next_pass = (pass + 1).min(passes - 1);
        for &record in records.iter() {
            let place = &mut places[digit(record, pass)];
            sorted[*place as usize] = record;
            *place += 1;
            counts[digit(record, next_pass)] += 1;
        }
        std::mem::swap(records, scratch);
    }
    if !has_repeats(packing, records) {
        return;
    }
    // Without branches: whether a pair repeats is a coin toss in a log of events.
    let mut kept = 0;
    let mut merged = records[0];
    for index in 1..records.len() {
        let record = records[index];
        let repeats = packing.key(record) == packing.key(merged);
        records[kept] = merged;
        kept += usize::from(!repeats);
        merged = std::hint::select_unpredictable(repeats, merged, R::from(0))
            + std::hint::select_unpredictable(repeats, R::from(packing.weight(record)), record);
    }
    records[kept] = merged;
    records.truncate(kept + 1);
}
