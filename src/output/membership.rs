//! Membership files: one row for each community of each node, red before blue, in ID order.

use super::{Output, write_number};
use crate::error::Result;
use crate::input::write_field;
use crate::quality::{Cover, Levels};
use crate::runtime::Runtime;
use crate::side::{Side, Sides};
use crate::store::{NameCodec, NameList, Store};

pub(crate) const MEMBERSHIP_HEADER: &str = "side\tnode\tcommunity";
/// Blocks of names in one write.
const PART_BLOCKS: usize = 4;

pub(crate) fn write_membership(
    store: &Store,
    Cover { labels, further }: Cover,
    levels: &Levels,
    mut output: Output,
    runtime: &Runtime,
) -> Result<()> {
    runtime.progress.phase("writing");
    let finer: String = (1..=levels.counts.len()).map(|level| format!("\tlevel_{level}")).collect();
    output.write_text(&format!("{MEMBERSHIP_HEADER}{finer}\n"), runtime)?;
    for side in Side::BOTH {
        let (names, start) = (&store.names[side], format!("{side}\t"));
        output.write_parts(
            names.blocks().div_ceil(PART_BLOCKS),
            runtime,
            |(codec, list): &mut (NameCodec, NameList), part, text| {
                for block in (part * PART_BLOCKS..names.blocks()).take(PART_BLOCKS) {
                    let first_node = names.read(block, codec, list)?;
                    for (node, name) in (first_node..).zip(list.iter()) {
                        let row = text.len();
                        text.extend_from_slice(start.as_bytes());
                        write_field(name, false, text);
                        text.push(b'\t');
                        let (side_and_name, mut label) = (row..text.len(), labels[side][node]);
                        for finer in levels.of(side, node) {
                            write_number(std::mem::replace(&mut label, finer), b'\t', text);
                        }
                        write_number(label, b'\n', text);
                        for label in further.of(side, node) {
                            text.extend_from_within(side_and_name.clone());
                            write_number(label, b'\n', text);
                        }
                    }
                }
                Ok(())
            },
        )?;
    }
    output.finish()
}

pub(crate) fn write_one_community(names: &Sides<Vec<Vec<u8>>>, mut output: Output, runtime: &Runtime) -> Result<()> {
    output.write_parts(1, runtime, |(): &mut (), _, text| {
        text.extend(format!("{MEMBERSHIP_HEADER}\n").bytes());
        for (side, name) in Side::BOTH.into_iter().flat_map(|side| names[side].iter().map(move |name| (side, name))) {
            text.extend(format!("{side}\t").bytes());
            write_field(name, false, text);
            text.extend(b"\t0\n");
        }
        Ok(())
    })?;
    output.finish()
}
