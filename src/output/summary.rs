//! One row for each community.

use std::ops::Range;

use super::Output;
use super::parquet::Kind;
use super::table::{Rows, Table};
use crate::base::{ExtraMemberships, Result, Side, Sides};
use crate::engine::Engine;
use crate::quality::{Cover, OneSided, Profile, Tie};
use crate::store::{NameCursor, NameList, Names, Store};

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
const ONE_SIDED_COLUMNS: [(&str, Kind); 3] =
    [("weight", Kind::Real), ("telling_members", Kind::Text), ("tied_to", Kind::Text)];
const TELLING_MEMBERS: usize = 5;
/// Allowed for the two names of a row.
const NAME_BYTES: u64 = 256;
/// Of what any thread is allowed, so that a tight budget does not mean passes for each group.
const LEAST_BYTES: u64 = 1 << 20;
const PART_ROWS: usize = 1 << 13;

/// The communities are taken a range at a time, so that their profiles fit the budget.
pub(crate) fn write_summary(store: &Store, cover: Cover, engine: &Engine, output: Output) -> Result<()> {
    let mut table = Table::new(output, &COLUMNS, engine.runtime())?;
    let at_once = engine.spare() / (Profile::bytes(1, engine.runtime().threads()) + NAME_BYTES);
    let mut done = 0;
    while let Some(labels) = next_labels(cover, done, at_once.clamp(1, 1 << 30)) {
        let profiles = cover.profiles(
            engine,
            (labels.end - labels.start) as usize,
            |label| label.wrapping_sub(labels.start as u32) as usize,
            1,
        )?;
        let names = Sides::try_from_fn(|side| Central::read(&store.names[side], side, &profiles))?;
        table.write_parts(profiles.len().div_ceil(PART_ROWS), |(): &mut (), part, rows| {
            let numbered = profiles.iter().zip(labels.clone()).skip(part * PART_ROWS).take(PART_ROWS);
            for (profile, label) in numbered.filter(|(profile, _)| profile.nodes.red + profile.nodes.blue > 0) {
                describe(rows, store, label, profile, &names);
                rows.end();
            }
            Ok(())
        })?;
        done = labels.end;
    }
    table.finish()
}

/// The same for groups that each lie on one side, with their members and ties.
pub(crate) fn write_group_summary(store: &Store, groups: &OneSided, engine: &Engine, output: Output) -> Result<()> {
    let mut table = Table::new(output, &[&COLUMNS[..], &ONE_SIDED_COLUMNS].concat(), engine.runtime())?;
    let cover = Cover { labels: &groups.labels, extra: &ExtraMemberships::default() };
    let bytes = 2 * Profile::bytes(TELLING_MEMBERS, engine.runtime().threads()) + TELLING_MEMBERS as u64 * NAME_BYTES;
    // The links between the groups take most of what is spare.
    let at_once = ((engine.spare() / 8).max(LEAST_BYTES) / bytes) as usize;
    for first in (0..groups.count()).step_by(at_once) {
        let count = at_once.min(groups.count() - first);
        let place = |label: u32| label.wrapping_sub(first as u32);
        let plain = cover.profiles(engine, count, |label| place(label) as usize, 1)?;
        let central = Sides::try_from_fn(|side| Central::read(&store.names[side], side, &plain))?;
        let profiles = groups.profiles(engine, count, place, TELLING_MEMBERS)?;
        let names = Sides::try_from_fn(|side| Central::read(&store.names[side], side, &profiles))?;
        table.write(|rows| {
            for ((profile, plain), label) in profiles.iter().zip(&plain).zip(first as u32..) {
                describe(rows, store, groups.original(label), plain, &central);
                rows.weight(profile.touching, store.manifest.unit);
                let side = if profile.nodes.red > 0 { Side::Red } else { Side::Blue };
                let members = Vec::from_iter(profile.central[side].iter().map(|&node| names[side].get(node)));
                rows.name(&members.join(&b"; "[..]));
                let tie = |tie: &Tie| format!("{} ({}%)", groups.original(tie.group), profile.percent_of(tie));
                rows.name(Vec::from_iter(profile.ties.iter().map(tie)).join("; ").as_bytes());
                rows.end();
            }
        })?;
    }
    table.finish()
}

fn describe(rows: &mut Rows, store: &Store, label: impl Into<u64>, profile: &Profile, names: &Sides<Central>) {
    let Sides { red, blue } = profile.nodes;
    [label.into(), red + blue, red, blue].into_iter().for_each(|count| rows.count(count));
    rows.weight(profile.inner, store.manifest.unit);
    rows.real(profile.inner_share());
    for side in Side::BOTH {
        rows.name(profile.central[side].first().map_or(&[], |&node| names[side].get(node)));
    }
}

/// Up to `most` labels from the lowest one in use that is not below `start`. A warm start leaves gaps.
fn next_labels(cover: Cover, start: u64, most: u64) -> Option<Range<u64>> {
    let of_side = |side: Side| cover.labels[side].iter().chain(cover.extra.0[side].iter().map(|pair| &pair.1));
    let left = Side::BOTH.into_iter().flat_map(of_side).map(|&label| u64::from(label)).filter(|&label| label >= start);
    let first = left.clone().min()?;
    Some(first..left.filter(|&label| label < first + most).max()? + 1)
}

/// The names of one side's central members.
pub(super) struct Central {
    nodes: Vec<u32>,
    names: NameList,
}

impl Central {
    pub fn read(all: &Names, side: Side, profiles: &[Profile]) -> Result<Central> {
        let mut nodes: Vec<u32> = profiles.iter().flat_map(|profile| &profile.central[side]).copied().collect();
        nodes.sort_unstable();
        let mut cursor = NameCursor::default();
        let mut names = NameList::default();
        nodes.iter().try_for_each(|&node| cursor.get(all, node as usize).map(|name| names.push(name)))?;
        Ok(Central { nodes, names })
    }

    pub fn get(&self, node: u32) -> &[u8] {
        self.names.get(self.nodes.partition_point(|&other| other < node))
    }
}
