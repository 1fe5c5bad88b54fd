//! Measures of a partition: sizes, profiles, the description length, and agreement with known groups.

mod agreement;
mod cover;
mod description;
mod levels;
mod links;
mod one_sided;
mod profile;
mod sizes;
mod survivors;
mod tracking;

pub(crate) use agreement::{Agreement, agreement};
pub(crate) use cover::Cover;
pub(crate) use description::{Description, count_unit, describe};
pub(crate) use levels::Levels;
pub(crate) use links::Links;
pub(crate) use one_sided::{OneSided, without_gaps};
pub(crate) use profile::{Profile, Tie};
pub(crate) use sizes::{Sizes, number_by_size};
pub(crate) use survivors::keep_old_numbers;
pub(crate) use tracking::{Snapshot, common_edges};
