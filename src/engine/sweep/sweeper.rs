//! A sweep: every node of one side chooses a label, while the other side stands still.
//!
//! No node reads what the sweep writes, so it needs no lock and has one possible result. A node
//! that chooses twice chooses the same, so an interrupted sweep is finished by running it again.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use serde::{Deserialize, Serialize};

use super::active::{self, DUE, SETTLED};
use super::choice::{Chooser, Rule};
use super::fetch::{Labels, pair_up};
use super::kernel::{Allowance, Kernel, Moves};
use crate::base::{Chain, Result, Side};
use crate::engine::tally::Changes;
use crate::engine::{Engine, Partition};
use crate::scratch::arrays;

/// Once the movers hold more than one edge in this many, waking their neighbours one by one costs
/// more than it can save.
const EDGES_PER_WAKING: u64 = 8;
/// The same for keeping their neighbours' majorities up to date.
const EDGES_PER_UPDATE: u64 = 2;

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
        // Until this sweep is whole, no slack can be trusted.
        if partition.slack_rule.take() != Some(rule) {
            Side::BOTH.into_iter().for_each(|side| partition.slack[side].clear());
            partition.majorities.forget();
        }
        let (labels, other_labels) = partition.labels.split_mut(side);
        let (masses, other_masses) = partition.masses.split_mut(side);
        let (slack, other_slack) = partition.slack.split_mut(side);
        let majorities = &mut partition.majorities;
        // About as many edges are due as the last movers have.
        let lookups =
            if slack.is_empty() { self.edges() } else { partition.moved_edges.red + partition.moved_edges.blue };
        let may_pair = rule == Rule::Induce && 4 * other_labels.len() <= labels.len();
        let paired = if may_pair { pair_up(other_labels, other_masses, lookups, &self.runtime) } else { Vec::new() };
        let other_labels =
            Labels::new(other_labels, masses.len(), lookups, &mut partition.narrow_labels[side], &self.runtime);
        let chooser = Chooser { paired: &paired, ..self.chooser(rule, other_labels, other_masses, round_hash) };
        let is_smaller = side == self.smaller_side();
        if slack.is_empty() {
            arrays::reuse_zeroed(slack, labels.len());
            // The nodes of other processes are marked only to tell their owners.
            if let Some(own) = self.cluster.map(|cluster| cluster.own(&self.node_bounds(cluster, side))) {
                slack[..own.start].fill(SETTLED);
                slack[own.end..].fill(SETTLED);
            }
        }
        if is_smaller {
            majorities.settle(self, &chooser, labels, slack);
        }
        let processes = self.cluster.map_or(1, |cluster| cluster.processes() as u64);
        let allowance = |is_of_use: bool, edges_per_use: u64| {
            let edges = self.edges() / edges_per_use + 1;
            Allowance::new(if is_of_use && partition.moved_edges[side] < edges + edges / 4 {
                edges.div_ceil(processes)
            } else {
                0
            })
        };
        // A side with majorities settles most of its nodes without being woken one by one.
        let updates = allowance(!is_smaller && !majorities.own.is_empty(), EDGES_PER_UPDATE);
        let wakings =
            allowance(!other_slack.is_empty(), if updates.lasts() { 16 * EDGES_PER_WAKING } else { EDGES_PER_WAKING });
        let kernel = Kernel {
            chooser,
            is_shared: processes > 1,
            total_weight: self.total_weight(),
            wakings,
            updates,
            labels: arrays::atomic(labels),
            masses: arrays::atomic(masses),
            slack: arrays::atomic(slack),
            other_slack: arrays::atomic(other_slack),
            own_weights: arrays::atomic(&mut majorities.own),
            strengths: arrays::atomic(if is_smaller { &mut majorities.strengths } else { &mut [] }),
        };
        let scan = self.scan(side);
        let workers = &mut partition.workers;
        workers.resize_with(self.runtime.threads(), Default::default);
        let any_due = |nodes: Range<usize>| kernel.slack[nodes].iter().any(|slack| slack.load(Relaxed) == DUE);
        let outcome = scan.some(workers, any_due, |scratch, block, continues| {
            kernel.visit(scratch, block, continues);
            Ok(())
        });

        let mut moves = Moves {
            missed_wakings: !kernel.wakings.lasts(),
            missed_updates: !kernel.updates.lasts(),
            ..Moves::default()
        };
        workers.iter_mut().for_each(|worker| moves.add(std::mem::take(&mut worker.state.ledger.moves)));
        Changes::flush(workers.iter_mut().map(|worker| &mut worker.state.ledger.mass_changes), masses, &self.runtime);
        Changes::flush(
            workers.iter_mut().map(|worker| &mut worker.state.ledger.own_changes),
            &mut majorities.own,
            &self.runtime,
        );
        let outcome = outcome.and_then(|()| {
            self.cluster.map_or(Ok(()), |cluster| self.share_sweep(cluster, partition, side, &mut moves))
        });
        partition.inside = partition.inside.wrapping_add(moves.gained);
        partition.swept.moved |= moves.mass > 0;
        partition.swept.outvoted |= moves.outvoted;
        if moves.mass > 0 && moves.missed_wakings {
            partition.slack[side.other()].clear();
        } else if moves.mass > 0 && rule == Rule::Induce {
            active::drift(&mut partition.slack[side.other()], moves.mass);
        }
        if moves.mass > 0 && !is_smaller && moves.missed_updates {
            partition.majorities.forget();
        }
        outcome.inspect_err(|_| partition.workers.clear())?;
        partition.slack_rule = Some(rule);
        partition.moved_edges[side] = moves.edges;
        moves.leavers.sort_unstable();
        partition.give_new_labels(side, &moves.leavers);
        Ok(std::mem::take(&mut partition.swept))
    }

    fn chooser<'a>(&self, rule: Rule, labels: Labels<'a>, masses: &'a [u64], round_hash: Chain) -> Chooser<'a> {
        let (edge_value, mass_cost) = match rule {
            Rule::Vote => (1, 0),
            Rule::Induce => {
                (i128::from(self.resolution.denominator) * i128::from(self.total_weight()), self.resolution.numerator)
            }
        };
        let may_leave = rule == Rule::Induce && self.resolution.exceeds_one();
        Chooser { rule, labels, masses, paired: &[], edge_value, mass_cost, may_leave, key: round_hash.0 as u32 }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;
    use crate::base::hash::Random;
    use crate::engine::reference::{Plain, graphs};
    use crate::objective::Resolution;
    use crate::testing::{cases, runtime, store_of};

    proptest! {
        #![proptest_config(cases(150))]

        #[test]
        fn sweeps_agree_with_the_plain_reference(
            edges in graphs(), block_edges in prop_oneof![Just(8192), 9..200u64], votes in 0..8u64, threads in 1..5usize,
            resolution in prop_oneof![Just(1.0), Just(0.3), Just(2.5), Just(40.0)],
        ) {
            let store = store_of(&edges, block_edges);
            let resolution = Resolution::new(resolution).unwrap();
            let engine = Engine::new(&store, &runtime(threads), resolution);
            let mut partition = Partition::of_smaller_side(&engine).unwrap();
            let mut plain = Plain::new(&engine, partition.labels.clone());
            let mut side = engine.smaller_side();
            for round in 0..votes + 14 {
                side = side.other();
                let rule = if round < votes { Rule::Vote } else { Rule::Induce };
                let hash = Chain::new(7).then(round);
                let swept = engine.sweep(&mut partition, side, rule, hash).unwrap();
                let expected = plain.sweep(side, rule, hash);
                prop_assert_eq!(&partition.labels, &plain.labels, "round {}", round);
                prop_assert_eq!((swept, partition.merit(&engine)), (expected, plain.merit()));
            }
            let recounted = Partition::new(&engine, plain.labels.clone(), partition.label_count()).unwrap();
            prop_assert_eq!(recounted.merit(&engine), plain.merit());
        }
    }

    #[test]
    fn the_paired_and_the_narrow_copies_of_many_labels_change_nothing() {
        const BLUES: u32 = 70_000;
        let mut random = Random::new(Chain::new(1));
        let edge = |number: u32| (number % (4 * BLUES), (number + random.below(9) as u32 * 977) % BLUES, 1);
        let edges: BTreeSet<_> = (0..10 * BLUES).map(edge).collect();
        let store = store_of(&Vec::from_iter(edges), 8192);
        let engine = Engine::new(&store, &runtime(2), Resolution::ONE);
        for count in [BLUES, 60_000] {
            let labels = (0..engine.nodes(Side::Blue) as u32).map(|node| node / 2 * 2 % count).collect();
            let mut partition = Partition::of_side(&engine, Side::Blue, labels, count as usize).unwrap();
            let mut plain = Plain::new(&engine, partition.labels.clone());
            for side in [Side::Red, Side::Blue, Side::Red] {
                let swept = engine.sweep(&mut partition, side, Rule::Induce, Chain::new(7)).unwrap();
                assert!(swept == plain.sweep(side, Rule::Induce, Chain::new(7)) && partition.labels == plain.labels);
            }
            assert_eq!(partition.narrow_labels.red.is_empty(), count == BLUES);
        }
    }
}
