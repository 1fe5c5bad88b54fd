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
use crate::store::{Block, BlockCodec, BlockSource, NameCursor, Store};

/// Shard blocks between two releases of their pages.
const MAPPED_BLOCKS: usize = 64;
/// A thread's text, and the pages that it has mapped.
pub(super) const THREAD_BYTES: u64 = 12 * memory::MIB;

/// The blue names, as they are to be written, in groups of [`BlueNames::GROUP`].
struct BlueNames {
    groups: Vec<Blob<u8>>,
    /// Where each name ends in its group.
    ends: Vec<u32>,
}

impl BlueNames {
    const GROUP: usize = 1 << 14;

    fn decode(store: &Store, spell: fn(&[u8], &mut Vec<u8>), allowance: u64, runtime: &Runtime) -> Result<Self> {
        let mut ends = memory::zeroed(store.nodes(Side::Blue));
        let spill = Spill::new(runtime.temp_dir(), allowance);
        let groups = runtime.map(
            ends.chunks_mut(Self::GROUP).enumerate(),
            |(names, text): &mut (NameCursor, Vec<u8>), (group, ends)| {
                for (node, end) in (group * Self::GROUP..).zip(ends) {
                    spell(names.get(&store.names.blue, node)?, text);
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

pub(super) fn read_red_block(
    store: &Store,
    number: usize,
    codec: &mut BlockCodec,
    block: &mut Block,
    runtime: &Runtime,
) -> Result<()> {
    store.rows.red.read(number, codec, block)?;
    if number.is_multiple_of(MAPPED_BLOCKS) {
        store.rows.red.release(number.saturating_sub(2 * MAPPED_BLOCKS)..number);
    }
    runtime.progress.count_edges(block.neighbours.len() as u64);
    Ok(())
}

/// The edges with their names, within the budget.
pub(super) struct NamedEdges<'a> {
    store: &'a Store,
    blue_names: BlueNames,
    /// With no more threads than there is room for.
    pub runtime: Runtime,
}

#[derive(Default)]
pub(super) struct EdgeReader(BlockCodec, Block, NameCursor);

impl<'a> NamedEdges<'a> {
    /// `held` is the memory that the caller has in use, and `spell` writes a blue name.
    pub fn new(
        store: &'a Store,
        held: u64,
        thread_bytes: u64,
        spell: fn(&[u8], &mut Vec<u8>),
        output: &Output,
        runtime: &Runtime,
    ) -> Result<Self> {
        runtime.progress.phase("writing");
        let spare = runtime.reserve(held + 4 * store.nodes(Side::Blue) as u64 + thread_bytes, "writing the edges")?;
        let runtime = runtime
            .beside(output.folder().unwrap_or(runtime.temp_dir()))
            .at_most(1 + (spare / 2 / thread_bytes) as usize);
        Ok(NamedEdges { store, blue_names: BlueNames::decode(store, spell, spare / 2, &runtime)?, runtime })
    }

    /// Gives each edge of a block of red lists: the red node and its name, the blue node, and the weight.
    #[inline]
    pub fn visit(
        &self,
        reader: &mut EdgeReader,
        number: usize,
        mut visit: impl FnMut(usize, &[u8], usize, u64) -> Result<()>,
    ) -> Result<()> {
        let EdgeReader(codec, block, red_names) = reader;
        read_red_block(self.store, number, codec, block, &self.runtime)?;
        for (red, mut edges) in block.rows() {
            let name = red_names.get(&self.store.names.red, red)?;
            edges.try_for_each(|edge| visit(red, name, block.neighbours[edge] as usize, block.weight(edge)))?;
        }
        Ok(())
    }

    #[inline]
    pub fn append_blue(&self, node: usize, text: &mut Vec<u8>) -> Result<()> {
        self.blue_names.append_to(node, text)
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
    let edges =
        NamedEdges::new(store, held, THREAD_BYTES, |name, text| write_field(name, false, text), &output, runtime)?;
    output.write_parts(
        store.rows.red.blocks(),
        &edges.runtime,
        |(reader, state): &mut (EdgeReader, S), block, text| {
            edges.visit(reader, block, |red, red_name, blue, weight| {
                write_field(red_name, true, text);
                text.push(b'\t');
                edges.append_blue(blue, text)?;
                add_columns(state, [red, blue], weight, text)?;
                text.push(b'\n');
                Ok(())
            })
        },
    )?;
    output.finish()
}
