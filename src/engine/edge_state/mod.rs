//! A distance on every edge, moved by the wedges (paths of two edges) around it.
//!
//! All that is kept for an edge lives in mapped columns, once in the order of each side's shards.
//! An edge is *open* while its distance lies strictly between 0 and 1, and only open edges move.
//! One thread forms each sum, in an order that depends on the graph and the distances alone.

mod classes;
mod kernel;
mod lists;
mod plan;
mod pulls;
mod results;
mod row;
mod rows;
mod saved;
mod scratch;
mod table;
mod tally;
mod update;

use std::ops::Range;

use crossbeam_utils::CachePadded;

use super::{Engine, MemoryNeeds, Shape};
use crate::base::{MIB, Result, Side, Sides};
use crate::scratch::{Column, arrays};
use crate::system::{AROUND, disk};
use lists::Lists;
use plan::Plan;

pub(crate) use classes::Classes;
pub(crate) use kernel::Measure;
pub(crate) use lists::Sample;
pub(crate) use pulls::Cursor;
pub(crate) use results::{DistanceReader, FinalDistances};
pub(crate) use update::Edge;

const EVERYTHING: Range<usize> = 0..usize::MAX;

/// Where one side has open edges.
struct Open {
    nodes: Vec<u8>,
    in_job: Vec<u64>,
}

pub(crate) struct Distances {
    lists: Sides<Lists>,
    plans: Sides<Plan>,
    /// The side with more classes. New distances are worked out in its order, and copied to the other.
    leading: Side,
    /// For each edge in the leading order, its place in the other.
    mirrors: Column<u64>,
    distances: Sides<Column<f64>>,
    /// What [`Distances::remember`] saw, in the leading order. Empty unless it was asked for.
    remembered: Column<f64>,
    /// The part of each edge's pull that its node on this side worked out.
    pulls: Sides<Column<f64>>,
    /// The sum of weight times closeness at each node.
    totals: Sides<Vec<f64>>,
    open: Sides<Open>,
    scratch: Vec<CachePadded<scratch::Scratch>>,
    /// The bytes that may be mapped or copied for access in any order.
    window: usize,
    /// Whether pages are released after use, because not all columns fit the window.
    is_tight: bool,
}

impl Distances {
    /// Twins and lists, plan and totals, and the places of gathered lists or the labels of a result.
    pub const NODE_BYTES: u64 = 25 + 11 + 8;

    pub fn needs(shape: Shape) -> MemoryNeeds {
        let larger_side = shape.nodes - shape.smaller_side;
        let kernels = 8 * larger_side + larger_side + 128 * shape.longest_list + 40 * table::FULL_TABLE as u64;
        let streamed = (6 * 2 * AROUND as u64).min(Self::disk_bytes(shape.edges, true, true));
        // More threads must not leave less of a window, so each brings a share of it.
        let window = ((kernels + streamed) / 2).min(20 * shape.edges).max(MIB);
        MemoryNeeds {
            state: Self::NODE_BYTES * shape.nodes + 24 * shape.smaller_side,
            per_thread: kernels + streamed,
            window_per_thread: window,
            sorts: false,
        }
    }

    fn disk_bytes(edges: u64, has_weights: bool, remembers: bool) -> u64 {
        edges * (2 * (4 + 8 + 8) + 8 + 16 * u64::from(has_weights) + 8 * u64::from(remembers))
    }

    /// Gives every edge the distance one half. Fails early if the disk is too small.
    pub fn new(engine: &Engine, classes: Classes, sample: Sample, remembers: bool) -> Result<Distances> {
        let edges = classes.edges();
        let folder = engine.runtime.writable_temp_dir();
        let bytes = Self::disk_bytes(edges as u64, engine.has_weights(), remembers);
        disk::check_room(&folder, bytes, "the state of the edges", "--temp-dir")?;
        let column = |_| Column::zeroed(edges, &folder);
        let distances = Sides::try_from_fn(column)?;
        let pulls = Sides::try_from_fn(column)?;
        let mirrors = Column::zeroed(edges, &folder)?;
        let remembered = Column::zeroed(if remembers { edges } else { 0 }, &folder)?;
        let lists = Lists::unpack(engine, classes, sample, &folder)?;
        let is_tight = bytes > engine.window;
        let plans = Plan::for_both(&lists, &engine.runtime, is_tight)?;
        let mut all = Distances {
            leading: if lists.red.nodes() >= lists.blue.nodes() { Side::Red } else { Side::Blue },
            totals: Sides::from_fn(|side| arrays::zeroed(lists[side].nodes())),
            open: Sides::from_fn(|side| Open {
                nodes: vec![0; lists[side].nodes()],
                in_job: vec![0; plans[side].jobs.len()],
            }),
            lists,
            plans,
            mirrors,
            distances,
            remembered,
            pulls,
            scratch: Vec::new(),
            window: engine.window as usize,
            is_tight,
        };
        all.find_mirrors(engine)?;
        all.set_all(engine, |_| 0.5)?;
        Ok(all)
    }

    pub fn open_edges(&self) -> u64 {
        self.open[self.leading].in_job.iter().sum()
    }
}
