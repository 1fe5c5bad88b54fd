//! A sweep in which communities have a limited number of seats.
//!
//! The nodes of one side bid in parallel. The bids are then granted from the highest down, each
//! only if the limits still allow it, so no thread count changes the result.
//!
//! Memory: 16 bytes a node, and 28 a label.

use std::cmp::Reverse;
use std::sync::atomic::Ordering::Relaxed;

use crate::base::hash::rank;
use crate::base::{NONE, Result, Seed, Side};
use crate::engine::context::collect::PerNode;
use crate::engine::limits::Load;
use crate::engine::limits::bid::Bid;
use crate::engine::masses::NodeMasses;
use crate::engine::sweep::fetch::Labels;
use crate::engine::tally::{Sums, Tally};
use crate::engine::{Engine, Partition};
use crate::scratch::arrays;
use crate::store::Block;

/// A node whose bid came too late bids again, for what is left.
const MOST_ROUNDS: usize = 3;

/// Why a node may move.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Motive {
    /// It gains.
    Gain,
    /// It is alone.
    Company,
    /// A community next to it is too small.
    Need,
    /// Its own community is too large.
    Crowding,
    /// A community next to it is smaller than its own.
    Evening,
}

struct Seating<'a> {
    engine: &'a Engine<'a>,
    before: &'a Partition,
    side: Side,
    motive: Motive,
    /// Of one set of nodes.
    masses: Option<NodeMasses<'a>>,
    key: u32,
    labels: Vec<u32>,
    loads: Vec<Load>,
    /// How many more of each community's nodes may leave, if that is limited.
    spare: Vec<u32>,
}

#[derive(Default)]
struct Scratch {
    far_labels: Vec<u32>,
    labels: Vec<u32>,
    weights: Vec<u64>,
    tally: Tally,
}

/// The partition after the nodes of `side` have moved, or `None` if none did. A node without a
/// label is alone, and only one of the larger side may become so.
pub(crate) fn reseat(
    engine: &Engine,
    before: &Partition,
    side: Side,
    motive: Motive,
    seed: Seed,
) -> Result<Option<Partition>> {
    let loads = Load::of_labels(&before.labels, before.label_count(), 0..engine.limits.fixed_communities());
    let labels = before.labels[side].clone();
    let is_for_others = matches!(motive, Motive::Need | Motive::Evening);
    let spare = if is_for_others { spare_nodes(&labels, loads.len()) } else { Vec::new() };
    let masses = engine.has_one_set().then(|| NodeMasses::new(engine)).transpose()?;
    let mut seating = Seating { engine, before, side, motive, masses, key: seed.0 as u32, labels, loads, spare };
    let mut bids = arrays::zeroed(seating.labels.len());
    for round in 0..MOST_ROUNDS {
        seating.collect_bids(&mut bids, round == 0)?;
        if !seating.grant(&mut bids) {
            break;
        }
    }
    drop(bids);
    if seating.labels == before.labels[side] {
        return Ok(None);
    }
    before.with_side(engine, side, seating.labels).map(Some)
}

/// About a quarter of each community's nodes on one side. One that gave away a whole side would fall apart.
fn spare_nodes(labels: &[u32], label_count: usize) -> Vec<u32> {
    let mut nodes = vec![0; label_count];
    labels.iter().filter(|&&label| label != NONE).for_each(|&label| nodes[label as usize] += 1);
    nodes.into_iter().map(|nodes: u32| (nodes + 2) / 4).collect()
}

