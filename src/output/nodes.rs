//! One row for each node, with its role.

use super::Output;
use super::naming::Naming;
use super::parquet::Kind;
use super::table::Table;
use crate::base::{Result, Sides};
use crate::engine::Engine;
use crate::quality::{RoleScratch, Roles};
use crate::store::{NameCodec, NameList, Store};

/// Each node with an edge has a label below `count`.
pub(crate) fn write_nodes(
    store: &Store,
    (labels, count): (&Sides<Vec<u32>>, usize),
    naming: Naming,
    is_one_sided: bool,
    confidence: Option<&Sides<Vec<f32>>>,
    engine: &Engine,
    output: Output,
) -> Result<()> {
    let columns = [
        ("side", Kind::Text),
        ("node", Kind::Text),
        ("community", naming.optional_kind()),
        ("weight", Kind::Real),
        ("share", Kind::Real),
        ("second_community", naming.optional_kind()),
        ("second_share", Kind::Real),
        ("participation", Kind::Real),
        ("within_z", Kind::Real),
    ];
    let columns = columns.into_iter().skip(store.kind().is_one_mode().into());
    let columns = Vec::from_iter(columns.chain(confidence.map(|_| ("confidence", Kind::Real))));
    let mut table = Table::new(output, &columns, engine.runtime())?;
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
                naming.write_optional(labels[side][node], rows);
                rows.weight(role.weight, store.manifest.unit);
                rows.rounded(role.share);
                naming.write_optional(role.second, rows);
                [role.second_share, role.participation, role.within_z].into_iter().for_each(|real| rows.rounded(real));
                confidence.inspect(|confidence| rows.rounded(confidence[side][node].into()));
                rows.end();
            }
            Ok(())
        })?;
    }
    table.finish()
}
