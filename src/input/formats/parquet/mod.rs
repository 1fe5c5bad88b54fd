//! Parquet files, one row group to a thread.

mod cells;
mod edges;
mod file;
mod matrix;
mod pages;
mod rows;
mod table;

use std::path::Path;

use crate::base::{Error, Result};
use crate::input::table::{Kind, Plan, Preview};
use crate::input::text::Source;
use crate::input::{EdgeSink, Reading};
use crate::runtime::Runtime;
use table::Table;

pub(crate) use rows::read_rows;

const BATCH_ROWS: usize = 4096;

pub(super) fn read(path: &Path, source: Source, reading: &mut Reading, sinks: &mut [impl EdgeSink]) -> Result<()> {
    let runtime = reading.runtime;
    let table = Table::open(path, source, runtime)?;
    let keys = reading.part.keys.clone();
    let mut outline = Preview { keys: &keys, ..table.outline() };
    let rows = if outline.inherited(reading).is_some() { Vec::new() } else { table.first_rows(&mut outline)? };
    let preview = Preview { rows: &rows, ..outline };
    match preview.plan(&table.name, "Parquet", reading)? {
        Plan::Edges(columns) => {
            if let Some(column) = columns.used().find(|&column| preview.kind(column) == Kind::Time) {
                return Err(Error::input(format!("{}: {} holds times", table.name.display(), columns.name(column)))
                    .with_hint("choose other columns with --red-column and --blue-column, or cast it to text"));
            }
            let readers = make_room(table.page_bytes(columns.used())?, sinks, &table.name, runtime)?.len();
            edges::read(&table, &columns, reading, sinks, readers)
        }
        Plan::Matrix(columns) => matrix::read(&table, &preview, &columns, reading, sinks),
    }
}

/// As many of the `sinks` as can hold `page_bytes` at once.
fn make_room<'a, S: EdgeSink>(
    page_bytes: u64,
    sinks: &'a mut [S],
    file: &Path,
    runtime: &Runtime,
) -> Result<&'a mut [S]> {
    let room = Source::buffer_limit(runtime);
    if page_bytes > room && !sinks[0].leave_free(page_bytes - room) {
        // A sink can spare over a third of the budget, unless earlier files have filled that.
        let at_first = page_bytes / 4 * 9;
        let needed = if at_first > runtime.memory() { at_first } else { 8 * page_bytes };
        return Err(too_large_pages(file, needed, runtime));
    }
    let readers = (room / page_bytes.max(1)).clamp(1, sinks.len() as u64);
    Ok(&mut sinks[..readers as usize])
}

fn too_large_pages(file: &Path, needed: u64, runtime: &Runtime) -> Error {
    let error = runtime.too_little_memory(needed, &format!("unpacking the large pages of {}", file.display()));
    let hint = format!("{}; or write the file again with smaller row groups", error.hint().unwrap_or_default());
    error.with_hint(hint)
}
