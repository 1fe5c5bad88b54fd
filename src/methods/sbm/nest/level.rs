//! One level of groups, and its terms of the description length.

use super::Grid;
use super::item::GroupWeights;
use crate::base::{Side, Sides};
use crate::objective::Logs;

#[derive(Clone, Debug, PartialEq)]
pub struct Level {
    /// The weight between the groups, with a row for each group of the side that the nest faces.
    pub weights: Grid<u64>,
    /// The members of each group: nodes on the finest level, and else groups of the level below.
    pub sizes: Sides<Vec<u64>>,
    /// Each group's group on the level above.
    pub parents: Sides<Vec<u32>>,
    /// The groups that have members, and the members of all.
    pub in_use: Sides<u64>,
    pub members: Sides<u64>,
}

impl Level {
    /// All its groups of a side have one parent.
    pub fn new(weights: Grid<u64>, sizes: Sides<Vec<u64>>) -> Self {
        Level {
            weights,
            parents: Sides::from_fn(|side| vec![0; sizes[side].len()]),
            in_use: Sides::from_fn(|side| sizes[side].iter().filter(|&&size| size > 0).count() as u64),
            members: Sides::from_fn(|side| sizes[side].iter().sum()),
            sizes,
        }
    }

    pub fn groups(&self, side: Side) -> usize {
        self.sizes[side].len()
    }

    pub fn is_top(&self) -> bool {
        self.groups(Side::Red) == 1 && self.groups(Side::Blue) == 1
    }

    /// The level of its parents.
    pub(super) fn above(&self, facing: Side) -> Level {
        let sizes = Sides::from_fn(|side| {
            let mut sizes = vec![0; self.parents[side].iter().max().map_or(0, |&last| last as usize + 1)];
            for (&parent, &size) in self.parents[side].iter().zip(&self.sizes[side]) {
                sizes[parent as usize] += u64::from(size > 0);
            }
            sizes
        });
        let mut tall = Grid::<u64>::zeroed(sizes[facing].len(), self.weights.width());
        for (row, &parent) in self.weights.rows().zip(&self.parents[facing]) {
            tall.row_mut(parent).iter_mut().zip(row).for_each(|(sum, weight)| *sum += weight);
        }
        let mut weights = Grid::zeroed(sizes[facing].len(), sizes[facing.other()].len());
        for (sums, row) in weights.rows_mut().zip(tall.rows()) {
            self.parents[facing.other()].iter().zip(row).for_each(|(&parent, weight)| sums[parent as usize] += weight);
        }
        Level::new(weights, sizes)
    }

    /// On an upper level, what the row of `group` adds to the length if the group has `size` members.
    #[inline]
    pub(super) fn row_length(&self, logs: Logs, facing: Side, group: u32, size: u64) -> f64 {
        let cells = self.weights.row(group).iter().zip(&self.sizes[facing.other()]).filter(|&(&weight, _)| weight > 0);
        cells.map(|(&weight, &opposite)| logs.spreads(size * opposite, weight)).sum()
    }

    /// What that gains from `size` members to `new_size`. Neither is 0.
    #[inline]
    pub(super) fn resizing(&self, logs: Logs, facing: Side, group: u32, [size, new_size]: [u64; 2]) -> f64 {
        if size == new_size {
            return 0.0;
        }
        let cells = self.weights.row(group).iter().zip(&self.sizes[facing.other()]);
        let change = |(&weight, &opposite): (&u64, &u64)| {
            logs.growth((new_size * opposite).max(1) - 1, weight) - logs.growth((size * opposite).max(1) - 1, weight)
        };
        cells.map(change).sum()
    }

    /// What it gains if `tally` arrives in it, or loses if `tally` leaves, while the group has `size` members.
    #[inline(always)]
    pub(super) fn carrying<const ARRIVES: bool>(
        &self,
        logs: Logs,
        facing: Side,
        group: u32,
        size: u64,
        tally: &GroupWeights,
    ) -> f64 {
        let row = self.weights.row(group);
        let sizes = &self.sizes[facing.other()];
        let change = |&(opposite, weight): &(u32, u64)| {
            let without = row[opposite as usize] - if ARRIVES { 0 } else { weight };
            logs.growth(size * sizes[opposite as usize] - 1 + without, weight) - logs.growth(without, weight)
        };
        tally.iter().map(change).sum()
    }
}
