//! Tells the user how an edge list is read, and which of those guesses are weak.

use super::header::Start;
use super::layout::{Commas, Layout, may_group_thousands};
use super::sample::Sample;
use super::splitting::separators;
use super::verdict::first_names_recur;
use crate::base::excerpt;
use crate::input::InputOptions;
use crate::input::text::Chunker;

impl Layout {
    /// The guesses about its text that rest on weak evidence, each with the flag that settles it.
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
