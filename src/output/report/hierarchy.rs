//! Nested groups as tiers of boxes, from the coarsest down. A box is as wide as it has nodes, and lies under its parent.

use std::cmp::Reverse;

use serde::Serialize;

use super::ranking::Ranking;
use super::text::shortened;
use crate::base::{NONE, Side, Sides};
use crate::input::FinerLevel;

/// A box with a smaller part of the width is not drawn.
const NARROWEST: u64 = 400;
const MOST_COARSER: usize = 6;
const LONGEST_LABEL: usize = 12;

#[derive(Serialize)]
pub(super) struct Tree {
    /// Groups that each lie on one side have a tree for each.
    side: Option<Side>,
    nodes: u64,
    tiers: Vec<Tier>,
}

#[derive(Serialize)]
struct Tier {
    /// That of its column.
    title: String,
    groups: usize,
    /// Where each starts, its nodes, its name, and the rank of the community that it is or lies in.
    boxes: Vec<(u64, u64, String, Option<u32>)>,
}

#[derive(Clone, Copy, Default)]
struct Group {
    parent: u32,
    nodes: u64,
}

/// Empty if the file has no further levels.
pub(super) fn trees(ranking: &Ranking) -> Vec<Tree> {
    let membership = ranking.membership;
    if membership.finer.is_empty() && membership.ancestors.as_ref().is_none_or(Vec::is_empty) {
        return Vec::new();
    }
    let sides = if ranking.is_one_sided { Side::BOTH.map(Some).to_vec() } else { vec![None] };
    sides.into_iter().map(|side| Tree::new(ranking, side)).collect()
}

impl Tree {
    fn new(ranking: &Ranking, side: Option<Side>) -> Tree {
        let size = |size: &Sides<u32>| u64::from(side.map_or(size.red + size.blue, |side| size[side]));
        let ancestors = ranking.membership.ancestors.as_deref().unwrap_or_default();
        let ancestors = &ancestors[..ancestors.len().min(MOST_COARSER)];
        let mut tree = Tree { side, nodes: ranking.sizes.iter().map(size).sum(), tiers: Vec::new() };
        let mut starts = vec![0];
        // The communities are level 0. A group above them has the number of its first community.
        for level in (0..=ancestors.len()).rev() {
            let mut groups = vec![Group::default(); ranking.sizes.len()];
            for (label, nodes) in ranking.sizes.iter().map(size).enumerate() {
                let own = level.checked_sub(1).map_or(label, |below| ancestors[below][label] as usize);
                groups[own].parent = ancestors.get(level).map_or(0, |parents| parents[label]);
                groups[own].nodes += nodes;
            }
            starts = match level {
                0 => tree.add_tier("community".into(), &groups, starts, |label| {
                    (ranking.name(label, LONGEST_LABEL), Some(ranking.rank(label)))
                }),
                _ => tree.add_tier(format!("parent_{level}"), &groups, starts, |_| (String::new(), None)),
            };
        }
        tree.add_finer_tiers(ranking, starts);
        tree
    }

    fn add_finer_tiers(&mut self, ranking: &Ranking, mut starts: Vec<u64>) {
        let is_shown = |label: &u32| self.side.is_none_or(|side| ranking.sizes[*label as usize][side] > 0);
        let all = 0..ranking.sizes.len() as u32;
        let mut communities = Vec::from_iter(all.map(|label| Some(label).filter(is_shown).unwrap_or(NONE)));
        for (FinerLevel { names, groups }, level) in ranking.membership.finer.iter().zip(1..) {
            let above = |parent: u32| communities.get(parent as usize).copied().unwrap_or(NONE);
            communities = groups.iter().map(|group| above(group.parent)).collect();
            let shown = groups.iter().zip(&communities).map(|(group, &community)| match community {
                NONE => Group::default(),
                _ => Group { parent: group.parent, nodes: group.rows },
            });
            starts = self.add_tier(format!("level_{level}"), &Vec::from_iter(shown), starts, |group| {
                let name = shortened(names.names.get(group as usize), LONGEST_LABEL);
                (name, Some(ranking.rank(communities[group as usize])))
            });
        }
    }

    /// Puts `groups` under their parents, the largest first. Takes where the parents start, and returns where the groups do.
    fn add_tier(
        &mut self,
        title: String,
        groups: &[Group],
        mut next: Vec<u64>,
        describe: impl Fn(u32) -> (String, Option<u32>),
    ) -> Vec<u64> {
        let mut order = Vec::from_iter((0..groups.len() as u32).filter(|&group| groups[group as usize].nodes > 0));
        order.sort_by_key(|&group| Reverse(groups[group as usize].nodes));
        let mut starts = vec![0; groups.len()];
        let mut boxes = Vec::new();
        for &group in &order {
            let Group { parent, nodes } = groups[group as usize];
            let start = next[parent as usize];
            next[parent as usize] += nodes;
            starts[group as usize] = start;
            if nodes * NARROWEST >= self.nodes && boxes.len() < NARROWEST as usize {
                let (name, rank) = describe(group);
                boxes.push((start, nodes, name, rank));
            }
        }
        self.tiers.push(Tier { title, groups: order.len(), boxes });
        starts
    }
}