impl Seating<'_> {
    /// After the first round, only the nodes that still have a bid make another.
    fn collect_bids(&self, bids: &mut [u64], is_first: bool) -> Result<()> {
        let Seating { engine, before, side, .. } = *self;
        let is_due = |bids: &PerNode<u64>, node: usize| {
            (is_first || bids[node].load(Relaxed) != 0)
                && (self.motive != Motive::Company || self.labels[node] == NONE)
                && !engine.limits.is_fixed(side, node)
        };
        engine.shared_scan(side).with_whole_lists().collect_some(
            PerNode::new(bids),
            |bids, mut nodes| nodes.any(|node| is_due(bids, node)),
            |bids, (), scratch: &mut Scratch, block, _| {
                scratch.far_labels.clear();
                Labels::Wide(&before.labels[engine.far(side)]).append(&block.neighbours, &mut scratch.far_labels);
                scratch.tally.expect(before.label_count(), engine.total_weight());
                for (node, edges) in block.rows().filter(|&(node, _)| is_due(bids, node)) {
                    let strength = block.strength(edges.clone());
                    let bid = self.bid(node, strength, scratch.sums(block, edges));
                    bids[node].store(bid.map_or(0, |bid| bid.0), Relaxed);
                }
            },
        )
    }

    #[inline]
    fn bid(&self, node: usize, strength: u64, (labels, weights): Sums) -> Option<Bid> {
        let limits = &self.engine.limits;
        let score = |label: u32, weight: u64| weight as f64 - self.cost(node, strength, label);
        let own = self.labels[node];
        if !self.may_leave(own) {
            return None;
        }
        let key = rank(self.key, node as u32);
        let mut own_weight = 0;
        let mut best = (f64::NEG_INFINITY, 0, NONE);
        for (&label, &weight) in labels.iter().zip(weights) {
            if label == own {
                own_weight = weight;
                continue;
            }
            let candidate = (score(label, weight), rank(key, label), label);
            if candidate > best && self.admits(label, own) {
                best = candidate;
            }
        }
        let (joining, _, target) = best;
        let staying = if own == NONE { 0.0 } else { score(own, own_weight) };
        let may_be_alone = !limits.keeps_company && self.side != self.engine.smaller_side();
        if self.motive == Motive::Gain && may_be_alone && staying < 0.0 && joining < 0.0 {
            return Some(Bid::new(-staying, NONE));
        }
        let is_worth_it = match own {
            _ if matches!(self.motive, Motive::Need | Motive::Crowding | Motive::Evening) => true,
            NONE => joining >= 0.0 || limits.keeps_company,
            _ => joining > staying,
        };
        (target != NONE && is_worth_it).then(|| Bid::new(joining - staying, target))
    }

    /// Of a node's place beside the others that had this `label`.
    #[inline(always)]
    fn cost(&self, node: usize, strength: u64, label: u32) -> f64 {
        let objective = self.engine.objective;
        let mass = |side: Side| self.before.masses[side][label as usize] as f64;
        let Some(masses) = self.masses else {
            return objective.mass_price() * strength as f64 * mass(self.side.other());
        };
        let own = masses.of(node).map(|mass| mass as f64);
        let is_counted = f64::from(self.before.labels.red[node] == label);
        objective.fast_cost(own, [mass(Side::Red) - is_counted * own[0], mass(Side::Blue) - is_counted * own[1]])
    }

    #[inline]
    fn admits(&self, label: u32, own: u32) -> bool {
        let limits = &self.engine.limits;
        let load = self.loads[label as usize];
        let is_wanted = match self.motive {
            Motive::Need => limits.find_too_small(load),
            Motive::Evening => self.loads.get(own as usize).is_some_and(|own| own.nodes > load.nodes),
            _ => true,
        };
        is_wanted && limits.have_room_for(load + Load::ONE_NODE)
    }

    #[inline]
    fn may_leave(&self, label: u32) -> bool {
        let limits = &self.engine.limits;
        if self.motive == Motive::Crowding {
            return label != NONE && !limits.have_room_for(self.loads[label as usize]);
        }
        if self.spare.get(label as usize) == Some(&0) {
            return false;
        }
        limits.fewest == 0 || label == NONE || !limits.find_too_small(self.loads[label as usize] - Load::ONE_NODE)
    }

    /// Clears the bids that it grants, and says whether any is left.
    fn grant(&mut self, bids: &mut [u64]) -> bool {
        let mut bidders: Vec<u32> = (0..bids.len() as u32).filter(|&node| bids[node as usize] != 0).collect();
        // Most bids are for communities with room for all, and need no place in a queue.
        let mut wanted: Vec<u32> = arrays::zeroed(self.loads.len());
        for target in bidders.iter().map(|&node| Bid(bids[node as usize]).target()).filter(|&target| target != NONE) {
            wanted[target as usize] += 1;
        }
        let limits = self.engine.limits;
        let has_room_for_all = |target: u32| {
            target == NONE || self.loads[target as usize].nodes.saturating_add(wanted[target as usize]) <= limits.most
        };
        let is_leaving_limited = limits.fewest > 0 || self.motive == Motive::Crowding || !self.spare.is_empty();
        let mut queue = Vec::from_iter(
            bidders.extract_if(.., |node| is_leaving_limited || !has_room_for_all(Bid(bids[*node as usize]).target())),
        );
        queue.sort_unstable_by_key(|&node| (Reverse(Bid(bids[node as usize]).appeal()), rank(self.key, node)));
        let mut is_any_left = false;
        for node in bidders.into_iter().chain(queue).map(|node| node as usize) {
            if self.try_move(node, Bid(bids[node]).target()) {
                bids[node] = 0;
            } else {
                is_any_left = true;
            }
        }
        is_any_left
    }

    fn try_move(&mut self, node: usize, target: u32) -> bool {
        let own = self.labels[node];
        if !self.may_leave(own) || target != NONE && !self.admits(target, own) {
            return false;
        }
        self.loads.get_mut(own as usize).into_iter().for_each(|load| load.nodes -= 1);
        self.loads.get_mut(target as usize).into_iter().for_each(|load| load.nodes += 1);
        self.spare.get_mut(own as usize).into_iter().for_each(|spare| *spare -= 1);
        self.labels[node] = target;
        true
    }
}

impl Scratch {
    /// The weight of some `edges` by label, without those that lead to a node that is alone.
    #[inline]
    fn sums(&mut self, block: &Block, edges: std::ops::Range<usize>) -> Sums<'_> {
        let found = &self.far_labels[edges.clone()];
        if !found.contains(&NONE) {
            return self.tally.sums_above(0, found, block.weights_of(edges));
        }
        self.labels.clear();
        self.weights.clear();
        for (edge, &label) in edges.zip(found).filter(|&(_, &label)| label != NONE) {
            self.labels.push(label);
            self.weights.push(block.weight(edge));
        }
        self.tally.sums_above(0, &self.labels, &self.weights)
    }
}
