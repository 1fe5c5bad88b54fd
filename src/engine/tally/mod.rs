//! Sums by label, each kind for its own pattern of use.

mod changes;
mod counter;
mod labels;
mod sparse;
mod stripes;

pub(crate) use changes::{Changes, LONGEST_PRIVATE_ARRAY};
pub(crate) use counter::Counter;
pub(crate) use labels::{LabelWeight, Sums, Tally, heaviest_rival_bound, weight_to};
pub(crate) use sparse::SparseTally;
