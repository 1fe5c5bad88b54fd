//! The nodes that stand for a graph: all of them, or one for each class of twins.
//!
//! Twins have the same neighbours with the same weights. They are found by a 96-bit hash of their
//! lists; with four billion nodes, the chance of any false match is about 10⁻¹⁰.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use rayon::slice::ParallelSliceMut;

use crate::base::hash::mix;
use crate::base::{Result, Side, Sides};
use crate::engine::Engine;
use crate::scratch::arrays;

/// One side's classes, numbered in the order of their first nodes. All empty if none has two nodes.
#[derive(Default)]
pub(super) struct Twins {
    classes: Vec<u32>,
    is_first: Vec<bool>,
    copies: Vec<u32>,
}

impl Twins {
    fn find(engine: &Engine, side: Side) -> Result<Twins> {
        const NODE: u64 = u32::MAX as u64;
        let mut keys: Vec<[u64; 2]> = arrays::zeroed(engine.nodes(side));
        let shared: &[AtomicU64] = arrays::atomic(keys.as_flattened_mut());
        engine.scan(side).with_whole_lists().all(|(): &mut (), block, _| {
            for (node, edges) in block.rows() {
                let [high, low] = edges.fold([0, 1], |[high, low], edge| {
                    let neighbour = u64::from(block.neighbours[edge]);
                    let weight = block.weight(edge);
                    [mix(high ^ neighbour).wrapping_add(weight), mix(low ^ weight).wrapping_add(neighbour)]
                });
                shared[2 * node].store(high, Relaxed);
                shared[2 * node + 1].store(mix(low) & !NODE | node as u64, Relaxed);
            }
            Ok(())
        })?;
        engine.runtime.pool.install(|| keys.par_sort_unstable());
        let mut classes: Vec<u32> = arrays::zeroed(keys.len());
        for twins in keys.chunk_by(|a, b| a[0] == b[0] && a[1] | NODE == b[1] | NODE) {
            twins.iter().for_each(|twin| classes[(twin[1] & NODE) as usize] = twins[0][1] as u32);
        }
        drop(keys);
        let is_first: Vec<bool> = (0..).zip(&classes).map(|(a, &b)| a == b).collect();
        let mut copies = Vec::new();
        for node in 0..classes.len() {
            classes[node] = if is_first[node] { copies.len() as u32 } else { classes[classes[node] as usize] };
            copies.extend(is_first[node].then_some(0));
            copies[classes[node] as usize] += 1;
        }
        copies.shrink_to_fit();
        Ok(if copies.len() == classes.len() { Twins::default() } else { Twins { classes, is_first, copies } })
    }

    #[inline(always)]
    pub fn class(&self, node: usize) -> usize {
        self.classes.get(node).map_or(node, |&class| class as usize)
    }

    /// Whether `node` stands for its class.
    #[inline(always)]
    pub fn is_first(&self, node: usize) -> bool {
        self.is_first.get(node) != Some(&false)
    }

    /// The number of nodes in `class`.
    #[inline(always)]
    pub fn copies(&self, class: u32) -> f64 {
        self.copies.get(class as usize).map_or(1.0, |&copies| copies.into())
    }

    pub fn any(&self) -> bool {
        !self.copies.is_empty()
    }
}

/// The size of the graph that the classes form.
pub(crate) struct Classes {
    pub(super) twins: Sides<Twins>,
    /// Where each class's edges start, and then where the last one's end.
    pub(super) offsets: Sides<Vec<u64>>,
}

impl Classes {
    pub fn of_single_nodes(engine: &Engine) -> Result<Classes> {
        Self::count(engine, Sides::default())
    }

    pub fn of_twins(engine: &Engine) -> Result<Classes> {
        Self::count(engine, Sides::try_from_fn(|side| Twins::find(engine, side))?)
    }

    fn count(engine: &Engine, twins: Sides<Twins>) -> Result<Classes> {
        let offsets = Sides::try_from_fn(|side| {
            let own = &twins[side];
            let other = &twins[side.other()];
            let mut offsets: Vec<u64> =
                arrays::zeroed(1 + if own.any() { own.copies.len() } else { engine.nodes(side) });
            let degrees: &[AtomicU64] = arrays::atomic(&mut offsets[1..]);
            engine.scan(side).all(|(): &mut (), block, _| {
                for (node, edges) in block.rows().filter(|&(node, _)| own.is_first(node)) {
                    let edges = block.neighbours[edges].iter().filter(|&&far| other.is_first(far as usize)).count();
                    let degree = &degrees[own.class(node)];
                    degree.store(degree.load(Relaxed) + edges as u64, Relaxed);
                }
                Ok(())
            })?;
            (1..offsets.len()).for_each(|class| offsets[class] += offsets[class - 1]);
            Result::Ok(offsets)
        })?;
        Ok(Classes { twins, offsets })
    }

    fn degrees(&self) -> impl Iterator<Item = u64> {
        Side::BOTH.into_iter().flat_map(|side| self.offsets[side].windows(2).map(|ends| ends[1] - ends[0]))
    }

    pub fn largest_degree(&self) -> u64 {
        self.degrees().max().unwrap_or(0)
    }

    /// The number of paths of two edges.
    pub fn wedges(&self) -> u64 {
        self.degrees().fold(0, |wedges, degree| wedges.saturating_add(degree * degree.saturating_sub(1) / 2))
    }

    pub fn into_offsets(self) -> Sides<Vec<u64>> {
        self.offsets
    }

    pub(super) fn edges(&self) -> usize {
        self.offsets.red[self.offsets.red.len() - 1] as usize
    }
}
