//! What the search does next. It follows from what the last step gained and what it cost, never from the clock.
//!
//! A gain is in modularity, and a cost in arcs visited. Work is *cheap* until the search has spent its allowance.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::methods::Effort;
use crate::objective::Scoring;

/// A first cycle of more passes than this has met no clear groups.
const SLOW_CYCLE: f64 = 24.0;
/// One that comes to this modularity in fewer has, and so has one that gains as much by groups that collapse.
const CLEAR_GROUPS: f64 = 0.6;
/// Above this resolution, the spectrum's few labels score far less than single nodes do.
const FINEST_DOUBTED: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Origin {
    /// Those of a file, or of earlier work.
    Given,
    SingleNodes,
    /// Greedy merging has blind spots, which random communities do not share.
    Random,
    /// Among faint groups, the first greedy moves follow the noise, and the graph's spectrum does not.
    Spectrum,
    /// The best result so far, with each community cut in two.
    Halves,
    /// The sets of stars on which two good results agree.
    Agreement,
}

impl Origin {
    pub fn in_words(self) -> &'static str {
        match self {
            Origin::Given => "given labels",
            Origin::SingleNodes => "single nodes",
            Origin::Random => "random labels",
            Origin::Spectrum => "the spectrum",
            Origin::Halves => "halves of the best",
            Origin::Agreement => "two of the best",
        }
    }
}

/// What a cycle has done, with the sweeps after it.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Outcome {
    /// At the resolution of the cycle.
    pub quality: f64,
    /// `None` if there was nothing to compare with.
    pub gain: Option<f64>,
    /// What it gained on its way down that sweeps could not have: a sign that another would find more. `None` for sweeps alone.
    pub promise: Option<f64>,
    /// Its cost, in arcs for each edge of the graph.
    pub passes: f64,
    /// What it gained by groups that collapse.
    pub clear_gain: f64,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Rules {
    pub(super) allowance: u64,
    /// The fewest and the most attempts from the start.
    restarts: (u64, u64),
    /// The most results to recombine, rounds of that, and attempts in a round.
    pub(super) pool: u64,
    generations: u64,
    children: u64,
    pub(super) most_cycles: u64,
    /// The gain that cheap work is worth, and the one that any work is.
    pub(super) little: f64,
    much: f64,
    pub(super) worthwhile_sweep: f64,
    /// Whether a first attempt that may have met faint groups is followed by others.
    may_doubt: bool,
}

impl Rules {
    pub fn of(effort: Effort) -> Rules {
        match effort {
            Effort::Normal => Rules {
                allowance: 15_000_000,
                restarts: (1, 256),
                pool: 4,
                generations: 3,
                children: 2,
                most_cycles: 9,
                little: 1e-4,
                much: 1e-3,
                worthwhile_sweep: 1e-4,
                may_doubt: true,
            },
            Effort::High => Rules {
                allowance: 200_000_000,
                restarts: (3, 1024),
                pool: 16,
                generations: 24,
                children: 8,
                most_cycles: 30,
                little: 1e-5,
                much: 5e-5,
                worthwhile_sweep: 1e-6,
                may_doubt: true,
            },
        }
    }

    /// For one of several searches that follow each other.
    pub(super) fn brief(self) -> Rules {
        let worthwhile_sweep = 3.0 * self.worthwhile_sweep;
        Rules {
            allowance: self.allowance / 2,
            most_cycles: self.most_cycles / 3,
            much: 10.0 * self.much,
            worthwhile_sweep,
            ..self
        }
    }

    /// Under a limit on sizes, which the spectrum's few labels would break.
    pub(super) fn without_doubt(self) -> Rules {
        Rules { may_doubt: false, ..self }
    }

    pub(super) fn at_resolution(self, resolution: f64) -> Rules {
        if resolution > FINEST_DOUBTED { self.without_doubt() } else { self }
    }

    /// The spectrum finds groups that stand out from the degrees, which the Potts model does not ask for.
    pub(super) fn suiting(self, objective: Scoring) -> Rules {
        if objective.counts_nodes() { self.without_doubt() } else { self.at_resolution(objective.resolution_value()) }
    }

    /// For a single attempt, among several.
    pub(super) fn once(self) -> Rules {
        Rules { restarts: (1, self.restarts.1), ..self.brief() }
    }

    /// For rough groups, which another method starts from.
    pub fn sketch(may_doubt: bool) -> Rules {
        Rules { allowance: 0, most_cycles: 2, worthwhile_sweep: 1e-3, may_doubt, ..Rules::of(Effort::Normal) }
    }

    /// From the result at a nearby resolution.
    pub(super) fn step_of_a_scan(edges: u64) -> Rules {
        /// A cycle visits an edge about so often.
        const PASSES: u64 = 10;
        let normal = Rules::of(Effort::Normal);
        let allowance = normal.allowance / 16;
        let most_cycles = (allowance / (PASSES * edges).max(1)).clamp(1, normal.most_cycles);
        Rules { allowance, most_cycles, ..Rules::sketch(false) }
    }

    /// Whether one more cycle is worth any cost.
    pub(super) fn expect_much_after(&self, last: Outcome) -> bool {
        last.gain.is_none_or(|gain| gain > self.much) && last.promise.is_none_or(|promise| promise > 1.5 * self.little)
    }

