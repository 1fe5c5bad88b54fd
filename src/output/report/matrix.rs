//! The biadjacency matrix of a small graph, ordered by community. Lengths are in cells.

use super::ranking::{Ranking, shortened};
use crate::base::{NONE, Result, Side, Sides};
use crate::engine::Engine;
use crate::store::{NameCursor, Store};

const MOST_NODES: usize = 1200;
const MOST_EDGES: u64 = 8000;
const LONGEST_LABEL: usize = 32;
const COLOURS: u32 = 8;

pub(super) struct Matrix {
    pub rows: Vec<String>,
    pub columns: Vec<String>,
    /// The room for the names on the left and on top.
    pub margins: [usize; 2],
    pub blocks: Vec<Patch>,
    pub edges: Vec<Patch>,
}

pub(super) struct Patch {
    pub x: usize,
    pub y: usize,
    pub width: usize,
    pub height: usize,
    /// `None` for an edge between communities.
    pub colour: Option<u32>,
    pub opacity: f64,
}

impl Matrix {
    /// A node in several communities stands with the largest.
    pub fn of_small_graph(ranking: &Ranking, store: &Store, engine: &Engine) -> Result<Option<Matrix>> {
        if store.nodes(Side::Red) + store.nodes(Side::Blue) > MOST_NODES || engine.edges() > MOST_EDGES {
            return Ok(None);
        }
        let ranks_of = |side: Side, node: usize| {
            let mut labels = Vec::new();
            ranking.cover().append(side, node, &mut labels);
            labels.into_iter().map(|label| ranking.ranks[label as usize]).collect::<Vec<_>>()
        };
        let order: Sides<Vec<(u32, usize)>> = Sides::from_fn(|side| {
            let ranked =
                (0..store.nodes(side)).map(|node| (ranks_of(side, node).into_iter().min().unwrap_or(NONE), node));
            let mut order: Vec<_> = ranked.collect();
            order.sort_unstable();
            order
        });
        let names: Sides<Vec<String>> = Sides::try_from_fn(|side| {
            let mut cursor = NameCursor::default();
            order[side]
                .iter()
                .map(|&(_, node)| Ok(shortened(cursor.get(&store.names[side], node)?, LONGEST_LABEL)))
                .collect::<Result<_>>()
        })?;

        let threads = engine.scan(Side::Red).all(|all: &mut Vec<(usize, usize, u64)>, block, _| {
            for (red, edges) in block.rows() {
                all.extend(edges.map(|edge| (red, block.neighbours[edge] as usize, block.weight(edge))));
            }
            Ok(())
        })?;
        let mut edges = threads.concat();
        edges.sort_unstable();
        let heaviest = edges.iter().map(|edge| edge.2).max().unwrap_or(1) as f64;
        let place = |side: Side, node: usize| order[side].iter().position(|pair| pair.1 == node).unwrap_or(0);
        let edge = |(red, blue, weight): (usize, usize, u64)| {
            let others = ranks_of(Side::Blue, blue);
            let x = place(Side::Blue, blue);
            let y = place(Side::Red, red);
            let colours = |rank: &u32| ranking.is_one_sided || others.contains(rank);
            let common = ranks_of(Side::Red, red).into_iter().filter(colours).min();
            let opacity = 0.3 + 0.7 * (weight as f64).ln_1p() / heaviest.ln_1p();
            Patch { x, y, width: 1, height: 1, colour: common.map(|rank| rank % COLOURS), opacity }
        };
        let block = |rank: u32| {
            let start = |side: Side, rank: u32| order[side].partition_point(|pair| pair.0 < rank);
            let [[y, bottom], [x, right]] = Side::BOTH.map(|side| [start(side, rank), start(side, rank + 1)]);
            let width = right - x;
            let height = bottom - y;
            (width * height > 0).then_some(Patch { x, y, width, height, colour: Some(rank % COLOURS), opacity: 0.14 })
        };
        let margin = |side: Side| names[side].iter().map(|name| name.chars().count()).max().unwrap_or(0) / 2 + 2;
        Ok(Some(Matrix {
            margins: Side::BOTH.map(margin),
            blocks: match ranking.is_one_sided {
                true => stripes(&order),
                false => (0..ranking.order.len() as u32).filter_map(block).collect(),
            },
            edges: edges.into_iter().map(edge).collect(),
            rows: names.red,
            columns: names.blue,
        }))
    }
}

/// A band behind every other group of each side.
fn stripes(order: &Sides<Vec<(u32, usize)>>) -> Vec<Patch> {
    let whole = || Patch { x: 0, y: 0, width: order.blue.len(), height: order.red.len(), colour: None, opacity: 0.12 };
    let mut stripes = Vec::new();
    for side in Side::BOTH {
        let mut start = 0;
        for (number, group) in order[side].chunk_by(|a, b| a.0 == b.0).enumerate() {
            let stripe = match side {
                Side::Red => Patch { y: start, height: group.len(), ..whole() },
                Side::Blue => Patch { x: start, width: group.len(), ..whole() },
            };
            stripes.extend((number % 2 == 1).then_some(stripe));
            start += group.len();
        }
    }
    stripes
}
