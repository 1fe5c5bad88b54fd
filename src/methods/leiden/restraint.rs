//! Keeps the result of a warm start near that start: a move stands only if it gains enough.

use crate::base::{NONE, Result, Sides};
use crate::engine::{AWAY_BYTES, Engine, MemoryNeeds, Partition, Shape};
use crate::methods::Start;
use crate::quality::Contingency;

/// The modularity that it must gain to move all nodes, and so a hundredth of this for each 1% of them. The price rises while more
/// than one node in so many has moved. Each takes a pass, and a node that goes home may draw others after it.
const FIRST_PRICE: f64 = 0.02;
const PRICE_RISE: f64 = 1.25;
const MOST_PRICES: usize = 12;
const CALM_ONE_IN: u64 = 22;
/// A start is *poor*, and not worth staying near, if the search has moved one node in so many or gained this much.
const POOR_ONE_IN: u64 = 3;
const POOR_GAIN: f64 = 0.05;
/// Where no node is new, even this gain is more than a good start leaves.
const GAIN_WITHOUT_GROWTH: f64 = 0.01;

/// With the partition and the start.
pub(super) fn needs(shape: Shape, labels: u64) -> MemoryNeeds {
    let work = Contingency::bytes(shape.nodes, labels).max(AWAY_BYTES * shape.nodes / POOR_ONE_IN);
    MemoryNeeds::default().plus(8 * shape.nodes + 48 * labels + work)
}

/// How a partition differs from the start that it came from.
struct Departure {
    homes: Sides<Vec<u32>>,
    label_count: usize,
    /// The nodes that are not at home.
    away: u64,
    /// Over the partition in which all are.
    gain: f64,
}

impl Departure {
    fn new(engine: &Engine, partition: &Partition, start: Start) -> Result<Departure> {
        let (homes, label_count) = homes(partition, start);
        let pairs = homes.all().zip(partition.both_labels().all());
        let away = pairs.filter(|&(&home, &label)| home != NONE && home != label).count() as u64;
        let mut unmoved = partition.both_labels().clone();
        unmoved.all_mut().zip(homes.all()).filter(|&(_, &home)| home != NONE).for_each(|(label, &home)| *label = home);
        let unmoved = Partition::new(engine, unmoved, label_count)?.scaled_quality(engine);
        let gain = engine.objective.gain_between(unmoved, partition.scaled_quality(engine));
        Ok(Departure { homes, label_count, away, gain })
    }
}

pub(super) fn is_poor(engine: &Engine, partition: &Partition, start: Start) -> Result<bool> {
    let Departure { homes, away, gain, .. } = Departure::new(engine, partition, start)?;
    Ok(away > homes.all().count() as u64 / POOR_ONE_IN || gain > POOR_GAIN)
}

/// For a start that is not poor.
pub(super) fn restrained(engine: &Engine, partition: Partition, start: Start) -> Result<Partition> {
    let has_grown = start.labels.all().any(|&label| label == NONE);
    let Departure { homes, label_count, away, gain } = Departure::new(engine, &partition, start)?;
    if away == 0 || !has_grown && gain > GAIN_WITHOUT_GROWTH {
        return Ok(partition);
    }
    let mut partition = partition.with_label_count(label_count);
    let mean_weight = engine.total_weight() as f64 / homes.all().count() as f64;
    for price in std::iter::successors(Some(FIRST_PRICE), |price| Some(price * PRICE_RISE)).take(MOST_PRICES) {
        partition.send_home(engine, &homes, price * mean_weight)?;
        // All nodes of a community that does not go on have moved, even those that are at home.
        let table = Contingency::new(homes.all().zip(partition.both_labels().all()));
        let stayed: u64 = table.successions().iter().map(|cell| u64::from(cell.nodes)).sum();
        if table.nodes() - stayed <= table.nodes() / CALM_ONE_IN {
            break;
        }
    }
    Partition::new(engine, partition.into_labels(), label_count)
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
