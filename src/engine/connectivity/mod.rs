//! What is connected: the graph's components, the pieces of communities, and nodes that are alone.

pub(super) mod components;
pub(super) mod lone;
pub(super) mod pieces;
pub(super) mod union_find;
