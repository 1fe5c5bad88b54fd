//! Reads a table of bishard's own, as text or Parquet, by the titles of its columns.

use std::path::Path;

use super::InputOptions;
use super::formats::read_parquet_rows;
use super::remarks::Remarks;
use super::table::Sample;
use super::text::{Chunker, Fields, Source, count_lines, next_line};
use crate::base::Result;
use crate::base::quoting::unguarded;
use crate::runtime::Runtime;

pub(crate) struct Titles<const N: usize> {
    pub all: [String; N],
    /// The first so many must be there.
    pub required: usize,
    /// Each of the next so many may be absent. The rest count for as long as the table has them.
    pub optional: usize,
    /// What such a table is like, for a hint.
    pub shape: &'static str,
}

impl<const N: usize> Titles<N> {
    /// The columns of those after the required ones, up to the last that is there.
    pub fn further(&self, find: impl Fn(&String) -> Option<usize>) -> Vec<Option<usize>> {
        let (optional, series) = self.all[self.required..].split_at(self.optional);
        let mut columns = Vec::from_iter(optional.iter().map(&find));
        columns.extend(series.iter().map_while(&find).map(Some));
        while columns.pop_if(|column| column.is_none()).is_some() {}
        columns
    }
}

/// Gives `add` the fields of each row, and its line. The inner error says what is wrong with the row. The caller has so many bytes
/// of the budget `held`.
pub(crate) fn read_titled<const N: usize>(
    path: &Path,
    titles: &Titles<N>,
    held: u64,
    runtime: &Runtime,
    add: impl FnMut(&[&[u8]], u64) -> Result<Result<(), &'static str>> + Send,
) -> Result<()> {
    let source = Source::open(path, runtime)?;
    if source.is_parquet() {
        return read_parquet_rows(path, source, titles, held, runtime, add);
    }
    let remarks = Remarks::default();
    let mut chunks = Chunker::new(source, None, &remarks, runtime)?;
    let sample = Sample::take(&mut chunks, &InputOptions::default(), None)?;
    let mut columns = Vec::from_iter((0..titles.required).map(Some));
    if let Some(find) = sample.skip_titled_header(&mut chunks, &titles.all[0], titles.required)? {
        columns.iter_mut().zip(&titles.all).for_each(|(column, title)| *column = find(title).or(*column));
        columns.extend(titles.further(find));
    }
    let dialect = &sample.dialect;
    let is_csv = matches!(dialect.delimiter[..], [b',' | b';']);
    chunks.parse_all(dialect, &mut [add], |add, page| {
        let text = page.text;
        let mut at = 0;
        let mut line = page.first_line;
        let mut fields = Fields::default();
        while at < text.len() {
            let fail = |cause: &str| page.error(at, format!("{} {cause}", page.quote(at))).with_hint(titles.shape);
            let mut next = next_line(text, at);
            if !dialect.is_comment(&text[at..]) {
                next = dialect.split(text, at, &mut fields).map_err(|_| fail("has a quote that is never closed"))?;
                let mut row = [&[][..]; N];
                for (field, column) in row.iter_mut().zip(&columns) {
                    let written = column.map_or(&[][..], |column| fields.get(text, column));
                    *field = if is_csv { unguarded(written) } else { written };
                }
                if fields.len > 0 {
                    add(&row[..columns.len()], line)?.map_err(fail)?;
                }
            }
            line += count_lines(&text[at..next]);
            at = next;
        }
        Ok(())
    })
}
