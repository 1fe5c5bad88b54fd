//! A hierarchy as it is saved: each node's finest group, and each group's parent.

use serde::{Deserialize, Serialize};

use super::nest::{Ancestry, Nest};
use crate::base::hash::Random;
use crate::base::{Side, Sides};
use crate::engine::Engine;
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

    /// Deals the nodes of each group into two halves with the same parent, while `side` has fewer than `most` groups.
    pub fn split(&mut self, nest: &Nest, side: Side, most: usize, random: &mut Random) {
        let sizes = &nest.levels[0].sizes[side];
        let mut twins = Vec::from_iter(0..sizes.len() as Label);
        let mut order = Vec::from_iter((0..sizes.len()).filter(|&group| sizes[group] > 1));
        random.shuffle(&mut order);
        let parents = &mut self.ancestry[0][side];
        for group in order.into_iter().take(most.saturating_sub(sizes.len())) {
            twins[group] = parents.len() as Label;
            parents.push(parents[group]);
        }
        // Of each two nodes in a row, one goes to the twin. So neither half is empty.
        let mut next_goes: Vec<Option<bool>> = vec![None; twins.len()];
        for label in self.labels[side].iter_mut().filter(|label| **label != NO_GROUP) {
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
