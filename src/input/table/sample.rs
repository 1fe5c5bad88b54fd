//! The first rows of a file, split in the way that suits them best.

use std::collections::BTreeMap;

use memchr::memmem;

use super::attributes;
use super::columns::position;
use crate::error::{Result, excerpt};
use crate::input::remarks::Remark;
use crate::input::text::{Chunker, Comments, Dialect, Fields, WHITESPACE, line_end, next_line, repair};
use crate::input::{Format, InputOptions};
use crate::weight::Decimal;

const MOST_ROWS: usize = 1000;
const MOST_CELLS: usize = 50_000;
/// Where lines are long, the sample reaches for this many.
const FEWEST_ROWS: usize = 4;
/// A header lies within this many rows of the top.
pub(super) const TOP_ROWS: usize = 20;
/// In order of preference.
const DELIMITERS: [(&[u8], &str); 8] = [
    (b"\t", "tabs"),
    (b"::", "\"::\""),
    (b";", "semicolons"),
    (b",", "commas"),
    (b"|", "bars"),
    (b"\x01", "Ctrl-A"),
    (b"->", "\"->\""),
    (WHITESPACE, "spaces"),
];
const WIDE_GAP: &[u8] = b"  ";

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
}

pub(super) fn is_number(cell: &[u8]) -> bool {
    !cell.ends_with(b",") && Decimal::parse(cell.strip_prefix(b"-").unwrap_or(cell), true).is_ok()
}

