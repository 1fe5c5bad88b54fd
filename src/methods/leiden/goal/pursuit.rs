//! The way to a goal.
//!
//! The plain search runs within the upper limit and the fixed nodes, at a resolution that gives enough communities. Its
//! result is fitted to the goal, polished by an attempt that keeps the count, and fitted again. If that fails or costs too
//! much, communities are divided, and their parts go the same way.

use serde::{Deserialize, Serialize};

use super::division::{self, crumbs};
use super::figures::GoalFigures;
use super::fit::{Faults, Fitter};
use super::probe::{Probes, Resolutions};
use super::scope::{Goal, Scope};
use crate::base::{NONE, Result, Seed};
use crate::engine::{Engine, Ladder, Limits, Load, MemoryNeeds, Partition, Shape};
use crate::methods::declaration::{About, Declaration, Steps};
use crate::methods::leiden::finish;
use crate::methods::leiden::options::Options;
use crate::methods::leiden::schedule::Rules;
use crate::methods::leiden::search::Search;
use crate::methods::request::Request;
use crate::methods::{Found, Start, earlier};
use crate::runtime::Standing;

/// How often the resolution may rise after the search, to split communities.
const MOST_SPLITS: u64 = 6;

#[derive(Serialize, Deserialize)]
pub(crate) struct Pursuit {
    seed: u64,
    rules: Rules,
    resolutions: Resolutions,
    /// That of the stage in progress.
    search: Search,
    stopped: String,
    splits: u64,
    attempt: Attempt,
    /// The best result of the earlier attempts, if any has met the goal.
    rival: Option<Partition>,
    stage: Stage,
    #[serde(skip)]
    goal: Goal,
    #[serde(skip)]
    scope: Option<Scope>,
    #[serde(skip)]
    gives_levels: bool,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Attempt {
    /// The communities of the search, as they are.
    Whole,
    Divided,
    /// Those of resolution 1, divided.
    Plain,
}

#[derive(Serialize, Deserialize)]
enum Stage {
    Probing(Box<Probes>),
    Searching,
    Fitting(Partition),
    /// With the partition that it began from, which meets the goal, and the size below which it shrinks no community.
    Polishing(Partition, u32),
    /// An attempt's result, and why it could not be fitted.
    Judging(Partition, Option<Faults>),
    Done(Partition),
}

impl Declaration for Pursuit {
    type Options = Options;

    const ABOUT: About = Search::ABOUT;
    const EARLIER: Option<earlier::Decoder> = Some(earlier::search_for_a_goal);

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
        let start = start.map(|start| seated(engine, start, &scope)).transpose()?;
        let probes = goal.communities.filter(|_| start.is_none()).map(|_| Box::default());
        let rules = Rules::of(request.effort).suiting(engine.objective);
        let rules = if goal.most < u32::MAX { rules.without_doubt() } else { rules };
        Ok(Pursuit {
            seed: request.seed,
            rules,
            resolutions: Resolutions::both(request.resolution),
            search: Search::new(rules, request.seed, start.map(|start| (start, engine.smaller_side().other()))),
            stopped: String::new(),
            splits: 0,
            attempt: Attempt::Whole,
            rival: None,
            stage: probes.map_or(Stage::Searching, Stage::Probing),
            goal,
            scope: Some(scope),
            gives_levels: false,
        })
    }

    fn offer(&mut self, engine: &Engine, start: Start) -> Result<()> {
        let scope = self.scope.as_ref().expect("a method that has just begun has a scope");
        self.search.start_from(seated(engine, start, scope)?, engine.smaller_side().other());
        Ok(())
    }

    fn adopt(&mut self, request: &Request<Options>) {
        self.goal = Goal::of(request);
        self.gives_levels = request.levels;
    }
}

/// The nodes of a community that is too large start afresh.
fn seated(engine: &Engine, mut start: Start, scope: &Scope) -> Result<Partition> {
    let loads = Load::of_labels(&start.labels, start.label_count, 0..0);
    for label in start.labels.red.iter_mut().chain(&mut start.labels.blue) {
        if loads.get(*label as usize).is_some_and(|load| load.nodes > scope.seats()) {
            *label = NONE;
        }
    }
    start.into_partition_for(engine, engine.smaller_side().other())
}

