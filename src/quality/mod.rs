//! Measures of a partition that need no edges: community sizes, and agreement with known groups.

mod nmi;
mod sizes;

pub(crate) use nmi::nmi;
pub(crate) use sizes::{Sizes, number_by_size};
