//! What a sweep does with one block: has its due nodes choose, and records those that move.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU8, AtomicU32, AtomicU64};

use crossbeam_utils::CachePadded;

use super::active::{DUE, SETTLED};
use super::choice::{Choice, Chooser};
use super::due::DueRows;
use super::fetch::Fetched;
use super::lanes::{self, Group, LANES};
use super::moves::{self, Change, Moves};
use crate::base::NONE;
use crate::engine::tally::{Changes, LabelWeight, Tally, weight_to};
use crate::store::Block;
use crate::system::prefetch;

/// The neighbours of a hub are kept, to be woken if it moves, while they are fewer than this.
const LONGEST_KEPT_LIST: usize = 1 << 17;
/// Fewer rows than this are not worth the lanes.
const FEWEST_LANES: usize = 3;

/// How many more edges are worth following one by one. It affects speed alone.
pub(super) struct EdgeQuota(CachePadded<AtomicU64>);

impl EdgeQuota {
    pub fn new(edges: u64) -> Self {
        EdgeQuota(CachePadded::new(edges.into()))
    }

    pub fn lasts(&self) -> bool {
        self.0.load(Relaxed) > 0
    }

    fn spend(&self, edges: u64) {
        let _ = self.0.fetch_update(Relaxed, Relaxed, |left| (left > 0).then(|| left.saturating_sub(edges)));
    }
}

/// What the threads of a sweep share.
pub(super) struct Kernel<'a> {
    pub chooser: Chooser<'a>,
    pub total_weight: u64,
    pub labels: &'a [AtomicU32],
    pub masses: &'a [AtomicU64],
    pub margins: &'a [AtomicU8],
    pub other_margins: &'a [AtomicU8],
    pub wakings: EdgeQuota,
    /// The smaller side's majorities. Its own sweeps have `strengths`, and record both. Those of
    /// the larger side update `own_weights`.
    pub own_weights: &'a [AtomicU64],
    pub strengths: &'a [AtomicU64],
    pub updates: EdgeQuota,
    /// Whether a node with one edge always takes its neighbour's label.
    pub leaves_follow: bool,
    /// Whether other processes must hear of the changes.
    pub is_shared: bool,
}

#[derive(Default)]
pub(super) struct Scratch {
    due: DueRows,
    group: Group,
    /// The rows of the leaves that move, with their new labels.
    followers: Vec<(u16, u32)>,
    fetched: Fetched,
    tally: Tally,
    /// The neighbours in the earlier blocks of a hub, and how many there are.
    hub: Vec<u32>,
    hub_edges: usize,
    /// Their weight under its own label, and in all.
    hub_weights: (u64, u64),
    pub ledger: Ledger,
}

/// What a thread's moves have changed.
#[derive(Default)]
pub(super) struct Ledger {
    pub moves: Moves,
    pub mass_changes: Changes,
    pub own_changes: Changes,
    /// Those of the current block, for the other processes.
    changes: Vec<Change>,
    /// Whether each quota lasted when the block began.
    wakes: bool,
    updates: bool,
}

