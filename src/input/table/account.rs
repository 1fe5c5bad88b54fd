//! Tells the user how an edge list is read, and which of those guesses are weak.

use super::doubts::first_names_recur;
use super::header::Start;
use super::layout::{Commas, Layout, may_group_thousands};
use super::sample::{Row, Sample, are_distinct};
use super::splitting::separators;
use crate::base::{Sides, excerpt};
use crate::input::InputOptions;
use crate::input::text::{Chunker, small_integer};

impl Layout {
    /// The guesses that rest on weak evidence, each with the flag that settles it.
    pub(super) fn doubts(&self, sample: &Sample, start: &Start, options: &InputOptions) -> Vec<String> {
        let body = &sample.rows[start.row + usize::from(start.is_header)..];
        let first = &sample.rows[start.row];
        let names = self.columns.names;
        let mut doubts = Vec::new();
        if start.is_doubtful {
            let reading = if start.is_header { "a header but may be an edge" } else { "an edge but may be a header" };
            let [red, blue] = [names.red, names.blue].map(|column| excerpt(first.cell(column)));
            doubts.push(format!(
                "the first row, {red} and {blue}, is read as {reading} (--header or --no-header settles it)"
            ));
        }
        doubts.extend(
            sample
                .rival
                .filter(|_| !options.has_splits())
                .map(|rival| format!("every row could be split at {rival} too (--delimiter settles it)")),
        );
        if self.needs_all_fields && self.dialect.is_whitespace() {
            let column = self.columns.name(self.widths.0 - 1);
            let lists = if first_names_recur(body) { "baskets" } else { "adjacency" };
            let flags = format!("--format edges or --format {lists}");
            doubts.push(format!("{column} is ignored; names with spaces need double quotes ({flags} settles it)"));
        }
        if options.red_column.is_none() && options.blue_column.is_none() {
            doubts.extend(self.doubt_about_a_key(body));
        }
        let is_tuple =
            |row: &Row| row.cell(0).starts_with(b"(") && row.cells.last().is_some_and(|cell| cell.ends_with(b")"));
        if body.len() > 1 && body.iter().all(|row| is_tuple(row) && !row.cell(0).contains(&b')')) {
            doubts.push(
                "the brackets around each line are read as parts of the names; if they are not, remove them".into(),
            );
        }
        let mut pointed = body
            .iter()
            .filter_map(|row| self.columns.weight.map(|column| row.cell(column)))
            .filter(|cell| cell.contains(&b'.'))
            .peekable();
        if let (Commas::MayBeDecimal, Some(example)) = (self.commas, pointed.peek().map(|cell| excerpt(cell)))
            && pointed.all(|cell| may_group_thousands(cell, b'.'))
        {
            doubts.push(format!(
                "the point in the weight {example} is read as a decimal point; if it \
                 groups thousands, save the file without"
            ));
        }
        doubts
    }

    /// A first column of distinct numbers may be names or a table's key.
    fn doubt_about_a_key(&self, body: &[Row]) -> Option<String> {
        let Sides { red, blue } = self.columns.names;
        let numbers = |column: usize| body.iter().map(move |row| small_integer(row.cell(column)));
        if self.columns.has_row_numbers {
            let key = red.min(blue).checked_sub(1)?;
            let is_titled = |title: &Vec<u8>| title.eq_ignore_ascii_case(b"id");
            let is_doubtful = self.columns.titles.get(key).is_some_and(is_titled)
                && numbers(key).next()? > Some(1)
                && (red, blue) == (key + 1, key + 2);
            return is_doubtful.then(|| {
                format!(
                    "{} is left out as a key, but may hold the red names (--red-column settles it)",
                    self.columns.name(key)
                )
            });
        }
        let has_another =
            (red, blue) == (0, 1) && self.widths.0 > 2 && !self.columns.is_used(2) && !self.dialect.has_attributes;
        let is_key = body.len() >= 8 && numbers(0).all(|number| number.is_some()) && are_distinct(body, 0..1);
        (has_another && is_key && are_distinct(body, 1..3)).then(|| {
            "no red name recurs in the first rows, so column 1 may hold row numbers \
                 (--red-column and --blue-column settle it)"
                .into()
        })
    }

    pub(super) fn describe(&self, chunks: &Chunker, has_header: bool) -> String {
        let first_row = if has_header { "a header (else --no-header)" } else { "an edge (else --header)" };
        let weights = match &self.weight_key {
            Some(key) => format!("weights are the attribute {} where there is one", excerpt(key)),
            None => self.columns.describe_weights(),
        };
        let commas = if self.commas == Commas::Decimal { ", with decimal commas" } else { "" };
        let text = chunks.describe();
        let separators = separators(&self.dialect);
        let names = self.columns.describe_names();
        format!(
            "edge list, {text}, split at {separators}; the first row is {first_row}; \
                 {names}; {weights}{commas}"
        )
    }
}
