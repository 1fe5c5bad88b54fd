//! Chooses the columns of names and weights, by the same rules in every format.

use std::path::Path;

use super::columns::{Columns, FIRST_KEY, position};
use super::preview::{Kind, PREVIEW_COLUMNS, Preview};
use super::profile::{Content, Profiles};
use super::sample::is_number;
use super::titles::{is_index_title, is_made_up, is_time_title, speaks_of_names};
use crate::base::{Error, Result, Side, Sides, excerpt};
use crate::input::{Column, InputOptions, Reading};

/// Titles that tell the sides apart, wherever their columns stand.
const TITLE_PAIRS: [[&str; 2]; 4] = [["red", "blue"], ["source", "target"], ["src", "dst"], ["from", "to"]];

/// Swaps the sides of a guess, if one has the title of the other in the store or in the table before.
fn facing_the_store(mut columns: Columns, reading: &Reading) -> Columns {
    let is_guessed = Side::BOTH.iter().all(|&side| reading.options.column_of(side).is_none());
    let Some(before) = reading.stored_titles.as_ref().or(reading.last_titles.as_ref()) else { return columns };
    let is_crossed = |&side: &Side| {
        let title = columns.title(columns.names[side]);
        !is_made_up(title)
            && title.eq_ignore_ascii_case(&before[side.other()])
            && !title.eq_ignore_ascii_case(&before[side])
    };
    if is_guessed && Side::BOTH.iter().any(is_crossed) {
        std::mem::swap(&mut columns.names.red, &mut columns.names.blue);
    }
    columns
}

