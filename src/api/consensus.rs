//! The consensus of several runs, and how sure it is. Nothing is kept for a pair of nodes, and the runs wait on disk.

use super::Graph;
use super::given::Given;
use crate::base::{Result, Side, Sides};
use crate::checkpoint::{Checkpoints, Repeats};
use crate::engine::{Engine, MemoryNeeds, Shape};
use crate::methods::{DetectOptions, Shared, Start};
use crate::quality::{Contingency, Votes, inner_shares, number_by_size};
use crate::runtime::{Runtime, Standing};

/// What the runs say together.
pub(super) struct Verdict {
    /// The mean agreement of each run with the next.
    pub stability: f64,
    /// The seed of the run that agrees best with those beside it.
    pub typical_seed: u64,
    /// Where most runs put each node, if the method can start from labels.
    pub vote: Option<Start>,
}

pub(super) struct Runs<'a> {
    graph: &'a Graph,
    options: &'a DetectOptions,
    given: &'a Given,
    runtime: &'a Runtime,
    pub repeats: Repeats,
}

/// Two partitions and the table between them, with the votes or the confidences.
pub(super) fn needs(shape: Shape, communities: u64) -> MemoryNeeds {
    MemoryNeeds::default().plus(18 * shape.nodes + 12 * communities + Contingency::bytes(shape.nodes, communities))
}

impl<'a> Runs<'a> {
    pub fn new(
        graph: &'a Graph,
        (options, given): (&'a DetectOptions, &'a Given),
        checkpoints: Option<&Checkpoints>,
        runtime: &'a Runtime,
    ) -> Result<Self> {
        Ok(Runs { graph, options, given, runtime, repeats: Repeats::new("run", checkpoints, runtime)? })
    }

    fn seed_of(&self, run: u64) -> u64 {
        self.options.seed.wrapping_add(run)
    }

    /// Numbered by size.
    fn labels(&mut self, run: u64, checkpoints: Option<&mut Checkpoints>) -> Result<Sides<Vec<u32>>> {
        let options = DetectOptions { seed: self.seed_of(run), ..self.options.for_labels_alone() };
        let Runs { graph, given, runtime, .. } = *self;
        self.repeats.result(run, checkpoints, runtime, |checkpoints| {
            let needs = options.needs(graph.shape(), given.label_count());
            let engine = options.engine(&graph.store, needs, runtime)?.within(given.limits());
            let partition = options.run(&engine, checkpoints, &|| given.start())?.found.partition;
            let label_count = partition.label_count();
            let mut labels = partition.into_labels();
            labels.part(graph.store.nodes(Side::Red));
            number_by_size(&mut labels, label_count, engine.runtime());
            Ok(labels)
        })
    }

    /// Makes all the runs.
    pub fn verdict(&mut self, mut checkpoints: Option<&mut Checkpoints>) -> Result<Verdict> {
        let count = self.options.runs();
        let progress = &self.runtime.progress;
        for run in 0..count {
            let standing = Standing::new(0.0..1.0).in_one_of("seed", run, count);
            let shares = standing.shares.clone();
            progress.stand(standing);
            progress.part(shares, || self.labels(run, checkpoints.as_deref_mut()))?;
        }
        self.graph.store.release();
        progress.phase("comparing the runs");
        let mut with_next = Vec::new();
        let mut labels = self.labels(0, checkpoints.as_deref_mut())?;
        for run in 1..=count {
            let next = self.labels(run % count, checkpoints.as_deref_mut())?;
            with_next.push(self.agreement(&labels, &next));
            labels = next;
        }
        drop(labels);
        let with_both = |run: &u64| with_next[*run as usize] + with_next[((run + count - 1) % count) as usize];
        let typical = (0..count).rev().max_by(|one, other| with_both(one).total_cmp(&with_both(other))).unwrap_or(0);
        let can_start = self.options.method.about().takes.contains(&Shared::Init) && self.options.fixed.is_none();
        Ok(Verdict {
            stability: with_next.iter().sum::<f64>() / count as f64,
            typical_seed: self.seed_of(typical),
            vote: can_start.then(|| self.vote(typical, checkpoints)).transpose()?,
        })
    }

    /// Runs that find no groups at all have nothing to agree on.
    fn agreement(&self, one: &Sides<Vec<u32>>, other: &Sides<Vec<u32>>) -> f64 {
        let index = if self.options.method.about().is_one_sided {
            Contingency::adjusted_rand(
                Side::BOTH.into_iter().map(|side| Contingency::new(one[side].iter().zip(&other[side]))),
            )
        } else {
            Contingency::adjusted_rand([Contingency::new(one.all().zip(other.all()))])
        };
        index.unwrap_or(0.0).max(0.0)
    }

    fn vote(&mut self, typical: u64, mut checkpoints: Option<&mut Checkpoints>) -> Result<Start> {
        let mut votes = Votes::new(self.labels(typical, checkpoints.as_deref_mut())?);
        for run in (0..self.options.runs()).filter(|&run| run != typical) {
            votes.add(&self.labels(run, checkpoints.as_deref_mut())?);
        }
        let (mut labels, label_count) = votes.into_winners();
        if self.options.is_potts() {
            labels.join();
        }
        Ok(Start { labels, label_count })
    }

    /// For each node, how well it keeps the company that it has under these `labels`, on average over the runs. The share of its
    /// weight that stays inside counts as one more run: it tells nodes apart where all runs agree.
    pub fn confidence(
        &mut self,
        engine: &Engine,
        labels: &Sides<Vec<u32>>,
        mut checkpoints: Option<&mut Checkpoints>,
    ) -> Result<Sides<Vec<f32>>> {
        self.runtime.progress.phase("measuring the confidence");
        let has_inside = !self.options.method.about().is_one_sided;
        let mut sums = match has_inside {
            true => inner_shares(engine, labels)?,
            false => Sides::from_fn(|side| vec![0.0; labels[side].len()]),
        };
        for run in 0..self.options.runs() {
            let of_run = self.labels(run, checkpoints.as_deref_mut())?;
            let table = Contingency::new(labels.all().zip(of_run.all()));
            for side in Side::BOTH {
                engine.runtime().update(&mut sums[side], |first, sums| {
                    let pairs = labels[side][first..].iter().zip(&of_run[side][first..]);
                    sums.iter_mut().zip(pairs).for_each(|(sum, (&own, &other))| *sum += table.company(own, other));
                });
            }
        }
        let terms = (self.options.runs() + u64::from(has_inside)) as f32;
        sums.all_mut().for_each(|sum| *sum /= terms);
        Ok(sums)
    }
}
