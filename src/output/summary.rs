//! One row for each community.

use std::ops::Range;

use super::Output;
use super::central::{Central, NAME_BYTES};
use super::naming::Naming;
use super::parquet::Kind;
use super::table::{Rows, Table};
use crate::base::{ExtraMemberships, NONE, Result, Side, Sides};
use crate::engine::Engine;
use crate::quality::{Cover, Levels, OneSided, Profile, Tie};
use crate::store::Store;

const TELLING_MEMBERS: usize = 5;
/// Of what any thread is allowed, so that a tight budget does not mean passes for each community.
const LEAST_BYTES: u64 = 1 << 20;
const PART_ROWS: usize = 1 << 12;

/// A result, with all that its summary shows.
#[derive(Clone, Copy)]
pub(crate) struct Summarised<'a> {
    pub store: &'a Store,
    pub cover: Cover<'a>,
    pub naming: Naming<'a>,
    pub levels: &'a Levels,
    pub confidence: Option<&'a Sides<Vec<f32>>>,
    /// Where each community lies on one side. `cover` then has their labels.
    pub groups: Option<&'a OneSided<'a>>,
}

/// The communities of one level.
#[derive(Clone, Copy)]
struct Tier<'a> {
    /// 0 for the result, and then as the membership file counts the finer ones.
    level: usize,
    cover: Cover<'a>,
    naming: Naming<'a>,
}

/// What a community's nodes say of it.
#[derive(Clone, Copy)]
struct Totals {
    confidence: f64,
    parent: u32,
}

pub(crate) fn write_summary(result: Summarised, engine: &Engine, output: Output) -> Result<()> {
    let Summarised { cover, naming, levels, .. } = result;
    let mut table = Table::new(output, &result.columns(), engine.runtime())?;
    result.write_tier(Tier { level: 0, cover, naming }, engine, &mut table)?;
    for level in (0..levels.counts.len()).filter(|_| !levels.are_coarser) {
        let labels = Sides::from_fn(|side| levels.labels(level, side));
        let cover = Cover { labels: &labels, extra: &ExtraMemberships::default() };
        result.write_tier(Tier { level: level + 1, cover, naming: naming.for_numbers_alone() }, engine, &mut table)?;
    }
    table.finish()
}

