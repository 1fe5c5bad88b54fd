//! Leiden's two ways to move the nodes of a collapsed graph: local moving, and refinement.
//!
//! In a small graph, nodes move one at a time, in a seeded order. In a large one, the nodes of a
//! batch choose in parallel against fixed labels. Their moves are then made in node order, each only
//! if it still gains. Batches depend on the graph alone, so the result is the same on any threads.
//!
//! Memory: 26 bytes a node.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use serde::{Deserialize, Serialize};

use super::{Level, Masses};
use crate::engine::fetch::{Fetched, Labels};
use crate::engine::scan::{Worker, cut};
use crate::engine::tally::Tally;
use crate::engine::{Engine, NONE};
use crate::error::Result;
use crate::hash::{Chain, Random, rank};
use crate::memory;
use crate::store::{Block, BlockSource};

const BATCHES: usize = 64;
pub(super) const BATCH_ARCS: Range<usize> = 1 << 16..1 << 19;

/// The communities of a level's nodes. Labels are below the number of nodes.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Clustering {
    pub labels: Vec<u32>,
    /// 1 for the nodes that the next pass looks at. Empty if that is all of them.
    due: Vec<u8>,
}

impl Clustering {
    pub fn new(labels: Vec<u32>) -> Self {
        Clustering { labels, due: Vec::new() }
    }
}

/// A move that a node would like to make.
#[derive(Clone, Copy)]
struct Wish {
    node: u32,
    /// [`NONE`] asks for a new community.
    target: u32,
    /// The weight of the node's edges to the target, less that to its own community.
    weight_gained: i64,
}

struct Mover<'a> {
    engine: &'a Engine<'a>,
    level: &'a Level,
    labels: Vec<u32>,
    totals: Vec<Masses>,
    /// During refinement, the communities that pieces stay inside. A piece is named after its first node.
    parents: Option<&'a [u32]>,
    scale: f64,
    key: u32,
    next_free: usize,
    /// The modularity gained so far, times the total weight.
    gained: f64,
}

#[derive(Default)]
struct Scratch {
    tally: Tally,
    fetched: Fetched,
    rows: Vec<u32>,
    /// Each wish, with its stretch of `earlier`.
    wishes: Vec<(Wish, Range<usize>)>,
    /// The neighbours that may move earlier in the batch, with their labels and edge weights.
    earlier: Vec<(u32, u32, u64)>,
}

impl Level {
    /// Moves nodes to the communities that gain most, and returns the modularity gained. A small
    /// graph is left with no move that gains; a large one gets one pass. A failure changes nothing.
    pub fn move_nodes(&self, engine: &Engine, clustering: &mut Clustering, seed: Chain) -> Result<f64> {
        let mut mover = Mover::new(engine, self, clustering.labels.clone(), None, seed);
        let due = mover.run(&clustering.due, seed)?;
        *clustering = Clustering { labels: mover.labels, due };
        Ok(mover.gained / engine.total_weight() as f64)
    }

    /// Splits `communities` into connected pieces: each node that is still alone joins the piece
    /// in its community that it gains most from.
    pub fn refine(&self, engine: &Engine, communities: &[u32], seed: Chain) -> Result<Vec<u32>> {
        let mut mover = Mover::new(engine, self, memory::collect(0..self.nodes() as u32), Some(communities), seed);
        mover.run(&[], seed)?;
        Ok(mover.labels)
    }
}

impl<'a> Mover<'a> {
    fn new(engine: &'a Engine, level: &'a Level, labels: Vec<u32>, parents: Option<&'a [u32]>, seed: Chain) -> Self {
        let (totals, scale) = (level.totals(&labels, level.nodes()), engine.mass_scale());
        Mover { engine, level, labels, totals, parents, scale, key: seed.0 as u32, next_free: 0, gained: 0.0 }
    }

    /// Returns the nodes that are due afterwards.
    fn run(&mut self, due: &[u8], seed: Chain) -> Result<Vec<u8>> {
        self.engine.runtime.check_cancelled()?;
        let mut random = Random::new(seed);
        match &self.level.plain {
            Some(rows) => self.one_at_a_time(rows, &mut random),
            None => return self.in_batches(due, &mut random),
        }
        Ok(Vec::new())
    }

