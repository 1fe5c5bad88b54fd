//! What each column of a table seems to hold, by its title and its first rows.

use std::collections::HashSet;

use super::lists::separator_in;
use super::preview::{Kind, PREVIEW_COLUMNS, Preview};
use super::sample::{is_number, mark};
use super::shape::is_zero;
use super::titles::{speaks_of_amounts, speaks_of_ids, speaks_of_names, speaks_of_time};
use crate::input::text::small_integer;

/// Up to this many words are kinds of something rather than nodes.
const FEW_KINDS: usize = 6;
/// On average, names are shorter than this, and reviews or abstracts longer.
const PROSE_BYTES: usize = 60;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Content {
    #[default]
    Nothing,
    Times,
    /// Numbers, under a title that says so.
    Amounts,
    Numbers,
    /// A few words that come again and again.
    Kinds,
    Prose,
    Words,
}

#[derive(Default)]
pub(super) struct Profile<'a> {
    pub content: Content,
    pub distinct: HashSet<&'a [u8]>,
    /// Whether it has another value in each row.
    pub is_key: bool,
    /// Its first value, if all are small integers, and whether they count up from there.
    pub integers: Option<(u32, bool)>,
    /// Whether it could be a side of the graph, and whether its title speaks of IDs.
    pub may_hold_names: bool,
    pub holds_ids: bool,
    /// The share of 0 or false, if all its values are numbers from 0 up, or true and false.
    pub zeros: Option<f64>,
    /// If its cells hold several names: what to give `--split-*`, and the first such cell.
    pub lists: Option<(&'static str, &'a [u8])>,
}

/// Those of a table's first columns. Any other has nothing in it.
pub(super) struct Profiles<'a>(Vec<(usize, Profile<'a>)>, Profile<'a>);

impl<'a> Profiles<'a> {
    pub fn of(preview: &Preview<'a>) -> Self {
        let profiles = preview.order().take(PREVIEW_COLUMNS).map(|column| (column, Profile::of(preview, column)));
        Profiles(profiles.collect(), Profile::default())
    }
}

impl<'a> std::ops::Index<usize> for Profiles<'a> {
    type Output = Profile<'a>;

    fn index(&self, column: usize) -> &Profile<'a> {
        self.0.iter().find(|(own, _)| *own == column).map_or(&self.1, |(_, profile)| profile)
    }
}

impl<'a> Profile<'a> {
    fn of(preview: &Preview<'a>, column: usize) -> Self {
        let title = preview.title(column);
        let rows = preview.rows.len();
        let cells = preview.cells(column);
        let distinct = preview.distinct(column);
        let has_numbers = preview.holds_numbers(column);
        // A sorted table starts with few names too, but does not come back to them.
        let changes = cells.clone().zip(cells.clone().skip(1)).filter(|(one, next)| one != next).count();
        let content = match preview.kind(column) {
            Kind::Time => Content::Times,
            _ if preview.share(column, is_date) > 0.95 || has_numbers && speaks_of_time(title) => Content::Times,
            _ if has_numbers && speaks_of_amounts(title) => Content::Amounts,
            _ if has_numbers => Content::Numbers,
            Kind::Plain if distinct.is_empty() => Content::Nothing,
            Kind::Plain if distinct.len() <= FEW_KINDS.min(rows / 4) && changes > distinct.len() => Content::Kinds,
            _ if cells.clone().map(<[u8]>::len).sum::<usize>() > PROSE_BYTES * rows => Content::Prose,
            _ => Content::Words,
        };
        let is_plain = preview.kind(column) == Kind::Plain;
        let recurs = 10 * distinct.len() < 9 * preview.values(column).count();
        let is_fit = match content {
            Content::Numbers => speaks_of_names(title),
            Content::Kinds | Content::Words => speaks_of_names(title) || recurs,
            _ => false,
        };
        let integers: Option<Vec<u32>> = cells.map(small_integer).collect();
        let counts_up = |numbers: &[u32]| numbers.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]));
        let is_count = |cell: &[u8]| mark(cell).is_some() || is_number(cell) && cell[0] != b'-';
        Profile {
            content,
            is_key: distinct.len() == rows,
            integers: integers.and_then(|numbers| Some((*numbers.first()?, counts_up(&numbers)))),
            may_hold_names: is_plain && is_fit && distinct.len() > 1,
            holds_ids: speaks_of_ids(title),
            zeros: (is_plain && preview.share(column, is_count) == 1.0)
                .then(|| preview.share(column, |cell| is_zero(cell) || mark(cell) == Some(false))),
            lists: separator_in(&distinct, preview.values(column)).filter(|_| is_plain),
            distinct,
        }
    }
}

/// Three numbers between like marks, one of them a year, and perhaps a time after them.
fn is_date(cell: &[u8]) -> bool {
    let day = cell.split(|byte| matches!(byte, b' ' | b'T')).next().unwrap_or_default();
    let Some(&mark) = day.iter().find(|byte| b"-/.".contains(byte)) else { return false };
    let number = |part: &[u8]| small_integer(part.strip_prefix(b"0").unwrap_or(part));
    let is_year = |year: u32| (1800..2200).contains(&year);
    match Vec::from_iter(day.split(|&byte| byte == mark).map(number))[..] {
        [Some(year), Some(1..=12), Some(1..=31)] if is_year(year) => true,
        [Some(first @ 1..=31), Some(second @ 1..=31), Some(year)] => {
            first.min(second) <= 12 && (is_year(year) || mark == b'/' && year < 100)
        }
        _ => false,
    }
}
