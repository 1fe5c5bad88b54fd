//! Sums by label, each kind for its own pattern of use.

mod changes;
mod labels;

pub(crate) use changes::{Changes, LONGEST_PRIVATE_ARRAY};
pub(crate) use labels::{Sums, Tally, heaviest_rival_bound, weight_to};
