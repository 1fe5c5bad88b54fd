//! A hierarchy as it is saved: each node's finest group, and each group's parent.

use serde::{Deserialize, Serialize};

use super::nest::Ancestry;
use crate::base::hash::Random;
use crate::base::{NONE, Side, Sides};
use crate::engine::{Engine, Limits};
use crate::scratch::arrays;

pub type Label = u16;
/// The label of a node without edges.
pub const NO_GROUP: Label = Label::MAX;

#[derive(Default, Serialize, Deserialize)]
pub struct Grouping {
    pub labels: Sides<Vec<Label>>,
    pub ancestry: Ancestry,
}

impl Clone for Grouping {
    fn clone(&self) -> Self {
        let labels = Sides::from_fn(|side| arrays::collect(self.labels[side].iter().copied()));
        Grouping { labels, ancestry: self.ancestry.clone() }
    }
}

impl Grouping {
    pub fn groups(&self, side: Side) -> usize {
        self.ancestry[0][side].len()
    }

    /// Gives each finest group its new number.
    pub fn renumber(&mut self, engine: &Engine, numbers: &Sides<Vec<u32>>) {
        for side in Side::BOTH {
            let numbers = &numbers[side];
            if numbers.iter().copied().eq(0..numbers.len() as u32) {
                continue;
            }
            engine.runtime().update(&mut self.labels[side], |_, labels| {
                for label in labels {
                    *label = numbers.get(usize::from(*label)).map_or(NO_GROUP, |&number| number as Label);
                }
            });
        }
    }

    /// Whether each group holds fixed nodes.
    pub fn anchors(&self, limits: Limits, side: Side) -> Vec<bool> {
        let mut anchors = vec![false; self.groups(side)];
        for (&group, &fixed) in self.labels[side].iter().zip(limits.fixed_labels(side)) {
            if fixed != NONE && group != NO_GROUP {
                anchors[usize::from(group)] = true;
            }
        }
        anchors
    }

    /// Deals the free nodes of each group into two halves with the same parent, while `side` has fewer than `most` groups.
    pub fn split(&mut self, limits: Limits, side: Side, most: usize, random: &mut Random) {
        let is_free = |node: usize, group: Label| group != NO_GROUP && !limits.is_fixed(side, node);
        let mut sizes = vec![0u32; self.groups(side)];
        let members = self.labels[side].iter().enumerate().filter(|&(node, &group)| is_free(node, group));
        members.for_each(|(_, &group)| sizes[usize::from(group)] += 1);
        let anchors = self.anchors(limits, side);
        let mut twins = Vec::from_iter(0..sizes.len() as Label);
        let mut order = Vec::from_iter((0..sizes.len()).filter(|&group| sizes[group] + u32::from(anchors[group]) > 1));
        random.shuffle(&mut order);
        let parents = &mut self.ancestry[0][side];
        for group in order.into_iter().take(most.saturating_sub(sizes.len())) {
            twins[group] = parents.len() as Label;
            parents.push(parents[group]);
        }
        // Of each two nodes in a row, one goes to the twin, and the fixed ones stay. So neither half is empty.
        let mut next_goes = Vec::from_iter(anchors.iter().map(|&is_anchor| is_anchor.then_some(true)));
        for (_, label) in self.labels[side].iter_mut().enumerate().filter(|(node, label)| is_free(*node, **label)) {
            let group = usize::from(*label);
            let goes = next_goes[group].take().unwrap_or_else(|| !*next_goes[group].insert(random.below(2) == 0));
            *label = if goes { twins[group] } else { *label };
        }
    }

    /// Puts all the nodes of a side into one group.
    pub fn collapse(&mut self, engine: &Engine) {
        self.renumber(engine, &Sides::from_fn(|side| vec![0; self.groups(side)]));
        self.ancestry = vec![Sides::from_fn(|_| vec![0])];
    }
}
