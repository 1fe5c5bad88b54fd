//! One quick run at a resolution of its own, for another method to start from.

use serde::{Deserialize, Serialize};

use super::plan::Plan;
use super::run::Run;
use crate::base::{Result, Seed, Sides};
use crate::engine::{Engine, Ladder, MemoryNeeds, Shape};
use crate::methods::Effort;
use crate::runtime::Standing;

const MOST_CYCLES: u64 = 2;
const WORTHWHILE_SWEEP: f64 = 1e-3;

#[derive(Serialize, Deserialize)]
pub(crate) struct Sketch {
    resolution: f64,
    run: Run,
}

impl Sketch {
    pub fn needs(shape: Shape) -> MemoryNeeds {
        Run::needs(shape, 2.0, 0).0
    }

    pub fn begin(engine: &Engine, resolution: f64, seed: Seed) -> Result<Sketch> {
        Ok(Sketch { resolution, run: Run::from_scratch(&engine.at_resolution(resolution)?, seed)? })
    }

    fn plan(engine: &Engine) -> Plan {
        let plan = Plan::new(engine.edges(), Effort::Normal);
        Plan { cycles: plan.cycles.min(MOST_CYCLES), patience: 1, worthwhile_sweep: WORTHWHILE_SWEEP, ..plan }
    }

    pub fn step(&mut self, engine: &Engine) -> Result<()> {
        self.run.step(&engine.at_resolution(self.resolution)?, &Sketch::plan(engine))
    }

    pub fn standing(&self, engine: &Engine) -> Standing {
        self.run.standing(&Sketch::plan(engine))
    }

    pub fn ladder(&mut self) -> Option<&mut Ladder> {
        self.run.ladder()
    }

    pub fn is_done(&self) -> bool {
        self.run.is_done()
    }

    pub fn labels(&self) -> Sides<&[u32]> {
        Sides::from_fn(|side| self.run.partition.labels(side))
    }
}
