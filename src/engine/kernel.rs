//! What a sweep does with one block: has its due nodes choose, and records those that move.

use std::sync::atomic::{AtomicU8, AtomicU32, AtomicU64, Ordering::Relaxed};

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::NONE;
use super::active::{DUE, SETTLED};
use super::changes::Changes;
use super::choice::{Choice, Chooser, Share};
use super::fetch::Fetched;
use super::lanes::{self, LANES, LONGEST_LIST, LaneScratch, Lanes};
use super::majority::Updates;
use super::news::{self, Change};
use super::tally::{Tally, weight_to};
use crate::store::Block;

/// The neighbours of a hub are kept, to be woken if it moves, while they are fewer than this.
const LONGEST_KEPT_LIST: usize = 1 << 17;

/// How many more edges are worth following one by one. It affects speed alone.
#[repr(align(128))]
pub(super) struct Allowance(AtomicU64);

impl Allowance {
    pub fn new(edges: u64) -> Self {
        Allowance(edges.into())
    }

    pub fn lasts(&self) -> bool {
        self.0.load(Relaxed) > 0
    }

    fn spend(&self, edges: u64) -> bool {
        self.0.fetch_update(Relaxed, Relaxed, |left| (left > 0).then(|| left.saturating_sub(edges))).is_ok()
    }
}

/// What the threads of a sweep share.
pub(super) struct Kernel<'a> {
    pub chooser: Chooser<'a>,
    pub total_weight: u64,
    pub labels: &'a [AtomicU32],
    pub masses: &'a [AtomicU64],
    pub slack: &'a [AtomicU8],
    pub other_slack: &'a [AtomicU8],
    pub wakings: Allowance,
    /// The smaller side's majorities. Its own sweeps have `strengths`, and record both. Those of
    /// the larger side update `own_weights`.
    pub own_weights: &'a [AtomicU64],
    pub strengths: &'a [AtomicU64],
    pub updates: Allowance,
    /// Whether other processes must hear of the changes.
    pub is_shared: bool,
}

#[derive(Default)]
pub(super) struct Scratch {
    due_rows: Vec<u32>,
    /// For each length, the rows that wait for the lanes to fill.
    queues: [(Lanes<u32>, usize); LONGEST_LIST + 1],
    lanes: LaneScratch,
    long_rows: Vec<u32>,
    fetched: Fetched,
    tally: Tally,
    /// The neighbours in the earlier blocks of a hub, and how many there are.
    hub: Vec<u32>,
    hub_edges: usize,
    /// Their weight under its own label, and in all.
    hub_weights: (u64, u64),
    movers: Vec<(u32, Choice)>,
    changes: Vec<Change>,
    pub mass_changes: Changes,
    pub updates: Updates,
    pub moves: Moves,
}

/// The sum of the moves of a thread, a process or a whole sweep.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Moves {
    pub mass: u64,
    pub edges: u64,
    /// The change in the weight inside communities. It wraps around.
    pub gained: u64,
    pub outvoted: bool,
    /// The nodes that want a new label, with their strengths.
    pub leavers: Vec<(u32, u64)>,
    /// Whether an allowance ran out.
    pub missed_wakings: bool,
    pub missed_updates: bool,
    /// For the other processes.
    pub news: Vec<Bytes>,
}

impl Moves {
    pub fn add(&mut self, mut other: Moves) {
        (self.mass, self.edges) = (self.mass + other.mass, self.edges + other.edges);
        self.gained = self.gained.wrapping_add(other.gained);
        self.outvoted |= other.outvoted;
        self.missed_wakings |= other.missed_wakings;
        self.missed_updates |= other.missed_updates;
        self.leavers.append(&mut other.leavers);
        self.news.append(&mut other.news);
    }
}

