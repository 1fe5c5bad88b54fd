//! One pass over a large collapsed graph.
//!
//! The nodes of a batch choose in parallel against fixed labels. Their moves are then made in node
//! order, each only if it still gains. Batches depend on the graph alone, so the result is the same
//! on any threads.
//!
//! A node is looked at again once the neighbours that have turned against it outweigh its margin.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64};

use serde::{Deserialize, Serialize};

use super::moves::{Mover, ProposedMove};
use super::packed::PackedRows;
use crate::base::Result;
use crate::base::hash::Random;
use crate::engine::context::collect::SharedScan;
use crate::engine::context::scan::cut;
use crate::engine::sweep::fetch::{Fetched, Labels};
use crate::engine::tally::{Changes, Tally};
use crate::scratch::{Extents, HasExtents, Kept, arrays};
use crate::store::{BLOCK_EDGES, Block, BlockSource};
use crate::system::prefetch;

const BATCHES: usize = 32;
/// A job is a block, or all the blocks of a hub.
const BATCH_JOBS: Range<usize> = 16..512;
const FEWEST_HUBS: usize = 4;
const BATCH_BITS: usize = 1 << 18;
const MOVES_AHEAD: usize = 12;
/// The margin of a node that is due.
const BEHIND: f32 = -1.0;

/// What the moves of one batch take: up to half of its arcs lead to earlier nodes in it, and its
/// proposals are those of a tenth of the nodes or less.
pub(super) fn bytes(nodes: u64, arcs: u64) -> u64 {
    let jobs = (2 * arcs as usize / BLOCK_EDGES / BATCHES).clamp(BATCH_JOBS.start, BATCH_JOBS.end);
    6 * arcs.min((jobs * BLOCK_EDGES) as u64) + 10 * nodes
}

#[derive(Default)]
struct Scratch {
    tally: Tally,
    fetched: Fetched,
    rows: Vec<u32>,
    list: Proposals,
    pressure: Changes,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Proposals {
    /// Each proposal, with its stretch of `earlier`. Its weight leaves out those edges.
    proposals: Vec<(ProposedMove, Range<usize>)>,
    /// Those of each block.
    blocks: Vec<Range<usize>>,
    /// The neighbours that may move earlier in the batch, and the weights of the edges to them.
    earlier: Vec<u32>,
    weights: Vec<u64>,
}

impl Proposals {
    fn end_block(&mut self) {
        let start = self.blocks.last().map_or(0, |last| last.end);
        self.blocks.extend(Some(start..self.proposals.len()).filter(|block| !block.is_empty()));
    }

    fn clear(&mut self) {
        self.proposals.clear();
        self.blocks.clear();
        self.earlier.clear();
        self.weights.clear();
    }
}

/// What a unit of weight to `label` adds to a move from `own` to `target`.
#[inline]
fn pull(label: u32, own: u32, target: u32) -> i64 {
    i64::from(label == target) - i64::from(label == own)
}

/// How far a pass has come.
#[derive(Serialize, Deserialize)]
pub(super) struct Batches {
    finished: usize,
    /// Until the first has begun, any number above 0.
    count: usize,
    /// Each node's margin, and the weight that has turned against it in this pass. Both are empty
    /// where all nodes are due, in this pass and the next.
    margins: Kept<f32>,
    pressure: Kept<u64>,
}

impl Batches {
    /// `margins` are those that the last pass left.
    pub fn new(nodes: usize, label_count: usize, margins: &[f32]) -> Self {
        // Among communities of a node or two, nearly all nodes move.
        let tracked = if 2 * label_count > nodes { 0 } else { nodes };
        let margins = if margins.len() == tracked { margins.to_vec() } else { vec![BEHIND; tracked] };
        Batches { finished: 0, count: 1, margins: margins.into(), pressure: arrays::zeroed(tracked).into() }
    }

    pub fn all_done() -> Self {
        Batches { finished: 1, ..Batches::new(0, 0, &[]) }
    }

    pub fn are_done(&self) -> bool {
        self.finished == self.count
    }

    pub fn share_done(&self) -> f64 {
        self.finished as f64 / self.count as f64
    }

    pub fn into_margins(self) -> Vec<f32> {
        self.margins.into_vec()
    }
}

impl HasExtents for Batches {
    fn list_extents<'a>(&'a mut self, extents: &mut Extents<'a>) {
        extents.push(&mut self.margins);
        extents.push(&mut self.pressure);
    }
}

/// What the threads of a pass share.
struct Shared<'a> {
    /// A bit for each few nodes, set if any of them is in the batch. It stays in a near cache.
    in_batch: Vec<u64>,
    log_nodes_per_bit: u32,
    /// As in [`Batches`], with the margins as their bits.
    margins: &'a [AtomicU32],
    pressure: &'a [AtomicU64],
}

