//! Recognises a file's format by its content, and reads those that declare their own shape.

mod entries;
mod foreign;
mod json_lines;
mod konect;
mod matrix_market;
mod pajek;
mod parquet;
mod svmlight;
mod ten_x;
mod xml;

use std::path::Path;

use super::text::{Chunker, Source, encoding_named};
use super::{EdgeSink, Format, Reading, table};
use crate::base::Result;

pub(super) use parquet::read_rows as read_parquet_rows;

/// So many lines decide what a file is.
const TELLING_LINES: usize = 2000;

pub(super) fn read(path: &Path, source: Source, reading: &mut Reading, sinks: &mut [impl EdgeSink]) -> Result<()> {
    let options = reading.options;
    let is_table = matches!(options.format, None | Some(Format::Matrix | Format::Baskets));
    if options.format == Some(Format::Parquet) || is_table && source.is_parquet() {
        return parquet::read(path, source, reading, sinks);
    }
    let given = options.encoding.as_deref().map(encoding_named).transpose()?;
    let encoding = given.or_else(|| xml::declared_encoding(&source.head));
    let mut chunks = Chunker::new(source, encoding, reading.remarks, reading.runtime)?;
    if let Some(lists) = reading.part.ten_x.clone() {
        return ten_x::read(chunks, &lists, reading, sinks);
    }
    chunks.skip_as_asked(options)?;
    match options.format.map_or_else(|| recognise(&mut chunks), |format| Ok(Some(format)))? {
        Some(Format::Konect) => konect::read(chunks, reading, sinks),
        Some(Format::Mtx) => matrix_market::read(chunks, None, reading, sinks),
        Some(Format::Pajek) => pajek::read(chunks, reading, sinks),
        Some(Format::Svmlight) => svmlight::read(chunks, reading, sinks),
        Some(Format::Jsonl) => json_lines::read(chunks, reading, sinks),
        Some(Format::Baskets) if json_lines::starts(&mut chunks)? => json_lines::read_baskets(chunks, reading, sinks),
        Some(Format::Graphml | Format::Gexf) => xml::read(chunks, reading, sinks),
        _ => table::read(chunks, options, reading, sinks),
    }
}

/// `None` for delimited text.
fn recognise(chunks: &mut Chunker) -> Result<Option<Format>> {
    if let Some(format) = xml::format_of(chunks.ahead()) {
        return Ok(Some(format));
    } else if chunks.ahead().starts_with(b"{") {
        // A record may be longer than what has been read.
        chunks.peek_line()?;
    }
    let mut lines = Vec::from_iter(chunks.ahead().split(|byte| matches!(byte, b'\n' | b'\r')).take(TELLING_LINES));
    let is_cut = !chunks.sees_the_end() && (2..TELLING_LINES).contains(&lines.len());
    let are_all = chunks.sees_the_end() && lines.len() < TELLING_LINES;
    lines.truncate(lines.len() - usize::from(is_cut));
    let lines = Vec::from_iter(lines.into_iter().map(<[u8]>::trim_ascii).filter(|line| !line.is_empty()));
    let first = lines.first().copied().unwrap_or_default();
    let data = lines.iter().copied().filter(|line| !matches!(line[0], b'%' | b'#'));
    Ok(Some(match first {
        _ if matrix_market::is_banner(first) => Format::Mtx,
        _ if konect::is_banner(first) => Format::Konect,
        _ if data.clone().next().is_some_and(pajek::is_opening) => Format::Pajek,
        _ if json_lines::is_object(first) => Format::Jsonl,
        _ if svmlight::looks_like(data) => Format::Svmlight,
        _ => {
            foreign::refuse(chunks, &lines, are_all)?;
            return json_lines::refuse_below_text(chunks, &lines).map(|()| None);
        }
    }))
}
