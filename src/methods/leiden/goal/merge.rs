//! Merges neighbouring communities until none is too small and there are no more than were asked for.

use std::cmp::Reverse;

use super::scope::Scope;
use crate::base::{Result, Seed};
use crate::engine::{Bid, Engine, Ladder, Level, Partition, compact};
use crate::methods::leiden::cycle::{climb, flattened};

/// A round takes away no more than one community in this many, so that most gains are still true.
const NODES_PER_MERGE: usize = 6;
/// Bids get in each other's way, so a round looks at this many for each merge. Those further down wait.
const BIDS_PER_MERGE: usize = 3;
/// A community may take in a second one in a round if that is this many times lighter.
const MUCH_LIGHTER: u64 = 8;

/// The merges that are on offer at once.
pub(super) struct Round {
    /// The word of each community's [`Bid`].
    bids: Vec<u64>,
    /// The communities to merge, in order, and how many of them may.
    pub bidders: Vec<usize>,
    quota: usize,
}

impl Round {
    pub fn of(bids: Vec<u64>, takes_part: impl Fn(usize) -> bool) -> Round {
        let bidders = (0..bids.len()).filter(|&node| Bid::of_word(bids[node]).is_some() && takes_part(node)).collect();
        Round { bids, bidders, quota: usize::MAX }
    }

    /// Up to `most` of them.
    pub fn smallest_first(mut self, level: &Level, most: usize, seed: Seed) -> Round {
        self.bidders.sort_by_cached_key(|&node| (level.load(node).nodes, seed.then(node as u64).0));
        Round { quota: most, ..self }
    }

    /// Up to `most` of those that gain most or lose least.
    pub fn best_first(mut self, most: usize, seed: Seed) -> Round {
        self.sort_by_gain(seed);
        let quota = most.min(self.bids.len().div_ceil(NODES_PER_MERGE));
        self.bidders.truncate(BIDS_PER_MERGE * quota);
        Round { quota, ..self }
    }

    fn sort_by_gain(&mut self, seed: Seed) {
        self.bidders.sort_by_cached_key(|&node| (Reverse(Bid(self.bids[node]).appeal()), seed.then(node as u64).0));
    }

    /// The next graph's node for each of this one's, or `None` if nothing can merge.
    fn play(self, engine: &Engine, level: &Level) -> Option<Vec<u32>> {
        let masses = Vec::from_iter(level.total_masses());
        let mut targets = Vec::from_iter(0..level.nodes() as u32);
        let mut loads = Vec::from_iter((0..level.nodes()).map(|node| level.load(node)));
        let mut merges = 0;
        for node in self.bidders {
            let target = Bid(self.bids[node]).target() as usize;
            let has_grown = |node: usize| loads[node] != level.load(node);
            let is_open = !has_grown(target) || MUCH_LIGHTER * masses[node] <= masses[target];
            let has_room = engine.limits.have_room_for(loads[target] + loads[node]);
            if merges < self.quota && !has_grown(node) && targets[target] as usize == target && is_open && has_room {
                targets[node] = target as u32;
                loads[target] = loads[target] + loads[node];
                merges += 1;
            }
        }
        compact(&mut targets, level.nodes());
        (merges > 0).then_some(targets)
    }
}

/// Every label of `partition` is in use. The merged communities keep their order, so fixed ones keep their labels.
pub(super) fn merge(engine: &Engine, scope: &Scope, partition: Partition, seed: Seed) -> Result<Partition> {
    let kinds = vec![0; partition.label_count()];
    in_rounds(engine, partition, kinds, |level, _| most_urgent(engine, scope, level, seed.then(level.nodes() as u64)))
}

/// The same with any rounds. `next` gets the graph of the communities so far, and the lowest of the `kinds` in each.
pub(super) fn in_rounds(
    engine: &Engine,
    partition: Partition,
    kinds: Vec<u32>,
    next: impl Fn(&Level, &[u32]) -> Result<Round>,
) -> Result<Partition> {
    let mut ladder = Ladder::of(Level::of_communities(engine, &partition)?);
    let (rounds, _) = climb(engine, &mut ladder, kinds, |level, kinds| Ok(next(level, kinds)?.play(engine, level)))?;
    let merged = flattened(partition.label_count(), &rounds);
    if rounds.is_empty() { Ok(partition) } else { partition.merge(engine, &merged) }
}

/// First come the communities that are too small, then the crumbs, and then those that gain most or lose least.
fn most_urgent(engine: &Engine, scope: &Scope, level: &Level, seed: Seed) -> Result<Round> {
    let mut round = Round::of(level.bids_to_merge(engine, |_, _| true, seed)?, |_| true);
    let masses = Vec::from_iter(level.total_masses());
    let lightest_first = |mut nodes: Vec<usize>| {
        nodes.sort_by_cached_key(|&node| (masses[node], seed.then(node as u64).0));
        nodes
    };
    let too_small =
        Vec::from_iter(round.bidders.extract_if(.., |node| engine.limits.find_too_small(level.load(*node))));
    if !too_small.is_empty() {
        return Ok(Round { bidders: lightest_first(too_small), ..round });
    }
    let crumb_mass = scope.crumb_mass();
    let is_crumb = |node: &mut usize| masses[*node] < crumb_mass && level.load(*node).anchors == 0;
    let mut crumbs = lightest_first(round.bidders.extract_if(.., is_crumb).collect());
    round.sort_by_gain(seed);
    let Some(excess) = scope.excess(level.nodes()) else {
        round.bidders.retain(|&node| !Bid(round.bids[node]).loses());
        return Ok(round);
    };
    crumbs.truncate(excess);
    // A crumb that cannot merge in this round keeps its claim to the next.
    let most = (level.nodes() - scope.apart_count).div_ceil(NODES_PER_MERGE);
    let others = excess.saturating_sub(crumbs.len() + crumbs.len() / 2).min(most);
    let quota = crumbs.len() + others;
    crumbs.extend(round.bidders.iter().take(BIDS_PER_MERGE * others));
    Ok(Round { bidders: crumbs, quota, ..round })
}
