//! Tables in the format that their output's name shows: tab-separated text, CSV or Parquet.

use std::io::Write;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::file::{Output, Whole};
use super::parquet::{Kind, ParquetFile, Values};
use super::plain_rows;
use crate::base::quoting::{write_csv_field, write_field};
use crate::base::weight::Unit;
use crate::base::{GraphKind, Result, Side};
use crate::runtime::Runtime;
use crate::store::NameList;

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Style {
    #[default]
    Tsv,
    Csv,
    Parquet,
}

impl Style {
    pub fn of(output: &Output) -> Style {
        match output.extension().map(|extension| extension.to_ascii_lowercase()) {
            Some(extension) if extension == "csv" => Style::Csv,
            Some(extension) if extension == "parquet" => Style::Parquet,
            _ => Style::Tsv,
        }
    }
}

/// One thread's part of a table. Each row takes one value for each column, and then [`Rows::end`].
#[derive(Default)]
pub(super) struct Rows {
    style: Style,
    text: Vec<u8>,
    columns: Vec<Values>,
    column: usize,
    guarded: u64,
}

impl Rows {
    #[inline(always)]
    fn put(&mut self, as_text: impl FnOnce(&mut Vec<u8>), as_value: impl FnOnce(&mut Values)) {
        if self.style == Style::Parquet {
            as_value(&mut self.columns[self.column]);
        } else {
            as_text(&mut self.text);
            self.text.push(if self.style == Style::Csv { b',' } else { b'\t' });
        }
        self.column += 1;
    }

    /// Where a graph has two.
    #[inline(always)]
    pub fn side(&mut self, kind: GraphKind, side: Side) {
        if kind.is_bipartite() {
            self.word(side.name());
        }
    }

    /// Text of bishard's own, which needs no quotes.
    #[inline(always)]
    pub fn word(&mut self, word: &str) {
        self.put(|text| text.extend_from_slice(word.as_bytes()), |values| values.texts.push(word.as_bytes()));
    }

    #[inline(always)]
    pub fn name(&mut self, name: &[u8]) {
        let is_csv = self.style == Style::Csv;
        let starts_line = self.column == 0;
        let mut is_guarded = false;
        let write = |text: &mut Vec<u8>| match is_csv {
            true => is_guarded = write_csv_field(name, starts_line, text),
            false => write_field(name, starts_line, text),
        };
        self.put(write, |values| values.texts.push(name));
        self.guarded += u64::from(is_guarded);
    }

    #[inline(always)]
    pub fn count(&mut self, count: impl itoa::Integer + Into<u64> + Copy) {
        let write = |text: &mut Vec<u8>| text.extend_from_slice(itoa::Buffer::new().format(count).as_bytes());
        self.put(write, |values| values.counts.push(count.into() as i64));
    }

    #[inline(always)]
    pub fn optional_count(&mut self, count: Option<u32>) {
        let write = |text: &mut Vec<u8>| {
            count.into_iter().for_each(|count| text.extend_from_slice(itoa::Buffer::new().format(count).as_bytes()))
        };
        self.put(write, |values| {
            values.counts.extend(count.map(i64::from));
            values.presence.push(count.is_some().into());
        });
    }

    /// As text it has up to six decimals, which is much faster to write.
    #[inline(always)]
    pub fn rounded(&mut self, real: f64) {
        self.put(|text| write_rounded(real, text), |values| values.reals.push(real));
    }

    pub fn real(&mut self, real: impl std::fmt::Display + Into<f64> + Copy) {
        self.put(
            |text| write!(text, "{real}").expect("a vector accepts any bytes"),
            |values| values.reals.push(real.into()),
        );
    }

    pub fn weight(&mut self, weight: u64, unit: Unit) {
        self.put(|text| unit.write(weight, text), |values| values.reals.push(unit.value(weight)));
    }

    /// Whole rows of any `word`, one of `names` and one of `counts`, where there is a quick way. Says whether there was.
    pub fn try_whole_block(&mut self, word: &str, names: &NameList, counts: &[u32]) -> bool {
        self.style == Style::Tsv && plain_rows::append(word, names, counts, &mut self.text)
    }

