//! A sweep: every node of one side chooses a label, while the other side stands still.
//!
//! No node reads what the sweep writes, so it needs no lock and has one possible result. A node
//! that chooses twice chooses the same, so an interrupted sweep is finished by running it again.

use std::ops::Range;
use std::sync::atomic::{AtomicU8, AtomicU32, AtomicU64, Ordering::Relaxed};

use serde::{Deserialize, Serialize};

use super::active::{self, DUE, SETTLED};
use super::choice::{Choice, Chooser, Rule};
use super::lanes::{self, LANES, LONGEST_LIST, LaneScratch, Lanes};
use super::partition::MassChanges;
use super::tally::Tally;
use super::{Engine, NONE, Partition};
use crate::error::Result;
use crate::hash::Chain;
use crate::memory;
use crate::side::Side;
use crate::store::Block;

/// Once the movers hold more than one edge in this many, waking their neighbours one by one costs
/// more than it can save.
const EDGES_PER_WAKING: u64 = 8;

/// What a sweep did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Swept {
    pub moved: bool,
    /// Whether some node left for a label that more of its weight leads to.
    pub outvoted: bool,
}

impl Engine<'_> {
    /// `round_hash` decides the ties.
    pub fn sweep(&self, partition: &mut Partition, side: Side, rule: Rule, round_hash: Chain) -> Result<Swept> {
        if partition.slack_rule.replace(rule) != Some(rule) {
            Side::BOTH.into_iter().for_each(|side| partition.slack[side].clear());
        }
        let ((labels, other_labels), (masses, other_masses)) =
            (partition.labels.split_mut(side), partition.masses.split_mut(side));
        let (slack, other_slack) = partition.slack.split_mut(side);
        if slack.is_empty() {
            memory::reuse_zeroed(slack, labels.len());
        }
        let votes = rule == Rule::Vote;
        let most_wakings = if other_slack.is_empty() { 0 } else { self.edges() / EDGES_PER_WAKING + 1 };
        let sweep = Sweep {
            chooser: Chooser {
                rule,
                labels: other_labels,
                masses: other_masses,
                edge_value: if votes {
                    1
                } else {
                    i128::from(self.resolution.denominator) * i128::from(self.total_weight())
                },
                mass_cost: if votes { 0 } else { self.resolution.numerator },
                may_leave: !votes && self.resolution.exceeds_one(),
                round_hash,
                is_blue: side == Side::Blue,
            },
            total_weight: self.total_weight(),
            labels: memory::atomic(labels),
            masses: memory::atomic(masses),
            slack: memory::atomic(slack),
            other_slack: memory::atomic(other_slack),
            wakings_left: most_wakings.into(),
        };
        let scan = self.scan(side);
        let mut workers = scan.workers::<Scratch>();
        let any_due = |nodes: Range<usize>| sweep.slack[nodes].iter().any(|slack| slack.load(Relaxed) == DUE);
        let outcome = scan.some(&mut workers, any_due, |scratch, block, continues| {
            sweep.visit(scratch, block, continues);
            Ok(())
        });

        let (mut moved_mass, mut leavers) = (0, Vec::new());
        for moves in workers.iter_mut().map(|worker| &mut worker.state.moves) {
            moves.masses.flush(sweep.masses);
            partition.inside = partition.inside.wrapping_add_signed(moves.gained);
            partition.swept.moved |= moves.mass > 0;
            partition.swept.outvoted |= moves.outvoted;
            moved_mass += moves.mass;
            leavers.append(&mut moves.leavers);
        }
        if sweep.wakings_left.into_inner() == 0 {
            other_slack.clear();
        } else if !votes && moved_mass > 0 {
            active::drift(other_slack, moved_mass);
        }
        outcome.inspect_err(|_| partition.slack_rule = None)?;
        leavers.sort_unstable();
        partition.give_new_labels(side, &leavers);
        Ok(std::mem::take(&mut partition.swept))
    }
}

/// What the threads of a sweep share.
struct Sweep<'a> {
    chooser: Chooser<'a>,
    total_weight: u64,
    labels: &'a [AtomicU32],
    masses: &'a [AtomicU64],
    slack: &'a [AtomicU8],
    other_slack: &'a [AtomicU8],
    /// At 0, the whole other side is due.
    wakings_left: AtomicU64,
}

#[derive(Default)]
struct Scratch {
    due_rows: Vec<u32>,
    /// For each length, the rows that wait for the lanes to fill.
    queues: [(Lanes<u32>, usize); LONGEST_LIST + 1],
    lanes: LaneScratch,
    tally: Tally,
    inside_hub: bool,
    moves: Moves,
}

/// The sum of one thread's moves.
#[derive(Default)]
struct Moves {
    masses: MassChanges,
    mass: u64,
    gained: i64,
    outvoted: bool,
    /// The nodes that want a new label, with their strengths.
    leavers: Vec<(u32, u64)>,
    wakes: bool,
    wakings: u64,
}

