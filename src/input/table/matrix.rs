//! A biadjacency matrix: a row for each red node, a column for each blue one, and weights in the cells.

use std::collections::HashSet;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::edge_list::parse_weight;
use super::header::{first_fitting, is_missing};
use super::labels::{MatrixColumns, RowFate};
use super::layout::Commas;
use super::preview::Preview;
use super::sample::{Sample, are_distinct, is_decoration, is_number, mark};
use super::shape::has_numbered_columns;
use super::splitting::separators;
use crate::base::weight::Decimal;
use crate::base::{Result, Side, excerpt};
use crate::input::remarks::Remark;
use crate::input::text::{Chunker, Dialect, Page, line_end, next_line};
use crate::input::{BETWEEN_PAUSES, EdgeSink, Reading};
use crate::store::{MAX_NAME_BYTES, NameList};

struct Matrix<'a> {
    dialect: &'a Dialect,
    blue_names: NameList,
    /// Without a label, the rows are numbered, by one thread.
    columns: MatrixColumns,
    numbered_rows: AtomicU64,
    commas: Commas,
    keeps_weights: bool,
    has_marks: bool,
}

pub(super) fn read(
    mut chunks: Chunker,
    sample: &Sample,
    reading: &mut Reading,
    sinks: &mut [impl EdgeSink],
) -> Result<()> {
    let options = reading.options;
    let dialect = &sample.dialect;
    let top = first_fitting(sample, options);
    let rows = &sample.rows[top..];
    let lacks_corner = rows.get(1).is_some_and(|second| second.len == rows[0].all + 1);
    let has_text = rows[0].cells.iter().skip(1).any(|cell| !is_number(cell) && !is_missing(cell));
    let has_numbers = || has_numbered_columns(&rows[0], &rows[1..]);
    let has_header = options.header.unwrap_or(lacks_corner || has_text || rows[0].cell(0).is_empty() || has_numbers());
    // Under two header rows, pandas gives the title of the rows' names a line of its own.
    let has_upper_header = has_header && top > 0 && sample.rows[top - 1].cell(0).is_empty();
    let row_title = rows.get(1).filter(|row| has_upper_header && row.len == 1);
    let body = &rows[usize::from(has_header) + usize::from(row_title.is_some())..];
    let has_row_names = body.iter().any(|row| !is_number(row.cell(0)) && !is_missing(row.cell(0)))
        || has_header
            && (lacks_corner
                || rows[0].cell(0).is_empty()
                || has_numbers()
                || body.len() > 2 && are_distinct(body, 0..1));
    let corner = usize::from(has_header && has_row_names && lacks_corner);
    let titles = Vec::from_iter(std::iter::repeat_n(Vec::new(), corner).chain(rows[0].cells.iter().cloned()));
    let width = titles.len();
    let preview =
        Preview { titles: if has_header { titles } else { Vec::new() }, rows: body, width, ..Preview::default() };
    let columns = MatrixColumns::new(&preview, has_row_names.then_some(0), chunks.name(), reading)?;
    let weights = (0..width).filter(|&column| columns.holds_weights(column)).flat_map(|column| preview.cells(column));
    let commas = Commas::of(weights, dialect);
    let decisions = format!(
        "matrix (else --format edges), {}, split at {}; {}",
        chunks.describe(),
        separators(dialect),
        columns.describe(&preview, reading)
    );
    reading.tell(chunks.name(), decisions, Some(!options.no_weights))?;

    sample.skip_to(&mut chunks, rows[0].start)?;
    let mut blue_names = NameList::default();
    if has_header {
        let names_blue = |cell: usize| cell < rows[0].len && columns.holds_weights(cell + corner);
        chunks.take(rows[0].end - rows[0].start, |page| read_header(page, dialect, names_blue, &mut blue_names))?;
        row_title.iter().try_for_each(|title| sample.skip_to(&mut chunks, title.end - rows[0].end))?;
        if has_upper_header && HashSet::<&[u8]>::from_iter(blue_names.iter()).len() < blue_names.len() {
            let cause = "it has two header rows, and the columns that share a name in the lower would be added up";
            reading.doubt(chunks.name(), cause, "join the two rows into one")?;
        }
    } else {
        let count = (0..rows[0].len).filter(|&column| columns.holds_weights(column)).count();
        (1..=count).for_each(|number| blue_names.push(number.to_string().as_bytes()));
    }
    for (column, name) in blue_names.iter().enumerate() {
        sinks[0].node(Side::Blue, name);
        if column % BETWEEN_PAUSES == 0 {
            sinks[0].pause()?;
        }
    }
    let matrix = Matrix {
        dialect,
        blue_names,
        columns,
        numbered_rows: reading.numbered_lines.into(),
        commas,
        keeps_weights: !options.no_weights,
        has_marks: sample.has_marks,
    };
    let threads = if matrix.columns.label.is_some() { sinks.len() } else { 1 };
    chunks.parse_all(dialect, &mut sinks[..threads], |sink, page| matrix.parse(page, sink))?;
    reading.numbered_lines = matrix.numbered_rows.into_inner();
    Ok(())
}

