//! Membership files: one row for each node, red before blue, in ID order.

use super::{Output, write_number};
use crate::error::Result;
use crate::input::write_field;
use crate::runtime::Runtime;
use crate::side::{Side, Sides};
use crate::store::{NameCodec, NameList, Store};

pub(crate) const MEMBERSHIP_HEADER: &str = "side\tnode\tcommunity";
/// Blocks of names in one write.
const PART_BLOCKS: usize = 4;

pub(crate) fn write_membership(
    store: &Store,
    labels: &Sides<Vec<u32>>,
    mut output: Output,
    runtime: &Runtime,
) -> Result<()> {
    runtime.progress.phase("writing");
    output.write_text(&format!("{MEMBERSHIP_HEADER}\n"), runtime)?;
    for side in Side::BOTH {
        let (names, start) = (&store.names[side], format!("{side}\t"));
        output.write_parts(
            names.blocks().div_ceil(PART_BLOCKS),
            runtime,
            |(codec, list): &mut (NameCodec, NameList), part, text| {
                for block in (part * PART_BLOCKS..names.blocks()).take(PART_BLOCKS) {
                    let first_node = names.read(block, codec, list)?;
                    for (name, &label) in list.iter().zip(&labels[side][first_node..]) {
                        text.extend_from_slice(start.as_bytes());
                        write_field(name, false, text);
                        text.push(b'\t');
                        write_number(label, b'\n', text);
                    }
                }
                Ok(())
            },
        )?;
    }
    output.finish()
}
