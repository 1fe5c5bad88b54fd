//! Which column of a matrix names its rows, and which columns and rows hold text or totals and are left out.

use std::path::Path;

use super::preview::{Kind, Preview};
use super::sample::is_number;
use super::titles::is_made_up;
use super::{header, totals};
use crate::base::words::counted;
use crate::base::{Error, Result, excerpt};
use crate::input::{InputOptions, Reading};

pub(crate) struct MatrixColumns {
    /// Without it, the rows are numbered.
    pub label: Option<usize>,
    pub left_out: Vec<usize>,
    /// What a margin is called, if the numbers show that the matrix has any.
    pub total: Option<Vec<u8>>,
    as_is: bool,
}

pub(crate) enum RowFate {
    Node,
    /// It adds up the others.
    Total,
    /// The cause completes the row's name.
    Refused(&'static str),
    /// It would be refused, but for `as_is`.
    Doubtful,
}

impl Preview<'_> {
    pub(super) fn holds_text(&self, column: usize) -> bool {
        let is_typed = !matches!(self.kind(column), Kind::Plain | Kind::UnseenNumbers);
        is_typed || self.values(column).next().is_some() && !self.values(column).any(is_number)
    }
}

impl MatrixColumns {
    /// `usual` is the column of row names, if the first has any. Of several columns of text, the first that
    /// tells the rows apart is taken instead.
    pub(super) fn new(preview: &Preview, usual: Option<usize>, file: &Path, reading: &Reading) -> Result<Self> {
        let options = reading.options;
        InputOptions { red_column: None, ..options.clone() }.check_no_columns(file, "a matrix")?;
        let mut left_out = Vec::from_iter(preview.order().filter(|&column| preview.holds_text(column)));
        let tells_apart = |&column: &usize| preview.distinct(column).len() == preview.rows.len();
        let is_row_numbers = |&column: &usize| {
            let next = preview.order().nth(1);
            is_made_up(preview.title(column))
                && preview.holds_numbers(column)
                && next.is_some_and(|next| preview.holds_text(next))
        };
        let label = match &options.red_column {
            Some(column) => Some(preview.resolve(file, column)?),
            None => {
                let first = usual.filter(|column| !is_row_numbers(column));
                let mut candidates = first.into_iter().chain(left_out.iter().copied());
                candidates.clone().find(tells_apart).or(candidates.next())
            }
        };
        if label.is_some_and(|label| label >= preview.width) {
            return Err(Error::input(format!(
                "{} has only {}",
                file.display(),
                counted(preview.width as u64, "column")
            ))
            .with_hint("give --red-column the column that names the rows"));
        }
        left_out.extend(usual.filter(|usual| is_made_up(preview.title(*usual)) && !preview.holds_text(*usual)));
        left_out.retain(|&column| Some(column) != label);
        let mut columns = MatrixColumns { label, left_out, total: None, as_is: options.as_is };
        columns.find_totals(preview, file, reading)?;
        columns.left_out.sort_unstable();
        Ok(columns)
    }

    fn find_totals(&mut self, preview: &Preview, file: &Path, reading: &Reading) -> Result<()> {
        let cells = Vec::from_iter(
            preview.order().filter(|&column| self.holds_weights(column) && !preview.index.contains(&column)),
        );
        if let Some(column) = totals::among_columns(preview, &cells).filter(|_| !self.as_is) {
            self.left_out.push(column);
            self.total = Some(preview.title(column).into());
        } else if let Some(column) = totals::doubtful_column(preview, &cells) {
            let cause =
                format!("the column {} looks like a total, and would be a node", excerpt(preview.title(column)));
            reading.doubt(file, cause, "delete it")?;
        }
        let row = self.label.filter(|_| !self.as_is).and_then(|label| totals::among_rows(preview, label, &cells));
        self.total = row.map(Vec::from).or(self.total.take());
        Ok(())
    }

    pub fn fate_of(&self, name: &[u8]) -> RowFate {
        match self.total.as_ref().is_some_and(|total| total.eq_ignore_ascii_case(name)) {
            true => RowFate::Total,
            false if !totals::looks_like_one(name) && !header::is_error(name) => RowFate::Node,
            false if self.as_is => RowFate::Doubtful,
            false if header::is_error(name) => RowFate::Refused("is a spreadsheet's error; --as-is reads it as a name"),
            false => RowFate::Refused("looks like a total; delete its row, or give --as-is to read it as a node"),
        }
    }

    /// In a table that knows its titles, numbers name the rows only if they are its index, or come first and all differ.
    pub(super) fn of_titled(preview: &Preview, file: &Path, reading: &Reading) -> Result<Self> {
        let names_rows = |&first: &usize| {
            let rows = preview.rows.len();
            !preview.index.is_empty() || preview.holds_text(first) || rows > 2 && preview.distinct(first).len() == rows
        };
        let mut columns = MatrixColumns::new(preview, preview.order().next().filter(names_rows), file, reading)?;
        let spare_index = preview
            .index
            .iter()
            .filter(|&&column| Some(column) != columns.label && !columns.left_out.contains(&column));
        columns.left_out.extend(Vec::from_iter(spare_index));
        Ok(columns)
    }

    pub fn holds_weights(&self, column: usize) -> bool {
        self.label != Some(column) && !self.left_out.contains(&column)
    }

    pub(super) fn describe(&self, preview: &Preview, reading: &Reading) -> String {
        let name = |column: usize| match preview.title(column) {
            [] => format!("column {}", column + 1),
            title => format!("column {} ({})", column + 1, excerpt(title)),
        };
        let red = match self.label {
            None => reading.numbering(),
            Some(0) if self.left_out.is_empty() => "named".into(),
            Some(label) => format!("named by {} (else --red-column)", name(label)),
        };
        let blue = if preview.titles.is_empty() { "numbered from 1" } else { "named" };
        let cells = if reading.options.no_weights { "no weights" } else { "cells are weights" };
        let left_out = self.left_out.first().map(|&first| match self.left_out.len() - 1 {
            0 => format!("; {} is left out, as text, row numbers or a total", name(first)),
            more => format!("; {} and {more} more are left out, as text, row numbers or totals", name(first)),
        });
        format!("rows are red and {red}, columns are blue and {blue}; {cells}{}", left_out.unwrap_or_default())
    }
}
