//! Adaptive BRIM: searches for the number of communities from which BRIM, started at random, does
//! best (Barber, Phys. Rev. E 76, 066102, 2007). It doubles that number while it pays, and then bisects.
//!
//! Memory: 11 bytes a node, or 15 with restarts, and 16 a label.

use std::num::NonZeroU64;

use clap::Args;
use serde::{Deserialize, Serialize};

use super::brim::Brim;
use super::declaration::{About, Declaration, Steps};
use super::request::{OwnOptions, Request, Shared};
use super::{Found, Start};
use crate::base::{Result, Seed, Side};
use crate::engine::{Engine, MemoryNeeds, Partition, Shape};
use crate::runtime::Standing;
use crate::scratch::arrays;

/// One search is noisy, so graphs of up to this many edges get several by default.
const SMALL_GRAPH: u64 = 100_000;
const SMALL_GRAPH_RESTARTS: u64 = 10;

#[derive(Args, Clone, Serialize)]
#[group(skip)]
#[command(next_help_heading = "Adaptive BRIM")]
pub(super) struct Options {
    /// How many searches to keep the best of [default: 10 up to 100,000 edges, else 1]
    #[arg(long, value_name = "N")]
    pub restarts: Option<NonZeroU64>,
}

impl OwnOptions for Options {}

impl Options {
    fn restarts_on(&self, edges: u64) -> u64 {
        self.restarts.map_or(if edges <= SMALL_GRAPH { SMALL_GRAPH_RESTARTS } else { 1 }, Into::into)
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct AdaptiveBrim {
    seed: u64,
    restarts: u64,
    restart: u64,
    bracket: Bracket,
    /// The trial in progress, and the result of the one with `bracket.best` labels.
    trial: Option<Brim>,
    leader: Option<Partition>,
    /// The best finished search, with its number of labels.
    winner: Option<(Partition, u64)>,
}

/// Numbers of labels: the best so far, and its nearest known inferiors.
#[derive(Serialize, Deserialize)]
struct Bracket {
    low: u64,
    best: u64,
    /// Unknown while doubling pays.
    high: Option<u64>,
    most: u64,
}

impl Bracket {
    fn new(most: u64) -> Self {
        Bracket { low: 1, best: 1, high: None, most }
    }

    fn next_trial(&self) -> Option<u64> {
        if self.high.is_none() && self.best < self.most {
            return Some(self.most.min(2 * self.best));
        }
        let below = self.best - self.low;
        let above = self.high.unwrap_or(self.best) - self.best;
        (below.max(above) > 1).then(|| if above >= below { self.best + above / 2 } else { self.low + below / 2 })
    }

    fn record(&mut self, labels: u64, is_better: bool) {
        match (labels > self.best, is_better) {
            (true, true) => self.low = std::mem::replace(&mut self.best, labels),
            (false, true) => self.high = Some(std::mem::replace(&mut self.best, labels)),
            (true, false) => self.high = Some(labels),
            (false, false) => self.low = labels,
        }
    }
}

impl Declaration for AdaptiveBrim {
    type Options = Options;

    const ABOUT: About = About::taking(&[Shared::Hosts]);

    fn needs(shape: Shape, request: &Request<Options>, _: u64) -> MemoryNeeds {
        let (sweeps, copy) = Brim::sweep_needs(shape, request.resolution, 0);
        sweeps.plus(copy * request.own.restarts_on(shape.edges).min(2))
    }

    fn begin(engine: &Engine, request: &Request<Options>, _: Option<Start>) -> Result<Self> {
        let restarts = request.own.restarts_on(engine.edges());
        let bracket = Bracket::new(engine.nodes(engine.smaller_side()) as u64);
        Ok(AdaptiveBrim { seed: request.seed, restarts, restart: 0, bracket, trial: None, leader: None, winner: None })
    }
}

impl AdaptiveBrim {
    fn begin_trial(&self, engine: &Engine, labels: u64) -> Result<Brim> {
        let seed = if self.restart == 0 { self.seed } else { Seed::new(self.seed).then(self.restart).0 };
        let side = if engine.nodes(Side::Red) >= engine.nodes(Side::Blue) { Side::Red } else { Side::Blue };
        let label = |node: usize| {
            (Seed::new(seed).then(labels << 32).then(2 * node as u64 + side as u64).then(0).0 % labels) as u32
        };
        let partition =
            Partition::of_side(engine, side, arrays::collect((0..engine.nodes(side)).map(label)), labels as usize)?;
        Ok(Brim::new(partition, side.other(), seed, (labels << 32) + 1))
    }
}

impl Steps for AdaptiveBrim {
    fn step(&mut self, engine: &Engine) -> Result<bool> {
        let quality = |partition: &Partition| partition.scaled_quality(engine);
        // The first trial, of one label, is the one to beat.
        let labels = if self.leader.is_some() { self.bracket.next_trial() } else { Some(1) };
        match (labels, &mut self.trial) {
            (Some(labels), None) => self.trial = Some(self.begin_trial(engine, labels)?),
            (Some(labels), Some(trial)) => {
                if trial.step(engine)? {
                    let partition = trial.take_partition();
                    let is_better = Some(quality(&partition)) > self.leader.as_ref().map(quality);
                    if self.leader.is_some() {
                        self.bracket.record(labels, is_better);
                    }
                    self.trial = None;
                    self.leader = if is_better { Some(partition) } else { self.leader.take() };
                }
            }
            (None, _) => {
                let leader = self.leader.take().map(|partition| (partition, self.bracket.best));
                self.winner =
                    [leader, self.winner.take()].into_iter().flatten().max_by_key(|(partition, _)| quality(partition));
                self.bracket = Bracket::new(self.bracket.most);
                self.restart += 1;
            }
        }
        Ok(self.restart == self.restarts)
    }

    fn standing(&self, engine: &Engine) -> Standing {
        let Bracket { low, best, high, most } = self.bracket;
        // The trials double the labels, and then halve the bracket.
        let doublings = u64::from(best.ilog2());
        let expected = 2 * high.map_or(u64::from(most.ilog2()).midpoint(doublings), |_| doublings) + 2;
        let done = high
            .map_or(doublings, |high| expected.saturating_sub((high - low).max(1).ilog2().into()).min(expected - 1));
        let in_trial = self.trial.as_ref().map_or(0.0..0.0, |trial| trial.standing(engine).shares);
        let in_search = Standing::new(in_trial).within(Standing::counting(done, expected).shares);
        in_search.called(format!("best from {best} labels")).in_one_of("search", self.restart, self.restarts)
    }

    fn finish(&mut self, _: &Engine) -> Result<Found> {
        let (partition, labels) = self.winner.take().expect("there is at least one search");
        let searches =
            if self.restarts == 1 { "the search".into() } else { format!("the best of {} searches", self.restarts) };
        Ok(Found::new(partition, format!("{searches} closed in on {labels} starting labels")))
    }
}

#[cfg(test)]
mod tests {
    use super::Bracket;

    fn trials(most: u64, peak: u64) -> (Vec<u64>, u64) {
        let mut bracket = Bracket::new(most);
        let mut tried = Vec::new();
        while let Some(labels) = bracket.next_trial() {
            bracket.record(labels, labels.abs_diff(peak) < bracket.best.abs_diff(peak));
            tried.push(labels);
        }
        (tried, bracket.best)
    }

    #[test]
    fn the_search_doubles_and_then_bisects() {
        assert_eq!(trials(100, 11), (vec![2, 4, 8, 16, 12, 14, 10, 13, 11], 11));
        assert!((1..40).all(|most| (1..=most).all(|peak| trials(most, peak).1 == peak)));
    }
}
