//! What a table calls the communities.

use super::parquet::Kind;
use super::table::Rows;
use crate::base::NONE;
use crate::store::NameList;

/// By default, a community is called by its label.
#[derive(Clone, Copy, Default)]
pub(crate) struct Naming<'a> {
    /// The number of each label, unless that is the label itself.
    numbers: &'a [u32],
    /// The names that stand for the numbers from the first on.
    names: Option<(u32, &'a NameList)>,
}

impl<'a> Naming<'a> {
    pub fn with_names(first: u32, names: &'a NameList) -> Self {
        Naming { numbers: &[], names: (names.len() > 0).then_some((first, names)) }
    }

    pub fn with_numbers(self, numbers: &'a [u32]) -> Self {
        Naming { numbers, ..self }
    }

    /// For other communities in the same column, which all have numbers.
    pub(super) fn for_numbers_alone(self) -> Self {
        Naming { numbers: &[], names: self.names.map(|(_, names)| (NONE, names)) }
    }

    pub(super) fn is_plain(self) -> bool {
        self.numbers.is_empty() && self.names.is_none()
    }

    pub(super) fn kind(self) -> Kind {
        if self.names.is_some() { Kind::Text } else { Kind::Count }
    }

    pub(super) fn optional_kind(self) -> Kind {
        if self.names.is_some() { Kind::Text } else { Kind::OptionalCount }
    }

    #[inline]
    fn number(self, label: u32) -> u32 {
        self.numbers.get(label as usize).copied().unwrap_or(label)
    }

    pub(super) fn text(self, label: u32) -> Vec<u8> {
        let number = self.number(label);
        let named = self.names.and_then(|(first, names)| Some(names.get(number.checked_sub(first)? as usize)));
        named.map_or_else(|| number.to_string().into_bytes(), Vec::from)
    }

    #[inline]
    pub(super) fn write(self, label: u32, rows: &mut Rows) {
        if self.names.is_some() { rows.name(&self.text(label)) } else { rows.count(self.number(label)) }
    }

    /// [`NONE`] leaves the cell empty.
    #[inline]
    pub(super) fn write_optional(self, label: u32, rows: &mut Rows) {
        match (self.names, label) {
            (None, _) => rows.optional_count((label != NONE).then(|| self.number(label))),
            (Some(_), NONE) => rows.word(""),
            (Some(_), _) => rows.name(&self.text(label)),
        }
    }
}
