//! A store's edges as tab-separated text, by red node and then by blue node.
//!
//! Red names stream. Blue names are needed in any order, so they are decoded first, and wait in a
//! temporary file where the budget has no room for them.

use std::io::Write;

use super::Output;
use crate::engine::{DistanceReader, FinalDistances};
use crate::error::Result;
use crate::input::write_field;
use crate::memory;
use crate::runtime::Runtime;
use crate::side::Side;
use crate::spill::{Blob, Spill};
use crate::store::{Block, BlockCodec, BlockSource, NameCodec, NameList, Store};

/// Shard blocks between two releases of their pages.
const MAPPED_BLOCKS: usize = 64;
/// A thread's text, and the pages that it has mapped.
const THREAD_BYTES: u64 = 12 * memory::MIB;

/// The blue names, quoted where they need it, in groups of [`BlueNames::GROUP`].
struct BlueNames {
    groups: Vec<Blob<u8>>,
    /// Where each name ends in its group.
    ends: Vec<u32>,
}

impl BlueNames {
    const GROUP: usize = 1 << 14;

    fn decode(store: &Store, allowance: u64, runtime: &Runtime) -> Result<Self> {
        let mut ends = memory::zeroed(store.nodes(Side::Blue));
        let spill = Spill::new(runtime.temp_dir(), allowance);
        let groups = runtime.map(
            ends.chunks_mut(Self::GROUP).enumerate(),
            |(names, text): &mut (Cursor, Vec<u8>), (group, ends)| {
                for (node, end) in (group * Self::GROUP..).zip(ends) {
                    write_field(names.get(store, Side::Blue, node)?, false, text);
                    *end = text.len() as u32;
                }
                spill.keep(text)
            },
        )?;
        Ok(BlueNames { groups, ends })
    }

    fn append_to(&self, node: usize, text: &mut Vec<u8>) -> Result<()> {
        let start = if node.is_multiple_of(Self::GROUP) { 0 } else { self.ends[node - 1] };
        self.groups[node / Self::GROUP].append_to(start as usize..self.ends[node] as usize, text)
    }
}

/// Reads names that are asked for in ascending order.
#[derive(Default)]
struct Cursor {
    codec: NameCodec,
    list: NameList,
    first_node: usize,
}

impl Cursor {
    fn get(&mut self, store: &Store, side: Side, node: usize) -> Result<&[u8]> {
        if !(self.first_node..self.first_node + self.list.len()).contains(&node) {
            let names = &store.names[side];
            self.first_node = names.read(names.block_of(node), &mut self.codec, &mut self.list)?;
        }
        Ok(self.list.get(node - self.first_node))
    }
}

pub(crate) fn write_edges(store: &Store, output: Output, runtime: &Runtime) -> Result<()> {
    let manifest = &store.manifest;
    write_with(store, 0, output, runtime, |(): &mut (), _, weight, text| {
        if manifest.weighted {
            text.push(b'\t');
            manifest.unit.write(weight, text);
        }
        Ok(())
    })
}

/// `held` is the memory that the caller has in use.
pub(crate) fn write_distances(
    store: &Store,
    distances: &FinalDistances,
    held: u64,
    mut output: Output,
    runtime: &Runtime,
) -> Result<()> {
    output.write_text("red\tblue\tdistance\n", runtime)?;
    write_with(store, held, output, runtime, |reader: &mut DistanceReader, [red, blue], _, text| {
        write!(text, "\t{}", distances.get(reader, red, blue)?).expect("a vector accepts any bytes");
        Ok(())
    })
}

/// Writes each edge's two names, and then lets `add_columns` see its ends and its weight.
fn write_with<S: Default + Send>(
    store: &Store,
    held: u64,
    mut output: Output,
    runtime: &Runtime,
    add_columns: impl Fn(&mut S, [usize; 2], u64, &mut Vec<u8>) -> Result<()> + Sync,
) -> Result<()> {
    runtime.progress.phase("writing");
    let spare = runtime.reserve(held + 4 * store.nodes(Side::Blue) as u64 + THREAD_BYTES, "writing the edges")?;
    let runtime =
        &runtime.beside(output.folder().unwrap_or(runtime.temp_dir())).at_most(1 + (spare / 2 / THREAD_BYTES) as usize);
    let (blue_names, rows) = (BlueNames::decode(store, spare / 2, runtime)?, &store.rows.red);
    output.write_parts(
        rows.blocks(),
        runtime,
        |(codec, block, red_names, state): &mut (BlockCodec, Block, Cursor, S), number, text| {
            rows.read(number, codec, block)?;
            if number % MAPPED_BLOCKS == 0 {
                rows.release(number.saturating_sub(2 * MAPPED_BLOCKS)..number);
            }
            for (red, edges) in block.rows() {
                let red_name = red_names.get(store, Side::Red, red)?;
                for edge in edges {
                    write_field(red_name, true, text);
                    text.push(b'\t');
                    let blue = block.neighbours[edge] as usize;
                    blue_names.append_to(blue, text)?;
                    add_columns(state, [red, blue], block.weight(edge), text)?;
                    text.push(b'\n');
                }
            }
            runtime.progress.count_edges(block.neighbours.len() as u64);
            Ok(())
        },
    )?;
    output.finish()
}
