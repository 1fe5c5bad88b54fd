//! The columns that were chosen for a table's names and weights.

use crate::base::{Side, Sides, excerpt};
use crate::input::Split;

/// The columns from here on are those that only the names of folders give.
pub(super) const FIRST_KEY: usize = 1 << 30;

/// A column of a partitioned table, from a folder called `title=value`.
#[derive(Clone)]
pub(crate) struct Key {
    pub title: Vec<u8>,
    pub value: Vec<u8>,
}

/// Letter case counts only where it tells two titles apart.
pub(super) fn position(titles: &[Vec<u8>], name: &str) -> Option<usize> {
    let exact = titles.iter().position(|title| title == name.as_bytes());
    exact.or_else(|| {
        titles.iter().position(|title| String::from_utf8_lossy(title).to_lowercase() == name.to_lowercase())
    })
}

/// Columns count from 0.
#[derive(Clone)]
pub(crate) struct Columns {
    pub names: Sides<usize>,
    pub weight: Option<usize>,
    pub splits: Sides<Option<Split>>,
    /// Empty without a header.
    pub titles: Vec<Vec<u8>>,
    pub keys: Vec<Key>,
    pub has_row_numbers: bool,
    /// A column that holds numbers and is not used.
    pub unused_numbers: Option<usize>,
    /// Whether the lists in a row belong together item by item.
    pub are_parallel: bool,
}

impl Columns {
    /// The red, the blue and any weight column.
    pub fn used(&self) -> impl Iterator<Item = usize> + use<> {
        [self.names.red, self.names.blue].into_iter().chain(self.weight)
    }

    pub fn is_used(&self, column: usize) -> bool {
        self.used().any(|used| used == column)
    }

    pub fn has_splits(&self) -> bool {
        Side::BOTH.iter().any(|&side| self.splits[side].is_some())
    }

    #[inline]
    pub fn key(&self, column: usize) -> Option<&Key> {
        self.keys.get(column.checked_sub(FIRST_KEY)?)
    }

    /// Empty if it has none.
    pub fn title(&self, column: usize) -> &[u8] {
        self.key(column).map(|key| &key.title).or(self.titles.get(column)).map_or(&[], Vec::as_slice)
    }

    /// "column 3", with its title if it has one.
    pub fn name(&self, column: usize) -> String {
        match self.title(column) {
            title if column >= FIRST_KEY => format!("the folders' column {}", excerpt(title)),
            [] => format!("column {}", column + 1),
            title => format!("column {} ({})", column + 1, excerpt(title)),
        }
    }

    /// What to type after a flag to choose a column.
    pub fn handle(&self, column: usize) -> String {
        let title = String::from_utf8_lossy(self.title(column));
        let is_word = title.starts_with(char::is_alphabetic)
            && title.len() <= 40
            && title.chars().all(|letter| letter.is_alphanumeric() || "_.-".contains(letter));
        let is_found = column >= FIRST_KEY || is_word && position(&self.titles, &title) == Some(column);
        if is_found { title.into() } else { (column + 1).to_string() }
    }

    pub fn describe_names(&self) -> String {
        let describe = |side: Side| match &self.splits[side] {
            None => self.name(self.names[side]),
            Some(Split::At(separator)) => {
                format!("{} split at {}", self.name(self.names[side]), excerpt(separator.as_bytes()))
            }
            Some(Split::List) => format!("the lists in {}", self.name(self.names[side])),
        };
        let row_numbers = if self.has_row_numbers { "row numbers are left out (else --red-column 1); " } else { "" };
        let parallel = if self.are_parallel { "; the lists of a row go together item by item" } else { "" };
        format!("{row_numbers}red is {}, blue is {}{parallel}", describe(Side::Red), describe(Side::Blue))
    }

    pub fn describe_weights(&self) -> String {
        match (self.weight, self.unused_numbers) {
            (Some(column), _) => format!("weights are in {}", self.name(column)),
            (None, Some(column)) => {
                format!("no weights, though {} holds numbers (--weight-column {})", self.name(column), column + 1)
            }
            (None, None) => "no weights".into(),
        }
    }
}
