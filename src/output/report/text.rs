//! How the page writes counts, names and data.

use indicatif::HumanCount;
use serde::Serialize;

/// The letters of a community's name, and of a node's in the table.
pub(super) const LONGEST_NAME: usize = 60;
/// Those of a node's name anywhere else. The scripts know a node by them.
pub(super) const LONGEST_NODE: usize = 200;

pub(crate) fn count(number: impl TryInto<u64>) -> String {
    HumanCount(number.try_into().unwrap_or(u64::MAX)).to_string()
}

/// A name for the page, with its control characters spelt out. It is cut to `letters`, and to twice as many of the page's bytes.
pub(super) fn shortened(name: &[u8], letters: usize) -> String {
    /// The most that HTML or JSON takes for a letter that it escapes.
    const ESCAPED: usize = 6;
    let name = crate::base::inert(&String::from_utf8_lossy(name));
    let mut bytes = 0;
    let fits = |letter: &char| {
        bytes += if "<>&\"'\\".contains(*letter) { ESCAPED } else { letter.len_utf8() };
        bytes <= 2 * letters
    };
    let fitting = name.chars().take(letters).take_while(fits).count();
    if fitting < name.chars().count() { name.chars().take(fitting - 1).chain(['…']).collect() } else { name }
}

/// JSON in which no text can end the element that holds it.
pub(super) fn embedded(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("all keys are text").replace('<', "\\u003c")
}

/// To three digits, in a form that the scripts can sort by.
pub(super) fn figure(number: &f64) -> String {
    format!("{number:.2e}").parse().map_or_else(|_| number.to_string(), |rounded: f64| rounded.to_string())
}
