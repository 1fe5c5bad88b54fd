//! Writing a generated graph and its true groups.

use serde::Serialize;

use crate::error::Result;
use crate::input::generate::Model;
use crate::output::{MEMBERSHIP_HEADER, Output, write_number};
use crate::runtime::Runtime;
use crate::side::Side;

const PART_NODES: u64 = 1 << 16;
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
    mut edges: Output,
    truth: Option<Output>,
    runtime: &Runtime,
) -> Result<Generated> {
    runtime.progress.phase("generating");
    let spare = runtime.reserve(model.bytes() + THREAD_BYTES, "this generator")?;
    let (generator, runtime) = (model.generator(seed)?, &runtime.at_most(1 + (spare / THREAD_BYTES) as usize));
    edges.write_parts(generator.parts(), runtime, |pairs: &mut Vec<_>, part, text| {
        generator.draw(part, pairs);
        runtime.progress.count_edges(pairs.len() as u64);
        for (red, blue) in pairs.drain(..) {
            write_number(red, b'\t', text);
            write_number(blue, b'\n', text);
        }
        Ok(())
    })?;
    let nodes = generator.nodes();
    if let Some(mut truth) = truth {
        truth.write_text(&format!("{MEMBERSHIP_HEADER}\n"), runtime)?;
        for side in Side::BOTH {
            truth.write_parts(nodes[side].div_ceil(PART_NODES) as usize, runtime, |(): &mut (), part, text| {
                for index in (part as u64 * PART_NODES..nodes[side]).take(PART_NODES as usize) {
                    let (name, group) = generator.member(side, index);
                    text.extend(side.name().as_bytes().iter().chain(b"\t"));
                    write_number(name, b'\t', text);
                    write_number(group, b'\n', text);
                }
                Ok(())
            })?;
        }
        truth.finish()?;
    }
    edges.finish()?;
    Ok(Generated { red_nodes: nodes.red, blue_nodes: nodes.blue, edges: generator.edges(), groups: generator.groups() })
}
