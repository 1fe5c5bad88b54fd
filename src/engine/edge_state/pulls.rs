//! A pass that works out, for each open edge, what the other edges at its two ends do to it.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use serde::{Deserialize, Serialize};

use super::kernel::{Centre, Measure, Pass};
use super::plan::{Job, threads_for};
use super::row::is_open;
use super::rows::{Gathered, Rows};
use super::scratch::Scratch;
use super::{Distances, EVERYTHING, table, tally};
use crate::base::{Result, Side};
use crate::engine::Engine;
use crate::scratch::arrays;

/// The first node whose pulls are still to do. Red nodes come before blue ones.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cursor {
    is_blue: bool,
    node: u32,
}

impl Cursor {
    /// How many of the nodes of `side` are done.
    pub(super) fn done(self, side: Side, nodes: usize) -> usize {
        match (side, self.is_blue) {
            (Side::Red, true) => nodes,
            (Side::Blue, false) => 0,
            _ => nodes.min(self.node as usize),
        }
    }
}

impl Distances {
    /// Goes on from `cursor` for about `allowance` steps of a tally on each thread. Says whether the
    /// pulls of all open edges are known; the cursor is then back at the start.
    pub fn pull(
        &mut self,
        engine: &Engine,
        measure: impl Measure,
        cursor: &mut Cursor,
        allowance: u64,
    ) -> Result<bool> {
        let mut allowance = allowance.saturating_mul(engine.runtime.threads() as u64);
        let mut due = crate::base::Sides::from_fn(|side| self.due_jobs(side, *cursor));
        let all_due = due.red.iter().chain(&due.blue).fold(0, |sum: u64, job| sum.saturating_add(job.1));
        if *cursor == Cursor::default() {
            engine.runtime.progress.start_pass(all_due);
        }
        for side in Side::BOTH {
            let mut jobs = std::mem::take(&mut due[side]);
            let affordable = jobs.iter().position(|job| {
                let is_spent = allowance == 0;
                allowance = allowance.saturating_sub(job.1);
                is_spent
            });
            let next = affordable.map(|count| self.plans[side].jobs[jobs[count].0].nodes.start as u32);
            jobs.truncate(affordable.unwrap_or(usize::MAX));
            // A kernel that was cut short leaves its scratch space dirty.
            self.pull_jobs(engine, measure, side, &jobs).inspect_err(|_| self.scratch.clear())?;
            if let Some(node) = next {
                *cursor = Cursor { is_blue: side == Side::Blue, node };
                return Ok(false);
            }
        }
        *cursor = Cursor::default();
        Ok(true)
    }

    /// The jobs from `cursor` on that have work, each with an estimate of its cost.
    fn due_jobs(&self, side: Side, cursor: Cursor) -> Vec<(usize, u64)> {
        let lists = &self.lists[side];
        let done = cursor.done(side, self.lists[side].nodes());
        let jobs = self.plans[side].jobs.iter().zip(&self.open[side].in_job).enumerate();
        let cost =
            |job: &Job, open: u64| job.cost as f64 * open as f64 / lists.edges_in(job.nodes.clone()).len() as f64;
        jobs.filter(|(_, (job, open))| job.nodes.end > done && job.cost > 0 && **open > 0)
            .map(|(number, (job, &open))| (number, cost(job, open).ceil() as u64))
            .collect()
    }

    fn pull_jobs<M: Measure>(
        &mut self,
        engine: &Engine,
        measure: M,
        side: Side,
        mut jobs: &[(usize, u64)],
    ) -> Result<()> {
        let runtime = &engine.runtime;
        let other = side.other();
        let is_tight = self.is_tight;
        let own = &self.lists[side];
        let plan = &self.plans[side];
        let distances = &self.distances[side];
        let (pulls, pull_pages) = self.pulls[side].edit();
        let pulls: &[AtomicU64] = arrays::atomic(pulls);
        let all = own.with(distances);
        let is_open_node = &self.open[side].nodes;
        let centres = |job: usize| {
            plan.jobs[job].nodes.clone().filter(move |&node| is_open_node[node] != 0 && plan.has_work(node))
        };
        self.scratch.resize_with(runtime.threads(), Default::default);
        let mut run = |jobs: &[(usize, u64)], rows: Rows| {
            let own_totals = &self.totals[side];
            let other_totals = &self.totals[other];
            let pass = Pass { measure, runtime, own, own_totals, rows, other_plan: &self.plans[other], other_totals };
            let threads = threads_for(jobs.iter().fold(0, |sum, job| sum.saturating_add(job.1)), runtime);
            runtime.run_on(&mut self.scratch[..threads], jobs.iter(), |scratch, &(job, cost)| {
                let Scratch { common, tally, table } = &mut **scratch;
                if common.by_node.len() < own.nodes() {
                    common.by_node = arrays::zeroed(own.nodes());
                }
                for node in centres(job) {
                    let centre = Centre { node: node as u32, row: all.part(own.edges_of(node)) };
                    common.pulls.clear();
                    common.pulls.resize(centre.row.len(), 0.0);
                    if plan.is_tallied(centre.node) {
                        tally::add_pulls(tally, &pass, centre, common)?;
                    }
                    if plan.has_targets(node) {
                        table::add_pulls(table, &pass, centre, common)?;
                    }
                    let results = pulls[own.edges_of(node)].iter().zip(&common.pulls).zip(centre.row.distances);
                    for ((stored, pull), _) in results.filter(|(_, distance)| is_open(**distance)) {
                        stored.store(pull.to_bits(), Relaxed);
                    }
                }
                let edges = own.edges_in(plan.jobs[job].nodes.clone());
                runtime.progress.advance(cost);
                runtime.progress.count_edges(edges.len() as u64);
                if is_tight {
                    own.release(edges.clone());
                    [distances.pages(), pull_pages].iter().for_each(|pages| pages.release(edges.clone()));
                }
                Ok(())
            })
        };
        let far_lists = &self.lists[other];
        let far_distances = &self.distances[other];
        if jobs.is_empty() || far_distances.len() * far_lists.edge_bytes() <= self.window {
            run(jobs, Rows::mapped(far_lists, far_distances))?;
            if is_tight {
                far_lists.release(EVERYTHING);
                far_distances.pages().release(EVERYTHING);
            }
            return Ok(());
        }
        let mut gathered = Gathered::new(far_lists, far_distances, self.window);
        while !jobs.is_empty() {
            let fitting = jobs.iter().position(|&(job, _)| {
                let misfits =
                    centres(job).filter(|&node| !gathered.ask_for(&own.neighbours[own.edges_of(node)])).count();
                own.release(own.edges_in(plan.jobs[job].nodes.clone()));
                misfits > 0
            });
            let batch;
            (batch, jobs) = jobs.split_at(fitting.map_or(jobs.len(), |count| count.max(1)));
            run(batch, gathered.fetch(&self.plans[other].jobs, runtime)?)?;
            gathered.clear();
        }
        Ok(())
    }
}
