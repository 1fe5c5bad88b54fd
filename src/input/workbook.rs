//! Writes one sheet of an Excel workbook as tab-separated text, so that it is read like any table.

use std::fs::File;
use std::io::{BufReader, BufWriter, Seek, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use calamine::{DataRef, Reader, Xlsx};
use indicatif::HumanBytes;

use super::archive::{Archive, too_large, unreadable};
use super::held::Held;
use super::sheet_limits::{LONGEST_CELL, Tags, held_bytes};
use super::text::{copy, write_field};
use super::{EdgeSink, Reading};
use crate::base::{Error, IoContext, Result, excerpt};
use crate::runtime::Runtime;

struct Workbook<'a> {
    name: &'a Path,
    book: Xlsx<BufReader<File>>,
    runtime: &'a Runtime,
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
    if tags.longest_run > LONGEST_CELL {
        let message =
            format!("{} has a cell of {}, which no spreadsheet can hold", name.display(), HumanBytes(tags.longest_run));
        return Err(Error::input(message).with_hint("shorten it, or save the sheet as CSV"));
    }
    held.grow(tags.held_bytes().saturating_sub(declared) as usize, sink)?;
    let mut file = archive.into_file();
    file.rewind().cannot("read", name)?;
    let convert = || {
        let book = Xlsx::new(BufReader::new(file)).map_err(|cause| unreadable(name, &cause))?;
        let mut workbook = Workbook { name, book, runtime };
        let (sheet, extent) = workbook.choose(reading.options.sheet.as_deref())?;
        workbook.write(&sheet, extent, text, most_bytes).map(|()| sheet)
    };
    // The crate can panic on damaged data.
    catch_unwind(AssertUnwindSafe(convert)).unwrap_or_else(|_| Err(unreadable(name, &"its sheets cannot be decoded")))
}

impl Workbook<'_> {
    /// The sheet, with its first and last column that has a value.
    fn choose(&mut self, wanted: Option<&str>) -> Result<(String, (u32, u32))> {
        let sheets = self.book.sheet_names();
        let listed = Vec::from_iter(sheets.iter().take(20).map(|sheet| excerpt(sheet.as_bytes()))).join(", ");
        let refuse = |cause: String| {
            Error::input(format!("{} {cause}", self.name.display()))
                .with_hint(format!("its sheets are {listed}; choose one with --sheet"))
        };
        let candidates = match wanted {
            None => &sheets[..],
            Some(wanted) => {
                let named = sheets.iter().position(|sheet| sheet.to_lowercase() == wanted.to_lowercase());
                let numbered = wanted.parse::<usize>().ok().filter(|number| (1..=sheets.len()).contains(number));
                let place = named.or(numbered.map(|number| number - 1));
                &sheets[place.ok_or_else(|| refuse(format!("has no sheet {}", excerpt(wanted.as_bytes()))))?..][..1]
            }
        };
        let nothing = refuse(format!("has no cells in {}", if wanted.is_some() { "that sheet" } else { "any sheet" }));
        for sheet in candidates {
            let mut extent: Option<(u32, u32)> = None;
            self.for_each_cell(sheet, |(_, column), _| {
                extent = Some(extent.map_or((column, column), |(first, last)| (first.min(column), last.max(column))));
                Ok(())
            })?;
            if let Some(extent) = extent {
                if wanted.is_none() && sheets.len() > 1 {
                    self.runtime.note(format!(
                        "{}: the sheets are {listed}; the first with cells is read (else --sheet)",
                        self.name.display()
                    ));
                }
                return Ok((sheet.clone(), extent));
            }
        }
        Err(nothing)
    }

    /// Shows the row and the column of each cell that has a value, and that as text.
    fn for_each_cell(&mut self, sheet: &str, mut see: impl FnMut((u32, u32), &str) -> Result<()>) -> Result<()> {
        let mut cells = match self.book.worksheet_cells_reader(sheet) {
            Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(()),
            cells => cells.map_err(|cause| unreadable(self.name, &cause))?,
        };
        while let Some(cell) = cells.next_cell().map_err(|cause| unreadable(self.name, &cause))? {
            self.runtime.check_cancelled()?;
            let text = as_text(cell.get_value());
            if !text.trim().is_empty() {
                see(cell.get_position(), text.trim())?;
            }
        }
        Ok(())
    }

    /// Each row of the sheet is the line of the same number.
    fn write(&mut self, sheet: &str, (first, last): (u32, u32), path: &Path, most_bytes: u64) -> Result<()> {
        let name = self.name;
        let folder = self.runtime.temp_dir();
        let mut file = BufWriter::new(File::create(path).cannot("write a temporary file in", folder)?);
        let mut written = 0u64;
        // The place of the last cell.
        let mut at: Option<(u32, u32)> = None;
        let mut text = Vec::new();
        self.for_each_cell(sheet, |(row, column), value| {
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
