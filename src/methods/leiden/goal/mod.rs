//! A number of communities, sizes, or fixed nodes.

mod division;
mod figures;
mod fit;
mod merge;
mod probe;
mod pursuit;
mod scope;

pub(crate) use pursuit::Pursuit;
