//! How one node picks its label from those of its neighbours (Liu and Murata, 2009).

use super::NONE;
use super::active::{DUE, SETTLED, slack_for};
use super::tally::Tally;
use crate::hash::Chain;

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
    pub labels: &'a [u32],
    pub masses: &'a [u64],
    pub edge_value: i128,
    pub mass_cost: u64,
    /// Whether a node may leave for a new label, which scores 0.
    pub may_leave: bool,
    pub round_hash: Chain,
    pub is_blue: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Choice {
    /// [`NONE`] asks for a new label.
    pub label: u32,
    pub strength: u64,
    /// The change in the weight of the edges inside communities.
    pub gained: i64,
    pub slack: u8,
}

impl Chooser<'_> {
    #[inline(always)]
    pub fn node_hash(&self, node: usize) -> Chain {
        self.round_hash.then(2 * node as u64 + u64::from(self.is_blue))
    }

    /// Chooses for a node with edges, and empties `tally`.
    #[inline]
    pub fn choose(&self, node: usize, current: u32, tally: &mut Tally) -> Choice {
        const NO_SCORE: i128 = i128::MIN / 2;
        let (own, strength, votes) = (tally.own, tally.own + tally.others, self.rule == Rule::Vote);
        let cost = i128::from(self.mass_cost) * i128::from(strength);
        let reward = |weight: u64| self.edge_value * i128::from(weight);
        let penalty = |label: u32| if votes { 0 } else { cost * i128::from(self.masses[label as usize]) };
        let slack = |lead: i128| match self.rule {
            Rule::Vote => {
                if lead > 0 {
                    SETTLED
                } else {
                    DUE
                }
            }
            Rule::Induce => slack_for(approximate(lead) / approximate(cost)),
        };
        let own_score = if current == NONE { NO_SCORE } else { reward(own) - penalty(current) };
        if own_score > reward(tally.others) {
            let slack = slack(own_score - reward(tally.others));
            tally.clear();
            return Choice { label: current, strength, gained: 0, slack };
        }

        let hash = self.node_hash(node);
        let (mut label, mut weight, mut best, mut second) = (current, own, own_score, NO_SCORE);
        let mut best_hash = hash.then(current.into()).0;
        tally.drain(|candidate, candidate_weight| {
            if reward(candidate_weight) < second {
                return;
            }
            let score = reward(candidate_weight) - penalty(candidate);
            second = second.max(score.min(best));
            if score >= best {
                let candidate_hash = hash.then(candidate.into()).0;
                if score > best || candidate_hash < best_hash && (votes || label != current) {
                    (label, weight, best, best_hash) = (candidate, candidate_weight, score, candidate_hash);
                }
            }
        });
        if self.may_leave {
            second = second.max(best.min(0));
            if best < 0 {
                (label, weight, best) = (NONE, 0, 0);
            }
        }
        Choice { label, strength, gained: weight as i64 - own as i64, slack: slack(best.saturating_sub(second)) }
    }
}

/// A non-negative score, without the slow library call that converts 128 bits.
#[inline(always)]
fn approximate(score: i128) -> f32 {
    (score >> 64) as u64 as f32 * (1u128 << 64) as f32 + score as u64 as f32
}
