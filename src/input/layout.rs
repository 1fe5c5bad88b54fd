//! Works out from a file's first rows how its fields are separated and which columns to use.

use std::collections::BTreeMap;

use super::chunks::Chunker;
use super::options::{Column, InputOptions};
use super::records::{Dialect, Fields, WHITESPACE, is_comment};
use crate::error::{Error, Result, excerpt};
use crate::side::Sides;
use crate::weight::Decimal;

const SAMPLE_ROWS: usize = 1000;
/// In order of preference. Spaces are the last resort, since names have them.
const DELIMITERS: [(&[u8], &str); 6] = [
    (b"\t", "tabs"),
    (b"::", "\"::\""),
    (b";", "semicolons"),
    (b",", "commas"),
    (b"|", "bars"),
    (WHITESPACE, "spaces"),
];
/// Two of these side by side are a header, with or without "id" or "name" after them.
const HEADER_WORDS: &str = "red blue source target src dst from to left right top bottom row col column node node1 \
    node2 user item product customer movie film actor author paper document doc term word plant pollinator person \
    event group member woman drug gene protein disease tag page";
/// Formats that would be misread as edge lists: how they start, and what they are.
const OTHER_FORMATS: [(&str, &str); 5] = [
    ("%%matrixmarket", "a Matrix Market file"),
    ("*vertices", "a Pajek file"),
    ("*network", "a Pajek file"),
    ("<?xml", "an XML file"),
    ("<!doctype", "a web page"),
];

struct Row {
    start: usize,
    end: usize,
    cells: Vec<Vec<u8>>,
}

/// The first rows of a file, under the delimiter that suits them best.
pub(super) struct Sample {
    pub dialect: Dialect,
    rows: Vec<Row>,
}

impl Sample {
    pub fn take(chunks: &mut Chunker, delimiter: Option<&str>) -> Result<Sample> {
        loop {
            let (head, is_all) = chunks.look_ahead()?;
            let under = |delimiter: &[u8]| Sample::under(Dialect::new(delimiter, head), head, is_all);
            let sample = match delimiter {
                Some(delimiter) => under(delimiter.as_bytes()),
                None => Sample::best(DELIMITERS.map(|(delimiter, _)| under(delimiter)).into()),
            };
            if is_all || !sample.rows.is_empty() {
                return Ok(sample);
            }
            let comments = sample.dialect.whole_records(head, false);
            chunks.skip(comments, &sample.dialect);
        }
    }

    fn under(dialect: Dialect, head: &[u8], is_all: bool) -> Sample {
        let text = &head[..dialect.whole_records(head, is_all)];
        let (mut rows, mut fields, mut start) = (Vec::new(), Fields::default(), 0);
        while start < text.len() && rows.len() < SAMPLE_ROWS {
            let mut end = text.len().min(dialect.line_end(text, start) + 1);
            if !is_comment(&text[start..]) {
                // A broken row stays in the sample, so that the parser gets to report it.
                let split = dialect.split(text, start, &mut fields);
                let cells = if split.is_ok() { fields.to_vec(text) } else { vec![Vec::new()] };
                end = split.unwrap_or(end);
                if cells.len() > usize::from(matches!(text[start], b'#' | b'%')) {
                    rows.push(Row { start, end, cells });
                }
            }
            start = end;
        }
        Sample { dialect, rows }
    }

    fn best(mut samples: Vec<Sample>) -> Sample {
        let split = |sample: &Sample| sample.rows.iter().filter(|row| row.cells.len() > 1).count();
        let splits_most = |sample: &Sample| split(sample) > 0 && 2 * split(sample) >= sample.rows.len();
        let merit = |sample: &Sample| match splits_most(sample) {
            true if sample.dialect.is_tab() => (3, 0),
            true if sample.dialect.is_whitespace() => (1, 0),
            true => (2, sample.usual_width().1),
            false => (0, split(sample)),
        };
        let best = (0..samples.len()).rev().max_by_key(|&index| merit(&samples[index]));
        samples.swap_remove(best.unwrap_or(0))
    }

