//! Works out from an edge list's first rows which columns to use.

use std::collections::HashSet;
use std::path::Path;

use super::attributes;
use super::columns::{Columns, FIRST_KEY, Key, position};
use super::header::{self, Start};
use super::layout::{Commas, Layout};
use super::preview::Preview;
use super::sample::{Row, Sample, are_distinct, is_a_zero, is_number};
use super::shape::{self, Shape};
use super::splitting::separators;
use super::titles::speaks_of_counts;
use super::verdict::first_names_recur;
use crate::base::{Result, excerpt};
use crate::input::text::{Chunker, count_lines, small_integer};
use crate::input::{Column, Reading};

impl Layout {
    /// Leaves `chunks` at the first edge.
    pub(super) fn detect(chunks: &mut Chunker, sample: &Sample, reading: &mut Reading) -> Result<Layout> {
        let options = reading.options;
        let file = chunks.name().to_path_buf();
        let keys = reading.part.keys.clone();
        let last = reading.last_layout.clone();
        let last = last.as_ref().filter(|last| last.dialect.delimiter == sample.dialect.delimiter);
        let is_key = |name: &str| keys.iter().any(|key| key.title.eq_ignore_ascii_case(name.as_bytes()));
        let wanted: Vec<_> =
            options.column_names().filter(|name| !sample.dialect.has_attributes && !is_key(name)).collect();
        let has_wanted =
            |row: &Row| !wanted.is_empty() && wanted.iter().all(|name| position(&row.cells, name).is_some());
        let has_stored_titles = |row: &Row| {
            let has = |title: &Vec<u8>| row.cells.iter().any(|cell| cell.eq_ignore_ascii_case(title));
            reading.stored_titles.as_ref().is_some_and(|titles| has(&titles.red) && has(&titles.blue))
        };
        let is_known = |row: &Row| has_stored_titles(row) || last.is_some_and(|last| last.header == row.cells);
        let mut start = header::find(sample, options, |row| has_wanted(row) || is_known(row));
        let first = &sample.rows[start.row];
        let goes_on = |last: &&Layout| match start.is_header {
            true => last.header == first.cells,
            false => last.widths == sample.usual_widths() && sample.dialect.gutters == last.dialect.gutters,
        };
        let has_used_keys = |last: &&Layout| {
            let is_still_there =
                |column: usize, key: &Key| keys.get(column - FIRST_KEY).is_some_and(|own| own.title == key.title);
            last.columns.used().all(|column| last.columns.key(column).is_none_or(|key| is_still_there(column, key)))
        };
        let last = last.filter(goes_on).filter(has_used_keys);
        if last.is_none() && !wanted.is_empty() {
            start.is_header = true;
            start.is_doubtful = false;
        }
        let body = &sample.rows[start.row + usize::from(start.is_header)..];
        let layout = match last {
            Some(last) => Layout {
                dialect: sample.dialect.clone(),
                columns: Columns { keys, ..last.columns.clone() },
                ..last.clone()
            },
            None => Layout::of(chunks, sample, &start, reading)?,
        };
        let line = |row: &Row| chunks.line() + count_lines(&chunks.ahead()[..row.start]);
        if start.is_below_edges && options.header.is_none() && options.skip_lines.is_none() && wanted.is_empty() {
            let hint = format!(
                "give --skip-lines {} if those above are a title, or --no-header if all are edges",
                line(first) - 1
            );
            return Err(chunks
                .error(line(first), "this looks like a header, and the lines above it look like edges")
                .with_hint(hint));
        }
        if let Some((widest, cause, hint)) = layout
            .as_lists(body)
            .filter(|_| !(start.is_header || options.settles_the_shape() || options.skip_bad_lines))
        {
            return Err(chunks.error(line(widest), cause).with_hint(hint));
        }
        let doubts = if last.is_none() { layout.doubts(sample, &start, options) } else { Vec::new() };
        let has_weights = layout.columns.weight.is_some();
        reading.tell(
            &file,
            layout.describe(chunks, start.is_header),
            (!layout.dialect.has_attributes).then_some(has_weights),
        )?;
        doubts.into_iter().for_each(|doubt| reading.warn(&file, doubt));
        if last.is_none() {
            layout.judge(&file, first, body, reading)?;
        }
        if start.is_header { sample.skip_header(chunks, start.row) } else { sample.skip_to(chunks, first.start) }
            .map(|()| layout)
    }

