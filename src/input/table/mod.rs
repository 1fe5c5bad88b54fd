//! Delimited text, whose shape has to be worked out: edge lists, matrices and adjacency lists.

mod account;
mod adjacency;
mod attributes;
mod columns;
mod edge_list;
mod header;
mod layout;
mod matrix;
mod sample;
mod shape;
mod splitting;

pub(super) use columns::{Columns, is_index_title, times};
pub(super) use layout::Layout;
pub(super) use sample::Sample;

use super::text::Chunker;
use super::{EdgeSink, Format, Reading};
use crate::base::Result;

pub(super) fn is_usual_title(title: &[u8]) -> bool {
    header::is_title(title, 0, &[])
}

pub(super) fn read(mut chunks: Chunker, reading: &mut Reading, sinks: &mut [impl EdgeSink]) -> Result<()> {
    let sample = Sample::take(&mut chunks, reading.options, reading.last_layout.as_ref().map(|last| &last.dialect))?;
    if sample.rows.is_empty() {
        return Ok(());
    }
    match reading.options.format {
        Some(Format::Adjacency) => adjacency::read(chunks, &sample, reading, sinks),
        Some(Format::Matrix) => matrix::read(chunks, &sample, reading, sinks),
        None if shape::is_matrix(&sample, &chunks, reading)? => matrix::read(chunks, &sample, reading, sinks),
        _ => {
            let layout = Layout::detect(&mut chunks, &sample, reading)?;
            let runtime = reading.runtime;
            edge_list::read(chunks, reading.last_layout.insert(layout), sinks, runtime)
        }
    }
}
