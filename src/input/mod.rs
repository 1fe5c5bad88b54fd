//! Text files and generators, as streams of (red name, blue name, weight).

mod chunks;
mod edge_list;
pub(crate) mod generate;
mod interner;
mod layout;
mod membership;
mod options;
mod records;
mod source;

use std::path::PathBuf;

pub(crate) use edge_list::small_integer;
pub(crate) use interner::Interner;
pub(crate) use membership::Membership;
pub use options::{Column, Duplicates, InputOptions};
pub(crate) use records::write_field;
pub(crate) use source::check_readable;

use crate::error::{Error, Result};
use crate::runtime::Runtime;
use crate::weight::Decimal;

/// Takes the edges that one thread parses.
pub(crate) trait EdgeSink: Send {
    fn edge(&mut self, red: &[u8], blue: &[u8], weight: Option<Decimal>);

    /// An edge without a weight, whose names are these numbers written plainly.
    fn numbered_edge(&mut self, red: u32, blue: u32);

    /// Called after every few hundred kilobytes of input: the place to do what may fail.
    fn pause(&mut self) -> Result<()>;
}

/// Reads all `inputs`, one thread for each sink. Returns whether the edges have weights.
pub(crate) fn read_edges(
    inputs: &[PathBuf],
    options: &InputOptions,
    sinks: &mut [impl EdgeSink],
    runtime: &Runtime,
) -> Result<bool> {
    options.check()?;
    if inputs.is_empty() {
        return Err(Error::usage("no input file was given"));
    }
    inputs.iter().try_for_each(|path| source::check_readable(path))?;
    runtime.progress.phase("reading");
    runtime.progress.start_pass(source::total_bytes(inputs));
    let (mut first, mut last_note): (Option<(PathBuf, bool)>, _) = (None, String::new());
    for path in inputs {
        let mut chunks = chunks::Chunker::open(path, runtime)?;
        let Some(layout) = layout::Layout::detect(&mut chunks, options)? else { continue };
        let (name, note) = (chunks.name().display(), layout.describe());
        if note != last_note {
            runtime.note(format!("{name}: {note}"));
            last_note = note;
        }
        let (first_name, weighted) = first.get_or_insert((chunks.name().into(), layout.weight.is_some()));
        if *weighted != layout.weight.is_some() {
            let message = format!("only one of {} and {name} has a weight column", first_name.display());
            return Err(Error::input(message).with_hint("choose the column in all of them with --weight-column"));
        }
        edge_list::read(chunks, &layout, sinks, runtime)?;
    }
    first.map(|(_, weighted)| weighted).ok_or_else(|| no_edges(inputs))
}

pub(crate) fn no_edges(inputs: &[PathBuf]) -> Error {
    let others = if inputs.len() > 1 { " or the other inputs" } else { "" };
    Error::input(format!("there are no edges in {}{others}", source::display_name(&inputs[0]).display()))
        .with_hint("an edge list has a red name and a blue name on each line, and a weight of 0 makes no edge")
}
