//! Makes a partition meet a goal.
//!
//! Communities are split into their connected pieces, lone nodes are placed, and neighbours merge. What
//! is still amiss is then loosened, and the same is tried again.

use serde::{Deserialize, Serialize};

use super::merge::merge;
use super::scope::{Goal, Scope};
use crate::base::words::count;
use crate::base::{Error, NONE, Result, Seed, Side};
use crate::engine::{Engine, Limits, Load, Motive, Partition, reseat, split_into_pieces};
use crate::store::Block;

const MOST_ATTEMPTS: u64 = 40;
/// So many attempts in a row may leave no fewer faults than the best.
const PATIENCE: u64 = 4;
/// How many steps from its edge a community may grow in one attempt.
const MOST_LAYERS: u64 = 24;

/// How far a partition is from the goal.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Faults {
    pub too_many: usize,
    pub too_few: usize,
    pub too_small: usize,
    /// The nodes by which communities are too large, and those that found no seat.
    pub too_large: usize,
}

impl Faults {
    pub fn count(self) -> usize {
        self.too_many + self.too_few + self.too_small + self.too_large
    }

    pub fn into_error(self, goal: Goal) -> Error {
        let (left, fault) = match self {
            Faults { too_small: left @ 1.., .. } => (left, "too small"),
            Faults { too_many: left @ 1.., .. } => (left, "too many"),
            Faults { too_large: left @ 1.., .. } => (left, "nodes without room"),
            Faults { too_few, .. } => (too_few, "too few"),
        };
        let left = count(left as u64);
        Error::usage(format!("found no way to have {}: the best try had {left} {fault}", goal.in_words()))
            .with_hint("widen the limits, or leave one out; a hub needs room for all its leaves")
    }
}

#[derive(Clone, Copy)]
pub(super) struct Fitter<'a> {
    /// With the goal's limits.
    pub engine: &'a Engine<'a>,
    pub scope: &'a Scope,
}

