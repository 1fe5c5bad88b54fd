//! Divides the memory budget: first the state of the nodes, then threads, then mapped shards and
//! the sort's space. None of these choices changes a result.

use crate::base::{GraphKind, MIB, Result, Side};
use crate::engine::tally::LONGEST_PRIVATE_ARRAY;
use crate::runtime::Runtime;
use crate::scratch::Workspace;
use crate::store::{BlockSource, Manifest, Store};

/// A thread's blocks, and the pages of the shards that it has mapped. The threads' jobs lie side by side, and share most of those.
const SCANNING_BYTES: u64 = 5 * MIB;
/// A thread's text on the way out, or the least of any other work. The first thread has room for both at once.
const WORKING_BYTES: u64 = 5 * MIB;
/// The least scratch space for collapsing, and enough for a graph of some hundred million edges.
pub(in crate::engine) const COLLAPSING_BYTES: [u64; 2] = [6 * MIB, 24 * MIB];
/// What the index of a store takes for each block.
const BLOCK_BYTES: u64 = 96;

/// The sizes that memory depends on.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub nodes: u64,
    /// Whether all nodes form one set, which then counts as the smaller side.
    pub is_one_set: bool,
    is_directed: bool,
    pub smaller_side: u64,
    pub edges: u64,
    /// In the store's unit.
    pub total_weight: u64,
    /// No node has more edges than this.
    pub longest_list: u64,
    blocks: u64,
}

impl Shape {
    pub fn of(store: &Store) -> Shape {
        let [red, blue] = Side::BOTH.map(|side| store.nodes(side) as u64);
        let mut longest_list = 0;
        let mut list = 0;
        let mut blocks = 0;
        for rows in [&store.rows.red, &store.rows.blue] {
            for block in 0..rows.blocks() {
                list += u64::from(rows.span(block).items);
                longest_list = longest_list.max(list);
                list *= u64::from(rows.continues(block));
            }
            blocks += rows.blocks() as u64;
        }
        let Manifest { edges, total_weight, .. } = store.manifest;
        let nodes = red + blue;
        let is_directed = store.kind() == GraphKind::Directed;
        let shape = Shape {
            nodes,
            is_one_set: false,
            is_directed,
            smaller_side: red.min(blue),
            edges,
            total_weight,
            longest_list,
            blocks,
        };
        if store.kind().is_one_mode() { Shape { longest_list: 2 * longest_list, ..shape.as_one_set() } } else { shape }
    }

    pub fn as_one_set(self) -> Shape {
        Shape { is_one_set: true, smaller_side: self.nodes, ..self }
    }

    /// What a thread takes to join a node's two lists.
    fn joining_bytes(self) -> u64 {
        if self.is_one_set { 32 * self.longest_list } else { 0 }
    }

    /// For collapsed graphs that have nodes besides the stars.
    pub fn with_more_stars(self, more: u64) -> Shape {
        Shape { smaller_side: self.smaller_side.saturating_add(more).min(self.nodes), ..self }
    }
}

/// The bytes that some work needs.
#[derive(Clone, Copy, Default)]
pub(crate) struct MemoryNeeds {
    pub state: u64,
    /// Beyond what a thread takes to scan.
    pub per_thread: u64,
    /// The least that each thread adds to the window, in which the state of edges is reached at random.
    pub window_per_thread: u64,
    /// Whether it collapses graphs.
    pub sorts: bool,
}

impl MemoryNeeds {
    /// One partition with up to `labels` labels, and the sweeps over it.
    pub fn of_sweeps(shape: Shape, labels: u64) -> MemoryNeeds {
        let longest = LONGEST_PRIVATE_ARRAY as u64;
        let changes = 4 * labels.max(shape.smaller_side).min(4 * longest);
        let table = if labels > longest { 96 * shape.longest_list.min(labels) } else { 0 };
        MemoryNeeds {
            state: 7 * shape.nodes + 16 * shape.smaller_side + 16 * labels,
            per_thread: changes + table.max(8 * labels.min(longest)),
            ..MemoryNeeds::default()
        }
    }

