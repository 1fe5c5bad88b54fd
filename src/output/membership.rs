//! Membership files: one row for each community of each node, red before blue, in ID order.

use super::Output;
use super::naming::Naming;
use super::parquet::Kind;
use super::table::Table;
use crate::base::{Result, Side, Sides};
use crate::quality::{Cover, Levels};
use crate::runtime::Runtime;
use crate::store::{NameCodec, NameList, Store};

const COLUMNS: [(&str, Kind); 3] = [("side", Kind::Text), ("node", Kind::Text), ("community", Kind::Count)];
/// Blocks of names in one write.
const PART_BLOCKS: usize = 4;
const PART_NODES: u64 = 1 << 15;

pub(crate) fn write_membership(
    store: &Store,
    Cover { labels, extra }: Cover,
    naming: Naming,
    levels: &Levels,
    output: Output,
    runtime: &Runtime,
) -> Result<()> {
    let titles = levels.titles();
    let kind = store.kind();
    let columns = [COLUMNS[0], COLUMNS[1], ("community", naming.kind())].into_iter().skip(kind.is_one_mode().into());
    let columns: Vec<_> = columns.chain(titles.iter().map(|title| (&title[..], Kind::Count))).collect();
    let mut table = Table::new(output, &columns, runtime)?;
    for &side in kind.sides() {
        let names = &store.names[side];
        let word = if kind.is_one_mode() { "" } else { side.name() };
        let has_one_count = titles.is_empty() && naming.is_plain() && extra.0[side].is_empty();
        table.write_parts(
            names.blocks().div_ceil(PART_BLOCKS),
            |(codec, list): &mut (NameCodec, NameList), part, rows| {
                for block in (part * PART_BLOCKS..names.blocks()).take(PART_BLOCKS) {
                    let first_node = names.read(block, codec, list)?;
                    if has_one_count && rows.try_whole_block(word, list, &labels[side][first_node..]) {
                        continue;
                    }
                    for (node, name) in (first_node..).zip(list.iter()) {
                        std::iter::once(labels[side][node]).chain(extra.of(side, node)).for_each(|label| {
                            rows.side(kind, side);
                            rows.name(name);
                            naming.write(label, rows);
                            levels.of(side, node).for_each(|nested| rows.count(nested));
                            rows.end();
                        });
                    }
                }
                Ok(())
            },
        )?;
    }
    table.finish()
}

pub(crate) fn write_one_community(names: &Sides<Vec<Vec<u8>>>, output: Output, runtime: &Runtime) -> Result<()> {
    let mut table = Table::new(output, &COLUMNS, runtime)?;
    table.write(|rows| {
        for (side, name) in Side::BOTH.into_iter().flat_map(|side| names[side].iter().map(move |name| (side, name))) {
            rows.word(side.name());
            rows.name(name);
            rows.count(0u32);
            rows.end();
        }
    })?;
    table.finish()
}

/// For a generated graph, where `member` gives the name and the group of each of a side's `nodes`.
pub(crate) fn write_groups(
    nodes: Sides<u64>,
    member: impl Fn(Side, u64) -> (u32, u32) + Sync,
    output: Output,
    runtime: &Runtime,
) -> Result<()> {
    let mut table = Table::new(output, &COLUMNS, runtime)?;
    for side in Side::BOTH {
        table.write_parts(nodes[side].div_ceil(PART_NODES) as usize, |(): &mut (), part, rows| {
            for index in (part as u64 * PART_NODES..nodes[side]).take(PART_NODES as usize) {
                let (name, group) = member(side, index);
                rows.word(side.name());
                rows.word(itoa::Buffer::new().format(name));
                rows.count(group);
                rows.end();
            }
            Ok(())
        })?;
    }
    table.finish()
}
