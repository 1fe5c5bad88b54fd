//! A Parquet table with a row for each red node and a column for each blue one. It is read a column at a time.

use super::cells::Cell;
use super::edges::bad_row;
use super::table::{Table, is_number};
use super::{BATCH_ROWS, make_room};
use crate::base::weight::Decimal;
use crate::base::{Error, Result, Side, excerpt};
use crate::input::held::Held;
use crate::input::table::{Kind, MatrixColumns, Preview, RowFate};
use crate::input::{EdgeSink, Reading};
use crate::store::{MAX_NAME_BYTES, NameList};

pub(super) fn read(
    table: &Table,
    preview: &Preview,
    columns: &MatrixColumns,
    reading: &mut Reading,
    sinks: &mut [impl EdgeSink],
) -> Result<()> {
    let runtime = reading.runtime;
    let holds_weights = |&column: &usize| {
        columns.holds_weights(column) && table.leaves().get(column).is_some_and(|leaf| is_number(leaf))
    };
    let blues = Vec::from_iter((0..preview.width).filter(holds_weights));
    let is_unfit = |&column: &usize| {
        !(1..=MAX_NAME_BYTES).contains(&preview.titles[column].len()) || preview.titles[column].contains(&0)
    };
    let has_unfit_label =
        columns.label.is_some_and(|label| !matches!(preview.kind(label), Kind::Plain | Kind::UnseenNumbers));
    if blues.iter().any(is_unfit) || has_unfit_label {
        return Err(Error::input(format!(
            "{}: the rows or the columns of the matrix have no names",
            table.name.display()
        ))
        .with_hint("give each column a title, and choose a column of text or numbers with --red-column"));
    }
    let heaviest = blues
        .iter()
        .chain(&columns.label)
        .try_fold(0, |most, &column| table.page_bytes([column].into_iter()).map(|bytes| bytes.max(most)))?;
    let sinks = make_room(heaviest, sinks, &table.name, runtime)?;
    let mut all_rows = 0;
    for (group, (before, rows)) in table.groups().into_iter().enumerate() {
        let matrix = Rows { table, reading, group, before, rows };
        let reds = matrix.names(columns, &mut sinks[0])?;
        runtime
            .run_on(sinks, blues.iter(), |sink, &column| matrix.add(&reds, column, &preview.titles[column], sink))?;
        all_rows += rows as u64;
    }
    if columns.label.is_none() {
        reading.numbered_lines += all_rows;
    }
    Ok(())
}

/// One row group.
struct Rows<'a> {
    table: &'a Table,
    reading: &'a Reading<'a>,
    group: usize,
    before: u64,
    rows: usize,
}

impl Rows<'_> {
    fn for_each_cell(&self, column: usize, mut see: impl FnMut(usize, Cell) -> Result<()>) -> Result<()> {
        let mut cells = self.table.column(self.group, self.before, column)?;
        for first in (0..self.rows).step_by(BATCH_ROWS) {
            let rows = first..self.rows.min(first + BATCH_ROWS);
            self.table.read(&mut cells, rows.len())?;
            rows.into_iter().try_for_each(|row| see(row, cells.next()))?;
        }
        Ok(())
    }

    fn bad(&self, row: usize, cause: String) -> Result<()> {
        bad_row(self.table, self.reading, self.before + row as u64 + 1, cause)
    }

    /// The name of a row that is left out is empty.
    fn names(&self, columns: &MatrixColumns, sink: &mut impl EdgeSink) -> Result<NameList> {
        let mut names = NameList::default();
        let mut held = Held::new(self.reading.runtime, "keeping the names of a row group");
        let mut add = |row: usize, name: &[u8]| {
            let is_fit =
                (1..=MAX_NAME_BYTES).contains(&name.len()) && !name.contains(&0) && str::from_utf8(name).is_ok();
            let fate = if is_fit { columns.fate_of(name) } else { RowFate::Refused("is empty, too long or not UTF-8") };
            names.push(if matches!(fate, RowFate::Node | RowFate::Doubtful) { name } else { &[] });
            match fate {
                RowFate::Refused(cause) => return self.bad(row, format!("the name {} {cause}", excerpt(name))),
                RowFate::Total => return Ok(()),
                RowFate::Node | RowFate::Doubtful => sink.node(Side::Red, name),
            }
            held.grow(16 + 2 * name.len(), sink).and_then(|()| sink.pause())
        };
        let first = self.reading.numbered_lines + self.before + 1;
        match columns.label {
            Some(label) => self.for_each_cell(label, |row, cell| add(row, cell.text(&mut itoa::Buffer::new()))),
            None => (0..self.rows).try_for_each(|row| add(row, (first + row as u64).to_string().as_bytes())),
        }?;
        Ok(names)
    }

    fn add(&self, reds: &NameList, column: usize, blue: &[u8], sink: &mut impl EdgeSink) -> Result<()> {
        let keeps_weights = !self.reading.options.no_weights;
        sink.node(Side::Blue, blue);
        self.for_each_cell(column, |row, cell| {
            let weight = match cell {
                Cell::Missing | Cell::Text([]) => Decimal::ZERO,
                Cell::Number(number) => number.into(),
                Cell::Text(text) => {
                    match Decimal::parse(text.strip_prefix(b"-").filter(|_| !keeps_weights).unwrap_or(text), false) {
                        Ok(weight) => weight,
                        Err(cause) => {
                            return self
                                .bad(row, format!("the cell {} under {} {cause}", excerpt(text), excerpt(blue)));
                        }
                    }
                }
            };
            if weight != Decimal::ZERO && !reds.get(row).is_empty() {
                sink.edge(reds.get(row), blue, keeps_weights.then_some(weight));
            }
            sink.pause()
        })
    }
}
