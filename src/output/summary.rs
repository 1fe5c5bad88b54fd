//! One row for each community.

use std::ops::Range;

use super::Output;
use super::central::{Central, NAME_BYTES};
use super::parquet::Kind;
use super::table::{Rows, Table};
use crate::base::{ExtraMemberships, Result, Side, Sides};
use crate::engine::Engine;
use crate::quality::{Cover, OneSided, Profile, Tie};
use crate::store::Store;

const COLUMNS: [(&str, Kind); 8] = [
    ("community", Kind::Count),
    ("nodes", Kind::Count),
    ("red_nodes", Kind::Count),
    ("blue_nodes", Kind::Count),
    ("inner_weight", Kind::Real),
    ("inner_share", Kind::Real),
    ("central_red", Kind::Text),
    ("central_blue", Kind::Text),
];
const ONE_MODE_COLUMNS: [(&str, Kind); 5] = [COLUMNS[0], COLUMNS[1], COLUMNS[4], COLUMNS[5], ("central", Kind::Text)];
const ONE_SIDED_COLUMNS: [(&str, Kind); 3] =
    [("weight", Kind::Real), ("telling_members", Kind::Text), ("tied_to", Kind::Text)];
const TELLING_MEMBERS: usize = 5;
/// Of what any thread is allowed, so that a tight budget does not mean passes for each group.
const LEAST_BYTES: u64 = 1 << 20;
const PART_ROWS: usize = 1 << 13;

/// The communities are taken a range at a time, so that their profiles fit the budget.
pub(crate) fn write_summary(store: &Store, cover: Cover, engine: &Engine, output: Output) -> Result<()> {
    let columns = if store.kind().is_one_mode() { &ONE_MODE_COLUMNS[..] } else { &COLUMNS };
    let mut table = Table::new(output, columns, engine.runtime())?;
    let at_once = engine.spare() / (Profile::bytes(1, engine.runtime().threads()) + 2 * NAME_BYTES);
    let mut done = 0;
    while let Some(labels) = next_labels(cover, done, at_once.clamp(1, 1 << 30)) {
        let profiles = cover.profiles(
            engine,
            (labels.end - labels.start) as usize,
            |label| label.wrapping_sub(labels.start as u32) as usize,
            1,
        )?;
        Central::in_stretches(store, &[&profiles], |stretch, names| {
            let part_rows = names.rows_in_a_part(2, PART_ROWS);
            table.write_parts(stretch.len().div_ceil(part_rows), |(): &mut (), part, rows| {
                let places = stretch.clone().skip(part * part_rows).take(part_rows);
                for place in places.filter(|&place| profiles[place].nodes != Sides::default()) {
                    describe(rows, store, labels.start + place as u64, &profiles[place], names);
                    rows.end();
                }
                Ok(())
            })
        })?;
        done = labels.end;
    }
    table.finish()
}

/// The same for groups that each lie on one side, with their members and ties.
pub(crate) fn write_group_summary(store: &Store, groups: &OneSided, engine: &Engine, output: Output) -> Result<()> {
    let mut table = Table::new(output, &[&COLUMNS[..], &ONE_SIDED_COLUMNS].concat(), engine.runtime())?;
    let cover = Cover { labels: &groups.labels, extra: &ExtraMemberships::default() };
    let bytes =
        2 * Profile::bytes(TELLING_MEMBERS, engine.runtime().threads()) + (1 + TELLING_MEMBERS as u64) * NAME_BYTES;
    // The links between the groups take most of what is spare.
    let at_once = ((engine.spare() / 8).max(LEAST_BYTES) / bytes) as usize;
    for first in (0..groups.count()).step_by(at_once) {
        let count = at_once.min(groups.count() - first);
        let place = |label: u32| label.wrapping_sub(first as u32);
        let plain = cover.profiles(engine, count, |label| place(label) as usize, 1)?;
        let profiles = groups.profiles(engine, count, place, TELLING_MEMBERS)?;
        Central::in_stretches(store, &[&plain, &profiles], |stretch, names| {
            let part_rows = names.rows_in_a_part(1 + TELLING_MEMBERS, PART_ROWS);
            table.write_parts(stretch.len().div_ceil(part_rows), |(): &mut (), part, rows| {
                for place in stretch.clone().skip(part * part_rows).take(part_rows) {
                    describe(rows, store, groups.original((first + place) as u32), &plain[place], names);
                    describe_group(rows, store, groups, &profiles[place], names);
                    rows.end();
                }
                Ok(())
            })
        })?;
    }
    table.finish()
}

fn describe(rows: &mut Rows, store: &Store, label: impl Into<u64>, profile: &Profile, names: &Central) {
    let Sides { red, blue } = profile.nodes;
    let counts = [label.into(), red + blue, red, blue];
    counts.into_iter().take(if store.kind().is_one_mode() { 2 } else { 4 }).for_each(|count| rows.count(count));
    rows.weight(profile.inner, store.manifest.unit);
    rows.real(profile.inner_share());
    for &side in store.kind().sides() {
        rows.name(profile.central[side].first().map_or(&[], |&node| names.get(side, node)));
    }
}

fn describe_group(rows: &mut Rows, store: &Store, groups: &OneSided, profile: &Profile, names: &Central) {
    rows.weight(profile.touching, store.manifest.unit);
    let side = if profile.nodes.red > 0 { Side::Red } else { Side::Blue };
    let members = Vec::from_iter(profile.central[side].iter().map(|&node| names.get(side, node)));
    rows.name(&members.join(&b"; "[..]));
    let tie = |tie: &Tie| format!("{} ({}%)", groups.original(tie.group), profile.percent_of(tie));
    rows.name(Vec::from_iter(profile.ties.iter().map(tie)).join("; ").as_bytes());
}

/// Up to `most` labels from the lowest one in use that is not below `start`. A warm start leaves gaps.
fn next_labels(cover: Cover, start: u64, most: u64) -> Option<Range<u64>> {
    let of_side = |side: Side| cover.labels[side].iter().chain(cover.extra.0[side].iter().map(|pair| &pair.1));
    let left = Side::BOTH.into_iter().flat_map(of_side).map(|&label| u64::from(label)).filter(|&label| label >= start);
    let first = left.clone().min()?;
    Some(first..left.filter(|&label| label < first + most).max()? + 1)
}
