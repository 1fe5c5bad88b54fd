//! [`Chooser::choose`] for sixteen short lists of like length at once, one in each vector lane.
//!
//! Most nodes have a few edges, and a loop over so few spends its time on mispredicted branches.
//! Here every label of a list is compared with every other, without any.

use std::hint::select_unpredictable as select;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU8, AtomicU32};

use multiversion::multiversion;

use super::active::{SETTLED, TIED, encode_margin};
use super::choice::{Choice, Chooser, Rule};
use crate::base::NONE;
use crate::base::hash::rank;
use crate::engine::tally::LabelWeight;
use crate::objective::FastScores;
use crate::store::Block;

pub(super) const LANES: usize = 16;
pub(super) const LONGEST_LIST: usize = 32;

type Lanes<T> = [T; LANES];
/// For each place in the lists, one value a lane.
type Places<T> = [Lanes<T>; LONGEST_LIST];

/// Up to [`LANES`] rows, and their choices. Edges of no weight fill up the shorter lists and the spare lanes.
#[derive(Default)]
#[repr(align(64))]
pub(super) struct Group {
    neighbours: Places<u32>,
    labels: Places<u32>,
    weights: Places<u32>,
    /// The weight of each label from its place on. It is whole where a label first stands, so no later place can win.
    sums: Places<u32>,
    masses: Places<f64>,
    choices: Choices,
    places: usize,
    /// One bit a lane.
    movers: u16,
}

#[derive(Default)]
struct Choices {
    labels: Lanes<u32>,
    weights: Lanes<u32>,
    labels_before: Lanes<u32>,
    weights_before: Lanes<u32>,
    strengths: Lanes<u32>,
    margins: Lanes<u8>,
}

impl Group {
    #[inline(always)]
    pub fn choice(&self, lane: usize) -> Choice {
        let choices = &self.choices;
        let lane = lane % LANES;
        Choice {
            chosen: LabelWeight { label: choices.labels[lane], weight: choices.weights[lane].into() },
            before: LabelWeight { label: choices.labels_before[lane], weight: choices.weights_before[lane].into() },
            strength: choices.strengths[lane].into(),
            margin: choices.margins[lane],
        }
    }

    /// The lanes whose nodes move.
    #[inline(always)]
    pub fn movers(&self) -> impl ExactSizeIterator<Item = usize> + use<> {
        set_bits(self.movers.into())
    }

    /// Tells of each neighbour whose label a mover joins or leaves, and of the weight that it gains by that.
    #[inline(always)]
    pub fn for_each_shift(&mut self, mut tell: impl FnMut(u32, u64)) {
        let mut shifted = [0; LONGEST_LIST * LANES / 64];
        let words = (self.places * LANES).div_ceil(64);
        mark_shifts(self, &mut shifted);
        let neighbours = self.neighbours.as_flattened();
        let shifts = self.weights.as_flattened();
        for (word, &bits) in shifted[..words].iter().enumerate() {
            for edge in set_bits(bits).map(|bit| (64 * word + bit) % (LONGEST_LIST * LANES)) {
                tell(neighbours[edge], shifts[edge] as i32 as u64);
            }
        }
    }
}

/// Turns the weights into signed changes, and sets a bit for each that is not 0.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl+avx512bw", "x86_64+avx2"))]
fn mark_shifts(group: &mut Group, shifted: &mut [u64]) {
    let Group { labels, weights, choices, places, .. } = group;
    for (place, (labels, weights)) in labels[..*places].iter().zip(weights).enumerate() {
        let weight_to = |wanted: &Lanes<u32>| each(|lane| select(labels[lane] == wanted[lane], weights[lane], 0));
        let joined = weight_to(&choices.labels);
        let left = weight_to(&choices.labels_before);
        *weights = each(|lane| joined[lane].wrapping_sub(left[lane]));
        shifted[place * LANES / 64] |= u64::from(bits_of(|lane| weights[lane] != 0)) << (place * LANES % 64);
        one_step_at_a_time();
    }
}

#[inline(always)]
pub(super) fn set_bits(mut bits: u64) -> impl ExactSizeIterator<Item = usize> {
    (0..bits.count_ones()).map(move |_| {
        let rest = bits & (bits - 1);
        std::mem::replace(&mut bits, rest).trailing_zeros() as usize
    })
}

#[inline(always)]
fn bits_of(is_set: impl Fn(usize) -> bool) -> u16 {
    each(|lane| select(is_set(lane), 1u32 << lane, 0)).into_iter().fold(0, |bits, bit| bits | bit) as u16
}

