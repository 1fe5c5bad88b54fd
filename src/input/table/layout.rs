//! How the rows of an edge list are read.

use super::columns::Columns;
use super::sample::is_number;
use crate::input::text::Dialect;

/// How to read the rows of one edge list.
#[derive(Clone)]
pub(crate) struct Layout {
    pub dialect: Dialect,
    pub columns: Columns,
    /// The header as it stands in the file. Empty if there is none.
    pub header: Vec<Vec<u8>>,
    /// The number of fields in a usual row, without and with the empty ones at the end.
    pub widths: (usize, usize),
    /// Whether a row with fewer fields shows that the others were split in the wrong place.
    pub needs_all_fields: bool,
    /// The key of the weight in NetworkX's attributes.
    pub weight_key: Option<Vec<u8>>,
    pub commas: Commas,
    /// Whether the header is underlined, so that more rules may follow.
    pub is_drawn: bool,
    /// Between tabs no name is split by accident, so the user may say that further fields do not count.
    pub ignores_extra_fields: bool,
    pub takes_errors_as_names: bool,
    /// An unused column of counts that has no 0 in the first rows. A later one would make an edge that never was.
    pub counts: Option<usize>,
}

/// What a comma in a weight means.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Commas {
    /// Nothing: it may be there to group thousands.
    Unclear,
    MayBeDecimal,
    /// So a point may be there to group thousands.
    Decimal,
}

impl Commas {
    pub fn of<'a>(weights: impl Iterator<Item = &'a [u8]>, dialect: &Dialect) -> Commas {
        let has_semicolons = dialect.delimiter == b";";
        let mut with_commas = weights.filter(|cell| cell.contains(&b',') && is_number(cell));
        match with_commas.any(|cell| has_semicolons || !may_group_thousands(cell, b',')) {
            true => Commas::Decimal,
            false if has_semicolons => Commas::MayBeDecimal,
            false => Commas::Unclear,
        }
    }
}

pub(super) fn may_group_thousands(cell: &[u8], mark: u8) -> bool {
    (5..=7).contains(&cell.len()) && cell[cell.len() - 4] == mark && cell[0] != b'0'
}
