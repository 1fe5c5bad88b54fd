//! Merges groups while that sharpens their boundary.
//!
//! The boundary score M is a sum over the other side's neighbours of a set: one in the closure adds
//! its own leak, and any other adds what the set's nodes leak to it. So M of a union differs from
//! the sum of the parts' only at common neighbours, and one pass rates all the candidates.

use std::collections::BTreeSet;
use std::ops::Deref;

use super::similarity::{Lists, TOLERANCE};
use crate::base::Result;
use crate::engine::SparseTally;

/// A group is named after one of its members.
pub(super) trait Groups: Lists {
    fn group(&self, node: u32) -> Result<u32>;

    /// In ascending order.
    fn members(&self, group: u32) -> Result<impl Deref<Target = [u32]>>;

    /// For each edge of a node of the other side.
    fn clustering(&self, node: u32) -> Result<impl Deref<Target = [f64]>>;

    /// The sum of the clustering at a node of the own side.
    fn total(&self, node: u32) -> Result<f64>;
}

/// The edges between some groups and one node of the other side.
#[derive(Clone, Copy, Default)]
pub(super) struct Tie {
    edges: u32,
    clustering: f64,
    /// Each edge's clustering as a share of that at its own node.
    shares: f64,
}

impl Tie {
    fn and(self, other: Tie) -> Tie {
        Tie {
            edges: self.edges + other.edges,
            clustering: self.clustering + other.clustering,
            shares: self.shares + other.shares,
        }
    }

    /// What it adds to M, if the strongest group outside has `rival` edges to that node.
    fn leak(self, rival: u32, total: f64) -> f64 {
        match (self.edges >= rival, total > 0.0) {
            (true, true) => 1.0 - self.clustering / total,
            (true, false) => 0.0,
            (false, _) => self.shares,
        }
    }
}

#[derive(Default)]
pub(super) struct Surveyor {
    ties: SparseTally<Tie>,
    /// For each group next to the set, M of their union less that of the two.
    changes: SparseTally<f64>,
    /// The other side's nodes in the closure of the set that was surveyed last.
    pub closure: Vec<u32>,
}

impl Surveyor {
    pub fn dense(nodes: usize) -> Self {
        Surveyor { ties: SparseTally::dense(nodes), changes: SparseTally::dense(nodes), closure: Vec::new() }
    }

    pub fn among(nodes: usize) -> Self {
        Surveyor { ties: SparseTally::among(nodes), changes: SparseTally::among(nodes), closure: Vec::new() }
    }

    /// M of the union of `set`.
    pub fn survey(&mut self, graph: &impl Groups, set: &BTreeSet<u32>) -> Result<f64> {
        let mut neighbours = Vec::new();
        let mut score = 0.0;
        for &group in set {
            graph
                .members(group)?
                .iter()
                .try_for_each(|&member| graph.list(member).map(|list| neighbours.extend_from_slice(&list)))?;
        }
        neighbours.sort_unstable();
        neighbours.dedup();
        self.changes.clear();
        self.closure.clear();
        for neighbour in neighbours {
            let list = graph.list(neighbour)?;
            let clustering = graph.clustering(neighbour)?;
            graph.visit(4 * list.len())?;
            self.ties.clear();
            for (&node, &clustering) in list.iter().zip(clustering.iter()) {
                let shares = clustering / graph.total(node)?.max(f64::MIN_POSITIVE);
                let tie = self.ties.at(graph.group(node)?);
                *tie = tie.and(Tie { edges: 1, clustering, shares });
            }
            // The most edges of any group in the set, and of the two strongest outside it.
            let total = clustering.iter().sum();
            let mut own = Tie::default();
            let mut inside = 0;
            let mut outside = [0, 0];
            for (group, tie) in &self.ties.entries {
                if set.contains(group) {
                    own = own.and(*tie);
                    inside = inside.max(tie.edges);
                } else {
                    outside = [outside[0].max(tie.edges), outside[1].max(outside[0].min(tie.edges))];
                }
            }
            let leak = own.leak(outside[0], total);
            score += leak;
            self.closure.extend((own.edges >= outside[0]).then_some(neighbour));
            for &(group, tie) in self.ties.entries.iter().filter(|(group, _)| !set.contains(group)) {
                let rival = outside[usize::from(tie.edges == outside[0])];
                *self.changes.at(group) += own.and(tie).leak(rival, total) - leak - tie.leak(rival.max(inside), total);
            }
        }
        Ok(score)
    }

    /// The `free` groups whose merging with `set` would gain, in the order of their lowest members, with their gains.
    pub fn gains(
        &mut self,
        graph: &impl Groups,
        set: &BTreeSet<u32>,
        is_free: impl Fn(u32) -> bool,
    ) -> Result<Vec<(u32, f64)>> {
        let score = self.survey(graph, set)?;
        let mut gains = Vec::new();
        let has_one_neighbour = self.changes.entries.len() == 1;
        // The gain is the negated change less the higher of the two scores, so most need no survey of their own.
        let mut changes = Vec::new();
        for &(group, change) in &self.changes.entries {
            if -change - score > TOLERANCE && is_free(group) {
                changes.push((graph.members(group)?[0], group, change));
            }
        }
        changes.sort_by_key(|&(lowest, ..)| lowest);
        for (_, group, change) in changes {
            let gain = -change - score.max(self.survey(graph, &[group].into())?);
            // A whole component has no boundary, so that merge would always gain.
            let is_whole = has_one_neighbour && self.changes.entries.iter().all(|(other, _)| set.contains(other));
            gains.extend((gain > TOLERANCE && !is_whole).then_some((group, gain)));
        }
        Ok(gains)
    }

    /// Adds to `set` the best of `gains`, and so on while any is left.
    pub fn grow(
        &mut self,
        graph: &impl Groups,
        set: &mut BTreeSet<u32>,
        mut gains: Vec<(u32, f64)>,
        is_free: impl Fn(u32) -> bool,
    ) -> Result<()> {
        let better = |best: (u32, f64), next: (u32, f64)| if next.1 > best.1 + TOLERANCE { next } else { best };
        while let Some((group, _)) = gains.into_iter().filter(|&(group, _)| is_free(group)).reduce(better) {
            set.insert(group);
            gains = self.gains(graph, set, &is_free)?;
        }
        Ok(())
    }
}
