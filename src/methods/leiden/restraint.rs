//! Keeps the result of a warm start near that start: a move stands only if it gains enough.

use crate::base::{NONE, Result, Sides};
use crate::engine::{AWAY_BYTES, Engine, MemoryNeeds, Partition, Shape};
use crate::methods::Start;
use crate::quality::Contingency;

/// The modularity that it must gain to move all nodes, and so a hundredth of this for each 1% of them.
const PRICE: f64 = 0.1;
/// A start is poor, and not worth staying near, if the search has gained this much or moved one node in so many.
const POOR_GAIN: f64 = 0.02;
const POOR_ONE_IN: u64 = 4;
const MOST_ROUNDS: usize = 6;

/// With the partition and the start.
pub(super) fn needs(shape: Shape, labels: u64) -> MemoryNeeds {
    let work = Contingency::bytes(shape.nodes, labels).max(AWAY_BYTES * shape.nodes / POOR_ONE_IN);
    MemoryNeeds::default().plus(8 * shape.nodes + 48 * labels + work)
}

pub(super) fn restrained(engine: &Engine, partition: Partition, start: Start) -> Result<Partition> {
    let (homes, count) = homes(&partition, start);
    let nodes = homes.all().count() as u64;
    let pairs = || homes.all().zip(partition.both_labels().all());
    let away = pairs().filter(|&(&home, &label)| home != NONE && home != label).count();
    if away == 0 || away as u64 > nodes / POOR_ONE_IN {
        return Ok(partition);
    }
    let mut unmoved = partition.both_labels().clone();
    unmoved.all_mut().zip(homes.all()).filter(|&(_, &home)| home != NONE).for_each(|(label, &home)| *label = home);
    let unmoved = Partition::new(engine, unmoved, count)?.scaled_quality(engine);
    if engine.objective.gain_between(unmoved, partition.scaled_quality(engine)) > POOR_GAIN {
        return Ok(partition);
    }
    let mut partition = partition.with_label_count(count);
    let price = PRICE * engine.total_weight() as f64 / nodes as f64;
    for _ in 0..MOST_ROUNDS {
        if partition.send_home(engine, &homes, price)? <= away / 100 {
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
