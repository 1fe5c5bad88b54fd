//! Recognises a file's format by its content, and reads those that declare their own shape.

mod entries;
mod konect;
mod matrix_market;
mod pajek;
mod parquet;

use std::path::Path;

use super::text::{Chunker, Source, encoding_named};
use super::{EdgeSink, Format, Reading, table};
use crate::base::{Error, Result};

pub(super) use parquet::read_rows as read_parquet_rows;

const AS_EDGES: &str = "save it as an edge list: a red name, a blue name and perhaps a weight on each line";
/// Text that would be misread as an edge list: how it starts, what it is and what to do.
const OTHER_TEXT: [(&[&str], &str, &str); 8] = [
    (&["<?xml", "<graphml", "<gexf"], "an XML file", AS_EDGES),
    (&["<!doctype", "<html"], "a web page", "download the file itself, not the page that shows it"),
    (&["{\"", "[{", "[[", "[\"", "{\n", "[\n", "{\r", "[\r", "{ \""], "a JSON file", AS_EDGES),
    (
        &["graph [", "graph\n[", "creator \"", "graph {", "graph g {", "digraph ", "strict graph"],
        "a GML or DOT file",
        AS_EDGES,
    ),
    (
        &["-- mysql dump", "--\n-- postgresql", "create table ", "insert into "],
        "an SQL dump",
        "export the table as CSV",
    ),
    (&["┌─", "╒═", "╔═", "╭─", "shape: (", "# a tibble:"], "a table printed for the screen", "save it as CSV"),
    (&["{\\rtf"], "a document", "save it as plain text"),
    (&["version https://git-lfs"], "a Git LFS pointer", "fetch the file itself with: git lfs pull"),
];

pub(super) fn read(path: &Path, source: Source, reading: &mut Reading, sinks: &mut [impl EdgeSink]) -> Result<()> {
    let options = reading.options;
    if options.format.map_or(source.is_parquet(), |format| format == Format::Parquet) {
        return parquet::read(path, source, reading, sinks);
    }
    let encoding = options.encoding.as_deref().map(encoding_named).transpose()?;
    let mut chunks = Chunker::new(source, encoding, reading.remarks, reading.runtime)?;
    let mut skipped = 0..options.skip_lines.unwrap_or(0);
    chunks.skip_lines(|_| skipped.next().is_some())?;
    match options.format.map_or_else(|| recognise(&chunks), |format| Ok(Some(format)))? {
        Some(Format::Konect) => konect::read(chunks, reading, sinks),
        Some(Format::Mtx) => matrix_market::read(chunks, reading, sinks),
        Some(Format::Pajek) => pajek::read(chunks, reading, sinks),
        _ => table::read(chunks, reading, sinks),
    }
}

fn starts_with(text: &[u8], start: &str) -> bool {
    text.get(..start.len()).is_some_and(|text| text.eq_ignore_ascii_case(start.as_bytes()))
}

/// `None` for delimited text.
fn recognise(chunks: &Chunker) -> Result<Option<Format>> {
    let head = chunks.ahead().trim_ascii_start();
    let mut lines =
        head.split(|byte| matches!(byte, b'\n' | b'\r')).map(<[u8]>::trim_ascii).filter(|line| !line.is_empty());
    let first = lines.clone().next().unwrap_or_default();
    if matrix_market::is_banner(first) {
        return Ok(Some(Format::Mtx));
    } else if konect::is_banner(first) {
        return Ok(Some(Format::Konect));
    } else if lines.find(|line| !matches!(line[0], b'%' | b'#')).is_some_and(pajek::is_opening) {
        return Ok(Some(Format::Pajek));
    }
    match OTHER_TEXT.iter().find(|(starts, ..)| starts.iter().any(|start| starts_with(head, start))) {
        Some((_, what, hint)) => Err(Error::input(format!("{} is {what}, not an edge list", chunks.name().display()))
            .with_hint(format!("{hint}; if it is one after all, give --format edges"))),
        None => Ok(None),
    }
}
