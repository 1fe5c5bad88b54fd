//! Counts the graph's connected components, mostly from a sample of its lists.

use std::ops::Range;

use crate::base::Result;
use crate::engine::{Engine, UnionFind};
use crate::scratch::arrays;

/// By a sample.
fn commonest(roots: &[u32]) -> u32 {
    let mut sample = Vec::from_iter(roots.iter().copied().step_by(roots.len().div_ceil(1024)));
    sample.sort_unstable();
    sample.chunk_by(|a, b| a == b).max_by_key(|alike| alike.len()).map_or(0, |alike| alike[0])
}

/// The number of the graph's connected components. A node without edges is one.
pub(crate) fn count_components(engine: &Engine) -> Result<u64> {
    const SAMPLED_BLOCKS: usize = 4;
    const ONE_SAMPLE_IN: usize = 6;
    let side = engine.smaller_side();
    let rows = &engine.store.rows[side.other()];
    let mut parents = arrays::collect(0..engine.nodes(side) as u32);
    // A sample of the lists joins most nodes into one set. Only lists that leave it need a closer look.
    let is_sampled = |nodes: Range<usize>| (rows.block_of(nodes.start) / SAMPLED_BLOCKS).is_multiple_of(ONE_SAMPLE_IN);
    join_neighbours(engine, &mut parents, is_sampled, &[])?;
    UnionFind::flatten(&mut parents);
    let main = commonest(&parents);
    let outside = |roots: &[u32]| roots.iter().rfold(0, |bits, &root| bits << 1 | u64::from(root != main));
    let outsiders = Vec::from_iter(parents.chunks(64).map(outside));
    if outsiders.iter().any(|&bits| bits != 0) {
        join_neighbours(engine, &mut parents, |nodes| !is_sampled(nodes), &outsiders)?;
    }
    let roots = parents.iter().zip(0..).filter(|&(&parent, node)| parent == node).count() as u64;
    Ok(roots + engine.nodes(side.other()) as u64 - engine.nodes_with_edges(side.other()))
}

/// Joins the neighbours of each of the larger side's `wanted` nodes. If there are `outsiders`, one bit a
/// node, all other nodes are in one set already.
fn join_neighbours(
    engine: &Engine,
    parents: &mut [u32],
    wanted: impl Fn(Range<usize>) -> bool + Sync,
    outsiders: &[u64],
) -> Result<()> {
    let sets = UnionFind::new(parents);
    let scan = engine.scan(engine.smaller_side().other());
    let is_outside = |node: u32| outsiders.get(node as usize / 64).is_none_or(|bits| bits >> (node % 64) & 1 == 1);
    scan.some(&mut scan.workers(), wanted, |anchor: &mut Option<u32>, block, continues| {
        let mut join = |list: &[u32]| {
            list.iter().for_each(|&node| *anchor = Some(anchor.map_or(node, |anchor| sets.join(anchor, node))));
            *anchor = anchor.filter(|_| continues);
        };
        if block.nodes() == 1 {
            join(&block.neighbours);
            return Ok(());
        }
        let mut row = 0;
        let mut edge = 0;
        while let Some(further) = block.neighbours[edge..].iter().position(|&node| is_outside(node)) {
            while block.offsets[row + 1] as usize <= edge + further {
                row += 1;
            }
            join(&block.neighbours[block.edges_of(row)]);
            edge = block.edges_of(row).end;
        }
        Ok(())
    })
}
