//! Reaches a number of communities by dividing large ones, where a higher resolution fails.
//!
//! A high resolution only shaves crumbs off a community that has no groups inside. Then the crumbs go, and the others are divided.
//! It also cuts what is heaviest, such as a hub from its leaves. Then those of resolution 1 are divided instead.
//! To divide a community, it is put together again from its stars, and the merging stops at the number asked for.

use super::fit::Fitter;
use super::merge::{self, Round};
use super::scope::{CRUMB_SHARE, Goal, Scope};
use crate::base::{NONE, Result, Seed, Side};
use crate::engine::{Engine, Following, Limits, Load, Motive, Partition, reseat, star_cells};
use crate::methods::leiden::stars::Stars;

/// A higher resolution follows the graph's own groups, so it takes this share more modularity to set it aside.
const CLEAR_GAIN: f64 = 0.05;
/// A part of a large community gets at least this share of the mean size.
const PART_SHARE: f64 = 0.5;
/// How often the sizes are evened out at most, and how many times in a row that may come no nearer.
const MOST_EVENINGS: u64 = 200;
const PATIENCE: u64 = 30;

/// The communities of a `result`, merged for as long as that gains.
pub(super) fn united(fitter: Fitter, result: &Partition, seed: Seed) -> Result<Partition> {
    let Fitter { engine, scope } = fitter;
    let free = Scope { goal: Goal { communities: None, fewest: 1, ..scope.goal }, ..scope.clone() };
    merge::merge(&engine.within(Limits { fewest: 0, ..engine.limits }), &free, fitter.connected(result.clone())?, seed)
}

/// The parts of a `whole`, and the size below which none should shrink.
pub(super) fn parts(fitter: Fitter, whole: &Partition, seed: Seed) -> Result<(Partition, u32)> {
    let whole = fitter.connected(whole.clone())?;
    let fewest = fewest_in_a_part(&fitter.loads(&whole), fitter.scope);
    Ok((evened(fitter, divide(fitter, &whole, fewest, seed)?, seed)?, fewest))
}

/// Whether `parts` are better than their `rival`. Unless they `are_plain`, of resolution 1, only crumbs count.
pub(super) fn prefers(fitter: Fitter, parts: &Partition, are_plain: bool, rival: &Partition) -> Result<bool> {
    Ok(match (crumbs(fitter, parts)?, crumbs(fitter, rival)?) {
        (0, 1..) => true,
        (1.., 0) => false,
        _ if are_plain => is_clearly_more(parts, rival, fitter.engine),
        (own, its) => own < its,
    })
}

pub(super) fn is_clearly_more(one: &Partition, other: &Partition, engine: &Engine) -> bool {
    let other = other.modularity(engine);
    one.modularity(engine) > other + CLEAR_GAIN * other.abs()
}

fn mean_size(scope: &Scope) -> f64 {
    scope.nodes as f64 / scope.goal.communities.unwrap_or(1) as f64
}

/// Whether each community is small and light. One that holds most of its weight inside is a group all the same, unless it is tiny.
fn find_crumbs(Fitter { engine, scope }: Fitter, partition: &Partition) -> Result<Vec<bool>> {
    let side = engine.smaller_side();
    let [own, far] = [side, engine.far(side)].map(|side| partition.labels(side));
    let insides = engine.measure_nodes(side, |node, block, edges| {
        edges.filter(|&edge| far[block.neighbours[edge] as usize] == own[node]).map(|edge| block.weight(edge)).sum()
    })?;
    let mut inner = vec![0; partition.label_count()];
    own.iter()
        .zip(insides)
        .filter(|(label, _)| **label != NONE)
        .for_each(|(&label, weight)| inner[label as usize] += weight);
    let heavy = scope.weight / scope.goal.communities.unwrap_or(1);
    let mean = mean_size(scope);
    let is_crumb = |((load, mass), inner): ((Load, u64), u64)| {
        let nodes = f64::from(load.nodes);
        let is_slight = nodes > 0.0 && nodes < CRUMB_SHARE * mean && mass < heavy;
        is_slight && load.anchors == 0 && (4 * inner < mass || nodes < mean.sqrt())
    };
    let loads = Fitter { engine, scope }.loads(partition);
    Ok(loads.into_iter().zip(partition.total_masses()).zip(inner).map(is_crumb).collect())
}

