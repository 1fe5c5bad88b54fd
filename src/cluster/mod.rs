//! Several processes, each with a share of the edges and a copy of the nodes' state.
//!
//! All of them step the same method. Wherever the engine has passed over its share, they exchange
//! what came of it, so every process has the state that a single one would have.

mod arrays;
mod connections;
mod dataflow;
mod greeting;
mod hosts;
mod link;
mod meeting;
mod messages;
mod peers;
mod state;

pub(crate) use arrays::{Sparse, entries};
pub(crate) use connections::Cluster;
pub use connections::Traffic;
pub use hosts::ClusterOptions;
pub(crate) use messages::{To, pack, unpack, unpack_head};
pub(crate) use peers::Peers;