impl Pursuit {
    /// Takes a step of the present stage, and gives the next if that one is over.
    fn advance(&mut self, engine: &Engine, scope: &Scope) -> Result<Option<Stage>> {
        let Pursuit { goal, attempt, .. } = *self;
        let seed = Seed::new(self.seed).then(u64::MAX).then(self.splits);
        let fewest = if goal.fewest > 1 { goal.fewest } else { 0 };
        let limits = Limits { most: goal.most, fewest, keeps_company: goal.forces_merges(), ..engine.limits };
        let plain = Fitter { engine: &engine.within(limits), scope };
        let raised = Fitter { engine: &plain.engine.at_resolution(self.resolutions.exact)?, scope };
        let fitter = if attempt == Attempt::Plain { plain } else { raised };
        let quality = |partition: &Partition| partition.scaled_quality(fitter.engine);
        if matches!(self.stage, Stage::Fitting(_) | Stage::Judging(..)) {
            engine.report(
                if attempt == Attempt::Whole { "fitting communities" } else { "dividing communities" },
                1,
                None,
            );
        }
        Ok(Some(match &mut self.stage {
            Stage::Probing(probes) => {
                engine.report("trying resolutions", probes.finished + 1, None);
                let found = probes.step(&engine.within(Limits::NONE), scope, goal.communities.unwrap_or(1), seed)?;
                let Some(resolutions) = found else { return Ok(None) };
                self.resolutions = resolutions;
                if resolutions.ample > 1.0 {
                    self.search.shorten(resolutions.ample);
                }
                Stage::Searching
            }
            Stage::Searching if attempt == Attempt::Plain => {
                let unbound = engine.within(Limits { fewest: 0, ..limits });
                return Ok(self.search.step_to_best(&unbound)?.map(Stage::Fitting));
            }
            Stage::Searching => {
                let ample = engine.at_resolution(self.resolutions.ample)?;
                let found =
                    self.search.step_to_best(&ample.within(Limits { most: scope.seats(), fewest: 0, ..limits }))?;
                return Ok(found.map(|found| self.after_searching(engine, scope, found, seed)));
            }
            Stage::Fitting(whole) => {
                let is_whole = attempt == Attempt::Whole;
                let (parts, fewest) =
                    if is_whole { (whole.clone(), fewest) } else { division::parts(fitter, whole, seed)? };
                let was_held_back =
                    scope.seats() < goal.most || goal.communities.is_some() && self.resolutions.ample > 1.0;
                match fitter.fit(parts, seed)? {
                    Err(faults) => Stage::Judging(std::mem::take(whole), Some(faults)),
                    Ok(fitted) if is_whole && !was_held_back && quality(&fitted) >= quality(whole) => {
                        Stage::Done(fitted)
                    }
                    Ok(fitted) => {
                        self.attempt_from(engine, fitted.clone(), seed);
                        // With so many communities the levels hardly shrink, and a cycle adds little to the sweeps.
                        if is_whole && goal.communities.is_some_and(|asked| asked > engine.edges().isqrt()) {
                            self.search.leave_out_cycles();
                        }
                        Stage::Polishing(fitted, fewest)
                    }
                }
            }
            Stage::Polishing(before, fewest) => {
                let keeping = fitter.engine.within(Limits { fewest: *fewest, keeps_count: true, ..limits });
                if !self.search.step(&keeping)? {
                    return Ok(None);
                }
                let mut polished = fitter
                    .fit(self.search.best(&keeping)?, seed)?
                    .ok()
                    .filter(|polished| quality(polished) > quality(before));
                if let Some(result) = &polished
                    && attempt != Attempt::Whole
                    && crumbs(fitter, result)? > crumbs(fitter, before)?
                {
                    polished = None;
                }
                Stage::Judging(polished.unwrap_or_else(|| std::mem::take(before)), None)
            }
            Stage::Judging(result, faults) => {
                let (result, faults) = (result.clone(), *faults);
                self.judge(plain, result, faults, seed)?
            }
            Stage::Done(_) => return Ok(None),
        }))
    }

    fn attempt_from(&mut self, engine: &Engine, partition: Partition, seed: Seed) {
        self.search = Search::new(self.rules.once(), seed.0, Some((partition, engine.smaller_side().other())));
    }