pub(super) fn crumbs(fitter: Fitter, partition: &Partition) -> Result<usize> {
    Ok(find_crumbs(fitter, partition)?.into_iter().filter(|&is_crumb| is_crumb).count())
}

/// Where no community is much above the mean size, a small part is the cheapest and will do.
fn fewest_in_a_part(loads: &[Load], scope: &Scope) -> u32 {
    let mean = mean_size(scope);
    let largest = loads.iter().map(|load| load.nodes).max().unwrap_or(0);
    let half_the_surplus = (f64::from(largest) - mean) / 2.0;
    (half_the_surplus.clamp(CRUMB_SHARE * mean, PART_SHARE * mean).ceil() as u32).max(scope.goal.fewest)
}

/// Stars merge within their communities: first until each part has the `fewest` nodes, and then where that gains most.
fn divide(fitter: Fitter, whole: &Partition, fewest: u32, seed: Seed) -> Result<Partition> {
    let Fitter { engine, scope } = fitter;
    let cells = star_cells(engine, whole, Following::BestInside, seed)?;
    let stars = fitter.connected(Partition::new(engine, cells, Stars::count(engine))?)?;
    let homes = homes_of(&stars, whole, &find_crumbs(fitter, whole)?);
    // At this resolution a part of the least size is full, so small ones seek each other.
    let sifting = engine.at_resolution((scope.nodes as f64 / f64::from(fewest)).round().clamp(1.0, 1e6))?;
    merge::in_rounds(engine, stars, homes, |level, homes| {
        let are_kin = |part: usize, other: usize| homes[part] == NONE || homes[part] == homes[other];
        let seed = seed.then(level.nodes() as u64);
        let excess = scope.excess(level.nodes()).unwrap_or(0);
        let is_small = |part: usize| level.load(part).nodes < fewest && level.load(part).anchors == 0;
        let small = Round::of(level.bids_to_merge(&sifting, are_kin, seed)?, is_small);
        if small.bidders.is_empty() {
            return Ok(Round::of(level.bids_to_merge(engine, are_kin, seed)?, |_| true).best_first(excess, seed));
        }
        Ok(small.smallest_first(level, excess, seed))
    })
}

/// Lets the parts that are too small grow. Where their neighbours have nothing to spare, all parts pass nodes on to smaller ones.
fn evened(fitter: Fitter, mut parts: Partition, seed: Seed) -> Result<Partition> {
    let Fitter { engine, scope } = fitter;
    let any_size = Scope { goal: Goal { fewest: 1, ..scope.goal }, ..scope.clone() };
    let unbound = engine.within(Limits { fewest: 0, ..engine.limits });
    let mut least_lacking = u64::MAX;
    let mut failures = 0;
    for attempt in 0..MOST_EVENINGS {
        let too_small =
            fitter.loads(&parts).into_iter().filter(|&load| load.nodes > 0 && engine.limits.find_too_small(load));
        let lacking: u64 = too_small.map(|load| u64::from(scope.goal.fewest - load.nodes)).sum();
        failures = if lacking < least_lacking { 0 } else { failures + 1 };
        least_lacking = least_lacking.min(lacking);
        if lacking == 0 || failures == PATIENCE {
            break;
        }
        let seed = seed.then(attempt);
        for side in Side::BOTH.into_iter().filter(|_| attempt > 0) {
            parts = reseat(&unbound, &parts, side, Motive::Evening, seed)?.unwrap_or(parts);
        }
        parts = fitter.until_settled(parts, Motive::Need, seed)?;
        // A node that leaves may cut others off.
        parts = fitter.place_lone_nodes(fitter.connected(parts)?, engine.smaller_side().other(), seed)?;
        parts = merge::merge(&unbound, &any_size, parts, seed)?;
    }
    Ok(parts)
}

/// The community of each star, or [`NONE`] for those of a crumb, which may join any.
fn homes_of(stars: &Partition, whole: &Partition, is_crumb: &[bool]) -> Vec<u32> {
    let mut homes = vec![NONE; stars.label_count()];
    for side in Side::BOTH {
        let nodes = stars.labels(side).iter().zip(whole.labels(side));
        for (&star, &home) in
            nodes.filter(|&(&star, &home)| star != NONE && is_crumb.get(home as usize) == Some(&false))
        {
            homes[star as usize] = home;
        }
    }
    homes
}
