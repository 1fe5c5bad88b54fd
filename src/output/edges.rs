//! A store's edges as a table, by red node and then by blue node.
//!
//! Red names stream. Blue names are needed in any order, so they are decoded first, and wait in a
//! temporary file where the budget has no room for them.

use super::file::{Output, Whole};
use super::parquet::Kind;
use super::table::{Rows, Style, Table};
use crate::base::quoting::GUARDED_TITLES;
use crate::base::{GraphKind, Result, Side, Sides};
use crate::engine::{DistanceReader, FinalDistances};
use crate::quality::Selection;
use crate::runtime::Runtime;
use crate::scratch::{Blob, Spill, arrays};
use crate::store::{BLOCK_EDGES, Block, BlockCodec, BlockSource, NameCursor, Store};

/// Shard blocks between two releases of their pages.
const MAPPED_BLOCKS: usize = 64;
/// A thread's text, and the pages that it has mapped.
const THREAD_BYTES: u64 = 12 * crate::base::MIB;
/// Shard blocks in a row group of Parquet, and what its names, their dictionaries and its pages take.
const GROUP_BLOCKS: usize = 16;
const GROUP_BYTES: u64 = 32 * crate::base::MIB;

/// Of a thread's bytes, the names of its part may take one in this many.
const BYTES_PER_NAME_BYTE: u64 = 3;

/// The blue names, in groups of equal number.
struct BlueNames {
    /// A group has two to this power of them.
    group_bits: u32,
    groups: Vec<Blob<u8>>,
    /// Where each name ends in its group.
    ends: Vec<u32>,
}

impl BlueNames {
    const GROUP_BYTES: usize = 2 << 20;
    const LARGEST_GROUP: usize = 1 << 14;

    fn decode(store: &Store, longest: usize, allowance: u64, runtime: &Runtime) -> Result<Self> {
        let group_bits = (Self::GROUP_BYTES / longest).min(Self::LARGEST_GROUP).ilog2();
        let mut ends = arrays::zeroed(store.names.blue.len());
        let spill = Spill::new(runtime.temp_dir(), allowance);
        let groups = runtime.map(
            ends.chunks_mut(1 << group_bits).enumerate(),
            |(names, text): &mut (NameCursor, Vec<u8>), (group, ends)| {
                for (node, end) in (group << group_bits..).zip(ends) {
                    text.extend_from_slice(names.get(&store.names.blue, node)?);
                    *end = text.len() as u32;
                }
                spill.keep(text)
            },
        )?;
        Ok(BlueNames { group_bits, groups, ends })
    }

    fn get<'a>(&'a self, node: usize, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        let start = if node.trailing_zeros() >= self.group_bits { 0 } else { self.ends[node - 1] };
        self.groups[node >> self.group_bits].slice(start as usize..self.ends[node] as usize, buffer)
    }
}

