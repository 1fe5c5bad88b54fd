//! Works out from an edge list's first rows which columns to use.

use std::collections::HashSet;

use super::attributes;
use super::columns::{Columns, is_index_title, position, times};
use super::header::{self, Start, is_missing};
use super::sample::{Row, Sample, is_number};
use super::splitting::separators;
use crate::base::{Result, excerpt};
use crate::input::text::{Chunker, Dialect, count_lines, small_integer};
use crate::input::{Column, InputOptions, Reading};

/// How to read the rows of one edge list.
#[derive(Clone)]
pub(crate) struct Layout {
    pub dialect: Dialect,
    pub columns: Columns,
    /// The header as it stands in the file. Empty if there is none.
    pub header: Vec<Vec<u8>>,
    /// The number of fields in a usual row, without and with the empty ones at the end.
    pub widths: (usize, usize),
    /// Whether a row with fewer fields shows that the others were split in the wrong place.
    pub needs_all_fields: bool,
    /// The key of the weight in NetworkX's attributes.
    pub weight_key: Option<Vec<u8>>,
    pub commas: Commas,
    pub unused_numbers: Option<usize>,
    /// Whether the header is underlined, so that more rules may follow.
    pub is_drawn: bool,
    pub(super) has_row_numbers: bool,
}

/// What a comma in a weight means.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Commas {
    /// Nothing: it may be there to group thousands.
    Unclear,
    MayBeDecimal,
    /// So a point may be there to group thousands.
    Decimal,
}

impl Commas {
    pub fn of<'a>(weights: impl Iterator<Item = &'a [u8]>, dialect: &Dialect) -> Commas {
        let has_semicolons = dialect.delimiter == b";";
        let mut with_commas = weights.filter(|cell| cell.contains(&b',') && is_number(cell));
        match with_commas.any(|cell| has_semicolons || !may_group_thousands(cell, b',')) {
            true => Commas::Decimal,
            false if has_semicolons => Commas::MayBeDecimal,
            false => Commas::Unclear,
        }
    }
}

pub(super) fn may_group_thousands(cell: &[u8], mark: u8) -> bool {
    (5..=7).contains(&cell.len()) && cell[cell.len() - 4] == mark && cell[0] != b'0'
}

impl Layout {
    /// Leaves `chunks` at the first edge.
    pub(super) fn detect(chunks: &mut Chunker, sample: &Sample, reading: &mut Reading) -> Result<Layout> {
        let options = reading.options;
        let file = chunks.name().to_path_buf();
        let last = reading.last_layout.as_ref().filter(|last| last.dialect.delimiter == sample.dialect.delimiter);
        let wanted: Vec<_> = options.column_names().filter(|_| !sample.dialect.has_attributes).collect();
        let has_wanted =
            |row: &Row| !wanted.is_empty() && wanted.iter().all(|name| position(&row.cells, name).is_some());
        let mut start =
            header::find(sample, options, |row| has_wanted(row) || last.is_some_and(|last| last.header == row.cells));
        let first = &sample.rows[start.row];
        let goes_on = |last: &&Layout| match start.is_header {
            true => last.header == first.cells,
            false => last.widths == sample.usual_widths() && sample.dialect.gutters == last.dialect.gutters,
        };
        let last = last.filter(goes_on);
        if last.is_none() && !wanted.is_empty() {
            start.is_header = true;
            start.is_doubtful = false;
        }
        let body = &sample.rows[start.row + usize::from(start.is_header)..];
        let layout = match last {
            Some(last) => Layout { dialect: sample.dialect.clone(), ..last.clone() },
            None => Layout::of(chunks, sample, &start, options)?,
        };
        let line = |row: &Row| chunks.line() + count_lines(&chunks.ahead()[..row.start]);
        if let (true, Some(other)) = (reading.follows_a_part && start.is_header && last.is_none(), &reading.last_layout)
        {
            let chosen = |layout: &Layout| {
                [layout.columns.names.red, layout.columns.names.blue]
                    .map(|column| layout.columns.titles.get(column).map(|title| title.to_ascii_lowercase()))
            };
            if !other.header.is_empty() && chosen(other) != chosen(&layout) {
                let cause = format!("{}, unlike in the part before it", layout.columns.describe_names());
                return Err(chunks
                    .error(line(first), cause)
                    .with_hint("the files in a folder must be parts of one table; name those that hold the edges"));
            }
        }
        let widths: HashSet<_> = body.iter().map(|row| row.len).filter(|&len| len > 1).collect();
        if let Some(widest) =
            body.iter().max_by_key(|row| row.len).filter(|_| widths.len() > 2 && !options.skip_bad_lines)
            && !(start.is_header || options.settles_the_shape() || body.iter().all(|row| row.all == body[0].all))
        {
            let cause = format!(
                "this line has {} fields and others have fewer, so the file may be an \
                     adjacency list, or its names may hold {}",
                widest.len,
                separators(&layout.dialect)
            );
            return Err(chunks
                .error(line(widest), cause)
                .with_hint("give --format adjacency or --format edges, or put double quotes around the names"));
        }
        let doubts = if last.is_none() { layout.doubts(sample, &start, options) } else { Vec::new() };
        let has_weights = layout.columns.weight.is_some();
        reading.tell(
            &file,
            layout.describe(chunks, start.is_header),
            (!layout.dialect.has_attributes).then_some(has_weights),
        )?;
        doubts.into_iter().for_each(|doubt| reading.warn(&file, doubt));
        if start.is_header { sample.skip_header(chunks, start.row) } else { sample.skip_to(chunks, first.start) }
            .map(|()| layout)
    }

