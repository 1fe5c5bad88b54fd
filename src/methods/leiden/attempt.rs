//! One attempt: a cycle through the collapsed graphs and sweeps over the store in turn, for as long as the schedule says.

use std::collections::HashMap;
use std::mem::{replace, take};

use serde::{Deserialize, Serialize};

use super::cycle::{self, Cycle};
use super::schedule::{Origin, Outcome, Schedule};
use super::stars::Stars;
use super::start::{Partner, Starter};
use crate::base::words::count;
use crate::base::{Result, Seed, Side};
use crate::engine::{Engine, Halving, Ladder, Level, Limits, MemoryNeeds, Rule, Shape, Spectrum, Sweeper};
use crate::methods::brim::Brim;
use crate::runtime::Standing;

/// The spectrum has few labels. Groups that share one part more readily at this many times the resolution.
const FINER: f64 = 3.0;
/// Sweeps at a finer resolution are soon outdated, so they must gain this many times as much.
const FINER_HASTE: f64 = 10.0;
const MOST_SWEEPS: u64 = 100;

#[derive(Serialize, Deserialize)]
pub(super) struct Attempt {
    pub partition: Sweeper,
    origin: Origin,
    seed: u64,
    /// Whether it is still at the finer resolution.
    is_fine: bool,
    /// At the present resolution.
    pub cycles: u64,
    /// The cycles in a row that gained too little.
    idle_cycles: u64,
    pub first_cycle: Outcome,
    /// In arcs visited.
    pub cost: u64,
    /// Of the cycle in progress: the quality and the cost before it, and its promise and clear gain once it has come down.
    quality_before: Option<i128>,
    cost_before: u64,
    promise: Option<f64>,
    clear_gain: f64,
    partner: Option<Partner>,
    stage: Stage,
    /// A line for each step that is over, until it is shown.
    pub log: Vec<String>,
}

#[derive(Serialize, Deserialize)]
enum Stage {
    Starting(Starter),
    Polishing { side: Side, sweeps: u64, most: u64, quality: Option<i128> },
    Cycling(Stars, Box<Cycle>),
    Done,
}

impl Stage {
    fn polishing(side: Side, most: u64) -> Stage {
        Stage::Polishing { side, sweeps: 0, most, quality: None }
    }
}

impl Attempt {
    /// With the bytes of one copy of its partition.
    pub fn needs(shape: Shape, resolution: f64, given_labels: u64) -> (MemoryNeeds, u64) {
        let (sweeps, copy) = Brim::sweep_needs(shape, resolution, given_labels);
        let levels = Level::needs(shape, cycle::upper_nodes(shape.smaller_side));
        if shape.is_one_set {
            return (MemoryNeeds { state: levels.state.max(Spectrum::bytes(shape.nodes)), ..levels }, copy);
        }
        // The spectrum and the sweeps' scratch are gone before the levels come.
        let state = sweeps.state.max(copy + levels.state).max(Spectrum::bytes(shape.smaller_side));
        (MemoryNeeds { state, per_thread: sweeps.per_thread.max(levels.per_thread), ..levels }, copy)
    }

    pub fn new(origin: Origin, starter: Starter, seed: Seed) -> Self {
        Attempt {
            partition: Sweeper::default(),
            origin,
            seed: seed.0,
            is_fine: origin == Origin::Spectrum,
            cycles: 0,
            idle_cycles: 0,
            first_cycle: Outcome::default(),
            cost: 0,
            quality_before: None,
            cost_before: 0,
            promise: None,
            clear_gain: 0.0,
            partner: None,
            stage: Stage::Starting(starter),
            log: Vec::new(),
        }
    }

    /// Cuts each of the communities that it was given in two.
    pub fn halve_first(&mut self, engine: &Engine) {
        if let Stage::Starting(Starter::Labels(partition, _)) = &mut self.stage {
            self.stage = Stage::Starting(Starter::Halves(Halving::random(engine, Seed(self.seed)), take(partition)));
        }
    }

    pub fn is_done(&self) -> bool {
        matches!(self.stage, Stage::Done)
    }

