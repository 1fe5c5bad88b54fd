//! Leiden's two ways to move the nodes of a collapsed graph: local moving, and refinement.
//!
//! In a small graph, nodes move one at a time, in a seeded order. In a large one they move in
//! batches (`batches.rs`).
//!
//! Memory: 38 bytes a node.

use std::collections::VecDeque;
use std::hint::select_unpredictable as select;

use serde::{Deserialize, Serialize};

use super::{Level, Masses, exact};
use crate::base::hash::{Random, rank};
use crate::base::{NONE, Seed};
use crate::engine::Engine;
use crate::engine::limits::{Limits, Load};
use crate::engine::sweep::fetch::{Fetched, Labels, Lookahead};
use crate::engine::tally::{Sums, Tally, weight_to};
use crate::objective::{Scoring, cross_products};
use crate::store::Block;

/// A move that a node would like to make.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct ProposedMove {
    pub node: u32,
    /// [`NONE`] asks for a new community.
    pub target: u32,
    /// The weight of the node's edges to the target, less that to its own community.
    pub weight_gained: i64,
}

pub(super) struct Mover<'a> {
    pub engine: &'a Engine<'a>,
    pub level: &'a Level,
    pub labels: Vec<u32>,
    pub totals: Vec<Masses>,
    /// During refinement, the communities that pieces stay inside. A piece is named after its first node.
    pub parents: Option<&'a [u32]>,
    /// A copy of half the width of what is looked up for each arc: the parents if there are any, and else the
    /// labels. Empty where they do not fit, or are few.
    narrow: Vec<u16>,
    /// Whether the margins that [`Mover::propose`] gives are of use.
    pub keeps_margins: bool,
    objective: Scoring,
    /// Pieces of communities keep to them by themselves, so a refinement has none.
    limits: Limits<'a>,
    /// Of each label. Empty if the level has none, or in a refinement.
    loads: Vec<Load>,
    key: u32,
    /// No node has this label or a higher one.
    pub labels_in_use: usize,
    pub next_free: usize,
    /// The modularity gained so far, times the total weight.
    pub gained: f64,
}

impl<'a> Mover<'a> {
    pub fn new(
        engine: &'a Engine,
        level: &'a Level,
        labels: Vec<u32>,
        label_count: usize,
        parents: Option<&'a [u32]>,
        seed: Seed,
    ) -> Self {
        let totals = level.totals(&labels, label_count);
        let loads = if parents.is_none() { level.total_loads(&labels, label_count) } else { Vec::new() };
        let mut narrow = Vec::new();
        let mut labels_in_use = label_count;
        if !level.is_small() {
            labels_in_use = label_bound(&labels);
            let looked_up = parents.unwrap_or(&labels);
            let count = parents.map_or(label_count, label_bound);
            Labels::new(looked_up, count, level.arcs() as u64, &mut narrow, &engine.runtime);
        }
        Mover {
            narrow,
            keeps_margins: false,
            limits: if parents.is_none() { engine.limits } else { Limits::NONE },
            loads,
            engine,
            level,
            labels,
            totals,
            parents,
            objective: engine.objective,
            key: seed.0 as u32,
            labels_in_use,
            next_free: 0,
            gained: 0.0,
        }
    }

