//! Parses the rows of an edge list, in parallel.

use super::attributes;
use super::header::is_error;
use super::layout::{Commas, Layout};
use super::sample::{is_a_zero, is_decoration, mark};
use super::splitting::separators;
use crate::base::quoting::{GUARDED_TITLES, unguarded};
use crate::base::weight::Decimal;
use crate::base::{Result, Side, Sides, excerpt};
use crate::input::pairs::Pairs;
use crate::input::remarks::Remark;
use crate::input::text::{
    Chunker, Comments, Dialect, Fields, NumberedLines, Page, line_end, past_byte_order_mark, plain_line,
};
use crate::input::{EdgeSink, Reading};
use crate::store::MAX_NAME_BYTES;

/// Wider rows take the general path.
const MOST_PLAIN_FIELDS: usize = 16;

type Edge<'a> = (&'a [u8], &'a [u8], Option<Decimal>);

#[derive(Clone, Copy)]
enum Fault {
    Name(Side),
    ErrorCell(Side),
    Width,
    Zero(usize),
    Weight(&'static str),
}

pub(super) fn read(chunks: Chunker, layout: &Layout, reading: &Reading, sinks: &mut [impl EdgeSink]) -> Result<()> {
    reading.bookmarks.parse_all(chunks, &layout.dialect, sinks, &0.into(), |sink, page| {
        reading.runtime.progress.count_edges(layout.parse(page, sink)?);
        sink.pause()
    })
}

/// Reads a weight. The error completes "the weight … ".
#[inline]
pub(super) fn parse_weight(text: &[u8], commas: Commas) -> Result<Decimal, &'static str> {
    match commas {
        _ if text.first().is_some_and(u8::is_ascii_alphabetic) && text.len() > 1 && mark(text).is_some() => {
            Ok(u32::from(mark(text) == Some(true)).into())
        }
        Commas::Decimal if text.contains(&b'.') => Err("has a point, where other weights have a decimal comma"),
        Commas::Unclear => Decimal::parse(text, false).map_err(|cause| match Decimal::parse(text, true) {
            Ok(_) => "has a comma, which may group thousands or be a decimal comma",
            Err(_) => cause,
        }),
        _ => Decimal::parse(text, true),
    }
}