    /// The commonest number of fields above one, and how many rows have it.
    fn usual_width(&self) -> (usize, usize) {
        let mut counts = BTreeMap::new();
        for row in self.rows.iter().filter(|row| row.cells.len() > 1) {
            *counts.entry(row.cells.len()).or_default() += 1;
        }
        counts.into_iter().rev().max_by_key(|&(_, rows)| rows).unwrap_or((2, 0))
    }

    pub fn first_row(&self) -> Option<&[Vec<u8>]> {
        self.rows.first().map(|row| &row.cells[..])
    }

    pub fn skip_first_row(&self, chunks: &mut Chunker) {
        chunks.skip(self.rows[0].end, &self.dialect);
    }

    fn is_numeric_below_first_row(&self, column: usize) -> bool {
        self.rows.len() > 1
            && self.rows[1..].iter().all(|row| row.cells.get(column).is_some_and(|cell| is_number(cell)))
    }

    fn starts_with_header(&self, options: &InputOptions) -> bool {
        let first = &self.rows[0].cells;
        let is_header_word = |cell: &Vec<u8>| {
            let letters: String = cell
                .iter()
                .filter(|byte| !b"_-. #%".contains(byte))
                .map(|&byte| char::from(byte).to_ascii_lowercase())
                .collect();
            let stem = letters.strip_suffix("id").or(letters.strip_suffix("name")).unwrap_or(&letters);
            HEADER_WORDS.split(' ').any(|word| word == stem || Some(word) == stem.strip_suffix('s'))
        };
        let recurs = |column: usize| self.rows[1..].iter().any(|row| row.cells.get(column) == first.get(column));
        let has_words = first.len() > 1 && (0..2).all(|column| is_header_word(&first[column]) && !recurs(column));
        let names_weights = first.iter().skip(2).any(|cell| cell.eq_ignore_ascii_case(b"weight"));
        let tops_numbers = |column: usize| {
            // Text in a weight column that was chosen by number may be a mistake to report.
            let is_weight = options.weight_column == Some(Column::Number(column + 1));
            self.is_numeric_below_first_row(column) && !(is_weight && looks_like_bad_weight(&first[column]))
        };
        let all_text = first.len() > 1 && !first.iter().any(|cell| is_number(cell));
        all_text && (has_words || names_weights || (0..first.len()).any(tops_numbers))
    }
}

fn is_number(cell: &[u8]) -> bool {
    Decimal::parse(cell.strip_prefix(b"-").unwrap_or(cell), true).is_ok()
}

fn looks_like_bad_weight(cell: &[u8]) -> bool {
    let missing = ["", "na", "n/a", "nan", "null", "none", "inf", "-inf", "infinity"];
    missing.iter().any(|word| cell.eq_ignore_ascii_case(word.as_bytes())) || cell[0].is_ascii_digit()
}

/// How to read the rows of one edge list. Columns count from 0.
pub(super) struct Layout {
    pub dialect: Dialect,
    pub names: Sides<usize>,
    pub weight: Option<usize>,
    /// The number of fields in a usual row.
    pub width: usize,
    /// Whether weights have decimal commas, so that a point may be there to group thousands.
    pub has_decimal_commas: bool,
    header: Option<Vec<Vec<u8>>>,
    pub unused_numbers: Option<usize>,
}

