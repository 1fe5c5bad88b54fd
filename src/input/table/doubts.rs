//! Asks whether the chosen columns make a graph that anyone meant, and names the flags that would mend it.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::path::Path;

use super::columns::{Columns, FIRST_KEY};
use super::header;
use super::lists::separator_in;
use super::preview::{Kind, PREVIEW_COLUMNS, Preview};
use super::sample::{Row, is_number};
use super::shape::is_zero;
use super::titles::{self, speaks_of_amounts, speaks_of_counts, speaks_of_ids, speaks_of_names, speaks_of_time};
use crate::base::{Side, Sides, excerpt};
use crate::input::text::small_integer;
use crate::input::{InputOptions, Reading};

/// Up to this many words are kinds of something rather than nodes.
const FEW_KINDS: usize = 6;
/// On average, names are shorter than this, and reviews or abstracts longer.
const PROSE_BYTES: usize = 60;

struct Inspection<'a> {
    preview: &'a Preview<'a>,
    columns: &'a Columns,
    options: &'a InputOptions,
}

impl Preview<'_> {
    /// Warns of what looks wrong, and keeps what to suggest if the whole graph does.
    pub(super) fn inspect(&self, file: &Path, columns: &Columns, reading: &mut Reading) {
        let inspection = Inspection { preview: self, columns, options: reading.options };
        let doubts = inspection.doubts();
        doubts.iter().for_each(|doubt| reading.warn(file, doubt));
        if doubts.is_empty() && reading.ways_past_a_key == Sides::default() {
            reading.ways_past_a_key = inspection.ways_past_a_key();
        }
    }
}

