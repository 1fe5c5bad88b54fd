//! The classes' neighbour lists, unpacked into columns so that any one can be reached.
//!
//! A list starts with its node's sample, and both of its parts ascend.

use std::ops::Range;
use std::path::Path;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::classes::{Classes, Twins};
use super::row::Row;
use crate::base::{Result, Seed, Side, Sides};
use crate::engine::Engine;
use crate::scratch::{Column, Draft, arrays};

/// Which of a node's neighbours stand for all: the `size` with the lowest hash.
#[derive(Clone, Copy)]
pub(crate) struct Sample {
    pub size: usize,
    pub hash: Seed,
}

impl Sample {
    pub const ALL: Sample = Sample { size: usize::MAX, hash: Seed(0) };

    /// No two neighbours of a node tie.
    #[inline(always)]
    pub(super) fn rank(self, node: usize, neighbour: u32) -> u64 {
        self.hash.then(node as u64).then(neighbour.into()).0
    }
}

/// One side's lists.
pub(super) struct Lists {
    pub twins: Twins,
    pub offsets: Vec<u64>,
    /// Counting every twin of every neighbour.
    pub strengths: Vec<f64>,
    pub neighbours: Column<u32>,
    /// Empty if every weight is 1.
    pub weights: Column<f64>,
    pub sample: Sample,
}

#[derive(Default)]
struct Unpacked {
    edges: Vec<(u32, f64)>,
    hashes: Vec<u64>,
    neighbours: Vec<u32>,
    weights: Vec<f64>,
}

impl Lists {
    pub fn unpack(engine: &Engine, classes: Classes, sample: Sample, folder: &Path) -> Result<Sides<Lists>> {
        let unpack = |side| Self::unpack_side(engine, side, &classes, sample, folder);
        let red = unpack(Side::Red)?;
        let blue = unpack(Side::Blue)?;
        let Classes { twins, offsets } = classes;
        Ok(Sides {
            red: Lists { twins: twins.red, offsets: offsets.red, ..red },
            blue: Lists { twins: twins.blue, offsets: offsets.blue, ..blue },
        })
    }

    /// Leaves the twins and the offsets for the caller to move in.
    fn unpack_side(engine: &Engine, side: Side, classes: &Classes, sample: Sample, folder: &Path) -> Result<Lists> {
        let own = &classes.twins[side];
        let other = &classes.twins[side.other()];
        let offsets = &classes.offsets[side];
        let neighbour_file = Draft::create(classes.edges(), folder)?;
        let weight_file = Draft::create(if engine.has_weights() { classes.edges() } else { 0 }, folder)?;
        let mut strengths: Vec<f64> = arrays::zeroed(offsets.len() - 1);
        let shared: &[AtomicU64] = arrays::atomic(&mut strengths);
        engine.scan(side).with_whole_lists().all(|Unpacked { edges, hashes, neighbours, weights }, block, _| {
            let mut start = None;
            for (node, list) in block.rows().filter(|&(node, _)| own.is_first(node)) {
                start.get_or_insert(offsets[own.class(node)] as usize);
                shared[own.class(node)].store((block.strength(list.clone()) as f64).to_bits(), Relaxed);
                let list = list.map(|edge| (block.neighbours[edge] as usize, block.weight(edge) as f64));
                edges.extend(list.filter(|edge| other.is_first(edge.0)).map(|(far, a)| (other.class(far) as u32, a)));
                if edges.len() > sample.size {
                    let hash = |edge: &(u32, f64)| sample.rank(node, edge.0);
                    hashes.clear();
                    hashes.extend(edges.iter().map(hash));
                    let first_left_out = *hashes.select_nth_unstable(sample.size).1;
                    edges.retain(|edge| {
                        let is_sampled = hash(edge) < first_left_out;
                        neighbours.extend(is_sampled.then_some(edge.0));
                        weights.extend(is_sampled.then_some(edge.1));
                        !is_sampled
                    });
                }
                neighbours.extend(edges.iter().map(|edge| edge.0));
                weights.extend(edges.drain(..).map(|edge| edge.1));
            }
            if let Some(start) = start {
                neighbour_file.write(start, neighbours)?;
                weight_file.write(start, if engine.has_weights() { weights } else { &[] })?;
            }
            neighbours.clear();
            weights.clear();
            Ok(())
        })?;
        let neighbours = neighbour_file.map()?;
        let weights = weight_file.map()?;
        let twins = Default::default();
        let offsets = Default::default();
        Ok(Lists { twins, offsets, strengths, neighbours, weights, sample })
    }

    pub fn nodes(&self) -> usize {
        self.strengths.len()
    }

    #[inline(always)]
    pub fn edges_of(&self, node: usize) -> Range<usize> {
        self.edges_in(node..node + 1)
    }

    #[inline(always)]
    pub fn edges_in(&self, nodes: Range<usize>) -> Range<usize> {
        self.offsets[nodes.start] as usize..self.offsets[nodes.end] as usize
    }

    #[inline(always)]
    pub fn degree(&self, node: u32) -> usize {
        self.edges_of(node as usize).len()
    }

    /// All the lists, end to end.
    pub fn with<'a>(&'a self, distances: &'a [f64]) -> Row<'a> {
        Row { neighbours: &self.neighbours, distances, weights: &self.weights }
    }

    /// What an edge takes in the lists and in one column of distances.
    pub fn edge_bytes(&self) -> usize {
        if self.weights.is_empty() { 12 } else { 20 }
    }

    pub fn release(&self, edges: Range<usize>) {
        self.neighbours.pages().release(edges.clone());
        self.weights.pages().release(edges);
    }
}
