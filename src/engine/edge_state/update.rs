//! Writes new distances in both orders, and brings the nodes' totals up to date.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU8, AtomicU64};

use super::plan::{Job, threads_for};
use super::row::is_open;
use super::{Distances, EVERYTHING};
use crate::base::{Result, Side};
use crate::engine::Engine;
use crate::runtime::Runtime;
use crate::scratch::arrays;

/// What decides an edge's next distance.
#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub distance: f64,
    pub weight: f64,
    /// Of its two ends, in no particular order.
    pub strengths: [f64; 2],
    /// From both ends together.
    pub pull: f64,
    /// Set only while rewinding.
    pub remembered: f64,
}

impl Distances {
    /// Both orders ascend within each part of a list, so one pass in the leading order meets every
    /// other list's edges in turn.
    pub(super) fn find_mirrors(&mut self, engine: &Engine) -> Result<()> {
        let leading = &self.lists[self.leading];
        let other = &self.lists[self.leading.other()];
        let (mirrors, pages) = self.mirrors.edit();
        // For each list, the next place in its sample and in its rest, and the highest rank in its sample.
        let mut places: Vec<([u64; 2], u64)> = arrays::with_capacity(other.nodes());
        for Job { nodes, .. } in &self.plans[self.leading.other()].jobs {
            places.extend(nodes.clone().map(|node| {
                let edges = other.edges_of(node);
                let sample = edges.start..edges.start + edges.len().min(other.sample.size);
                let ranks = other.neighbours[sample.clone()].iter().map(|&far| other.sample.rank(node, far));
                (
                    [sample.start as u64, sample.end as u64],
                    if sample == edges { None } else { ranks.max() }.unwrap_or(u64::MAX),
                )
            }));
            if self.is_tight {
                other.release(other.edges_in(nodes.clone()));
            }
        }
        for Job { nodes, .. } in &self.plans[self.leading].jobs {
            engine.runtime.check_cancelled()?;
            for node in nodes.clone() {
                for edge in leading.edges_of(node) {
                    let far = leading.neighbours[edge] as usize;
                    let (next, highest_rank) = &mut places[far];
                    let place = &mut next[usize::from(other.sample.rank(far, node as u32) > *highest_rank)];
                    mirrors[edge] = std::mem::replace(place, *place + 1);
                }
            }
            if self.is_tight {
                leading.release(leading.edges_in(nodes.clone()));
                pages.release(leading.edges_in(nodes.clone()));
            }
        }
        Ok(())
    }

    /// Moves every open edge, once its pulls are known.
    pub fn advance(&mut self, engine: &Engine, next: impl Fn(Edge) -> f64 + Sync) -> Result<()> {
        self.update::<false>(engine, next)
    }

    /// Goes back to what [`Distances::remember`] saw.
    pub fn rewind(&mut self, engine: &Engine) -> Result<()> {
        self.set_all(engine, |edge| edge.remembered)
    }

    pub(super) fn set_all(&mut self, engine: &Engine, next: impl Fn(Edge) -> f64 + Sync) -> Result<()> {
        for side in Side::BOTH {
            self.open[side].nodes.fill(1);
            let lists = &self.lists[side];
            let jobs = &self.plans[side].jobs;
            self.open[side].in_job = jobs.iter().map(|job| lists.edges_in(job.nodes.clone()).len() as u64).collect();
        }
        self.update::<true>(engine, next)
    }

    /// Notes the distances, if there is room for that.
    pub fn remember(&mut self) {
        let (remembered, pages) = self.remembered.edit();
        let distances = &self.distances[self.leading];
        for edges in super::saved::parts(remembered.len()) {
            remembered[edges.clone()].copy_from_slice(&distances[edges.clone()]);
            if self.is_tight {
                [pages, distances.pages()].iter().for_each(|pages| pages.release(edges.clone()));
            }
        }
    }

