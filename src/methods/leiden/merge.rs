//! Merges neighbouring communities until none is too small and there are no more than were asked for.

use std::cmp::Reverse;

use super::goal::Scope;
use crate::base::{Result, Seed};
use crate::engine::{Bid, Engine, Level, Partition, compact};

/// A round takes away no more than one community in this many, so that most gains are still true.
const NODES_PER_MERGE: usize = 6;
/// Bids get in each other's way, so a round looks at this many for each merge. Those further down wait.
const BIDS_PER_MERGE: usize = 3;
/// A community may take in a second one in a round if that is this many times lighter.
const MUCH_LIGHTER: u64 = 8;

/// Every label of `partition` is in use. The merged communities keep their order, so fixed ones keep their labels.
pub(super) fn merge(engine: &Engine, scope: &Scope, partition: Partition, seed: Seed) -> Result<Partition> {
    let mut level = Level::of_communities(engine, &partition)?;
    let mut merged = Vec::from_iter(0..level.nodes() as u32);
    while let Some(pieces) = round(engine, scope, &level, seed.then(level.nodes() as u64))? {
        merged.iter_mut().for_each(|community| *community = pieces[*community as usize]);
        let communities = pieces.iter().max().map_or(0, |&last| last as usize + 1) - scope.apart_count;
        if scope.goal.communities == Some(communities as u64) && scope.goal.fewest == 1 {
            break;
        }
        level = level.collapse(engine, &pieces)?;
    }
    let is_unchanged = merged.iter().copied().eq(0..merged.len() as u32);
    if is_unchanged { Ok(partition) } else { partition.merge(engine, &merged) }
}

/// The next graph's node for each of this one's, or `None` if nothing is left that can merge.
fn round(engine: &Engine, scope: &Scope, level: &Level, seed: Seed) -> Result<Option<Vec<u32>>> {
    let bids = level.bids_to_merge(engine, seed)?;
    let masses = Vec::from_iter(level.total_masses());
    let (bidders, quota) = most_urgent(engine, scope, level, &bids, &masses, seed);
    let mut targets = Vec::from_iter(0..level.nodes() as u32);
    let mut loads = Vec::from_iter((0..level.nodes()).map(|node| level.load(node)));
    let mut merges = 0;
    for node in bidders {
        let target = Bid(bids[node]).target() as usize;
        let has_grown = |node: usize| loads[node] != level.load(node);
        let is_open = !has_grown(target) || MUCH_LIGHTER * masses[node] <= masses[target];
        let has_room = engine.limits.have_room_for(loads[target] + loads[node]);
        if merges < quota && !has_grown(node) && targets[target] as usize == target && is_open && has_room {
            targets[node] = target as u32;
            loads[target] = loads[target] + loads[node];
            merges += 1;
        }
    }
    compact(&mut targets, level.nodes());
    Ok((merges > 0).then_some(targets))
}

/// The communities to merge next, in order, and how many of them may. First come those that are too
/// small, then the crumbs, and then those that gain most or lose least.
fn most_urgent(
    engine: &Engine,
    scope: &Scope,
    level: &Level,
    bids: &[u64],
    masses: &[u64],
    seed: Seed,
) -> (Vec<usize>, usize) {
    let bidders = || (0..level.nodes()).filter(|&node| Bid::of_word(bids[node]).is_some());
    let lightest_first = |mut nodes: Vec<usize>| {
        nodes.sort_by_cached_key(|&node| (masses[node], seed.then(node as u64).0));
        nodes
    };
    let too_small = Vec::from_iter(bidders().filter(|&node| engine.limits.find_too_small(level.load(node))));
    if !too_small.is_empty() {
        return (lightest_first(too_small), usize::MAX);
    }
    let communities = level.nodes() - scope.apart_count;
    let excess = scope.goal.communities.map(|asked| communities.saturating_sub(asked as usize));
    let crumb_mass = scope.crumb_mass();
    let is_crumb = |node: &usize| masses[*node] < crumb_mass && level.load(*node).anchors == 0;
    let mut best = Vec::from_iter(bidders().filter(|node| !is_crumb(node)));
    best.sort_by_cached_key(|&node| (Reverse(Bid(bids[node]).appeal()), seed.then(node as u64).0));
    let Some(excess) = excess else {
        best.retain(|&node| !Bid(bids[node]).loses());
        return (best, usize::MAX);
    };
    let mut crumbs = lightest_first(bidders().filter(is_crumb).collect());
    crumbs.truncate(excess);
    // A crumb that cannot merge in this round keeps its claim to the next.
    let others = excess.saturating_sub(crumbs.len() + crumbs.len() / 2).min(communities.div_ceil(NODES_PER_MERGE));
    let quota = crumbs.len() + others;
    crumbs.extend(best.into_iter().take(BIDS_PER_MERGE * others));
    (crumbs, quota)
}
