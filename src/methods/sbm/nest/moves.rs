//! Moving an item to another group: what that does to the length, and doing it.

use super::{Item, Nest};

impl Nest {
    /// By how much the length would grow. `to` has members.
    pub fn change(&self, item: &mut Item, mut to: u32) -> f64 {
        let Nest { side, logs, .. } = *self;
        let mut from = item.group;
        let mut leaving = item.members;
        let mut arriving = item.members;
        let mut change = 0.0;
        for (number, level) in self.levels.iter().enumerate().skip(item.level) {
            if from == to && leaving == 0 {
                break;
            }
            let size = level.sizes[side][from as usize];
            let left = size - leaving;
            let size_there = level.sizes[side][to as usize];
            if number == 0 {
                change += self.finest_change(item, to);
            } else {
                change += logs.growth(left, leaving) - logs.growth(size_there, arriving);
                change += match left {
                    0 => -level.row_length(logs, side, from, size),
                    _ => level.resizing(logs, side, from, [size, left]),
                };
                if from != to {
                    let tally = item.tally_on(self, number);
                    change += level.resizing(logs, side, to, [size_there, size_there + arriving]);
                    change += level.carrying::<true>(logs, side, to, size_there + arriving, tally);
                    change -= if left > 0 { level.carrying::<false>(logs, side, from, left, tally) } else { 0.0 };
                }
            }
            if left == 0 || leaving != arriving {
                let members = level.members[side];
                let groups = level.in_use[side];
                change += logs.partition(members + arriving - leaving, groups - u64::from(left == 0));
                change -= logs.partition(members, groups);
            }
            leaving = u64::from(left == 0);
            arriving = 0;
            from = level.parents[side][from as usize];
            to = level.parents[side][to as usize];
        }
        change
    }

    /// The part of that which comes from the edges and the degrees.
    #[inline(always)]
    fn finest_change(&self, item: &Item, to: u32) -> f64 {
        let Nest { side, logs, .. } = *self;
        let level = &self.levels[0];
        let here = level.weights.row(item.group);
        let there = level.weights.row(to);
        let cell = |&(opposite, weight): &(u32, u64)| {
            logs.growth(here[opposite as usize] - weight, weight) - logs.growth(there[opposite as usize], weight)
        };
        let mut change: f64 = item.tally().iter().map(cell).sum();
        let [mass, mass_there] = [item.group, to].map(|group| self.masses[side][group as usize]);
        let [size, size_there] = [item.group, to].map(|group| level.sizes[side][group as usize]);
        change += logs.growth(mass_there, item.mass) - logs.growth(mass - item.mass, item.mass);
        change += self.size_term(mass - item.mass, size - item.members) - self.size_term(mass, size);
        change += self.size_term(mass_there + item.mass, size_there + item.members);
        change -= self.size_term(mass_there, size_there);
        for &(class, nodes) in &item.classes {
            let alike = self.alike[side].row(class);
            change += logs.growth(u64::from(alike[item.group as usize]) - nodes, nodes);
            change -= logs.growth(alike[to as usize].into(), nodes);
        }
        change
    }

    /// A group that this empties keeps its number until [`Nest::close_gaps`].
    pub fn shift(&mut self, item: &mut Item, mut to: u32) {
        let side = self.side;
        let mut from = item.group;
        if item.level == 0 {
            self.masses[side][from as usize] -= item.mass;
            self.masses[side][to as usize] += item.mass;
            for &(class, nodes) in &item.classes {
                let alike = self.alike[side].row_mut(class);
                alike[from as usize] -= nodes as u32;
                alike[to as usize] += nodes as u32;
            }
        }
        let mut leaving = item.members;
        let mut arriving = item.members;
        for number in item.level..self.levels.len() {
            if from != to {
                let tally = item.tally_on(self, number);
                let weights = &mut self.levels[number].weights;
                let here = weights.row_mut(from);
                tally.iter().for_each(|&(opposite, weight)| here[opposite as usize] -= weight);
                let there = weights.row_mut(to);
                tally.iter().for_each(|&(opposite, weight)| there[opposite as usize] += weight);
            } else if leaving == 0 {
                break;
            }
            let level = &mut self.levels[number];
            level.sizes[side][from as usize] -= leaving;
            level.sizes[side][to as usize] += arriving;
            level.members[side] = level.members[side] + arriving - leaving;
            leaving = u64::from(level.sizes[side][from as usize] == 0);
            level.in_use[side] -= leaving;
            arriving = 0;
            from = level.parents[side][from as usize];
            to = level.parents[side][to as usize];
        }
    }
}
