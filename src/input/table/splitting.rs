//! Chooses the delimiter that suits a file's first rows best.

use memchr::memmem;

use super::attributes;
use super::sample::{Row, Sample, TOP_ROWS, is_decoration, is_number, lines};
use crate::base::excerpt;
use crate::input::text::{Comments, Dialect, WHITESPACE};
use crate::input::{Format, InputOptions, Split};

/// In order of preference.
const DELIMITERS: [(&[u8], &str); 9] = [
    (b"\t", "tabs"),
    (b"::", "\"::\""),
    (b";", "semicolons"),
    (b",", "commas"),
    (b"|", "bars"),
    (b"\x01", "Ctrl-A"),
    (b"->", "\"->\""),
    (b"--", "\"--\""),
    (WHITESPACE, "spaces"),
];
const WIDE_GAP: &[u8] = b"  ";

impl Sample {
    pub(super) fn choose(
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
            is_framed: delimiter == b"|"
                && lines(head)
                    .filter(|line| !is_decoration(line))
                    .take(TOP_ROWS)
                    .all(|line| line.starts_with(b"|") && line.ends_with(b"|")),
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
        if matches!(options.format, Some(Format::Adjacency | Format::Baskets)) {
            let most = marked.iter().map(|(sample, _)| sample.split_rows()).fold(spaced.split_rows(), usize::max);
            return marked
                .into_iter()
                .map(|(sample, _)| sample)
                .find(|sample| 2 * sample.split_rows() > most)
                .unwrap_or(spaced);
        }
        marked.retain(|(sample, _)| sample.split_rows() > 0 && 2 * sample.split_rows() + 1 >= sample.rows.len());
        // No name has a tab by accident, and a short part of a table shows less than the one before it.
        let quality = |sample: &Sample| {
            let is_last = last.is_some_and(|last| last.delimiter == sample.dialect.delimiter);
            let splits_cells = |split: &Option<Split>| matches!(split, Some(Split::At(at)) if at.trim().as_bytes() == sample.dialect.delimiter);
            let is_inside_cells = splits_cells(&options.split_red) || splits_cells(&options.split_blue);
            sample.agreement() - if is_inside_cells { 0.25 } else { 0.0 }
                + if sample.dialect.is_tab() { 0.5 } else { 0.0 }
                + if is_last { 1e-6 } else { 0.0 }
        };
        marked.sort_by(|a, b| quality(&b.0).total_cmp(&quality(&a.0)));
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

    fn split_rows(&self) -> usize {
        self.rows.iter().filter(|row| row.all > 1).count()
    }

    /// The rows that are unlikely to be a title or a header.
    fn body(&self) -> &[Row] {
        &self.rows[(self.rows.len() / 3).min(TOP_ROWS)..]
    }

    fn is_even(&self) -> bool {
        !self.rows.is_empty() && self.body().iter().all(|row| row.len > 1 && row.len == self.body()[0].len)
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
            other.is_even()
                && other.agreement() >= self.agreement().min(if self.is_even() { 1.0 } else { 0.9 })
                && joins_words()
        };
        let has_quotes_or_tabs =
            self.body().iter().any(|row| head[row.start..row.end].iter().any(|byte| b"\"\t".contains(byte)));
        let is_padded =
            |row: &Row| head[row.start] == b' ' || memmem::find(&head[row.start..row.end], WIDE_GAP).is_some();
        let has_numbers_second = self.is_even() && self.body().iter().all(|row| is_number(row.cell(1)));
        if has_quotes_or_tabs && self.is_even() || has_numbers_second || !self.rows.iter().any(is_padded) {
            return self;
        }
        let lines: Vec<Vec<char>> = (self.rows.iter().skip(usize::from(self.rows.len() > 2)))
            .map(|row| String::from_utf8_lossy(head[row.start..row.end].trim_ascii_end()).chars().take(1000).collect())
            .collect();
        let mut gutters = Vec::new();
        let width = lines.iter().map(Vec::len).max().unwrap_or(0);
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
        // Words that all stand in columns of their own are no parts of names.
        let is_each_word_aligned = self.is_even() && fixed.usual_widths() == self.usual_widths();
        [wide_gaps, fixed].into_iter().find(|other| !is_each_word_aligned && improves(other)).unwrap_or(self)
    }
}

pub(super) fn separators(dialect: &Dialect) -> String {
    match DELIMITERS.iter().find(|(delimiter, _)| *delimiter == dialect.delimiter) {
        _ if !dialect.gutters.is_empty() => "the gaps between aligned columns".into(),
        _ if dialect.delimiter == WIDE_GAP => "two or more spaces".into(),
        known => known.map_or_else(|| excerpt(&dialect.delimiter), |(_, name)| (*name).into()),
    }
}

/// In CSV proper, a backslash and a quote can only end a field or come before another quote.
fn has_escapes(head: &[u8], delimiter: &[u8]) -> bool {
    memmem::find_iter(head, b"\\\"")
        .any(|at| head.get(at + 2).is_some_and(|next| !b"\"\r\n\t ".contains(next) && *next != delimiter[0]))
}