impl Fitter<'_> {
    /// The inner error has the fewest faults that any attempt left.
    pub fn fit(&self, mut partition: Partition, seed: Seed) -> Result<Result<Partition, Faults>> {
        let mut best: Option<(Faults, u64)> = None;
        let mut has_founded = false;
        for attempt in 0.. {
            let seed = seed.then(attempt);
            partition = self.connected(partition)?;
            // A community that has just been founded may be one node.
            if !has_founded {
                partition = self.place_lone_nodes(partition, self.engine.smaller_side().other(), seed)?;
            }
            let mut unplaced = 0;
            if self.scope.goal.forces_merges() {
                (partition, unplaced) = self.label_lone_nodes(partition)?;
            }
            if self.scope.goal.communities.is_none() || self.faults(&self.loads(&partition)).count() > 0 {
                partition = merge(self.engine, self.scope, partition, seed)?;
            }
            let loads = self.loads(&partition);
            let mut faults = self.faults(&loads);
            faults.too_large += unplaced;
            if faults.count() == 0 {
                break;
            }
            let (fewest, since) = best.filter(|best| best.0.count() <= faults.count()).unwrap_or((faults, attempt));
            if attempt == since + PATIENCE || attempt == MOST_ATTEMPTS {
                return Ok(Err(fewest));
            }
            best = Some((fewest, since));
            has_founded |= faults.too_few > 0;
            partition = match faults {
                Faults { too_few: missing @ 1.., .. } => {
                    self.until_settled(self.found(partition, missing, seed)?, Motive::Need, seed)?
                }
                Faults { too_many: 0, too_small: 1.., .. } => self.until_settled(partition, Motive::Need, seed)?,
                Faults { too_many, .. } => self.dissolve(partition, &loads, too_many, seed)?,
            };
        }
        Ok(Ok(partition))
    }

    /// Gives each connected piece a label, without gaps. The fixed communities come first and keep
    /// the pieces that hold a fixed node. Each component that stays apart comes next.
    pub fn connected(&self, partition: Partition) -> Result<Partition> {
        let Fitter { engine, scope } = *self;
        let label_count = partition.label_count();
        let mut pieces = split_into_pieces(engine, partition.into_labels(), label_count)?;
        let first_apart = engine.limits.fixed_communities() as u32;
        let mut labels = Vec::from_iter(scope.apart.iter().map(|&apart| first_apart.saturating_add(apart)));
        for side in Side::BOTH {
            let fixed = pieces[side].iter().zip(engine.limits.fixed_labels(side));
            for (&piece, &label) in fixed.filter(|&(&piece, &label)| piece != NONE && label != NONE) {
                labels[piece as usize] = label;
            }
        }
        let mut count = first_apart + scope.apart_count as u32;
        for &piece in &pieces[engine.smaller_side()] {
            if labels[piece as usize] == NONE {
                labels[piece as usize] = count;
                count += 1;
            }
        }
        for side in Side::BOTH {
            let fixed = engine.limits.fixed_labels(side);
            engine.runtime().update(&mut pieces[side], |first, pieces| {
                for (node, piece) in (first..).zip(pieces) {
                    *piece = labels.get(*piece as usize).or(fixed.get(node)).copied().unwrap_or(NONE);
                }
            });
        }
        Partition::new(engine, pieces, count as usize)
    }

    pub fn place_lone_nodes(&self, partition: Partition, side: Side, seed: Seed) -> Result<Partition> {
        if !partition.lacks_labels(self.engine, side) {
            return Ok(partition);
        }
        Ok(reseat(self.engine, &partition, side, Motive::Company, seed)?.unwrap_or(partition))
    }

    /// Makes a community of each node of the larger side that has edges and found no place. Memory
    /// allows for as many as there are stars and communities asked for; it counts the rest.
    fn label_lone_nodes(&self, partition: Partition) -> Result<(Partition, usize)> {
        let engine = self.engine;
        let side = engine.smaller_side().other();
        if !partition.lacks_labels(engine, side) {
            return Ok((partition, 0));
        }
        let strengths = engine.measure_lists(side, Block::strength)?;
        let most = engine.nodes(side.other()) + self.scope.goal.communities.unwrap_or(0) as usize;
        let mut count = partition.label_count();
        let mut labels = partition.into_labels();
        let mut lone = labels[side].iter_mut().zip(strengths).filter(|(label, mass)| **label == NONE && *mass > 0);
        for (label, _) in lone.by_ref().take(most) {
            *label = count as u32;
            count += 1;
        }
        let unplaced = lone.count();
        Ok((Partition::new(engine, labels, count)?, unplaced))
    }

    /// Of the communities that the goal applies to. The others have an empty one.
    pub fn loads(&self, partition: &Partition) -> Vec<Load> {
        let fixed = self.engine.limits.fixed_communities();
        let mut loads = Load::of_labels(partition.both_labels(), partition.label_count(), 0..fixed);
        loads[fixed..fixed + self.scope.apart_count].fill(Load::default());
        loads
    }

    fn faults(&self, loads: &[Load]) -> Faults {
        let in_use = loads.iter().filter(|load| load.nodes > 0);
        let count = in_use.clone().count();
        let asked = self.scope.goal.communities.map_or(count, |asked| asked as usize);
        Faults {
            too_many: count.saturating_sub(asked),
            too_few: asked.saturating_sub(count),
            too_large: in_use.clone().map(|load| load.nodes.saturating_sub(self.scope.goal.most) as usize).sum(),
            too_small: in_use.filter(|&&load| self.engine.limits.find_too_small(load)).count(),
        }
    }

    /// Founds `missing` communities, each of one weakly tied node that a large community can spare.
    fn found(&self, partition: Partition, missing: usize, seed: Seed) -> Result<Partition> {
        let engine = self.engine;
        let fewest = self.scope.goal.fewest;
        let mut loads = self.loads(&partition);
        let mut count = partition.label_count();
        let end = count + missing;
        let mut labels = partition.into_labels();
        for side in [engine.smaller_side().other(), engine.smaller_side()] {
            let strengths = engine.measure_lists(side, Block::strength)?;
            let is_free =
                |&node: &u32| labels[side][node as usize] != NONE && !engine.limits.is_fixed(side, node as usize);
            let mut nodes = Vec::from_iter((0..strengths.len() as u32).filter(is_free));
            nodes.sort_unstable_by_key(|&node| (strengths[node as usize], seed.then(node.into()).0));
            for node in nodes {
                let label = &mut labels[side][node as usize];
                let load = &mut loads[*label as usize];
                if count < end && load.nodes / 2 >= fewest {
                    load.nodes -= fewest;
                    *label = count as u32;
                    count += 1;
                }
            }
        }
        Partition::new(engine, labels, count)
    }

    /// Has both sides move for one `motive`, for as long as any node does.
    pub fn until_settled(&self, mut partition: Partition, motive: Motive, seed: Seed) -> Result<Partition> {
        for layer in 0..MOST_LAYERS {
            let mut has_moved = false;
            for side in Side::BOTH {
                if let Some(moved) = reseat(self.engine, &partition, side, motive, seed.then(layer))? {
                    partition = moved;
                    has_moved = true;
                }
            }
            if !has_moved {
                break;
            }
        }
        Ok(partition)
    }

    /// Shares out the nodes of the `excess` smallest communities among their neighbours. Those that
    /// then hold too many pass some on.
    fn dissolve(&self, partition: Partition, loads: &[Load], excess: usize, seed: Seed) -> Result<Partition> {
        let mut order = Vec::from_iter((0..loads.len()).filter(|&at| loads[at].nodes > 0 && loads[at].anchors == 0));
        order.sort_by_key(|&label| loads[label].nodes);
        let mut kept = Vec::from_iter(0..loads.len() as u32);
        order.iter().take(excess).for_each(|&label| kept[label] = NONE);
        let placed = self.until_settled(partition.merge(self.engine, &kept)?, Motive::Company, seed)?;
        let roomy = self.engine.within(Limits { most: u32::MAX, ..self.engine.limits });
        let crowded = Fitter { engine: &roomy, scope: self.scope }.until_settled(placed, Motive::Company, seed)?;
        self.until_settled(crowded, Motive::Crowding, seed)
    }
}
