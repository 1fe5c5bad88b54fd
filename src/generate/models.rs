//! The kinds of graphs that can be generated, and what each must provide.

use crate::base::{Error, Result, Side, Sides};

/// The settings of [`Model::Forum`](crate::Model::Forum).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Forum {
    /// At 1, the default, there are 3,121,002 red and 206,882 blue nodes and 16,460,014 edges.
    pub scale: f64,
    /// The share of edges drawn without regard to groups. The default is 0.35.
    pub mixing: f64,
}

impl Default for Forum {
    fn default() -> Self {
        Forum { scale: 1.0, mixing: 0.35 }
    }
}

/// The settings of [`Model::Planted`](crate::Model::Planted).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Planted {
    /// The number of red nodes. The default is 10,000.
    pub red: u64,
    /// The number of blue nodes. The default is 5,000.
    pub blue: u64,
    /// The number of edges. By default, ten for each node of the larger side.
    pub edges: Option<u64>,
    /// The number of groups. The default is 20.
    pub groups: u64,
    /// The share of edges drawn without regard to groups. The default is 0.2.
    pub mixing: f64,
}

impl Default for Planted {
    fn default() -> Self {
        Planted { red: 10_000, blue: 5000, edges: None, groups: 20, mixing: 0.2 }
    }
}

/// The settings of [`Model::Ring`](crate::Model::Ring).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ring {
    /// The number of blocks, each of two red and three blue nodes. The default is 16.
    pub blocks: u64,
}

impl Default for Ring {
    fn default() -> Self {
        Ring { blocks: 16 }
    }
}

/// A graph whose nodes are named by the numbers from 0 up.
pub(crate) trait Generator: Sync {
    fn nodes(&self) -> Sides<u64>;

    fn edges(&self) -> u64;

    fn groups(&self) -> u64;

    fn parts(&self) -> usize;

    /// Appends one part's edges.
    fn draw(&self, part: usize, edges: &mut Vec<(u32, u32)>);

    /// The name and the group of a side's node, counting the nodes in the generator's own order.
    fn member(&self, side: Side, index: u64) -> (u32, u32);
}

pub(super) fn require(holds: bool, complaint: impl FnOnce() -> String) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::usage(complaint())) }
}
