//! The nodes that moved, came and went between two results.

use super::Output;
use super::naming::Naming;
use super::parquet::Kind;
use super::table::Table;
use crate::base::{NONE, Result, Side};
use crate::membership::{Membership, Roster};
use crate::runtime::Runtime;
use crate::store::{NameCodec, NameList, Store};

/// `successors` has, for each old community, the new one that it goes on as.
pub(crate) fn write_changes(
    store: &Store,
    [old, new]: [&Membership; 2],
    successors: &[u32],
    output: Output,
    runtime: &Runtime,
) -> Result<()> {
    let kind = store.kind();
    let columns = ["side", "node", "change", "from", "to"].map(|title| (title, Kind::Text));
    let mut table = Table::new(output, &columns[kind.is_one_mode().into()..], runtime)?;
    for &side in kind.sides() {
        let names = &store.names[side];
        table.write_parts(names.blocks(), |(codec, list): &mut (NameCodec, NameList), block, rows| {
            for (node, name) in (names.read(block, codec, list)?..).zip(list.iter()) {
                let [from, to] = [old, new].map(|file| file.labels[side][node]);
                let change = match (from, to) {
                    (NONE, NONE) => continue,
                    (NONE, _) => "came",
                    (_, NONE) => "went",
                    _ if successors[from as usize] == to => continue,
                    _ => "moved",
                };
                rows.side(kind, side);
                rows.name(name);
                rows.word(change);
                Naming::with_names(0, &old.communities).write_optional(from, rows);
                Naming::with_names(0, &new.communities).write_optional(to, rows);
                rows.end();
            }
            Ok(())
        })?;
    }
    table.finish()
}

/// An edge from each node of these `rosters` to a node called 0. A store made from those has all their names, sorted.
pub(crate) fn write_names_as_edges(rosters: &[Roster], output: Output, runtime: &Runtime) -> Result<()> {
    let mut table = Table::new(output, &[("red", Kind::Text), ("blue", Kind::Text)], runtime)?;
    for roster in rosters {
        roster.in_batches(runtime, |side, names| {
            table.write(|rows| {
                for name in names.iter() {
                    let ends: [&[u8]; 2] = if side == Side::Red { [name, b"0"] } else { [b"0", name] };
                    ends.into_iter().for_each(|end| rows.name(end));
                    rows.end();
                }
            })
        })?;
    }
    table.finish()
}