impl Kernel<'_> {
    pub fn visit(&self, scratch: &mut Scratch, block: &Block, continues: bool) {
        scratch.ledger.wakes = self.wakings.lasts();
        scratch.ledger.updates = self.updates.lasts();
        let edges_before = scratch.ledger.moves.edges;
        if continues || scratch.hub_edges > 0 {
            self.visit_hub(scratch, block, continues);
        } else {
            self.choose_due_rows(scratch, block);
        }
        let Ledger { moves, changes, .. } = &mut scratch.ledger;
        if moves.edges > edges_before {
            self.wakings.spend(moves.edges - edges_before);
            self.updates.spend(moves.edges - edges_before);
        }
        if !changes.is_empty() {
            moves.parcels.push(moves::of_changes(block.first_node, std::mem::take(changes)));
        }
    }

    fn visit_hub(&self, scratch: &mut Scratch, block: &Block, continues: bool) {
        let mass_before = scratch.ledger.moves.mass;
        scratch.due.long = vec![0];
        self.choose_one_by_one(scratch, block, continues);
        if continues {
            scratch.hub_edges += block.neighbours.len();
            if scratch.hub_edges < LONGEST_KEPT_LIST {
                scratch.hub.extend_from_slice(&block.neighbours);
            }
            return;
        }
        if scratch.ledger.moves.mass > mass_before {
            self.updates.spend(u64::MAX);
            if scratch.hub.len() < scratch.hub_edges {
                self.wakings.spend(u64::MAX);
            } else if scratch.ledger.wakes {
                self.wake(&scratch.hub);
            }
            scratch.ledger.moves.edges += scratch.hub_edges as u64;
        }
        scratch.hub.clear();
        scratch.hub_edges = 0;
    }

    fn choose_due_rows(&self, scratch: &mut Scratch, block: &Block) {
        let Scratch { due, group, followers, ledger, .. } = scratch;
        // They are read out of order, and mostly come from far.
        block.span().node_range().step_by(16).for_each(|node| prefetch(self.labels, node));
        let longest = lanes::longest_list(&self.chooser, self.total_weight, block);
        due.find(block, &self.margins[block.span().node_range()], longest);
        for row in due.empty.iter().map(|&row| u32::from(row)) {
            let label = &self.labels[(block.first_node + row) as usize];
            ledger.changes.extend((self.is_shared && label.load(Relaxed) != NONE).then_some((row, 0, 0)));
            label.store(NONE, Relaxed);
            self.margins[(block.first_node + row) as usize].store(SETTLED, Relaxed);
        }
        let (leaves, short) = due.short.split_at(if self.leaves_follow { due.leaves } else { 0 });
        self.follow_neighbours(ledger, followers, block, leaves);
        for rows in short.rchunks(LANES) {
            if rows.len() < FEWEST_LANES {
                due.long.extend(rows.iter().map(|&row| u32::from(row)));
            } else {
                self.choose_in_lanes(ledger, group, block, rows);
            }
        }
        self.choose_one_by_one(scratch, block, false);
    }

    /// For `leaves`, which have nothing to choose from.
    #[inline(never)]
    fn follow_neighbours(&self, ledger: &mut Ledger, followers: &mut Vec<(u16, u32)>, block: &Block, leaves: &[u16]) {
        let labels = &self.labels[block.span().node_range()];
        let margins = &self.margins[block.span().node_range()];
        let edge_of = |row: u16| block.offsets[usize::from(row)] as usize;
        followers.clear();
        followers.extend(leaves.iter().map(|&row| (row, self.chooser.labels.of(block.neighbours[edge_of(row)]))));
        followers.retain(|&(row, label)| {
            margins[usize::from(row)].store(SETTLED, Relaxed);
            labels[usize::from(row)].load(Relaxed) != label
        });
        let choice = |&(row, label): &(u16, u32)| {
            let weight = block.weight(edge_of(row));
            let before = LabelWeight { label: labels[usize::from(row)].load(Relaxed), weight: 0 };
            (row.into(), Choice { chosen: LabelWeight { label, weight }, before, strength: weight, margin: SETTLED })
        };
        if followers.is_empty() {
            return;
        }
        self.record_moves(ledger, block, followers.iter().map(choice));
        if ledger.updates {
            let edges = followers.iter().map(|&(row, _)| edge_of(row));
            ledger.own_changes.add(self.own_weights, edges.map(|edge| (block.neighbours[edge], block.weight(edge))));
        }
    }

    fn choose_one_by_one(&self, scratch: &mut Scratch, block: &Block, continues: bool) {
        let Scratch { due, fetched, tally, hub_weights, ledger, .. } = scratch;
        tally.expect(self.masses.len(), self.total_weight);
        for (row, labels, weights) in fetched.rows(block, &due.long, self.chooser.labels).1 {
            let node = block.first_node + row;
            let current = self.labels[node as usize].load(Relaxed);
            let (own, strength) = weight_to(current, labels, weights);
            let earlier = std::mem::take(hub_weights);
            let before = LabelWeight { label: current, weight: own + earlier.0 };
            let strength = strength + earlier.1;
            if continues {
                *hub_weights = (before.weight, strength);
                tally.add_part(labels, weights);
                continue;
            }
            let choice = self.chooser.choose(node, before, strength, (labels, weights), earlier.1 == 0, tally);
            self.margins[node as usize].store(choice.margin, Relaxed);
            self.record_majority(node, choice);
            if choice.moves() {
                self.record_moves(ledger, block, std::iter::once((row, choice)));
                let shift = |(edge, &label): (usize, &u32)| {
                    let sign = i64::from(label == choice.chosen.label) - i64::from(label == current);
                    (block.neighbours[edge], (sign * block.weight(edge) as i64) as u64)
                };
                if ledger.updates {
                    ledger.own_changes.add(self.own_weights, block.edges_of(row as usize).zip(labels).map(shift));
                }
            }
        }
    }

    #[inline(always)]
    fn record_majority(&self, node: u32, choice: Choice) {
        if let Some(strength) = self.strengths.get(node as usize) {
            strength.store(choice.strength, Relaxed);
            self.own_weights[node as usize].store(choice.chosen.weight, Relaxed);
        }
    }

    #[inline(never)]
    fn choose_in_lanes(&self, ledger: &mut Ledger, group: &mut Group, block: &Block, rows: &[u16]) {
        lanes::choose(&self.chooser, block, rows, (self.labels, self.margins), group);
        if !self.strengths.is_empty() {
            for (lane, &row) in rows.iter().enumerate() {
                self.record_majority(block.first_node + u32::from(row), group.choice(lane));
            }
        }
        if group.movers().len() > 0 {
            self.record_moves(ledger, block, group.movers().map(|lane| (rows[lane].into(), group.choice(lane))));
            if ledger.updates {
                group.for_each_shift(ledger.own_changes.adder(self.own_weights, 2 * group.movers().len()));
            }
        }
    }

    #[inline(always)]
    fn record_moves(&self, ledger: &mut Ledger, block: &Block, movers: impl ExactSizeIterator<Item = (u32, Choice)>) {
        let Ledger { moves, mass_changes, changes, wakes, .. } = ledger;
        let mut change_mass = mass_changes.adder(self.masses, 2 * movers.len());
        for (row, Choice { chosen, before, strength, .. }) in movers {
            let node = block.first_node + row;
            let edges = block.edges_of(row as usize);
            self.labels[node as usize].store(chosen.label, Relaxed);
            match chosen.label {
                NONE => moves.leavers.push((node, strength)),
                label => change_mass(label, strength),
            }
            if before.label != NONE {
                change_mass(before.label, strength.wrapping_neg());
            }
            moves.mass += strength;
            moves.edges += edges.len() as u64;
            moves.gained = moves.gained.wrapping_add(chosen.weight).wrapping_sub(before.weight);
            moves.outvoted |= chosen.weight > before.weight;
            if *wakes {
                self.wake(&block.neighbours[edges]);
            }
            if self.is_shared {
                changes.push((row, chosen.label.wrapping_add(1), strength));
            }
        }
    }

    #[inline(always)]
    fn wake(&self, neighbours: &[u32]) {
        for margin in neighbours.iter().map(|&neighbour| &self.other_margins[neighbour as usize]) {
            // Writing a line that other threads read costs far more than reading it.
            if margin.load(Relaxed) != DUE {
                margin.store(DUE, Relaxed);
            }
        }
    }
}
