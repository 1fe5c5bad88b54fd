//! Brings the weights of several stores to one unit.

use super::parts::{Part, Role};
use crate::base::weight::{SCALED_TOTAL, Unit, gcd};
use crate::base::{Error, Result};
use crate::ingest::options::IngestOptions;
use crate::ingest::provenance;
use crate::ingest::seal::Weights;
use crate::ingest::stages::note_rounding;
use crate::input::Duplicates;
use crate::runtime::Runtime;

/// From this total on, a store's weights may have been rounded.
const ROUNDED_TOTAL: f64 = SCALED_TOTAL / 16.0;
/// So many units may then be left of a weight that is taken out again.
const ROUNDING_ERROR: u64 = 16;

/// What a part's edges do.
#[derive(Clone, Copy)]
pub(super) enum Effect {
    Add(Scale),
    Subtract(Scale),
    Delete,
}

#[derive(Clone, Copy)]
pub(super) struct Scale {
    times: u128,
    over: u128,
}

impl Scale {
    /// As ingest rounds: never from a positive value to zero.
    #[inline]
    pub fn apply(self, weight: u64) -> u64 {
        let scaled = u128::from(weight).saturating_mul(self.times);
        let rounded = if self.over == 1 { scaled } else { (scaled.saturating_add(self.over / 2) / self.over).max(1) };
        rounded.try_into().unwrap_or(u64::MAX)
    }
}

pub(super) struct Scales {
    pub unit: Weights,
    /// One for each part.
    pub effects: Vec<Effect>,
    /// No edge weighs more, or 0 without weights.
    pub heaviest: u64,
    /// What is left of a weight counts as nothing up to this.
    pub tolerance: u64,
}

impl Scales {
    pub fn new(parts: &[Part], options: &IngestOptions, runtime: &Runtime) -> Result<Scales> {
        let adding = || parts.iter().filter(|part| part.role != Role::Removed);
        let weighted = adding().find(|part| part.store.manifest.weighted);
        let counts = options.input.duplicates == Duplicates::Sum;
        if let Some((with, without)) = weighted.zip(adding().find(|part| !part.store.manifest.weighted && !counts)) {
            return Err(mixed_weights(with, without));
        }
        let has_weights = provenance::has_weights(adding().map(|part| part.store), options);
        let is_scaled =
            |part: &&Part| part.role != Role::Removed || provenance::subtracts(part.store, has_weights, options);
        let units = || parts.iter().filter(is_scaled).map(|part| part.store.manifest.unit);
        let total_in = |exponent: i32| -> f64 {
            let total = |part: &Part| {
                let Unit { factor, exponent: own } = part.store.manifest.unit;
                part.store.manifest.total_weight as f64 * factor as f64 * 10f64.powi(own - exponent)
            };
            adding().map(total).sum()
        };
        let finest = units().map(|unit| unit.exponent).min().unwrap_or(0);
        let exponent = (finest..i32::MAX).find(|&exponent| total_in(exponent) <= SCALED_TOTAL).unwrap_or(finest);
        if exponent > finest {
            note_rounding(exponent, runtime);
        }
        let scale_of = |unit: Unit| {
            let power = |exponent: i32| 10u128.saturating_pow(exponent.max(0) as u32);
            let times = u128::from(unit.factor).saturating_mul(power(unit.exponent - exponent));
            Scale { times, over: power(exponent - unit.exponent) }
        };
        let whole = |unit: Unit| {
            Some(scale_of(unit)).filter(|scale| scale.over == 1).and_then(|scale| scale.times.try_into().ok())
        };
        let factor = units().map(|unit| whole(unit).unwrap_or(1)).fold(0, gcd);
        let effect = |part: &Part| {
            let scale = scale_of(part.store.manifest.unit);
            let scale = Scale { times: scale.times / u128::from(factor), ..scale };
            match part.role {
                Role::Removed if is_scaled(&part) => Effect::Subtract(scale),
                Role::Removed => Effect::Delete,
                Role::Stored | Role::Added => Effect::Add(scale),
            }
        };
        let edges: u64 = adding().map(|part| part.store.manifest.edges).sum();
        Ok(Scales {
            unit: has_weights.then_some(Unit { factor, exponent }),
            effects: parts.iter().map(effect).collect(),
            heaviest: if has_weights { (1.001 * total_in(exponent) / factor as f64) as u64 + edges } else { 0 },
            tolerance: if total_in(exponent) >= ROUNDED_TOTAL { ROUNDING_ERROR } else { 0 },
        })
    }
}

fn mixed_weights(with: &Part, without: &Part) -> Error {
    let name = |part: &Part| {
        if part.role == Role::Stored { part.store.path.display().to_string() } else { "the new edges".into() }
    };
    let hint = match without.role {
        Role::Added => {
            "read them as the store's were read, with --weight-column or --duplicates sum; or give --no-weights"
        }
        _ => "give --no-weights, or --duplicates sum to count each of its edges as 1",
    };
    Error::input(format!("there are weights in {}, and none in {}", name(with), name(without))).with_hint(hint)
}
