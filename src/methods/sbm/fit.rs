//! One fit of the model: it works off an agenda, a task or a batch of nodes in each step.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::agenda::{self, Round, Task};
use super::grouping::Grouping;
use super::merge::Merging;
use super::nest::Nest;
use super::plan::Plan;
use super::survey::Survey;
use super::sweep::Sweep;
use super::upper::Upper;
use crate::base::hash::Random;
use crate::base::{Result, Seed, Side, Sides};
use crate::engine::Engine;
use crate::objective::Length;
use crate::runtime::Standing;

/// How many groups each side may have.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Bounds {
    /// What the fit must end with, if that is given.
    pub exactly: Option<Sides<usize>>,
    pub most: Sides<usize>,
}

#[derive(Serialize, Deserialize)]
pub struct Fit {
    plan: Plan,
    bounds: Bounds,
    seed: u64,
    agenda: VecDeque<Task>,
    /// The finished batches of the sweep that heads the agenda.
    batches: usize,
    pub rounds: u32,
    now: Grouping,
    pub best: Option<(Length, Grouping)>,
    /// The tables of `now`. A step that fails drops them, and leaves all else as it was.
    #[serde(skip)]
    nest: Option<Nest>,
}

impl Fit {
    pub fn new(start: Grouping, is_warm: bool, plan: Plan, bounds: Bounds, seed: Seed) -> Fit {
        let tasks = if bounds.exactly.is_some() { agenda::counted_fit(plan) } else { agenda::free_fit(plan, is_warm) };
        Fit {
            plan,
            bounds,
            seed: seed.0,
            agenda: tasks.into(),
            batches: 0,
            rounds: 0,
            now: start,
            best: None,
            nest: None,
        }
    }

