//! The search for a number of communities, for sizes, or around fixed nodes.
//!
//! The plain search runs within the upper limit and the fixed nodes, at a resolution that gives enough
//! communities. Its result is fitted to the goal, polished by a run that keeps the count, and fitted again.
//! If that fails or costs too much, `division.rs` tries another way.

use serde::{Deserialize, Serialize};

use super::division::{Division, Fitters};
use super::figures::TailoredFigures;
use super::fit::Fitter;
use super::goal::{Goal, Scope};
use super::hierarchy;
use super::options::Options;
use super::plan::Plan;
use super::probe::{Probes, Resolutions};
use super::run::Run;
use super::search::Search;
use crate::base::{NONE, Result, Seed};
use crate::engine::{Engine, Ladder, Limits, Load, MemoryNeeds, Partition, Shape};
use crate::methods::declaration::{About, Declaration, Steps};
use crate::methods::request::Request;
use crate::methods::{Found, Start};
use crate::runtime::Standing;

/// How often the resolution may rise after the search, to split communities.
const MOST_SPLITS: u64 = 6;

#[derive(Serialize, Deserialize)]
pub(crate) struct Tailored {
    seed: u64,
    plan: Plan,
    resolutions: Resolutions,
    search: Search,
    stopped: String,
    splits: u64,
    stage: Stage,
    #[serde(skip)]
    goal: Goal,
    #[serde(skip)]
    scope: Option<Scope>,
    #[serde(skip)]
    gives_levels: bool,
}

#[derive(Serialize, Deserialize)]
enum Stage {
    Probing(Box<Probes>),
    Searching,
    Splitting(Run),
    Fitting(Partition),
    /// With the partition that it began from, which meets the goal.
    Polishing(Run, Partition),
    Done(Partition),
    /// A result that a division may beat.
    Judging(Partition),
    Dividing(Box<Division>),
}

impl Declaration for Tailored {
    type Options = Options;

    const ABOUT: About = Search::ABOUT;

    fn needs(shape: Shape, request: &Request<Options>, given_labels: u64) -> MemoryNeeds {
        let goal = Goal::of(request);
        let has_most = goal.most < u32::MAX;
        // Nodes that find no seat are merged as communities of their own.
        let lone = if has_most && goal.forces_merges() { shape.smaller_side } else { 0 };
        let shape = shape.with_more_stars(goal.communities.unwrap_or(0).saturating_add(given_labels + lone));
        let resolution = if has_most || goal.forces_merges() { 1.0 } else { request.resolution };
        let needs = Search::needs(shape, &Request { resolution, ..request.clone() }, given_labels);
        // Three more partitions, the bids for seats, and the loads.
        let more = 20 * shape.nodes + 80 * shape.smaller_side;
        let runs_side_by_side = needs.per_thread > needs.state / 2;
        MemoryNeeds { per_thread: needs.per_thread + if runs_side_by_side { more } else { 0 }, ..needs.plus(more) }
    }

    fn begin(engine: &Engine, request: &Request<Options>, start: Option<Start>) -> Result<Self> {
        let goal = Goal::of(request);
        let scope = Scope::new(engine, goal)?;
        let first = engine.smaller_side().other();
        let start =
            start.map(|start| without_oversized(start, &scope).into_partition_for(engine, first)).transpose()?;
        let probes = goal.communities.filter(|_| start.is_none()).map(|_| Box::default());
        let plan = Plan::new(engine.edges(), request.effort);
        Ok(Tailored {
            seed: request.seed,
            resolutions: Resolutions::both(request.resolution),
            search: Search::new(plan.clone(), request, start.map(|start| (start, first))),
            plan,
            stopped: String::new(),
            splits: 0,
            stage: probes.map_or(Stage::Searching, Stage::Probing),
            goal,
            scope: Some(scope),
            gives_levels: false,
        })
    }

    fn adopt(&mut self, request: &Request<Options>) {
        self.goal = Goal::of(request);
        self.gives_levels = request.levels;
    }
}

/// The nodes of a community that is too large start afresh.
fn without_oversized(mut start: Start, scope: &Scope) -> Start {
    let loads = Load::of_labels(&start.labels, start.label_count, 0..0);
    for label in start.labels.red.iter_mut().chain(&mut start.labels.blue) {
        if loads.get(*label as usize).is_some_and(|load| load.nodes > scope.seats()) {
            *label = NONE;
        }
    }
    start
}

