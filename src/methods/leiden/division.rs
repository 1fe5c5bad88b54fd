//! Reaches a number of communities by dividing large ones, where a higher resolution fails.
//!
//! A high resolution only shaves crumbs off a community that has no groups inside. Then the crumbs go, and the others are divided.
//! It also cuts what is heaviest, such as a hub from its leaves. Then those of resolution 1 are divided instead.
//! To divide a community, it is put together again from its stars, and the merging stops at the number asked for.

use serde::{Deserialize, Serialize};

use super::fit::{Faults, Fitter};
use super::goal::{CRUMB_SHARE, Goal, Scope};
use super::merge::{self, Round};
use super::plan::Plan;
use super::run::Run;
use crate::base::{NONE, Result, Seed, Side};
use crate::engine::{Engine, Following, Ladder, Limits, Load, Motive, Partition};

/// A higher resolution follows the graph's own groups, so it takes this share more modularity to set it aside.
const CLEAR_GAIN: f64 = 0.05;
/// A part of a large community gets at least this share of the mean size.
const PART_SHARE: f64 = 0.5;
/// How often the sizes are evened out at most, and how many times in a row that may come no nearer.
const MOST_EVENINGS: u64 = 200;
const PATIENCE: u64 = 30;

/// The goal at resolution 1, and at the higher one.
#[derive(Clone, Copy)]
pub(super) struct Fitters<'a> {
    pub plain: Fitter<'a>,
    pub raised: Fitter<'a>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Division {
    /// The best result so far, or why there is none.
    rival: Result<Partition, Faults>,
    /// Whether it divides the communities of resolution 1.
    is_plain: bool,
    stage: Stage,
}

#[derive(Serialize, Deserialize)]
enum Stage {
    /// Finds the communities of resolution 1.
    Uniting(Run),
    Dividing(Partition),
    /// With the parts that it began from, and the size below which it shrinks none.
    Polishing(Run, Partition, u32),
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
        if faults.is_some() || crumbs(fitter, result)? == 0 {
            return Division::plain(fitter, result, faults, plan, seed);
        }
        Ok(Some(Division { rival: Ok(result.clone()), is_plain: false, stage: Stage::Dividing(result.clone()) }))
    }

    fn plain(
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
        if faults.is_none() && !is_clearly_more(&united, result, engine) && crumbs(fitter, result)? == 0 {
            return Ok(None);
        }
        let stage = Stage::Uniting(Run::new(united, engine.smaller_side().other(), plan.most_sweeps, seed));
        Ok(Some(Division { rival: faults.map_or_else(|| Ok(result.clone()), Err), is_plain: true, stage }))
    }

    pub fn ladder(&mut self) -> Option<&mut Ladder> {
        match &mut self.stage {
            Stage::Uniting(run) | Stage::Polishing(run, ..) => run.ladder(),
            Stage::Dividing(_) => None,
        }
    }

    /// Gives the result once it is known, and whether that is one of resolution 1.
    pub fn step(&mut self, fitters: Fitters, plan: &Plan, seed: Seed) -> Result<Option<(Partition, bool)>> {
        let fitter = if self.is_plain { fitters.plain } else { fitters.raised };
        let Some(parts) = self.advance(fitter, plan, seed)? else { return Ok(None) };
        let (best, has_won) = match (parts, &self.rival) {
            (Ok(parts), Err(_)) => (parts, true),
            (Ok(parts), Ok(rival)) if self.prefers(fitter, &parts, rival)? => (parts, true),
            (_, Ok(rival)) => (rival.clone(), false),
            (Err(faults), Err(_)) => return Err(faults.into_error(fitter.scope.goal)),
        };
        if !self.is_plain
            && let Some(next) = Division::plain(fitters.plain, &best, None, plan, seed)?
        {
            *self = next;
            return Ok(None);
        }
        Ok(Some((best, has_won && self.is_plain)))
    }

    /// Gives the parts once they are polished, or why there are none.
    fn advance(&mut self, fitter: Fitter, plan: &Plan, seed: Seed) -> Result<Option<Result<Partition, Faults>>> {
        let Fitter { engine, scope } = fitter;
        match &mut self.stage {
            Stage::Uniting(run) if run.is_done() => self.stage = Stage::Dividing(run.partition.clone()),
            Stage::Uniting(run) => run.step(&engine.within(Limits { fewest: 0, ..engine.limits }), plan)?,
            Stage::Dividing(whole) => {
                let whole = fitter.connected(whole.clone())?;
                let fewest = fewest_in_a_part(&fitter.loads(&whole), scope);
                let fitted = fitter.fit(evened(fitter, divide(fitter, &whole, fewest, seed)?, seed)?, seed)?;
                let Ok(parts) = fitted else { return Ok(Some(fitted)) };
                let run = Run::new(parts.clone(), engine.smaller_side().other(), plan.most_sweeps, seed);
                self.stage = Stage::Polishing(run, parts, fewest);
            }
            Stage::Polishing(run, _, fewest) if !run.is_done() => {
                run.step(&engine.within(Limits { fewest: *fewest, keeps_count: true, ..engine.limits }), plan)?;
            }
            Stage::Polishing(run, parts, _) => {
                if let Ok(polished) = fitter.fit(run.partition.clone(), seed)?
                    && polished.scaled_quality(engine) > parts.scaled_quality(engine)
                    && crumbs(fitter, &polished)? <= crumbs(fitter, parts)?
                {
                    return Ok(Some(Ok(polished)));
                }
                return Ok(Some(Ok(parts.clone())));
            }
        }
        Ok(None)
    }

    fn prefers(&self, fitter: Fitter, parts: &Partition, rival: &Partition) -> Result<bool> {
        Ok(match (crumbs(fitter, parts)?, crumbs(fitter, rival)?) {
            (0, 1..) => true,
            (1.., 0) => false,
            _ if self.is_plain => is_clearly_more(parts, rival, fitter.engine),
            (own, its) => own < its,
        })
    }
}

fn is_clearly_more(one: &Partition, other: &Partition, engine: &Engine) -> bool {
    let other = other.modularity(engine);
    one.modularity(engine) > other + CLEAR_GAIN * other.abs()
}

fn mean_size(scope: &Scope) -> f64 {
    scope.nodes as f64 / scope.goal.communities.unwrap_or(1) as f64
}

/// Whether each community is small and light. One that holds most of its weight inside is a group all the same, unless it is tiny.
fn find_crumbs(Fitter { engine, scope }: Fitter, partition: &Partition) -> Result<Vec<bool>> {
    let side = engine.smaller_side();
    let [own, far] = [side, side.other()].map(|side| partition.labels(side));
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

fn crumbs(fitter: Fitter, partition: &Partition) -> Result<usize> {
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
    let cells = engine.star_cells(whole, Following::BestInside, seed)?;
    let stars = engine.nodes(engine.smaller_side()) + engine.limits.fixed_communities();
    let stars = fitter.connected(Partition::new(engine, cells, stars)?)?;
    let homes = homes_of(&stars, whole, &find_crumbs(fitter, whole)?);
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
