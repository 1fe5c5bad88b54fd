//! What is seen of any table before it is read: its titles, and its first rows as a text file would have them.

use std::collections::HashSet;

use serde::Deserialize;

use super::columns::Key;
use super::header::is_missing;
use super::sample::{Row, is_number};

/// No more rows or columns are looked at.
pub(crate) const PREVIEW_ROWS: usize = 1000;
pub(crate) const PREVIEW_COLUMNS: usize = 100;

/// What a format says of a column, beyond what its text shows.
#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    #[default]
    Plain,
    /// Numbers that were too costly to look at.
    UnseenNumbers,
    Time,
    /// Its cells in the preview are the numbers of their items.
    List,
    /// Neither a name nor a list of them.
    Other,
}

#[derive(Default)]
pub(crate) struct Preview<'a> {
    /// Empty without a header.
    pub titles: Vec<Vec<u8>>,
    pub rows: &'a [Row],
    pub width: usize,
    /// Empty for text.
    pub kinds: Vec<Kind>,
    /// The columns of a data frame's index, which stand before the others wherever they are stored.
    pub index: Vec<usize>,
    pub keys: &'a [Key],
}

impl<'a> Preview<'a> {
    /// The columns as they stand.
    pub(super) fn order(&self) -> impl Iterator<Item = usize> + Clone {
        self.index.iter().copied().chain((0..self.width).filter(|column| !self.index.contains(column)))
    }

    pub(super) fn title(&self, column: usize) -> &[u8] {
        self.titles.get(column).map_or(&[], Vec::as_slice)
    }

    pub fn kind(&self, column: usize) -> Kind {
        self.kinds.get(column).copied().unwrap_or_default()
    }

    pub(super) fn cells(&self, column: usize) -> impl Iterator<Item = &'a [u8]> + Clone + use<'a> {
        self.rows.iter().map(move |row| row.cell(column))
    }

    /// Those that are not missing.
    pub(super) fn values(&self, column: usize) -> impl Iterator<Item = &'a [u8]> + Clone + use<'a> {
        self.cells(column).filter(|cell| !is_missing(cell))
    }

    pub(super) fn distinct(&self, column: usize) -> HashSet<&'a [u8]> {
        self.values(column).collect()
    }

    pub(super) fn distinct_pairs(&self, first: usize, second: usize) -> usize {
        self.cells(first).zip(self.cells(second)).collect::<HashSet<_>>().len()
    }

    /// The share of the values that pass `test`; 0 without any.
    pub(super) fn share(&self, column: usize, test: impl Fn(&[u8]) -> bool) -> f64 {
        self.values(column).filter(|cell| test(cell)).count() as f64 / self.values(column).count().max(1) as f64
    }

    pub(super) fn holds_numbers(&self, column: usize) -> bool {
        let mut values = self.values(column).peekable();
        match self.kind(column) {
            Kind::Plain => values.peek().is_some() && values.all(is_number),
            kind => kind == Kind::UnseenNumbers,
        }
    }
}
