//! Any node's neighbours, for methods that walk the graph in no order, and the memory that they may add.
//!
//! Nodes have one numbering here: the leading side's first, then the other's. The lists are
//! unpacked into memory if they take at most half of what is spare, and else read from a temporary file.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use super::column::{Column, Draft};
use super::{Classes, Engine};
use crate::error::Result;
use crate::memory;
use crate::side::Side;

enum Place {
    Memory(Vec<u32>),
    Disk(Column<u32>),
}

pub(crate) struct Neighbours {
    /// The number of nodes on the leading side.
    pub leading: u32,
    offsets: Vec<u64>,
    place: Place,
    /// What is left of the budget.
    pub spare: u64,
}

impl Neighbours {
    pub const NODE_BYTES: u64 = 16;

    pub fn unpack(engine: &Engine, first: Side) -> Result<Neighbours> {
        let (edges, leading) = (engine.edges(), engine.nodes(first) as u32);
        let starts = Classes::of_single_nodes(engine)?.into_offsets();
        let later = starts[first.other()][1..].iter().map(|start| edges + start);
        let offsets: Vec<u64> = starts[first].iter().copied().chain(later).collect();
        drop(starts);
        let fill = |write: &(dyn Fn(usize, &[u32]) -> Result<()> + Sync)| {
            [(first, 0, leading), (first.other(), leading, 0)].into_iter().try_for_each(|(side, own, far)| {
                let filled = engine.scan(side).all(|(list, written): &mut (Vec<u32>, usize), block, continues| {
                    list.clear();
                    list.extend(block.neighbours.iter().map(|neighbour| far + neighbour));
                    let start = offsets[(own + block.first_node) as usize] as usize + *written;
                    *written = if continues { *written + list.len() } else { 0 };
                    write(start, list)
                });
                filled.map(drop)
            })
        };
        let (place, spare) = if 8 * edges <= engine.window / 2 {
            let mut all: Vec<u32> = memory::zeroed(2 * edges as usize);
            let shared: &[AtomicU32] = memory::atomic(&mut all);
            fill(&|start, list| {
                shared[start..].iter().zip(list).for_each(|(place, &neighbour)| place.store(neighbour, Relaxed));
                Ok(())
            })?;
            (Place::Memory(all), engine.window - 8 * edges)
        } else {
            let folder = engine.runtime.writable_temp_dir();
            crate::disk::check_room(&folder, 8 * edges, "unpacking the neighbour lists", "--temp-dir")?;
            let draft = Draft::create(2 * edges as usize, &folder)?;
            fill(&|start, list| draft.write(start, list))?;
            (Place::Disk(draft.map()?), engine.window)
        };
        Ok(Neighbours { leading, offsets, place, spare })
    }

    pub fn nodes(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline]
    pub fn degree(&self, node: u32) -> u32 {
        (self.offsets[node as usize + 1] - self.offsets[node as usize]) as u32
    }

    /// In ascending order, through `buffer` if they have to be read.
    #[inline]
    pub fn of<'a>(&'a self, node: u32, buffer: &'a mut Vec<u32>) -> Result<&'a [u32]> {
        let edges = self.offsets[node as usize] as usize..self.offsets[node as usize + 1] as usize;
        match &self.place {
            Place::Memory(all) => Ok(&all[edges]),
            Place::Disk(all) => all.read(edges, buffer).map(|()| &buffer[..]),
        }
    }
}

/// Memory for what a method finds, whose size is not known beforehand.
pub(crate) struct Allowance(AtomicU64);

impl Allowance {
    pub fn new(bytes: u64) -> Self {
        Allowance(bytes.into())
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
