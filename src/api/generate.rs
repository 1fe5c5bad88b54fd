//! Writing a generated graph and its true groups.

use serde::Serialize;

use crate::base::{ClosedPipes, Result};
use crate::generate::Model;
use crate::output::{self, Output};
use crate::runtime::Runtime;

/// One part's edges, as pairs and as text.
const THREAD_BYTES: u64 = 16 << 20;

/// The size of a generated graph.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Generated {
    /// The number of red nodes.
    pub red_nodes: u64,
    /// The number of blue nodes.
    pub blue_nodes: u64,
    /// The number of edges.
    pub edges: u64,
    /// The number of true groups.
    pub groups: u64,
}

/// Streams a seeded graph to `edges` as an edge list, and its groups to `truth` as a membership file.
pub fn generate(
    model: &Model,
    seed: u64,
    edges: Output,
    truth: Option<Output>,
    runtime: &Runtime,
) -> Result<Generated> {
    truth.iter().try_for_each(|truth| truth.check_differs(&edges))?;
    let spare = runtime.reserve(model.bytes() + THREAD_BYTES, "this generator")?;
    let generator = model.generator(seed)?;
    let runtime = &runtime.at_most(1 + (spare / THREAD_BYTES) as usize);
    // The edges replace an older file only once their groups are written too.
    let mut pipes = ClosedPipes::default();
    let draw = |part, pairs: &mut _| generator.draw(part, pairs);
    let edges = pipes.tolerate(output::write_pairs(generator.parts(), draw, edges, runtime))?;
    let nodes = generator.nodes();
    if let Some(truth) = truth {
        pipes.tolerate(output::write_groups(nodes, |side, index| generator.member(side, index), truth, runtime))?;
    }
    edges.map_or(Ok(()), |edges| edges.publish())?;
    pipes.finish()?;
    Ok(Generated { red_nodes: nodes.red, blue_nodes: nodes.blue, edges: generator.edges(), groups: generator.groups() })
}
