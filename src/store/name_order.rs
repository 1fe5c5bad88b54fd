//! The order in which a side's names get their IDs.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

/// The order of a side's names, which its IDs follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum NameOrder {
    /// Every name is a plain integer.
    Value,
    Bytes,
}

impl NameOrder {
    pub fn compare(self, a: &[u8], b: &[u8]) -> Ordering {
        match self {
            NameOrder::Value => (a.len(), a).cmp(&(b.len(), b)),
            NameOrder::Bytes => a.cmp(b),
        }
    }
}

/// Digits alone, of any length, without a leading zero.
pub(crate) fn is_plain_integer(name: &[u8]) -> bool {
    matches!(name, [b'0'] | [b'1'..=b'9', ..]) && name.iter().all(u8::is_ascii_digit)
}
