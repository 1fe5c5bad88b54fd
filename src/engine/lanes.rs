//! [`Chooser::choose`] for sixteen short lists of equal length at once, one in each vector lane.
//!
//! Most nodes have a few edges, and a loop over so few spends its time on mispredicted branches.
//! Here every label of a list is compared with every other, without any.

use std::array::from_fn;
use std::hint::select_unpredictable as select;

use multiversion::multiversion;

use super::NONE;
use super::active::{DUE, SETTLED, slack_for};
use super::choice::{Choice, Chooser, Rule};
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
    gained: Lanes<i32>,
    pub slack: Lanes<u8>,
}

impl LaneChoices {
    #[inline(always)]
    pub fn get(&self, lane: usize) -> Choice {
        let (strength, gained) = (self.strengths[lane].into(), self.gained[lane].into());
        Choice { label: self.labels[lane], strength, gained, slack: self.slack[lane] }
    }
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
    match (chooser.rule, block.weights.is_empty()) {
        (Rule::Vote, true) => choose_by::<true, false>(chooser, block, rows, length, current, scratch),
        (Rule::Vote, false) => choose_by::<true, true>(chooser, block, rows, length, current, scratch),
        (Rule::Induce, true) => choose_by::<false, false>(chooser, block, rows, length, current, scratch),
        (Rule::Induce, false) => choose_by::<false, true>(chooser, block, rows, length, current, scratch),
    }
}

#[inline(always)]
fn choose_by<const VOTES: bool, const WEIGHTED: bool>(
    chooser: &Chooser,
    block: &Block,
    rows: &Lanes<u32>,
    length: usize,
    current: &Lanes<u32>,
    scratch: &mut LaneScratch,
) {
    const NO_SCORE: i64 = i64::MIN / 2;
    let (labels, weights, masses) =
        (&mut scratch.labels[..length], &mut scratch.weights[..length], &mut scratch.masses[..length]);
    for (lane, &row) in rows.iter().enumerate() {
        let start = block.offsets[row as usize] as usize;
        for (place, &neighbour) in block.neighbours[start..start + length].iter().enumerate() {
            labels[place][lane] = chooser.labels[neighbour as usize];
            if WEIGHTED {
                weights[place][lane] = block.weights[start + place] as u32;
            }
        }
    }
    if !VOTES {
        for (masses, labels) in masses.iter_mut().zip(&*labels) {
            *masses = from_fn(|lane| chooser.masses[labels[lane] as usize] as i64);
        }
    }
    let (labels, weights) = (&*labels, WEIGHTED.then_some(&*weights));
    let mut strengths = [length as u32; LANES];
    if let Some(weights) = weights {
        strengths = weights.iter().fold([0; LANES], |sums, weights| from_fn(|lane| sums[lane] + weights[lane]));
    }
    let edge_value = chooser.edge_value as i64;
    let costs: Lanes<i64> = from_fn(|lane| chooser.mass_cost as i64 * i64::from(strengths[lane]));
    let score = |lane: usize, weight: u32, mass: i64| {
        if VOTES { weight.into() } else { edge_value * i64::from(weight) - costs[lane] * mass }
    };

    let own = weight_of(current, labels, weights);
    let own_masses: Lanes<i64> =
        from_fn(
            |lane| if VOTES { 0 } else { chooser.masses.get(current[lane] as usize).map_or(0, |&mass| mass as i64) },
        );
    let node_hashes: Lanes<_> = from_fn(|lane| chooser.node_hash((block.first_node + rows[lane]) as usize));
    let (mut chosen, mut weight, mut second) = (*current, own, [NO_SCORE; LANES]);
    let mut best: Lanes<i64> =
        from_fn(|lane| select(VOTES || current[lane] == NONE, NO_SCORE, score(lane, own[lane], own_masses[lane])));
    // No hash is below 0, so the current label keeps its ties.
    let mut best_hash = [0u64; LANES];
    for (candidates, masses) in labels.iter().zip(&*masses) {
        let candidate_weights = weight_of(candidates, labels, weights);
        for lane in 0..LANES {
            let (candidate, score) = (candidates[lane], score(lane, candidate_weights[lane], masses[lane]));
            let hash = node_hashes[lane].then(candidate.into()).0;
            let wins = (score > best[lane]) | (score == best[lane]) & (hash < best_hash[lane]);
            second[lane] = select(candidate == chosen[lane], second[lane], second[lane].max(score.min(best[lane])));
            chosen[lane] = select(wins, candidate, chosen[lane]);
            weight[lane] = select(wins, candidate_weights[lane], weight[lane]);
            best_hash[lane] = select(wins, hash, best_hash[lane]);
            best[lane] = best[lane].max(score);
        }
    }
    if chooser.may_leave {
        for lane in 0..LANES {
            chosen[lane] = select(best[lane] < 0, NONE, chosen[lane]);
            weight[lane] = select(best[lane] < 0, 0, weight[lane]);
            (second[lane], best[lane]) = (second[lane].max(best[lane].min(0)), best[lane].max(0));
        }
    }
    let slack = from_fn(|lane| match VOTES {
        true => select(best[lane] > second[lane], SETTLED, DUE),
        false => slack_for((best[lane] - second[lane]) as f32 / costs[lane] as f32),
    });
    let gained = from_fn(|lane| weight[lane] as i32 - own[lane] as i32);
    scratch.choices = LaneChoices { labels: chosen, strengths, gained, slack };
}

/// In each lane, the weight of the edges that lead to the `wanted` label.
#[inline(always)]
fn weight_of(wanted: &Lanes<u32>, labels: &[Lanes<u32>], weights: Option<&[Lanes<u32>]>) -> Lanes<u32> {
    let mut sums = [0; LANES];
    for (place, labels) in labels.iter().enumerate() {
        let weights = weights.map_or(&[1; LANES], |weights| &weights[place]);
        for lane in 0..LANES {
            sums[lane] += select(labels[lane] == wanted[lane], weights[lane], 0);
        }
    }
    sums
}