impl Layout {
    /// Returns the number of edges.
    fn parse(&self, page: &mut Page, sink: &mut impl EdgeSink) -> Result<u64> {
        let text = page.text;
        let Layout { dialect, columns, .. } = self;
        let is_simple = columns.names == Sides { red: 0, blue: 1 }
            && columns.weight.or(self.counts).is_none()
            && !columns.has_splits()
            && !self.needs_all_fields
            && dialect.gutters.is_empty();
        let separator = if let [byte] = dialect.delimiter[..] { Some(byte).filter(|_| is_simple) } else { None };
        let mut plain = vec![&text[..0]; self.widths.0.min(MOST_PLAIN_FIELDS)];
        let last_used = columns.names.red.max(columns.names.blue).max(columns.weight.or(self.counts).unwrap_or(0));
        let is_titled = |titles: &[&str; 2]| self.header.iter().take(2).eq(titles.map(str::as_bytes));
        let is_guarded = !dialect.is_tab() && GUARDED_TITLES.iter().any(is_titled);
        let is_plain = !is_guarded
            && *dialect == Dialect::new(&dialect.delimiter[..1])
            && !self.is_drawn
            && !columns.has_splits()
            && last_used < plain.len()
            && plain.len() == self.widths.0;
        let plain_separator = is_plain.then_some(dialect.delimiter[0]);
        let mut at = 0;
        let mut edges = 0;
        let mut fields = Fields::default();
        let mut pairs = Pairs::default();
        let mut numbered = NumberedLines::new();
        while at < text.len() {
            while let Some((red, blue, length)) = separator.and_then(|byte| numbered.read(&text[at..], byte)) {
                sink.numbered_edges(red, blue);
                at += length;
                edges += red.len() as u64;
            }
            if let Some((length, (red, blue, weight))) =
                plain_separator.and_then(|byte| self.plain_edge(&text[at..], byte, &mut plain))
            {
                sink.edge(red, blue, weight);
                at += length;
                edges += 1;
                continue;
            }
            at = past_byte_order_mark(text, at);
            if let Some(next) = page.past_comment(dialect, at) {
                at = next;
                continue;
            }
            let Ok(next) = dialect.split(text, at, &mut fields) else {
                at = page.unclosed_quote(at)?;
                continue;
            };
            let is_hashed = matches!(text.get(at), Some(b'#' | b'%')) && dialect.comments == Comments::Usual;
            match self.edge(text, &fields) {
                _ if self.repeats_header(text, &fields) => page.remark(Remark::RepeatedHeader, at),
                _ if self.is_drawn && is_decoration(&text[at..line_end(text, at)]) => {}
                Ok((red, blue, weight)) if columns.has_splits() => {
                    pairs.clear();
                    let mut cells = [(Side::Red, red), (Side::Blue, blue)].into_iter();
                    match cells.try_for_each(|(side, cell)| pairs.push(side, cell, columns.splits[side].as_ref())) {
                        Ok(()) => edges += pairs.give_to(sink, weight)?,
                        Err(cause) => page.bad_line(at, |_| {
                            (
                                cause,
                                "correct the cell, or give the text between its names to --split-red or --split-blue"
                                    .into(),
                            )
                        })?,
                    }
                }
                Ok((red, blue, weight)) => {
                    let [red, blue] = [red, blue].map(|name| if is_guarded { unguarded(name) } else { name });
                    sink.edge(red, blue, weight);
                    edges += 1;
                    if is_hashed {
                        page.remark(Remark::HashedEdge, at);
                    } else if fields.len > self.widths.0 && fields.all > self.widths.1 {
                        page.remark(Remark::ExtraFields, at);
                    } else if fields.spans_lines(columns.names.red) || fields.spans_lines(columns.names.blue) {
                        page.remark(Remark::LineBreak, at);
                    }
                }
                Err(_) if fields.len == 0 || is_decoration(&text[at..line_end(text, at)]) => {}
                // It starts like a comment, and has not the shape of an edge.
                Err(_) if is_hashed && fields.len != self.widths.0 => page.remark(Remark::Comment, at),
                Err(fault) => page.bad_line(at, |page| self.explain(page, at, &fields, fault))?,
            }
            at = next;
        }
        Ok(edges)
    }

    /// The length of the line and its edge, if nothing about it needs care.
    #[inline(always)]
    fn plain_edge<'a>(&self, text: &'a [u8], separator: u8, fields: &mut [&'a [u8]]) -> Option<(usize, Edge<'a>)> {
        let length = plain_line(text, separator, fields)?;
        let weight = self.columns.weight.map(|column| parse_weight(fields[column], self.commas)).transpose().ok()?;
        let may_be_header = self.header.first().is_some_and(|title| title == fields[0]);
        let is_zero = self.counts.is_some_and(|column| is_a_zero(fields[column]));
        (!may_be_header && !is_zero)
            .then_some((length, (fields[self.columns.names.red], fields[self.columns.names.blue], weight)))
    }

    #[inline]
    fn repeats_header(&self, text: &[u8], fields: &Fields) -> bool {
        fields.len == self.header.len()
            && fields.len > 0
            && self.header.iter().enumerate().all(|(column, title)| fields.get(text, column) == title)
    }

