//! What is optimised: Barber's modularity (Phys. Rev. E 76, 066102, 2007) at some resolution, and the
//! terms of the block model's description length.
//!
//! The engine knows no formula. It asks here for the exact gain of a move, for a fast estimate,
//! and for the bounds that let it skip a node.

mod label_scores;
mod length;
mod logs;
mod modularity;
mod resolution;
mod sums;

pub(crate) use label_scores::{FastScores, LabelScores};
pub(crate) use length::Length;
pub(crate) use logs::Logs;
pub(crate) use modularity::{Modularity, cross_products};
pub(crate) use resolution::Resolution;
pub(crate) use sums::{QuickSums, exact_ln_sums};
