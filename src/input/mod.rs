//! Files and generators, as streams of (red name, blue name, weight). `docs/input.md` has the rules.

mod archive;
mod bookmarks;
mod columns;
mod files;
mod finer;
mod formats;
mod frame;
pub(crate) mod generate;
mod held;
mod interner;
mod literal;
mod membership;
mod numbered;
mod options;
mod pairs;
mod parents;
mod parts;
mod reading;
mod remarks;
mod sink;
mod stamp;
mod table;
mod text;
mod titles;
mod workbook;

use std::path::PathBuf;

use crate::base::{Error, Result};
use crate::runtime::Runtime;
use reading::Reading;
use remarks::Remarks;

pub use columns::{EdgeColumns, NameColumn};
pub(crate) use files::{files_read_for, is_meant_as_store};
pub(crate) use finer::FinerLevel;
pub(crate) use frame::plan_frame;
pub(crate) use interner::Interner;
pub(crate) use membership::{Detail, Membership};
pub use options::{Column, Duplicates, Format, InputOptions, Split};
pub(crate) use reading::Findings;
pub(crate) use sink::{Bookmark, EdgeSink};
pub(crate) use stamp::Stamp;
pub(crate) use text::{
    GUARDED_TITLES, check_readable, has_blank_ends, has_special_bytes, small_integer, write_csv_field, write_field,
};

const BETWEEN_PAUSES: usize = 1 << 14;

/// Reads all `inputs`, one thread for each sink, from the `bookmark` on.
fn read_edges(
    inputs: &[PathBuf],
    options: &InputOptions,
    bookmark: Bookmark,
    sinks: &mut [impl EdgeSink],
    runtime: &Runtime,
) -> Result<Findings> {
    if inputs.is_empty() {
        return Err(Error::usage("no input file was given"));
    }
    let mut parts = files::list(inputs, runtime)?;
    files::name_samples(&mut parts, inputs.len() > 1);
    runtime.progress.phase("reading");
    let total_bytes = files::total_bytes(&parts);
    let mut bytes_read = 0;
    let remarks = Remarks::for_edges(options.skip_bad_lines);
    let mut reading = Reading::new(options, runtime, &remarks);
    reading.has_several_inputs = parts.len() > 1;
    reading.bookmarks.resume_at(bookmark, sinks);
    for part in parts {
        runtime.progress.start_pass(total_bytes);
        runtime.progress.advance(bytes_read);
        bytes_read += files::total_bytes(std::slice::from_ref(&part));
        let source = part.place.open(runtime)?;
        parts::read(part, source, false, &mut reading, sinks)?;
    }
    reading.finish()
}

/// Reads `bytes` as a file, for the fuzzer.
#[cfg(feature = "internals")]
pub(crate) fn read_bytes(bytes: &[u8], options: &InputOptions, sink: impl EdgeSink, runtime: &Runtime) -> Result<()> {
    let path = std::path::Path::new("-");
    let source = text::Source::of(path, Box::new(std::io::Cursor::new(bytes.to_vec())))?;
    let remarks = Remarks::for_edges(options.skip_bad_lines);
    formats::read(path, source, &mut Reading::new(options, runtime, &remarks), &mut [sink])
}

/// Where the edges of a graph come from.
#[derive(Clone, Copy)]
pub(crate) enum Edges<'a> {
    Files(&'a [PathBuf]),
    Columns(&'a EdgeColumns<'a>),
}

impl Edges<'_> {
    pub fn read(
        self,
        options: &InputOptions,
        bookmark: Bookmark,
        sinks: &mut [impl EdgeSink],
        runtime: &Runtime,
    ) -> Result<Findings> {
        options.check()?;
        match self {
            Edges::Files(inputs) => read_edges(inputs, options, bookmark, sinks, runtime),
            Edges::Columns(columns) => columns.read(options, sinks, runtime),
        }
    }

    pub fn none_found(self) -> Error {
        let Edges::Files(inputs) = self else {
            return Error::input("the graph has no edges").with_hint("give it at least one with a weight above 0");
        };
        let others = if inputs.len() > 1 { " or the other inputs" } else { "" };
        Error::input(format!("there are no edges in {}{others}", text::display_name(&inputs[0]).display()))
            .with_hint("an edge list has a red name and a blue name on each line, and a weight of 0 makes no edge")
    }
}
