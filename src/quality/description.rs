//! The description length of a graph under a nested block model, for any groups. `docs/block-model.md` has the formula.

use super::links::Links;
use crate::base::words::count;
use crate::base::{Error, Result, Side, Sides};
use crate::engine::Engine;
use crate::objective::{Length, Logs, exact_ln_sums};
use crate::store::{Block, Manifest};

/// Counts of events seldom come near this on average, and amounts of money or of bytes mostly pass it.
const LARGEST_MEAN_COUNT: f64 = 1000.0;
/// Degrees from here on are replaced by their ranks, to fit beside a label.
const LARGE_DEGREE: u64 = 1 << 31;

/// In nats.
#[derive(Clone, Copy)]
pub(crate) struct Description {
    pub length: f64,
    /// Against one group a side.
    pub saved: f64,
    /// The finest groups that have edges.
    pub groups: Sides<u64>,
}

impl Description {
    /// What measuring takes for each group.
    pub const GROUP_BYTES: u64 = 96;
}

/// What a stored weight of 1 counts. Fails if the weights cannot be counts.
pub(crate) fn count_unit(engine: &Engine) -> Result<u64> {
    events_per_unit(engine.manifest()).map_err(|fault| {
        Error::input(format!("the block model takes weights as counts of edges, and {fault}"))
            .with_hint("add --no-weights to count each edge once")
    })
}

/// The same for any purpose. The error says what is wrong with the weights.
pub(crate) fn events_per_unit(manifest: &Manifest) -> Result<u64, String> {
    let unit = manifest.unit.value(1);
    let mean = unit * manifest.total_weight as f64 / manifest.edges as f64;
    match mean {
        _ if unit.fract() != 0.0 => Err("some are not whole numbers".into()),
        ..=LARGEST_MEAN_COUNT => Ok(unit as u64),
        _ => Err(format!("their mean of {} is too large for that", count(mean as u64))),
    }
}

/// Each node with an edge has a label below `label_count`, and no label is on both sides. Each of `ancestors`
/// is a coarser level, and gives every label a group below `label_count`.
pub(crate) fn describe(
    engine: &Engine,
    labels: &Sides<Vec<u32>>,
    label_count: usize,
    ancestors: &[Vec<u32>],
) -> Result<Description> {
    let logs = Logs::default();
    let unit = count_unit(engine)?;
    let total = engine.total_weight() * unit;
    let mut terms = Terms { engine, labels, label_count, logs, unit, length: Length::default() };
    let mut plain = Length::default();
    plain.add(-logs.factorial(total));
    let mut common = terms.parallel_edges()?;
    let mut sizes = Sides::try_from_fn(|side| terms.add_degrees(side, &mut plain, &mut common))?;
    let groups = Sides::from_fn(|side| in_use(&sizes[side]).count() as u64);
    terms.add_cells(|label| label, |_, _, weight| -logs.factorial(weight))?;
    let finest = sizes.clone();
    let mut below: Option<&[u32]> = None;
    for ancestors in ancestors {
        sizes = Sides::from_fn(|side| members(&finest[side], below, ancestors));
        Side::BOTH.into_iter().for_each(|side| add_partition(&mut terms.length, &sizes[side]));
        let cells = |red: usize, blue: usize| u64::from(sizes.red[red]) * u64::from(sizes.blue[blue]);
        let group_of = |label: u32| ancestors.get(label as usize).copied().unwrap_or(label);
        terms.add_cells(group_of, |red, blue, weight| logs.spreads(cells(red, blue), weight))?;
        below = Some(ancestors);
    }
    let [red, blue] = Side::BOTH.map(|side| in_use(&sizes[side]).count() as u32);
    [red, blue].into_iter().for_each(|groups| add_partition(&mut terms.length, &[groups]));
    terms.length.add(logs.spreads(u64::from(red) * u64::from(blue), total));
    let saved = if groups.red + groups.blue == 2 { 0.0 } else { plain.nats() - terms.length.nats() };
    Ok(Description { length: terms.length.plus(common).nats(), saved, groups })
}

fn in_use(sizes: &[u32]) -> impl Iterator<Item = u64> {
    sizes.iter().filter(|&&size| size > 0).map(|&size| size.into())
}

