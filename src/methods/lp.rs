//! Label propagation: the two sides take turns to vote, and the round with the highest modularity
//! is kept (Liu and Murata, Web Intelligence, 2009).
//!
//! The current label has no priority in a vote, since favouring it freezes small fragments. Tied
//! nodes therefore flip for ever, and propagation ends when no node is outvoted.
//!
//! Where each node draws for itself, the fragments of a large community take dozens of rounds to join. So
//! on a large graph all nodes soon share one random order of the labels, and a lucky label wins all its ties.
//!
//! The nodes of a one-mode graph vote in batches, as those of a collapsed graph move, and each keeps its label in a tie.
//!
//! Memory: 11 bytes a node, and 48 more for each node of the smaller side.

use serde::{Deserialize, Serialize};

use super::brim::Brim;
use super::declaration::{About, Declaration, Steps};
use super::request::{Request, Shared};
use super::{Found, Start};
use crate::base::{Result, Seed, Side};
use crate::engine::{Clustering, Draw, Engine, Following, Level, MemoryNeeds, Partition, Rule, Shape, Sweeper};
use crate::runtime::Standing;

const MOST_ROUNDS: u64 = 100;
/// From this many edges on, the nodes share their draws after the first rounds.
const LARGE_GRAPH: u64 = 1_000_000;
const ROUNDS_OF_OWN_DRAWS: u64 = 12;
const ROUNDS_PER_SHARED_DRAW: u64 = 2;

pub(super) type Options = crate::methods::request::NoOptions;

#[derive(Serialize, Deserialize)]
pub(super) struct Lp {
    pub seed: u64,
    pub votes: u64,
    current: Sweeper,
    pub best: Partition,
    best_quality: Option<i128>,
    /// The nodes of a one-mode graph.
    #[serde(skip)]
    level: Option<Level>,
}

impl Declaration for Lp {
    type Options = Options;

    const ABOUT: About = About { needs_two_sides: false, way_to_split: "-m leiden", ..About::taking(&[Shared::Hosts]) };

    fn needs(shape: Shape, request: &Request<Options>, _: u64) -> MemoryNeeds {
        let (sweeps, copy) = Brim::sweep_needs(shape, request.resolution, 0);
        if shape.is_one_set { Level::needs(shape, 0).plus(3 * copy) } else { sweeps.plus(copy) }
    }

    fn begin(engine: &Engine, request: &Request<Options>, _: Option<Start>) -> Result<Self> {
        let current = Sweeper::new(Partition::of_smaller_side(engine)?);
        Ok(Lp { seed: request.seed, votes: 0, current, best: Partition::default(), best_quality: None, level: None })
    }
}

impl Lp {
    fn draw(&self, engine: &Engine) -> Draw {
        let seed = Seed::new(self.seed);
        let round = self.votes / 2;
        if engine.edges() < LARGE_GRAPH || round < ROUNDS_OF_OWN_DRAWS {
            return seed.then(self.votes).into();
        }
        let first_vote = self.votes - 2 * (round % ROUNDS_PER_SHARED_DRAW);
        Draw::shared(seed.then(first_vote))
    }

    /// One side votes. Says whether propagation is over.
    fn vote(&mut self, engine: &Engine) -> Result<bool> {
        let ends_round = self.votes % 2 == 1;
        let side = if ends_round { engine.smaller_side() } else { engine.smaller_side().other() };
        let draw = self.draw(engine);
        let swept = self.current.sweep_freely(engine, side, Rule::Vote, draw)?;
        if !ends_round && !swept.outvoted {
            return Ok(true);
        }
        self.votes += 1;
        self.current.close_gaps(engine);
        if ends_round {
            self.keep_if_best(engine);
        }
        Ok(self.votes == 2 * MOST_ROUNDS)
    }

    /// The same for a whole round of a one-mode graph.
    fn vote_in_batches(&mut self, engine: &Engine) -> Result<bool> {
        let seed = Seed::new(self.seed).then(self.votes);
        let level = match &self.level {
            Some(level) => level,
            None => self.level.insert(Level::of_stars(engine, &Partition::default(), Following::Best, seed)?.0),
        };
        let mut voting = engine.clone();
        voting.objective = engine.objective.without_price();
        let mut clustering = Clustering::new(self.current.labels(Side::Red).to_vec());
        let gained = level.move_nodes(&voting, &mut clustering, seed)?;
        self.current = Sweeper::new(Partition::of_side(engine, Side::Red, clustering.labels, level.nodes())?);
        self.votes += 2;
        self.keep_if_best(engine);
        Ok(gained == 0.0 || self.votes == 2 * MOST_ROUNDS)
    }

    fn keep_if_best(&mut self, engine: &Engine) {
        let quality = Some(self.current.scaled_quality(engine));
        if quality > self.best_quality {
            self.best.copy_from(&self.current, engine);
            self.best_quality = quality;
        }
    }

    pub fn stopped(&self) -> String {
        let ending = if self.votes == 2 * MOST_ROUNDS { "reached its limit of" } else { "settled in" };
        format!("label propagation {ending} {} rounds", self.votes / 2)
    }
}

impl Steps for Lp {
    fn step(&mut self, engine: &Engine) -> Result<bool> {
        engine.report("label propagation", self.votes / 2 + 1, Some(self.current.modularity(engine)));
        let is_over = if engine.has_one_set() { self.vote_in_batches(engine) } else { self.vote(engine) }?;
        if is_over {
            self.level = None;
            self.current = Sweeper::default();
        }
        Ok(is_over)
    }

    fn standing(&self, _: &Engine) -> Standing {
        Standing::counting(self.votes, 2 * MOST_ROUNDS)
            .called(format!("round {} of at most {MOST_ROUNDS}", self.votes / 2 + 1))
    }

    fn finish(&mut self, _: &Engine) -> Result<Found> {
        Ok(Found::new(std::mem::take(&mut self.best), self.stopped()))
    }
}