fn read_header(
    page: &mut Page,
    dialect: &Dialect,
    names_blue: impl Fn(usize) -> bool,
    names: &mut NameList,
) -> Result<()> {
    let visited = dialect.visit(page.text, 0, |column, name| match name.len() {
        _ if !names_blue(column) => Ok(()),
        1..=MAX_NAME_BYTES => {
            names.push(name);
            Ok(())
        }
        _ => Err(format!("the name of column {} is empty or longer than {MAX_NAME_BYTES} bytes", column + 1)),
    });
    let cause = visited.map_or(Err("the header has a quote that is never closed".into()), |(_, outcome)| outcome);
    cause.map_err(|cause| page.error(0, cause).with_hint("give each column a name, or give --no-header"))
}

impl Matrix<'_> {
    fn parse(&self, page: &mut Page, sink: &mut impl EdgeSink) -> Result<()> {
        let text = page.text;
        let mut at = 0;
        let mut red = Vec::new();
        let mut edges = Vec::new();
        while at < text.len() {
            if let Some(next) = page.past_comment(self.dialect, at) {
                at = next;
                continue;
            }
            if !text[at].is_ascii_alphabetic() && is_decoration(&text[at..line_end(text, at)]) {
                at = next_line(text, at);
                continue;
            }
            red.clear();
            edges.clear();
            let mut cells = 0;
            let mut is_blank = true;
            let mut others = 0;
            let visited = self.dialect.visit(text, at, |column, cell| {
                cells = column + 1;
                is_blank = is_blank && cell.is_empty();
                if !self.columns.holds_weights(column) {
                    others += 1;
                    red.extend_from_slice(if self.columns.label == Some(column) { cell } else { &[] });
                } else if !matches!(cell, b"" | b"0") {
                    edges.push((column - others, self.weight(column - others, cell)?));
                }
                Result::<(), String>::Ok(())
            });
            let Ok((next, outcome)) = visited else {
                at = page.unclosed_quote(at)?;
                continue;
            };
            if self.columns.label.is_none() && !is_blank {
                red.extend((self.numbered_rows.fetch_add(1, Relaxed) + 1).to_string().bytes());
            }
            let expected = self.blue_names.len() + others;
            match outcome {
                _ if is_blank => {}
                Err(cause) => page.bad_line(at, |_| {
                    (cause, "a cell holds a number from 0 up, and 0 or nothing where there is no edge".into())
                })?,
                _ if cells < expected => {
                    page.refuse(at, format_args!("has {cells} cells, not {expected}"), "complete the row")?
                }
                _ if !(1..=MAX_NAME_BYTES).contains(&red.len()) => {
                    page.refuse(at, format_args!("has no name of 1 to {MAX_NAME_BYTES} bytes"), "give the row a name")?;
                }
                Ok(()) => match self.columns.fate_of(&red) {
                    RowFate::Node => self.add(&red, &edges, sink)?,
                    RowFate::Total => page.remark_with(Remark::Total, at, |_| excerpt(&red)),
                    RowFate::Refused(cause) => {
                        page.bad_line(at, |_| (format!("the name {} {cause}", excerpt(&red)), "check the row".into()))?
                    }
                    RowFate::Doubtful => {
                        page.remark_with(Remark::NotANode, at, |_| excerpt(&red));
                        self.add(&red, &edges, sink)?;
                    }
                },
            }
            at = next;
        }
        Ok(())
    }

    fn weight(&self, blue: usize, cell: &[u8]) -> Result<Decimal, String> {
        if blue >= self.blue_names.len() {
            return Err(format!(
                "the cell {} lies past the last of the {} columns",
                excerpt(cell),
                self.blue_names.len()
            ));
        }
        if let Some(is_ticked) = mark(cell).filter(|_| self.has_marks) {
            return Ok(u32::from(is_ticked).into());
        }
        let cell_value = if self.keeps_weights { cell } else { cell.strip_prefix(b"-").unwrap_or(cell) };
        parse_weight(cell_value, self.commas)
            .map_err(|cause| format!("the cell {} under {} {cause}", excerpt(cell), excerpt(self.blue_names.get(blue))))
    }

    fn add(&self, red: &[u8], edges: &[(usize, Decimal)], sink: &mut impl EdgeSink) -> Result<()> {
        sink.node(Side::Red, red);
        for edges in edges.chunks(BETWEEN_PAUSES) {
            for &(blue, weight) in edges.iter().filter(|(_, weight)| *weight != Decimal::ZERO) {
                sink.edge(red, self.blue_names.get(blue), self.keeps_weights.then_some(weight));
            }
            sink.pause()?;
        }
        sink.pause()
    }
}
