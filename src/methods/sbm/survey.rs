//! The passes that learn what the method needs of the graph, and that count the tables of a grouping.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64};

use super::grouping::{Grouping, Label, NO_GROUP};
use super::nest::{DegreeClasses, Grid, Level, Nest};
use super::plan::batch_edges;
use crate::base::{Result, Side, Sides};
use crate::engine::Engine;
use crate::objective::{Logs, QuickSums};
use crate::scratch::arrays;
use crate::store::Block;

/// What holds whatever the groups.
pub struct Survey {
    /// What a stored weight of 1 counts.
    pub unit: u64,
    /// Where each batch of nodes starts, and where the last one ends.
    pub batches: Sides<Vec<usize>>,
    classes: Arc<Sides<DegreeClasses>>,
    describes_degrees: bool,
}

impl Survey {
    pub fn take(engine: &Engine, unit: u64, describes_degrees: bool) -> Result<Survey> {
        let classes = Sides::try_from_fn(|side| {
            let degrees = if describes_degrees { engine.measure_lists(side, Block::strength)? } else { Vec::new() };
            Ok(DegreeClasses::of(degrees.into_iter().map(|degree| degree * unit)))
        })?;
        let batch = batch_edges(engine.edges());
        let batches = Sides::try_from_fn(|side| {
            let mut bounds = vec![0];
            let mut edges = 0;
            for (list, end) in engine.measure_lists(side, |_, edges| edges.len() as u64)?.into_iter().zip(1..) {
                edges += list + 2;
                if edges >= batch || end == engine.nodes(side) {
                    bounds.push(end);
                    edges = 0;
                }
            }
            Ok(bounds)
        })?;
        Ok(Survey { unit, batches, classes: Arc::new(classes), describes_degrees })
    }

    pub fn count(&self, engine: &Engine, grouping: &Grouping) -> Result<Nest> {
        let weights = self.weights(engine, grouping)?;
        let sizes = Sides::from_fn(|side| {
            let mut sizes = vec![0; grouping.groups(side)];
            let grouped = grouping.labels[side].iter().filter(|&&label| label != NO_GROUP);
            grouped.for_each(|&label| sizes[usize::from(label)] += 1);
            sizes
        });
        let mut masses = Sides { red: Vec::new(), blue: vec![0; weights.width()] };
        for row in weights.rows() {
            masses.red.push(row.iter().sum());
            masses.blue.iter_mut().zip(row).for_each(|(mass, weight)| *mass += weight);
        }
        let mut nest = Nest {
            side: Side::Red,
            levels: vec![Level::new(weights, sizes)],
            masses,
            alike: Sides::try_from_fn(|side| self.alike(engine, grouping, side))?,
            classes: self.classes.clone(),
            describes_degrees: self.describes_degrees,
            logs: Logs::default(),
            sums: QuickSums::default(),
        };
        nest.regroup(0, &grouping.ancestry);
        Ok(nest)
    }

    fn weights(&self, engine: &Engine, grouping: &Grouping) -> Result<Grid<u64>> {
        let labels = &grouping.labels;
        let width = grouping.groups(Side::Blue);
        let mut weights = Grid::<u64>::zeroed(grouping.groups(Side::Red), width);
        let cells: &[AtomicU64] = arrays::atomic(&mut weights.cells);
        engine.scan(Side::Red).all(|far_groups: &mut Vec<Label>, block, _| {
            look_up(&labels.blue, block, far_groups);
            for (node, edges) in block.rows() {
                for edge in edges {
                    let cell = usize::from(labels.red[node]) * width + usize::from(far_groups[edge]);
                    cells[cell].fetch_add(block.weight(edge) * self.unit, Relaxed);
                }
            }
            Ok(())
        })?;
        Ok(weights)
    }

    fn alike(&self, engine: &Engine, grouping: &Grouping, side: Side) -> Result<Grid<u32>> {
        let classes = &self.classes[side];
        let width = grouping.groups(side);
        let mut alike = Grid::zeroed(classes.count(), width);
        let cells: &[AtomicU32] = arrays::atomic(&mut alike.cells);
        if !cells.is_empty() {
            engine.scan(side).with_whole_lists().all(|(): &mut (), block, _| {
                for (node, edges) in block.rows() {
                    if let Some(class) = classes.class(block.strength(edges) * self.unit) {
                        cells[class as usize * width + usize::from(grouping.labels[side][node])].fetch_add(1, Relaxed);
                    }
                }
                Ok(())
            })?;
        }
        Ok(alike)
    }
}

/// The label at the far end of each edge. In a loop of their own, the cache misses overlap.
#[inline(always)]
pub fn look_up(labels: &[Label], block: &Block, far_groups: &mut Vec<Label>) {
    far_groups.clear();
    far_groups.extend(block.neighbours.iter().map(|&neighbour| labels[neighbour as usize]));
}
