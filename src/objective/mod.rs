//! What is optimised: modularity (Barber, 2007; Leicht and Newman, 2008) or the Potts model (Traag and others, 2011), and the
//! terms of the block model's description length.
//!
//! The engine knows no formula. It asks here for the exact gain of a move, for a fast estimate,
//! and for the bounds that let it skip a node.

mod label_scores;
mod length;
mod logs;
mod resolution;
mod scoring;
mod sums;

pub(crate) use label_scores::{FastScores, LabelScores};
pub(crate) use length::Length;
pub(crate) use logs::Logs;
pub(crate) use resolution::Resolution;
pub use scoring::Objective;
pub(crate) use scoring::{Scoring, cross_products};
pub(crate) use sums::{QuickSums, exact_ln_sums};
