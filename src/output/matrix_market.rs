//! A store's edges as a Matrix Market matrix. Its rows and columns are the red and the blue nodes, in ID order.

use super::Output;
use super::edges::{read_red_block, threads_within_budget};
use crate::base::{GraphKind, Result, Side};
use crate::runtime::Runtime;
use crate::store::{Block, BlockCodec, BlockSource, Store};

pub(crate) fn write_matrix_market(store: &Store, mut output: Output, runtime: &Runtime) -> Result<()> {
    runtime.progress.phase("writing");
    let runtime = &threads_within_budget(0, runtime)?;
    let manifest = &store.manifest;
    let field = match manifest.weighted {
        false => "pattern",
        true if manifest.unit.exponent >= 0 && manifest.unit.value(manifest.total_weight) < 1e18 => "integer",
        true => "real",
    };
    let [rows, columns] = Side::BOTH.map(|side| store.names[side].len());
    let entries = manifest.edges;
    let is_symmetric = store.kind() == GraphKind::Undirected;
    let symmetry = if is_symmetric { "symmetric" } else { "general" };
    let nodes = if store.kind().is_one_mode() {
        "and columns are the nodes"
    } else {
        "are the red nodes and columns the blue ones"
    };
    let comment = format!("% Rows {nodes}, in the order of a membership file.");
    output.write_text(
        &format!("%%MatrixMarket matrix coordinate {field} {symmetry}\n{comment}\n{rows} {columns} {entries}\n"),
        runtime,
    )?;
    output.write_parts(
        store.rows.red.blocks(),
        runtime,
        |(codec, block): &mut (BlockCodec, Block), number, text| {
            read_red_block(store, number, codec, block, runtime)?;
            for (red, edge) in block.rows().flat_map(|(red, edges)| edges.map(move |edge| (red, edge))) {
                // A symmetric matrix lists its lower half.
                let far = block.neighbours[edge];
                let (row, column) = if is_symmetric { (far, red as u32) } else { (red as u32, far) };
                write_number(row + 1, b' ', text);
                write_number(column + 1, if manifest.weighted { b' ' } else { b'\n' }, text);
                if manifest.weighted {
                    manifest.unit.write(block.weight(edge), text);
                    text.push(b'\n');
                }
            }
            Ok(())
        },
    )?;
    output.finish()
}

#[inline]
fn write_number(number: u32, ending: u8, text: &mut Vec<u8>) {
    text.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
    text.push(ending);
}
