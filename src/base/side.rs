//! The two sides of a bipartite graph.

use std::fmt;
use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

/// One side of a bipartite graph. Every edge joins a red node and a blue node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    /// The nodes of an edge list's first column.
    Red,
    /// The nodes of an edge list's second column.
    Blue,
}

impl Side {
    pub(crate) const BOTH: [Side; 2] = [Side::Red, Side::Blue];

    pub(crate) fn other(self) -> Side {
        match self {
            Side::Red => Side::Blue,
            Side::Blue => Side::Red,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Side::Red => "red",
            Side::Blue => "blue",
        }
    }
}

impl fmt::Display for Side {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// One value for each side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Sides<T> {
    pub red: T,
    pub blue: T,
}

impl<T> Sides<T> {
    pub fn from_fn(mut make: impl FnMut(Side) -> T) -> Self {
        Sides { red: make(Side::Red), blue: make(Side::Blue) }
    }

    pub fn try_from_fn<E>(mut make: impl FnMut(Side) -> Result<T, E>) -> Result<Self, E> {
        Ok(Sides { red: make(Side::Red)?, blue: make(Side::Blue)? })
    }

    /// The value of `side`, then that of the other side.
    pub fn split_mut(&mut self, side: Side) -> (&mut T, &mut T) {
        match side {
            Side::Red => (&mut self.red, &mut self.blue),
            Side::Blue => (&mut self.blue, &mut self.red),
        }
    }
}

/// With a value for each node.
impl<T> Sides<Vec<T>> {
    /// The side that the lists of `side` lead to. That is red itself, where no node is blue.
    #[inline]
    pub fn far(&self, side: Side) -> Side {
        if self.blue.is_empty() { Side::Red } else { side.other() }
    }

    /// Red before blue.
    pub fn all(&self) -> impl Iterator<Item = &T> + Clone {
        self.red.iter().chain(&self.blue)
    }

    pub fn all_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.red.iter_mut().chain(&mut self.blue)
    }

    /// Makes all nodes red, with the blue ones last.
    pub fn join(&mut self) {
        self.red.append(&mut std::mem::take(&mut self.blue));
    }

    /// The reverse, for a graph of so many `red_nodes`.
    pub fn part(&mut self, red_nodes: usize) {
        self.blue.extend(self.red.drain(red_nodes..));
    }
}

impl<T> Index<Side> for Sides<T> {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        match side {
            Side::Red => &self.red,
            Side::Blue => &self.blue,
        }
    }
}

impl<T> IndexMut<Side> for Sides<T> {
    fn index_mut(&mut self, side: Side) -> &mut T {
        self.split_mut(side).0
    }
}
