//! The tables of a hierarchy of groups. They are all that the description length depends on.

mod degrees;
mod grid;
mod item;
mod level;
mod moves;

use std::sync::Arc;

pub use degrees::DegreeClasses;
pub use grid::Grid;
pub use item::{GroupWeights, Item};
pub use level::Level;

use crate::base::{NONE, Side, Sides};
use crate::objective::{Length, Logs, QuickSums};

/// The parents of each level's groups, from the finest up.
pub type Ancestry = Vec<Sides<Vec<u32>>>;

pub struct Nest {
    /// The side whose items can move.
    pub side: Side,
    /// From the finest. There are at least two, and the last has one group a side.
    pub levels: Vec<Level>,
    /// The total weight of each finest group.
    pub masses: Sides<Vec<u64>>,
    /// For each degree class, its nodes in each finest group.
    pub alike: Sides<Grid<u32>>,
    pub classes: Arc<Sides<DegreeClasses>>,
    /// Whether the degrees are described group by group, as in the formula. Groups then form around degrees
    /// too, and a given number of them has none to spare for that.
    pub describes_degrees: bool,
    pub logs: Logs,
    pub sums: QuickSums,
}

impl Nest {
    pub fn groups(&self, level: usize, side: Side) -> usize {
        self.levels[level].groups(side)
    }

    pub fn face(&mut self, side: Side) {
        if std::mem::replace(&mut self.side, side) != side {
            self.levels.iter_mut().for_each(|level| level.weights = level.weights.transposed());
        }
    }

    pub fn ancestry(&self) -> Ancestry {
        self.levels.iter().map(|level| level.parents.clone()).collect()
    }

    /// Counts the levels above `kept` anew, for other parents. Levels that `ancestry` lacks have one group a side.
    pub fn regroup(&mut self, kept: usize, ancestry: &[Sides<Vec<u32>>]) {
        self.levels.truncate(kept + 1);
        loop {
            let number = self.levels.len() - 1;
            let level = &mut self.levels[number];
            let one_parent = Sides::from_fn(|side| vec![0; level.groups(side)]);
            level.parents = ancestry.get(number).cloned().unwrap_or(one_parent);
            if number > 0 && level.is_top() {
                return;
            }
            let above = level.above(self.side);
            self.levels.push(above);
        }
    }

    /// Drops the groups without members. Gives the new number of each finest group, or `NONE`.
    pub fn close_gaps(&mut self) -> Sides<Vec<u32>> {
        let mut numbers_above: Option<Sides<Vec<u32>>> = None;
        for (number, level) in self.levels.iter_mut().enumerate().rev() {
            let kept = Sides::from_fn(|side| {
                Vec::from_iter((0..level.groups(side) as u32).filter(|&group| level.sizes[side][group as usize] > 0))
            });
            if Side::BOTH.iter().any(|&side| kept[side].len() < level.groups(side)) {
                level.weights.keep(&kept[self.side], &kept[self.side.other()]);
            }
            let mut numbers = Sides::from_fn(|side| vec![NONE; level.groups(side)]);
            for side in Side::BOTH {
                let kept = &kept[side];
                kept.iter().zip(0..).for_each(|(&group, number)| numbers[side][group as usize] = number);
                if number == 0 && kept.len() < level.groups(side) {
                    self.masses[side].retain(|&mass| mass > 0);
                    let classes = Vec::from_iter(0..self.alike[side].height() as u32);
                    self.alike[side].keep(&classes, kept);
                }
                let renumbered = |parent: u32| numbers_above.as_ref().map_or(0, |above| above[side][parent as usize]);
                level.parents[side] =
                    kept.iter().map(|&group| renumbered(level.parents[side][group as usize])).collect();
                level.sizes[side].retain(|&size| size > 0);
            }
            numbers_above = Some(numbers);
        }
        let top = self.levels.iter().skip(1).position(Level::is_top).map_or(self.levels.len(), |place| place + 2);
        self.levels.truncate(top);
        numbers_above.unwrap_or_default()
    }

    /// What a finest group adds to the length for its mass and size, besides ln mass! and the classes.
    #[inline(always)]
    pub fn size_term(&self, mass: u64, size: u64) -> f64 {
        if self.describes_degrees { self.sums.ln(mass, size) } else { -self.logs.factorial(size) }
    }

    /// The terms of the levels from `first` up. Those that no grouping changes are left out.
    pub fn length(&self, first: usize) -> Length {
        let Nest { logs, side: facing, .. } = *self;
        let mut length = Length::default();
        for (number, level) in self.levels.iter().enumerate().skip(first) {
            Side::BOTH.iter().for_each(|&side| length.add(logs.partition(level.members[side], level.in_use[side])));
            if number == 0 {
                self.add_finest_terms(&mut length);
                continue;
            }
            level.sizes.red.iter().chain(&level.sizes.blue).for_each(|&size| length.add(-logs.factorial(size)));
            for (row, &size) in level.weights.rows().zip(&level.sizes[facing]) {
                for (&weight, &opposite) in row.iter().zip(&level.sizes[facing.other()]).filter(|cell| *cell.0 > 0) {
                    length.add(logs.spreads(size * opposite, weight));
                }
            }
        }
        length
    }

    fn add_finest_terms(&self, length: &mut Length) {
        let level = &self.levels[0];
        level.weights.cells.iter().for_each(|&weight| length.add(-self.logs.factorial(weight)));
        for side in Side::BOTH {
            for (&mass, &size) in self.masses[side].iter().zip(&level.sizes[side]) {
                length.add(self.logs.factorial(mass) + self.size_term(mass, size));
            }
            self.alike[side].cells.iter().for_each(|&nodes| length.add(-self.logs.factorial(nodes.into())));
        }
    }
}