    /// The parents if there are any, and else the labels.
    #[inline]
    pub fn looked_up(&self) -> Labels<'_> {
        if self.narrow.is_empty() {
            Labels::Wide(self.parents.unwrap_or(&self.labels))
        } else {
            Labels::Narrow(&self.narrow)
        }
    }

    pub fn one_at_a_time(&mut self, rows: &Block, random: &mut Random) {
        let mut order: Vec<u32> =
            rows.rows().filter(|(_, edges)| !edges.is_empty()).map(|(node, _)| node as u32).collect();
        random.shuffle(&mut order);
        let mut queue = VecDeque::from(order);
        let mut queued = vec![true; rows.nodes()];
        let mut tally = Tally::default();
        let mut fetched = Fetched::default();
        tally.expect(rows.nodes(), self.engine.total_weight());
        while let Some(node) = queue.pop_front() {
            queued[node as usize] = false;
            if !self.may_move(node) {
                continue;
            }
            let row = [node];
            let labels = Labels::Wide(&self.labels);
            let list = match self.parents {
                Some(_) => fetched.rows_inside(rows, &row, self.looked_up(), labels).1.next(),
                None => fetched.rows(rows, &row, labels).1.next(),
            };
            let (_, labels, weights) = list.unwrap_or_default();
            let (proposal, _) = self.propose(node, labels, weights, &mut tally);
            if proposal.is_some_and(|proposal| self.try_apply(proposal)) && self.parents.is_none() {
                for (&neighbour, &label) in rows.neighbours[rows.edges_of(node as usize)].iter().zip(labels) {
                    if label != self.labels[node as usize] && !std::mem::replace(&mut queued[neighbour as usize], true)
                    {
                        queue.push_back(neighbour);
                    }
                }
            }
        }
    }

    #[inline]
    pub fn may_move(&self, node: u32) -> bool {
        self.parents.is_none()
            || self.totals[node as usize] == self.level.masses[node as usize] && self.labels[node as usize] == node
    }

    /// Prepares for [`Mover::propose`] on the lists that follow one of this `length`.
    #[inline(always)]
    pub fn look_ahead(&self, ahead: &mut Lookahead, length: usize, tally: &Tally) {
        const CACHED_LABELS: usize = 1 << 14;
        if self.totals.len() > CACHED_LABELS && tally.is_an_array() {
            ahead.pass(length, |label| tally.prefetch(label));
        }
    }

    /// The best move for a node whose edges lead to these `labels`, and how far its choice is ahead of the next best.
    #[inline]
    pub fn propose(
        &self,
        node: u32,
        labels: &[u32],
        weights: &[u64],
        tally: &mut Tally,
    ) -> (Option<ProposedMove>, f32) {
        let own = self.labels[node as usize];
        let masses = self.level.masses[node as usize];
        let cost = |total: Masses| self.objective.fast_cost(masses, total);
        let (own_weight, strength) = weight_to(own, labels, weights);
        let staying = own_weight as f64 - cost(without(self.totals[own as usize], masses));
        let others = strength - own_weight;
        if staying >= others as f64 {
            return (None, (staying - others as f64) as f32);
        }
        // Where it cannot be alone, a node may take a loss that is smaller than its present one.
        let baseline = if self.limits.keeps_count { staying.min(0.0) } else { 0.0 };
        let staying = staying - baseline;
        // A margin counts up to half of the score, so that light labels need no look.
        let floor = staying.max(0.0);
        let key = rank(self.key, node);
        let (labels, weights) = tally.sums_to_sift((floor / 2.0) as u64, labels, weights);
        let score_of = |label: u32, weight: u64| weight as i64 as f64 - cost(self.totals[label as usize]) - baseline;
        // No score is above its weight, so a good first guess spares most labels the look at their totals.
        let guess = heaviest(labels, weights, own).filter(|&(label, _)| self.has_room(label, node));
        let assured = guess.map_or(0.0, |(label, weight)| score_of(label, weight));
        let unseen = if self.keeps_margins { assured / 2.0 } else { assured * (1.0 - 4.0 * f64::from(f32::EPSILON)) };
        let (labels, weights) = keep_above((unseen + baseline) as u64, labels, weights);
        let score = |at: usize| score_of(labels[at], weights[at]);
        // No branch depends on a score, so many totals are on their way from memory at once.
        let mut best = 0;
        let mut second = 0;
        let mut winner = 0;
        for (at, &label) in labels.iter().enumerate() {
            // The bits of a positive float order as it does, so score and tie-break share a word.
            let bits = (score(at) as f32).to_bits();
            let bits = u64::from(bits & !(bits as i32 >> 31) as u32);
            let rating =
                select(label == own || !self.has_room(label, node), 0, bits << 32 | u64::from(rank(key, label)));
            second = second.max(best.min(rating));
            winner = select(rating > best, at, winner);
            best = best.max(rating);
        }
        let rival = |rating: u64| f64::from(f32::from_bits((rating >> 32) as u32)).max(floor / 2.0).max(unseen);
        if best > 0 && score(winner) > floor {
            let proposal = ProposedMove {
                node,
                target: labels[winner],
                weight_gained: weights[winner] as i64 - own_weight as i64,
            };
            return (Some(proposal), (score(winner) - rival(second).max(floor)).max(0.0) as f32);
        }
        let leaving = ProposedMove { node, target: NONE, weight_gained: -(own_weight as i64) };
        ((staying < 0.0).then_some(leaving), (floor - rival(best)).max(0.0) as f32)
    }

    /// Makes the move if it gains, by exact arithmetic. So every move gains, and moving ends.
    pub fn try_apply(&mut self, ProposedMove { node, target, weight_gained }: ProposedMove) -> bool {
        let own = self.labels[node as usize] as usize;
        let masses = self.level.masses[node as usize];
        let left = without(self.totals[own], masses);
        let joined = self.totals.get(target as usize).copied().unwrap_or_default();
        let difference = without(joined, left);
        let products = cross_products(exact(masses), exact(difference));
        if target as usize == own || self.objective.exact_gain(weight_gained, products) <= 0 {
            return false;
        }
        if self.limits.keeps_count && left == [0.0; 2] {
            return false;
        }
        let Some(target) = (if target == NONE { self.free_label() } else { Some(target) }) else { return false };
        if !self.try_move_load(node, own, target) {
            return false;
        }
        self.totals[own] = left;
        self.totals[target as usize] = [joined[0] + masses[0], joined[1] + masses[1]];
        self.labels[node as usize] = target;
        self.labels_in_use = self.labels_in_use.max(target as usize + 1);
        if let (Some(narrow), None) = (self.narrow.get_mut(node as usize), self.parents) {
            *narrow = target as u16;
        }
        self.gained += weight_gained as f64 - self.objective.fast_cost(masses, difference);
        true
    }

    #[inline(always)]
    fn has_room(&self, label: u32, node: u32) -> bool {
        self.loads.is_empty() || self.limits.have_room_for(self.loads[label as usize] + self.level.loads[node as usize])
    }

    #[inline]
    fn try_move_load(&mut self, node: u32, own: usize, target: u32) -> bool {
        if self.loads.is_empty() {
            return true;
        }
        let load = self.level.loads[node as usize];
        if !self.has_room(target, node) || self.limits.find_too_small(self.loads[own] - load) {
            return false;
        }
        self.loads[own] = self.loads[own] - load;
        self.loads[target as usize] = self.loads[target as usize] + load;
        true
    }

    /// A node gains by leaving only if it has company, so with a label for each node there always is one.
    /// With fewer, the search goes through them once.
    fn free_label(&mut self) -> Option<u32> {
        let restart = if self.totals.len() == self.level.nodes() { 0..self.next_free } else { 0..0 };
        let is_free = |&label: &usize| {
            self.totals[label] == [0.0; 2] && self.loads.get(label).is_none_or(|&load| load == Load::default())
        };
        let free = (self.next_free..self.totals.len()).chain(restart).find(is_free);
        self.next_free = free.unwrap_or(self.totals.len());
        free.map(|label| label as u32)
    }
}