    fn of(chunks: &Chunker, sample: &Sample, start: &Start, options: &InputOptions) -> Result<Layout> {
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
        let is_empty = |column: usize| {
            titles.get(column).is_none_or(Vec::is_empty) && body.iter().all(|row| row.cell(column).is_empty())
        };
        let mut passed_over: Vec<usize> =
            (0..widths.0.min(100)).filter(|&column| widths.0 > 2 && is_empty(column)).collect();
        passed_over.extend(times(&titles));
        let mut weight_key = None;
        let mut options = options.clone();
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
        let mut columns = Columns::choose(chunks.name(), titles.clone(), &passed_over, &options)?;
        let mut has_row_numbers = false;
        // A table that was saved twice has two such columns.
        while let Some(column) = (0..widths.0).find(|column| !passed_over.contains(column) && !dialect.has_attributes) {
            passed_over.push(column);
            let without = Columns::choose(chunks.name(), titles.clone(), &passed_over, &options)?;
            let has_two_more = !without.is_used(column) && without.names.red.max(without.names.blue) < widths.0;
            if !(columns.is_used(column) && has_two_more && holds_row_numbers(body, column, titles.get(column))) {
                break;
            }
            columns = without;
            has_row_numbers = true;
        }
        let holds_numbers = |&column: &usize| {
            let mut cells = body.iter().map(|row| row.cell(column)).filter(|cell| !is_missing(cell)).peekable();
            !columns.is_used(column) && cells.peek().is_some() && cells.all(is_number)
        };
        let unused_numbers = (columns.names.red.min(columns.names.blue) * usize::from(has_row_numbers)
            ..widths.0.min(100))
            .find(holds_numbers);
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
        Ok(Layout {
            dialect,
            columns,
            header,
            widths,
            needs_all_fields,
            weight_key,
            commas,
            unused_numbers,
            is_drawn: first.is_underlined,
            has_row_numbers,
        })
    }
}

pub(super) fn are_distinct(rows: &[Row], columns: std::ops::Range<usize>) -> bool {
    let keys: HashSet<Vec<&[u8]>> =
        rows.iter().map(|row| columns.clone().map(|column| row.cell(column)).collect()).collect();
    keys.len() == rows.len()
}

/// Names that happen to count up are told from row numbers by what follows them: ratings repeat, and edges do not.
fn holds_row_numbers(body: &[Row], column: usize, title: Option<&Vec<u8>>) -> bool {
    let numbers: Option<Vec<u32>> = body.iter().map(|row| small_integer(row.cell(column))).collect();
    let counts_up = |numbers: &Vec<u32>| numbers.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]));
    let ends_with_text = body.iter().any(|row| !is_number(row.cell(column + 2)));
    let are_edges =
        |fewest: usize| ends_with_text || body.len() >= fewest && are_distinct(body, column + 1..column + 3);
    match title {
        Some(title) if title.is_empty() || title.starts_with(b"Unnamed: ") => true,
        Some(title) if is_index_title(title) => {
            numbers.is_some() && are_distinct(body, column..column + 1) && are_edges(1)
        }
        Some(_) => false,
        None => {
            numbers.is_some_and(|numbers| numbers.len() > 2 && numbers[0] < 2 && counts_up(&numbers)) && are_edges(20)
        }
    }
}
