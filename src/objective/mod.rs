//! What is maximised: Barber's modularity (Phys. Rev. E 76, 066102, 2007), at some resolution.
//!
//! The engine knows no formula. It asks here for the exact gain of a move, for a fast estimate,
//! and for the bounds that let it skip a node.

mod label_scores;
mod modularity;
mod resolution;

pub(crate) use label_scores::{FastScores, LabelScores};
pub(crate) use modularity::{Modularity, cross_products};
pub(crate) use resolution::Resolution;
