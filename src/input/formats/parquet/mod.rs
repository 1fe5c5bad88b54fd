//! Parquet files, one row group to a thread.

mod cells;
mod file;
mod pages;
mod rows;

use std::path::Path;

use parquet::basic::{ConvertedType, Type};
use parquet::file::metadata::FileMetaData;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;

use crate::base::weight::Decimal;
use crate::base::{Error, Result, Side, Sides, excerpt};
use crate::input::remarks::Remark;
use crate::input::table::{self, Columns, is_index_title, times};
use crate::input::text::{Source, repair};
use crate::input::{EdgeSink, Reading};
use crate::runtime::Runtime;
use crate::store::MAX_NAME_BYTES;
use cells::{Cell, Cells};
use file::{Seekable, guarded};

pub(crate) use rows::read_rows;

const BATCH_ROWS: usize = 4096;
const PAUSE_BYTES: usize = 256 << 10;

pub(super) fn read(path: &Path, source: Source, reading: &mut Reading, sinks: &mut [impl EdgeSink]) -> Result<()> {
    let name = source.name.clone();
    let runtime = reading.runtime;
    let file = Seekable::open(path, source, runtime)?;
    let reader = guarded(&name, || SerializedFileReader::new(file.clone()))?;
    let leaves = reader.metadata().file_metadata().schema_descr().columns();
    let titles: Vec<_> = leaves.iter().map(|leaf| leaf.path().string().into_bytes()).collect();
    // The index of a data frame, or a table's key, unless the names need it.
    let is_index = |column: &usize| {
        titles[*column].starts_with(b"__index_level_")
            || *column == 0 && is_index_title(&titles[0]) && is_number(&leaves[0])
    };
    let indexes: Vec<_> = (0..titles.len()).filter(is_index).collect();
    let choose = |passed_over: &[usize]| Columns::choose(&name, titles.clone(), passed_over, reading.options);
    let exists =
        |columns: &Columns| columns.names.red.max(columns.names.blue).max(columns.weight.unwrap_or(0)) < titles.len();
    let mut columns = choose(&[&indexes[..], &times(&titles)].concat())?;
    // pandas stores a named index after the other columns, though it stands before them.
    let mut named = named_index(reader.metadata().file_metadata(), &titles)
        .into_iter()
        .filter(|&column| columns.weight != Some(column));
    if let (None, None, Some(red)) = (&reading.options.red_column, &reading.options.blue_column, named.next()) {
        let first_other = if columns.names.red == red { columns.names.blue } else { columns.names.red };
        columns.names = Sides { red, blue: named.next().unwrap_or(first_other) };
    }
    if !exists(&columns) {
        columns = Some(choose(&[])?).filter(exists).ok_or_else(|| {
            Error::input(format!("{} has only {} columns", name.display(), titles.len()))
                .with_hint("it needs one of red names and one of blue names; check the numbers of the columns")
        })?;
    }
    let used: Vec<_> = [columns.names.red, columns.names.blue].into_iter().chain(columns.weight).collect();
    if let Some(&column) = used.iter().find(|&&column| !Cells::can_read(&leaves[column])) {
        return Err(Error::input(format!(
            "{}: {} holds lists, times or half-precision floats",
            name.display(),
            columns.name(column)
        ))
        .with_hint(
            "cast it to text or a double, explode it if it holds lists, or choose \
                 other columns with --red-column and --blue-column",
        ));
    }
    let numbers = (0..titles.len())
        .find(|column| !columns.is_used(*column) && !indexes.contains(column) && is_number(&leaves[*column]));
    let decisions = format!("Parquet; {}; {}", columns.describe_names(), columns.describe_weights(numbers));
    reading.tell(&name, decisions, Some(columns.weight.is_some()))?;

    let counts = leaves.iter().filter(|leaf| is_number(leaf)).count();
    let is_title = |column: usize| table::is_usual_title(&titles[column]);
    if counts > 4 && counts + 1 >= leaves.len() && !reading.options.settles_the_shape() && !is_title(columns.names.blue)
    {
        reading.warn(
            &name,
            "each row is read as one edge; if this is a matrix, save it as CSV (--blue-column settles it)",
        );
    }

    let page_bytes = guarded(&name, || pages::bytes_to_read(&file, reader.metadata(), &used))?;
    let sinks = make_room(page_bytes, sinks, &name, runtime)?;
    let first_rows = reader
        .metadata()
        .row_groups()
        .iter()
        .scan(1u64, |row, group| Some(std::mem::replace(row, row.saturating_add(group.num_rows() as u64))));
    let rows = Rows { file: &name, columns: &columns, reading };
    runtime.run_on(sinks, first_rows.collect::<Vec<_>>().into_iter().enumerate(), |sink, (group, mut row)| {
        let group = guarded(&name, || reader.get_row_group(group))?;
        let open = |&column: &usize| {
            guarded(&name, || group.get_column_reader(column)).map(|reader| Cells::new(reader, &leaves[column]))
        };
        let mut cells = used.iter().map(open).collect::<Result<Vec<_>>>()?;
        let mut left = group.metadata().num_rows() as usize;
        while left > 0 {
            runtime.check_cancelled()?;
            let count = left.min(BATCH_ROWS);
            cells.iter_mut().try_for_each(|cells| guarded(&name, || cells.read(count)))?;
            rows.add(&mut cells, row..row + count as u64, sink)?;
            runtime.progress.count_edges(count as u64);
            row += count as u64;
            left -= count;
        }
        Ok(())
    })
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

/// The columns of a data frame's index that have a name of their own.
fn named_index(file: &FileMetaData, titles: &[Vec<u8>]) -> Vec<usize> {
    let notes = file.key_value_metadata().into_iter().flatten().find(|note| note.key == "pandas");
    let frame: serde_json::Value =
        notes.and_then(|note| serde_json::from_str(note.value.as_ref()?).ok()).unwrap_or_default();
    let names = frame["index_columns"].as_array().into_iter().flatten().filter_map(|name| name.as_str());
    let named = names.map(str::as_bytes).filter(|name| !is_index_title(name) && !name.starts_with(b"__index_level_"));
    named.filter_map(|name| titles.iter().position(|title| title == name)).collect()
}

fn is_number(leaf: &ColumnDescriptor) -> bool {
    Cells::can_read(leaf)
        && leaf.converted_type() != ConvertedType::DATE
        && matches!(leaf.physical_type(), Type::INT32 | Type::INT64 | Type::FLOAT | Type::DOUBLE)
        || leaf.converted_type() == ConvertedType::DECIMAL
}

struct Rows<'a> {
    file: &'a Path,
    columns: &'a Columns,
    reading: &'a Reading<'a>,
}

