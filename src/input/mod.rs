//! Files, as streams of (red name, blue name, weight). `docs/formats.md` has the rules.

mod archive;
mod bookmarks;
mod columns;
mod content;
mod files;
mod formats;
mod frame;
mod held;
mod interner;
mod literal;
mod name_list;
mod numbered;
mod options;
mod pairs;
mod parts;
mod reading;
mod remarks;
mod sheet_limits;
mod sink;
mod stamp;
mod table;
mod text;
mod titled;
mod workbook;

use crate::base::Result;
use crate::runtime::Runtime;
use crate::store::History;
use content::Tap;
use reading::Reading;
use remarks::Remarks;

pub use columns::{EdgeColumns, NameColumn};
pub(crate) use files::{Part, can_be_read_twice, files_read_for, is_meant_as_store, list_parts};
pub(crate) use frame::plan_frame;
pub(crate) use interner::Interner;
pub(crate) use name_list::read_names;
pub use options::{Column, Duplicates, Format, InputOptions, Split};
pub(crate) use reading::{Findings, Precedent};
pub(crate) use sink::{Bookmark, EdgeSink};
pub(crate) use stamp::Stamp;
pub(crate) use text::{check_readable, display_name, line_error, small_integer};
pub(crate) use titled::{Titles, read_titled};

const BETWEEN_PAUSES: usize = 1 << 14;

/// Reads all `parts`, one thread for each sink, from the `bookmark` on. Also returns what they were.
pub(crate) fn read_parts(
    parts: &[Part],
    options: &InputOptions,
    precedent: Precedent,
    bookmark: Bookmark,
    sinks: &mut [impl EdgeSink],
    runtime: &Runtime,
) -> Result<(Findings, History)> {
    runtime.progress.phase("reading");
    let total_bytes = parts.iter().map(Part::bytes).sum::<Option<u64>>().unwrap_or(0);
    let mut bytes_read = 0;
    let remarks = Remarks::for_edges(options.skip_bad_lines);
    let mut reading = Reading::new(options, runtime, &remarks).after(precedent);
    reading.bookmarks.resume_at(bookmark, sinks);
    for part in parts {
        let mut named = part.clone();
        reading.has_several_inputs = parts.len() > 1 || !precedent.history.inputs.is_empty();
        if precedent.removes && part.bytes().is_some() {
            reading.name_as_when_added(part.content(options, runtime)?, &mut named);
        }
        let lines_before = reading.numbered_lines;
        let sample = named.ten_x.as_ref().map(|lists| lists.sample.clone()).unwrap_or_default();
        runtime.progress.start_pass(total_bytes);
        runtime.progress.advance(bytes_read);
        bytes_read += part.bytes().unwrap_or(0);
        let tap = Tap::default();
        parts::read(named, tap.on(part.place.open(runtime)?), false, &mut reading, sinks)?;
        let mut input = part.as_input(tap.content(part, options, runtime)?, options);
        input.naming.lines = lines_before..reading.numbered_lines;
        input.naming.has_company = reading.has_several_inputs;
        input.naming.sample = sample;
        reading.history.inputs.extend((part.bytes() != Some(0)).then_some(input));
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
