//! Tables, whose shape and columns have to be worked out: edge lists, matrices, adjacency lists and baskets.
//!
//! Every format shows its table as a [`Preview`]. `profile.rs` says what each column holds, `choice.rs` picks some,
//! and `verdict.rs` accepts or refuses them.

mod account;
mod adjacency;
mod attributes;
mod baskets;
mod choice;
mod columns;
mod detection;
mod edge_list;
mod header;
mod labels;
mod layout;
mod lists;
mod matrix;
mod preview;
mod profile;
mod sample;
mod shape;
mod splitting;
mod titles;
mod totals;
mod typed;
mod verdict;

pub(super) use columns::{Columns, Key};
pub(super) use labels::{MatrixColumns, RowFate};
pub(super) use layout::Layout;
pub(super) use preview::{Kind, PREVIEW_COLUMNS, PREVIEW_ROWS, Preview};
pub(super) use sample::{Row, Sample};
pub(super) use typed::Plan;

use super::text::Chunker;
use super::{EdgeSink, Format, InputOptions, Reading};
use crate::base::Result;

/// `splitting` says how the lines are split into fields.
pub(super) fn read(
    mut chunks: Chunker,
    splitting: &InputOptions,
    reading: &mut Reading,
    sinks: &mut [impl EdgeSink],
) -> Result<()> {
    let mut sample = Sample::take(&mut chunks, splitting, reading.last_layout.as_ref().map(|last| &last.dialect))?;
    if sample.rows.is_empty() {
        return Ok(());
    }
    let holds_lists = matches!(reading.options.format, Some(Format::Adjacency | Format::Baskets));
    if holds_lists && reading.options.header.is_none() && header::has_serial_titles(&sample.rows[0], &sample.rows[1..])
    {
        reading.warn(
            chunks.name(),
            "the first row is read as names, but may be a header (--header or --no-header settles it)",
        );
    }
    if matches!(reading.options.format, None | Some(Format::Matrix)) && reading.options.blue_column.is_none() {
        sample.read_marks_as_numbers(reading.options.format.is_some());
    }
    match reading.options.format {
        Some(Format::Adjacency) => adjacency::read(chunks, &sample, reading, sinks),
        Some(Format::Baskets) => baskets::read(chunks, &sample, reading, sinks),
        Some(Format::Matrix) => matrix::read(chunks, &sample, reading, sinks),
        None if sample.has_marks || shape::is_matrix(&sample, &chunks, reading)? => {
            matrix::read(chunks, &sample, reading, sinks)
        }
        _ => {
            let layout = Layout::detect(&mut chunks, &sample, reading)?;
            edge_list::read(chunks, &layout, reading, sinks)?;
            reading.last_layout = Some(layout);
            Ok(())
        }
    }
}