/// A line that only draws a table, or the count of rows that a database prints below it.
pub(super) fn is_decoration(line: &[u8]) -> bool {
    let line = line.trim_ascii();
    let is_rule = line.iter().all(|byte| b"-=+|:, \t".contains(byte))
        && line.windows(3).any(|three| three == b"---" || three == b"===");
    is_rule
        || line.starts_with(b"```") && line.iter().all(|byte| *byte == b'`' || byte.is_ascii_lowercase())
        || line.starts_with(b"(")
            && [&b" rows)"[..], b" row)", b" rows affected)"].iter().any(|end| line.ends_with(end))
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
            let (head, is_all) = (chunks.ahead(), chunks.sees_the_end());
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

    fn choose(
        head: &[u8],
        is_all: bool,
        comments: Comments,
        given: Option<&[u8]>,
        options: &InputOptions,
        last: Option<&Dialect>,
    ) -> Sample {
        let before_attributes =
            attributes::delimiter(lines(head).filter(|line| !line.starts_with(b"#")).take(TOP_ROWS));
        let dialect = |delimiter: &[u8]| Dialect {
            comments: comments.clone(),
            has_escapes: has_escapes(head, delimiter),
            has_attributes: before_attributes.is_some(),
            ..Dialect::new(delimiter)
        };
        let under = |delimiter: &[u8]| Sample::under(dialect(delimiter), head, is_all);
        if let Some(delimiter) = given.or(before_attributes) {
            return under(delimiter);
        }
        let spaced = under(WHITESPACE);
        let present = DELIMITERS
            .iter()
            .filter(|(delimiter, _)| *delimiter != WHITESPACE && memmem::find(head, delimiter).is_some());
        let mut marked: Vec<_> = present.map(|(delimiter, name)| (under(delimiter), *name)).collect();
        if options.format == Some(Format::Adjacency) {
            let most = marked.iter().map(|(sample, _)| sample.split_rows()).fold(spaced.split_rows(), usize::max);
            return marked
                .into_iter()
                .map(|(sample, _)| sample)
                .find(|sample| 2 * sample.split_rows() > most)
                .unwrap_or(spaced);
        }
        marked.retain(|(sample, _)| sample.split_rows() > 0 && 2 * sample.split_rows() + 1 >= sample.rows.len());
        // No name has a tab by accident, and a short part of a table shows less than the one before it.
        let merit = |sample: &Sample| {
            let is_last = last.is_some_and(|last| last.delimiter == sample.dialect.delimiter);
            sample.agreement() + if sample.dialect.is_tab() { 0.5 } else { 0.0 } + if is_last { 1e-6 } else { 0.0 }
        };
        marked.sort_by(|a, b| merit(&b.0).total_cmp(&merit(&a.0)));
        let mut marked = marked.into_iter();
        match marked.next() {
            Some((best, _)) if !spaced.beats(&best) => {
                let as_good =
                    |(other, _): &(Sample, _)| !best.dialect.is_tab() && other.agreement() >= best.agreement();
                let in_names = |(other, _): &(Sample, _)| {
                    best.rows.iter().all(|row| {
                        (0..2).any(|column| memmem::find(row.cell(column), &other.dialect.delimiter).is_some())
                    })
                };
                Sample { rival: marked.find(|other| as_good(other) && in_names(other)).map(|(_, name)| name), ..best }
            }
            _ if spaced.split_rows() == 0 => {
                Some(under(b":")).filter(|colons| colons.agreement() > 0.8).unwrap_or(spaced)
            }
            _ => spaced.or_aligned(under(WIDE_GAP), head, is_all),
        }
    }

    fn under(dialect: Dialect, head: &[u8], is_all: bool) -> Sample {
        let text = &head[..dialect.whole_records(head, is_all)];
        let (mut rows, mut fields, mut start, mut cells) = (Vec::<Row>::new(), Fields::default(), 0, 0);
        while start < text.len() && rows.len() < MOST_ROWS && cells < MOST_CELLS {
            let (line, mut end) = (&text[start..line_end(text, start)], next_line(text, start));
            if is_decoration(line) {
                if let [.., row] = &mut rows[..]
                    && row.end == start
                    && !matches!(line[0], b'(' | b'`')
                {
                    (row.is_underlined, row.end) = (true, end);
                }
            } else if !dialect.is_comment(&text[start..]) {
                // A broken row stays in the sample, so that the parser gets to report it.
                let split = dialect.split(text, start, &mut fields);
                let (len, all) = if split.is_ok() { (fields.len, fields.all) } else { (1, 1) };
                let found = if split.is_ok() { fields.to_vec(text) } else { vec![Vec::new()] };
                (end, cells) = (split.unwrap_or(end), cells + found.len());
                if len > usize::from(dialect.comments == Comments::Usual && matches!(text[start], b'#' | b'%')) {
                    let cells = found.iter().map(|cell| repair(cell, |_| ()).into_owned()).collect();
                    rows.push(Row { start, end, cells, len, all, precedes_blank: false, is_underlined: false });
                } else if let (0, Some(row)) = (len, rows.last_mut()) {
                    row.precedes_blank = true;
                }
            }
            start = end;
        }
        Sample { dialect, rows, rival: None }
    }

    fn split_rows(&self) -> usize {
        self.rows.iter().filter(|row| row.all > 1).count()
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
    fn agreement(&self) -> f64 {
        self.commonest(|row| row.len).1.max(self.commonest(|row| row.all).1) as f64 / self.rows.len().max(1) as f64
    }

    /// The rows that are unlikely to be a title or a header.
    fn body(&self) -> &[Row] {
        &self.rows[(self.rows.len() / 3).min(TOP_ROWS)..]
    }

    fn is_even(&self) -> bool {
        self.body().iter().all(|row| row.len > 1 && row.len == self.body()[0].len)
    }

    fn is_numeric(&self) -> bool {
        self.body().iter().flat_map(|row| &row.cells).all(|cell| is_number(cell))
    }

    /// Whether these rows, split at spaces, make more sense than the `marked` ones.
    fn beats(&self, marked: &Sample) -> bool {
        let has_gaps = marked.dialect.is_tab() && marked.body().iter().any(|row| row.cell(1).is_empty());
        let has_joined_numbers = self.is_numeric() && !marked.is_numeric();
        let is_clean =
            || !self.body().iter().flat_map(|row| &row.cells).any(|cell| cell.ends_with(&marked.dialect.delimiter));
        self.is_even()
            && (has_joined_numbers && self.body()[0].len > marked.usual_widths().0
                || self.agreement() == 1.0 && (has_gaps || marked.agreement() < 0.7 && is_clean()))
    }

    /// Names in aligned columns may have spaces in them.
    fn or_aligned(self, wide_gaps: Sample, head: &[u8], is_all: bool) -> Sample {
        let improves = |other: &Sample| {
            let joins_words = || {
                other
                    .body()
                    .iter()
                    .flat_map(|row| &row.cells)
                    .any(|cell| cell.contains(&b' ') && cell.iter().any(u8::is_ascii_alphabetic))
            };
            other.is_even() && other.agreement() >= self.agreement().min(0.9) && joins_words()
        };
        let has_quotes_or_tabs =
            self.body().iter().any(|row| head[row.start..row.end].iter().any(|byte| b"\"\t".contains(byte)));
        let is_padded =
            |row: &Row| head[row.start] == b' ' || memmem::find(&head[row.start..row.end], WIDE_GAP).is_some();
        let has_numbers_second = self.is_even() && self.body().iter().all(|row| is_number(row.cell(1)));
        if has_quotes_or_tabs && self.is_even() || has_numbers_second || !self.rows.iter().any(is_padded) {
            return self;
        }
        if improves(&wide_gaps) {
            return wide_gaps;
        }
        let lines: Vec<Vec<char>> = (self.rows.iter().skip(usize::from(self.rows.len() > 2)))
            .map(|row| String::from_utf8_lossy(head[row.start..row.end].trim_ascii_end()).chars().take(1000).collect())
            .collect();
        let (mut gutters, width) = (Vec::new(), lines.iter().map(Vec::len).max().unwrap_or(0));
        for place in 1..width {
            let column = gutters.last().copied().unwrap_or(0)..place;
            let is_blank = |line: &Vec<char>, place: usize| line.get(place).is_none_or(|&letter| letter == ' ');
            if lines
                .iter()
                .all(|line| is_blank(line, place) && column.clone().rev().any(|place| !is_blank(line, place)))
            {
                gutters.push(place);
            }
        }
        let fixed = Sample::under(Dialect { gutters, ..self.dialect.clone() }, head, is_all);
        if improves(&fixed) { fixed } else { self }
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

    /// Moves `chunks` past a header that has the first of `titles`, and returns their columns.
    pub fn skip_titled_header<const N: usize>(
        &self,
        chunks: &mut Chunker,
        titles: [&str; N],
    ) -> Result<Option<[usize; N]>> {
        let has_title = |row: &Row| row.len >= N && position(&row.cells, titles[0]).is_some();
        let is_data = |row: &Row| row.len >= N && !has_title(row);
        let Some(row) = self.rows.iter().take_while(|row| !is_data(row)).position(has_title) else { return Ok(None) };
        self.skip_header(chunks, row)?;
        Ok(Some(std::array::from_fn(|usual| position(&self.rows[row].cells, titles[usual]).unwrap_or(usual))))
    }

    /// Moves `chunks` past the row with this number, which is a header.
    pub fn skip_header(&self, chunks: &mut Chunker, row: usize) -> Result<()> {
        self.skip_to(chunks, self.rows[row].start)?;
        chunks.take(self.rows[row].end - self.rows[row].start, |_| Ok(()))
    }
}

pub(super) fn separators(dialect: &Dialect) -> String {
    match DELIMITERS.iter().find(|(delimiter, _)| *delimiter == dialect.delimiter) {
        _ if !dialect.gutters.is_empty() => "the gaps between aligned columns".into(),
        _ if dialect.delimiter == WIDE_GAP => "two or more spaces".into(),
        known => known.map_or_else(|| excerpt(&dialect.delimiter), |(_, name)| (*name).into()),
    }
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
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

/// In CSV proper, a backslash and a quote can only end a field or come before another quote.
fn has_escapes(head: &[u8], delimiter: &[u8]) -> bool {
    memmem::find_iter(head, b"\\\"")
        .any(|at| head.get(at + 2).is_some_and(|next| !b"\"\r\n\t ".contains(next) && *next != delimiter[0]))
}
