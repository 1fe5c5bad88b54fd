//! The flags that are not one command's own.

pub(super) mod chance;
pub(super) mod checkpoints;
pub(super) mod choices;
pub(super) mod cluster;
pub(super) mod filters;
mod shared;

pub use shared::{Common, Input, check_one_standard_input, parse_seconds, parse_size, with_suffix};
