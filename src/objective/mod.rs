//! What is maximised: Barber's modularity, at some resolution.

mod resolution;

pub(crate) use resolution::Resolution;
