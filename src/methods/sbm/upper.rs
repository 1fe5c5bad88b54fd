//! Fits the levels above the finest. Their tables are small, so no edge is read.

use super::merge::Merging;
use super::nest::{Ancestry, Item, Nest};
use super::offers::{best_of_each, offers};
use crate::base::hash::Random;
use crate::base::{Result, Side, Sides};
use crate::objective::Length;
use crate::runtime::Runtime;

/// Of the merges on offer, the share that one round makes while a level is built.
const BUILDING_SHARE: f64 = 0.7;
const SWEEPS_AFTER_A_SPLIT: usize = 2;
/// The rounds of merges while a level settles.
const MOST_MERGES: usize = 3;
/// The parents that are worked out exactly for each group.
const SHORTLIST: usize = 2;

pub struct Upper<'a> {
    pub nest: &'a mut Nest,
    pub runtime: &'a Runtime,
    pub random: Random,
}

/// The best upper levels that were seen.
struct Best {
    length: Length,
    ancestry: Ancestry,
}

impl Upper<'_> {
    /// Builds each level from groups of one, by merging.
    pub fn build(&mut self) -> Result<()> {
        let mut best = self.snapshot();
        self.nest.regroup(0, &[]);
        let mut level = 1;
        while level < self.nest.levels.len() && self.insert(level)? {
            level += 1;
        }
        self.keep_if_better(&mut best);
        self.nest.regroup(0, &best.ancestry);
        Ok(())
    }

    /// Tries a new level below `level`.
    fn insert(&mut self, level: usize) -> Result<bool> {
        let mut best = self.snapshot();
        let before = best.length;
        let mut ancestry = best.ancestry.clone();
        let alone = Sides::from_fn(|side| Vec::from_iter(0..self.nest.groups(level - 1, side) as u32));
        ancestry.insert(level - 1, alone);
        self.nest.regroup(level - 1, &ancestry);
        let mut last = self.nest.length(1);
        let merging = Merging::forced(level, BUILDING_SHARE);
        while level < self.nest.levels.len() && merging.run(self.nest, Sides::default(), self.runtime)?.is_some() {
            self.sweep(level)?;
            let length = self.keep_if_better(&mut best);
            if length > std::mem::replace(&mut last, length) && best.length < before {
                break;
            }
        }
        self.nest.regroup(level - 1, &best.ancestry);
        Ok(best.length < before)
    }

    /// Tries to split and merge the groups of each level, and to do without each level.
    pub fn improve(&mut self) -> Result<()> {
        let mut best = self.snapshot();
        let mut level = 1;
        while level < self.nest.levels.len() {
            self.split(level);
            for _ in 0..SWEEPS_AFTER_A_SPLIT {
                self.sweep(level)?;
            }
            self.settle_level(level)?;
            if self.keep_if_better(&mut best) > best.length {
                self.nest.regroup(level - 1, &best.ancestry);
                self.settle_level(level)?;
                self.keep_if_better(&mut best);
            }
            level += 1;
        }
        for level in (1..self.nest.levels.len() - 1).rev() {
            let mut ancestry = best.ancestry.clone();
            let above = ancestry.remove(level);
            for side in Side::BOTH {
                ancestry[level - 1][side].iter_mut().for_each(|parent| *parent = above[side][*parent as usize]);
            }
            self.nest.regroup(level - 1, &ancestry);
            self.keep_if_better(&mut best);
            self.nest.regroup(level - 1, &best.ancestry);
        }
        Ok(())
    }

    /// Makes the moves and merges that pay, on each level.
    pub fn settle(&mut self) -> Result<()> {
        let mut level = 1;
        while level < self.nest.levels.len() {
            self.settle_level(level)?;
            level += 1;
        }
        Ok(())
    }

    fn settle_level(&mut self, level: usize) -> Result<()> {
        let merging = Merging::paying(level, 1.0);
        self.sweep(level)?;
        for _ in 0..MOST_MERGES {
            if level >= self.nest.levels.len() || merging.run(self.nest, Sides::default(), self.runtime)?.is_none() {
                break;
            }
            self.sweep(level)?;
        }
        Ok(())
    }

    fn snapshot(&self) -> Best {
        Best { length: self.nest.length(1), ancestry: self.nest.ancestry() }
    }

    /// Gives the present length.
    fn keep_if_better(&self, best: &mut Best) -> Length {
        let length = self.nest.length(1);
        if length < best.length {
            *best = Best { length, ancestry: self.nest.ancestry() };
        }
        length
    }

    /// Deals the members of each group into two.
    fn split(&mut self, level: usize) {
        let mut ancestry = self.nest.ancestry();
        for side in Side::BOTH {
            let groups = self.nest.groups(level, side) as u32;
            for parent in &mut ancestry[level - 1][side] {
                *parent += groups * self.random.below(2) as u32;
            }
            ancestry[level][side].extend_from_within(..);
            let in_reach = ancestry[level - 1][side].iter().max().map_or(0, |&last| last as usize + 1);
            ancestry[level][side].truncate(in_reach);
        }
        self.nest.regroup(level - 1, &ancestry);
        self.nest.close_gaps();
    }

    /// Moves the groups of the level below to the parents that suit them best.
    fn sweep(&mut self, level: usize) -> Result<()> {
        let mut item = Item::default();
        for side in Side::BOTH {
            let nest = &mut *self.nest;
            if level >= nest.levels.len() || nest.groups(level, side) == 1 {
                continue;
            }
            nest.face(side);
            let set = |item: &mut Item, member| item.set_member(nest, level, member);
            let offers = offers(nest, level, nest.groups(level - 1, side), SHORTLIST, self.runtime, set)?;
            for best in best_of_each(&offers) {
                if best.change < 0.0 && nest.levels[level].sizes[side][best.to as usize] > 0 {
                    item.set_member(nest, level, best.from);
                    if nest.change(&mut item, best.to) < 0.0 {
                        nest.shift(&mut item, best.to);
                        nest.levels[level - 1].parents[side][best.from as usize] = best.to;
                    }
                }
            }
            nest.close_gaps();
        }
        Ok(())
    }
}
