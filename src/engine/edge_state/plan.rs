//! Decides which end of an edge works out each of its two pulls, and cuts the work into jobs.
//!
//! The pull of `u` on its edge to `v` comes from a tally at `v`, which walks the lists of all `v`'s
//! neighbours, or from a table at `u`, which walks the list of `v` once for each of its edges. So a
//! small node beside hubs takes the table, and any other the tally. Only degrees decide that.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU8, AtomicU64};

use super::lists::Lists;
use crate::base::{Result, Side, Sides};
use crate::runtime::Runtime;
use crate::scratch::arrays;

/// Costs count steps of a tally. These are a table's, for an edge and for each neighbour of its far end.
const TABLE_EDGE_COST: u64 = 8;
const TABLE_LOOKUP_COST: u64 = 2;
/// Among neighbours this small, a tally costs too little for a table to be worth filling.
const SMALL_DEGREE: u64 = 64;
/// Below this, waking another thread costs more than the work.
const LEAST_SHARED_COST: u64 = 1 << 14;
const MAX_JOB_EDGES: usize = 1 << 17;

/// Consecutive nodes of one side.
pub(super) struct Job {
    pub nodes: Range<usize>,
    /// Of their pulls, while all edges are open.
    pub cost: u64,
}

pub(super) struct Plan {
    is_tallied: Vec<u8>,
    has_targets: Vec<u8>,
    pub jobs: Vec<Job>,
}

impl Plan {
    /// `is_tight` says that pages must be released after use.
    pub fn for_both(lists: &Sides<Lists>, runtime: &Runtime, is_tight: bool) -> Result<Sides<Plan>> {
        let visit = |lists: &Lists, work: &(dyn Fn(usize, &[u32]) + Sync)| {
            runtime.map(cut(lists, |_| 0, u64::MAX).into_iter(), |(): &mut (), job| {
                job.nodes.clone().for_each(|node| work(node, &lists.neighbours[lists.edges_of(node)]));
                if is_tight {
                    lists.release(lists.edges_in(job.nodes));
                }
                Ok(())
            })
        };
        let tables = |lists: &Lists, node: u32| lists.degree(node).min(lists.sample.size).div_ceil(LANES) as u64;
        let table_cost = |degree: usize| TABLE_EDGE_COST + TABLE_LOOKUP_COST * degree as u64;
        let mut costs: Sides<Vec<u64>> = Sides::from_fn(|side| arrays::zeroed(lists[side].nodes()));
        let mut is_tallied = Sides::try_from_fn(|side| {
            let other = &lists[side.other()];
            let mut is_tallied = arrays::zeroed::<u8>(lists[side].nodes());
            let flags: &[AtomicU8] = arrays::atomic(&mut is_tallied);
            let costs: &[AtomicU64] = arrays::atomic(&mut costs[side]);
            visit(&lists[side], &|node, neighbours| {
                let reach: u64 = neighbours.iter().map(|&far| other.degree(far) as u64).sum();
                let lookups = neighbours.iter().map(|&far| tables(other, far)).sum::<u64>();
                let by_tables = lookups.saturating_mul(table_cost(neighbours.len()));
                if reach <= by_tables.saturating_add(SMALL_DEGREE * neighbours.len() as u64) {
                    flags[node].store(1, Relaxed);
                    costs[node].store(reach, Relaxed);
                }
            })?;
            Result::Ok(is_tallied)
        })?;
        let mut has_targets = Sides::from_fn(|side| arrays::zeroed::<u8>(lists[side].nodes()));
        for side in Side::BOTH {
            let other = side.other();
            let flags: &[AtomicU8] = arrays::atomic(&mut has_targets[side]);
            let costs: &[AtomicU64] = arrays::atomic(&mut costs[side]);
            visit(&lists[side], &|node, neighbours| {
                let targets = neighbours.iter().filter(|&&far| is_tallied[other][far as usize] == 0);
                let each: u64 = targets.map(|&far| table_cost(lists[other].degree(far))).sum();
                let cost = each.saturating_mul(tables(&lists[side], node as u32));
                flags[node].store((cost > 0).into(), Relaxed);
                costs[node].store(costs[node].load(Relaxed).saturating_add(cost), Relaxed);
            })?;
        }
        Ok(Sides::from_fn(|side| {
            let total = costs[side].iter().fold(0, |total: u64, &cost| total.saturating_add(cost));
            let job_cost = (total >> 7).clamp(LEAST_SHARED_COST, 1 << 20).max(total >> 16);
            Plan {
                is_tallied: std::mem::take(&mut is_tallied[side]),
                has_targets: std::mem::take(&mut has_targets[side]),
                jobs: cut(&lists[side], |node| costs[side][node], job_cost),
            }
        }))
    }

    #[inline(always)]
    pub fn is_tallied(&self, node: u32) -> bool {
        self.is_tallied[node as usize] != 0
    }

    /// Whether any neighbour of `node` relies on its table.
    #[inline(always)]
    pub fn has_targets(&self, node: usize) -> bool {
        self.has_targets[node] != 0
    }

    /// Whether `node` works out any pull.
    #[inline(always)]
    pub fn has_work(&self, node: usize) -> bool {
        self.is_tallied[node] | self.has_targets[node] != 0
    }
}

/// How many threads are worth waking for work of this cost.
pub(super) fn threads_for(cost: u64, runtime: &Runtime) -> usize {
    runtime.threads().min(1 + (cost / LEAST_SHARED_COST) as usize)
}

fn cut(lists: &Lists, cost_of: impl Fn(usize) -> u64, job_cost: u64) -> Vec<Job> {
    let mut jobs = Vec::new();
    let mut start = 0;
    let mut cost = 0u64;
    for node in 0..lists.nodes() {
        cost = cost.saturating_add(cost_of(node));
        if cost >= job_cost || lists.edges_in(start..node + 1).len() >= MAX_JOB_EDGES || node + 1 == lists.nodes() {
            jobs.push(Job { nodes: start..node + 1, cost });
            start = node + 1;
            cost = 0;
        }
    }
    jobs
}

pub(super) const LANES: usize = 64;