fn label_bound(labels: &[u32]) -> usize {
    labels.iter().fold(0, |last, &label| last.max(label)) as usize + 1
}

/// Of a list that is long enough for a guess to pay, the heaviest label but `own`.
#[inline(always)]
fn heaviest(labels: &[u32], weights: &[u64], own: u32) -> Option<(u32, u64)> {
    const SHORTEST_SIFTED: usize = 6;
    if labels.len() < SHORTEST_SIFTED {
        return None;
    }
    // The lowest label wins a tie, since a list's order is left to chance.
    let rate = |(&label, &weight): (&u32, &u64)| {
        select(label == own, 0, weight.min(u32::MAX.into()) << 32 | u64::from(!label))
    };
    let best = labels.iter().zip(weights).map(rate).fold(0, u64::max);
    Some((!(best as u32), best >> 32))
}

#[inline(always)]
fn keep_above<'a>(too_light: u64, labels: &'a mut [u32], weights: &'a mut [u64]) -> Sums<'a> {
    let mut kept = labels.len().min(weights.len());
    if too_light > 0 {
        for at in 0..std::mem::take(&mut kept) {
            labels[kept] = labels[at];
            weights[kept] = weights[at];
            kept += usize::from(weights[at] > too_light);
        }
    }
    (&labels[..kept], &weights[..kept])
}

#[inline(always)]
fn without(total: Masses, masses: Masses) -> Masses {
    [total[0] - masses[0], total[1] - masses[1]]
}
