//! Whether a graph has two kinds of node or one.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::side::Side;

/// What a graph's edges join. The nodes of a *one-mode* graph are all of one kind, and count as red.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum GraphKind {
    /// Every edge joins a red node and a blue node.
    #[default]
    Bipartite,
    /// One-mode, and an edge has no direction.
    Undirected,
    /// One-mode, and an edge leads from the node in the first column to that in the second.
    Directed,
}

impl GraphKind {
    /// Whether all nodes are of one kind.
    pub fn is_one_mode(self) -> bool {
        self != GraphKind::Bipartite
    }

    pub(crate) fn is_bipartite(&self) -> bool {
        !self.is_one_mode()
    }

    pub(crate) fn of_one_mode(is_directed: bool) -> GraphKind {
        if is_directed { GraphKind::Directed } else { GraphKind::Undirected }
    }

    /// Those that have nodes.
    pub(crate) fn sides(self) -> &'static [Side] {
        if self.is_one_mode() { &[Side::Red] } else { &Side::BOTH }
    }

    /// The side of the nodes that stand in the red or the blue `column` of an edge list.
    #[inline]
    pub(crate) fn side_in(self, column: Side) -> Side {
        if self.is_one_mode() { Side::Red } else { column }
    }

    /// "red node", or just "node".
    pub(crate) fn noun(self, side: Side) -> &'static str {
        match side {
            _ if self.is_one_mode() => "node",
            Side::Red => "red node",
            Side::Blue => "blue node",
        }
    }

    /// The flag that asks for it.
    pub(crate) fn flag(self) -> &'static str {
        match self {
            GraphKind::Bipartite => "--bipartite",
            GraphKind::Undirected => "--one-mode",
            GraphKind::Directed => "--directed",
        }
    }
}

impl fmt::Display for GraphKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            GraphKind::Bipartite => "bipartite",
            GraphKind::Undirected => "one-mode and undirected",
            GraphKind::Directed => "one-mode and directed",
        })
    }
}
