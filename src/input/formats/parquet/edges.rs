//! A Parquet table with a row for each edge, or for each list of them.

use super::BATCH_ROWS;
use super::cells::{Cell, LONGEST_CELL};
use super::table::{Column, Table};
use crate::base::weight::Decimal;
use crate::base::{Error, Result, Side, excerpt};
use crate::input::pairs::Pairs;
use crate::input::remarks::Remark;
use crate::input::sink::Position;
use crate::input::table::Columns;
use crate::input::{EdgeSink, Reading};
use crate::runtime::Runtime;
use crate::store::MAX_NAME_BYTES;

const PAUSE_BYTES: usize = 256 << 10;
const BATCH_LISTS: usize = 128;

/// Only so many of the sinks are `readers`.
pub(super) fn read(
    table: &Table,
    columns: &Columns,
    reading: &Reading,
    sinks: &mut [impl EdgeSink],
    readers: usize,
) -> Result<()> {
    let rows = Rows { table, columns, reading };
    let groups = table.groups();
    let jump = |next: &mut usize, to: Position| {
        *next = groups.len().min(to.offset as usize);
        Ok(())
    };
    reading.bookmarks.read_rows(&mut 0, sinks, &0.into(), jump, |next, sinks, pause| {
        let runtime = reading.runtime.pausing_at(pause);
        let within_a_group = runtime.between_pauses();
        let jobs = groups.iter().copied().enumerate().skip(*next);
        let read = |sink: &mut _, (group, places)| rows.read_group(group, places, sink, &within_a_group);
        *next += runtime.run_until_pause(&mut sinks[..readers], jobs, read)?;
        Ok((*next < groups.len()).then_some(Position { offset: *next as u64, line: 0 }))
    })
}

/// Fails on a row, unless bad ones are to be skipped.
pub(super) fn bad_row(table: &Table, reading: &Reading, row: u64, cause: String) -> Result<()> {
    if !reading.options.skip_bad_lines {
        let hint = reading.remarks.with_way_past("correct or drop the row, or choose other columns".into());
        return Err(Error::input(format!("{}, row {row}: {cause}", table.name.display())).with_hint(hint));
    }
    reading.remarks.add(Remark::Bad, &table.name, ("row", row), cause);
    Ok(())
}

struct Rows<'a> {
    table: &'a Table,
    columns: &'a Columns,
    reading: &'a Reading<'a>,
}