impl Summarised<'_> {
    fn has_levels(&self) -> bool {
        !self.levels.counts.is_empty()
    }

    fn columns(&self) -> Vec<(&'static str, Kind)> {
        let by_side = |of_one: &[&'static str], of_two: [&'static str; 2], kind: Kind| {
            let titles = if self.store.kind().is_one_mode() { of_one } else { &of_two };
            Vec::from_iter(titles.iter().map(|&title| (title, kind)))
        };
        let mut columns = vec![("community", self.naming.kind()), ("nodes", Kind::Count)];
        columns.extend(by_side(&[], ["red_nodes", "blue_nodes"], Kind::Count));
        columns.extend([("inner_weight", Kind::Real), ("inner_share", Kind::Real)]);
        columns.extend(by_side(&["central"], ["central_red", "central_blue"], Kind::Text));
        if self.groups.is_some() {
            columns.extend([("weight", Kind::Real), ("telling_members", Kind::Text), ("tied_to", Kind::Text)]);
        }
        columns.extend(by_side(&["telling"], ["telling_red", "telling_blue"], Kind::Text));
        columns.extend([("density", Kind::Real), ("surprise", Kind::Real)]);
        columns.extend(self.confidence.map(|_| ("confidence", Kind::Real)));
        if self.has_levels() {
            columns.extend([("level", Kind::Count), ("parent", self.naming.optional_kind())]);
        }
        columns
    }

    /// The communities are taken a range at a time, so that their profiles fit the budget.
    fn write_tier(&self, tier: Tier, engine: &Engine, table: &mut Table) -> Result<()> {
        let names_in_a_row = 2 + 2 * TELLING_MEMBERS;
        let bytes =
            2 * Profile::bytes(TELLING_MEMBERS, engine.runtime().threads()) + names_in_a_row as u64 * NAME_BYTES;
        // The links between one-sided groups take most of what is spare.
        let room = engine.spare() / if self.groups.is_some() { 8 } else { 1 };
        let mut done = 0;
        while let Some(labels) = next_labels(tier.cover, done, (room.max(LEAST_BYTES) / bytes).min(1 << 30)) {
            let count = (labels.end - labels.start) as usize;
            let place = |label: u32| label.wrapping_sub(labels.start as u32);
            let mut plain = tier.cover.profiles(engine, count, |label| place(label) as usize, 1)?;
            let of_groups =
                self.groups.map(|groups| groups.profiles(engine, count, place, TELLING_MEMBERS)).transpose()?;
            if of_groups.is_none() {
                tier.cover.set_apart(engine, &mut plain, |label| place(label) as usize, TELLING_MEMBERS)?;
            }
            let apart = of_groups.as_ref().unwrap_or(&plain);
            let totals = self.totals(tier, count, place);
            Central::in_stretches(self.store, &[&plain, apart], |stretch, names| {
                let named = |place: usize| plain[place].central.all().chain(apart[place].telling.all()).count();
                let part_rows = names.rows_in_a_part(stretch.clone().map(named).max().unwrap_or(0).max(1), PART_ROWS);
                table.write_parts(stretch.len().div_ceil(part_rows), |(): &mut (), part, rows| {
                    let places = stretch.clone().skip(part * part_rows).take(part_rows);
                    for place in places.filter(|&place| plain[place].nodes != Sides::default()) {
                        tier.naming.write(labels.start as u32 + place as u32, rows);
                        self.describe(rows, &plain[place], names);
                        self.set_apart(rows, &apart[place], names);
                        self.add_totals(rows, tier, totals[place], plain[place].nodes);
                        rows.end();
                    }
                    Ok(())
                })
            })?;
            done = labels.end;
        }
        Ok(())
    }

    fn totals(&self, tier: Tier, count: usize, place: impl Fn(u32) -> u32) -> Vec<Totals> {
        let mut totals = vec![Totals { confidence: 0.0, parent: NONE }; count];
        let mut labels = Vec::new();
        for side in Side::BOTH.into_iter().filter(|_| self.confidence.is_some() || self.has_levels()) {
            for node in 0..tier.cover.labels[side].len() {
                labels.clear();
                tier.cover.append(side, node, &mut labels);
                for place in labels.iter().map(|&label| place(label) as usize).filter(|&place| place < count) {
                    totals[place].confidence += self.confidence.map_or(0.0, |confidence| confidence[side][node].into());
                    totals[place].parent = match tier.level {
                        0 => self.levels.of(side, node).next().filter(|_| self.levels.are_coarser),
                        1 => Some(self.cover.labels[side][node]),
                        level => self.levels.of(side, node).nth(level - 2),
                    }
                    .unwrap_or(NONE);
                }
            }
        }
        totals
    }

    fn describe(&self, rows: &mut Rows, profile: &Profile, names: &Central) {
        let kind = self.store.kind();
        let Sides { red, blue } = profile.nodes;
        [red + blue, red, blue]
            .into_iter()
            .take(if kind.is_one_mode() { 1 } else { 3 })
            .for_each(|count| rows.count(count));
        rows.weight(profile.inner, self.store.manifest.unit);
        rows.real(profile.inner_share());
        for &side in kind.sides() {
            rows.name(profile.central[side].first().map_or(&[], |&node| names.get(side, node)));
        }
    }

    fn set_apart(&self, rows: &mut Rows, profile: &Profile, names: &Central) {
        let listed = |items: Vec<Vec<u8>>| items.join(&b"; "[..]);
        let telling = Sides::from_fn(|side| {
            listed(profile.telling[side].iter().map(|&node| names.get(side, node).into()).collect())
        });
        if self.groups.is_some() {
            let tie =
                |tie: &Tie| [self.naming.text(tie.group), format!(" ({}%)", profile.percent_of(tie)).into()].concat();
            rows.weight(profile.touching, self.store.manifest.unit);
            rows.name(if profile.nodes.red > 0 { &telling.red } else { &telling.blue });
            rows.name(&listed(profile.ties.iter().map(tie).collect()));
        }
        self.store.kind().sides().iter().for_each(|&side| rows.name(&telling[side]));
        rows.real(profile.density);
        rows.rounded(profile.surprise);
    }

    fn add_totals(&self, rows: &mut Rows, tier: Tier, totals: Totals, nodes: Sides<u64>) {
        if self.confidence.is_some() {
            rows.rounded(totals.confidence / (nodes.red + nodes.blue) as f64);
        }
        if self.has_levels() {
            rows.count(tier.level as u64);
            let naming = if tier.level == 1 { self.naming } else { self.naming.for_numbers_alone() };
            naming.write_optional(totals.parent, rows);
        }
    }
}

/// Up to `most` labels from the lowest one in use that is not below `start`. A warm start leaves gaps.
fn next_labels(cover: Cover, start: u64, most: u64) -> Option<Range<u64>> {
    let further = Side::BOTH.into_iter().flat_map(|side| cover.extra.0[side].iter().map(|pair| &pair.1));
    let left = cover.labels.all().chain(further).map(|&label| u64::from(label)).filter(|&label| label >= start);
    let first = left.clone().min()?;
    Some(first..left.filter(|&label| label < first + most).max()? + 1)
}
