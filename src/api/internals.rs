//! The kernels that `benches/` times. They are not covered by the compatibility promise.

use std::path::Path;

use super::Graph;
use crate::engine::{Engine, Partition, Resolution, Rule};
use crate::error::Result;
use crate::hash::Chain;
use crate::input::{self, EdgeSink, InputOptions};
use crate::runtime::Runtime;
use crate::side::Side;
use crate::weight::Decimal;

/// Checks and decodes every block of one side, and returns the number of edges.
pub fn decode(graph: &Graph, side: Side, runtime: &Runtime) -> Result<usize> {
    let counts =
        Engine::new(&graph.store, runtime, Resolution::ONE).scan(side).all(|edges: &mut usize, block, _| {
            *edges += block.neighbours.len();
            Ok(())
        })?;
    Ok(counts.into_iter().sum())
}

/// Returns a function that runs a full BRIM sweep of `side`, always from the same early labels.
pub fn sweep<'a>(graph: &'a Graph, side: Side, runtime: &Runtime) -> Result<impl FnMut() -> Result<bool> + 'a> {
    let engine = Engine::new(&graph.store, runtime, Resolution::ONE);
    let (mut start, mut partition) = (Partition::of_smaller_side(&engine)?, Partition::default());
    for side in [engine.smaller_side().other(), engine.smaller_side()].repeat(3) {
        engine.sweep(&mut start, side, Rule::Induce, Chain::new(0))?;
    }
    Ok(move || {
        partition.copy_from(&start);
        Ok(engine.sweep(&mut partition, side, Rule::Induce, Chain::new(1))?.moved)
    })
}

/// Parses an edge list, and returns a sum of what was read.
pub fn parse(path: &Path, runtime: &Runtime) -> Result<u64> {
    #[repr(align(128))]
    struct Sum(u64);

    impl EdgeSink for Sum {
        fn edge(&mut self, red: &[u8], blue: &[u8], _: Option<Decimal>) {
            self.0 += (red.len() + blue.len()) as u64;
        }

        fn numbered_edge(&mut self, red: u32, blue: u32) {
            self.0 += u64::from(red ^ blue);
        }

        fn pause(&mut self) -> Result<()> {
            Ok(())
        }
    }

    let mut sums = runtime.states(|| Sum(0));
    input::read_edges(&[path.into()], &InputOptions::default(), &mut sums, runtime)?;
    Ok(sums.iter().map(|sum| sum.0).sum())
}
