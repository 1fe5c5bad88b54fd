//! Measures of a partition: sizes, profiles, roles, the description length, and how it compares with chance and with known groups.

mod agreement;
mod balance;
mod baseline;
mod contingency;
mod cover;
mod description;
mod levels;
mod links;
mod one_sided;
mod ownership;
mod profile;
mod roles;
mod scales;
mod selection;
mod sizes;
mod surprise;
mod survivors;
mod tracking;
mod votes;

pub use balance::Balance;
pub use baseline::{Baseline, NullModel};
pub use scales::Scale;

pub(crate) use agreement::{Agreement, agreement};
pub(crate) use contingency::Cell;
pub(crate) use contingency::Contingency;
pub(crate) use cover::Cover;
pub(crate) use description::{Description, count_unit, describe, events_per_unit};
pub(crate) use levels::Levels;
pub(crate) use links::{Link, Links};
pub(crate) use one_sided::{OneSided, without_gaps};
pub(crate) use ownership::{OWNERSHIP_NODE_BYTES, ownership};
pub(crate) use profile::{Profile, Tie};
pub(crate) use roles::{RoleScratch, Roles, inner_shares};
pub(crate) use scales::mark_plateaus;
pub(crate) use selection::Selection;
pub(crate) use sizes::{Sizes, number_by_size};
pub(crate) use survivors::{Heritage, community_number, inherit, keep_fixed_numbers};
pub(crate) use tracking::{Common, Snapshot, common_edges, common_nodes, match_nodes};
pub(crate) use votes::Votes;
