//! What the distances give: the components of the uncut edges, and each edge's own distance.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::lists::Lists;
use super::rows::RowBuffer;
use super::{Distances, EVERYTHING};
use crate::base::{NONE, Result, Side, Sides};
use crate::engine::connectivity::union_find::UnionFind;
use crate::engine::{Engine, Partition};
use crate::scratch::{Column, arrays};

impl Distances {
    /// The components that remain without the edges of distance 1. A node that keeps no edge has no label.
    pub fn components(&self, engine: &Engine) -> Result<Partition> {
        let side = self.leading;
        let lists = &self.lists[self.leading];
        let distances = &self.distances[self.leading];
        // A node of the leading side joins the sets of its neighbours, and is named after any of them.
        let mut roots = arrays::collect(0..self.lists[side.other()].nodes() as u32);
        let mut contacts: Vec<u32> = arrays::zeroed(lists.nodes());
        let sets = UnionFind::new(&mut roots);
        let shared: &[AtomicU32] = arrays::atomic(&mut contacts);
        engine.runtime.map(self.plans[side].jobs.iter(), |(): &mut (), job| {
            for node in job.nodes.clone() {
                let kept =
                    lists.edges_of(node).filter(|&edge| distances[edge] < 1.0).map(|edge| lists.neighbours[edge]);
                shared[node].store(kept.reduce(|contact, far| sets.join(contact, far)).unwrap_or(NONE), Relaxed);
            }
            if self.is_tight {
                lists.release(lists.edges_in(job.nodes.clone()));
                distances.pages().release(lists.edges_in(job.nodes.clone()));
            }
            Ok(())
        })?;
        UnionFind::flatten(&mut roots);
        let labels = Sides::from_fn(|own| {
            let mut labels = arrays::zeroed(engine.nodes(own));
            engine.runtime.update(&mut labels, |first, labels| {
                for (node, label) in (first..).zip(labels) {
                    let class = self.lists[own].twins.class(node);
                    let member = if own == side { contacts[class] as usize } else { class };
                    *label = if self.totals[own][class] > 0.0 { roots[member] } else { NONE };
                }
            });
            labels
        });
        drop(contacts);
        Partition::new(engine, labels, roots.len())
    }

    /// Frees what only further steps would need, and leaves no page resident.
    pub fn rest(&mut self) {
        self.scratch = Vec::new();
        for side in Side::BOTH {
            self.lists[side].release(EVERYTHING);
            [&self.distances[side], &self.pulls[side]].iter().for_each(|column| column.pages().release(EVERYTHING));
        }
        self.mirrors.pages().release(EVERYTHING);
        self.remembered.pages().release(EVERYTHING);
    }

    pub fn into_final(mut self) -> FinalDistances {
        self.rest();
        let Distances { lists: Sides { red, blue }, distances, .. } = self;
        FinalDistances { lists: red, distances: distances.red, blue_twins: blue.twins }
    }
}

/// The distance of every edge of the store.
pub(crate) struct FinalDistances {
    lists: Lists,
    distances: Column<f64>,
    blue_twins: super::classes::Twins,
}

/// Holds the list that a thread read last.
#[derive(Default)]
pub(crate) struct DistanceReader {
    class: Option<usize>,
    buffer: RowBuffer,
}

impl FinalDistances {
    /// `red` and `blue` must share an edge.
    pub fn get(&self, reader: &mut DistanceReader, red: usize, blue: usize) -> Result<f64> {
        let class = self.lists.twins.class(red);
        if reader.class.take() != Some(class) {
            reader.buffer.read(&self.lists, &self.distances, class)?;
        }
        reader.class = Some(class);
        let row = reader.buffer.row();
        let edge = row.find(self.blue_twins.class(blue) as u32, self.lists.sample.size);
        Ok(row.distances[edge.expect("the lists hold the store's edges")])
    }
}
