//! The edges between each red group and each blue one.

use super::Output;
use super::naming::Naming;
use super::parquet::Kind;
use super::table::Table;
use crate::base::{Result, Side, Sides};
use crate::engine::Engine;
use crate::quality::{Links, without_gaps};
use crate::store::Store;

/// `count` labels are in use.
pub(crate) fn write_links(
    store: &Store,
    labels: &Sides<Vec<u32>>,
    count: usize,
    naming: Naming,
    engine: &Engine,
    output: Output,
) -> Result<()> {
    let manifest = &store.manifest;
    let counts = [("red_community", naming.kind()), ("blue_community", naming.kind()), ("edges", Kind::Count)];
    let columns: Vec<_> = counts.into_iter().chain(manifest.weighted.then_some(("weight", Kind::Real))).collect();
    let mut table = Table::new(output, &columns, engine.runtime())?;
    let (labels, originals) = without_gaps(labels, count);
    let naming = naming.with_numbers(&originals);
    let row_of = |node: usize| labels.red[node];
    let column_of = |node: usize| labels.blue[node];
    Links { side: Side::Red, rows: count, columns: count, row_of, column_of }.for_each_part(engine, |links| {
        table.write(|rows| {
            for link in links {
                naming.write(link.row, rows);
                naming.write(link.column, rows);
                rows.count(link.edges);
                if manifest.weighted {
                    rows.weight(link.weight, manifest.unit);
                }
                rows.end();
            }
        })
    })?;
    table.finish()
}