    /// For sorting the edges as an ingest does.
    pub fn of_a_sort() -> MemoryNeeds {
        MemoryNeeds { per_thread: Workspace::MIN_BYTES, sorts: true, ..MemoryNeeds::default() }
    }

    /// What a thread takes to hold any one list, and to add it up by so many `labels`.
    pub fn of_whole_lists(shape: Shape, labels: u64) -> u64 {
        MemoryNeeds::of_sweeps(shape, labels).per_thread + 40 * shape.longest_list
    }

    pub fn plus(self, state: u64) -> MemoryNeeds {
        MemoryNeeds { state: self.state + state, ..self }
    }

    /// Enough for either of two pieces of work.
    pub fn or(self, other: MemoryNeeds) -> MemoryNeeds {
        MemoryNeeds {
            state: self.state.max(other.state),
            per_thread: self.per_thread.max(other.per_thread),
            window_per_thread: self.window_per_thread.max(other.window_per_thread),
            sorts: self.sorts || other.sorts,
        }
    }

    fn thread_bytes(self, shape: Shape) -> u64 {
        SCANNING_BYTES + shape.joining_bytes() + self.per_thread.max(WORKING_BYTES) + self.window_per_thread
    }

    /// The least that will do, on one thread.
    pub fn least(self, shape: Shape) -> u64 {
        let strengths = shape.smaller_side * if shape.is_directed { 16 } else { 8 };
        self.state
            + strengths
            + BLOCK_BYTES * shape.blocks
            + self.per_thread.min(WORKING_BYTES)
            + self.thread_bytes(shape)
    }
}

pub(in crate::engine) struct BudgetSplit {
    pub runtime: Runtime,
    pub keeps_shards: bool,
    pub space: Workspace,
    pub window: u64,
}

impl BudgetSplit {
    pub fn divide(store: &Store, runtime: &Runtime, needs: MemoryNeeds, work: &str) -> Result<BudgetSplit> {
        let shape = Shape::of(store);
        let least = needs.least(shape);
        let spare = runtime.reserve(least, work)?;
        let runtime = runtime.at_most(1 + (spare / needs.thread_bytes(shape)) as usize);
        let spare = spare - (runtime.threads() as u64 - 1) * needs.thread_bytes(shape);
        let shards = store.manifest.bytes();
        // Sorts and windows gain more from memory than scans do.
        let keeps_shards = spare >= if needs.sorts || needs.window_per_thread > 0 { 4 * shards } else { shards };
        let spare = spare - if keeps_shards { shards } else { 0 };
        let threads = runtime.threads() as u64;
        let [least, enough] = COLLAPSING_BYTES;
        // A bucket grows with the square root of the graph.
        let more = (enough.max(512 * shape.edges.isqrt()) - least).min(spare / 2 / threads);
        let space = Workspace::of_parts(&runtime, least + more, (spare - threads * more) / 10 * 9);
        Ok(BudgetSplit { runtime, keeps_shards, space, window: threads * needs.window_per_thread + spare })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::DetectOptions;

    #[test]
    fn a_tenfold_forum_has_room_for_two_threads_in_512_mib_and_for_32_in_1_gib() {
        let shape = Shape {
            is_one_set: false,
            is_directed: false,
            nodes: 33_278_840,
            smaller_side: 2_068_820,
            edges: 164_600_140,
            total_weight: 164_600_140,
            longest_list: 24_576,
            blocks: 42_000,
        };
        let needs = DetectOptions::default().needs(shape, 0);
        let budget =
            |threads: u64| Runtime::budget_for(needs.least(shape) + (threads - 1) * needs.thread_bytes(shape)) / MIB;
        assert!(budget(2) <= 512 && budget(32) <= 1024, "{} and {}", budget(2), budget(32));
    }
}
