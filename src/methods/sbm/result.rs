//! A finished grouping as labels, levels and figures.

use super::grouping::{Grouping, NO_GROUP};
use crate::base::words::count;
use crate::base::{NONE, Result, Side, Sides};
use crate::engine::{Engine, Partition};
use crate::methods::{Figures, Found, Hierarchy, Summary};
use crate::quality::{Description, describe};
use crate::scratch::arrays;

struct BlockFigures {
    description: Description,
    edges: u64,
    /// The groups of each level that has more than one a side, from the finest.
    levels: Vec<Sides<usize>>,
    /// Whether the number of groups was left to the method.
    is_free: bool,
}

/// Groups that save nothing are dropped, unless they were asked for.
pub fn found(engine: &Engine, mut grouping: Grouping, is_free: bool, gives_levels: bool) -> Result<Found> {
    let groups_on = |parents: &Sides<Vec<u32>>| Sides::from_fn(|side| parents[side].len());
    let levels: Vec<_> =
        grouping.ancestry.iter().map(groups_on).filter(|groups| groups.red + groups.blue > 2).collect();
    let label_count = grouping.groups(Side::Red) + grouping.groups(Side::Blue);
    let mut labels = Sides::from_fn(|side| {
        let first = if side == Side::Red { 0 } else { grouping.groups(Side::Red) as u32 };
        let label = |&group: &u16| if group == NO_GROUP { NONE } else { first + u32::from(group) };
        arrays::collect(grouping.labels[side].iter().map(label))
    });
    let ancestors = ancestors(&grouping, &levels);
    let description = describe(engine, &labels, label_count, &ancestors)?;
    if is_free && description.saved <= 0.0 && !levels.is_empty() {
        drop(labels);
        grouping.collapse(engine);
        return found(engine, grouping, is_free, gives_levels);
    }
    drop(grouping);
    let has_levels = gives_levels && !ancestors.is_empty();
    let hierarchy = has_levels.then(|| Hierarchy { cells: labels.clone(), levels: ancestors, is_coarser: true });
    let label_count = place_fixed_nodes_without_edges(engine, &mut labels, label_count);
    let found = Found { partition: Partition::new(engine, labels, label_count)?, hierarchy, ..Found::default() };
    Ok(found.with_figures(BlockFigures { description, edges: engine.edges(), levels, is_free }))
}

/// They take no part in the model, and keep their groups all the same. Returns the new number of labels.
fn place_fixed_nodes_without_edges(engine: &Engine, labels: &mut Sides<Vec<u32>>, mut count: usize) -> usize {
    let mut groups = vec![NONE; engine.limits.fixed_communities()];
    for side in Side::BOTH {
        let fixed_labels = engine.limits.fixed_labels(side);
        for (&label, &fixed) in labels[side].iter().zip(fixed_labels).filter(|(_, fixed)| **fixed != NONE) {
            groups[fixed as usize] = groups[fixed as usize].min(label);
        }
        for (label, &fixed) in labels[side].iter_mut().zip(fixed_labels).filter(|(_, fixed)| **fixed != NONE) {
            if groups[fixed as usize] == NONE {
                groups[fixed as usize] = count as u32;
                count += 1;
            }
            *label = groups[fixed as usize];
        }
    }
    count
}

/// For each level above the finest, the group of each finest group. On every level, the red groups come first.
fn ancestors(grouping: &Grouping, levels: &[Sides<usize>]) -> Vec<Vec<u32>> {
    let mut groups = Sides::from_fn(|side| Vec::from_iter(0..grouping.groups(side) as u32));
    let climb = |(parents, above): (&Sides<Vec<u32>>, &Sides<usize>)| {
        for side in Side::BOTH {
            groups[side].iter_mut().for_each(|group| *group = parents[side][*group as usize]);
        }
        groups.red.iter().copied().chain(groups.blue.iter().map(|group| above.red as u32 + group)).collect()
    };
    grouping.ancestry.iter().zip(levels.iter().skip(1)).map(climb).collect()
}

impl Figures for BlockFigures {
    fn add_to(&self, summary: &mut Summary) {
        let Description { length, saved, groups } = self.description;
        summary.json["description_length"] = length.into();
        summary.json["saved"] = saved.into();
        summary.json["red_groups"] = groups.red.into();
        summary.json["blue_groups"] = groups.blue.into();
        summary.json["levels"] = self.levels.len().max(1).into();
        summary.rows.retain(|(name, _)| !["modularity", "communities"].contains(name));
        let mut rows = vec![("groups", format!("{} red and {} blue", count(groups.red), count(groups.blue)))];
        if self.levels.is_empty() && self.is_free {
            rows.push(("", "the graph shows no groups beyond chance, or is too small to tell".into()));
        } else {
            rows.extend([("levels", self.levels_in_words()), ("saved", self.saving_in_words())]);
        }
        summary.rows.splice(..0, rows);
    }
}

impl BlockFigures {
    fn levels_in_words(&self) -> String {
        let both = |groups: &Sides<usize>| format!("{} and {}", count(groups.red as u64), count(groups.blue as u64));
        match self.levels.iter().skip(1).map(both).collect::<Vec<_>>()[..] {
            [] => "1".into(),
            ref coarser => format!("{}; the coarser ones have {}", coarser.len() + 1, coarser.join(", then ")),
        }
    }

    fn saving_in_words(&self) -> String {
        let Description { length, saved, .. } = self.description;
        if saved <= 0.0 {
            return "nothing: one group a side describes the graph as briefly, so these may be chance".into();
        }
        let share = 100.0 * saved / (length + saved);
        format!("{:.3} nats an edge, or {share:.1}% of the description without groups", saved / self.edges as f64)
    }
}
