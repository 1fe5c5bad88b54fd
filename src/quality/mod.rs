//! Measures of a partition that need no edges: community sizes, and agreement with known groups.

mod cover;
mod levels;
mod nmi;
mod profile;
mod sizes;
mod survivors;
mod tracking;

pub(crate) use cover::Cover;
pub(crate) use levels::Levels;
pub(crate) use nmi::nmi;
pub(crate) use profile::Profile;
pub(crate) use sizes::{Sizes, number_by_size};
pub(crate) use survivors::keep_old_numbers;
pub(crate) use tracking::{Snapshot, common_edges};