impl Inspection<'_> {
    fn doubts(&self) -> Vec<String> {
        let of_side = |side| self.list_cells(side).or_else(|| self.wrong_column(side));
        let mut doubts = Vec::from_iter(Side::BOTH.into_iter().filter_map(of_side));
        doubts.extend(self.zeros());
        doubts.extend(self.further_names());
        doubts.extend(self.unused_key());
        doubts
    }

    /// For a side whose first names all differ, the columns to try if the whole graph turns out so.
    fn ways_past_a_key(&self) -> Sides<Option<String>> {
        Sides::from_fn(|side| {
            let column = self.columns.names[side];
            let is_key = self.is_guessed(side) && self.preview.distinct(column).len() == self.preview.rows.len();
            self.better_flags(side).filter(|_| is_key)
        })
    }

    fn is_guessed(&self, side: Side) -> bool {
        let is_list = self.columns.splits[side].is_some() || self.preview.kind(self.columns.names[side]) == Kind::List;
        self.options.column_of(side).is_none() && !is_list
    }

    fn unused(&self) -> impl Iterator<Item = usize> {
        let is_row_numbers =
            |column: usize| self.columns.has_row_numbers && titles::is_index_title(self.preview.title(column));
        self.preview
            .order()
            .take(PREVIEW_COLUMNS)
            .filter(move |&column| !self.columns.is_used(column) && !is_row_numbers(column))
    }

    fn holds_times(&self, column: usize) -> bool {
        let preview = self.preview;
        preview.kind(column) == Kind::Time
            || preview.share(column, is_date) > 0.95
            || speaks_of_time(preview.title(column)) && preview.holds_numbers(column)
    }

    fn holds_amounts(&self, column: usize) -> bool {
        let preview = self.preview;
        preview.holds_numbers(column) && speaks_of_amounts(preview.title(column))
    }

    fn holds_prose(&self, column: usize) -> bool {
        self.preview.cells(column).map(<[u8]>::len).sum::<usize>() > PROSE_BYTES * self.preview.rows.len()
    }

    fn holds_few_kinds(&self, column: usize) -> bool {
        let kinds = self.preview.distinct(column).len();
        // A sorted table starts with few names too, but does not come back to them.
        let changes =
            self.preview.cells(column).zip(self.preview.cells(column).skip(1)).filter(|(a, b)| a != b).count();
        kinds <= FEW_KINDS
            && 4 * kinds <= self.preview.rows.len()
            && changes > kinds
            && !self.preview.holds_numbers(column)
    }

    fn may_hold_names(&self, column: usize) -> bool {
        let preview = self.preview;
        let is_titled = speaks_of_names(preview.title(column));
        let distinct = preview.distinct(column).len();
        let recurs = 10 * distinct < 9 * preview.values(column).count();
        let is_fit = if preview.holds_numbers(column) { is_titled } else { is_titled || recurs };
        preview.kind(column) == Kind::Plain
            && is_fit
            && distinct > 1
            && !self.holds_times(column)
            && !self.holds_prose(column)
    }

    /// The unused columns of names that say more than the `partner` does, the likeliest first.
    fn unused_names(&self, partner: usize) -> Vec<usize> {
        let preview = self.preview;
        let partners = preview.distinct(partner).len();
        let adds = |column| partners == preview.rows.len() || preview.distinct_pairs(partner, column) > partners;
        let mut found = Vec::from_iter(self.unused().filter(|&column| self.may_hold_names(column) && adds(column)));
        found.sort_by_key(|&column| {
            Reverse((speaks_of_ids(preview.title(column)), speaks_of_names(preview.title(column))))
        });
        found
    }

    /// Flags that replace the column of `side`, and keep the other.
    fn better_flags(&self, side: Side) -> Option<String> {
        let partner = self.columns.names[side.other()];
        let unused = self.unused_names(partner);
        let better = *unused.first()?;
        let preview = self.preview;
        // Two IDs of one thing, such as a product and its family, make no graph.
        let differs = |&&other: &&usize| {
            preview.distinct_pairs(better, other) > preview.distinct(better).len().max(preview.distinct(other).len())
        };
        let has_better_title =
            |other: usize| speaks_of_ids(preview.title(other)) && !speaks_of_ids(preview.title(partner));
        let is_text = !preview.holds_numbers(partner) && preview.share(partner, |cell| cell.contains(&b' ')) > 0.5;
        let replaces = |&other: &usize| {
            self.is_guessed(side.other()) && (self.oddity(partner).is_some() || is_text && has_better_title(other))
        };
        let partner = unused[1..].iter().find(differs).copied().filter(replaces).unwrap_or(partner);
        let [red, blue] = [partner.min(better), partner.max(better)].map(|column| self.columns.handle(column));
        Some(format!("--red-column {red} --blue-column {blue}"))
    }

    fn oddity(&self, column: usize) -> Option<&'static str> {
        match column {
            _ if self.holds_times(column) => Some("dates or times"),
            _ if self.holds_amounts(column) => Some("amounts"),
            _ if self.holds_few_kinds(column) => Some("only a few different words"),
            _ => None,
        }
    }

    fn wrong_column(&self, side: Side) -> Option<String> {
        let column = self.columns.names[side];
        let oddity = self.oddity(column).filter(|_| self.is_guessed(side))?;
        let better = *self.unused_names(self.columns.names[side.other()]).first()?;
        let is_richer = self.preview.distinct(better).len() >= 2 * self.preview.distinct(column).len();
        if !is_richer && !self.holds_times(column) && !self.holds_amounts(column) {
            return None;
        }
        let example = excerpt(self.preview.values(column).next().unwrap_or_default());
        Some(format!(
            "the {side} names in {} are {oddity}, such as {example}, while {} is not used (try {})",
            self.columns.name(column),
            self.columns.name(better),
            self.better_flags(side)?
        ))
    }

    fn list_cells(&self, side: Side) -> Option<String> {
        let column = self.columns.names[side];
        let is_plain = self.columns.splits[side].is_none() && self.preview.kind(column) == Kind::Plain;
        let (separator, example) =
            separator_in(self.preview.distinct(column), self.preview.values(column)).filter(|_| is_plain)?;
        Some(format!(
            "the cells of {} seem to hold several names, as in {}, and each is read as one (--split-{side} {separator} splits them)",
            self.columns.name(column),
            excerpt(example)
        ))
    }

    /// A long table lists the pairs that never met too.
    fn zeros(&self) -> Option<String> {
        let Inspection { preview, columns, options } = self;
        if columns.weight.is_some() || options.no_weights {
            return None;
        }
        let [reds, blues] = Side::BOTH.map(|side| preview.distinct(columns.names[side]).len());
        let pairs = preview.distinct_pairs(columns.names.red, columns.names.blue);
        let has_all_pairs = reds.min(blues) > 1 && 10 * pairs >= 9 * reds * blues;
        let is_only_other = self.unused().count() == 1;
        let is_count = |&column: &usize| {
            let zeros = preview.share(column, is_zero);
            let title = preview.title(column);
            // A rating of 0 is still a rating.
            let may_count = zeros >= 0.25 && (has_all_pairs || is_only_other) && !speaks_of_amounts(title);
            let is_meant = speaks_of_counts(title) || may_count;
            is_meant
                && zeros > 0.0
                && zeros < 1.0
                && preview.share(column, |cell| is_number(cell) && cell[0] != b'-') == 1.0
        };
        let column = self.unused().find(is_count)?;
        Some(format!(
            "rows with 0 in {} are read as edges too (--weight-column {} leaves them out; --no-weights settles it)",
            columns.name(column),
            columns.handle(column)
        ))
    }

    /// A survey has a column for each answer, and a basket one for each item.
    fn further_names(&self) -> Option<String> {
        let Inspection { preview, columns, options } = self;
        let Sides { red, blue } = columns.names;
        let blues = preview.distinct(blue);
        let stem = header::stem(preview.title(blue)).filter(|stem| !stem.is_empty());
        let is_alike = |column: usize| {
            let are_comparable =
                !preview.holds_numbers(column) || stem.is_some() && header::stem(preview.title(column)) == stem;
            let differing =
                preview.cells(column).zip(preview.cells(blue)).filter(|(a, b)| !a.is_empty() && a != b).count();
            let is_mostly_other = 2 * differing > preview.values(column).count();
            are_comparable
                && is_mostly_other
                && differing > 1
                && preview.share(column, |cell| blues.contains(cell)) >= 0.5
        };
        let column = self.unused().find(|&column| is_alike(column)).filter(|_| !options.settles_the_shape())?;
        let header = if preview.titles.is_empty() { "" } else { " --header" };
        let is_only_names =
            self.unused().all(|other| is_alike(other) || preview.distinct(other).len() < preview.rows.len() / 4 + 2);
        let way = match (is_alike(red), preview.kinds.is_empty() && is_only_names && (red, blue) == (0, 1)) {
            (true, true) => format!("--format baskets{header} reads each line as one basket"),
            (false, true) => format!("--format adjacency{header} reads all the names of a line"),
            (_, false) => "give each name a row of its own; --blue-column settles it".into(),
        };
        Some(format!("{} has the same names as the blue one, and is not used ({way})", columns.name(column)))
    }

    fn unused_key(&self) -> Option<String> {
        let columns = self.columns;
        let mut keys = (FIRST_KEY..).take(columns.keys.len());
        let key = keys.find(|&key| !columns.is_used(key) && !speaks_of_time(columns.title(key)))?;
        Side::BOTH
            .iter()
            .all(|&side| self.is_guessed(side))
            .then(|| format!("{} is not used (--red-column {} reads it)", columns.name(key), columns.handle(key)))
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

/// Whether the first names of the rows are among the later ones, as in baskets.
pub(super) fn first_names_recur(rows: &[Row]) -> bool {
    let later: HashSet<_> = rows.iter().flat_map(|row| row.cells.iter().skip(1)).collect();
    let firsts: HashSet<_> = rows.iter().filter_map(|row| row.cells.first()).collect();
    let are_numbered = firsts.len() == rows.len() && firsts.iter().all(|name| is_number(name));
    !are_numbered && 4 * firsts.intersection(&later).count() >= firsts.len()
}