impl Kernel<'_> {
    pub fn visit(&self, scratch: &mut Scratch, block: &Block, continues: bool) {
        if continues || scratch.hub_edges > 0 {
            self.visit_hub(scratch, block, continues);
        } else {
            self.choose_due_rows(scratch, block);
        }
        if self.is_shared && scratch.movers.len() + scratch.changes.len() > 0 {
            let mut changes = std::mem::take(&mut scratch.changes);
            changes.extend(
                scratch.movers.iter().map(|&(row, choice)| (row, choice.chosen.label.wrapping_add(1), choice.strength)),
            );
            scratch.moves.news.push(news::of_changes(block.first_node, changes));
        }
        if !scratch.movers.is_empty() {
            self.apply_moves(scratch, block);
        }
    }

    fn visit_hub(&self, scratch: &mut Scratch, block: &Block, continues: bool) {
        scratch.long_rows.push(0);
        self.choose_one_by_one(scratch, block, continues);
        if continues {
            scratch.hub_edges += block.neighbours.len();
            if scratch.hub_edges < LONGEST_KEPT_LIST {
                scratch.hub.extend_from_slice(&block.neighbours);
            }
            return;
        }
        if !scratch.movers.is_empty() {
            self.updates.spend(u64::MAX);
            if self.wakings.spend(if scratch.hub.len() == scratch.hub_edges {
                scratch.hub_edges as u64
            } else {
                u64::MAX
            }) {
                self.wake(&scratch.hub);
            }
            scratch.moves.edges += scratch.hub_edges as u64;
        }
        scratch.hub.clear();
        scratch.hub_edges = 0;
    }

    fn choose_due_rows(&self, scratch: &mut Scratch, block: &Block) {
        let (mut due_rows, mut due) = (std::mem::take(&mut scratch.due_rows), 0);
        due_rows.resize(due_rows.len().max(block.nodes()), 0);
        for (first, slack) in (0..).step_by(64).zip(self.slack[block.span().node_range()].chunks(64)) {
            let mut bits = due_bits(slack);
            while bits != 0 {
                (due_rows[due], due, bits) = (first + bits.trailing_zeros(), due + 1, bits & (bits - 1));
            }
        }
        let longest = if lanes::fits(&self.chooser, self.total_weight, block) { LONGEST_LIST } else { 0 };
        for &row in &due_rows[..due] {
            let length = block.edges_of(row as usize).len();
            if length == 0 {
                let label = &self.labels[(block.first_node + row) as usize];
                scratch.changes.extend((self.is_shared && label.load(Relaxed) != NONE).then_some((row, 0, 0)));
                label.store(NONE, Relaxed);
                self.slack[(block.first_node + row) as usize].store(SETTLED, Relaxed);
            } else if length > longest {
                scratch.long_rows.push(row);
            } else {
                let (rows, waiting) = &mut scratch.queues[length];
                rows[*waiting % LANES] = row;
                *waiting += 1;
                if *waiting == LANES {
                    self.choose_in_lanes(scratch, block, length);
                }
            }
        }
        for length in 1..=longest {
            match scratch.queues[length] {
                (_, 0) => {}
                (rows, waiting @ 1..=2) => scratch.long_rows.extend(&rows[..waiting]),
                _ => self.choose_in_lanes(scratch, block, length),
            }
            scratch.queues[length].1 = 0;
        }
        scratch.due_rows = due_rows;
        self.choose_one_by_one(scratch, block, false);
    }

    fn choose_one_by_one(&self, scratch: &mut Scratch, block: &Block, continues: bool) {
        scratch.tally.expect(self.masses.len(), self.total_weight);
        for (row, labels, weights) in scratch.fetched.rows(block, &scratch.long_rows, self.chooser.labels).1 {
            let node = block.first_node + row;
            let current = self.labels[node as usize].load(Relaxed);
            let ((own, strength), earlier) =
                (weight_to(current, labels, weights), std::mem::take(&mut scratch.hub_weights));
            let (before, strength) = (Share { label: current, weight: own + earlier.0 }, strength + earlier.1);
            if continues {
                scratch.hub_weights = (before.weight, strength);
                scratch.tally.add_part(labels, weights);
            } else {
                let choice =
                    self.chooser.choose(node, before, strength, (labels, weights), earlier.1 == 0, &mut scratch.tally);
                self.slack[node as usize].store(choice.slack, Relaxed);
                self.record_majority(node, choice);
                scratch.movers.extend(choice.moves().then_some((row, choice)));
            }
        }
        scratch.long_rows.clear();
    }

    #[inline(always)]
    fn record_majority(&self, node: u32, choice: Choice) {
        if let Some(strength) = self.strengths.get(node as usize) {
            strength.store(choice.strength, Relaxed);
            self.own_weights[node as usize].store(choice.chosen.weight, Relaxed);
        }
    }

    fn choose_in_lanes(&self, scratch: &mut Scratch, block: &Block, length: usize) {
        let (queue, waiting) = &mut scratch.queues[length];
        let used = std::mem::take(waiting);
        let rows = lanes::each(|lane| if lane < used { queue[lane] } else { queue[0] });
        let nodes = block.span().node_range();
        let (labels, slack) = (&self.labels[nodes.clone()], &self.slack[nodes]);
        let current = lanes::each(|lane| labels[rows[lane] as usize].load(Relaxed));
        lanes::choose(&self.chooser, block, &rows, length, &current, &mut scratch.lanes);
        let (choices, mut movers) = (&scratch.lanes.choices, 0u32);
        for lane in 0..LANES {
            slack[rows[lane] as usize].store(choices.slack[lane], Relaxed);
            movers |= u32::from((choices.labels[lane] != current[lane]) | (current[lane] == NONE)) << lane;
        }
        if !self.strengths.is_empty() {
            (0..used)
                .for_each(|lane| self.record_majority(block.first_node + rows[lane], choices.get(lane, current[lane])));
        }
        movers &= (1 << used) - 1;
        while movers != 0 {
            let lane = movers.trailing_zeros() as usize % LANES;
            scratch.movers.push((rows[lane], choices.get(lane, current[lane])));
            movers &= movers - 1;
        }
    }

    fn apply_moves(&self, scratch: &mut Scratch, block: &Block) {
        let (moves, mut edges) = (&mut scratch.moves, 0);
        for &(row, Choice { chosen, before, strength, .. }) in &scratch.movers {
            let node = block.first_node + row;
            self.labels[node as usize].store(chosen.label, Relaxed);
            if chosen.label == NONE {
                moves.leavers.push((node, strength));
            }
            moves.mass += strength;
            moves.gained = moves.gained.wrapping_add(chosen.weight).wrapping_sub(before.weight);
            moves.outvoted |= chosen.weight > before.weight;
            edges += block.edges_of(row as usize).len() as u64;
        }
        moves.edges += edges;
        let change = |label: u32, mass: u64| if label == NONE { (0, 0) } else { (label, mass) };
        let choices = scratch.movers.iter().map(|(_, choice)| choice);
        scratch
            .mass_changes
            .add(self.masses, choices.clone().map(|choice| change(choice.chosen.label, choice.strength)));
        scratch
            .mass_changes
            .add(self.masses, choices.map(|choice| change(choice.before.label, choice.strength.wrapping_neg())));
        if self.wakings.spend(edges) {
            scratch.movers.iter().for_each(|&(row, _)| self.wake(&block.neighbours[block.edges_of(row as usize)]));
        }
        if self.updates.spend(edges) {
            scratch.updates.send(&scratch.movers, block, self.chooser.labels, self.own_weights);
        }
        scratch.movers.clear();
    }

    #[inline(always)]
    fn wake(&self, neighbours: &[u32]) {
        for slack in neighbours.iter().map(|&neighbour| &self.other_slack[neighbour as usize]) {
            // Writing a line that other threads read costs far more than reading it.
            if slack.load(Relaxed) != DUE {
                slack.store(DUE, Relaxed);
            }
        }
    }
}

/// One bit for each of up to 64 nodes, set if it is due.
#[inline(always)]
fn due_bits(slack: &[AtomicU8]) -> u64 {
    slack.iter().rev().fold(0, |bits, slack| bits << 1 | u64::from(slack.load(Relaxed) == DUE))
}
