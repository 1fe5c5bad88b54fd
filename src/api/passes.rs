//! Times single passes over a store: the limits that a detection is measured against.

use std::hint::black_box;
use std::time::Instant;

use serde::Serialize;

use super::Graph;
use crate::base::{Result, Seed, Side};
use crate::engine::{Clustering, Engine, Following, Level, MemoryNeeds, Partition, Rule, Shape, Sweeper};
use crate::objective::Resolution;
use crate::runtime::Runtime;

/// The time of one pass over the shards of both sides, so over each edge twice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PassTimes {
    /// Checking and decoding the blocks.
    pub decode_seconds: f64,
    /// That, and reading the label at the far end of each edge.
    pub scan_seconds: f64,
    /// A BRIM sweep of each side, in which no node is skipped. For a one-mode graph, one pass of moves.
    pub sweep_seconds: f64,
}

impl Graph {
    /// Times each kind of pass `repeats` times, with a warm cache, on the labels that BRIM has after three rounds.
    pub fn time_passes(&self, repeats: usize, runtime: &Runtime) -> Result<Vec<PassTimes>> {
        let shape = Shape::of(&self.store);
        let needs = MemoryNeeds::of_sweeps(shape, shape.smaller_side).plus(4 * shape.nodes + 16 * shape.smaller_side);
        let needs = if shape.is_one_set { Level::needs(shape, 0).plus(8 * shape.nodes) } else { needs };
        let engine = Engine::within_budget(&self.store, runtime, Resolution::ONE, needs, "timing passes")?;
        engine.report("timing passes", 1, None);
        if engine.has_one_set() { time_one_set(&engine, repeats) } else { time_two_sides(&engine, repeats) }
    }
}

fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<f64> {
    let started = Instant::now();
    work().map(|_| started.elapsed().as_secs_f64())
}

impl PassTimes {
    /// `labels` are those at the far ends.
    fn add_scans(&mut self, engine: &Engine, side: Side, labels: &[u32]) -> Result<()> {
        let scan = |reads_labels: bool| {
            engine.scan(side).all(|(): &mut (), block, _| {
                let neighbours = if reads_labels { &block.neighbours[..] } else { &[] };
                black_box(neighbours.iter().fold(0, |sum, &node| sum ^ labels[node as usize]));
                Ok(())
            })
        };
        self.decode_seconds += timed(|| scan(false))?;
        self.scan_seconds += timed(|| scan(true))?;
        Ok(())
    }
}

fn time_two_sides(engine: &Engine, repeats: usize) -> Result<Vec<PassTimes>> {
    let start = early_partition(engine)?;
    let mut swept = Sweeper::default();
    let time_once = |_| {
        let mut times = PassTimes::default();
        for side in [engine.smaller_side().other(), engine.smaller_side()] {
            times.add_scans(engine, side, start.labels(side.other()))?;
            swept.copy_from(&start, engine);
            times.sweep_seconds += timed(|| swept.sweep(engine, side, Rule::Induce, Seed::new(1)))?;
        }
        Ok(times)
    };
    (0..repeats).map(time_once).collect()
}

fn time_one_set(engine: &Engine, repeats: usize) -> Result<Vec<PassTimes>> {
    let (level, _) = Level::of_stars(engine, &Partition::default(), Following::Best, Seed::new(0))?;
    let mut start = Clustering::new((0..level.nodes() as u32).collect());
    (0..3).try_for_each(|round| level.move_nodes(engine, &mut start, Seed::new(round)).map(drop))?;
    let time_once = |_| {
        let mut moved = Clustering::new(start.labels.clone());
        let sweep_seconds = timed(|| level.move_nodes(engine, &mut moved, Seed::new(3)))?;
        let mut times = PassTimes { sweep_seconds, ..PassTimes::default() };
        times.add_scans(engine, Side::Red, &start.labels).map(|()| times)
    };
    (0..repeats).map(time_once).collect()
}

/// What BRIM has after three rounds.
pub(super) fn early_partition(engine: &Engine) -> Result<Partition> {
    let mut partition = Sweeper::new(Partition::of_smaller_side(engine)?);
    for side in [engine.smaller_side().other(), engine.smaller_side()].repeat(3) {
        partition.sweep(engine, side, Rule::Induce, Seed::new(0))?;
    }
    Ok(partition.into_partition())
}
