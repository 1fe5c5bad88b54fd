//! The first rows of a file, and the way past those that hold no edge.

use std::collections::{BTreeMap, HashSet};

use memchr::memmem;

use super::columns::position;
use crate::base::Result;
use crate::base::weight::Decimal;
use crate::input::InputOptions;
use crate::input::remarks::Remark;
use crate::input::text::{Chunker, Comments, Dialect, Fields, line_end, next_line, past_byte_order_mark};

const MOST_ROWS: usize = 1000;
const MOST_CELLS: usize = 50_000;
/// Where lines are long, the sample reaches for this many.
const FEWEST_ROWS: usize = 4;
/// A header lies within this many rows of the top.
pub(super) const TOP_ROWS: usize = 20;

pub(crate) struct Row {
    pub start: usize,
    pub end: usize,
    /// Without the empty ones at the end, and only the first few thousand.
    pub cells: Vec<Vec<u8>>,
    /// The number of cells, without and with the empty ones at the end.
    pub len: usize,
    pub all: usize,
    /// Whether a blank line, or one of dashes, comes next.
    pub precedes_blank: bool,
    pub is_underlined: bool,
}

impl Row {
    /// A row that lies in no text.
    pub fn of(mut cells: Vec<Vec<u8>>) -> Row {
        let all = cells.len();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        Row { start: 0, end: 0, len: cells.len(), all, cells, precedes_blank: false, is_underlined: false }
    }

    pub fn cell(&self, column: usize) -> &[u8] {
        self.cells.get(column).map_or(&[], Vec::as_slice)
    }

    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }
}

pub(crate) struct Sample {
    pub dialect: Dialect,
    pub rows: Vec<Row>,
    /// Another delimiter that suits the rows as well.
    pub rival: Option<&'static str>,
    /// Whether it is a matrix of marks, which the rows have as 1 and 0.
    pub has_marks: bool,
}

pub(super) fn is_a_zero(cell: &[u8]) -> bool {
    cell.starts_with(b"0") && Decimal::parse(cell, true) == Ok(Decimal::ZERO)
}

pub(super) fn is_number(cell: &[u8]) -> bool {
    !cell.ends_with(b",") && Decimal::parse(cell.strip_prefix(b"-").unwrap_or(cell), true).is_ok()
}

/// What a tick, or a word for yes or no, says.
pub(super) fn mark(cell: &[u8]) -> Option<bool> {
    let is_any = |words: &str| words.split(' ').any(|word| cell.eq_ignore_ascii_case(word.as_bytes()));
    match cell.len() {
        7.. => None,
        _ if is_any("true t yes y x + * ✓ ✔ × • wahr ja") => Some(true),
        _ => is_any("false f no n - falsch nein").then_some(false),
    }
}

/// A line that only draws a table, or that a database prints below one.
pub(super) fn is_decoration(line: &[u8]) -> bool {
    let has = |part: &str| memmem::find(line, part.as_bytes()).is_some();
    let line = line.trim_ascii();
    let is_rule =
        line.iter().all(|byte| b"-=+|:, \t".contains(byte)) && (has("---") || has("===") || has("|") && has("--"));
    let is_fence = line.starts_with(b"```") && line.iter().all(|byte| *byte == b'`' || byte.is_ascii_lowercase());
    let counted = line.strip_prefix(b"(").unwrap_or(line);
    let words = &counted[counted.iter().take_while(|byte| byte.is_ascii_digit()).count()..];
    let words = words.strip_prefix(b" rows").or(words.strip_prefix(b" row")).filter(|_| words.len() < counted.len());
    let is_count = words.is_some_and(|words| {
        [")", " affected)", " selected.", " in set"].iter().any(|end| words.starts_with(end.as_bytes()))
    });
    is_rule || is_fence || is_count || line.starts_with(b"Completion time: ")
}

