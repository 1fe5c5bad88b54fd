//! [`Chooser::choose`] for sixteen short lists of equal length at once, one in each vector lane.
//!
//! Most nodes have a few edges, and a loop over so few spends its time on mispredicted branches.
//! Here every label of a list is compared with every other, without any.

use std::hint::select_unpredictable as select;

use multiversion::multiversion;

use super::NONE;
use super::active::{DUE, SETTLED, slack_for};
use super::choice::{Choice, Chooser, Rule, Share};
use crate::hash::rank;
use crate::store::Block;

pub(super) const LANES: usize = 16;
pub(super) const LONGEST_LIST: usize = 16;

pub(super) type Lanes<T> = [T; LANES];

/// For each place in the lists, one value a lane.
#[derive(Default)]
#[repr(align(64))]
pub(super) struct LaneScratch {
    labels: [Lanes<u32>; LONGEST_LIST],
    weights: [Lanes<u32>; LONGEST_LIST],
    masses: [Lanes<i64>; LONGEST_LIST],
    pub choices: LaneChoices,
}

#[derive(Default)]
pub(super) struct LaneChoices {
    pub labels: Lanes<u32>,
    strengths: Lanes<u32>,
    weights: Lanes<u32>,
    weights_before: Lanes<u32>,
    pub slack: Lanes<u8>,
}

impl LaneChoices {
    #[inline(always)]
    pub fn get(&self, lane: usize, current: u32) -> Choice {
        Choice {
            chosen: Share { label: self.labels[lane], weight: self.weights[lane].into() },
            before: Share { label: current, weight: self.weights_before[lane].into() },
            strength: self.strengths[lane].into(),
            slack: self.slack[lane],
        }
    }
}

/// Unlike `array::from_fn`, this is sure to be inlined, and so to become vector code.
#[inline(always)]
pub(super) fn each<T: Copy + Default>(value: impl Fn(usize) -> T) -> Lanes<T> {
    let mut lanes = [T::default(); LANES];
    for (lane, slot) in lanes.iter_mut().enumerate() {
        *slot = value(lane);
    }
    lanes
}

/// Keeps the compiler from vectorising the enclosing loop instead of the lanes inside it.
#[inline(always)]
fn one_step_at_a_time() {
    std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
}

/// Whether the strengths of `block`'s short lists fit 32 bits, and their scores 64.
pub(super) fn fits(chooser: &Chooser, total_weight: u64, block: &Block) -> bool {
    let strongest = i128::from(block.weights.iter().fold(1, |bits, weight| bits | weight)) * LONGEST_LIST as i128;
    let unit_score = chooser.edge_value.max(i128::from(chooser.mass_cost) * i128::from(total_weight));
    strongest < 1 << 31 && strongest * unit_score < 1 << 61
}

/// Fills `scratch.choices` for `rows` of `block`, which have `length` edges each.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl+avx512bw", "x86_64+avx2"))]
pub(super) fn choose(
    chooser: &Chooser,
    block: &Block,
    rows: &Lanes<u32>,
    length: usize,
    current: &Lanes<u32>,
    scratch: &mut LaneScratch,
) {
    let LaneScratch { labels, weights, masses, choices } = scratch;
    let (labels, weights, masses) = (&mut labels[..length], &mut weights[..length], &mut masses[..length]);
    let starts = each(|lane| block.offsets[rows[lane] as usize] as usize);
    for (place, labels) in labels.iter_mut().enumerate() {
        for (label, start) in labels.iter_mut().zip(starts) {
            *label = block.neighbours[start + place];
        }
    }
    chooser.labels.fetch(labels.as_flattened_mut());
    choices.strengths = [length as u32; LANES];
    if block.weights.is_empty() {
        weights.fill([1; LANES]);
    } else {
        choices.strengths = [0; LANES];
        for (place, weights) in weights.iter_mut().enumerate() {
            *weights = each(|lane| block.weights[starts[lane] + place] as u32);
            choices.strengths = each(|lane| choices.strengths[lane] + weights[lane]);
        }
    }
    let lists = Lists { labels, weights, keys: each(|lane| chooser.key_of(block.first_node + rows[lane])) };
    choices.labels = *current;
    choices.weights_before = lists.weight_of(current);
    choices.weights = choices.weights_before;
    match chooser.rule {
        Rule::Vote => {
            let (best, second) = lists.rank_labels(choices, [0; LANES], 0, |_, weights| *weights);
            choices.slack = each(|lane| select(best[lane] > second[lane], SETTLED, DUE));
        }
        Rule::Induce => induce(chooser, &lists, masses, choices),
    }
}