    /// Raises the resolution, if the communities are too few.
    fn after_searching(&mut self, engine: &Engine, scope: &Scope, partition: Partition, seed: Seed) -> Stage {
        if self.splits == 0 {
            self.stopped = self.search.why_it_stopped();
        }
        let counts = self.goal.communities.zip(scope.substantial(partition.total_masses()));
        let Some((asked, found)) = counts.filter(|(asked, found)| found < asked) else {
            return Stage::Fitting(partition);
        };
        let with_crumbs = partition.total_masses().filter(|&mass| mass > 0).count() as u64;
        // Unless attempts are cheap, crumbs are not worth a second try.
        let may_keep_crumbs = !self.search.was_cheap() && with_crumbs >= asked + scope.small_components;
        if self.splits >= if may_keep_crumbs { 1 } else { MOST_SPLITS } {
            return Stage::Fitting(partition);
        }
        self.resolutions = self.resolutions.raised(found, asked);
        self.splits += 1;
        self.attempt_from(engine, partition, seed);
        Stage::Searching
    }

    /// Keeps the better of an attempt's `result` and its rival, and begins the next attempt if that may pay.
    fn judge(&mut self, plain: Fitter, result: Partition, faults: Option<Faults>, seed: Seed) -> Result<Stage> {
        let is_plain = self.attempt == Attempt::Plain;
        let (best, faults, has_won) = match &self.rival {
            Some(rival) if faults.is_some() || !division::prefers(plain, &result, is_plain, rival)? => {
                (rival.clone(), None, false)
            }
            _ => (result, faults, true),
        };
        let may_divide =
            self.goal.communities.is_some() && !is_plain && (faults.is_some() || self.resolutions.ample > 1.0);
        let has_crumbs = may_divide && faults.is_none() && crumbs(plain, &best)? > 0;
        if has_crumbs && self.attempt == Attempt::Whole {
            self.attempt = Attempt::Divided;
            self.rival = Some(best.clone());
            return Ok(Stage::Fitting(best));
        }
        let united = may_divide.then(|| division::united(plain, &best, seed)).transpose()?;
        let may_pay = |united: &Partition| {
            faults.is_some() || has_crumbs || division::is_clearly_more(united, &best, plain.engine)
        };
        if let Some(united) = united.filter(may_pay) {
            self.attempt = Attempt::Plain;
            self.rival = faults.is_none().then_some(best);
            self.attempt_from(plain.engine, united, seed);
            return Ok(Stage::Searching);
        }
        if is_plain && has_won {
            self.resolutions = Resolutions::both(1.0);
        }
        faults.map_or(Ok(Stage::Done(best)), |faults| Err(faults.into_error(self.goal)))
    }
}

impl Steps for Pursuit {
    fn step(&mut self, engine: &Engine) -> Result<bool> {
        let scope = self.scope.take().map_or_else(|| Scope::new(engine, self.goal), Ok)?;
        let next = self.advance(engine, &scope);
        self.scope = Some(scope);
        next?.into_iter().for_each(|stage| self.stage = stage);
        Ok(matches!(self.stage, Stage::Done(_)))
    }

    fn standing(&self, engine: &Engine) -> Standing {
        let probed = if self.goal.communities.is_some() { 0.35 } else { 0.0 };
        match &self.stage {
            Stage::Probing(probes) => Standing::open_ended(probes.finished, 1.5).within(0.0..probed),
            _ if self.attempt != Attempt::Whole => Standing::new(0.95..0.95),
            Stage::Searching if self.splits == 0 => self.search.standing(engine).within(probed..0.7),
            Stage::Searching | Stage::Fitting(_) => Standing::new(0.75..0.8),
            Stage::Polishing(..) => self.search.standing(engine).within(0.8..0.95),
            Stage::Judging(..) | Stage::Done(_) => Standing::new(0.95..0.95),
        }
    }

    fn ladder(&mut self) -> Option<&mut Ladder> {
        if let Stage::Probing(probes) = &mut self.stage { Some(&mut probes.stars) } else { self.search.ladder() }
    }

    fn finish(&mut self, engine: &Engine) -> Result<Found> {
        let Stage::Done(partition) = std::mem::replace(&mut self.stage, Stage::Searching) else {
            unreachable!("the last step leaves a partition");
        };
        let scope = self.scope.take().map_or_else(|| Scope::new(engine, self.goal), Ok)?;
        let figures = GoalFigures::noted(engine, &scope, &partition, self.resolutions.exact);
        let engine = engine.at_resolution(self.resolutions.exact)?.within(Limits::NONE);
        let hierarchy = self.gives_levels.then(|| finish::hierarchy(&engine, &partition, self.seed)).transpose()?;
        Ok(Found { hierarchy, ..Found::new(partition, std::mem::take(&mut self.stopped)) }.with_figures(figures))
    }
}