impl Tailored {
    /// Takes a step of the present stage, and gives the next if that one is over.
    fn advance(&mut self, engine: &Engine, scope: &Scope) -> Result<Option<Stage>> {
        let goal = self.goal;
        let seed = self.seed();
        let limits = Limits { most: scope.seats(), keeps_company: goal.forces_merges(), ..engine.limits };
        let searching = engine.at_resolution(self.resolutions.ample)?.within(limits);
        let limits = Limits { most: goal.most, fewest: if goal.fewest > 1 { goal.fewest } else { 0 }, ..limits };
        let fitting = engine.at_resolution(self.resolutions.exact)?.within(limits);
        let fitter = Fitter { engine: &fitting, scope };
        let plain = engine.within(limits);
        let fitters = Fitters { plain: Fitter { engine: &plain, scope }, raised: fitter };
        let plan = &self.plan.brief();
        let divide = |result: &Partition, faults| {
            let division = Division::if_it_may_pay(fitters.plain, result, faults, plan, seed)?;
            Result::<_>::Ok(division.map(|division| Stage::Dividing(division.into())))
        };
        Ok(match &mut self.stage {
            Stage::Probing(probes) => {
                engine.report("trying resolutions", probes.finished + 1, None);
                let found = probes.step(&engine.within(Limits::NONE), scope, goal.communities.unwrap_or(1), seed)?;
                found.map(|resolutions| self.after_probing(resolutions))
            }
            Stage::Searching => self.search.step(&searching)?.then(|| {
                let (best, stopped) = self.search.take_best();
                self.stopped = stopped;
                self.after_searching(engine, scope, best)
            }),
            Stage::Splitting(run) => {
                engine.report("splitting communities", self.splits, Some(run.partition.modularity(engine)));
                run.step(&searching, plan)?;
                let split = run.is_done().then(|| std::mem::take(&mut run.partition).into_partition());
                split.map(|split| self.after_searching(engine, scope, split))
            }
            Stage::Fitting(partition) => {
                engine.report("fitting communities", 1, Some(partition.modularity(engine)));
                match fitter.fit(partition.clone(), seed)? {
                    Ok(fitted) => {
                        let is_unharmed = fitted.scaled_quality(&fitting) >= partition.scaled_quality(&fitting);
                        Some(self.after_fitting(engine, scope, fitted, is_unharmed))
                    }
                    Err(faults) if goal.communities.is_some() => divide(partition, Some(faults))?,
                    Err(faults) => return Err(faults.into_error(goal)),
                }
            }
            Stage::Polishing(run, _) if !run.is_done() => {
                engine.report("polishing", run.cycles + 1, Some(run.partition.modularity(engine)));
                run.step(&fitting.within(Limits { keeps_count: true, ..limits }), plan)?;
                None
            }
            Stage::Polishing(run, before) => {
                engine.report("fitting communities", 2, Some(run.partition.modularity(engine)));
                let fitted = fitter.fit(run.partition.clone(), seed)?.ok();
                let better = fitted.filter(|fitted| fitted.scaled_quality(&fitting) > before.scaled_quality(&fitting));
                Some(Stage::Judging(better.unwrap_or_else(|| std::mem::take(before))))
            }
            Stage::Judging(result) => {
                let was_raised = goal.communities.is_some() && self.resolutions.ample > 1.0;
                let next = if was_raised { divide(result, None)? } else { None };
                Some(next.unwrap_or_else(|| Stage::Done(std::mem::take(result))))
            }
            Stage::Dividing(division) => {
                engine.report("dividing communities", 1, None);
                division.step(fitters, plan, seed)?.map(|(result, is_plain)| {
                    if is_plain {
                        self.resolutions = Resolutions::both(1.0);
                    }
                    Stage::Done(result)
                })
            }
            Stage::Done(_) => None,
        })
    }

    fn seed(&self) -> Seed {
        Seed::new(self.seed).then(u64::MAX).then(self.splits)
    }

    fn run_from(&self, engine: &Engine, partition: Partition) -> Run {
        Run::new(partition, engine.smaller_side().other(), self.plan.most_sweeps, self.seed())
    }