impl Shared<'_> {
    fn begin_batch(&mut self, rows: &PackedRows, jobs: &[Range<usize>]) {
        self.in_batch.fill(0);
        for nodes in jobs.iter().map(|job| rows.span(job.start).node_range()) {
            let bits = nodes.start >> self.log_nodes_per_bit..=(nodes.end - 1) >> self.log_nodes_per_bit;
            bits.for_each(|bit| self.in_batch[bit / 64] |= 1 << (bit % 64));
        }
    }

    #[inline(always)]
    fn may_be_in_batch(&self, node: u32) -> bool {
        let bit = (node >> self.log_nodes_per_bit) as usize;
        self.in_batch[bit / 64] >> (bit % 64) & 1 == 1
    }

    #[inline]
    fn is_due(&self, node: usize) -> bool {
        self.margins.get(node).is_none_or(|margin| f32::from_bits(margin.load(Relaxed)) < 0.0)
    }

    #[inline]
    fn set_margin(&self, node: u32, margin: f32) {
        self.margins.get(node as usize).inspect(|bits| bits.store(margin.to_bits(), Relaxed));
    }
}

/// Jobs of like sizes go together, so that no hub holds up a batch. They come evenly from all over
/// the graph, so that no process does.
fn batches(rows: &PackedRows, random: &mut Random) -> Vec<Vec<Range<usize>>> {
    let mut jobs = cut(rows, 0..rows.blocks(), 1);
    let class = |job: &Range<usize>| job.len().ilog(4);
    jobs.sort_by_key(class);
    let size = (rows.blocks() / BATCHES).clamp(BATCH_JOBS.start, BATCH_JOBS.end);
    let mut batches = Vec::new();
    for alike in jobs.chunk_by_mut(|a, b| class(a) == class(b)) {
        // Many hubs that choose at once pull each other into poorer communities.
        let mut dealt = vec![Vec::new(); alike.len().div_ceil((size >> (2 * class(&alike[0]))).max(FEWEST_HUBS))];
        for hand in alike.chunks_mut(dealt.len()) {
            random.shuffle(hand);
            dealt.iter_mut().zip(hand).for_each(|(batch, job)| batch.push(job.clone()));
        }
        batches.append(&mut dealt);
    }
    batches.iter_mut().for_each(|jobs| jobs.sort_by_key(|job| (std::cmp::Reverse(job.len()), job.start)));
    random.shuffle(&mut batches);
    batches
}