impl Preview<'_> {
    /// A table that has the titles of the store, or those chosen in the table before it, is read by those.
    pub(super) fn choose(&self, file: &Path, options: &InputOptions, reading: &mut Reading) -> Result<Columns> {
        let mut columns = match self.inherited(reading) {
            Some(names) => self.pick(file, &[], options, names.map(Some))?,
            None => self.choose_afresh(file, options).map(|columns| facing_the_store(columns, reading))?,
        };
        let titles = Sides::from_fn(|side| columns.title(columns.names[side]).to_vec());
        let has_titles = !self.titles.is_empty();
        let differs =
            |before: &Sides<Vec<u8>>| Side::BOTH.iter().any(|&side| !before[side].eq_ignore_ascii_case(&titles[side]));
        if reading.part.follows_another && has_titles && reading.last_titles.as_ref().is_some_and(differs) {
            let message = format!("{}: {}, unlike in the part before it", file.display(), columns.describe_names());
            return Err(Error::input(message).with_hint(
                "the files in a folder or a zip must be parts of one table; name those that hold the edges",
            ));
        }
        if reading.history.titles.is_none() && Side::BOTH.iter().all(|&side| !is_made_up(&titles[side])) {
            reading.history.titles = Some(Sides::from_fn(|side| String::from_utf8_lossy(&titles[side]).into()));
        }
        reading.last_titles = has_titles.then_some(titles);
        let first = if columns.has_row_numbers { columns.names.red.min(columns.names.blue) } else { 0 };
        let is_spare = |&column: &usize| !columns.is_used(column) && !self.index.contains(&column);
        columns.unused_numbers =
            (first..self.width.min(PREVIEW_COLUMNS)).filter(is_spare).find(|&column| self.holds_numbers(column));
        Ok(columns)
    }

    /// The columns that have the titles of the store, or those chosen in the table before, unless the user has chosen by number.
    pub(in crate::input) fn inherited(&self, reading: &Reading) -> Option<[usize; 2]> {
        reading.stored_titles.iter().chain(&reading.last_titles).find_map(|before| {
            let find = |side: Side| match reading.options.column_of(side) {
                Some(Column::Number(_)) => None,
                _ => self.find(str::from_utf8(&before[side]).ok().filter(|title| !title.is_empty())?),
            };
            Some([find(Side::Red)?, find(Side::Blue)?]).filter(|[red, blue]| red != blue)
        })
    }

    fn choose_afresh(&self, file: &Path, options: &InputOptions) -> Result<Columns> {
        let profiles = &Profiles::of(self);
        let pick = |passed_over: &[usize]| self.pick(file, passed_over, options, [None; 2]);
        let exist = |columns: &Columns| columns.used().all(|column| column < self.width || column >= FIRST_KEY);
        let is_empty = |&column: &usize| self.title(column).is_empty() && self.cells(column).all(<[u8]>::is_empty);
        let mut passed_over =
            Vec::from_iter((0..self.width.min(PREVIEW_COLUMNS)).filter(|_| self.width > 2).filter(is_empty));
        passed_over.extend(self.times_after(&[], profiles));
        let mut columns = pick(&passed_over)?;
        // A table that was saved twice has two columns of row numbers.
        while let Some(column) = self.order().find(|column| !passed_over.contains(column)) {
            passed_over.push(column);
            let without = pick(&passed_over)?;
            let has_two_more = !without.is_used(column) && exist(&without);
            if !(columns.is_used(column) && has_two_more && self.holds_row_numbers(column, profiles)) {
                break;
            }
            passed_over.extend(self.times_after(&passed_over, profiles));
            columns = Columns { has_row_numbers: true, ..pick(&passed_over)? };
        }
        Ok(columns)
    }

    /// Names come by default from the first two columns that are not `passed_over`.
    fn pick(
        &self,
        file: &Path,
        passed_over: &[usize],
        options: &InputOptions,
        known: [Option<usize>; 2],
    ) -> Result<Columns> {
        let [red, blue, weight] =
            options.columns().map(|column| column.as_ref().map(|column| self.resolve(file, column)).transpose());
        let red = red?.or(known[0]);
        let blue = blue?.or(known[1]);
        let weight =
            weight?.or(position(&self.titles, "weight").filter(|&column| ![red, blue].contains(&Some(column))));
        let all = self.order().chain((FIRST_KEY..).take(self.keys.len())).chain(self.width..);
        let mut free =
            all.filter(|column| !passed_over.contains(column) && ![red, blue, weight].contains(&Some(*column)));
        let mut names = [red, blue].map(|column| column.or_else(|| free.next()).unwrap_or_default());
        let paired = TITLE_PAIRS.iter().find_map(|pair| Some([self.find(pair[0])?, self.find(pair[1])?]));
        if let (None, None, Some(paired)) = (red, blue, paired) {
            names = paired;
        }
        if names[0] == names[1] || names.map(Some).contains(&weight) {
            return Err(Error::usage("the red, blue and weight columns must be three different ones"));
        }
        Ok(Columns {
            names: Sides { red: names[0], blue: names[1] },
            weight: weight.filter(|_| !options.no_weights),
            splits: options.splits(),
            titles: self.titles.clone(),
            keys: self.keys.to_vec(),
            has_row_numbers: false,
            unused_numbers: None,
            are_parallel: false,
        })
    }

    fn find(&self, name: &str) -> Option<usize> {
        let keys = Vec::from_iter(self.keys.iter().map(|key| key.title.clone()));
        position(&self.titles, name).or_else(|| position(&keys, name).map(|key| FIRST_KEY + key))
    }

    pub(in crate::input) fn resolve(&self, file: &Path, column: &Column) -> Result<usize> {
        match column {
            Column::Number(number) => Ok((number - 1).min(FIRST_KEY - 1)),
            Column::Name(name) => self.find(name).ok_or_else(|| {
                let titles = self.titles.iter().take(20).chain(self.keys.iter().map(|key| &key.title));
                let titles = Vec::from_iter(titles.map(|title| excerpt(title)));
                Error::input(format!("{} has no column named {}", file.display(), excerpt(name.as_bytes())))
                    .with_hint(format!("its columns are {}; a column's number works too", titles.join(", ")))
            }),
        }
    }

    /// The columns of dates and times that come first, if two others are left for the names. In second
    /// place, a date is more likely to be the event that people share.
    fn times_after(&self, passed_over: &[usize], profiles: &Profiles) -> Vec<usize> {
        let is_other = |title: &&Vec<u8>| {
            !is_time_title(title)
                && !is_index_title(title)
                && !is_made_up(title)
                && !title.eq_ignore_ascii_case(b"weight")
        };
        let has_two_others = self.titles.iter().filter(is_other).count() >= 2;
        let left = self.order().filter(|column| !passed_over.contains(column));
        let has_two_of_names = left.clone().filter(|&column| profiles[column].may_hold_names).count() >= 2;
        let is_time = |&column: &usize| match self.kind(column) {
            Kind::Time => self.width > 2,
            _ => {
                has_two_others && is_time_title(self.title(column))
                    || has_two_of_names && profiles[column].content == Content::Times
            }
        };
        left.take_while(is_time).collect()
    }

    /// Names that happen to count up are told from row numbers by what follows them: ratings repeat, and edges do not.
    fn holds_row_numbers(&self, column: usize, profiles: &Profiles) -> bool {
        let rows = self.rows.len();
        let profile = &profiles[column];
        let mut after = self.order().chain(self.width..).skip_while(|&other| other != column).skip(1);
        let [next, last] = [(); 2].map(|()| after.next().unwrap_or_default());
        let ends_with_names = self.cells(last).any(|cell| !is_number(cell)) || speaks_of_names(self.title(last));
        let are_edges = |fewest: usize| ends_with_names || rows >= fewest && self.distinct_pairs(next, last) == rows;
        match self.titles.get(column) {
            Some(title) if is_made_up(title) => true,
            Some(title) if is_index_title(title) && self.kind(column) == Kind::UnseenNumbers => true,
            Some(title) if is_index_title(title) => {
                // Frames that were joined count from 0 again.
                let may_repeat = title == b"index" && speaks_of_names(self.title(last));
                profile.integers.is_some() && (may_repeat || profile.is_key) && are_edges(1)
            }
            Some(_) => false,
            None => {
                rows > 2
                    && matches!(profile.integers, Some((0 | 1, true)))
                    && self.cells(last).all(|cell| !cell.is_empty())
                    && are_edges(20)
            }
        }
    }
}
