//! A sweep: every node of one side chooses a label, while the other side stands still.
//!
//! No node reads what the sweep writes, so it needs no lock and has one possible result. A node
//! that chooses twice chooses the same, so an interrupted sweep is finished by running it again.

use std::ops::{Deref, Range};
use std::sync::atomic::Ordering::Relaxed;

use serde::{Deserialize, Serialize};

use super::active::{self, DUE, SETTLED};
use super::cache::SweepCache;
use super::choice::{Chooser, Draw, Rule};
use super::fetch::{Labels, pair_up};
use super::kernel::{EdgeQuota, Kernel};
use super::moves::Moves;
use super::update::share_sweep;
use crate::base::{NONE, Result, Seed, Side, Sides};
use crate::engine::partition::Swept;
use crate::engine::tally::Changes;
use crate::engine::{Engine, Motive, Partition, reseat};
use crate::objective::LabelScores;
use crate::scratch::arrays;

/// Once the movers hold more than one edge in this many, waking their neighbours one by one costs
/// more than it can save.
const EDGES_PER_WAKING: u64 = 8;
/// The same for keeping their neighbours' majorities up to date.
const EDGES_PER_UPDATE: u64 = 2;

/// A partition that is being swept. It is saved as the partition alone.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Sweeper {
    partition: Partition,
    #[serde(skip)]
    pub(super) cache: SweepCache,
}

impl Sweeper {
    pub fn new(partition: Partition) -> Self {
        Sweeper { partition, cache: SweepCache::default() }
    }

    pub fn into_partition(self) -> Partition {
        self.partition
    }

    /// Frees what only speeds up further sweeps.
    pub fn release_cache(&mut self) {
        self.cache = SweepCache::default();
    }

    /// As [`Partition::close_gaps`]. Only ties depend on a label's number.
    pub fn close_gaps(&mut self, engine: &Engine) {
        let labels_before = self.label_count();
        self.partition.close_gaps(engine);
        if self.label_count() != labels_before {
            self.cache.draws = Sides::default();
        }
    }

    /// Starts again from `other`, in the memory that it already has.
    pub fn copy_from(&mut self, other: &Partition, engine: &Engine) {
        self.partition.copy_from(other, engine);
        self.cache.margin_rule = None;
    }
}

impl Deref for Sweeper {
    type Target = Partition;

    fn deref(&self) -> &Partition {
        &self.partition
    }
}

impl Sweeper {
    /// `round_hash` decides the ties. One set of nodes has no side that stands still, and stays as it is.
    pub fn sweep(&mut self, engine: &Engine, side: Side, rule: Rule, round_hash: Seed) -> Result<Swept> {
        if engine.has_one_set() {
            return Ok(Swept::default());
        } else if !engine.limits.bound_sizes() {
            return self.sweep_freely(engine, side, rule, round_hash.into());
        }
        let reseated = reseat(engine, self, side, Motive::Gain, round_hash)?;
        let moved = reseated.map(|partition| *self = Sweeper::new(partition)).is_some();
        Ok(Swept { moved, outvoted: false })
    }

