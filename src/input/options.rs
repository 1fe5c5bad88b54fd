//! What a user can say about how an edge list is to be read.

use std::str::FromStr;

use crate::error::{Error, Result};

/// A column of a text file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Column {
    /// By position, counting from 1.
    Number(usize),
    /// By its name in the header. Letter case counts only where it tells two columns apart.
    Name(String),
}

impl FromStr for Column {
    type Err = std::convert::Infallible;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Ok(text.parse().map_or_else(|_| Column::Name(text.into()), Column::Number))
    }
}

/// What a pair that occurs several times becomes, in an input without weights.
/// With weights, they always add up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Duplicates {
    /// One edge of weight 1.
    #[default]
    Merge,
    /// One edge whose weight is the number of occurrences.
    Sum,
}

/// How to read an edge list. Whatever is left unset is worked out from the file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct InputOptions {
    /// The text between two fields. A single space stands for any run of spaces and tabs.
    pub delimiter: Option<String>,
    /// Whether the first line names the columns.
    pub header: Option<bool>,
    /// The column of red names. By default, the first that has no other use.
    pub red_column: Option<Column>,
    /// The column of blue names. By default, the next that has no other use.
    pub blue_column: Option<Column>,
    /// The column of weights. By default, the one headed `weight`, if there is one.
    pub weight_column: Option<Column>,
    /// What repeated pairs become.
    pub duplicates: Duplicates,
}

impl InputOptions {
    pub(super) fn columns(&self) -> [&Option<Column>; 3] {
        [&self.red_column, &self.blue_column, &self.weight_column]
    }

    pub(super) fn names_a_column(&self) -> bool {
        self.columns().iter().any(|column| matches!(column, Some(Column::Name(_))))
    }

    pub(super) fn check(&self) -> Result<()> {
        if self.delimiter.as_ref().is_some_and(|text| text.is_empty() || text.contains(['"', '\n', '\r'])) {
            return Err(Error::usage("--delimiter cannot be empty, a quote or a line break"));
        }
        if self.columns().contains(&&Some(Column::Number(0))) {
            return Err(Error::usage("there is no column 0").with_hint("columns are numbered from 1"));
        }
        if self.header == Some(false) && self.names_a_column() {
            return Err(Error::usage("a column chosen by name needs a header")
                .with_hint("choose it by number, or leave out --no-header"));
        }
        Ok(())
    }
}