    #[inline]
    fn cell<'f>(&'f self, text: &'f [u8], fields: &'f Fields, column: usize) -> &'f [u8] {
        self.columns.key(column).map_or_else(|| fields.get(text, column), |key| &key.value)
    }

    #[inline]
    fn edge<'f>(&'f self, text: &'f [u8], fields: &'f Fields) -> Result<Edge<'f>, Fault> {
        let red = self.cell(text, fields, self.columns.names.red);
        let blue = self.cell(text, fields, self.columns.names.blue);
        for (side, name) in [(Side::Red, red), (Side::Blue, blue)] {
            if fields.len == 0 || !(1..=MAX_NAME_BYTES).contains(&name.len()) && self.columns.splits[side].is_none() {
                return Err(Fault::Name(side));
            } else if is_error(name) && !self.takes_errors_as_names {
                return Err(Fault::ErrorCell(side));
            }
        }
        let has_more = fields.len > self.widths.0 && (fields.all > self.widths.1 || self.dialect.is_spaced());
        if has_more && !self.ignores_extra_fields || self.needs_all_fields && fields.all < self.widths.0 {
            return Err(Fault::Width);
        }
        if let Some(column) = self.counts.filter(|&column| is_a_zero(fields.get(text, column))) {
            return Err(Fault::Zero(column));
        }
        let weight = self.weight(text, fields).map(|weight| parse_weight(weight, self.commas));
        Ok((red, blue, weight.transpose().map_err(Fault::Weight)?))
    }

    #[inline]
    fn weight<'f>(&'f self, text: &'f [u8], fields: &'f Fields) -> Option<&'f [u8]> {
        match &self.weight_key {
            Some(key) => attributes::value(fields.get(text, 2), key),
            None => self.columns.weight.map(|column| self.cell(text, fields, column)),
        }
    }

    /// The cause and the way out.
    fn explain(&self, page: &Page, at: usize, fields: &Fields, fault: Fault) -> (String, String) {
        let line = page.quote(at);
        let columns = &self.columns;
        let separators = separators(&self.dialect);
        match fault {
            Fault::Name(side) if fields.get(page.text, columns.names[side]).len() > MAX_NAME_BYTES => (
                format!("the {side} name in {line} is longer than {MAX_NAME_BYTES} bytes"),
                "check the columns and the quotes, or shorten the name".into(),
            ),
            Fault::Name(_) if fields.all == 1 => (
                format!("{line} has one field, and an edge needs a red and a blue name"),
                format!("complete or remove the line; if the file is not split at {separators}, give --delimiter"),
            ),
            Fault::Name(side) => (
                format!("{line} has no {side} name in {}", columns.name(columns.names[side])),
                format!("complete or remove the line, or choose another column with --{side}-column"),
            ),
            Fault::ErrorCell(side) => (
                format!("{line} has a spreadsheet's error for its {side} name"),
                "correct the formula; --as-is reads it as a name".into(),
            ),
            Fault::Zero(column) => (
                format!("{line} has 0 in {}, and would be an edge too", columns.name(column)),
                format!("--weight-column {} leaves out such rows, and --no-weights keeps them", columns.handle(column)),
            ),
            Fault::Width if self.dialect.is_tab() => (
                format!("{line} has {} fields, where the others have {}", fields.len, self.widths.0),
                "give --format edges to ignore the further ones; for lists, give --format adjacency or --format baskets".into(),
            ),
            Fault::Width => {
                let others = if self.header.is_empty() { "other lines have" } else { "the header has" };
                (
                    format!("{line} has {} fields, where {others} {}", fields.len, self.widths.0),
                    format!(
                        "put double quotes around names that hold {separators}, or give --delimiter; \
                         for lists, give --format adjacency if the first name stands for its line, else --format baskets"
                    ),
                )
            }
            Fault::Weight(cause) => {
                let place = columns.weight.map_or("its attributes".into(), |column| columns.name(column));
                let cause = match self.weight(page.text, fields).unwrap_or_default() {
                    [] => format!("{line} has no weight in {place}"),
                    weight => format!("the weight {} in {place} {cause}", excerpt(weight)),
                };
                let hint = match columns.unused_numbers {
                    Some(other) => {
                        format!("{} holds numbers; select it with --weight-column {}", columns.name(other), other + 1)
                    }
                    None => "a weight is a number from 0 up, such as 1200 or 0.25; correct the line, \
                         or give --weight-column or --no-weights"
                        .into(),
                };
                (cause, hint)
            }
        }
    }
}
