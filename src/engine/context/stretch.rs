//! Passes over some of a side's nodes, whose findings reach every process in the nodes' order.

use std::ops::Range;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::base::{Result, Side};
use crate::engine::Engine;
use crate::engine::context::scan::{Scan, cut};
use crate::store::{Block, BlockSource};

const JOB_EDGES: usize = 8 << 10;

/// What `visit` makes of each block that has some of `nodes`, in order. It gets each hub whole.
pub(crate) fn gather_blocks<S: Default + Send, T: Send + Serialize + DeserializeOwned>(
    engine: &Engine,
    side: Side,
    nodes: Range<usize>,
    visit: impl Fn(&mut S, &Block) -> T + Sync,
) -> Result<Vec<T>> {
    let rows = &engine.store.rows[side];
    let blocks = rows.block_of(nodes.start)..rows.block_of(nodes.end - 1) + 1;
    let blocks = blocks.start..(blocks.end..).find(|&end| !rows.continues(end - 1)).unwrap_or(blocks.end);
    let jobs = cut(rows, blocks.clone(), JOB_EDGES);
    let [first, end] = [0, 1].map(|next| jobs.len() * (engine.peers.rank() + next) / engine.peers.processes());
    let scan = Scan::new(rows, blocks, &engine.runtime, engine.kept_blocks[side]).with_whole_lists();
    let mut workers = scan.workers::<(S, Vec<(u32, T)>)>();
    scan.jobs(
        &jobs[first..end],
        &mut workers,
        |_| true,
        |(scratch, found), block, _| {
            found.push((block.first_node, visit(scratch, block)));
            Ok(())
        },
    )?;
    let mut all: Vec<_> = workers.into_iter().flat_map(|worker| worker.into_inner().state.1).collect();
    let mut others = Vec::new();
    engine.peers.show(&all, |found| others.push(found))?;
    all.extend(others);
    all.sort_by_key(|&(first_node, _)| first_node);
    Ok(all.into_iter().map(|(_, found)| found).collect())
}
