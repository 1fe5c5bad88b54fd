//! Judges, from the profiles of a table's columns, whether those that were chosen make the graph that was meant.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::path::Path;

use super::columns::{Columns, FIRST_KEY};
use super::header;
use super::preview::{Kind, PREVIEW_COLUMNS, Preview};
use super::profile::{Content, Profiles};
use super::sample::{Row, is_number};
use super::titles::{
    is_index_title, speaks_of_amounts, speaks_of_counts, speaks_of_labels, speaks_of_names, speaks_of_time,
};
use super::totals;
use crate::base::{Result, Side, Sides, excerpt};
use crate::input::{InputOptions, Reading};

/// What speaks against a reading, and what settles it.
enum Objection {
    /// The reading is probably wrong.
    Refusal(String, String),
    /// It is sound, and the user may want another.
    Remark(String, String),
}

struct Judge<'a> {
    preview: &'a Preview<'a>,
    profiles: Profiles<'a>,
    columns: &'a Columns,
    options: &'a InputOptions,
}

impl Preview<'_> {
    /// Refuses the `columns`, or lets them pass with any warnings. Keeps what to suggest if the whole graph looks wrong.
    pub(super) fn judge(&self, file: &Path, columns: &Columns, reading: &mut Reading) -> Result<()> {
        let judge = Judge { preview: self, profiles: Profiles::of(self), columns, options: reading.options };
        let of_sides = Side::BOTH.map(|side| judge.list_cells(side).or_else(|| judge.wrong_column(side)));
        let of_table = [judge.zeros(), judge.further_names(), judge.totals(), judge.keys(), judge.unused_folders()];
        let objections = Vec::from_iter(of_sides.into_iter().chain(of_table).flatten());
        for objection in &objections {
            match objection {
                Objection::Refusal(cause, way_out) => reading.doubt(file, cause, way_out)?,
                Objection::Remark(cause, way_out) => reading.warn(file, format!("{cause} ({way_out})")),
            }
        }
        let is_plain = self.titles.is_empty() && self.width <= 3;
        if objections.is_empty() && !is_plain && reading.ways_past_a_key == Sides::default() {
            let is_key = |side: Side| judge.is_guessed(side) && judge.profiles[columns.names[side]].is_key;
            reading.ways_past_a_key = Sides::from_fn(|side| judge.better_flags(side).filter(|_| is_key(side)));
        }
        Ok(())
    }
}