    pub fn phase(&self) -> &'static str {
        match self.agenda.front() {
            Some(Task::Sweep(_)) => "moving nodes",
            Some(Task::BuildLevels | Task::SettleLevels | Task::ImproveLevels) => "grouping the groups",
            _ => "splitting and merging groups",
        }
    }

    /// It goes by the sweeps that are left, which take most of the time.
    pub fn standing(&self, survey: Option<&Survey>) -> Standing {
        let is_free = self.bounds.exactly.is_none();
        let first = if is_free { agenda::free_fit(self.plan, false) } else { agenda::counted_fit(self.plan) };
        let sweeps = |task: &Task| agenda::expected_sweeps(*task, self.plan);
        let all = first.iter().map(sweeps).sum::<u64>();
        let batches = survey.map_or(0, |survey| survey.batches.red.len() + survey.batches.blue.len() - 2);
        let in_sweep = match self.agenda.front() {
            Some(Task::Sweep(_)) if batches > 0 => Standing::counting(self.batches as u64, batches as u64),
            _ => Standing::new(0.0..0.0),
        };
        let standing =
            in_sweep.within(Standing::counting(all.saturating_sub(self.agenda.iter().map(sweeps).sum()), all).shares);
        if is_free {
            standing.called(format!("round {} of {}", self.round_number(), self.plan.rounds + 1))
        } else {
            standing
        }
    }

    /// From 1, where the first is the way down from the first groups.
    fn round_number(&self) -> u32 {
        let next =
            self.agenda.iter().find_map(|task| if let Task::Round(round) = task { Some(round.finished) } else { None });
        next.unwrap_or(self.rounds) + 1
    }

    pub fn is_done(&self) -> bool {
        self.agenda.is_empty()
    }

    pub fn step(&mut self, engine: &Engine, survey: &Survey) -> Result<()> {
        let Some(&task) = self.agenda.front() else { return Ok(()) };
        let mut nest = self.nest.take().map_or_else(|| survey.count(engine, &self.now), Ok)?;
        let seed = Seed(self.seed).then(0);
        let mut upper = Upper { nest: &mut nest, runtime: engine.runtime(), random: Random::new(seed) };
        let mut next = Vec::new();
        match task {
            Task::Sweep(heat) => next.extend(self.sweep_a_batch(engine, survey, &mut nest, heat, seed)?),
            Task::Merge(share) => self.merge(engine, &mut nest, Merging::paying(0, share))?,
            Task::Squeeze(share) => self.merge(engine, &mut nest, Merging::forced(0, share))?,
            Task::BuildLevels => upper.build()?,
            Task::SettleLevels => upper.settle()?,
            Task::ImproveLevels => upper.improve()?,
            Task::Keep => _ = self.keep_if_best(&nest),
            Task::Grow if self.is_short_of_groups(&nest) => next = agenda::growth(self.plan),
            Task::Shrink if self.has_too_many_groups() => next.extend(agenda::shrinking()),
            Task::Grow | Task::Shrink => {}
            Task::Split | Task::Descend { .. } | Task::Round(_) => {}
        }
        self.now.ancestry = nest.ancestry();
        // These cannot fail, and may leave the tables behind.
        match task {
            Task::Split => self.split(engine, &nest, seed),
            Task::Descend { last, rises_left } => next = self.descend(nest, last, rises_left),
            Task::Round(round) => next = self.next_round(nest, round),
            _ => self.nest = Some(nest),
        }
        self.seed = seed.0;
        self.agenda.pop_front();
        next.into_iter().rev().for_each(|task| self.agenda.push_front(task));
        Ok(())
    }

    /// Gives the same task again until both sides are swept.
    fn sweep_a_batch(
        &mut self,
        engine: &Engine,
        survey: &Survey,
        nest: &mut Nest,
        heat: f32,
        seed: Seed,
    ) -> Result<Option<Task>> {
        let sides = [engine.smaller_side().other(), engine.smaller_side()];
        let batches_of = |side: Side| survey.batches[side].windows(2).map(move |ends| (side, ends[0]..ends[1]));
        let mut batches = sides.into_iter().flat_map(batches_of).skip(self.batches);
        if let Some((side, nodes)) = batches.next().filter(|&(side, _)| nest.groups(0, side) > 1) {
            nest.face(side);
            let sweep = Sweep { nodes, heat, seed, unit: survey.unit, keeps_groups: self.bounds.exactly.is_some() };
            sweep.run(engine, nest, &mut self.now.labels)?;
            self.now.renumber(engine, &nest.close_gaps());
        }
        let goes_on = batches.next().is_some();
        self.batches = if goes_on { self.batches + 1 } else { 0 };
        Ok(goes_on.then_some(Task::Sweep(heat)))
    }

    fn merge(&mut self, engine: &Engine, nest: &mut Nest, merging: Merging) -> Result<()> {
        let merging = self.bounds.exactly.map_or(merging, |exactly| merging.down_to(exactly));
        let anchors = Sides::from_fn(|side| self.now.anchors(engine.limits, side));
        if let Some(numbers) = merging.run(nest, anchors, engine.runtime())? {
            self.now.renumber(engine, &numbers);
        }
        Ok(())
    }

    fn split(&mut self, engine: &Engine, nest: &Nest, seed: Seed) {
        let mut random = Random::new(seed);
        for side in Side::BOTH {
            if self.bounds.exactly.is_none() || self.lacks_groups(nest, side) {
                self.now.split(engine.limits, side, self.bounds.most[side], &mut random);
            }
        }
    }

    /// Merging the right groups takes twice as many to choose among.
    fn lacks_groups(&self, nest: &Nest, side: Side) -> bool {
        let wanted = self.bounds.exactly.map_or(0, |exactly| 2 * exactly[side]);
        nest.groups(0, side) < wanted.min(self.bounds.most[side])
    }

    fn is_short_of_groups(&self, nest: &Nest) -> bool {
        Side::BOTH.into_iter().any(|side| self.lacks_groups(nest, side))
    }

    fn has_too_many_groups(&self) -> bool {
        let has_more = |exactly: Sides<usize>| Side::BOTH.into_iter().any(|side| self.now.groups(side) > exactly[side]);
        self.bounds.exactly.is_some_and(has_more)
    }

    /// Gives the length, and whether it is the best.
    fn keep_if_best(&mut self, nest: &Nest) -> (Length, bool) {
        let length = nest.length(0);
        let is_best = self.best.as_ref().is_none_or(|best| length < best.0);
        if is_best {
            self.best = None;
            self.best = Some((length, self.now.clone()));
        }
        (length, is_best)
    }

    fn go_on_from_the_best(&mut self, nest: Nest, is_best: bool) {
        match &self.best {
            Some((_, best)) if !is_best => {
                self.now = Grouping::default();
                self.now = best.clone();
            }
            _ => self.nest = Some(nest),
        }
    }

    fn descend(&mut self, nest: Nest, last: Option<Length>, rises_left: u32) -> Vec<Task> {
        let (length, is_best) = self.keep_if_best(&nest);
        let rises_left =
            if last.is_some_and(|last| length >= last) { rises_left - 1 } else { agenda::rises(self.plan) };
        if rises_left == 0 || nest.levels[0].is_top() {
            self.go_on_from_the_best(nest, is_best);
            return Vec::new();
        }
        self.nest = Some(nest);
        [&agenda::descent(self.plan)[..], &[Task::Descend { last: Some(length), rises_left }]].concat()
    }

    fn next_round(&mut self, nest: Nest, round: Round) -> Vec<Task> {
        let (_, is_best) = self.keep_if_best(&nest);
        self.go_on_from_the_best(nest, is_best);
        self.rounds = round.finished;
        let has_failed = round.finished > 0 && !is_best;
        let failures = if has_failed { round.failures + 1 } else { 0 };
        if round.finished == self.plan.rounds || failures == self.plan.patience {
            return agenda::polish().into();
        }
        // Squeezing helps where groups are faint, and spoils a round where all are clear.
        let squeezes = round.squeezes != has_failed;
        let next = Task::Round(Round { finished: round.finished + 1, failures, squeezes });
        [agenda::round(self.plan, squeezes), vec![next]].concat()
    }
}
