//! Every node and edge of a graph that is small enough to draw.

use serde::Serialize;

use super::ranking::Ranking;
use super::text::{LONGEST_NODE, shortened};
use crate::base::{Result, Side, Sides};
use crate::engine::Engine;
use crate::store::{NameCursor, Store};

const MOST_NODES: usize = 1200;
const MOST_EDGES: u64 = 8000;
/// Of a node's communities, the largest so many can colour its edges.
const MOST_COMMUNITIES: usize = 8;

#[derive(Serialize)]
pub(super) struct SmallGraph {
    /// Each node's name, and the ranks of its communities.
    nodes: Sides<Vec<(String, Vec<u32>)>>,
    /// The red end, the blue end and the weight.
    edges: Vec<(usize, u32, f64)>,
}

impl SmallGraph {
    pub fn if_it_is(ranking: &Ranking, store: &Store, engine: &Engine) -> Result<Option<SmallGraph>> {
        if store.nodes(Side::Red) + store.nodes(Side::Blue) > MOST_NODES || engine.edges() > MOST_EDGES {
            return Ok(None);
        }
        let nodes = Sides::try_from_fn(|side| {
            let mut cursor = NameCursor::default();
            let describe = |node: usize| {
                let mut ranks = ranking.ranks_of(side, node);
                ranks.truncate(MOST_COMMUNITIES);
                Ok((shortened(cursor.get(&store.names[side], node)?, LONGEST_NODE), ranks))
            };
            (0..store.nodes(side)).map(describe).collect::<Result<_>>()
        })?;
        let threads = engine.stored_scan(Side::Red).all(|all: &mut Vec<(usize, u32, f64)>, block, _| {
            for (red, edges) in block.rows() {
                all.extend(edges.map(|edge| (red, block.neighbours[edge], engine.unit().value(block.weight(edge)))));
            }
            Ok(())
        })?;
        let mut edges = threads.concat();
        edges.sort_unstable_by_key(|&(red, blue, _)| (red, blue));
        Ok(Some(SmallGraph { nodes, edges }))
    }
}
