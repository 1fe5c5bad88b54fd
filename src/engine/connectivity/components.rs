//! Counts the graph's connected components, mostly from a sample of its lists.

use std::ops::Range;

use super::pieces::join_one_set;
use crate::base::{NONE, Result};
use crate::engine::{Engine, UnionFind};
use crate::scratch::arrays;

/// By a sample.
fn commonest(roots: &[u32]) -> u32 {
    let mut sample = Vec::from_iter(roots.iter().copied().step_by(roots.len().div_ceil(1024)));
    sample.sort_unstable();
    sample.chunk_by(|a, b| a == b).max_by_key(|alike| alike.len()).map_or(0, |alike| alike[0])
}

/// The number of the graph's connected components. A node without edges is one. Any labels of the smaller side that are
/// known to be `connected` give it a head start.
pub(crate) fn count_components(engine: &Engine, connected: &[u32]) -> Result<u64> {
    let side = engine.smaller_side();
    let mut first_members = vec![NONE; connected.iter().fold(0, |count, &label| count.max(label as usize + 1))];
    let mut parents = arrays::collect((0..engine.nodes(side) as u32).map(|node| {
        let Some(&label) = connected.get(node as usize) else { return node };
        let first = &mut first_members[label as usize];
        *first = node.min(*first);
        *first
    }));
    if engine.has_one_set() {
        join_one_set(engine, &mut parents, |_, _| true)
    } else {
        join_centres(engine, &mut parents)
    }?;
    let roots = parents.iter().zip(0..).filter(|&(&parent, node)| parent == node).count() as u64;
    Ok(roots + engine.nodes(side.other()) as u64 - engine.nodes_with_edges(side.other()))
}

/// A sample of the lists joins most nodes into one set. Only lists that leave it need a closer look.
fn join_centres(engine: &Engine, parents: &mut [u32]) -> Result<()> {
    const SAMPLED_BLOCKS: usize = 4;
    /// Of each so many stretches of those, the ones that each pass reads.
    const STRETCHES: usize = 48;
    const PASSES: [Range<usize>; 3] = [0..1, 1..8, 8..STRETCHES];
    let rows = engine.rows(engine.smaller_side().other());
    let mut outsiders = Vec::new();
    for stretches in PASSES {
        let is_due =
            |nodes: Range<usize>| stretches.contains(&(rows.block_of(nodes.start) / SAMPLED_BLOCKS % STRETCHES));
        join_neighbours(engine, parents, is_due, &outsiders)?;
        UnionFind::flatten(parents);
        let main = commonest(parents);
        let outside = |roots: &[u32]| roots.iter().rfold(0, |bits, &root| bits << 1 | u64::from(root != main));
        outsiders = Vec::from_iter(parents.chunks(64).map(outside));
        if outsiders.iter().all(|&bits| bits == 0) {
            break;
        }
    }
    Ok(())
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
    scan.some(&mut scan.workers(), wanted, |contact: &mut Option<u32>, block, continues| {
        let mut join = |list: &[u32]| {
            list.iter().for_each(|&node| *contact = Some(contact.map_or(node, |contact| sets.join(contact, node))));
            *contact = contact.filter(|_| continues);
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