#[inline(always)]
fn induce(chooser: &Chooser, lists: &Lists, masses: &mut [Lanes<i64>], choices: &mut LaneChoices) {
    const NO_SCORE: i64 = i64::MIN / 2;
    for (mass, &label) in masses.as_flattened_mut().iter_mut().zip(lists.labels.as_flattened()) {
        *mass = chooser.masses[label as usize] as i64;
    }
    let (edge_value, costs) =
        (chooser.edge_value as i64, each(|lane| chooser.mass_cost as i64 * i64::from(choices.strengths[lane])));
    let scores = |masses: &Lanes<i64>, weights: &Lanes<u32>| {
        each(|lane| edge_value * i64::from(weights[lane]) - costs[lane] * masses[lane])
    };
    let own_masses = each(|lane| *chooser.masses.get(choices.labels[lane] as usize).unwrap_or(&0) as i64);
    let own = scores(&own_masses, &choices.weights);
    let own = each(|lane| select(choices.labels[lane] == NONE, NO_SCORE, own[lane]));
    let (mut best, mut second) =
        lists.rank_labels(choices, own, NO_SCORE, |place, weights| scores(&masses[place], weights));
    if chooser.may_leave {
        choices.labels = each(|lane| select(best[lane] < 0, NONE, choices.labels[lane]));
        choices.weights = each(|lane| select(best[lane] < 0, 0, choices.weights[lane]));
        (second, best) = (each(|lane| second[lane].max(best[lane].min(0))), each(|lane| best[lane].max(0)));
    }
    choices.slack = each(|lane| slack_for((best[lane] - second[lane]) as f32 / costs[lane] as f32));
}

struct Lists<'a> {
    labels: &'a [Lanes<u32>],
    weights: &'a [Lanes<u32>],
    keys: Lanes<u32>,
}

impl Lists<'_> {
    /// In each lane, the weight of the edges that lead to the `wanted` label.
    #[inline(always)]
    fn weight_of(&self, wanted: &Lanes<u32>) -> Lanes<u32> {
        let mut sums = [0; LANES];
        for (labels, weights) in self.labels.iter().zip(self.weights) {
            sums = each(|lane| sums[lane] + select(labels[lane] == wanted[lane], weights[lane], 0));
            one_step_at_a_time();
        }
        sums
    }

    /// Replaces each choice, whose score is `best`, by any label that beats it. Returns the scores
    /// of the winners and of the runners-up.
    #[inline(always)]
    fn rank_labels<S: Copy + Ord + Default>(
        &self,
        choices: &mut LaneChoices,
        mut best: Lanes<S>,
        no_score: S,
        scores_at: impl Fn(usize, &Lanes<u32>) -> Lanes<S>,
    ) -> (Lanes<S>, Lanes<S>) {
        let (mut chosen, mut weights, mut second, mut best_ranks) =
            (choices.labels, choices.weights, [no_score; LANES], [0; LANES]);
        for (place, candidates) in self.labels.iter().enumerate() {
            let candidate_weights = self.weight_of(candidates);
            let (scores, ranks) =
                (scores_at(place, &candidate_weights), each(|lane| rank(self.keys[lane], candidates[lane])));
            for lane in 0..LANES {
                let score = scores[lane];
                let wins = (score > best[lane]) | (score == best[lane]) & (ranks[lane] < best_ranks[lane]);
                second[lane] =
                    select(candidates[lane] == chosen[lane], second[lane], second[lane].max(score.min(best[lane])));
                chosen[lane] = select(wins, candidates[lane], chosen[lane]);
                weights[lane] = select(wins, candidate_weights[lane], weights[lane]);
                best_ranks[lane] = select(wins, ranks[lane], best_ranks[lane]);
                best[lane] = best[lane].max(score);
            }
        }
        (choices.labels, choices.weights) = (chosen, weights);
        (best, second)
    }
}