    /// Whether a graph of so many `edges` may get several attempts from the start. No attempt visits an edge less than four times.
    pub(super) fn may_restart(&self, edges: u64) -> bool {
        self.restarts.0 > 1 || self.allowance >= 2 * 4 * edges
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Schedule {
    pub rules: Rules,
    /// Whether the search began from given labels, and so should stay near them.
    pub is_warm: bool,
    /// The attempts that come next. None depends on another.
    pub waiting: VecDeque<Origin>,
    pub finished: u64,
    /// What the later attempts have added to the quality of the first.
    pub added: f64,
    /// The cost of the finished attempts.
    spent: u64,
    /// The attempts from the start that the allowance pays for, at the cost of the first.
    pub affordable: u64,
    /// The attempts from the start, and the rounds of recombining, that come after those that wait.
    restarts: u64,
    generations: u64,
}

impl Schedule {
    pub fn new(rules: Rules, is_warm: bool) -> Schedule {
        let waiting = [Origin::SingleNodes].into();
        Schedule {
            rules,
            is_warm,
            waiting,
            finished: 0,
            added: 0.0,
            spent: 0,
            affordable: 1,
            restarts: 0,
            generations: 0,
        }
    }

    fn may_doubt(&self) -> bool {
        self.rules.may_doubt && !self.is_warm && self.finished == 0
    }

    /// Whether a first cycle that has `cost` so much, on a graph of so many `edges`, is lost in noise and not worth finishing.
    pub fn gives_up(&self, cost: u64, edges: u64, clear_gain: f64) -> bool {
        let is_slow = cost > self.rules.allowance && cost as f64 > SLOW_CYCLE * edges as f64;
        self.may_doubt() && is_slow && clear_gain < CLEAR_GROUPS
    }

    /// Whether a first cycle may have frozen into noise. Clear groups collapse in a few passes, and then leave little to gain.
    fn doubts(&self, first: Outcome) -> bool {
        let is_unsettled = first.quality < CLEAR_GROUPS && self.rules.expect_much_after(first);
        self.may_doubt() && (first.passes > SLOW_CYCLE || is_unsettled) && first.clear_gain < CLEAR_GROUPS
    }

    /// Whether an attempt that has `cost` so much gets another cycle, after this `last` step and `idle` ones that gained too little.
    pub fn goes_on(&self, last: Outcome, idle: u64, cost: u64) -> bool {
        match self.rules.allowance / cost.max(1) {
            _ if last.promise.is_none() => true,
            0 if last.gain.is_none() && self.doubts(last) => false,
            0 => self.rules.expect_much_after(last),
            1..4 => idle < 1,
            4.. => idle < 2,
        }
    }

    /// Follows an attempt that had this `first` cycle and this `cost`, and is so far `ahead` of all before it.
    pub fn record(&mut self, first: Outcome, ahead: f64, cost: u64) {
        let Rules { allowance, restarts: (fewest, most), generations, little, much, .. } = self.rules;
        self.spent += cost;
        self.added += ahead.max(0.0);
        let worthwhile = if self.spent < allowance { little } else { much };
        match self.waiting.pop_front() {
            Some(Origin::Spectrum) => self.waiting.push_back(Origin::Halves),
            Some(Origin::Halves) if ahead > worthwhile => self.waiting.push_back(Origin::Halves),
            // Two results that differ so much have something to give each other.
            Some(Origin::Halves) if ahead.abs() > 2.0 * little && self.affordable == 1 => {
                self.waiting.push_back(Origin::Agreement)
            }
            _ if self.finished == 0 => {
                self.affordable = (allowance / cost.max(1)).clamp(fewest, most);
                self.restarts = if self.is_warm { 0 } else { self.affordable - 1 };
                let is_alone = self.is_warm && fewest == 1;
                self.generations = if is_alone { 0 } else { (self.affordable * fewest / 2).min(generations) };
                if self.doubts(first) || self.may_doubt() && self.affordable > 1 {
                    self.waiting.push_back(Origin::Spectrum);
                }
            }
            _ => {}
        }
        self.finished += 1;
        if self.waiting.is_empty() && self.restarts > 0 {
            let origin = |number: u64| if number % 2 == 1 { Origin::Random } else { Origin::SingleNodes };
            self.waiting.extend((self.finished..).take(std::mem::take(&mut self.restarts) as usize).map(origin));
        } else if self.waiting.is_empty() && self.generations > 0 {
            self.generations -= 1;
            self.waiting.extend(vec![Origin::Agreement; self.children() as usize]);
        }
    }

    fn children(&self) -> u64 {
        (self.affordable / 3).clamp(1, self.rules.children).next_multiple_of(2)
    }

    /// How many of the best results to keep.
    pub fn pool(&self) -> usize {
        if self.affordable == 1 { 2 } else { (2 * self.affordable / 3).clamp(3, self.rules.pool) as usize }
    }

    /// As far as they are known.
    pub fn all_attempts(&self) -> u64 {
        self.finished + self.waiting.len() as u64 + self.restarts + self.generations * self.children()
    }
}
