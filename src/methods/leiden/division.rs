//! A second way to a number of communities, where a higher resolution fails: it divides those of resolution 1.
//!
//! A high resolution first cuts what is heaviest, such as a hub from its leaves, and only shaves crumbs off a community that has
//! no groups inside. Here each community is put together again from its stars, and the merging stops at the number asked for.

use serde::{Deserialize, Serialize};

use super::fit::{Faults, Fitter};
use super::goal::{CRUMB_SHARE, Goal, Scope};
use super::merge::{self, Round};
use super::plan::Plan;
use super::run::Run;
use crate::base::{NONE, Result, Seed, Side};
use crate::engine::{Engine, Following, Ladder, Limits, Load, Motive, Partition};

/// A higher resolution follows the graph's own groups, so a division must have this many times its modularity to replace it.
const CLEARLY_MORE: f64 = 1.05;
/// A part of a large community gets at least this share of the mean size.
const PART_SHARE: f64 = 0.5;
/// How often the sizes are evened out at most, and how many times in a row that may come no nearer.
const MOST_EVENINGS: u64 = 200;
const PATIENCE: u64 = 30;

#[derive(Serialize, Deserialize)]
pub(super) struct Division {
    /// What the higher resolution has given, or why it gave nothing.
    rival: Result<Partition, Faults>,
    /// It finds the communities of resolution 1, and later polishes their parts.
    run: Run,
    /// The parts before that, with the size below which the polishing shrinks none.
    parts: Option<(Partition, u32)>,
}

impl Division {
    /// Weighs a `result` of a higher resolution, or the partition that could not be fitted. `None` if it is fine as it is.
    pub fn if_it_may_pay(
        fitter: Fitter,
        result: &Partition,
        faults: Option<Faults>,
        plan: &Plan,
        seed: Seed,
    ) -> Result<Option<Division>> {
        let Fitter { engine, scope } = fitter;
        let free = Scope { goal: Goal { communities: None, fewest: 1, ..scope.goal }, ..scope.clone() };
        let unbound = engine.within(Limits { fewest: 0, ..engine.limits });
        let united = merge::merge(&unbound, &free, fitter.connected(result.clone())?, seed)?;
        let is_fine = crumbs(fitter, result) == 0 && !is_clearly_more(&united, result, engine);
        if is_fine && faults.is_none() {
            return Ok(None);
        }
        let run = Run::new(united, engine.smaller_side().other(), plan.most_sweeps, seed);
        Ok(Some(Division { rival: faults.map_or_else(|| Ok(result.clone()), Err), run, parts: None }))
    }

    pub fn ladder(&mut self) -> Option<&mut Ladder> {
        self.run.ladder()
    }

    /// The `fitter` is at resolution 1. Gives the result once it is known, and whether that is a division.
    pub fn step(&mut self, fitter: Fitter, plan: &Plan, seed: Seed) -> Result<Option<(Partition, bool)>> {
        let Fitter { engine, scope } = fitter;
        if !self.run.is_done() {
            let limits = match self.parts {
                None => Limits { fewest: 0, ..engine.limits },
                Some((_, fewest)) => Limits { fewest, keeps_count: true, ..engine.limits },
            };
            return self.run.step(&engine.within(limits), plan).map(|()| None);
        }
        let Some((parts, _)) = &mut self.parts else {
            let whole = fitter.connected(self.run.partition.clone())?;
            let fewest = fewest_in_a_part(&fitter.loads(&whole), scope);
            match fitter.fit(evened(fitter, divide(fitter, &whole, fewest, seed)?, seed)?, seed)? {
                Ok(parts) => {
                    self.run = Run::new(parts.clone(), engine.smaller_side().other(), plan.most_sweeps, seed);
                    self.parts = Some((parts, fewest));
                    return Ok(None);
                }
                Err(faults) if self.rival.is_err() => return Err(faults.into_error(scope.goal)),
                Err(_) => return Ok(self.take_rival().map(|rival| (rival, false))),
            }
        };
        let is_better = |polished: &Partition| {
            crumbs(fitter, polished) <= crumbs(fitter, parts) && polished.modularity(engine) > parts.modularity(engine)
        };
        let polished = fitter.fit(self.run.partition.clone(), seed)?.ok().filter(is_better);
        let parts = polished.unwrap_or_else(|| std::mem::take(parts));
        let holds_its_own = |rival: &Partition| match (crumbs(fitter, rival), crumbs(fitter, &parts)) {
            (1.., 0) => false,
            (0, 1..) => true,
            _ => !is_clearly_more(&parts, rival, engine),
        };
        Ok(Some(self.take_rival().filter(holds_its_own).map_or((parts, true), |rival| (rival, false))))
    }

    fn take_rival(&mut self) -> Option<Partition> {
        self.rival.as_mut().ok().map(std::mem::take)
    }
}

fn is_clearly_more(one: &Partition, other: &Partition, engine: &Engine) -> bool {
    let other = other.modularity(engine);
    one.modularity(engine) > other.max(CLEARLY_MORE * other)
}

fn mean_size(scope: &Scope) -> f64 {
    scope.nodes as f64 / scope.goal.communities.unwrap_or(1) as f64
}

/// Whether each community has too few nodes to be of use, and not the weight to make up for that.
fn find_crumbs(fitter: Fitter, partition: &Partition) -> Vec<bool> {
    let scope = fitter.scope;
    let heavy = scope.weight / scope.goal.communities.unwrap_or(1);
    let is_crumb = |(load, mass): (Load, u64)| {
        load.nodes > 0 && load.anchors == 0 && f64::from(load.nodes) < CRUMB_SHARE * mean_size(scope) && mass < heavy
    };
    fitter.loads(partition).into_iter().zip(partition.total_masses()).map(is_crumb).collect()
}

fn crumbs(fitter: Fitter, partition: &Partition) -> usize {
    find_crumbs(fitter, partition).into_iter().filter(|&is_crumb| is_crumb).count()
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
    let cells = engine.star_cells(whole, Following::BestInside, seed)?;
    let stars = engine.nodes(engine.smaller_side()) + engine.limits.fixed_communities();
    let stars = fitter.connected(Partition::new(engine, cells, stars)?)?;
    let homes = homes_of(&stars, whole, &find_crumbs(fitter, whole));
    // At this resolution a part of the least size is full, so small ones seek each other.
    let sifting = engine.at_resolution((scope.nodes as f64 / f64::from(fewest)).round().clamp(1.0, 1e6))?;
    merge::in_rounds(engine, scope, stars, |level, merged| {
        let mut homes_now = vec![NONE; level.nodes()];
        merged
            .iter()
            .zip(&homes)
            .for_each(|(&part, &home)| homes_now[part as usize] = home.min(homes_now[part as usize]));
        let are_kin = |part: usize, other: usize| homes_now[part] == NONE || homes_now[part] == homes_now[other];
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
            parts = unbound.reseat(&parts, side, Motive::Evening, seed)?.unwrap_or(parts);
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
