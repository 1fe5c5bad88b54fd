//! Finds a community for each node that is alone in its own.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use crate::base::{NONE, Result, Side};
use crate::engine::context::collect::{LabelSums, PerNode, Total};
use crate::engine::{Engine, Partition};
use crate::scratch::arrays;

/// Moves each lone node to the neighbouring community that gains most, unless all lose. At
/// resolution 1 or below there always is one, since the gains of all add up to 0 or more.
///
/// `partition` is as [`Partition::into_connected`] leaves it, and stays connected.
pub(crate) fn settle_lone_nodes(engine: &Engine, partition: &mut Partition) -> Result<()> {
    let smaller = engine.smaller_side();
    if partition.lacks_labels(engine, smaller.other()) {
        settle_side(engine, partition, smaller.other())?;
    }
    let (own, other) = partition.masses.split_mut(smaller);
    if own.iter().zip(other).any(|(own, other)| *own > 0 && *other == 0) {
        settle_side(engine, partition, smaller)?;
        // A piece is named after its first node, so these are the labels that were left.
        for (label, &now) in partition.labels[smaller].iter().enumerate() {
            if now as usize != label {
                partition.masses[smaller][label] = 0;
            }
        }
    }
    Ok(())
}

/// Adds the movers to their new communities. Nodes of one side do not change each other's gains.
fn settle_side(engine: &Engine, partition: &mut Partition, side: Side) -> Result<()> {
    let mut arrived: Vec<u64> = arrays::zeroed(partition.label_count());
    let (labels, other_labels) = partition.labels.split_mut(side);
    let other_masses = &partition.masses[side.other()];
    let is_lone = |label: &AtomicU32| match label.load(Relaxed) {
        NONE => true,
        label => side == engine.smaller_side() && other_masses[label as usize] == 0,
    };
    engine.shared_scan(side).with_whole_lists().collect_some(
        (PerNode::new(labels), (LabelSums::new(&mut arrived), Total(&mut partition.inside))),
        |(labels, _), nodes| labels[nodes].iter().any(is_lone),
        |(labels, (arrived, _)), ((), (changes, inside)), labelled: &mut Vec<(u32, u64)>, block, _| {
            for (node, edges) in block.rows().filter(|&(node, _)| is_lone(&labels[node])) {
                let strength = block.strength(edges.clone());
                labelled.clear();
                labelled.extend(edges.map(|edge| (other_labels[block.neighbours[edge] as usize], block.weight(edge))));
                labelled.retain(|&(label, _)| label != NONE);
                if let Some((label, weight)) = best_to_join(engine, labelled, strength, other_masses) {
                    labels[node].store(label, Relaxed);
                    arrived.add(changes, std::iter::once((label, strength)));
                    *inside += weight;
                }
            }
        },
    )?;
    partition.masses[side].iter_mut().zip(arrived).for_each(|(mass, arrived)| *mass += arrived);
    Ok(())
}

/// The label among `edges` that loses nothing and gains most, and the weight that leads to it.
fn best_to_join(engine: &Engine, edges: &mut [(u32, u64)], strength: u64, masses: &[u64]) -> Option<(u32, u64)> {
    edges.sort_unstable();
    let candidates = edges.chunk_by(|a, b| a.0 == b.0).map(|alike| {
        let label = alike[0].0;
        let weight = alike.iter().map(|&(_, weight)| weight).sum();
        (engine.objective.label_scores().exact(weight, strength, masses[label as usize]), label, weight)
    });
    candidates.max().filter(|&(gain, ..)| gain >= 0).map(|(_, label, weight)| (label, weight))
}
