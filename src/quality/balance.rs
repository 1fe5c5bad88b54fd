//! How evenly the nodes are spread over the communities.

use serde::Serialize;

use super::sizes::count_labels;
use super::{Cover, Sizes};
use crate::base::words::{count, counted, percent};
use crate::base::{Result, Side};
use crate::engine::{Engine, count_components};

/// From this share on, a community holds nearly all of a side,
const NEARLY_ALL: f64 = 0.9;
/// if the side has at least this many nodes.
const FEWEST_NODES: usize = 10;

/// What the number of communities alone hides.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Balance {
    /// The largest share of the red nodes that one community holds.
    pub largest_red_share: f64,
    /// The same for the blue nodes. It is 0 just if the graph is one-mode.
    pub largest_blue_share: f64,
    /// How many communities, from the largest down, hold 95% of the nodes.
    pub communities_95: u64,
    /// The number of the graph's connected components. A node without edges is one.
    pub components: u64,
}

impl Balance {
    /// The communities are numbered by their `sizes`.
    pub(crate) fn new(engine: &Engine, cover: Cover, sizes: &Sizes, are_connected: bool) -> Result<Balance> {
        let largest_share = |side: Side| {
            let mut nodes = vec![0u32; sizes.several.len()];
            count_labels(&cover.labels[side], &mut nodes, engine.runtime());
            for &(_, label) in &cover.extra.0[side] {
                nodes.get_mut(label as usize).into_iter().for_each(|nodes| *nodes += 1);
            }
            let all = engine.nodes(side) as u32;
            f64::from(nodes.into_iter().fold(1, u32::max).min(all)) / f64::from(all.max(1))
        };
        Ok(Balance {
            largest_red_share: largest_share(Side::Red),
            largest_blue_share: largest_share(Side::Blue),
            communities_95: sizes.holding(95),
            components: count_components(
                engine,
                if are_connected { &cover.labels[engine.smaller_side()] } else { &[] },
            )?,
        })
    }

    /// What one community holds at most, and how many hold nearly all.
    pub(crate) fn in_words(&self) -> [String; 2] {
        let [red, blue] = [self.largest_red_share, self.largest_blue_share].map(percent);
        let hold = if self.communities_95 == 1 { "community holds" } else { "communities hold" };
        let components = counted(self.components, "component");
        let of_two_sides = format!("up to {red} of the red nodes, and up to {blue} of the blue");
        [
            if self.largest_blue_share > 0.0 { of_two_sides } else { format!("{red} of the nodes") },
            format!("{} {hold} 95% of the nodes; the graph has {components}", count(self.communities_95)),
        ]
    }

    /// In words, if one community holds nearly all of a side.
    pub(crate) fn lopsidedness(&self, engine: &Engine) -> Option<String> {
        let shares = [(self.largest_red_share, Side::Red), (self.largest_blue_share, Side::Blue)];
        let telling =
            shares.into_iter().filter(|&(share, side)| share >= NEARLY_ALL && engine.nodes(side) >= FEWEST_NODES);
        let (share, side) = telling.max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(format!("one community holds {} of the {}s", percent(share), engine.kind().noun(side)))
    }
}