/// Unlike `array::from_fn`, this is sure to be inlined, and so to become vector code.
#[inline(always)]
fn each<T: Copy + Default>(value: impl Fn(usize) -> T) -> Lanes<T> {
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

/// Up to this length, the strengths of `block`'s lists fit 31 bits, and a double holds their scores exactly.
pub(super) fn longest_list(chooser: &Chooser, total_weight: u64, block: &Block) -> usize {
    let heaviest = block.weights.iter().fold(1, |bits, weight| bits | weight);
    let strongest = chooser.scores.strongest_fast(total_weight).min(i32::MAX.into()) as u64;
    (strongest / heaviest).min(LONGEST_LIST as u64) as usize
}

/// Has `rows` of `block` choose, and stores their margin. The last of them is the longest.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl+avx512bw", "x86_64+avx2"))]
pub(super) fn choose(
    chooser: &Chooser,
    block: &Block,
    rows: &[u16],
    own: (&[AtomicU32], &[AtomicU8]),
    group: &mut Group,
) {
    let own_labels = own.0;
    let own_margins = own.1;
    let rows = &rows[..rows.len().min(LANES)];
    let Group { neighbours, labels, weights, sums, masses, choices, places, movers } = group;
    *places = rows.last().map_or(0, |&row| block.edges_of(row.into()).len());
    let neighbours = &mut neighbours[..*places];
    let labels = &mut labels[..*places];
    let weights = &mut weights[..*places];
    let mut lengths = [0; LANES];
    let mut nodes = [0; LANES];
    for neighbours in neighbours.iter_mut() {
        *neighbours = [0; LANES];
        one_step_at_a_time();
    }
    for (lane, &row) in rows.iter().enumerate() {
        let list = &block.neighbours[block.edges_of(row.into())];
        lengths[lane] = list.len() as u32;
        nodes[lane] = block.first_node + u32::from(row);
        choices.labels[lane] = own_labels[nodes[lane] as usize].load(Relaxed);
        for (neighbours, &neighbour) in neighbours.iter_mut().zip(list) {
            neighbours[lane] = neighbour;
            one_step_at_a_time();
        }
    }
    let masses = &mut masses[..*places];
    if chooser.paired.is_empty() {
        chooser.labels.fetch_into(neighbours.as_flattened(), labels.as_flattened_mut());
        if chooser.rule == Rule::Induce {
            let pairs = masses.as_flattened_mut().iter_mut().zip(labels.as_flattened());
            pairs.for_each(|(mass, &label)| *mass = mass_of(chooser.masses, label));
        }
    } else {
        let found = labels.as_flattened_mut().iter_mut().zip(masses.as_flattened_mut());
        for ((label, mass), &neighbour) in found.zip(neighbours.as_flattened()) {
            let pair = chooser.paired[neighbour as usize];
            *label = pair[0];
            *mass = pair[1].into();
        }
    }
    for (place, weights) in (0..).zip(weights.iter_mut()) {
        *weights = each(|lane| u32::from(place < lengths[lane]));
        one_step_at_a_time();
    }
    choices.strengths = lengths;
    for (lane, &row) in rows.iter().enumerate().filter(|_| !block.weights.is_empty()) {
        let list = &block.weights[block.edges_of(row.into())];
        weights.iter_mut().zip(list).for_each(|(weights, &weight)| weights[lane] = weight as u32);
        choices.strengths[lane] = list.iter().sum::<u64>() as u32;
    }

    let lists = Lists { labels, weights, keys: each(|lane| chooser.draw.key_of(nodes[lane])) };
    choices.labels_before = choices.labels;
    choices.weights_before = lists.weight_of(&choices.labels, 0);
    choices.weights = choices.weights_before;
    let sums = &mut sums[..*places];
    for (place, (sums, labels)) in sums.iter_mut().zip(lists.labels).enumerate() {
        *sums = lists.weight_of(labels, place);
    }
    match chooser.rule {
        Rule::Vote => {
            let (best, second) =
                lists.rank_labels(sums, choices, [0; LANES], 0, |_, weights| each(|lane| weights[lane] as i32));
            choices.margins = each(|lane| select(best[lane] > second[lane], SETTLED, TIED));
        }
        Rule::Induce => induce(chooser, &lists, sums, masses, choices),
    }
    let chosen = choices.labels;
    let before = choices.labels_before;
    *movers = bits_of(|lane| ((chosen[lane] != before[lane]) | (before[lane] == NONE)) & (lengths[lane] > 0));
    nodes[..rows.len()]
        .iter()
        .zip(choices.margins)
        .for_each(|(&node, margin)| own_margins[node as usize].store(margin, Relaxed));
}

#[inline(always)]
fn induce(chooser: &Chooser, lists: &Lists, sums: &[Lanes<u32>], masses: &[Lanes<f64>], choices: &mut Choices) {
    const NO_SCORE: f64 = f64::NEG_INFINITY;
    let all_masses = chooser.masses;
    let fast = chooser.scores.fast();
    let costs = each(|lane| fast.cost(f64::from(choices.strengths[lane] as i32)));
    let own = scores(fast, &choices.weights, &costs, &each(|lane| mass_of(all_masses, choices.labels[lane])));
    let own = each(|lane| select(choices.labels[lane] == NONE, NO_SCORE, own[lane]));
    let (mut best, mut second) = lists.rank_labels(
        sums,
        choices,
        own,
        NO_SCORE,
        #[inline(always)]
        |place, weights| {
            let scores = scores(fast, weights, &costs, &masses[place]);
            each(|lane| select(weights[lane] == 0, NO_SCORE, scores[lane]))
        },
    );
    if chooser.may_leave {
        choices.labels = each(|lane| select(best[lane] < 0.0, NONE, choices.labels[lane]));
        choices.weights = each(|lane| select(best[lane] < 0.0, 0, choices.weights[lane]));
        second = each(|lane| higher(second[lane], lower(best[lane], 0.0)));
        best = each(|lane| higher(best[lane], 0.0));
    }
    choices.margins = each(|lane| encode_margin((best[lane] - second[lane]) as f32 / costs[lane] as f32));
}

#[inline(always)]
fn scores(fast: FastScores, weights: &Lanes<u32>, costs: &Lanes<f64>, masses: &Lanes<f64>) -> Lanes<f64> {
    each(|lane| fast.score(f64::from(weights[lane] as i32), costs[lane], masses[lane]))
}

#[inline(always)]
fn mass_of(masses: &[u64], label: u32) -> f64 {
    *masses.get(label as usize).unwrap_or(&0) as i64 as f64
}

/// Unlike `f64::max`, one instruction.
#[inline(always)]
fn higher<S: Copy + PartialOrd>(a: S, b: S) -> S {
    select(a > b, a, b)
}

#[inline(always)]
fn lower<S: Copy + PartialOrd>(a: S, b: S) -> S {
    select(a < b, a, b)
}

struct Lists<'a> {
    labels: &'a [Lanes<u32>],
    weights: &'a [Lanes<u32>],
    keys: Lanes<u32>,
}

