//! The nested block model (Peixoto, Phys. Rev. E 95, 012317, 2017), in the bipartite form of Gerlach,
//! Peixoto and Altmann (Sci. Adv. 4, 2018). It seeks the hierarchy of one-sided groups that
//! describes the graph in the fewest nats. `docs/block-model.md` has the formula.
//!
//! `nest/` holds the tables between the groups, and gives the exact change for any move. `sweep.rs`
//! moves nodes, `merge.rs` groups, and `upper.rs` the levels above; `guide.rs` and `profiles.rs` tell
//! them where to look. `agenda.rs` puts these in order, and `fit.rs` carries that out.
//!
//! Memory: 16 bytes a node, or 24 with levels, and 36 for each pair of a red and a blue group that there is room for.

mod agenda;
mod fit;
mod grouping;
mod guide;
mod lanes;
mod merge;
mod nest;
mod offers;
mod options;
mod plan;
mod profiles;
#[cfg(test)]
mod reference;
mod result;
mod search;
mod start;
mod survey;
mod sweep;
#[cfg(test)]
mod tests;
mod upper;

pub(super) use options::Options;
pub(super) use search::Search;