    pub fn phase(&self) -> &'static str {
        match &self.stage {
            Stage::Starting(Starter::Spectrum(_) | Starter::Halves(..)) => "looking for faint groups",
            Stage::Cycling(_, cycle) if cycle.lacks_a_level() => "collapsing",
            Stage::Cycling(..) => "moving collapsed nodes",
            _ => "BRIM",
        }
    }

    pub fn ladder(&mut self) -> Option<&mut Ladder> {
        if let Stage::Cycling(_, cycle) = &mut self.stage { Some(&mut cycle.ladder) } else { None }
    }

    /// It counts on no cycle after the one in progress.
    pub fn standing(&self) -> Standing {
        /// The rest of a cycle's time goes to the sweeps.
        const LEVELS: f64 = 0.85;
        let (finished, standing) = match &self.stage {
            Stage::Cycling(_, cycle) => (self.cycles, cycle.standing().within(0.0..LEVELS)),
            Stage::Polishing { sweeps, .. } if self.cycles > 0 => {
                (self.cycles - 1, Standing::open_ended(*sweeps, 1.7).within(LEVELS..1.0))
            }
            _ => return Standing::new(0.0..0.0),
        };
        let all = finished + 1 + u64::from(self.is_fine);
        standing.within(Standing::counting(finished, all).shares).called(format!("cycle {}", finished + 1))
    }

    pub fn step(&mut self, engine: &Engine, schedule: &Schedule) -> Result<()> {
        // Nodes that left for labels of their own would take memory, and only come back.
        let finer = || engine.finer(FINER).within(Limits { keeps_company: true, ..engine.limits });
        let engine = &if self.is_fine { finer() } else { engine.clone() };
        let withheld = match &self.stage {
            Stage::Starting(Starter::Spectrum(spectrum)) => spectrum.further_bytes(engine),
            Stage::Starting(_) | Stage::Polishing { .. } => 0,
            Stage::Cycling(..) | Stage::Done => u64::MAX,
        };
        // A cycle from single nodes has no partition yet.
        let is_unlabelled =
            matches!(&self.stage, Stage::Cycling(_, cycle) if !cycle.is_over()) && self.partition.label_count() == 0;
        engine.spill().borrow(if is_unlabelled { 4 * engine.nodes(engine.smaller_side().other()) as u64 } else { 0 });
        let outcome = self.advance(&engine.lending_to_shards(withheld), schedule);
        if self.is_done() {
            engine.lending_to_shards(u64::MAX);
        }
        outcome
    }

    fn advance(&mut self, engine: &Engine, schedule: &Schedule) -> Result<()> {
        let larger = engine.smaller_side().other();
        let seed = Seed(self.seed);
        match &mut self.stage {
            Stage::Starting(Starter::SingleNodes) => {
                self.stage = Stage::Cycling(Stars::free(seed), Cycle::from_scratch(Stars::count(engine), seed).into());
            }
            Stage::Starting(Starter::Labels(partition, side)) => {
                self.partition = Sweeper::new(take(partition));
                self.stage = Stage::polishing(*side, MOST_SWEEPS);
            }
            Stage::Starting(Starter::Stars(labels, partner)) => {
                self.partition = Sweeper::new(Stars::partition(engine, labels)?);
                self.partner = partner.take();
                self.stage = Stage::polishing(larger, if self.is_fine { MOST_SWEEPS } else { 1 });
            }
            Stage::Starting(starter) => {
                starter.step(engine)?;
                self.cost += engine.edges();
            }
            Stage::Polishing { side, sweeps, most, quality } => {
                let swept = self.partition.sweep(engine, *side, Rule::Induce, seed.then(self.cycles).then(*sweeps))?;
                let now = self.partition.scaled_quality(engine);
                let least = schedule.rules.worthwhile_sweep * if self.is_fine { FINER_HASTE } else { 1.0 };
                let pays = |before| swept.moved && engine.objective.gain_between(before, now) > least;
                self.cost += engine.edges();
                *side = side.other();
                *sweeps += 1;
                let cost = self.cost - self.cost_before;
                let is_lost = self.cycles == 1 && schedule.gives_up(cost, engine.edges(), self.clear_gain);
                if !quality.replace(now).is_none_or(pays) || sweeps == most || is_lost {
                    self.go_on(engine, schedule, now);
                }
            }
            Stage::Cycling(stars, cycle) if cycle.is_over() => {
                // One set has the same first level in every cycle.
                let first_level = engine.has_one_set().then_some(take(&mut cycle.ladder));
                if !engine.limits.need_loads() {
                    self.partition = Sweeper::default();
                }
                self.partition = Sweeper::new(stars.carry_back(engine, &self.partition, cycle.labels())?);
                self.cost += cycle.cost + if first_level.is_some() { 0 } else { 2 * engine.edges() };
                self.promise = Some(cycle.gained_downwards * Stars::tying_share(engine));
                self.clear_gain = cycle.clear_gain();
                self.cycles += 1;
                self.stage = Stage::polishing(larger, MOST_SWEEPS);
                if let Some(first_level) = first_level {
                    self.go_on(engine, schedule, self.partition.scaled_quality(engine));
                    self.ladder().into_iter().zip([first_level]).for_each(|(ladder, level)| *ladder = level);
                }
            }
            Stage::Cycling(stars, cycle) if cycle.ladder.height() == 0 => {
                stars.build(engine, &self.partition, &mut cycle.ladder)?
            }
            Stage::Cycling(_, cycle) => {
                cycle.step(engine, 2.0 * schedule.rules.little)?;
                if self.cycles == 0 && schedule.gives_up(cycle.cost, engine.edges(), cycle.clear_gain()) {
                    cycle.give_up();
                }
            }
            Stage::Done => {}
        }
        Ok(())
    }

    fn go_on(&mut self, engine: &Engine, schedule: &Schedule, quality: i128) {
        let last = self.conclude(engine, schedule, quality);
        self.stage = self.next_stage(engine, schedule, last);
        // The cycle has all its labels.
        if engine.has_one_set() && self.ladder().is_some() {
            self.partition = Sweeper::default();
        }
    }

    /// Sums up a cycle and its sweeps, or sweeps alone, which have come to this `quality`.
    fn conclude(&mut self, engine: &Engine, schedule: &Schedule, quality: i128) -> Outcome {
        // A cycle that starts from an agreement may lose, and is no sign that the attempt is over.
        let before = replace(&mut self.quality_before, self.partner.is_none().then_some(quality));
        let cost = self.cost - replace(&mut self.cost_before, self.cost);
        let last = Outcome {
            quality: engine.objective.unscaled(quality as f64),
            gain: before.map(|before| engine.objective.gain_between(before, quality)),
            promise: self.promise.take(),
            passes: cost as f64 / engine.edges() as f64,
            clear_gain: take(&mut self.clear_gain),
        };
        let is_idle = last.gain.is_some_and(|gain| gain <= schedule.rules.little);
        self.idle_cycles = if is_idle { self.idle_cycles + 1 } else { 0 };
        self.first_cycle = if self.cycles == 1 && last.promise.is_some() { last } else { self.first_cycle };
        self.partition.release_cache();
        let step = if last.promise.is_some() { format!("cycle {}", self.cycles) } else { "sweeps".into() };
        let gain = last.gain.map(|gain| format!(", gain {gain:.4}")).unwrap_or_default();
        let resolution = engine.objective.resolution_value();
        let figures = format!("Q {:.4}{gain}, cost {} arcs", last.quality, count(cost));
        self.log.push(format!("{}, {step} at resolution {resolution}: {figures}", self.origin.in_words()));
        last
    }

    fn next_stage(&mut self, engine: &Engine, schedule: &Schedule, last: Outcome) -> Stage {
        let goes_on = if self.is_fine {
            schedule.rules.expect_much_after(last)
        } else {
            schedule.goes_on(last, self.idle_cycles, self.cost)
        };
        if goes_on && self.cycles < schedule.rules.most_cycles {
            let seed = Seed(self.seed).then(self.cycles).then(u64::MAX);
            let mut cycle = Cycle::new(Stars::labels(engine, &self.partition), seed);
            if let Some(Partner { labels, afresh }) = self.partner.take() {
                let pieces = agreement(cycle.labels(), &labels);
                cycle = cycle.above(pieces, afresh);
            }
            return Stage::Cycling(Stars::of_cycle(self.cycles, seed), cycle.into());
        }
        if !take(&mut self.is_fine) {
            return Stage::Done;
        }
        self.cycles = 0;
        self.quality_before = None;
        Stage::polishing(engine.smaller_side().other(), MOST_SWEEPS)
    }
}

/// Numbers the sets of nodes that share a label in `one` and in the `other`.
fn agreement(one: &[u32], other: &[u32]) -> Vec<u32> {
    let mut numbers = HashMap::new();
    let number = |pair| {
        let next = numbers.len() as u32;
        *numbers.entry(pair).or_insert(next)
    };
    one.iter().zip(other).map(number).collect()
}
