//! What moves from one group to another: a node, a group of the level below, or all that a group holds.

use super::Nest;

/// Weights by the group opposite that they lead to. None is 0.
pub type GroupWeights = Vec<(u32, u64)>;

/// Gives the n-th of some weights, with the group that it leads to.
pub trait WeightAt: Fn(usize) -> (u32, u64) {}

impl<F: Fn(usize) -> (u32, u64)> WeightAt for F {}

#[derive(Default)]
pub struct Item {
    pub level: usize,
    pub group: u32,
    pub members: u64,
    pub mass: u64,
    /// On the finest level, how many of its nodes each degree class has.
    pub classes: Vec<(u32, u64)>,
    /// For its own level, and for as many above as have been asked for.
    tallies: Vec<GroupWeights>,
    known: usize,
    adder: Adder,
}

#[derive(Default)]
struct Adder {
    /// All zeros between uses.
    sums: Vec<u64>,
}

impl Adder {
    #[inline(always)]
    fn add_up(&mut self, groups: usize, count: usize, weight_at: impl WeightAt, tally: &mut GroupWeights) {
        if self.sums.len() < groups {
            self.sums.resize(groups, 0);
        }
        tally.clear();
        tally.resize(count.min(groups + 1), (0, 0));
        let mut seen = 0;
        for place in 0..count {
            let (group, weight) = weight_at(place);
            let sum = &mut self.sums[group as usize];
            tally[seen].0 = group;
            seen += usize::from((*sum == 0) & (weight > 0));
            *sum += weight;
        }
        tally.truncate(seen);
        tally.iter_mut().for_each(|(group, sum)| *sum = std::mem::take(&mut self.sums[*group as usize]));
    }
}

impl Item {
    #[inline(always)]
    fn fill(&mut self, nest: &Nest, level: usize, group: u32, count: usize, weight_at: impl WeightAt) {
        if self.tallies.len() < nest.levels.len() {
            self.tallies.resize_with(nest.levels.len(), GroupWeights::new);
        }
        self.adder.add_up(nest.levels[level].weights.width(), count, weight_at, &mut self.tallies[0]);
        self.level = level;
        self.group = group;
        self.members = 1;
        self.mass = self.tallies[0].iter().map(|&(_, weight)| weight).sum();
        self.classes.clear();
        self.known = 1;
    }

    /// A node of `group`, with the group at the far end of each of its edges and that edge's weight.
    #[inline(always)]
    pub fn set_node(&mut self, nest: &Nest, group: u32, edges: usize, far_end: impl WeightAt) {
        self.fill(nest, 0, group, edges, far_end);
        self.classes.extend(nest.classes[nest.side].class(self.mass).map(|class| (class, 1)));
    }

    /// The group `member` of the level below `level`.
    pub fn set_member(&mut self, nest: &Nest, level: usize, member: u32) {
        let below = &nest.levels[level - 1];
        let parents = &below.parents[nest.side.other()];
        let row = below.weights.row(member);
        let parent = below.parents[nest.side][member as usize];
        self.fill(nest, level, parent, row.len(), |opposite| (parents[opposite], row[opposite]));
    }

    pub fn set_whole_group(&mut self, nest: &Nest, level: usize, group: u32) {
        let row = nest.levels[level].weights.row(group);
        self.fill(nest, level, group, row.len(), |opposite| (opposite as u32, row[opposite]));
        self.members = nest.levels[level].sizes[nest.side][group as usize];
        if level == 0 {
            let counts = nest.alike[nest.side].rows().map(|class| u64::from(class[group as usize]));
            self.classes.extend((0..).zip(counts).filter(|&(_, nodes)| nodes > 0));
        }
    }

    #[inline(always)]
    pub fn tally(&self) -> &GroupWeights {
        &self.tallies[0]
    }

    /// By the groups of `level`, which is its own or above.
    #[inline(always)]
    pub(super) fn tally_on(&mut self, nest: &Nest, level: usize) -> &GroupWeights {
        while self.level + self.known <= level {
            let upper = self.level + self.known;
            let parents = &nest.levels[upper - 1].parents[nest.side.other()];
            let (known, rest) = self.tallies.split_at_mut(self.known);
            let below = &known[self.known - 1];
            let lifted = |entry: usize| (parents[below[entry].0 as usize], below[entry].1);
            self.adder.add_up(nest.levels[upper].weights.width(), below.len(), lifted, &mut rest[0]);
            self.known += 1;
        }
        &self.tallies[level - self.level]
    }
}
