//! Writes one sheet of an Excel workbook as tab-separated text, so that it is read like any table.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::{BufReader, BufWriter, Seek, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use calamine::{DataRef, Reader, SheetVisible, Xlsx};
use indicatif::HumanBytes;
use parquet::record::Field;

use super::archive::{Archive, too_large, unreadable};
use super::held::Held;
use super::sheet_limits::{LONGEST_CELL, Tags, held_bytes};
use super::text::copy;
use super::{EdgeSink, Reading};
use crate::base::quoting::write_field;
use crate::base::{Error, IoContext, Result, excerpt};

/// From the day that spreadsheets count from.
const DAYS_TO_1970: i32 = 25_569;

struct Workbook<'a> {
    name: &'a Path,
    book: Xlsx<BufReader<File>>,
    reading: &'a Reading<'a>,
}

/// The cells of a sheet that have a value.
#[derive(Clone, Copy, Default)]
struct Extent {
    cells: u64,
    /// The first and the last column.
    columns: Option<(u32, u32)>,
    /// The row and the column of the first formula without a value.
    unsaved: Option<(u32, u32)>,
}

/// Returns the sheet's name.
pub(super) fn write_sheet(
    mut archive: Archive,
    text: &Path,
    reading: &Reading,
    sink: &mut impl EdgeSink,
) -> Result<String> {
    let runtime = reading.runtime;
    let name = archive.name;
    let most_bytes = archive.most_bytes;
    let mut held = Held::new(runtime, "keeping the texts of a workbook");
    let declared = held_bytes(&archive.entries);
    held.grow(declared as usize, sink)?;
    let mut tags = Tags::default();
    let is_xml = |part: &Path| part.extension().is_some_and(|kind| kind.eq_ignore_ascii_case("xml") || kind == "rels");
    archive.for_each_file(
        |part, reader| if is_xml(part) { copy(reader, &name.join(part), &mut tags, runtime) } else { Ok(()) },
    )?;
    if tags.longest_streak > LONGEST_CELL {
        let message = format!(
            "{} has a cell of {}, which no spreadsheet can hold",
            name.display(),
            HumanBytes(tags.longest_streak)
        );
        return Err(Error::input(message).with_hint("shorten it, or save the sheet as CSV"));
    }
    held.grow(tags.held_bytes().saturating_sub(declared) as usize, sink)?;
    let mut file = archive.into_file();
    file.rewind().cannot("read", name)?;
    let convert = || {
        let book = Xlsx::new(BufReader::new(file)).map_err(|cause| unreadable(name, &cause))?;
        let mut workbook = Workbook { name, book, reading };
        let (sheet, extent) = workbook.choose(reading.options.sheet.as_deref())?;
        workbook.write(&sheet, extent, text, most_bytes).map(|()| sheet)
    };
    // The crate can panic on damaged data.
    catch_unwind(AssertUnwindSafe(convert)).unwrap_or_else(|_| Err(unreadable(name, &"its sheets cannot be decoded")))
}

