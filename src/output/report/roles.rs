//! The nodes of the plot of participation against z.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use serde::Serialize;

use super::ranking::Ranking;
use super::text::{LONGEST_NODE, shortened};
use crate::base::hash::mix;
use crate::base::{Result, Side, Sides};
use crate::engine::Engine;
use crate::quality::{RoleScratch, Roles};
use crate::store::{Block, NameCursor, Store};

/// A side with more nodes than both together shows its heaviest, and others that are drawn at random.
const HEAVIEST: usize = 500;
const DRAWN: usize = 1000;

#[derive(Serialize)]
pub(super) struct RolePlot {
    /// The name, the rank of the community, the participation and z.
    points: Sides<Vec<(String, u32, f64, f64)>>,
    #[serde(skip)]
    pub is_a_sample: bool,
}

/// The `count` nodes that have the highest keys.
pub(super) fn highest(nodes: impl Iterator<Item = (u32, u64)>, count: usize) -> Vec<u32> {
    let mut best = BinaryHeap::with_capacity(count.min(nodes.size_hint().1.unwrap_or(count)));
    for (node, key) in nodes {
        let entry = (Reverse(key), node);
        if best.len() < count {
            best.push(entry);
        } else if let Some(mut last) = best.peek_mut().filter(|last| entry < **last) {
            *last = entry;
        }
    }
    best.into_sorted_vec().into_iter().map(|(_, node)| node).collect()
}

fn plotted(side: Side, engine: &Engine) -> Result<Vec<u32>> {
    let strengths = engine.measure_lists(side, Block::strength)?;
    let linked = || (0..).zip(strengths.iter().copied()).filter(|&(_, strength)| strength > 0);
    let mut nodes = highest(linked(), HEAVIEST);
    nodes.sort_unstable();
    let others = linked().filter(|(node, _)| nodes.binary_search(node).is_err());
    let drawn = highest(others.map(|(node, _)| (node, mix(node.into()))), DRAWN);
    nodes.extend(drawn);
    nodes.sort_unstable();
    Ok(nodes)
}

impl RolePlot {
    pub fn new(ranking: &Ranking, store: &Store, engine: &Engine) -> Result<RolePlot> {
        let labels = &ranking.membership.labels;
        let rounded = |value: f64| (1000.0 * value).round() / 1000.0;
        let points: Sides<Vec<_>> = Sides::try_from_fn(|side| {
            let nodes = plotted(side, engine)?;
            let roles = Roles::new(engine, labels, ranking.order.len(), side, ranking.is_one_sided)?;
            let mut scratch = RoleScratch::default();
            let mut cursor = NameCursor::default();
            let point = |node: u32| {
                let node = node as usize;
                let role = roles.of(node, &mut scratch)?;
                let name = shortened(cursor.get(&store.names[side], node)?, LONGEST_NODE);
                Ok((name, ranking.rank(labels[side][node]), rounded(role.participation), rounded(role.within_z)))
            };
            nodes.into_iter().map(point).collect::<Result<_>>()
        })?;
        let is_a_sample =
            Side::BOTH.into_iter().any(|side| (points[side].len() as u64) < engine.nodes_with_edges(side));
        Ok(RolePlot { points, is_a_sample })
    }
}