    /// Changes distances in place, so an interruption has to wait. `ALL` takes in the edges that
    /// are not open, and gives no pulls.
    fn update<const ALL: bool>(&mut self, engine: &Engine, next: impl Fn(Edge) -> f64 + Sync) -> Result<()> {
        let runtime = engine.runtime.uninterruptible();
        let side = self.leading;
        let is_tight = self.is_tight;
        let lists = &self.lists[side];
        let other = &self.lists[side.other()];
        let open = &self.open[side];
        let own_pulls = &self.pulls[side];
        let far_pulls = &self.pulls[side.other()];
        let (distances, copies) = self.distances.split_mut(side);
        let (distances, pages) = distances.edit();
        let (copies, copy_pages) = copies.edit();
        let distances: &[AtomicU64] = arrays::atomic(distances);
        let copies: &[AtomicU64] = arrays::atomic(copies);
        let mirrors = &self.mirrors;
        let remembered = &self.remembered;
        let stretch = (self.window / 16).max(1);
        // The other order is reached at random, so it is served one stretch at a time.
        for first in (0..copies.len()).step_by(stretch) {
            for_open_jobs(&runtime, &self.plans[side].jobs, &open.in_job, |_, nodes| {
                for node in nodes.clone().filter(|&node| open.nodes[node] != 0) {
                    for edge in lists.edges_of(node) {
                        let distance = f64::from_bits(distances[edge].load(Relaxed));
                        let mirror = mirrors[edge] as usize;
                        if (ALL || is_open(distance)) && mirror.wrapping_sub(first) < stretch {
                            let distance = next(Edge {
                                distance,
                                weight: lists.weights.get(edge).copied().unwrap_or(1.0),
                                strengths: [lists.strengths[node], other.strengths[lists.neighbours[edge] as usize]],
                                pull: if ALL { 0.0 } else { own_pulls[edge] + far_pulls[mirror] },
                                remembered: if ALL { remembered.get(edge).copied().unwrap_or(0.0) } else { 0.0 },
                            });
                            distances[edge].store(distance.to_bits(), Relaxed);
                            copies[mirror].store(distance.to_bits(), Relaxed);
                        }
                    }
                }
                if is_tight {
                    let edges = lists.edges_in(nodes);
                    let read = [pages, mirrors.pages(), if ALL { remembered } else { own_pulls }.pages()];
                    read.iter().for_each(|pages| pages.release(edges.clone()));
                    lists.release(edges);
                }
            })?;
            if is_tight {
                [copy_pages, far_pulls.pages()].iter().for_each(|pages| pages.release(EVERYTHING));
            }
        }
        Side::BOTH.into_iter().try_for_each(|side| self.add_up(&runtime, side))
    }

    /// Renews the totals of the nodes that had an open edge, and finds which still have one.
    fn add_up(&mut self, runtime: &Runtime, side: Side) -> Result<()> {
        let lists = &self.lists[side];
        let twins = &self.lists[side.other()].twins;
        let distances = &self.distances[side];
        let open = &mut self.open[side];
        let all = lists.with(distances);
        let is_tight = self.is_tight;
        let was_open = open.in_job.clone();
        let totals: &[AtomicU64] = arrays::atomic(&mut self.totals[side]);
        let in_job: &[AtomicU64] = arrays::atomic(&mut open.in_job);
        let open_nodes: &[AtomicU8] = arrays::atomic(&mut open.nodes);
        for_open_jobs(runtime, &self.plans[side].jobs, &was_open, |job, nodes| {
            let mut open_in_job = 0;
            for node in nodes.clone().filter(|&node| open_nodes[node].load(Relaxed) != 0) {
                let row = all.part(lists.edges_of(node));
                let mut total = 0.0;
                let mut open = 0;
                for (edge, &far) in row.neighbours.iter().enumerate() {
                    total += twins.copies(far) * row.value(edge);
                    open += u64::from(is_open(row.distances[edge]));
                }
                totals[node].store(f64::to_bits(total), Relaxed);
                open_nodes[node].store((open > 0).into(), Relaxed);
                open_in_job += open;
            }
            in_job[job].store(open_in_job, Relaxed);
            if is_tight {
                lists.release(lists.edges_in(nodes.clone()));
                distances.pages().release(lists.edges_in(nodes));
            }
        })
    }
}

fn for_open_jobs(
    runtime: &Runtime,
    jobs: &[Job],
    open: &[u64],
    work: impl Fn(usize, Range<usize>) + Sync,
) -> Result<()> {
    let due: Vec<usize> = (0..jobs.len()).filter(|&job| open[job] > 0).collect();
    runtime.run_on(&mut vec![(); threads_for(2 * open.iter().sum::<u64>(), runtime)], due.into_iter(), |(), job| {
        work(job, jobs[job].nodes.clone());
        Ok(())
    })
}