    fn one_at_a_time(&mut self, rows: &Block, random: &mut Random) {
        let mut order: Vec<u32> =
            rows.rows().filter(|(_, edges)| !edges.is_empty()).map(|(node, _)| node as u32).collect();
        random.shuffle(&mut order);
        let (mut queue, mut queued, mut scratch) =
            (VecDeque::from(order), vec![true; rows.nodes()], Scratch::default());
        scratch.tally.expect_labels(rows.nodes());
        while let Some(node) = queue.pop_front() {
            queued[node as usize] = false;
            if !self.may_move(node) {
                continue;
            }
            let (neighbours, labels) = (&rows.neighbours[rows.edges_of(node as usize)], &mut scratch.rows);
            labels.clear();
            labels.extend(neighbours.iter().map(|&neighbour| self.labels[neighbour as usize]));
            let wish = self.wish(node, labels, rows.weights_of(rows.edges_of(node as usize)), &mut scratch.tally);
            if wish.is_some_and(|wish| self.grant(wish)) && self.parents.is_none() {
                for (&neighbour, &label) in neighbours.iter().zip(labels.iter()) {
                    if label != self.labels[node as usize] && !std::mem::replace(&mut queued[neighbour as usize], true)
                    {
                        queue.push_back(neighbour);
                    }
                }
            }
        }
    }

    fn in_batches(&mut self, due: &[u8], random: &mut Random) -> Result<Vec<u8>> {
        let (rows, scan) = (&self.level.rows, self.level.scan(self.engine));
        let mut batches = cut(rows, 0..rows.blocks(), (rows.arcs() / BATCHES).clamp(BATCH_ARCS.start, BATCH_ARCS.end));
        random.shuffle(&mut batches);
        let (mut workers, mut next_due) = (scan.workers::<Scratch>(), vec![0; self.level.nodes()]);
        let woken: &[AtomicU8] = memory::atomic(&mut next_due);
        self.engine.runtime.progress.start_pass(rows.blocks() as u64);
        for batch in batches {
            let (first_node, mover) = (rows.span(batch.start).first_node, &*self);
            let any_due = |nodes: Range<usize>| due.get(nodes).is_none_or(|due| due.contains(&1));
            scan.part(batch, &mut workers, any_due, |scratch, block, _| {
                mover.collect_wishes(scratch, block, first_node, due, woken);
                Ok(())
            })?;
            self.grant_in_order(&mut workers, woken);
        }
        Ok(next_due)
    }

    fn collect_wishes(
        &self,
        scratch: &mut Scratch,
        block: &Block,
        first_in_batch: u32,
        due: &[u8],
        woken: &[AtomicU8],
    ) {
        let is_due = |node: u32| due.get(node as usize) != Some(&0) && self.may_move(node);
        scratch.rows.clear();
        scratch.rows.extend((0..block.nodes() as u32).filter(|row| is_due(block.first_node + row)));
        scratch.tally.expect_labels(self.level.nodes());
        for (row, labels, weights) in scratch.fetched.rows(block, &scratch.rows, Labels::Wide(&self.labels)) {
            let Some(wish) = self.wish(block.first_node + row, labels, weights, &mut scratch.tally) else { continue };
            let (neighbours, start) = (&block.neighbours[block.edges_of(row as usize)], scratch.earlier.len());
            if self.parents.is_none() {
                let [from, to] =
                    [first_in_batch, wish.node].map(|bound| neighbours.partition_point(|&other| other < bound));
                scratch
                    .earlier
                    .extend((from..to).map(|at| (neighbours[at], labels[at], weights.get(at).copied().unwrap_or(1))));
                for (&neighbour, &label) in neighbours.iter().zip(labels) {
                    let woken = &woken[neighbour as usize];
                    if (woken.load(Relaxed) == 0) & (label != wish.target) {
                        woken.store(1, Relaxed);
                    }
                }
            }
            scratch.wishes.push((wish, start..scratch.earlier.len()));
        }
    }

