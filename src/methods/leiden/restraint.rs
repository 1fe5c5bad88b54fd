//! Keeps the result of a warm start near that start: a move stands only if it gains enough.

use crate::base::{NONE, Result, Sides};
use crate::engine::{AWAY_BYTES, Engine, MemoryNeeds, Partition, Shape};
use crate::methods::Start;
use crate::quality::Contingency;

/// The modularity that it must gain to move all nodes, and so a hundredth of this for each 1% of them. The price rises while more
/// than one node in so many has moved. Each takes a pass, and a node that goes home may draw others after it.
const PRICES: [f64; 8] = [0.03, 0.03, 0.06, 0.06, 0.12, 0.12, 0.24, 0.24];
const CALM_ONE_IN: u64 = 25;
/// A start is poor, and not worth staying near, if the search has moved one node in so many or gained this much. Where nodes are
/// new, so are edges, and even a good start has more to gain.
const POOR_ONE_IN: u64 = 3;
const POOR_GAIN: f64 = 0.01;
const POOR_GAIN_AFTER_GROWTH: f64 = 0.05;

/// With the partition and the start.
pub(super) fn needs(shape: Shape, labels: u64) -> MemoryNeeds {
    let work = Contingency::bytes(shape.nodes, labels).max(AWAY_BYTES * shape.nodes / POOR_ONE_IN);
    MemoryNeeds::default().plus(8 * shape.nodes + 48 * labels + work)
}

pub(super) fn restrained(engine: &Engine, partition: Partition, start: Start) -> Result<Partition> {
    let poor_gain = if start.labels.all().any(|&label| label == NONE) { POOR_GAIN_AFTER_GROWTH } else { POOR_GAIN };
    let (homes, count) = homes(&partition, start);
    let nodes = homes.all().count() as u64;
    let pairs = || homes.all().zip(partition.both_labels().all());
    let mut away = pairs().filter(|&(&home, &label)| home != NONE && home != label).count();
    if away == 0 || away as u64 > nodes / POOR_ONE_IN {
        return Ok(partition);
    }
    let mut unmoved = partition.both_labels().clone();
    unmoved.all_mut().zip(homes.all()).filter(|&(_, &home)| home != NONE).for_each(|(label, &home)| *label = home);
    let unmoved = Partition::new(engine, unmoved, count)?.scaled_quality(engine);
    if engine.objective.gain_between(unmoved, partition.scaled_quality(engine)) > poor_gain {
        return Ok(partition);
    }
    let mut partition = partition.with_label_count(count);
    let old_nodes = homes.all().filter(|&&home| home != NONE).count() as u64;
    for price in PRICES {
        away -= partition.send_home(engine, &homes, price * engine.total_weight() as f64 / nodes as f64)?;
        if away as u64 <= old_nodes / CALM_ONE_IN {
            break;
        }
    }
    Partition::new(engine, partition.into_labels(), count)
}

/// For each node, the label of what its community in the `start` has become, and how many labels that takes.
/// A community that has dissolved gets an unused one.
fn homes(partition: &Partition, start: Start) -> (Sides<Vec<u32>>, usize) {
    let table = Contingency::new(start.labels.all().zip(partition.both_labels().all()));
    let mut successors = vec![NONE; start.label_count];
    table.matches(|_| true).iter().for_each(|cell| successors[cell.row as usize] = cell.column);
    let mut unused = partition.label_count() as u32..;
    successors.iter_mut().filter(|label| **label == NONE).zip(&mut unused).for_each(|(label, unused)| *label = unused);
    let mut homes = start.labels;
    for (home, &label) in homes.all_mut().zip(partition.both_labels().all()) {
        *home = successors.get(*home as usize).copied().filter(|_| label != NONE).unwrap_or(NONE);
    }
    (homes, unused.start as usize)
}
