//! Any node's neighbours, for methods that walk the graph in no order, and the memory that they may add.
//!
//! Nodes have one numbering here: the leading side's first, then the other's. The lists are
//! unpacked into memory if they take at most half of what is spare, and else read from a temporary file.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64};

use crate::base::{Result, Side};
use crate::engine::{Classes, Engine};
use crate::scratch::{Draft, arrays};
use crate::store::Block;

enum Place {
    Memory(Vec<u32>),
    Disk(Draft<u32>),
}

pub(crate) struct Neighbours {
    /// The number of nodes on the leading side.
    pub leading: u32,
    first: Side,
    offsets: Vec<u64>,
    place: Place,
    /// What is left of the budget.
    pub spare: u64,
}

/// Visits the blocks of both sides, each with the place of its first edge and the number of the far side's first node.
fn for_blocks(
    engine: &Engine,
    first: Side,
    offsets: &[u64],
    visit: impl Fn(usize, &Block, u32) -> Result<()> + Sync,
) -> Result<()> {
    let leading = engine.nodes(first) as u32;
    [(first, 0, leading), (first.other(), leading, 0)].into_iter().try_for_each(|(side, own, far)| {
        let scanned = engine.scan(side).all(|done: &mut usize, block, continues| {
            let start = offsets[(own + block.first_node) as usize] as usize + *done;
            *done = if continues { *done + block.neighbours.len() } else { 0 };
            visit(start, block, far)
        });
        scanned.map(drop)
    })
}

/// A file with an item for each edge of both sides.
fn draft<T: bytemuck::Pod>(engine: &Engine) -> Result<Draft<T>> {
    let folder = engine.runtime.writable_temp_dir();
    let items = 2 * engine.edges() as usize;
    crate::system::disk::check_room(&folder, (items * size_of::<T>()) as u64, "the state of the edges", "--temp-dir")?;
    Draft::create(items, &folder)
}

impl Neighbours {
    pub const NODE_BYTES: u64 = 16;

    pub fn unpack(engine: &Engine, first: Side) -> Result<Neighbours> {
        engine.runtime.progress.phase("unpacking the lists");
        let edges = engine.edges();
        let leading = engine.nodes(first) as u32;
        let starts = Classes::of_single_nodes(engine)?.into_offsets();
        let later = starts[first.other()][1..].iter().map(|start| edges + start);
        let offsets: Vec<u64> = starts[first].iter().copied().chain(later).collect();
        drop(starts);
        let fill = |write: &(dyn Fn(usize, &[u32]) -> Result<()> + Sync)| {
            for_blocks(engine, first, &offsets, |start, block, far| {
                write(start, &Vec::from_iter(block.neighbours.iter().map(|id| far + id)))
            })
        };
        let (place, spare) = if 8 * edges <= engine.window / 2 {
            let mut all: Vec<u32> = arrays::zeroed(2 * edges as usize);
            let shared: &[AtomicU32] = arrays::atomic(&mut all);
            fill(&|start, list| {
                shared[start..].iter().zip(list).for_each(|(place, &neighbour)| place.store(neighbour, Relaxed));
                Ok(())
            })?;
            (Place::Memory(all), engine.window - 8 * edges)
        } else {
            let draft = draft(engine)?;
            fill(&|start, list| draft.write(start, list))?;
            (Place::Disk(draft), engine.window)
        };
        Ok(Neighbours { leading, first, offsets, place, spare })
    }

    pub fn nodes(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline]
    pub fn degree(&self, node: u32) -> u32 {
        (self.offsets[node as usize + 1] - self.offsets[node as usize]) as u32
    }

    #[inline]
    pub fn edges_of(&self, node: u32) -> Range<usize> {
        self.offsets[node as usize] as usize..self.offsets[node as usize + 1] as usize
    }

    /// The paths of two edges whose middle node has at most `degree`.
    pub fn wedges(&self, degree: u32) -> u64 {
        let degrees =
            (0..self.nodes() as u32).map(|node| self.degree(node)).filter(|&own| own <= degree).map(u64::from);
        degrees.fold(0, |wedges, degree| wedges.saturating_add(degree * degree.saturating_sub(1) / 2))
    }

    /// As [`Neighbours::of`], for a caller that holds several lists at once.
    #[inline]
    pub fn list(&self, node: u32) -> Result<Cow<'_, [u32]>> {
        let mut buffer = Vec::new();
        match &self.place {
            Place::Memory(all) => Ok(all[self.edges_of(node)].into()),
            Place::Disk(all) => all.read(self.edges_of(node), &mut buffer).map(|()| buffer.into()),
        }
    }

    /// In ascending order, through `buffer` if they have to be read.
    #[inline]
    pub fn of<'a>(&'a self, node: u32, buffer: &'a mut Vec<u32>) -> Result<&'a [u32]> {
        let edges = self.edges_of(node);
        match &self.place {
            Place::Memory(all) => Ok(&all[edges]),
            Place::Disk(all) => all.read(edges, buffer).map(|()| &buffer[..]),
        }
    }
}

/// A number for each edge of the [`Neighbours`], at the same places.
pub(crate) struct EdgeNumbers(Numbers);

enum Numbers {
    Memory(Vec<AtomicU64>),
    Disk(Draft<f64>),
}

impl EdgeNumbers {
    /// They stay in memory if they take at most half of what `graph` has to spare.
    pub fn new(graph: &mut Neighbours, engine: &Engine) -> Result<Self> {
        if 16 * engine.edges() > graph.spare / 2 {
            return draft(engine).map(|draft| EdgeNumbers(Numbers::Disk(draft)));
        }
        graph.spare -= 16 * engine.edges();
        Ok(EdgeNumbers(Numbers::Memory(arrays::collect((0..2 * engine.edges() as usize).map(|_| 0.into())))))
    }

    /// `None` if every weight is 1.
    pub fn of_weights(graph: &mut Neighbours, engine: &Engine) -> Result<Option<Self>> {
        let Some(weights) = engine.has_weights().then(|| Self::new(graph, engine)).transpose()? else {
            return Ok(None);
        };
        for_blocks(engine, graph.first, &graph.offsets, |start, block, _| {
            let values: Vec<f64> = (0..block.neighbours.len()).map(|edge| block.weight(edge) as f64).collect();
            weights.write(start..start + values.len(), &values)
        })?;
        Ok(Some(weights))
    }

    pub fn write(&self, edges: Range<usize>, values: &[f64]) -> Result<()> {
        match &self.0 {
            Numbers::Memory(all) => {
                all[edges].iter().zip(values).for_each(|(place, value)| place.store(value.to_bits(), Relaxed))
            }
            Numbers::Disk(file) => file.write(edges.start, values)?,
        }
        Ok(())
    }

    pub fn read(&self, edges: Range<usize>) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        match &self.0 {
            Numbers::Memory(all) => values.extend(all[edges].iter().map(|place| f64::from_bits(place.load(Relaxed)))),
            Numbers::Disk(file) => file.read(edges, &mut values)?,
        }
        Ok(values)
    }
}

/// Memory for what a method finds, whose size is not known beforehand.
pub(crate) struct SpareMemory(AtomicU64);

impl SpareMemory {
    pub fn new(bytes: u64) -> Self {
        SpareMemory(bytes.into())
    }

    /// Says whether there was that much left.
    #[must_use]
    pub fn take(&self, bytes: u64) -> bool {
        self.0.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(bytes)).is_ok()
    }

    pub fn give_back(&self, bytes: u64) {
        self.0.fetch_add(bytes, Relaxed);
    }
}