    fn grant_in_order(&mut self, workers: &mut [Worker<Scratch>], woken: &[AtomicU8]) {
        let lists = workers.iter().map(|worker| &worker.state);
        let mut wishes: Vec<_> =
            lists.flat_map(|list| list.wishes.iter().map(|(wish, at)| (*wish, &list.earlier[at.clone()]))).collect();
        wishes.sort_by_key(|(wish, _)| wish.node);
        for (mut wish, earlier) in wishes {
            let own = self.labels[wish.node as usize];
            let pull = |label: u32| i64::from(label == wish.target) - i64::from(label == own);
            let change = |&(other, label, weight): &(u32, u32, u64)| {
                (pull(self.labels[other as usize]) - pull(label)) * weight as i64
            };
            wish.weight_gained += earlier.iter().map(change).sum::<i64>();
            if self.parents.is_some() {
                // The node that named the piece may have joined another since. Other nodes that
                // joined only add weight, so the gain is if anything understated.
                wish.target = self.labels[wish.target as usize];
            }
            if !(self.may_move(wish.node) && self.grant(wish)) {
                woken[wish.node as usize].store(1, Relaxed);
            }
        }
        for Worker { state, .. } in workers {
            state.wishes.clear();
            state.earlier.clear();
        }
    }

    #[inline]
    fn may_move(&self, node: u32) -> bool {
        self.parents.is_none()
            || self.totals[node as usize] == self.level.masses[node as usize] && self.labels[node as usize] == node
    }

    /// The best move for a node whose edges lead to these `labels`.
    #[inline]
    fn wish(&self, node: u32, labels: &[u32], weights: &[u64], tally: &mut Tally) -> Option<Wish> {
        let (own, masses) = (self.labels[node as usize], self.level.masses[node as usize]);
        tally.add(own, labels, weights);
        let (own_weight, cost) =
            (tally.own, |total: Masses| self.scale * (masses[0] * total[1] + masses[1] * total[0]));
        let mut best = own_weight as f64 - cost(without(self.totals[own as usize], masses));
        if best >= (tally.strength - own_weight) as f64 {
            tally.clear();
            return None;
        }
        let (mut target, mut weight, key) = (if best < 0.0 { NONE } else { own }, 0, rank(self.key, node));
        best = best.max(0.0);
        tally.drain(best as u64, |label, label_weight| {
            if self.parents.is_none_or(|parents| parents[label as usize] == parents[node as usize]) {
                let score = label_weight as f64 - cost(self.totals[label as usize]);
                if score > best || score == best && target != own && rank(key, label) < rank(key, target) {
                    (target, weight, best) = (label, label_weight, score);
                }
            }
            best as u64 + 1
        });
        (target != own).then_some(Wish { node, target, weight_gained: weight as i64 - own_weight as i64 })
    }

    /// Makes the move if it gains, by exact arithmetic. So every move gains, and moving ends.
    fn grant(&mut self, Wish { node, target, weight_gained }: Wish) -> bool {
        let (own, masses) = (self.labels[node as usize] as usize, self.level.masses[node as usize]);
        let (left, joined) =
            (without(self.totals[own], masses), self.totals.get(target as usize).copied().unwrap_or_default());
        let exact = |mass: f64| i128::from(mass as i64);
        let products = exact(masses[0]) * exact(joined[1] - left[1]) + exact(masses[1]) * exact(joined[0] - left[0]);
        let resolution = self.engine.resolution;
        let edge_value = i128::from(resolution.denominator) * i128::from(self.engine.total_weight());
        if target as usize == own
            || edge_value * i128::from(weight_gained) <= i128::from(resolution.numerator) * products
        {
            return false;
        }
        let target = if target == NONE { self.free_label() } else { target };
        (self.totals[own], self.totals[target as usize]) = (left, [joined[0] + masses[0], joined[1] + masses[1]]);
        self.labels[node as usize] = target;
        self.gained +=
            weight_gained as f64 - self.scale * (masses[0] * (joined[1] - left[1]) + masses[1] * (joined[0] - left[0]));
        true
    }

    /// A node gains by leaving only if it has company, so there are fewer communities than labels.
    fn free_label(&mut self) -> u32 {
        while self.totals[self.next_free] != [0.0; 2] {
            self.next_free = (self.next_free + 1) % self.totals.len();
        }
        self.next_free as u32
    }
}

#[inline(always)]
fn without(total: Masses, masses: Masses) -> Masses {
    [total[0] - masses[0], total[1] - masses[1]]
}