impl Rows<'_> {
    /// The group has `count` rows, and so many `before` it.
    fn read_group(
        &self,
        group: usize,
        (before, count): (u64, usize),
        sink: &mut impl EdgeSink,
        runtime: &Runtime,
    ) -> Result<()> {
        let Rows { table, columns, .. } = *self;
        let open = |column: usize| match columns.key(column) {
            Some(key) => Ok(Column::Constant(key.value.clone())),
            None => table.column(group, before, column),
        };
        let mut cells = columns.used().map(open).collect::<Result<Vec<_>>>()?;
        let has_several = columns.has_splits() || cells.iter().any(Column::holds_lists);
        let batch = if has_several { BATCH_LISTS } else { BATCH_ROWS };
        for first in (0..count).step_by(batch) {
            runtime.check_cancelled()?;
            let count = batch.min(count - first);
            cells.iter_mut().try_for_each(|cells| table.read(cells, count))?;
            let first = before + first as u64 + 1;
            let numbers = first..first + count as u64;
            if has_several { self.add_lists(&mut cells, numbers, sink) } else { self.add(&mut cells, numbers, sink) }?;
            runtime.progress.count_edges(count as u64);
        }
        Ok(())
    }

    fn add(&self, cells: &mut [Column], rows: std::ops::Range<u64>, sink: &mut impl EdgeSink) -> Result<()> {
        let [red, blue, weights @ ..] = cells else { return Ok(()) };
        let mut text_bytes = 0;
        for row in rows {
            let red = red.next();
            let blue = blue.next();
            let weight = weights.first_mut().map(|cells| self.weight(cells.next()));
            match weight.transpose().and_then(|weight| self.add_edge([red, blue], weight, sink)) {
                Ok(bytes) if text_bytes + bytes > PAUSE_BYTES => text_bytes = sink.pause().map(|()| 0)?,
                Ok(bytes) => text_bytes += bytes,
                Err(cause) => bad_row(self.table, self.reading, row, cause)?,
            }
        }
        sink.pause()
    }

    fn add_lists(&self, cells: &mut [Column], rows: std::ops::Range<u64>, sink: &mut impl EdgeSink) -> Result<()> {
        let [red, blue, weights @ ..] = cells else { return Ok(()) };
        let are_lists = [red.holds_lists(), blue.holds_lists(), weights.first().is_some_and(Column::holds_lists)];
        let mut pairs = Pairs::default();
        for row in rows {
            pairs.clear();
            let names = [self.push(&mut pairs, Side::Red, red), self.push(&mut pairs, Side::Blue, blue)];
            let weight = weights.first_mut().map_or(Ok(None), |cells| self.push_weights(&mut pairs, cells));
            let are_parallel = self.columns.are_parallel;
            let is_even = if are_parallel { pairs.check_are_parallel(are_lists) } else { Ok(()) };
            match names.into_iter().collect::<Result<(), _>>().and(weight).and_then(|weight| is_even.map(|()| weight)) {
                Ok(weight) if are_parallel => _ = pairs.give_in_step(sink, weight)?,
                Ok(weight) => _ = pairs.give_to(sink, weight)?,
                Err(cause) => bad_row(self.table, self.reading, row, cause)?,
            }
        }
        Ok(())
    }

    /// Gives the weight, unless the row has a list of them.
    fn push_weights(&self, pairs: &mut Pairs, cells: &mut Column) -> Result<Option<Decimal>, String> {
        if !cells.holds_lists() {
            return self.weight(cells.next()).map(Some);
        }
        let mut outcome = Ok(None);
        loop {
            match cells.next() {
                Cell::Missing => {}
                cell => {
                    outcome = outcome.and(self.weight(cell)).map(|weight| pairs.weights.push(weight)).map(|()| None)
                }
            }
            if !cells.goes_on() {
                return outcome;
            }
        }
    }

    /// Moves past the row's cell even if it is bad.
    fn push(&self, pairs: &mut Pairs, side: Side, cells: &mut Column) -> Result<(), String> {
        let split = self.columns.splits[side].as_ref();
        let is_list = cells.holds_lists();
        let mut outcome = Ok(());
        loop {
            let digits = &mut itoa::Buffer::new();
            let cell = cells.next();
            let text = if is_list || split.is_some() { Ok(cell.text(digits)) } else { self.name(cell, side, digits) };
            outcome = outcome.and(text).and_then(|text| match text.len() > LONGEST_CELL {
                true => Err(format!("the {side} cell is longer than {LONGEST_CELL} bytes")),
                false if is_list => pairs.push_item(side, text, split),
                false => pairs.push(side, text, split),
            });
            if !cells.goes_on() {
                return outcome;
            }
        }
    }

    /// Returns the bytes of the names that are text.
    #[inline]
    fn add_edge(
        &self,
        [red, blue]: [Cell; 2],
        weight: Option<Decimal>,
        sink: &mut impl EdgeSink,
    ) -> Result<usize, String> {
        if let (Cell::Number(red), Cell::Number(blue)) = (red, blue) {
            sink.numbered_edge(red, blue, weight);
            return Ok(0);
        }
        let [red_digits, blue_digits] = &mut [itoa::Buffer::new(); 2];
        let [red, blue] = [self.name(red, Side::Red, red_digits)?, self.name(blue, Side::Blue, blue_digits)?];
        if red.len().max(blue.len()) > MAX_NAME_BYTES {
            return Err(format!("a name is longer than {MAX_NAME_BYTES} bytes"));
        }
        sink.edge(red, blue, weight);
        Ok(red.len() + blue.len())
    }

    #[inline]
    fn name<'a>(&self, cell: Cell<'a>, side: Side, digits: &'a mut itoa::Buffer) -> Result<&'a [u8], String> {
        let column = || self.columns.name(self.columns.names[side]);
        match cell {
            Cell::Number(number) => Ok(digits.format(number).as_bytes()),
            Cell::Missing | Cell::Text([]) => Err(format!("the {side} name in {} is missing", column())),
            Cell::Text(name)
                if memchr::memchr(0, name).is_some() || !name.is_ascii() && str::from_utf8(name).is_err() =>
            {
                Err(format!("the {side} name {} in {} is binary, or not UTF-8", excerpt(name), column()))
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
