//! One run: BRIM sweeps on the shards and a V-cycle through the collapsed graphs, in turn, while it pays.

use serde::{Deserialize, Serialize};

use super::plan::Plan;
use super::v_cycle::{self, VCycle};
use crate::base::{Result, Seed, Side};
use crate::engine::{Engine, Following, Ladder, Level, MemoryNeeds, Partition, Rule, Shape, Sweeper};
use crate::methods::brim::Brim;
use crate::runtime::Standing;

#[derive(Serialize, Deserialize)]
pub(super) struct Run {
    pub partition: Sweeper,
    seed: u64,
    pub cycles: u64,
    /// The cycles in a row that gained too little.
    pub idle_cycles: u64,
    quality_before_cycle: Option<i128>,
    /// Whether the last V-cycle found too little on its way down for another to be worthwhile.
    pub is_calm: bool,
    /// Another run's labels, for the first V-cycle to start from where both agree, and whether afresh.
    partner: Option<(Vec<u32>, bool)>,
    stage: Stage,
}

#[derive(Serialize, Deserialize)]
enum Stage {
    Polishing {
        side: Side,
        sweeps: u64,
        sweeps_left: u64,
        quality: Option<i128>,
    },
    Cycling(Box<VCycle>),
    /// The V-cycle is over, and these are the labels of the smaller side.
    Projecting(Vec<u32>),
    Done,
}

impl Run {
    /// With the bytes of one copy of its partition.
    pub fn needs(shape: Shape, resolution: f64, given_labels: u64) -> (MemoryNeeds, u64) {
        let (sweeps, copy) = Brim::sweep_needs(shape, resolution, given_labels);
        let levels = Level::needs(shape, v_cycle::upper_nodes(shape.smaller_side));
        // The sweeps' scratch is gone before the levels come.
        let state = sweeps.state.max(copy + levels.state);
        (MemoryNeeds { state, per_thread: sweeps.per_thread.max(levels.per_thread), ..levels }, copy)
    }

    /// The first V-cycle follows at most `sweeps` sweeps, beginning with `side`.
    pub fn new(partition: Partition, side: Side, sweeps: u64, seed: Seed) -> Self {
        let stage = Stage::Polishing { side, sweeps: 0, sweeps_left: sweeps, quality: None };
        Run {
            partition: Sweeper::new(partition),
            seed: seed.0,
            cycles: 0,
            idle_cycles: 0,
            quality_before_cycle: None,
            is_calm: false,
            partner: None,
            stage,
        }
    }

    /// Starts with a community for each star.
    pub fn from_scratch(engine: &Engine, seed: Seed) -> Result<Self> {
        if engine.limits.need_loads() {
            let cells = engine.nodes(engine.smaller_side()) + engine.limits.fixed_communities();
            return Run::from_stars(engine, &Vec::from_iter(0..cells as u32), seed);
        }
        let run = Run::new(Partition::of_centres(engine)?, engine.smaller_side(), 0, seed);
        Ok(Run { stage: Stage::Cycling(VCycle::new(engine, &run.partition, Following::Best, seed).into()), ..run })
    }

    /// Starts from labels like those of [`star_labels`](v_cycle::star_labels), and has the larger side choose.
    pub fn from_stars(engine: &Engine, labels: &[u32], seed: Seed) -> Result<Self> {
        let partition = Partition::of_cells(engine, engine.centre_cells(), labels)?;
        Ok(Run::new(partition, engine.smaller_side().other(), 1, seed))
    }

    /// Ends after its first sweeps, under a plan without cycles.
    pub fn calm(self) -> Self {
        Run { is_calm: true, ..self }
    }

    pub fn with_partner(self, labels: Vec<u32>, afresh: bool) -> Self {
        Run { partner: Some((labels, afresh)), ..self }
    }

    pub fn is_done(&self) -> bool {
        matches!(self.stage, Stage::Done)
    }

