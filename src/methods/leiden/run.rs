//! One run: BRIM sweeps on the shards and a trip through the collapsed graphs, in turn, while it pays.

use serde::{Deserialize, Serialize};

use super::descent::Descent;
use super::plan::Plan;
use crate::base::{Chain, Result, Side};
use crate::engine::{Engine, Following, Partition, Rule};

#[derive(Serialize, Deserialize)]
pub(super) struct Run {
    pub partition: Partition,
    seed: u64,
    pub cycles: u64,
    /// The cycles in a row that gained too little.
    pub idle_cycles: u64,
    merit_before_cycle: Option<i128>,
    /// Whether the last trip found nothing worthwhile on its way down.
    pub is_calm: bool,
    /// Another run's labels, for the first trip to start from where both agree, and whether afresh.
    partner: Option<(Vec<u32>, bool)>,
    stage: Stage,
}

#[derive(Serialize, Deserialize)]
enum Stage {
    Polishing {
        side: Side,
        sweeps: u64,
        sweeps_left: u64,
        merit: Option<i128>,
    },
    Descending(Descent),
    /// The trip is over, and these are the labels of the smaller side.
    Projecting(Vec<u32>),
    Done,
}

impl Run {
    /// The first trip follows at most `sweeps` sweeps, beginning with `side`.
    pub fn new(partition: Partition, side: Side, sweeps: u64, seed: Chain) -> Self {
        let stage = Stage::Polishing { side, sweeps: 0, sweeps_left: sweeps, merit: None };
        Run {
            partition,
            seed: seed.0,
            cycles: 0,
            idle_cycles: 0,
            merit_before_cycle: None,
            is_calm: false,
            partner: None,
            stage,
        }
    }

    /// Starts with a community for each star.
    pub fn from_scratch(engine: &Engine, seed: Chain) -> Result<Self> {
        let run = Run::new(Partition::of_smaller_side(engine)?, engine.smaller_side(), 0, seed);
        Ok(Run { stage: Stage::Descending(Descent::new(engine, &run.partition, Following::Best, seed)), ..run })
    }

    pub fn with_partner(self, labels: Vec<u32>, afresh: bool) -> Self {
        Run { partner: Some((labels, afresh)), ..self }
    }

    pub fn is_done(&self) -> bool {
        matches!(self.stage, Stage::Done)
    }

    pub fn phase(&self) -> &'static str {
        match &self.stage {
            Stage::Descending(descent) if descent.lacks_a_level() => "collapsing",
            Stage::Descending(_) => "moving collapsed nodes",
            _ => "BRIM",
        }
    }

    pub fn step(&mut self, engine: &Engine, plan: &Plan) -> Result<()> {
        let seed = Chain(self.seed).then(self.cycles);
        match &mut self.stage {
            Stage::Polishing { side, sweeps, sweeps_left, merit } => {
                let swept = engine.sweep(&mut self.partition, *side, Rule::Induce, seed.then(*sweeps))?;
                let now = self.partition.merit(engine);
                let pays = merit
                    .replace(now)
                    .is_none_or(|before| swept.moved && engine.gain(before, now) > plan.worthwhile_sweep);
                *side = side.other();
                *sweeps += 1;
                *sweeps_left -= 1;
                if !pays || *sweeps_left == 0 {
                    self.end_cycle(engine, plan, now);
                }
            }
            Stage::Descending(descent) => {
                if let Some(labels) = descent.step(engine, &self.partition)? {
                    self.is_calm = descent.gained_downwards < plan.worthwhile_cycle;
                    self.stage = Stage::Projecting(labels);
                    self.partition = Partition::default();
                }
            }
            Stage::Projecting(labels) => {
                // The larger side chooses anew, which is at least as good as following its stars.
                let side = engine.smaller_side();
                let mut labels = labels.clone();
                let count = crate::engine::compact(&mut labels, engine.nodes(side));
                self.partition = Partition::of_side(engine, side, labels, count)?;
                self.stage =
                    Stage::Polishing { side: side.other(), sweeps: 0, sweeps_left: plan.most_sweeps, merit: None };
                self.cycles += 1;
            }
            Stage::Done => {}
        }
        Ok(())
    }

    fn end_cycle(&mut self, engine: &Engine, plan: &Plan, merit: i128) {
        let before = std::mem::replace(&mut self.merit_before_cycle, Some(merit).filter(|_| self.partner.is_none()));
        let paid = before.is_none_or(|before| engine.gain(before, merit) > plan.worthwhile_cycle);
        self.idle_cycles = if paid { 0 } else { self.idle_cycles + 1 };
        self.partition.release_scratch();
        if self.idle_cycles == plan.patience || self.cycles >= plan.cycles + u64::from(!self.is_calm) {
            self.stage = Stage::Done;
            return;
        }
        // Changing the stars from one cycle to the next offers new sets of nodes to move.
        let following = if self.cycles.is_multiple_of(2) { Following::BestInside } else { Following::AnyInside };
        let descent =
            Descent::new(engine, &self.partition, following, Chain(self.seed).then(self.cycles).then(u64::MAX));
        self.stage = Stage::Descending(match self.partner.take() {
            Some((labels, afresh)) => descent.on_agreement(&labels, afresh),
            None => descent,
        });
    }
}
