//! LP&BRIM: label propagation, and then BRIM from its best round (Liu and Murata, Web
//! Intelligence, 2009).
//!
//! The current label has no priority in a vote, since favouring it freezes small fragments. Tied
//! nodes therefore flip for ever, and propagation ends when no node is outvoted.
//!
//! Memory: 11 bytes a node, and 48 more for each node of the smaller side.

use serde::{Deserialize, Serialize};

use super::brim::Brim;
use super::declaration::{About, Declaration, Steps};
use super::request::{Request, Shared};
use super::{Found, Start};
use crate::base::{Result, Seed};
use crate::engine::{Engine, MemoryNeeds, Partition, Rule, Shape, Sweeper};

const MOST_ROUNDS: u64 = 100;

pub(super) type Options = crate::methods::request::NoOptions;

#[derive(Serialize, Deserialize)]
pub(super) struct LpBrim {
    seed: u64,
    votes: u64,
    current: Sweeper,
    best: Partition,
    best_quality: Option<i128>,
    brim: Option<Brim>,
}

impl Declaration for LpBrim {
    type Options = Options;

    const ABOUT: About = About::taking(&[Shared::Hosts, Shared::Resolution]);

    fn needs(shape: Shape, request: &Request<Options>, _: u64) -> MemoryNeeds {
        let (sweeps, copy) = Brim::sweep_needs(shape, request.resolution, 0);
        sweeps.plus(copy)
    }

    fn begin(engine: &Engine, request: &Request<Options>, _: Option<Start>) -> Result<Self> {
        let current = Sweeper::new(Partition::of_smaller_side(engine)?);
        Ok(LpBrim { seed: request.seed, votes: 0, current, best: Partition::default(), best_quality: None, brim: None })
    }
}

impl LpBrim {
    /// One side votes. Says whether propagation is over.
    fn vote(&mut self, engine: &Engine) -> Result<bool> {
        engine.report("label propagation", self.votes / 2 + 1, Some(self.current.modularity(engine)));
        let ends_round = self.votes % 2 == 1;
        let side = if ends_round { engine.smaller_side() } else { engine.smaller_side().other() };
        let swept = engine.sweep(&mut self.current, side, Rule::Vote, Seed::new(self.seed).then(self.votes))?;
        if !ends_round && !swept.outvoted {
            return Ok(true);
        }
        self.votes += 1;
        self.current.close_gaps(engine);
        let quality = ends_round.then(|| self.current.scaled_quality(engine));
        if quality > self.best_quality {
            self.best.copy_from(&self.current, engine);
            self.best_quality = quality;
        }
        Ok(self.votes == 2 * MOST_ROUNDS)
    }
}

impl Steps for LpBrim {
    fn step(&mut self, engine: &Engine) -> Result<bool> {
        if let Some(brim) = &mut self.brim {
            return brim.step(engine);
        }
        if self.vote(engine)? {
            self.current = Sweeper::default();
            self.brim =
                Some(Brim::new(std::mem::take(&mut self.best), engine.smaller_side().other(), self.seed, self.votes));
        }
        Ok(false)
    }

    fn finish(&mut self, engine: &Engine) -> Result<Found> {
        let mut found = self.brim.take().expect("the last step is BRIM's").finish(engine)?;
        let ending = if self.votes == 2 * MOST_ROUNDS { "reached its limit of" } else { "settled in" };
        found.stopped = format!("label propagation {ending} {} rounds, and {}", self.votes / 2, found.stopped);
        Ok(found)
    }
}