impl Layout {
    /// Leaves `chunks` at the first edge. `None` if the file has no rows.
    pub fn detect(chunks: &mut Chunker, options: &InputOptions) -> Result<Option<Layout>> {
        let sample = Sample::take(chunks, options.delimiter.as_deref())?;
        let Some(first) = sample.rows.first() else { return Ok(None) };
        refuse_other_formats(chunks, &sample)?;
        let has_header =
            options.header.unwrap_or_else(|| options.names_a_column() || sample.starts_with_header(options));
        let header = has_header.then(|| first.cells.clone());
        let find = |name: &str| {
            let cells = header.as_ref()?;
            let exact = cells.iter().position(|cell| cell == name.as_bytes());
            exact.or_else(|| cells.iter().position(|cell| cell.eq_ignore_ascii_case(name.as_bytes())))
        };
        let [red, blue, weight] = options.columns().map(|column| match column {
            None => Ok(None),
            Some(Column::Number(number)) => Ok(Some(number - 1)),
            Some(Column::Name(name)) => find(name).map(Some).ok_or_else(|| {
                let cells: Vec<_> = first.cells.iter().take(20).map(|cell| excerpt(cell)).collect();
                Error::input(format!("{} has no column named {}", chunks.name().display(), excerpt(name.as_bytes())))
                    .with_hint(format!("its first row holds {}; a column's number works too", cells.join(", ")))
            }),
        });
        let (red, blue) = (red?, blue?);
        let weight = weight?.or(find("weight").filter(|&column| ![red, blue].contains(&Some(column))));
        // A header that starts with an empty cell stands over row numbers.
        let first_usable = usize::from(header.as_ref().is_some_and(|cells| cells.len() > 2 && cells[0].is_empty()));
        let mut free = (first_usable..).filter(|&column| ![red, blue, weight].contains(&Some(column)));
        let [red, blue] = [red, blue].map(|column| column.or_else(|| free.next()).unwrap_or_default());
        if red == blue || [Some(red), Some(blue)].contains(&weight) {
            return Err(Error::usage("the red, blue and weight columns must be three different ones"));
        }
        let width = sample.usual_width().0.max(header.as_ref().map_or(0, Vec::len));
        let holds_numbers = |&column: &usize| {
            let has_no_rows_below =
                sample.rows.len() == 1 && first.cells.get(column).is_some_and(|cell| is_number(cell));
            ![Some(red), Some(blue), weight].contains(&Some(column))
                && (sample.is_numeric_below_first_row(column) || has_no_rows_below)
        };
        let unused_numbers = (first_usable..width).find(holds_numbers);
        let has_comma = |row: &Row| {
            weight.and_then(|column| row.cells.get(column)).is_some_and(|cell| cell.contains(&b',') && is_number(cell))
        };
        let has_decimal_commas = sample.dialect.delimiter == b";" && sample.rows.iter().any(has_comma);
        if has_header {
            sample.skip_first_row(chunks);
        }
        Ok(Some(Layout {
            dialect: sample.dialect,
            names: Sides { red, blue },
            weight,
            width,
            has_decimal_commas,
            header,
            unused_numbers,
        }))
    }

    /// "column 3", with its name if it has one.
    pub fn column(&self, column: usize) -> String {
        match self.header.as_ref().and_then(|cells| cells.get(column)) {
            Some(name) => format!("column {} ({})", column + 1, excerpt(name)),
            None => format!("column {}", column + 1),
        }
    }

    pub fn separators(&self) -> String {
        let known = DELIMITERS.iter().find(|(delimiter, _)| *delimiter == self.dialect.delimiter);
        known.map_or_else(|| excerpt(&self.dialect.delimiter), |(_, name)| (*name).into())
    }

    pub fn describe(&self) -> String {
        let first_row = if self.header.is_some() { "a header (else --no-header)" } else { "an edge (else --header)" };
        let weights = match (self.weight, self.unused_numbers) {
            (Some(column), _) => format!("weights are in {}", self.column(column)),
            (None, Some(column)) => {
                format!("no weights, though {} holds numbers (--weight-column {})", self.column(column), column + 1)
            }
            (None, None) => "no weights".into(),
        };
        let (separators, red, blue) = (self.separators(), self.column(self.names.red), self.column(self.names.blue));
        format!("split at {separators}; the first row is {first_row}; red is {red}, blue is {blue}; {weights}")
    }
}

fn refuse_other_formats(chunks: &Chunker, sample: &Sample) -> Result<()> {
    let (head, first) = (chunks.ahead(), &sample.rows[0]);
    let starts = |text: &[u8], with: &str| {
        text.get(..with.len()).is_some_and(|start| start.eq_ignore_ascii_case(with.as_bytes()))
    };
    let format = OTHER_FORMATS.iter().find(|(start, _)| starts(head, start) || starts(&head[first.start..], start));
    let width = first.cells.len();
    let is_matrix =
        width > 4 && first.cells[0].is_empty() && (1..width).all(|column| sample.is_numeric_below_first_row(column));
    match format.map(|(_, what)| *what).or(is_matrix.then_some("a matrix")) {
        Some(what) => Err(Error::input(format!("{} is {what}, not an edge list", chunks.name().display()))
            .with_hint("convert it to one line for each edge: a red name, a blue name and perhaps a weight")),
        None => Ok(()),
    }
}