    /// The same where no limit bounds the sizes. While the `draw` stays the same, so do the ties.
    pub fn sweep_freely(&mut self, engine: &Engine, side: Side, rule: Rule, draw: Draw) -> Result<Swept> {
        let Sweeper { partition, cache } = self;
        let is_first_choice = cache.margin_rule.is_none() && partition.masses[side].iter().all(|&mass| mass == 0);
        let scan = engine.shared_scan(side);
        // Until this sweep is whole, no margin can be trusted.
        if cache.margin_rule.take() != Some(rule) {
            Side::BOTH.into_iter().for_each(|side| cache.margins[side].clear());
            cache.majorities.forget();
        }
        let (labels, other_labels) = partition.labels.split_mut(side);
        let (masses, other_masses) = partition.masses.split_mut(side);
        let (margins, other_margins) = cache.margins.split_mut(side);
        let majorities = &mut cache.majorities;
        // About as many edges are due as the last movers have.
        let lookups = if margins.is_empty() { engine.edges() } else { cache.moved_edges.red + cache.moved_edges.blue };
        let may_pair = rule == Rule::Induce && 4 * other_labels.len() <= labels.len();
        let paired = if may_pair { pair_up(other_labels, other_masses, lookups, &engine.runtime) } else { Vec::new() };
        let other_labels =
            Labels::new(other_labels, masses.len(), lookups, &mut cache.narrow_labels[side], &engine.runtime);
        let chooser = Chooser { paired: &paired, ..chooser(engine, rule, other_labels, other_masses, draw) };
        let is_smaller = side == engine.smaller_side();
        if margins.is_empty() {
            arrays::reuse_zeroed(margins, labels.len());
            // The nodes of other processes are marked only to tell their owners.
            let own = engine.peers.own(&scan.node_bounds);
            margins[..own.start].fill(SETTLED);
            margins[own.end..].fill(SETTLED);
        }
        if rule == Rule::Vote && cache.draws[side].replace(draw) != Some(draw) {
            engine.runtime.update(margins, |_, margins| active::wake_the_tied(margins));
        }
        if is_smaller {
            majorities.settle(engine, &chooser, labels, margins);
        }
        for (margin, _) in margins.iter_mut().zip(engine.limits.fixed_labels(side)).filter(|(_, label)| **label != NONE)
        {
            *margin = SETTLED;
        }
        let processes = engine.peers.processes() as u64;
        let quota = |is_of_use: bool, edges_per_use: u64| {
            let edges = engine.edges() / edges_per_use + 1;
            EdgeQuota::new(if is_of_use && cache.moved_edges[side] < edges + edges / 4 {
                edges.div_ceil(processes)
            } else {
                0
            })
        };
        // A side with majorities settles most of its nodes without being woken one by one.
        let updates = quota(!is_smaller && !majorities.own.is_empty(), EDGES_PER_UPDATE);
        let wakings =
            quota(!other_margins.is_empty(), if updates.lasts() { 16 * EDGES_PER_WAKING } else { EDGES_PER_WAKING });
        // A label that has all of a side scores no more than any other. The smaller side records its majorities.
        let always_gains = || !engine.objective.lets_nodes_leave() && !other_masses.contains(&engine.total_weight());
        let leaves_follow = !is_smaller && (rule == Rule::Vote || always_gains());
        let kernel = Kernel {
            chooser,
            leaves_follow,
            is_shared: processes > 1,
            total_weight: engine.total_weight(),
            wakings,
            updates,
            labels: arrays::atomic(labels),
            masses: arrays::atomic(masses),
            margins: arrays::atomic(margins),
            other_margins: arrays::atomic(other_margins),
            own_weights: arrays::atomic(&mut majorities.own),
            strengths: arrays::atomic(if is_smaller { &mut majorities.strengths } else { &mut [] }),
        };
        let workers = &mut cache.workers;
        workers.resize_with(engine.runtime.threads(), Default::default);
        let any_due = |nodes: Range<usize>| kernel.margins[nodes].iter().any(|margin| margin.load(Relaxed) == DUE);
        let outcome = scan.own_blocks.some(workers, any_due, |scratch, block, continues| {
            kernel.visit(scratch, block, continues);
            Ok(())
        });

        let mut moves = Moves {
            missed_wakings: !kernel.wakings.lasts(),
            missed_updates: !kernel.updates.lasts(),
            ..Moves::default()
        };
        workers.iter_mut().for_each(|worker| moves.add(std::mem::take(&mut worker.state.ledger.moves)));
        Changes::flush(workers.iter_mut().map(|worker| &mut worker.state.ledger.mass_changes), masses, &engine.runtime);
        Changes::flush(
            workers.iter_mut().map(|worker| &mut worker.state.ledger.own_changes),
            &mut majorities.own,
            &engine.runtime,
        );
        let outcome = outcome.and_then(|()| share_sweep(engine, partition, cache, side, &mut moves));
        partition.inside = partition.inside.wrapping_add(moves.gained);
        partition.swept.moved |= moves.mass > 0;
        partition.swept.outvoted |= moves.outvoted;
        if moves.mass > 0 && moves.missed_wakings {
            cache.margins[side.other()].clear();
        } else if moves.mass > 0 && rule == Rule::Induce {
            active::drift(&mut cache.margins[side.other()], moves.mass);
        }
        if moves.mass > 0 && !is_smaller && moves.missed_updates {
            cache.majorities.forget();
        }
        outcome.inspect_err(|_| cache.workers.clear())?;
        cache.margin_rule = Some(rule);
        // That all nodes move to their first label says nothing of the next sweep.
        cache.moved_edges[side] = if is_first_choice && rule == Rule::Induce { 0 } else { moves.edges };
        moves.leavers.sort_unstable();
        partition.give_new_labels(side, &moves.leavers);
        Ok(std::mem::take(&mut partition.swept))
    }
}

fn chooser<'a>(engine: &Engine, rule: Rule, labels: Labels<'a>, masses: &'a [u64], draw: Draw) -> Chooser<'a> {
    let scores = match rule {
        Rule::Vote => LabelScores::VOTES,
        Rule::Induce => engine.objective.label_scores(),
    };
    let may_leave = rule == Rule::Induce && engine.objective.lets_nodes_leave() && !engine.limits.keeps_company;
    Chooser { rule, labels, masses, paired: &[], scores, may_leave, draw }
}
