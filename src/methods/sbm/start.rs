//! The first groups, from communities that may have nodes of both sides.

use std::cmp::Reverse;

use super::grouping::{Grouping, Label, NO_GROUP};
use crate::base::{NONE, Result, Seed, Side, Sides};
use crate::engine::Engine;
use crate::scratch::arrays;

/// The fixed groups come first. Of the other nodes, each side's part of a community is a group. Beyond `most` groups,
/// the smallest parts share one, and a node that has edges but no community gets any.
pub fn from_communities(engine: &Engine, labels: Sides<&[u32]>, most: Sides<usize>, seed: Seed) -> Result<Grouping> {
    let count = labels.red.iter().chain(labels.blue).filter(|&&label| label != NONE).max().map_or(0, |&last| last + 1);
    let mut sizes = vec![0u32; count as usize];
    labels.red.iter().chain(labels.blue).filter(|&&label| label != NONE).for_each(|&label| sizes[label as usize] += 1);
    let mut order = Vec::from_iter((0..count).filter(|&label| sizes[label as usize] > 0));
    order.sort_by_key(|&label| Reverse(sizes[label as usize]));
    let mut grouping = Grouping { ancestry: vec![Sides::default()], ..Grouping::default() };
    for side in Side::BOTH {
        let lists = engine.measure_lists(side, |_, edges| edges.len() as u64)?;
        let (fixed_groups, fixed) = fixed_groups(engine, side, &lists);
        let mut groups = vec![NO_GROUP; count as usize];
        let is_free =
            |&node: &usize| lists[node] > 0 && labels[side][node] != NONE && !engine.limits.is_fixed(side, node);
        (0..lists.len()).filter(is_free).for_each(|node| groups[labels[side][node] as usize] = 0);
        let present = Vec::from_iter(order.iter().filter(|&&label| groups[label as usize] == 0));
        let in_use = (fixed + present.len()).min(most[side]).max(fixed).max(1);
        let shared = if in_use > fixed { (in_use - fixed).div_ceil(4) } else { in_use };
        for (rank, &label) in (fixed..).zip(present) {
            let group = if rank < in_use { rank } else { in_use - 1 - (rank - in_use) % shared };
            groups[label as usize] = group as Label;
        }
        let group = |(node, (&label, &edges)): (usize, (&u32, &u64))| match (label, edges) {
            (_, 0) => NO_GROUP,
            _ if engine.limits.is_fixed(side, node) => fixed_groups[engine.limits.fixed_labels(side)[node] as usize],
            (NONE, _) => (seed.then(node as u64).0 % in_use as u64) as Label,
            _ => groups[label as usize],
        };
        grouping.labels[side] = arrays::collect(labels[side].iter().zip(&lists).enumerate().map(group));
        grouping.ancestry[0][side] = vec![0; in_use];
    }
    Ok(grouping)
}

/// How many fixed groups have edges on each side, and the most groups that the side could have.
pub fn count_fixed(engine: &Engine) -> Result<(Sides<usize>, Sides<u64>)> {
    let mut groups = Sides::default();
    let mut most = Sides::from_fn(|side| engine.nodes_with_edges(side));
    for side in Side::BOTH.into_iter().filter(|_| engine.limits.fixed.is_some()) {
        let degrees = engine.measure_lists(side, |_, edges| edges.len() as u64)?;
        groups[side] = fixed_groups(engine, side, &degrees).1;
        let free = (0..degrees.len()).filter(|&node| degrees[node] > 0 && !engine.limits.is_fixed(side, node));
        most[side] = (groups[side] + free.count()) as u64;
    }
    Ok((groups, most))
}

/// The group of each fixed community that has edges on this `side`, and how many those are.
fn fixed_groups(engine: &Engine, side: Side, degrees: &[u64]) -> (Vec<Label>, usize) {
    let mut groups = vec![NO_GROUP; engine.limits.fixed_communities()];
    let mut count = 0;
    for (&label, &degree) in engine.limits.fixed_labels(side).iter().zip(degrees) {
        if label != NONE && degree > 0 && groups[label as usize] == NO_GROUP {
            groups[label as usize] = count.min(usize::from(NO_GROUP - 1)) as Label;
            count += 1;
        }
    }
    (groups, count)
}
