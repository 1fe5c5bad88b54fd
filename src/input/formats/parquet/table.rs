//! A Parquet file as a table: its columns, those of a data frame's index, and a look at the first rows.

use std::path::{Path, PathBuf};

use parquet::basic::{ConvertedType, LogicalType, Type};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};
use serde_json::Value;

use super::cells::{Cell, Cells};
use super::file::{Seekable, guarded};
use super::pages;
use crate::base::Result;
use crate::input::table::{Kind, PREVIEW_COLUMNS, PREVIEW_ROWS, Preview, Row};
use crate::input::text::Source;
use crate::runtime::Runtime;

/// A longer cell tells no more.
const PREVIEW_CELL_BYTES: usize = 400;

pub(super) struct Table {
    pub name: PathBuf,
    file: Seekable,
    reader: SerializedFileReader<Seekable>,
    /// An index that pandas keeps only in the metadata is one more column: its title, its start and its step.
    range: Option<(Vec<u8>, i64, i64)>,
    /// Whether that index counts as many rows as the file has. A part of a table has the index of the whole.
    pub has_whole_range: bool,
    /// The titles of all the index's columns.
    index: Vec<Vec<u8>>,
}

/// One column of a row group.
pub(super) enum Column {
    Stored(Box<Cells>),
    Counted { next: i64, step: i64, digits: itoa::Buffer },
    Constant(Vec<u8>),
}

impl Column {
    pub fn holds_lists(&self) -> bool {
        matches!(self, Column::Stored(cells) if cells.holds_lists())
    }

    pub fn goes_on(&self) -> bool {
        matches!(self, Column::Stored(cells) if cells.goes_on())
    }

    /// Of the next row: its text, or the number of its items.
    fn preview(&mut self) -> Vec<u8> {
        if !self.holds_lists() {
            return self.next().text(&mut itoa::Buffer::new()).iter().copied().take(PREVIEW_CELL_BYTES).collect();
        }
        let mut items = u64::from(!matches!(self.next(), Cell::Missing));
        while self.goes_on() {
            self.next();
            items += 1;
        }
        items.to_string().into()
    }

    #[inline]
    pub fn next(&mut self) -> Cell<'_> {
        match self {
            Column::Stored(cells) => cells.next(),
            Column::Counted { next, step, digits } => {
                Cell::Text(digits.format(std::mem::replace(next, next.wrapping_add(*step))).as_bytes())
            }
            Column::Constant(value) => Cell::Text(value),
        }
    }
}

impl Table {
    pub fn open(path: &Path, source: Source, runtime: &Runtime) -> Result<Table> {
        let name = source.name.clone();
        let file = Seekable::open(path, source, runtime)?;
        let reader = guarded(&name, || SerializedFileReader::new(file.clone()))?;
        let mut notes = reader.metadata().file_metadata().key_value_metadata().into_iter().flatten();
        let frame =
            notes.find(|note| note.key == "pandas").and_then(|note| serde_json::from_str(note.value.as_ref()?).ok());
        let frame: Value = frame.unwrap_or_default();
        let levels = frame["index_columns"].as_array().map_or(&[][..], Vec::as_slice);
        let as_range =
            |level: &Value| Some((level["name"].as_str()?.into(), level["start"].as_i64()?, level["step"].as_i64()?));
        let index =
            levels.iter().filter_map(|level| level.as_str().or(level["name"].as_str())).map(Vec::from).collect();
        let rows = reader.metadata().file_metadata().num_rows();
        let has_whole_range = levels.iter().filter_map(|level| Some((as_range(level)?, level["stop"].as_i64()?))).all(
            |((_, start, step), stop): ((Vec<u8>, i64, i64), _)| {
                (i128::from(start) + i128::from(step) * i128::from(rows) - i128::from(stop)).abs()
                    < i128::from(step).abs()
            },
        );
        Ok(Table { range: levels.iter().find_map(as_range), has_whole_range, index, name, file, reader })
    }

    /// Makes the numbers of the rows, from `first` on, its index.
    pub fn number_rows(&mut self, first: u64) {
        self.range = Some((b"row".into(), first as i64, 1));
        self.index = vec![b"row".into()];
        self.has_whole_range = true;
    }

    pub fn leaves(&self) -> &[ColumnDescPtr] {
        self.reader.metadata().file_metadata().schema_descr().columns()
    }

    /// The number of rows before each row group, and in it.
    pub fn groups(&self) -> Vec<(u64, usize)> {
        let rows = self.reader.metadata().row_groups().iter().map(|group| group.num_rows().max(0) as u64);
        rows.scan(0u64, |before, rows| Some((std::mem::replace(before, before.saturating_add(rows)), rows as usize)))
            .collect()
    }