impl Lists<'_> {
    /// In each lane, the weight of the edges that lead to the `wanted` label, from the `first` place on.
    #[inline(always)]
    fn weight_of(&self, wanted: &Lanes<u32>, first: usize) -> Lanes<u32> {
        let mut sums = [0; LANES];
        for (labels, weights) in self.labels[first..].iter().zip(&self.weights[first..]) {
            sums = each(|lane| sums[lane] + select(labels[lane] == wanted[lane], weights[lane], 0));
            one_step_at_a_time();
        }
        sums
    }

    /// Replaces each choice, whose score is `best`, by any label that beats it. Returns the scores
    /// of the winners and of the runners-up.
    #[inline(always)]
    fn rank_labels<S: Copy + PartialOrd + Default>(
        &self,
        sums: &[Lanes<u32>],
        choices: &mut Choices,
        mut best: Lanes<S>,
        no_score: S,
        scores_at: impl Fn(usize, &Lanes<u32>) -> Lanes<S>,
    ) -> (Lanes<S>, Lanes<S>) {
        let mut chosen = choices.labels;
        let mut weights = choices.weights;
        let mut second = [no_score; LANES];
        let mut best_ranks = [0; LANES];
        for (place, (candidates, &candidate_weights)) in self.labels.iter().zip(sums).enumerate() {
            let scores = scores_at(place, &candidate_weights);
            let ranks = each(|lane| rank(self.keys[lane], candidates[lane]));
            for lane in 0..LANES {
                let score = scores[lane];
                let wins = (score > best[lane]) | (score == best[lane]) & (ranks[lane] < best_ranks[lane]);
                let beaten = select(candidates[lane] == chosen[lane], no_score, lower(score, best[lane]));
                second[lane] = higher(second[lane], beaten);
                chosen[lane] = select(wins, candidates[lane], chosen[lane]);
                weights[lane] = select(wins, candidate_weights[lane], weights[lane]);
                best_ranks[lane] = select(wins, ranks[lane], best_ranks[lane]);
                best[lane] = higher(best[lane], score);
            }
            one_step_at_a_time();
        }
        choices.labels = chosen;
        choices.weights = weights;
        (best, second)
    }
}