impl Judge<'_> {
    fn is_guessed(&self, side: Side) -> bool {
        let is_list = self.columns.splits[side].is_some() || self.preview.kind(self.columns.names[side]) == Kind::List;
        self.options.column_of(side).is_none() && !is_list
    }

    fn unused(&self) -> impl Iterator<Item = usize> {
        let is_row_numbers = |column: usize| self.columns.has_row_numbers && is_index_title(self.preview.title(column));
        self.preview
            .order()
            .take(PREVIEW_COLUMNS)
            .filter(move |&column| !self.columns.is_used(column) && !is_row_numbers(column))
    }

    /// Whether `column` has one value for each name in another, which recur.
    fn only_describes(&self, column: usize, names: usize) -> bool {
        let profile = &self.profiles[names];
        !profile.is_key && self.preview.distinct_pairs(names, column) <= profile.distinct.len()
    }

    /// The unused columns of names that say more than the `partner` does, the likeliest first.
    fn unused_names(&self, partner: usize) -> Vec<usize> {
        let adds_names =
            |&column: &usize| self.profiles[column].may_hold_names && !self.only_describes(column, partner);
        let mut found = Vec::from_iter(self.unused().filter(adds_names));
        found.sort_by_key(|&column| {
            Reverse((self.profiles[column].holds_ids, speaks_of_names(self.preview.title(column))))
        });
        found
    }

    /// Flags that replace the column of `side`, and keep the other.
    fn better_flags(&self, side: Side) -> Option<String> {
        let Judge { preview, profiles, .. } = self;
        let partner = self.columns.names[side.other()];
        let unused = self.unused_names(partner);
        let better = *unused.first()?;
        // Two IDs of one thing, such as a product and its family, make no graph.
        let differs = |&other: &usize| {
            preview.distinct_pairs(better, other) > profiles[better].distinct.len().max(profiles[other].distinct.len())
        };
        let is_text = !profiles[partner].holds_ids && preview.share(partner, |cell| cell.contains(&b' ')) > 0.5;
        let replaces = |&other: &usize| {
            self.is_guessed(side.other()) && (self.oddity(partner).is_some() || is_text && profiles[other].holds_ids)
        };
        let partner = unused[1..].iter().copied().find(differs).filter(replaces).unwrap_or(partner);
        let [red, blue] = [partner.min(better), partner.max(better)].map(|column| self.columns.handle(column));
        Some(format!("--red-column {red} --blue-column {blue}"))
    }

    fn oddity(&self, column: usize) -> Option<&'static str> {
        match self.profiles[column].content {
            Content::Times => Some("dates or times"),
            Content::Amounts => Some("amounts"),
            Content::Kinds => Some("only a few different words"),
            _ => None,
        }
    }

    fn wrong_column(&self, side: Side) -> Option<Objection> {
        let column = self.columns.names[side];
        let oddity = self.oddity(column).filter(|_| self.is_guessed(side))?;
        let better = *self.unused_names(self.columns.names[side.other()]).first()?;
        let [own, rival] = [&self.profiles[column], &self.profiles[better]];
        let example = excerpt(self.preview.values(column).next().unwrap_or_default());
        let [name, unused] = [column, better].map(|column| self.columns.name(column));
        let cause = format!("the {side} names in {name} are {oddity}, such as {example}, while {unused} is not used");
        let way_out = format!("try {}", self.better_flags(side)?);
        match own.content {
            Content::Kinds if rival.holds_ids && !own.holds_ids && rival.distinct.len() > own.distinct.len() => {
                Some(Objection::Refusal(cause, way_out))
            }
            Content::Kinds => {
                (rival.distinct.len() >= 2 * own.distinct.len()).then_some(Objection::Remark(cause, way_out))
            }
            _ => Some(Objection::Refusal(cause, way_out)),
        }
    }

    fn list_cells(&self, side: Side) -> Option<Objection> {
        let column = self.columns.names[side];
        let (separator, example) = self.profiles[column].lists.filter(|_| self.columns.splits[side].is_none())?;
        let cause = format!(
            "the cells of {} seem to hold several names, as in {}",
            self.columns.name(column),
            excerpt(example)
        );
        Some(Objection::Refusal(cause, format!("--split-{side} {separator} splits them")))
    }

    /// A long table lists the pairs that never met too, and so do the negative examples for a model.
    fn zeros(&self) -> Option<Objection> {
        let Judge { preview, columns, options, profiles } = self;
        let [reds, blues] = Side::BOTH.map(|side| profiles[columns.names[side]].distinct.len());
        let has_all_pairs = reds.min(blues) > 1
            && 10 * preview.distinct_pairs(columns.names.red, columns.names.blue) >= 9 * reds * blues;
        let is_only_other = self.unused().count() == 1;
        let is_count = |&column: &usize| {
            let zeros = profiles[column].zeros.unwrap_or(0.0);
            let title = preview.title(column);
            let is_of_a_node = Side::BOTH.into_iter().any(|side| self.only_describes(column, columns.names[side]));
            let is_label = speaks_of_labels(title) && profiles[column].distinct.len() == 2;
            // A rating of 0 is still a rating, and a column of IDs may start from 0.
            let is_untitled = !speaks_of_amounts(title) && !speaks_of_time(title) && !profiles[column].holds_ids;
            let may_count = zeros >= 0.25 && (has_all_pairs || is_only_other) && is_untitled;
            zeros > 0.0 && zeros < 1.0 && (speaks_of_counts(title) || (is_label || may_count) && !is_of_a_node)
        };
        let column = self.unused().find(is_count).filter(|_| columns.weight.is_none() && !options.no_weights)?;
        Some(Objection::Refusal(
            format!("the rows with 0 in {} would be edges too", columns.name(column)),
            format!("--weight-column {} leaves them out, and --no-weights keeps them", columns.handle(column)),
        ))
    }

    /// A survey has a column for each answer, and a basket one for each item.
    fn further_names(&self) -> Option<Objection> {
        let Judge { preview, columns, options, profiles } = self;
        let Sides { red, blue } = columns.names;
        let stem = header::stem(preview.title(blue)).filter(|stem| !stem.is_empty());
        let is_alike = |column: usize| {
            let is_serial = stem.is_some() && header::stem(preview.title(column)) == stem;
            let differing =
                preview.cells(column).zip(preview.cells(blue)).filter(|(a, b)| !a.is_empty() && a != b).count();
            let is_mostly_other = differing > 1 && 2 * differing > preview.values(column).count();
            let shares_names = preview.share(column, |cell| profiles[blue].distinct.contains(cell)) >= 0.5;
            is_mostly_other
                && (shares_names && (is_serial || !preview.holds_numbers(column))
                    || is_serial && column == blue + 1 && header::stem(preview.title(red)) != stem)
        };
        let column = self.unused().find(|&column| is_alike(column)).filter(|_| !options.settles_the_shape())?;
        let header = if preview.titles.is_empty() { "" } else { " --header" };
        let is_only_names =
            self.unused().all(|other| is_alike(other) || profiles[other].distinct.len() < preview.rows.len() / 4 + 2);
        let way_out = match (is_alike(red), preview.kinds.is_empty() && is_only_names && (red, blue) == (0, 1)) {
            (true, true) => format!("--format baskets{header} reads each line as one basket"),
            (false, true) => format!("--format adjacency{header} reads all the names of a line"),
            (_, false) => "give each name a row of its own, or choose one column with --blue-column".into(),
        };
        Some(Objection::Refusal(
            format!("{} has the same names as the blue one, and would not be used", columns.name(column)),
            way_out,
        ))
    }

    /// A cross table in long form has its margins as rows.
    fn totals(&self) -> Option<Objection> {
        let Judge { preview, columns, .. } = self;
        let mut amounts =
            columns.weight.into_iter().chain(self.unused()).filter(|&column| preview.holds_numbers(column));
        let name = amounts.find_map(|amounts| {
            Side::BOTH.into_iter().find_map(|side| totals::among_rows(preview, columns.names[side], &[amounts]))
        })?;
        let cause = format!("the rows of {} add up the others, and it would be a node", excerpt(name));
        Some(Objection::Refusal(cause, "delete those rows".into()))
    }

    /// A column with another value in each row may be names, or the table's key.
    fn keys(&self) -> Option<Objection> {
        let Judge { preview, columns, profiles, .. } = self;
        let Sides { red, blue } = columns.names;
        if !Side::BOTH.into_iter().all(|side| self.is_guessed(side)) {
            return None;
        }
        let lists = self.unused().find_map(|column| Some((column, profiles[column].lists?.0)));
        if let Some((column, separator)) = lists.filter(|_| profiles[red].is_key && profiles[blue].is_key) {
            let cause = format!("no red or blue name recurs, while the lists in {} are not used", columns.name(column));
            return Some(Objection::Refusal(
                cause,
                format!("try --blue-column {} --split-blue {separator}", columns.handle(column)),
            ));
        }
        if columns.has_row_numbers {
            let key =
                red.checked_sub(1).filter(|&key| blue == key + 2 && preview.title(key).eq_ignore_ascii_case(b"id"))?;
            let cause = format!("{} is left out as a key, but may hold the red names", columns.name(key));
            return (profiles[key].integers?.0 > 1).then(|| Objection::Remark(cause, "--red-column settles it".into()));
        }
        let is_numbered = (red, blue) == (0, 1)
            && profiles[red].is_key
            && profiles[red].integers.is_some()
            && preview.rows.len() >= 8;
        let has_edges_after = self.unused().next() == Some(2) && preview.distinct_pairs(1, 2) == preview.rows.len();
        let cause = "no red name recurs in the first rows, so column 1 may hold row numbers";
        (is_numbered && has_edges_after && preview.kinds.is_empty())
            .then(|| Objection::Remark(cause.into(), "--red-column and --blue-column settle it".into()))
    }

    fn unused_folders(&self) -> Option<Objection> {
        let columns = self.columns;
        let mut keys = (FIRST_KEY..).take(columns.keys.len());
        let key = keys.find(|&key| !columns.is_used(key) && !speaks_of_time(columns.title(key)))?;
        let remark = || {
            Objection::Remark(
                format!("{} is not used", columns.name(key)),
                format!("--red-column {} reads it", columns.handle(key)),
            )
        };
        Side::BOTH.iter().all(|&side| self.is_guessed(side)).then(remark)
    }
}

/// Whether the first names of the rows are among the later ones, as in baskets.
pub(super) fn first_names_recur(rows: &[Row]) -> bool {
    let later: HashSet<_> = rows.iter().flat_map(|row| row.cells.iter().skip(1)).collect();
    let firsts: HashSet<_> = rows.iter().filter_map(|row| row.cells.first()).collect();
    let are_numbered = firsts.len() == rows.len() && firsts.iter().all(|name| is_number(name));
    !are_numbered && 4 * firsts.intersection(&later).count() >= firsts.len()
}