impl Workbook<'_> {
    /// The sheet, with its first and last column that has a value. By default it is the first that shows a table, if that is far
    /// larger than any other. So a cover, a legend or an old, hidden copy is never taken for the data.
    fn choose(&mut self, wanted: Option<&str>) -> Result<(String, (u32, u32))> {
        let sheets = self.book.sheets_metadata().to_vec();
        let listed = Vec::from_iter(sheets.iter().take(20).map(|sheet| excerpt(sheet.name.as_bytes()))).join(", ");
        let way_out = format!("its sheets are {listed}; choose one with --sheet");
        let name = self.name;
        let refuse = |cause: String| Error::input(format!("{} {cause}", name.display())).with_hint(&way_out);
        let candidates = match wanted {
            None => Vec::from_iter(sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible)),
            Some(wanted) => {
                let named = sheets.iter().find(|sheet| sheet.name.to_lowercase() == wanted.to_lowercase());
                let numbered = wanted.parse::<usize>().ok().and_then(|number| sheets.get(number.checked_sub(1)?));
                vec![named.or(numbered).ok_or_else(|| refuse(format!("has no sheet {}", excerpt(wanted.as_bytes()))))?]
            }
        };
        let extents =
            candidates.iter().map(|sheet| Ok((&sheet.name, self.extent(&sheet.name)?))).collect::<Result<Vec<_>>>()?;
        let is_table = |(_, extent): &&(&String, Extent)| extent.columns.is_some_and(|(first, last)| first < last);
        let filled = || extents.iter().find(|(_, extent)| extent.cells > 0);
        let nothing = || {
            refuse(format!(
                "has no cells in {}",
                if wanted.is_some() { "that sheet" } else { "any sheet that is not hidden" }
            ))
        };
        let &(sheet, extent) = extents.iter().find(is_table).or_else(filled).ok_or_else(nothing)?;
        let rival =
            extents.iter().filter(is_table).find(|(other, theirs)| *other != sheet && 2 * theirs.cells > extent.cells);
        if let Some((other, _)) = rival {
            let [one, other] = [sheet, other].map(|sheet| excerpt(sheet.as_bytes()));
            self.reading.doubt(name, format!("the edges may be on the sheet {one} or on {other}"), &way_out)?;
        } else if wanted.is_none() && sheets.len() > 1 {
            let read = excerpt(sheet.as_bytes());
            self.reading
                .runtime
                .note(format!("{}: the sheets are {listed}; {read} is read (else --sheet)", name.display()));
        }
        if let Some((row, column)) = extent.unsaved {
            let cause = format!("row {}, column {} has a formula whose value was never saved", row + 1, column + 1);
            self.reading.doubt(name, cause, "open the workbook in a spreadsheet program, and save it")?;
        }
        Ok((sheet.clone(), extent.columns.unwrap_or_default()))
    }

    fn extent(&mut self, sheet: &str) -> Result<Extent> {
        let mut extent = Extent::default();
        self.for_each_cell(sheet, |place @ (_, column), text| {
            extent.cells += 1;
            extent.columns =
                Some(extent.columns.map_or((column, column), |(first, last)| (first.min(column), last.max(column))));
            extent.unsaved = extent.unsaved.or(text.is_empty().then_some(place));
            Ok(())
        })?;
        Ok(extent)
    }

    /// Shows the row and the column of each cell that has a value, and that as text. It is empty for a formula without one.
    fn for_each_cell(&mut self, sheet: &str, mut see: impl FnMut((u32, u32), &str) -> Result<()>) -> Result<()> {
        let mut cells = match self.book.worksheet_cells_reader(sheet) {
            Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(()),
            cells => cells.map_err(|cause| unreadable(self.name, &cause))?,
        };
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(|cause| unreadable(self.name, &cause))? {
            self.reading.runtime.check_cancelled()?;
            let text = as_text(&cell.value);
            if !text.trim().is_empty() || cell.formula.is_some() && cell.value == DataRef::Empty {
                see(cell.pos, text.trim())?;
            }
        }
        Ok(())
    }

    /// The same, where a cell that is merged with those below it stands in each of their rows that has other cells.
    fn for_each_shown(&mut self, sheet: &str, mut see: impl FnMut((u32, u32), &str) -> Result<()>) -> Result<()> {
        let merged = self.book.merge_cells_by_sheet_name(sheet).map_err(|cause| unreadable(self.name, &cause))?;
        let last_rows: HashMap<_, _> =
            merged.iter().filter(|range| range.end.0 > range.start.0).map(|range| (range.start, range.end.0)).collect();
        // By column: the last row, and the text.
        let mut open = BTreeMap::<u32, (u32, String)>::new();
        let mut last = (0, u32::MAX);
        self.for_each_cell(sheet, |(row, column), text| {
            let mut fill = |row: u32, columns: std::ops::Range<u32>| {
                let mut spanning = open.range(columns).filter(|(_, (last_row, _))| row <= *last_row);
                spanning.try_for_each(|(&column, (_, text))| see((row, column), text))
            };
            let after_last = last.1.saturating_add(1);
            if row == last.0 && after_last <= column {
                fill(row, after_last..column)?;
            } else if row != last.0 {
                fill(last.0, after_last..u32::MAX)?;
                fill(row, 0..column)?;
            }
            last = (row, column);
            open.extend(last_rows.get(&last).map(|&last_row| (column, (last_row, text.into()))));
            see(last, text)
        })?;
        let mut rest = open.range(last.1.saturating_add(1)..).filter(|(_, (last_row, _))| last.0 <= *last_row);
        rest.try_for_each(|(&column, (_, text))| see((last.0, column), text))
    }

    /// Each row of the sheet is the line of the same number.
    fn write(&mut self, sheet: &str, (first, last): (u32, u32), path: &Path, most_bytes: u64) -> Result<()> {
        let name = self.name;
        let folder = self.reading.runtime.temp_dir();
        let mut file = BufWriter::new(File::create(path).cannot("write a temporary file in", folder)?);
        let mut written = 0u64;
        // The place of the last cell.
        let mut at: Option<(u32, u32)> = None;
        let mut text = Vec::new();
        self.for_each_shown(sheet, |(row, column), value| {
            let (tabs, breaks, indent) = match at {
                Some(before) if before >= (row, column) => return Err(unreadable(name, &"its cells are out of order")),
                Some((above, left)) if above == row => (column - left, 0, 0),
                Some((above, left)) => (last - left, row - above, column - first),
                None => (0, row, column - first),
            };
            written += u64::from(tabs) + u64::from(breaks) + u64::from(indent) + value.len() as u64;
            if written > most_bytes {
                return Err(too_large(name));
            }
            at = Some((row, column));
            text.clear();
            for (byte, count) in [(b'\t', tabs), (b'\n', breaks), (b'\t', indent)] {
                text.resize(text.len() + count as usize, byte);
            }
            write_field(value.as_bytes(), false, &mut text);
            file.write_all(&text).cannot("write a temporary file in", folder)
        })?;
        let padding = vec![b'\t'; at.map_or(0, |(_, column)| last - column) as usize];
        file.write_all(&padding).and_then(|()| file.flush()).cannot("write a temporary file in", folder)
    }
}

fn as_text(value: &DataRef) -> String {
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(is_true) => u8::from(*is_true).to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::SharedString(text) => (*text).into(),
        DataRef::DateTime(time) if time.is_duration() => time.as_f64().to_string(),
        // Spreadsheets have no days before 1900, but programs write them as negative numbers.
        DataRef::DateTime(time) if time.as_f64() < 0.0 => {
            Field::Date(time.as_f64().max(-690_000.0).floor() as i32 - DAYS_TO_1970).to_string()
        }
        DataRef::DateTime(time) => match time.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, _) => format!("{year:04}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }
        },
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}