impl Rows<'_> {
    fn add(&self, cells: &mut [Cells], rows: std::ops::Range<u64>, sink: &mut impl EdgeSink) -> Result<()> {
        let [red, blue, weights @ ..] = cells else { return Ok(()) };
        let mut text_bytes = 0;
        for row in rows {
            let red = red.next();
            let blue = blue.next();
            let weight = weights.first_mut().map(|cells| self.weight(cells.next()));
            match weight.transpose().and_then(|weight| self.add_edge(row, [red, blue], weight, sink)) {
                Ok(bytes) if text_bytes + bytes > PAUSE_BYTES => text_bytes = sink.pause().map(|()| 0)?,
                Ok(bytes) => text_bytes += bytes,
                Err(cause) if self.reading.options.skip_bad_lines => self.remark(Remark::Bad, row, cause),
                Err(cause) => {
                    let hint =
                        self.reading.remarks.with_way_past("correct or drop the row, or choose other columns".into());
                    return Err(Error::input(format!("{}, row {row}: {cause}", self.file.display())).with_hint(hint));
                }
            }
        }
        sink.pause()
    }

    /// Returns the bytes of the names that are text.
    #[inline]
    fn add_edge(
        &self,
        row: u64,
        [red, blue]: [Cell; 2],
        weight: Option<Decimal>,
        sink: &mut impl EdgeSink,
    ) -> Result<usize, String> {
        if let (Cell::Number(red), Cell::Number(blue)) = (red, blue) {
            sink.numbered_edge(red, blue, weight);
            return Ok(0);
        }
        let [red_digits, blue_digits] = &mut [itoa::Buffer::new(); 2];
        let names = [self.name(red, Side::Red, red_digits)?, self.name(blue, Side::Blue, blue_digits)?];
        let [red, blue] = names.map(|name| repair(name, |_| self.remark(Remark::NotUtf8, row, excerpt(name))));
        if red.len().max(blue.len()) > MAX_NAME_BYTES {
            return Err(format!("a name is longer than {MAX_NAME_BYTES} bytes"));
        }
        sink.edge(&red, &blue, weight);
        Ok(red.len() + blue.len())
    }

    fn remark(&self, remark: Remark, row: u64, example: String) {
        self.reading.remarks.add(remark, self.file, ("row", row), example);
    }

    #[inline]
    fn name<'a>(&self, cell: Cell<'a>, side: Side, digits: &'a mut itoa::Buffer) -> Result<&'a [u8], String> {
        let column = || self.columns.name(self.columns.names[side]);
        match cell {
            Cell::Number(number) => Ok(digits.format(number).as_bytes()),
            Cell::Missing | Cell::Text([]) => Err(format!("the {side} name in {} is missing", column())),
            Cell::Text(name) if name.contains(&0) => {
                Err(format!("the {side} name {} in {} is binary", excerpt(name), column()))
            }
            Cell::Text(name) => Ok(name),
        }
    }

    #[inline]
    fn weight(&self, cell: Cell) -> Result<Decimal, String> {
        let column = || self.columns.name(self.columns.weight.unwrap_or_default());
        match cell {
            Cell::Number(number) => Ok(number.into()),
            Cell::Missing => Err(format!("the weight in {} is missing", column())),
            Cell::Text(text) => Decimal::parse(text, false)
                .map_err(|cause| format!("the weight {} in {} {cause}", excerpt(text), column())),
        }
    }
}