impl Sample {
    /// Moves `chunks` past a spreadsheet's `sep=` line. `last` is how the file before was split.
    pub fn take(chunks: &mut Chunker, options: &InputOptions, last: Option<&Dialect>) -> Result<Sample> {
        let mut given = options.delimiter.clone().map(String::into_bytes);
        if let Some(declared) = declared_delimiter(chunks.ahead()) {
            given.get_or_insert(vec![declared]);
            chunks.skip(next_line(chunks.ahead(), 0));
        }
        loop {
            let head = chunks.ahead();
            let is_all = chunks.sees_the_end();
            let choose = |comments| Self::choose(head, is_all, comments, given.as_deref(), options, last);
            let sample = match options.comment.as_deref() {
                Some("") => choose(Comments::None),
                Some(start) => choose(Comments::StartWith(start.into())),
                None => Some(head)
                    .filter(|head| lines(head).all(|line| line.starts_with(b"#")))
                    .map(|_| choose(Comments::None))
                    .filter(|sample| sample.agreement() > 0.8 && !sample.dialect.is_spaced())
                    .unwrap_or_else(|| choose(Comments::Usual)),
            };
            if is_all || sample.rows.len() >= if chunks.can_look_further() { FEWEST_ROWS } else { 1 } {
                return Ok(sample);
            }
            if sample.rows.is_empty() {
                sample.skip_to(chunks, sample.dialect.whole_records(head, false))?;
            }
            chunks.look_further()?;
        }
    }

    pub(super) fn under(dialect: Dialect, head: &[u8], is_all: bool) -> Sample {
        let text = &head[..dialect.whole_records(head, is_all)];
        let mut rows = Vec::<Row>::new();
        let mut fields = Fields::default();
        let mut start = 0;
        let mut cells = 0;
        while start < text.len() && rows.len() < MOST_ROWS && cells < MOST_CELLS {
            let line = &text[start..line_end(text, start)];
            let mut end = next_line(text, start);
            if is_decoration(line) {
                if let [.., row] = &mut rows[..]
                    && row.end == start
                    && line.iter().all(|byte| !byte.is_ascii_alphanumeric() && *byte != b'`')
                {
                    row.is_underlined = true;
                    row.end = end;
                }
            } else if !dialect.is_comment(&text[start..]) {
                // A broken row stays in the sample, so that the parser gets to report it.
                let split = dialect.split(text, past_byte_order_mark(text, start), &mut fields);
                let (len, all) = if split.is_ok() { (fields.len, fields.all) } else { (1, 1) };
                let found = if split.is_ok() { fields.to_vec(text) } else { vec![Vec::new()] };
                end = split.unwrap_or(end);
                cells += found.len();
                if len > usize::from(dialect.comments == Comments::Usual && matches!(text[start], b'#' | b'%')) {
                    rows.push(Row { start, end, cells: found, len, all, precedes_blank: false, is_underlined: false });
                } else if let (0, Some(row)) = (len, rows.last_mut()) {
                    row.precedes_blank = true;
                }
            }
            start = end;
        }
        Sample { dialect, rows, rival: None, has_marks: false }
    }

    /// If all the cells beside the rows' names are one mark for yes and one for no. Unless it `is_said` to be a matrix, that takes
    /// several columns.
    pub fn read_marks_as_numbers(&mut self, is_said: bool) {
        let is_marked = |row: &Row| row.cells.iter().skip(1).all(|cell| cell.is_empty() || mark(cell).is_some());
        let body = self.rows.iter().rposition(|row| !is_marked(row)).map_or(1, |header| header + 1);
        let cells = self.rows[body..].iter().flat_map(|row| row.cells.iter().skip(1)).filter(|cell| !cell.is_empty());
        let words = HashSet::<_>::from_iter(cells.map(|cell| cell.to_ascii_lowercase()));
        let for_yes = words.iter().filter(|word| mark(word) == Some(true)).count();
        let is_wide =
            self.rows[body - 1].len > 3 && self.rows.len() > body + 1 && are_distinct(&self.rows[body..], 0..1);
        self.has_marks = body <= TOP_ROWS && for_yes == 1 && words.len() <= 2 && (is_said || is_wide);
        for cell in self.rows[body..].iter_mut().flat_map(|row| row.cells.iter_mut().skip(1)).filter(|_| self.has_marks)
        {
            *cell = if mark(cell) == Some(true) { b"1" } else { b"0" }.into();
        }
        self.rows[body..].iter_mut().filter(|_| self.has_marks).for_each(|row| row.len = row.all);
    }