impl Mover<'_> {
    /// Goes on with a pass, up to the next pause.
    pub fn in_batches(&mut self, progress: &mut Batches, random: &mut Random) -> Result<()> {
        let rows = &self.level.rows;
        let runtime = &self.engine.runtime;
        let within_a_batch = self.engine.between_pauses();
        let SharedScan { own_blocks: scan, peers, node_bounds, .. } = self.level.scan(&within_a_batch);
        let mut batches = batches(rows, random);
        let Batches { finished, count, margins, pressure } = progress;
        *count = batches.len();
        self.keeps_margins = !margins.is_empty();
        let log_nodes_per_bit = self.level.nodes().div_ceil(BATCH_BITS).next_power_of_two().ilog2().min(4);
        let in_batch = vec![0; (self.level.nodes() >> log_nodes_per_bit) / 64 + 1];
        let mut workers = scan.workers::<Scratch>();
        let mut pass = Shared {
            in_batch,
            log_nodes_per_bit,
            margins: arrays::atomic(margins),
            pressure: arrays::atomic(pressure),
        };
        let waiting = batches.split_off(*finished);
        runtime.progress.start_pass(waiting.iter().flatten().map(|job| job.len() as u64).sum());
        let own = |jobs: &[Range<usize>]| Vec::from_iter(jobs.iter().filter(|job| scan.visits(job.start)).cloned());
        for (done, jobs) in waiting.iter().enumerate() {
            if runtime.may_pause() && runtime.should_pause(done, *count)? {
                break;
            }
            pass.begin_batch(rows, jobs);
            let upcoming = waiting.get(done + 1).filter(|_| rows.has_spilled()).map_or(Vec::new(), |jobs| own(jobs));
            let any_due = |mut nodes: Range<usize>| nodes.any(|node| pass.is_due(node));
            scan.jobs_before([&own(jobs), &upcoming], &mut workers, any_due, |scratch, block, _| {
                self.collect_proposals(scratch, block, &pass);
                scratch.list.end_block();
                Ok(())
            })?;
            let lists = workers.iter().map(|worker| &worker.state.list);
            let mut heard = Vec::new();
            peers.all_gather(lists.clone().cloned(), |_, list| heard.push(list))?;
            self.apply_in_order(lists.chain(&heard), &pass);
            workers.iter_mut().for_each(|worker| worker.state.list.clear());
            *finished += 1;
        }
        Changes::flush(workers.iter_mut().map(|worker| &mut worker.state.pressure), pressure, runtime);
        if finished < count {
            return Ok(());
        }

        peers.sum_at_owners(pressure, &node_bounds)?;
        runtime.update(margins, |first, margins| {
            margins.iter_mut().zip(&pressure[first..]).for_each(|(margin, &pressure)| *margin -= pressure as f32)
        });
        peers.publish(margins, &node_bounds)
    }

    fn collect_proposals(&self, scratch: &mut Scratch, block: &Block, pass: &Shared) {
        let is_due = |node: u32| pass.is_due(node as usize) && self.may_move(node);
        scratch.rows.clear();
        scratch.rows.extend((0..block.nodes() as u32).filter(|row| is_due(block.first_node + row)));
        scratch.tally.expect(self.labels_in_use, self.engine.total_weight());
        if self.parents.is_some() {
            let (mut ahead, lists) =
                scratch.fetched.rows_inside(block, &scratch.rows, self.looked_up(), Labels::Wide(&self.labels));
            for (row, labels, weights) in lists {
                self.look_ahead(&mut ahead, labels.len(), &scratch.tally);
                let (proposal, _) = self.propose(block.first_node + row, labels, weights, &mut scratch.tally);
                scratch.list.proposals.extend(proposal.map(|proposal| (proposal, 0..0)));
            }
            return;
        }
        let (mut ahead, lists) = scratch.fetched.rows(block, &scratch.rows, self.looked_up());
        for (at, (row, labels, weights)) in lists.enumerate() {
            self.look_ahead(&mut ahead, labels.len(), &scratch.tally);
            if let Some(row) = scratch.rows.get(at + 4) {
                prefetch(&self.totals, self.labels[(block.first_node + row) as usize] as usize);
            }
            let (proposal, margin) = self.propose(block.first_node + row, labels, weights, &mut scratch.tally);
            pass.set_margin(block.first_node + row, margin);
            let Some(mut proposal) = proposal else { continue };
            let neighbours = &block.neighbours[block.edges_of(row as usize)];
            let start = scratch.list.earlier.len();
            let own = self.labels[proposal.node as usize];
            let weight = |at: usize| weights.get(at).copied().unwrap_or(1);
            for (at, &other) in neighbours.iter().enumerate() {
                if pass.may_be_in_batch(other) & (other < proposal.node) {
                    proposal.weight_gained -= pull(labels[at], own, proposal.target) * weight(at) as i64;
                    scratch.list.earlier.push(other);
                    scratch.list.weights.push(weight(at));
                }
            }
            if !pass.pressure.is_empty() {
                // A neighbour that is left behind loses the weight, and sees a rival gain it.
                let times = |label: u32| u64::from(label == own) + u64::from(label != proposal.target);
                let edges = neighbours.iter().zip(labels).enumerate();
                scratch
                    .pressure
                    .add(pass.pressure, edges.map(|(at, (&other, &label))| (other, times(label) * weight(at))));
            }
            scratch.list.proposals.push((proposal, start..scratch.list.earlier.len()));
        }
    }

    fn apply_in_order<'l>(&mut self, lists: impl Iterator<Item = &'l Proposals>, pass: &Shared) {
        let blocks_of = |list: &'l Proposals| list.blocks.iter().map(move |at| (list, &list.proposals[at.clone()]));
        let mut blocks = Vec::from_iter(lists.flat_map(blocks_of));
        blocks.sort_unstable_by_key(|(_, proposals)| proposals[0].0.node);
        let all = blocks.iter().flat_map(|&(list, proposals)| proposals.iter().map(move |proposal| (list, proposal)));
        let mut upcoming = all.clone().skip(MOVES_AHEAD);
        for (list, &(mut proposal, ref stretch)) in all {
            if let Some((list, (ahead, stretch))) = upcoming.next() {
                list.earlier[stretch.clone()].iter().for_each(|&other| prefetch(&self.labels, other as usize));
                prefetch(&self.totals, ahead.target as usize);
                prefetch(&self.totals, self.labels[ahead.node as usize] as usize);
                prefetch(&self.level.masses, ahead.node as usize);
                prefetch(&self.labels, ahead.target as usize);
            }
            let own = self.labels[proposal.node as usize];
            for (&other, &weight) in list.earlier[stretch.clone()].iter().zip(&list.weights[stretch.clone()]) {
                proposal.weight_gained += pull(self.labels[other as usize], own, proposal.target) * weight as i64;
            }
            if self.parents.is_some() {
                // The node that named the piece may have joined another since. Other nodes that
                // joined only add weight, so the gain is if anything understated.
                proposal.target = self.labels[proposal.target as usize];
            }
            if !(self.may_move(proposal.node) && self.try_apply(proposal)) {
                pass.set_margin(proposal.node, BEHIND);
            }
        }
    }
}