fn add_partition(length: &mut Length, sizes: &[u32]) {
    let logs = Logs::default();
    length.add(logs.partition(in_use(sizes).sum(), in_use(sizes).count() as u64));
    in_use(sizes).for_each(|size| length.add(-logs.factorial(size)));
}

/// For each group of a level, its groups of the level `below`.
fn members(finest_sizes: &[u32], below: Option<&[u32]>, ancestors: &[u32]) -> Vec<u32> {
    let mut members = vec![0; finest_sizes.len()];
    let mut is_counted = vec![false; finest_sizes.len()];
    for label in (0..finest_sizes.len()).filter(|&label| finest_sizes[label] > 0) {
        let member = below.map_or(label, |below| below[label] as usize);
        members[ancestors[label] as usize] += u32::from(!std::mem::replace(&mut is_counted[member], true));
    }
    members
}

struct Terms<'a> {
    engine: &'a Engine<'a>,
    labels: &'a Sides<Vec<u32>>,
    label_count: usize,
    logs: Logs,
    unit: u64,
    /// Those that depend on the groups.
    length: Length,
}

impl Terms<'_> {
    fn parallel_edges(&self) -> Result<Length> {
        let parts = self.engine.scan(Side::Red).all(|length: &mut Length, block, _| {
            if self.unit > 1 || !block.weights.is_empty() {
                (0..block.neighbours.len())
                    .for_each(|edge| length.add(self.logs.factorial(block.weight(edge) * self.unit)));
            }
            Ok(())
        })?;
        Ok(parts.into_iter().fold(Length::default(), Length::plus))
    }

    /// Adds the terms of one side's nodes: also those of one group to `plain`, and those of any grouping to
    /// `common`. Gives the groups' sizes.
    fn add_degrees(&mut self, side: Side, plain: &mut Length, common: &mut Length) -> Result<Vec<u32>> {
        let logs = self.logs;
        let mut nodes = self.engine.measure_lists(side, Block::strength)?;
        let mut large = Vec::from_iter(nodes.iter().copied().filter(|&degree| degree >= LARGE_DEGREE));
        large.sort_unstable();
        let mut sizes = vec![0u32; self.label_count];
        let mut masses = vec![0u64; self.label_count];
        for (node, &label) in nodes.iter_mut().zip(&self.labels[side]).filter(|(degree, _)| **degree > 0) {
            let degree = *node;
            sizes[label as usize] += 1;
            masses[label as usize] += degree * self.unit;
            common.add(-logs.factorial(degree * self.unit));
            let class = degree.min(LARGE_DEGREE) + large.partition_point(|&other| other < degree) as u64;
            *node = class << 32 | u64::from(label);
        }
        nodes.retain(|&node| node > 0);
        nodes.sort_unstable();
        nodes.chunk_by(|a, b| a == b).for_each(|alike| self.length.add(-logs.factorial(alike.len() as u64)));
        nodes.chunk_by(|a, b| a >> 32 == b >> 32).for_each(|alike| plain.add(-logs.factorial(alike.len() as u64)));
        let whole = [masses.iter().sum(), nodes.len() as u64];
        drop(nodes);
        let groups = masses.into_iter().filter(|&mass| mass > 0).zip(in_use(&sizes)).map(|(mass, size)| [mass, size]);
        let groups = Vec::from_iter(std::iter::once(whole).chain(groups));
        for (place, (&[mass, size], sums)) in groups.iter().zip(exact_ln_sums(&groups)).enumerate() {
            let length = if place == 0 { &mut *plain } else { &mut self.length };
            length.add(logs.factorial(mass) + sums + logs.factorial(size));
        }
        add_partition(plain, &[whole[1] as u32]);
        add_partition(&mut self.length, &sizes);
        Ok(sizes)
    }

    /// Adds `term` for the weight between each red group and each blue one.
    fn add_cells(
        &mut self,
        group_of: impl Fn(u32) -> u32 + Sync,
        term: impl Fn(usize, usize, u64) -> f64,
    ) -> Result<()> {
        let labels = self.labels;
        let links = Links {
            side: Side::Red,
            rows: self.label_count,
            columns: self.label_count,
            row_of: |node: usize| group_of(labels.red[node]),
            column_of: |node: usize| group_of(labels.blue[node]),
        };
        links.for_each_part(self.engine, |links| {
            for link in links {
                self.length.add(term(link.row as usize, link.column as usize, link.weight * self.unit));
            }
            Ok(())
        })
    }
}
