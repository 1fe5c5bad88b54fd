//! Times single passes over a store: the limits that a detection is measured against.

use std::hint::black_box;
use std::time::Instant;

use serde::Serialize;

use super::Graph;
use crate::base::{Result, Seed, Side};
use crate::engine::{Engine, MemoryNeeds, Partition, Rule, Shape, Sweeper};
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
    /// A BRIM sweep of each side, in which no node is skipped.
    pub sweep_seconds: f64,
}

impl Graph {
    /// Times each kind of pass `repeats` times, with a warm cache, on the labels that BRIM has after three rounds.
    pub fn time_passes(&self, repeats: usize, runtime: &Runtime) -> Result<Vec<PassTimes>> {
        let shape = Shape::of(&self.store);
        let needs = MemoryNeeds::of_sweeps(shape, shape.smaller_side).plus(4 * shape.nodes + 16 * shape.smaller_side);
        let engine = Engine::within_budget(&self.store, runtime, Resolution::ONE, needs, "timing passes")?;
        engine.report("timing passes", 1, None);
        let sides = [engine.smaller_side().other(), engine.smaller_side()];
        let start = early_partition(&engine)?;
        let mut swept = Sweeper::default();
        let scan = |side: Side, reads_labels: bool| {
            let labels = start.labels(side.other());
            let started = Instant::now();
            engine.scan(side).all(|(): &mut (), block, _| {
                let neighbours = if reads_labels { &block.neighbours[..] } else { &[] };
                black_box(neighbours.iter().fold(0, |sum, &node| sum ^ labels[node as usize]));
                Ok(())
            })?;
            Ok(started.elapsed().as_secs_f64())
        };
        let mut time_once = || {
            let mut times = PassTimes::default();
            for side in sides {
                times.decode_seconds += scan(side, false)?;
                times.scan_seconds += scan(side, true)?;
                swept.copy_from(&start, &engine);
                let started = Instant::now();
                swept.sweep(&engine, side, Rule::Induce, Seed::new(1))?;
                times.sweep_seconds += started.elapsed().as_secs_f64();
            }
            Ok(times)
        };
        (0..repeats).map(|_| time_once()).collect()
    }
}

/// What BRIM has after three rounds.
pub(super) fn early_partition(engine: &Engine) -> Result<Partition> {
    let mut partition = Sweeper::new(Partition::of_smaller_side(engine)?);
    for side in [engine.smaller_side().other(), engine.smaller_side()].repeat(3) {
        partition.sweep(engine, side, Rule::Induce, Seed::new(0))?;
    }
    Ok(partition.into_partition())
}
