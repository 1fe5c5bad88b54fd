//! Parquet files, one row group to a thread.

mod cells;
mod edges;
mod file;
mod matrix;
mod pages;
mod rows;
mod table;

use std::path::Path;

use crate::base::{Error, GraphKind, Result};
use crate::input::table::{Kind, Plan, Preview};
use crate::input::text::Source;
use crate::input::{EdgeSink, Format, Reading};
use crate::runtime::Runtime;
use table::Table;

pub(crate) use rows::read_rows;

const BATCH_ROWS: usize = 4096;

pub(super) fn read(path: &Path, source: Source, reading: &mut Reading, sinks: &mut [impl EdgeSink]) -> Result<()> {
    let runtime = reading.runtime;
    let mut table = Table::open(path, source, runtime)?;
    let holds_baskets = reading.options.format == Some(Format::Baskets);
    if holds_baskets {
        table.number_rows(reading.numbered_lines + 1);
        reading.numbered_lines += table.groups().iter().map(|&(_, rows)| rows as u64).sum::<u64>();
        reading.declare(&table.name, GraphKind::Bipartite)?;
    }
    let keys = reading.part.keys.clone();
    let mut outline = Preview { keys: &keys, ..table.outline() };
    let lists = Vec::from_iter((0..outline.width).filter(|&column| outline.kind(column) == Kind::List));
    outline.index.extend(lists.first().filter(|_| holds_baskets));
    let rows = if outline.inherited(reading).is_some() && lists.is_empty() {
        Vec::new()
    } else {
        table.first_rows(&mut outline)?
    };
    let preview = Preview { rows: &rows, ..outline };
    match preview.plan(&table.name, "Parquet", reading)? {
        Plan::Edges(columns) => {
            if let Some(column) = columns.used().find(|&column| preview.kind(column) == Kind::Time) {
                return Err(Error::input(format!("{}: {} holds times", table.name.display(), columns.name(column)))
                    .with_hint("choose other columns with --red-column and --blue-column, or cast it to text"));
            }
            if !table.has_whole_range && columns.is_used(table.leaves().len()) {
                let name = columns.name(table.leaves().len());
                return Err(Error::input(format!(
                    "{}: {name} is an index that pandas has kept for the whole table, and not for this part",
                    table.name.display()
                ))
                .with_hint("write the table again after reset_index(), or choose other columns with --red-column"));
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
