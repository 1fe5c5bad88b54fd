//! The first groups, from communities that may have nodes of both sides.

use std::cmp::Reverse;

use super::grouping::{Grouping, Label, NO_GROUP};
use crate::base::{NONE, Result, Seed, Side, Sides};
use crate::engine::Engine;
use crate::scratch::arrays;

/// Each side's part of a community is a group. Beyond `most` groups, the smallest parts share one,
/// and a node that has edges but no community gets any.
pub fn from_communities(engine: &Engine, labels: Sides<&[u32]>, most: Sides<usize>, seed: Seed) -> Result<Grouping> {
    let count = labels.red.iter().chain(labels.blue).filter(|&&label| label != NONE).max().map_or(0, |&last| last + 1);
    let mut sizes = vec![0u32; count as usize];
    labels.red.iter().chain(labels.blue).filter(|&&label| label != NONE).for_each(|&label| sizes[label as usize] += 1);
    let mut order = Vec::from_iter((0..count).filter(|&label| sizes[label as usize] > 0));
    order.sort_by_key(|&label| Reverse(sizes[label as usize]));
    let mut grouping = Grouping { ancestry: vec![Sides::default()], ..Grouping::default() };
    for side in Side::BOTH {
        let lists = engine.measure_lists(side, |_, edges| edges.len() as u64)?;
        let mut groups = vec![NO_GROUP; count as usize];
        for (&label, _) in labels[side].iter().zip(&lists).filter(|&(&label, &edges)| label != NONE && edges > 0) {
            groups[label as usize] = 0;
        }
        let present = Vec::from_iter(order.iter().filter(|&&label| groups[label as usize] == 0));
        let in_use = present.len().clamp(1, most[side]);
        let shared = in_use.div_ceil(4);
        for (rank, &label) in present.into_iter().enumerate() {
            let group = if rank < in_use { rank } else { in_use - 1 - (rank - in_use) % shared };
            groups[label as usize] = group as Label;
        }
        let group = |(node, (&label, &edges)): (usize, (&u32, &u64))| match (label, edges) {
            (_, 0) => NO_GROUP,
            (NONE, _) => (seed.then(node as u64).0 % in_use as u64) as Label,
            _ => groups[label as usize],
        };
        grouping.labels[side] = arrays::collect(labels[side].iter().zip(&lists).enumerate().map(group));
        grouping.ancestry[0][side] = vec![0; in_use];
    }
    Ok(grouping)
}
