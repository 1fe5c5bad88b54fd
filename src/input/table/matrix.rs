//! A biadjacency matrix: a row for each red node, a column for each blue one, and weights in the cells.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::edge_list::parse_weight;
use super::header::{first_fitting, is_missing};
use super::layout::{Commas, are_distinct};
use super::sample::{Sample, is_decoration, is_number};
use super::shape::has_numbered_columns;
use super::splitting::separators;
use crate::base::weight::Decimal;
use crate::base::{Result, Side, excerpt};
use crate::input::remarks::Remark;
use crate::input::text::{Chunker, Dialect, Page, line_end, next_line};
use crate::input::{BETWEEN_PAUSES, EdgeSink, Reading};
use crate::store::{MAX_NAME_BYTES, NameList};

const TOTALS: [&str; 5] = ["total", "totals", "sum", "grand total", "abundance"];
const TOTAL_STARTS: [&str; 6] = ["num. of", "num.of", "number of", "number.of", "no. of", "frequency of"];

struct Matrix<'a> {
    dialect: &'a Dialect,
    blue_names: NameList,
    /// Otherwise the rows are numbered from 1, by one thread.
    has_row_names: bool,
    numbered_rows: AtomicU64,
    commas: Commas,
    keeps_weights: bool,
}

fn looks_like_a_total(name: &[u8]) -> bool {
    let starts = |start: &&str| name.get(..start.len()).is_some_and(|name| name.eq_ignore_ascii_case(start.as_bytes()));
    TOTALS.iter().any(|total| name.eq_ignore_ascii_case(total.as_bytes())) || TOTAL_STARTS.iter().any(starts)
}

pub(super) fn read(
    mut chunks: Chunker,
    sample: &Sample,
    reading: &mut Reading,
    sinks: &mut [impl EdgeSink],
) -> Result<()> {
    let options = reading.options;
    let dialect = &sample.dialect;
    options.check_no_columns(chunks.name(), "a matrix")?;
    let rows = &sample.rows[first_fitting(sample, options)..];
    let lacks_corner = rows.get(1).is_some_and(|second| second.len == rows[0].all + 1);
    let has_text = rows[0].cells.iter().skip(1).any(|cell| !is_number(cell) && !is_missing(cell));
    let has_numbers = || has_numbered_columns(&rows[0], &rows[1..]);
    let has_header = options.header.unwrap_or(lacks_corner || has_text || rows[0].cell(0).is_empty() || has_numbers());
    let body = &rows[usize::from(has_header)..];
    let has_row_names = body.iter().any(|row| !is_number(row.cell(0)) && !is_missing(row.cell(0)))
        || has_header
            && (lacks_corner
                || rows[0].cell(0).is_empty()
                || has_numbers()
                || body.len() > 2 && are_distinct(body, 0..1));
    let commas = Commas::of(
        body.iter().flat_map(|row| row.cells.iter().skip(usize::from(has_row_names))).map(Vec::as_slice),
        dialect,
    );
    let [red, blue] = [has_row_names, has_header].map(|is_named| if is_named { "named" } else { "numbered from 1" });
    let text = chunks.describe();
    let cells = if options.no_weights { "no weights" } else { "cells are weights" };
    let decisions = format!(
        "matrix (else --format edges), {text}, split at {}; rows are red and \
             {red}, columns are blue and {blue}; {cells}",
        separators(dialect)
    );
    reading.tell(chunks.name(), decisions, Some(!options.no_weights))?;

    sample.skip_to(&mut chunks, rows[0].start)?;
    let mut blue_names = NameList::default();
    if has_header {
        let corner = usize::from(has_row_names && !lacks_corner);
        chunks.take(rows[0].end - rows[0].start, |page| {
            read_header(page, dialect, corner..rows[0].len, &mut blue_names)
        })?;
    } else {
        (1..=rows[0].len - usize::from(has_row_names))
            .for_each(|number| blue_names.push(number.to_string().as_bytes()));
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
        has_row_names,
        numbered_rows: 0.into(),
        commas,
        keeps_weights: !options.no_weights,
    };
    let threads = if has_row_names { sinks.len() } else { 1 };
    chunks.parse_all(dialect, &mut sinks[..threads], |sink, page| matrix.parse(page, sink))
}

fn read_header(page: &mut Page, dialect: &Dialect, cells: std::ops::Range<usize>, names: &mut NameList) -> Result<()> {
    let mut totals = Vec::new();
    let visited = dialect.visit(page.text, 0, |column, name| match name.len() {
        _ if !cells.contains(&column) => Ok(()),
        1..=MAX_NAME_BYTES => {
            totals.extend(looks_like_a_total(name).then(|| excerpt(name)));
            names.push(name);
            Ok(())
        }
        _ => Err(format!("the name of column {} is empty or longer than {MAX_NAME_BYTES} bytes", column + 1)),
    });
    let cause = visited.map_or(Err("the header has a quote that is never closed".into()), |(_, outcome)| outcome);
    totals.into_iter().for_each(|name| page.remark_with(Remark::NotANode, 0, |_| name));
    cause.map_err(|cause| page.error(0, cause).with_hint("give each column a name, or give --no-header"))
}

impl Matrix<'_> {
    fn parse(&self, page: &mut Page, sink: &mut impl EdgeSink) -> Result<()> {
        let text = page.text;
        let mut at = 0;
        let mut red = Vec::new();
        let mut edges = Vec::new();
        while at < text.len() {
            if self.dialect.is_comment(&text[at..]) {
                page.remark(Remark::Comment, at);
                at = next_line(text, at);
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
            let visited = self.dialect.visit(text, at, |column, cell| {
                cells = column + 1;
                is_blank = is_blank && cell.is_empty();
                match column.checked_sub(self.has_row_names.into()) {
                    None => red.extend_from_slice(cell),
                    Some(_) if matches!(cell, b"" | b"0") => {}
                    Some(blue) => edges.push((blue, self.weight(blue, cell)?)),
                }
                Result::<(), String>::Ok(())
            });
            let Ok((next, outcome)) = visited else {
                at = page.unclosed_quote(at)?;
                continue;
            };
            if !self.has_row_names && !is_blank {
                red.extend((self.numbered_rows.fetch_add(1, Relaxed) + 1).to_string().bytes());
            }
            let expected = self.blue_names.len() + usize::from(self.has_row_names);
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
                Ok(()) => {
                    if looks_like_a_total(&red) {
                        page.remark_with(Remark::NotANode, at, |_| excerpt(&red));
                    }
                    self.add(&red, &edges, sink)?;
                }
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
