//! Chooses the columns of names and weights, in text and in Parquet.

use std::path::Path;

use crate::base::{Error, Result, Sides, excerpt};
use crate::input::{Column, InputOptions};

/// Titles that tell the sides apart, wherever their columns stand.
const TITLE_PAIRS: [[&str; 2]; 4] = [["red", "blue"], ["source", "target"], ["src", "dst"], ["from", "to"]];
const INDEX_TITLES: [&str; 13] =
    ["", "#", "x", "...1", "unnamed: 0", "__index_level_0__", "index", "row", "rowid", "row.names", "no", "nr", "id"];

/// Whether a column with this title may hold row numbers.
pub(crate) fn is_index_title(title: &[u8]) -> bool {
    INDEX_TITLES.iter().any(|known| title.strip_suffix(b".").unwrap_or(title).eq_ignore_ascii_case(known.as_bytes()))
}

/// The columns of dates and times, if two others are left for the names.
pub(crate) fn times(titles: &[Vec<u8>]) -> Vec<usize> {
    let is_time = |title: &[u8]| {
        ["date", "time", "timestamp", "datetime", "created_at"]
            .iter()
            .any(|known| title.eq_ignore_ascii_case(known.as_bytes()))
    };
    let others = titles
        .iter()
        .filter(|title| !is_time(title) && !is_index_title(title) && !title.eq_ignore_ascii_case(b"weight"));
    // In second place, a date is more likely to be the event that people share.
    if others.count() < 2 {
        Vec::new()
    } else {
        (0..titles.len()).take_while(|&column| is_time(&titles[column])).collect()
    }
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
    /// Empty without a header.
    pub titles: Vec<Vec<u8>>,
}

impl Columns {
    /// Names come by default from the first two columns that are not `passed_over`.
    pub fn choose(file: &Path, titles: Vec<Vec<u8>>, passed_over: &[usize], options: &InputOptions) -> Result<Columns> {
        let [red, blue, weight] = options.columns().map(|column| match column {
            None => Ok(None),
            Some(Column::Number(number)) => Ok(Some(number - 1)),
            Some(Column::Name(name)) => position(&titles, name).map(Some).ok_or_else(|| {
                let titles: Vec<_> = titles.iter().take(20).map(|title| excerpt(title)).collect();
                Error::input(format!("{} has no column named {}", file.display(), excerpt(name.as_bytes())))
                    .with_hint(format!("its columns are {}; a column's number works too", titles.join(", ")))
            }),
        });
        let red = red?;
        let blue = blue?;
        let weight = weight?.or(position(&titles, "weight").filter(|&column| ![red, blue].contains(&Some(column))));
        let mut free =
            (0..).filter(|column| !passed_over.contains(column) && ![red, blue, weight].contains(&Some(*column)));
        let mut names = [red, blue].map(|column| column.or_else(|| free.next()).unwrap_or_default());
        let paired =
            TITLE_PAIRS.iter().find_map(|pair| Some([position(&titles, pair[0])?, position(&titles, pair[1])?]));
        if let (None, None, Some(paired)) = (red, blue, paired) {
            names = paired;
        }
        if names[0] == names[1] || names.map(Some).contains(&weight) {
            return Err(Error::usage("the red, blue and weight columns must be three different ones"));
        }
        Ok(Columns {
            names: Sides { red: names[0], blue: names[1] },
            weight: weight.filter(|_| !options.no_weights),
            titles,
        })
    }

    pub fn is_used(&self, column: usize) -> bool {
        [Some(self.names.red), Some(self.names.blue), self.weight].contains(&Some(column))
    }

    /// "column 3", with its title if it has one.
    pub fn name(&self, column: usize) -> String {
        match self.titles.get(column).filter(|title| !title.is_empty()) {
            Some(title) => format!("column {} ({})", column + 1, excerpt(title)),
            None => format!("column {}", column + 1),
        }
    }

    pub fn describe_names(&self) -> String {
        format!("red is {}, blue is {}", self.name(self.names.red), self.name(self.names.blue))
    }

    /// `numbers` is a column that holds some and is not used.
    pub fn describe_weights(&self, numbers: Option<usize>) -> String {
        match (self.weight, numbers) {
            (Some(column), _) => format!("weights are in {}", self.name(column)),
            (None, Some(column)) => {
                format!("no weights, though {} holds numbers (--weight-column {})", self.name(column), column + 1)
            }
            (None, None) => "no weights".into(),
        }
    }
}