    /// Without rows.
    pub fn outline(&self) -> Preview<'static> {
        let mut titles = Vec::from_iter(self.leaves().iter().map(|leaf| title_of(leaf)));
        titles.extend(self.range.iter().map(|(title, ..)| title.clone()));
        let is_index =
            |column: &usize| titles[*column].starts_with(b"__index_level_") && !self.index.contains(&titles[*column]);
        let named = self.index.iter().filter_map(|level| titles.iter().rposition(|title| title == level));
        let index = named.chain((0..titles.len()).filter(is_index)).collect();
        let kinds =
            self.leaves().iter().map(|leaf| kind_of(leaf)).chain(self.range.iter().map(|_| Kind::Plain)).collect();
        Preview { width: titles.len(), titles, kinds, index, ..Preview::default() }
    }

    /// The first rows, without the columns whose pages are large. Those are marked in the `outline`.
    pub fn first_rows(&self, outline: &mut Preview) -> Result<Vec<Row>> {
        let groups = self.groups();
        let mut rows = vec![
            vec![Vec::new(); outline.width];
            groups
                .iter()
                .map(|group| group.1)
                .fold(0, usize::saturating_add)
                .min(PREVIEW_ROWS)
                .min(PREVIEW_ROWS * PREVIEW_COLUMNS / outline.width.max(1) + 2)
        ];
        let is_shown = |column: &usize| *column < PREVIEW_COLUMNS || outline.index.contains(column);
        for column in Vec::from_iter((0..outline.width).filter(is_shown)) {
            let mut left = rows.iter_mut();
            for (group, &(before, count)) in groups.iter().enumerate() {
                let count = count.min(left.len());
                if count == 0 || !matches!(outline.kinds[column], Kind::Plain | Kind::List) {
                    continue;
                } else if !self.is_light(group, column)? {
                    if is_number(&self.leaves()[column]) {
                        outline.kinds[column] = Kind::UnseenNumbers;
                    }
                    break;
                }
                let mut cells = self.column(group, before, column)?;
                self.read(&mut cells, count)?;
                for row in left.by_ref().take(count) {
                    row[column] = cells.preview();
                }
            }
        }
        Ok(rows.into_iter().map(Row::of).collect())
    }

    fn is_light(&self, group: usize, column: usize) -> Result<bool> {
        let chunk = self.reader.metadata().row_group(group).columns().get(column);
        chunk.map_or(Ok(true), |chunk| guarded(&self.name, || pages::is_light(&self.file, chunk)))
    }

    /// The most that reading these `columns` of one row group takes.
    pub fn page_bytes(&self, columns: impl Iterator<Item = usize>) -> Result<u64> {
        let stored = Vec::from_iter(columns.filter(|&column| column < self.leaves().len()));
        guarded(&self.name, || pages::bytes_to_read(&self.file, self.reader.metadata(), &stored))
    }

    /// So many rows come `before` the `group`.
    pub fn column(&self, group: usize, before: u64, column: usize) -> Result<Column> {
        if let Some(&(_, start, step)) = self.range.as_ref().filter(|_| column == self.leaves().len()) {
            let next = start.wrapping_add(step.wrapping_mul(before as i64));
            return Ok(Column::Counted { next, step, digits: itoa::Buffer::new() });
        }
        let reader = guarded(&self.name, || self.reader.get_row_group(group)?.get_column_reader(column))?;
        Ok(Column::Stored(Box::new(Cells::new(reader, &self.leaves()[column]))))
    }

    /// Makes the next batch of a column ready.
    pub fn read(&self, column: &mut Column, rows: usize) -> Result<()> {
        if let Column::Stored(cells) = column { guarded(&self.name, || cells.read(rows)) } else { Ok(()) }
    }
}

/// A list is called as its column is, without the two levels that wrap its items.
fn title_of(leaf: &ColumnDescriptor) -> Vec<u8> {
    let is_wrapper = |part: &str| {
        leaf.max_rep_level() > 0 && ["list", "element", "item", "array", "bag", "array_element"].contains(&part)
    };
    let parts = leaf.path().parts().iter().enumerate().filter(|(depth, part)| *depth == 0 || !is_wrapper(part));
    Vec::from_iter(parts.map(|(_, part)| part.as_str())).join(".").into_bytes()
}

fn kind_of(leaf: &ColumnDescriptor) -> Kind {
    let is_time =
        leaf.physical_type() == Type::INT96 || matches!(leaf.logical_type_ref(), Some(LogicalType::Timestamp(_)));
    match Cells::can_read(leaf) {
        true if leaf.max_rep_level() > 0 => Kind::List,
        true => Kind::Plain,
        false if is_time => Kind::Time,
        false => Kind::Other,
    }
}

pub(super) fn is_number(leaf: &ColumnDescriptor) -> bool {
    let is_plain =
        matches!(leaf.physical_type(), Type::BOOLEAN | Type::INT32 | Type::INT64 | Type::FLOAT | Type::DOUBLE);
    kind_of(leaf) == Kind::Plain
        && (is_plain && leaf.converted_type() != ConvertedType::DATE || leaf.converted_type() == ConvertedType::DECIMAL)
}