    /// If the lines differ so much in length that they are rather lists of names: the widest, the cause and the way out.
    fn as_lists<'a>(&self, body: &'a [Row]) -> Option<(&'a Row, String, String)> {
        let widths: HashSet<_> = body.iter().map(|row| row.len).filter(|&len| len > 1).collect();
        let widest = body.iter().max_by_key(|row| row.len)?;
        // A table with gaps in its last columns is padded too, but has other things in those than in its second.
        let is_padded = body.iter().all(|row| row.all == widest.all);
        let seconds: HashSet<_> =
            body.iter().map(|row| row.cell(1)).filter(|cell| !cell.is_empty() && !is_number(cell)).collect();
        let has_names_further_on =
            body.iter().filter(|row| row.cells.iter().skip(2).any(|cell| seconds.contains(&cell[..]))).count() > 1;
        let (kind, flag) = match first_names_recur(body) {
            true => ("hold baskets", "--format baskets if no name stands for its line, else --format adjacency"),
            false => (
                "be an adjacency list",
                "--format adjacency if the first name stands for its line, else --format baskets",
            ),
        };
        let separators = separators(&self.dialect);
        let cause = format!(
            "this line has {} fields and others have fewer, so the file may {kind}, or its names may hold {separators}",
            widest.len
        );
        let hint = format!("give {flag}; or give --format edges, or put double quotes around the names");
        let has_gaps_at_the_end = body.iter().any(|row| row.len < widest.len);
        (widths.len() > 2 && !is_padded || has_gaps_at_the_end && has_names_further_on).then_some((widest, cause, hint))
    }

    fn judge(&self, file: &Path, first: &Row, body: &[Row], reading: &mut Reading) -> Result<()> {
        let options = reading.options;
        let is_guessed = options.format.is_none() && options.blue_column.is_none() && self.columns.weight.is_none();
        if let (true, Shape::MatrixWithLabels(label)) = (is_guessed && !self.header.is_empty(), shape::of(first, body))
        {
            let flags = format!("give --format matrix --red-column {}, or --format edges", self.columns.handle(label));
            return reading.doubt(file, "it may be a matrix, and would be read as an edge list", flags);
        }
        let is_tuple = |row: &Row| {
            row.cell(0).starts_with(b"(")
                && !row.cell(0).contains(&b')')
                && row.cells.last().is_some_and(|cell| cell.ends_with(b")"))
        };
        if body.len() > 1 && body.iter().all(is_tuple) {
            reading.doubt(file, "the brackets around each line would be parts of the names", "remove them")?;
        }
        let Columns { titles, keys, .. } = &self.columns;
        let width = if self.dialect.has_attributes { 2 } else { self.widths.0.max(self.widths.1) };
        Preview { titles: titles.clone(), rows: body, width, keys, ..Preview::default() }.judge(
            file,
            &self.columns,
            reading,
        )
    }

    fn of(chunks: &Chunker, sample: &Sample, start: &Start, reading: &mut Reading) -> Result<Layout> {
        let dialect = sample.dialect.clone();
        let first = &sample.rows[start.row];
        let mut widths = sample.usual_widths();
        let body = &sample.rows[start.row + usize::from(start.is_header)..];
        let header = if start.is_header { first.cells.clone() } else { Vec::new() };
        let mut titles = header.clone();
        let is_one_short = start.is_header && body.first().is_some_and(|row| row.len == first.all + 1);
        if is_one_short && body.iter().all(|row| small_integer(row.cell(0)).is_some()) && are_distinct(body, 0..1) {
            titles.insert(0, Vec::new());
        }
        let mut weight_key = None;
        let mut options = reading.options.clone();
        if dialect.has_attributes {
            weight_key = match options.weight_column.take() {
                Some(Column::Name(key)) => Some(key.into_bytes()),
                _ => Some(b"weight".to_vec()).filter(|_| !options.no_weights),
            };
            widths = (3, 3);
        }
        if let Some(key) = weight_key
            .as_ref()
            .filter(|key| *key != b"weight" && body.iter().all(|row| attributes::value(row.cell(2), key).is_none()))
        {
            return Err(chunks
                .error(chunks.line(), format!("the edges have no attribute {}", excerpt(key)))
                .with_hint("give --weight-column the key of a number"));
        }
        let keys = reading.part.keys.clone();
        let width = if dialect.has_attributes { 2 } else { widths.0 };
        let preview = Preview { titles: titles.clone(), rows: body, width, keys: &keys, ..Preview::default() };
        let columns = preview.choose(chunks.name(), &options, reading)?;
        let holds_numbers = |&column: &usize| !columns.is_used(column) && preview.holds_numbers(column);
        if start.is_header
            && (dialect.is_tab()
                || dialect.is_whitespace() && (titles.len()..widths.0).all(|column| holds_numbers(&column)))
        {
            widths = (widths.0.max(titles.len()), widths.1.max(titles.len()));
        } else if start.is_header {
            widths = (titles.len(), widths.1.min(first.all + titles.len() - header.len()).max(titles.len()));
        }
        let ends_with_text = widths.0 > 2 && !columns.is_used(widths.0 - 1) && !holds_numbers(&(widths.0 - 1));
        let needs_all_fields = ends_with_text
            && !(start.is_header || dialect.is_tab() || dialect.has_attributes || options.settles_the_shape());
        let commas = Commas::of(body.iter().filter_map(|row| columns.weight.map(|column| row.cell(column))), &dialect);
        let dialect_is_tab = dialect.is_tab();
        let has_no_zero = |column: usize| sample.rows.iter().all(|row| !is_a_zero(row.cell(column)));
        let is_count = |&column: &usize| !columns.is_used(column) && speaks_of_counts(columns.title(column));
        let may_matter = columns.weight.is_none() && !options.no_weights && !options.as_is;
        let counts = (0..columns.titles.len()).filter(is_count).find(|&column| may_matter && has_no_zero(column));
        Ok(Layout {
            counts,
            dialect,
            columns,
            header,
            widths,
            needs_all_fields,
            weight_key,
            commas,
            is_drawn: first.is_underlined,
            ignores_extra_fields: dialect_is_tab && (options.as_is || options.settles_the_shape()),
            takes_errors_as_names: options.as_is,
        })
    }
}
