//! One row for each node, with its role.

use super::Output;
use super::parquet::Kind;
use super::table::{Rows, Table};
use crate::base::{NONE, Result, Sides};
use crate::engine::Engine;
use crate::quality::{RoleScratch, Roles};
use crate::store::{NameCodec, NameList, Store};

/// What the communities are called.
#[derive(Clone, Copy)]
pub(crate) enum Naming<'a> {
    /// Empty if they are their labels.
    Numbers(&'a [u32]),
    Names(&'a NameList),
}

impl Naming<'_> {
    fn kind(self) -> Kind {
        if matches!(self, Naming::Names(_)) { Kind::Text } else { Kind::OptionalCount }
    }

    #[inline]
    fn write(self, label: u32, rows: &mut Rows) {
        let label = Some(label).filter(|&label| label != NONE);
        match self {
            Naming::Numbers(numbers) => {
                rows.optional_count(label.map(|label| numbers.get(label as usize).copied().unwrap_or(label)))
            }
            Naming::Names(names) => {
                label.map(|label| rows.name(names.get(label as usize))).unwrap_or_else(|| rows.word(""))
            }
        }
    }
}

/// Each node with an edge has a label below `count`.
pub(crate) fn write_nodes(
    store: &Store,
    (labels, count): (&Sides<Vec<u32>>, usize),
    naming: Naming,
    is_one_sided: bool,
    engine: &Engine,
    output: Output,
) -> Result<()> {
    let columns = [
        ("side", Kind::Text),
        ("node", Kind::Text),
        ("community", naming.kind()),
        ("weight", Kind::Real),
        ("share", Kind::Real),
        ("second_community", naming.kind()),
        ("second_share", Kind::Real),
        ("participation", Kind::Real),
        ("within_z", Kind::Real),
    ];
    let mut table = Table::new(output, &columns[store.kind().is_one_mode().into()..], engine.runtime())?;
    for &side in engine.sides() {
        let roles = Roles::new(engine, labels, count, side, is_one_sided)?;
        let names = &store.names[side];
        table.write_parts(names.blocks(), |scratch: &mut (NameCodec, NameList, RoleScratch), block, rows| {
            let (codec, list, scratch) = scratch;
            let first_node = names.read(block, codec, list)?;
            for (node, name) in (first_node..).zip(list.iter()) {
                let role = roles.of(node, scratch)?;
                rows.side(store.kind(), side);
                rows.name(name);
                naming.write(labels[side][node], rows);
                rows.weight(role.weight, store.manifest.unit);
                rows.rounded(role.share);
                naming.write(role.second, rows);
                [role.second_share, role.participation, role.within_z].into_iter().for_each(|real| rows.rounded(real));
                rows.end();
            }
            Ok(())
        })?;
    }
    table.finish()
}