impl Sweep<'_> {
    fn visit(&self, scratch: &mut Scratch, block: &Block, continues: bool) {
        scratch.moves.wakes = self.wakings_left.load(Relaxed) > 0;
        if std::mem::replace(&mut scratch.inside_hub, continues) || continues {
            let before = scratch.moves.mass;
            self.choose_alone(scratch, block, 0, continues);
            // The hub's earlier blocks are gone, and with them the neighbours to wake.
            if scratch.moves.mass > before {
                self.wakings_left.store(0, Relaxed);
            }
        } else {
            self.choose_due_rows(scratch, block);
        }
        let wakings = std::mem::take(&mut scratch.moves.wakings);
        if wakings > 0 {
            let _ = self.wakings_left.fetch_update(Relaxed, Relaxed, |left| Some(left.saturating_sub(wakings)));
        }
    }

    fn choose_due_rows(&self, scratch: &mut Scratch, block: &Block) {
        let (mut due_rows, mut due) = (std::mem::take(&mut scratch.due_rows), 0);
        due_rows.resize(due_rows.len().max(block.nodes()), 0);
        for (row, slack) in self.slack[block.span().node_range()].iter().enumerate() {
            due_rows[due] = row as u32;
            due += usize::from(slack.load(Relaxed) == DUE);
        }
        let longest = if lanes::fits(&self.chooser, self.total_weight, block) { LONGEST_LIST } else { 0 };
        for &row in &due_rows[..due] {
            let length = block.edges_of(row as usize).len();
            if length == 0 {
                self.labels[(block.first_node + row) as usize].store(NONE, Relaxed);
                self.slack[(block.first_node + row) as usize].store(SETTLED, Relaxed);
            } else if length > longest {
                self.choose_alone(scratch, block, row, false);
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
                (rows, waiting @ 1..=2) => {
                    rows[..waiting].iter().for_each(|&row| self.choose_alone(scratch, block, row, false))
                }
                _ => self.choose_in_lanes(scratch, block, length),
            }
            scratch.queues[length].1 = 0;
        }
        scratch.due_rows = due_rows;
    }

    fn choose_alone(&self, scratch: &mut Scratch, block: &Block, row: u32, continues: bool) {
        let (node, edges) = ((block.first_node + row) as usize, block.edges_of(row as usize));
        let current = self.labels[node].load(Relaxed);
        scratch.tally.add(current, self.chooser.labels, &block.neighbours[edges.clone()], block.weights_of(edges));
        if !continues {
            let choice = self.chooser.choose(node, current, &mut scratch.tally);
            self.slack[node].store(choice.slack, Relaxed);
            if choice.label != current || current == NONE {
                self.apply(&mut scratch.moves, block, row, current, choice);
            }
        }
    }

    fn choose_in_lanes(&self, scratch: &mut Scratch, block: &Block, length: usize) {
        let (rows, waiting) = &mut scratch.queues[length];
        let (used, first) = (std::mem::take(waiting), rows[0]);
        rows[used..].fill(first);
        let nodes = block.span().node_range();
        let (labels, slack) = (&self.labels[nodes.clone()], &self.slack[nodes]);
        let current = rows.map(|row| labels[row as usize].load(Relaxed));
        lanes::choose(&self.chooser, block, rows, length, &current, &mut scratch.lanes);
        let (choices, mut movers) = (&scratch.lanes.choices, 0u32);
        for lane in 0..LANES {
            slack[rows[lane] as usize].store(choices.slack[lane], Relaxed);
            movers |= u32::from((choices.labels[lane] != current[lane]) | (current[lane] == NONE)) << lane;
        }
        movers &= (1 << used) - 1;
        while movers != 0 {
            let lane = movers.trailing_zeros() as usize % LANES;
            self.apply(&mut scratch.moves, block, rows[lane], current[lane], choices.get(lane));
            movers &= movers - 1;
        }
    }

    #[inline(always)]
    fn apply(&self, moves: &mut Moves, block: &Block, row: u32, from: u32, choice: Choice) {
        let node = block.first_node + row;
        self.labels[node as usize].store(choice.label, Relaxed);
        if from != NONE {
            moves.masses.add(self.masses, from, choice.strength.wrapping_neg());
        }
        match choice.label {
            NONE => moves.leavers.push((node, choice.strength)),
            label => moves.masses.add(self.masses, label, choice.strength),
        }
        moves.mass += choice.strength;
        moves.gained += choice.gained;
        moves.outvoted |= choice.gained > 0;
        if moves.wakes {
            let neighbours = &block.neighbours[block.edges_of(row as usize)];
            moves.wakings += neighbours.len() as u64;
            for slack in neighbours.iter().map(|&neighbour| &self.other_slack[neighbour as usize]) {
                // Writing a line that other threads read costs far more than reading it.
                if slack.load(Relaxed) != DUE {
                    slack.store(DUE, Relaxed);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::engine::Resolution;
    use crate::engine::reference::{Plain, graphs};
    use crate::testing::{cases, runtime, store_of};

    proptest! {
        #![proptest_config(cases(150))]

        #[test]
        fn sweeps_agree_with_the_plain_reference(
            edges in graphs(), block_edges in prop_oneof![Just(8192), 9..200u64], votes in 0..8u64,
            resolution in prop_oneof![Just(1.0), Just(0.3), Just(2.5), Just(40.0)],
        ) {
            let (store, resolution) = (store_of(&edges, block_edges), Resolution::new(resolution).unwrap());
            let engine = Engine::new(&store, &runtime(1), resolution);
            let mut partition = Partition::of_smaller_side(&engine).unwrap();
            let mut plain = Plain::new(&engine, partition.labels.clone());
            let mut side = engine.smaller_side();
            for round in 0..votes + 14 {
                side = side.other();
                let (rule, hash) = (if round < votes { Rule::Vote } else { Rule::Induce }, Chain::new(7).then(round));
                let (swept, expected) = (engine.sweep(&mut partition, side, rule, hash).unwrap(), plain.sweep(side, rule, hash));
                prop_assert_eq!(&partition.labels, &plain.labels, "round {}", round);
                prop_assert_eq!((swept, partition.merit(&engine)), (expected, plain.merit()));
            }
            let recounted = Partition::new(&engine, plain.labels.clone(), partition.label_count()).unwrap();
            prop_assert_eq!(recounted.merit(&engine), plain.merit());
        }
    }
}
