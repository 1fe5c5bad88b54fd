//! How one node picks its label from those of its neighbours (Liu and Murata, 2009).

use super::active::{SETTLED, TIED, encode_margin};
use super::fetch::Labels;
use crate::base::hash::rank;
use crate::base::{NONE, Seed};
use crate::engine::tally::{LabelWeight, Tally, heaviest_rival_bound};
use crate::objective::LabelScores;

const NO_SCORE: i128 = i128::MIN / 2;

/// What a sweep maximises for each node. Ties go to the smallest hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    /// The weight of its edges to the label. Its current label has no priority.
    Vote,
    /// Its share of Barber's modularity. Its current label wins a tie.
    Induce,
}

/// The random order of the labels that decides a node's ties.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Draw {
    key: u32,
    /// The bits of a node's number that its order depends on.
    node_mask: u32,
}

impl Draw {
    /// One order for all nodes.
    pub fn shared(seed: Seed) -> Self {
        Draw { node_mask: 0, ..seed.into() }
    }

    #[inline(always)]
    pub fn key_of(self, node: u32) -> u32 {
        rank(self.key, node & self.node_mask)
    }
}

/// An order of its own for each node.
impl From<Seed> for Draw {
    fn from(seed: Seed) -> Self {
        Draw { key: seed.0 as u32, node_mask: u32::MAX }
    }
}

/// What is fixed during a sweep.
pub(super) struct Chooser<'a> {
    pub rule: Rule,
    /// The other side's labels, and its mass under each.
    pub labels: Labels<'a>,
    pub masses: &'a [u64],
    /// Each node's label beside that label's mass, or nothing.
    pub paired: &'a [[u32; 2]],
    pub scores: LabelScores,
    /// Whether a node may leave for a new label, which scores 0.
    pub may_leave: bool,
    pub draw: Draw,
}

#[derive(Clone, Copy)]
pub(super) struct Choice {
    /// [`LabelWeight::NONE`] asks for a new label.
    pub chosen: LabelWeight,
    pub before: LabelWeight,
    pub strength: u64,
    pub margin: u8,
}

impl Choice {
    pub fn moves(&self) -> bool {
        self.chosen.label != self.before.label || self.before.label == NONE
    }
}

impl Chooser<'_> {
    #[inline(always)]
    fn score(&self, LabelWeight { label, weight }: LabelWeight, strength: u64) -> i128 {
        match self.rule {
            _ if label == NONE => NO_SCORE,
            Rule::Vote => weight.into(),
            Rule::Induce => self.scores.exact(weight, strength, self.masses[label as usize]),
        }
    }

    #[inline(always)]
    fn margin(&self, exact_margin: i128, strength: u64) -> u8 {
        match self.rule {
            Rule::Vote => {
                if exact_margin > 0 {
                    SETTLED
                } else {
                    TIED
                }
            }
            Rule::Induce => encode_margin(self.scores.drift_within(exact_margin, strength)),
        }
    }

    /// A node's margin, if its own label beats all the rest put together.
    #[inline]
    pub fn margin_by_majority(&self, own: LabelWeight, strength: u64) -> Option<u8> {
        let exact_margin = self.score(own, strength).saturating_sub(self.scores.most_for(strength - own.weight));
        (exact_margin > 0).then(|| self.margin(exact_margin, strength))
    }

    /// Chooses for a node of this `strength`, whose edges lead to these `labels`. If `is_whole` is
    /// not set, `tally` holds the rest of them.
    #[inline]
    pub fn choose(
        &self,
        node: u32,
        before: LabelWeight,
        strength: u64,
        (labels, weights): (&[u32], &[u64]),
        is_whole: bool,
        tally: &mut Tally,
    ) -> Choice {
        let stay = |margin| Choice { chosen: before, before, strength, margin };
        if let Some(margin) = self.margin_by_majority(before, strength).filter(|_| is_whole) {
            return stay(margin);
        }
        let mut chosen = before;
        let mut best = self.score(before, strength);
        let key = self.draw.key_of(node);
        let weight_for = self.scores.weight_needed();
        let contender = weight_for(best);
        if is_whole && !tally.is_quick_for(labels.len()) && contender >= 3.max((strength - before.weight) / 16) {
            let rival = heaviest_rival_bound(before, labels, weights);
            if rival < contender {
                return stay(self.margin(best - self.scores.most_for(rival), strength));
            }
        }
        // A margin counts up to half of the score, so that light labels need no look.
        let mut too_light = contender / 2;
        let mut second = if too_light > 0 { self.scores.most_for(too_light) } else { NO_SCORE };
        // No rank is below 0, so under induction the current label keeps its ties.
        let mut best_rank = if self.rule == Rule::Vote { rank(key, before.label) } else { 0 };
        let (labels, weights) = tally.sums_above(too_light, labels, weights);
        for (&label, &weight) in labels.iter().zip(weights) {
            if weight <= too_light || label == before.label {
                continue;
            }
            let mut score = self.score(LabelWeight { label, weight }, strength);
            if score > best || score == best && rank(key, label) < best_rank {
                chosen = LabelWeight { label, weight };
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
                chosen = LabelWeight::NONE;
                best = 0;
            }
        }
        Choice { chosen, before, strength, margin: self.margin(best.saturating_sub(second), strength) }
    }
}