    /// The commonest number of cells above one, and how many rows have it. Of equals, the later rows' wins.
    fn commonest(&self, width: impl Fn(&Row) -> usize) -> (usize, usize) {
        let mut counts = BTreeMap::<_, (usize, usize)>::new();
        for (number, row) in self.rows.iter().enumerate().filter(|(_, row)| width(row) > 1) {
            let count = counts.entry(width(row)).or_default();
            *count = (count.0 + 1, number);
        }
        counts.into_iter().max_by_key(|&(_, count)| count).map_or((2, 0), |(width, count)| (width, count.0))
    }

    /// The usual number of cells, without and with the empty ones at the end.
    pub fn usual_widths(&self) -> (usize, usize) {
        (self.commonest(|row| row.len).0, self.commonest(|row| row.all).0)
    }

    /// The share of the rows that have the usual width.
    pub(super) fn agreement(&self) -> f64 {
        self.commonest(|row| row.len).1.max(self.commonest(|row| row.all).1) as f64 / self.rows.len().max(1) as f64
    }

    /// Moves `chunks` past the first `bytes` of the sample's text, which hold no edge.
    pub fn skip_to(&self, chunks: &mut Chunker, bytes: usize) -> Result<()> {
        chunks.take(bytes, |page| {
            let mut at = 0;
            while at < page.text.len() {
                let line = &page.text[at..line_end(page.text, at)];
                if self.dialect.is_comment(line) || line.starts_with(b"#") || line.starts_with(b"%") {
                    page.remark(Remark::Comment, at);
                } else if line.iter().any(|byte| !byte.is_ascii() || byte.is_ascii_alphanumeric()) {
                    page.remark(Remark::Title, at);
                }
                at = next_line(page.text, at);
            }
            Ok(())
        })
    }

    /// Moves `chunks` past a header that has this `title` and so many `columns`. Gives a way to find its others.
    pub fn skip_titled_header(
        &self,
        chunks: &mut Chunker,
        title: &str,
        columns: usize,
    ) -> Result<Option<impl Fn(&String) -> Option<usize> + use<'_>>> {
        let first = self.rows.iter().position(|row| row.len >= columns);
        let Some(row) = first.filter(|&row| position(&self.rows[row].cells, title).is_some()) else { return Ok(None) };
        self.skip_header(chunks, row)?;
        Ok(Some(move |title: &String| position(&self.rows[row].cells, title)))
    }

    /// Moves `chunks` past the row with this number, which is a header.
    pub fn skip_header(&self, chunks: &mut Chunker, row: usize) -> Result<()> {
        self.skip_to(chunks, self.rows[row].start)?;
        chunks.take(self.rows[row].end - self.rows[row].start, |_| Ok(()))
    }
}

pub(super) fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| matches!(byte, b'\n' | b'\r')).map(<[u8]>::trim_ascii_end).filter(|line| !line.is_empty())
}

/// Excel reads and writes `sep=;` as a first line, and pads it like any other.
fn declared_delimiter(head: &[u8]) -> Option<u8> {
    let line = &head[..line_end(head, 0)];
    let (start, rest) = line.strip_prefix(b"\"").unwrap_or(line).split_at_checked(4)?;
    let (&delimiter, padding) = rest.split_first()?;
    let is_padding = padding.iter().all(|byte| *byte == delimiter || b"\" ".contains(byte));
    (start.eq_ignore_ascii_case(b"sep=") && is_padding && delimiter.is_ascii() && delimiter != b'"')
        .then_some(delimiter)
}

pub(super) fn are_distinct(rows: &[Row], columns: std::ops::Range<usize>) -> bool {
    let keys: HashSet<Vec<&[u8]>> =
        rows.iter().map(|row| columns.clone().map(|column| row.cell(column)).collect()).collect();
    keys.len() == rows.len()
}