/// With as many threads as have room beside the bytes that the caller has `held`.
pub(super) fn threads_within_budget(held: u64, runtime: &Runtime) -> Result<Runtime> {
    let spare = runtime.reserve(held + THREAD_BYTES, "writing the edges")?;
    Ok(runtime.at_most(1 + (spare / THREAD_BYTES) as usize))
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

/// The columns of a list of edges. Tab-separated text has no header, and that of CSV tells the
/// reader that formulas are guarded.
fn edge_columns(style: Style, kind: GraphKind, is_weighted: bool) -> Vec<(&'static str, Kind)> {
    let titles = match style {
        Style::Tsv => return Vec::new(),
        Style::Csv => GUARDED_TITLES[usize::from(kind.is_one_mode())],
        Style::Parquet if kind.is_one_mode() => ["source", "target"],
        Style::Parquet => ["red", "blue"],
    };
    titles.map(|title| (title, Kind::Text)).into_iter().chain(is_weighted.then_some(("weight", Kind::Real))).collect()
}

pub(crate) fn write_edges(
    store: &Store,
    selection: &Selection,
    style: Style,
    output: Output,
    runtime: &Runtime,
) -> Result<()> {
    let manifest = &store.manifest;
    let columns = edge_columns(style, store.kind(), store.manifest.weighted);
    write_with(store, selection, 0, (style, &columns), output, runtime, |(): &mut (), _, weight, rows| {
        if manifest.weighted {
            rows.weight(weight, manifest.unit);
        }
        Ok(())
    })
}

/// `held` is the memory that the caller has in use.
pub(crate) fn write_distances(
    store: &Store,
    distances: &FinalDistances,
    held: u64,
    output: Output,
    runtime: &Runtime,
) -> Result<()> {
    let columns = [("red", Kind::Text), ("blue", Kind::Text), ("distance", Kind::Real)];
    write_with(
        store,
        &Selection::default(),
        held,
        (Style::of(&output), &columns),
        output,
        runtime,
        |reader: &mut DistanceReader, [red, blue], _, rows| {
            distances.get(reader, red, blue).map(|distance| rows.real(distance))
        },
    )
}

/// For a generated graph, whose numbered parts threads `draw`.
pub(crate) fn write_pairs(
    parts: usize,
    draw: impl Fn(usize, &mut Vec<(u32, u32)>) + Sync,
    output: Output,
    runtime: &Runtime,
) -> Result<Whole> {
    let columns = edge_columns(Style::of(&output), GraphKind::Bipartite, false);
    let mut table = Table::new(output, &columns, runtime)?;
    table.write_parts(parts, |pairs: &mut Vec<_>, part, rows| {
        draw(part, pairs);
        runtime.progress.count_edges(pairs.len() as u64);
        for (red, blue) in pairs.drain(..) {
            [red, blue].into_iter().for_each(|name| rows.word(itoa::Buffer::new().format(name)));
            rows.end();
        }
        Ok(())
    })?;
    table.close()
}

/// Writes each selected edge's two names, and then lets `add_columns` see its ends and its weight.
fn write_with<S: Default + Send>(
    store: &Store,
    selection: &Selection,
    held: u64,
    (style, columns): (Style, &[(&str, Kind)]),
    output: Output,
    runtime: &Runtime,
    add_columns: impl Fn(&mut S, [usize; 2], u64, &mut Rows) -> Result<()> + Sync,
) -> Result<()> {
    let (most_blocks, thread_bytes) = part_size(style);
    let spare = runtime.reserve(held + selection.bytes() + edge_list_bytes(store, style), "writing the edges")?;
    let runtime =
        &runtime.beside(output.folder().unwrap_or(runtime.temp_dir())).at_most(1 + (spare / 2 / thread_bytes) as usize);
    let mut table = Table::with_style(style, output, columns, runtime)?;
    let longest = Sides::try_from_fn(|side| store.names[side].longest(runtime))?;
    let blue_names = BlueNames::decode(store, longest.blue, spare / 2, runtime)?;
    // A part is some whole blocks or, where names are long, a slice of one.
    let part_edges = (thread_bytes / BYTES_PER_NAME_BYTE) as usize / (longest.red + longest.blue);
    let part_blocks = (part_edges / BLOCK_EDGES).clamp(1, most_blocks);
    let slices = BLOCK_EDGES.div_ceil(part_edges);
    let blocks = store.rows.red.blocks();
    type Reader = (BlockCodec, Block, NameCursor, Vec<u8>);
    table.write_parts(
        blocks.div_ceil(part_blocks) * slices,
        |((codec, block, red_names, buffer), state): &mut (Reader, S), part, rows| {
            let slice = part % slices * part_edges..(part % slices + 1) * part_edges;
            for number in (part / slices * part_blocks..blocks).take(part_blocks) {
                read_red_block(store, number, codec, block, runtime)?;
                let lists =
                    block.rows().map(|(red, edges)| (red, edges.start.max(slice.start)..edges.end.min(slice.end)));
                for (red, edges) in lists.filter(|(red, edges)| !edges.is_empty() && selection.has(Side::Red, *red)) {
                    let red_name = red_names.get(&store.names.red, red)?;
                    let edges = edges.map(|edge| (block.neighbours[edge] as usize, block.weight(edge)));
                    for (blue, weight) in edges.filter(|&(blue, _)| selection.has_far_end(blue)) {
                        rows.name(red_name);
                        rows.name(blue_names.get(blue, buffer)?);
                        add_columns(state, [red, blue], weight, rows)?;
                        rows.end();
                    }
                }
            }
            Ok(())
        },
    )?;
    table.finish()
}

/// The most blocks in a part, and what a thread takes for it.
fn part_size(style: Style) -> (usize, u64) {
    if style == Style::Parquet { (GROUP_BLOCKS, GROUP_BYTES) } else { (1, THREAD_BYTES) }
}

/// The least that writing the edges takes.
pub(crate) fn edge_list_bytes(store: &Store, style: Style) -> u64 {
    4 * store.names.blue.len() as u64 + part_size(style).1
}