    fn after_probing(&mut self, resolutions: Resolutions) -> Stage {
        self.resolutions = resolutions;
        if resolutions.ample > 1.0 {
            self.search.shorten();
        }
        Stage::Searching
    }

    /// Raises the resolution, if the communities are too few.
    fn after_searching(&mut self, engine: &Engine, scope: &Scope, partition: Partition) -> Stage {
        let counts = self.goal.communities.zip(scope.substantial(partition.total_masses()));
        let Some((asked, found)) = counts.filter(|(asked, found)| found < asked) else {
            return Stage::Fitting(partition);
        };
        let with_crumbs = partition.total_masses().filter(|&mass| mass > 0).count() as u64;
        // On a large graph, crumbs are not worth a second try.
        let may_keep_crumbs = self.plan.restarts == 1 && with_crumbs >= asked + scope.small_components;
        if self.splits >= if may_keep_crumbs { 1 } else { MOST_SPLITS } {
            return Stage::Fitting(partition);
        }
        self.resolutions = self.resolutions.raised(found, asked);
        self.splits += 1;
        Stage::Splitting(self.run_from(engine, partition))
    }

    fn after_fitting(&self, engine: &Engine, scope: &Scope, fitted: Partition, is_unharmed: bool) -> Stage {
        let was_held_back =
            scope.seats() < self.goal.most || self.goal.communities.is_some() && self.resolutions.ample > 1.0;
        if is_unharmed && !was_held_back {
            return Stage::Done(fitted);
        }
        let run = self.run_from(engine, fitted.clone());
        // With so many communities the levels hardly shrink, and a cycle adds little to the sweeps.
        let are_many = self.goal.communities.is_some_and(|asked| asked > engine.edges().isqrt());
        Stage::Polishing(if are_many { run.calm() } else { run }, fitted)
    }
}

impl Steps for Tailored {
    fn step(&mut self, engine: &Engine) -> Result<bool> {
        match self.scope.take() {
            None => self.scope = Some(Scope::new(engine, self.goal)?),
            Some(scope) => {
                let next = self.advance(engine, &scope);
                self.scope = Some(scope);
                next?.into_iter().for_each(|stage| self.stage = stage);
            }
        }
        Ok(matches!(self.stage, Stage::Done(_)))
    }

    fn standing(&self, engine: &Engine) -> Standing {
        let probed = if self.goal.communities.is_some() { 0.35 } else { 0.0 };
        match &self.stage {
            Stage::Probing(probes) => Standing::open_ended(probes.finished, 1.5).within(0.0..probed),
            Stage::Searching => self.search.standing(engine).within(probed..0.7),
            Stage::Splitting(run) => {
                let split = Standing::open_ended(self.splits.saturating_sub(1), 1.0).within(0.7..0.8);
                run.standing(&self.plan.brief()).within(split.shares)
            }
            Stage::Fitting(_) => Standing::new(0.8..0.82),
            Stage::Polishing(run, _) => run.standing(&self.plan.brief()).within(0.82..0.95),
            Stage::Judging(_) | Stage::Dividing(_) => Standing::new(0.95..0.95),
            Stage::Done(_) => Standing::new(1.0..1.0),
        }
    }

    fn ladder(&mut self) -> Option<&mut Ladder> {
        match &mut self.stage {
            Stage::Probing(probes) => Some(&mut probes.stars),
            Stage::Searching => self.search.ladder(),
            Stage::Splitting(run) | Stage::Polishing(run, _) => run.ladder(),
            Stage::Dividing(division) => division.ladder(),
            Stage::Fitting(_) | Stage::Judging(_) | Stage::Done(_) => None,
        }
    }

    fn finish(&mut self, engine: &Engine) -> Result<Found> {
        let Stage::Done(partition) = std::mem::replace(&mut self.stage, Stage::Searching) else {
            unreachable!("the last step leaves a partition");
        };
        let scope = self.scope.take().map_or_else(|| Scope::new(engine, self.goal), Ok)?;
        let figures = TailoredFigures::noted(engine, &scope, &partition, self.resolutions.exact);
        let engine = engine.at_resolution(self.resolutions.exact)?.within(Limits::NONE);
        let hierarchy = self.gives_levels.then(|| hierarchy::inside(&engine, &partition, self.seed)).transpose()?;
        Ok(Found { hierarchy, ..Found::new(partition, std::mem::take(&mut self.stopped)) }.with_figures(figures))
    }
}
