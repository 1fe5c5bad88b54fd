//! How one node picks its label from those of its neighbours (Liu and Murata, 2009).

use super::active::{DUE, SETTLED, slack_for};
use super::fetch::Labels;
use crate::base::NONE;
use crate::base::hash::rank;
use crate::engine::tally::{Tally, heaviest_rival_bound};

const NO_SCORE: i128 = i128::MIN / 2;

/// What a sweep maximises for each node. Ties go to the smallest hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    /// The weight of its edges to the label. Its current label has no priority.
    Vote,
    /// Its share of Barber's modularity. Its current label wins a tie.
    Induce,
}

/// What is fixed during a sweep. A label scores `edge_value × weight − mass_cost × strength × mass`.
pub(super) struct Chooser<'a> {
    pub rule: Rule,
    /// The other side's labels, and its mass under each.
    pub labels: Labels<'a>,
    pub masses: &'a [u64],
    /// Each node's label beside that label's mass, or nothing.
    pub paired: &'a [[u32; 2]],
    pub edge_value: i128,
    pub mass_cost: u64,
    /// Whether a node may leave for a new label, which scores 0.
    pub may_leave: bool,
    /// Decides the ties of this sweep.
    pub key: u32,
}

/// A label, and the weight of a node's edges to it.
#[derive(Clone, Copy)]
pub(crate) struct Share {
    pub label: u32,
    pub weight: u64,
}

impl Share {
    pub const NONE: Share = Share { label: NONE, weight: 0 };
}

#[derive(Clone, Copy)]
pub(super) struct Choice {
    /// [`Share::NONE`] asks for a new label.
    pub chosen: Share,
    pub before: Share,
    pub strength: u64,
    pub slack: u8,
}

impl Choice {
    pub fn moves(&self) -> bool {
        self.chosen.label != self.before.label || self.before.label == NONE
    }
}

impl Chooser<'_> {
    #[inline(always)]
    pub fn key_of(&self, node: u32) -> u32 {
        rank(self.key, node)
    }

    #[inline(always)]
    fn score(&self, Share { label, weight }: Share, strength: u64) -> i128 {
        match self.rule {
            _ if label == NONE => NO_SCORE,
            Rule::Vote => weight.into(),
            Rule::Induce => {
                self.edge_value * i128::from(weight) - self.cost(strength) * i128::from(self.masses[label as usize])
            }
        }
    }

    #[inline(always)]
    fn cost(&self, strength: u64) -> i128 {
        i128::from(self.mass_cost) * i128::from(strength)
    }

    #[inline(always)]
    fn slack(&self, lead: i128, strength: u64) -> u8 {
        match self.rule {
            Rule::Vote => {
                if lead > 0 {
                    SETTLED
                } else {
                    DUE
                }
            }
            Rule::Induce => slack_for(approximate(lead) / approximate(self.cost(strength))),
        }
    }

    /// A node's slack, if its own label beats all the rest put together.
    #[inline]
    pub fn slack_by_majority(&self, own: Share, strength: u64) -> Option<u8> {
        let lead = self.score(own, strength).saturating_sub(self.edge_value * i128::from(strength - own.weight));
        (lead > 0).then(|| self.slack(lead, strength))
    }

    /// Chooses for a node of this `strength`, whose edges lead to these `labels`. If `is_whole` is
    /// not set, `tally` holds the rest of them.
    #[inline]
    pub fn choose(
        &self,
        node: u32,
        before: Share,
        strength: u64,
        (labels, weights): (&[u32], &[u64]),
        is_whole: bool,
        tally: &mut Tally,
    ) -> Choice {
        let stay = |slack| Choice { chosen: before, before, strength, slack };
        if let Some(slack) = self.slack_by_majority(before, strength).filter(|_| is_whole) {
            return stay(slack);
        }
        let mut chosen = before;
        let mut best = self.score(before, strength);
        let key = self.key_of(node);
        let weight_per_score = 0.999 / approximate(self.edge_value);
        // A lighter label cannot reach the score.
        let weight_for = |score: i128| (approximate(score.max(0)) * weight_per_score) as u64;
        let contender = weight_for(best);
        if is_whole && contender >= 3.max((strength - before.weight) / 16) {
            let rival = heaviest_rival_bound(before, labels, weights);
            if rival < contender {
                return stay(self.slack(best - self.edge_value * i128::from(rival), strength));
            }
        }
        // A lead counts up to half of the score, so that light labels need no look.
        let mut too_light = contender / 2;
        let mut second = if too_light > 0 { self.edge_value * i128::from(too_light) } else { NO_SCORE };
        // No rank is below 0, so under induction the current label keeps its ties.
        let mut best_rank = if self.rule == Rule::Vote { rank(key, before.label) } else { 0 };
        let (labels, weights) = tally.sums_above(too_light, labels, weights);
        for (&label, &weight) in labels.iter().zip(weights) {
            if weight <= too_light || label == before.label {
                continue;
            }
            let mut score = self.score(Share { label, weight }, strength);
            if score > best || score == best && rank(key, label) < best_rank {
                chosen = Share { label, weight };
                best_rank = rank(key, label);
                // The score that was best may be second.
                std::mem::swap(&mut best, &mut score);
            }
            if score > second {
                second = score;
                too_light = too_light.max(weight_for(second));
            }
        }
        if self.may_leave {
            second = second.max(best.min(0));
            if best < 0 {
                chosen = Share::NONE;
                best = 0;
            }
        }
        Choice { chosen, before, strength, slack: self.slack(best.saturating_sub(second), strength) }
    }
}

/// A non-negative score, without the slow library call that converts 128 bits.
#[inline(always)]
fn approximate(score: i128) -> f32 {
    (score >> 64) as u64 as f32 * (1u128 << 64) as f32 + score as u64 as f32
}