    pub fn phase(&self) -> &'static str {
        match &self.stage {
            Stage::Cycling(cycle) if cycle.lacks_a_level() => "collapsing",
            Stage::Cycling(_) => "moving collapsed nodes",
            _ => "BRIM",
        }
    }

    pub fn ladder(&mut self) -> Option<&mut Ladder> {
        if let Stage::Cycling(cycle) = &mut self.stage { Some(&mut cycle.ladder) } else { None }
    }

    /// It counts on the cycles of the plan, though a run may take fewer, or one more.
    pub fn standing(&self, plan: &Plan) -> Standing {
        /// The rest of a cycle's time goes to the sweeps.
        const V_CYCLE: f64 = 0.87;
        let (finished, standing) = match &self.stage {
            Stage::Cycling(cycle) => (self.cycles, cycle.standing().within(0.0..V_CYCLE)),
            Stage::Projecting(_) => (self.cycles, Standing::new(V_CYCLE..V_CYCLE)),
            Stage::Polishing { .. } if self.cycles == 0 => return Standing::new(0.0..0.0),
            Stage::Polishing { sweeps, .. } => {
                (self.cycles - 1, Standing::open_ended(*sweeps, 1.7).within(V_CYCLE..1.0))
            }
            Stage::Done => return Standing::new(1.0..1.0),
        };
        standing.within(Standing::counting(finished, plan.cycles).shares).called(format!("cycle {}", finished + 1))
    }

    pub fn step(&mut self, engine: &Engine, plan: &Plan) -> Result<()> {
        let seed = Seed(self.seed).then(self.cycles);
        match &mut self.stage {
            Stage::Polishing { side, sweeps, sweeps_left, quality } => {
                let swept = engine.sweep(&mut self.partition, *side, Rule::Induce, seed.then(*sweeps))?;
                let now = self.partition.scaled_quality(engine);
                let pays = quality.replace(now).is_none_or(|before| {
                    swept.moved && engine.objective.gain_between(before, now) > plan.worthwhile_sweep
                });
                *side = side.other();
                *sweeps += 1;
                *sweeps_left -= 1;
                if !pays || *sweeps_left == 0 {
                    self.end_cycle(engine, plan, now);
                }
            }
            Stage::Cycling(cycle) => {
                if let Some(labels) = cycle.step(engine, &self.partition, 2.0 * plan.worthwhile_cycle)? {
                    self.is_calm = leaves_little_to_gain(engine, plan, cycle.gained_downwards);
                    self.stage = Stage::Projecting(labels);
                    if !engine.limits.need_loads() {
                        self.partition = Sweeper::default();
                    }
                }
            }
            Stage::Projecting(labels) => {
                let side = engine.smaller_side();
                let projected = if engine.limits.need_loads() {
                    let (following, seed) = stars_of_cycle(self.seed, self.cycles);
                    Partition::of_cells(engine, engine.star_cells(&self.partition, following, seed)?, labels)?
                } else {
                    // The larger side chooses anew, which is at least as good as following its stars.
                    let mut labels = labels.clone();
                    let count = crate::engine::compact(&mut labels, engine.nodes(side));
                    Partition::of_side(engine, side, labels, count)?
                };
                self.partition = Sweeper::new(projected);
                self.stage =
                    Stage::Polishing { side: side.other(), sweeps: 0, sweeps_left: plan.most_sweeps, quality: None };
                self.cycles += 1;
            }
            Stage::Done => {}
        }
        Ok(())
    }

    fn end_cycle(&mut self, engine: &Engine, plan: &Plan, quality: i128) {
        let before =
            std::mem::replace(&mut self.quality_before_cycle, Some(quality).filter(|_| self.partner.is_none()));
        let paid = before.is_none_or(|before| engine.objective.gain_between(before, quality) > plan.worthwhile_cycle);
        self.idle_cycles = if paid { 0 } else { self.idle_cycles + 1 };
        self.partition.release_cache();
        if self.idle_cycles == plan.patience || self.cycles >= plan.cycles + u64::from(!self.is_calm) {
            self.stage = Stage::Done;
            return;
        }
        let (following, seed) = stars_of_cycle(self.seed, self.cycles);
        let cycle = VCycle::new(engine, &self.partition, following, seed);
        self.stage = Stage::Cycling(Box::new(match self.partner.take() {
            Some((labels, afresh)) => cycle.on_agreement(&labels, afresh),
            None => cycle,
        }));
    }
}

/// Sweeps make all the moves that a further cycle would, except that a star takes its followers along. So what a
/// cycle gained on its way down promises more only by the share of the edges that tie followers to their stars.
fn leaves_little_to_gain(engine: &Engine, plan: &Plan, gained_downwards: f64) -> bool {
    /// Where one cycle is much of the time, the promise must be this many times what is worthwhile.
    const MARGIN: f64 = 1.5;
    if plan.cycles > 1 {
        return gained_downwards < plan.worthwhile_cycle;
    }
    let tying_share = engine.nodes_with_edges(engine.smaller_side().other()) as f64 / engine.edges() as f64;
    gained_downwards * tying_share < MARGIN * plan.worthwhile_cycle
}

/// Changing the stars from one cycle to the next offers new sets of nodes to move.
fn stars_of_cycle(seed: u64, cycle: u64) -> (Following, Seed) {
    let following = if cycle.is_multiple_of(2) { Following::BestInside } else { Following::AnyInside };
    (following, Seed(seed).then(cycle).then(u64::MAX))
}
