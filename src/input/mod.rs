//! Files and generators, as streams of (red name, blue name, weight). `docs/input.md` has the rules.

mod columns;
mod files;
mod formats;
pub(crate) mod generate;
mod interner;
mod membership;
mod options;
mod parents;
mod remarks;
mod table;
mod text;

use std::path::{Path, PathBuf};

use crate::base::weight::Decimal;
use crate::base::{Error, Result, Side};
use crate::runtime::Runtime;
use remarks::{Remark, Remarks};
use text::Source;

pub use columns::{EdgeColumns, NameColumn};
pub(crate) use files::{check_readable, files_read_for, is_meant_as_store};
pub(crate) use interner::Interner;
pub(crate) use membership::Membership;
pub use options::{Column, Duplicates, Format, InputOptions};
pub(crate) use text::{GUARDED_TITLES, small_integer, write_csv_field, write_field};

/// Takes what one thread parses. Once any edge has a weight, those without one weigh 1.
pub(crate) trait EdgeSink: Send {
    fn edge(&mut self, red: &[u8], blue: &[u8], weight: Option<Decimal>);

    /// An edge whose names are these numbers written plainly.
    fn numbered_edge(&mut self, red: u32, blue: u32, weight: Option<Decimal>);

    /// Several such edges, without weights.
    fn numbered_edges(&mut self, red: &[u32], blue: &[u32]) {
        red.iter().zip(blue).for_each(|(&red, &blue)| self.numbered_edge(red, blue, None));
    }

    /// A node that exists whether or not it has edges.
    fn node(&mut self, side: Side, name: &[u8]);

    /// Called after at most [`BETWEEN_PAUSES`] of the above, or one chunk of text: the place to do what may fail.
    fn pause(&mut self) -> Result<()>;

    /// Tries to leave `bytes` of its memory to the reader, from now until it is finished.
    fn leave_free(&mut self, _bytes: u64) -> bool {
        false
    }
}

const BETWEEN_PAUSES: usize = 1 << 14;

/// What the readers of all the inputs share.
struct Reading<'a> {
    options: &'a InputOptions,
    runtime: &'a Runtime,
    remarks: &'a Remarks,
    follows_a_part: bool,
    /// How the last edge list was read. The next may carry it on without a header.
    last_layout: Option<table::Layout>,
    told: Vec<String>,
    /// The first file that certainly has weights or certainly has none, and which.
    weighted: Option<(PathBuf, bool)>,
}

impl Reading<'_> {
    /// Says how a file is read, unless that was said of an earlier one.
    fn tell(&mut self, file: &Path, decisions: String, has_weights: Option<bool>) -> Result<()> {
        if !self.told.contains(&decisions) {
            self.runtime.note(format!("{}: {decisions}", file.display()));
            self.told.push(decisions);
        }
        let Some(has_weights) = has_weights else { return Ok(()) };
        let (first, weighted) = self.weighted.get_or_insert((file.into(), has_weights));
        if *weighted != has_weights {
            let message = format!("only one of {} and {} has weights", first.display(), file.display());
            return Err(
                Error::input(message).with_hint("choose them in all with --weight-column, or give --no-weights")
            );
        }
        Ok(())
    }

    fn warn(&self, file: &Path, doubt: impl std::fmt::Display) {
        self.runtime.warn(format!("{}: {doubt}", file.display()));
    }
}

/// Reads all `inputs`, one thread for each sink. Returns the number of bad lines that were skipped.
pub(crate) fn read_edges(
    inputs: &[PathBuf],
    options: &InputOptions,
    sinks: &mut [impl EdgeSink],
    runtime: &Runtime,
) -> Result<u64> {
    options.check()?;
    if inputs.is_empty() {
        return Err(Error::usage("no input file was given"));
    }
    let files = files::list(inputs, runtime)?;
    runtime.progress.phase("reading");
    runtime.progress.start_pass(files::total_bytes(&files));
    let sources = files.iter().map(|file| Ok((file, Source::open(&file.path, runtime)?)));
    read_sources(sources, options, sinks, runtime)
}

fn read_sources<'a>(
    sources: impl Iterator<Item = Result<(&'a files::InputFile, Source)>>,
    options: &InputOptions,
    sinks: &mut [impl EdgeSink],
    runtime: &Runtime,
) -> Result<u64> {
    let remarks = &Remarks::for_edges(options.skip_bad_lines);
    let follows_a_part = Default::default();
    let last_layout = Default::default();
    let told = Default::default();
    let weighted = Default::default();
    let mut reading = Reading { options, runtime, remarks, follows_a_part, last_layout, told, weighted };
    for source in sources {
        let (file, source) = source?;
        reading.follows_a_part = file.follows_a_part;
        formats::read(&file.path, source, &mut reading, sinks)?;
    }
    remarks.tell(runtime);
    Ok(remarks.count(Remark::Bad))
}

/// Reads `bytes` as a file, for the fuzzer.
#[cfg(feature = "internals")]
pub(crate) fn read_bytes(bytes: &[u8], options: &InputOptions, sink: impl EdgeSink, runtime: &Runtime) -> Result<u64> {
    let file = files::InputFile { path: "-".into(), follows_a_part: false };
    let source = Source::of(&file.path, Box::new(std::io::Cursor::new(bytes.to_vec())));
    read_sources(std::iter::once(source.map(|source| (&file, source))), options, &mut [sink], runtime)
}

/// Where the edges of a graph come from.
#[derive(Clone, Copy)]
pub(crate) enum Edges<'a> {
    Files(&'a [PathBuf]),
    Columns(&'a EdgeColumns<'a>),
}

impl Edges<'_> {
    /// Returns the number of bad lines that were skipped.
    pub fn read(self, options: &InputOptions, sinks: &mut [impl EdgeSink], runtime: &Runtime) -> Result<u64> {
        match self {
            Edges::Files(inputs) => read_edges(inputs, options, sinks, runtime),
            Edges::Columns(columns) => columns.read(sinks, runtime).map(|()| 0),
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