    #[inline(always)]
    pub fn end(&mut self) {
        self.text.last_mut().into_iter().for_each(|separator| *separator = b'\n');
        self.column = 0;
    }
}

#[inline]
fn write_rounded(real: f64, text: &mut Vec<u8>) {
    const MILLION: u64 = 1_000_000;
    let millionths = (real.abs() * MILLION as f64 + 0.5) as u64;
    text.extend((real < 0.0 && millionths > 0).then_some(b'-'));
    let mut digits = itoa::Buffer::new();
    text.extend_from_slice(digits.format(millionths / MILLION).as_bytes());
    if !millionths.is_multiple_of(MILLION) {
        text.push(b'.');
        // The leading 1 keeps the zeros after the point.
        text.extend_from_slice(&digits.format(MILLION + millionths % MILLION).trim_end_matches('0').as_bytes()[1..]);
    }
}

pub(super) struct Table<'a> {
    output: Output,
    runtime: &'a Runtime,
    style: Style,
    width: usize,
    parquet: Option<ParquetFile>,
    guarded: AtomicU64,
}

impl<'a> Table<'a> {
    pub fn new(output: Output, columns: &[(&str, Kind)], runtime: &'a Runtime) -> Result<Self> {
        Self::with_style(Style::of(&output), output, columns, runtime)
    }

    /// Text without `columns` gets no header.
    pub fn with_style(style: Style, output: Output, columns: &[(&str, Kind)], runtime: &'a Runtime) -> Result<Self> {
        runtime.progress.phase("writing");
        let parquet = (style == Style::Parquet).then(|| ParquetFile::start(&output, columns)).transpose()?;
        let mut table = Table { output, runtime, style, width: columns.len(), parquet, guarded: 0.into() };
        if style != Style::Parquet && !columns.is_empty() {
            table.write(|rows| {
                columns.iter().for_each(|(title, _)| rows.word(title));
                rows.end();
            })?;
        }
        Ok(table)
    }

    /// Appends rows that are few, or in memory anyway.
    pub fn write(&mut self, fill: impl Fn(&mut Rows) + Sync) -> Result<()> {
        self.write_parts(1, |(): &mut (), _, rows| {
            fill(rows);
            Ok(())
        })
    }

    /// Has threads `fill` numbered parts, and appends those in order.
    pub fn write_parts<S: Default + Send>(
        &mut self,
        parts: usize,
        fill: impl Fn(&mut S, usize, &mut Rows) -> Result<()> + Sync,
    ) -> Result<()> {
        let Table { output, runtime, style, width, parquet, guarded } = self;
        match parquet {
            Some(file) => file.write_groups(parts, runtime, |scratch, part| {
                let mut rows = Rows { style: *style, columns: vec![Values::default(); *width], ..Rows::default() };
                fill(scratch, part, &mut rows).map(|()| rows.columns)
            }),
            None => output.write_parts(parts, runtime, |scratch, part, text| {
                let mut rows = Rows { style: *style, text: std::mem::take(text), ..Rows::default() };
                fill(scratch, part, &mut rows)?;
                guarded.fetch_add(rows.guarded, Relaxed);
                *text = rows.text;
                Ok(())
            }),
        }
    }

    pub fn finish(self) -> Result<()> {
        self.close()?.publish()
    }

    pub fn close(self) -> Result<Whole> {
        if let guarded @ 1.. = self.guarded.into_inner() {
            self.runtime.note(format!(
                "{}: names that a spreadsheet would run as formulas, and that got a leading apostrophe: {guarded}",
                self.output.name().display()
            ));
        }
        self.parquet.map_or(Ok(()), ParquetFile::close)?;
        self.output.close()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounded_numbers_have_up_to_six_decimals() {
        let cases = [
            (0.0, "0"),
            (-1e-9, "0"),
            (0.25, "0.25"),
            (-0.00005, "-0.00005"),
            (2.0 / 3.0, "0.666667"),
            (9.9999999, "10"),
        ];
        for (real, expected) in cases {
            let mut text = Vec::new();
            write_rounded(real, &mut text);
            assert_eq!(text, expected.as_bytes());
        }
    }
}
