//! The groups above and below the communities.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::Serialize;

use super::ranking::Ranking;
use super::text::{LONGEST_NAME, shortened};
use crate::base::{NONE, Side, Sides};

/// Of the communities that have a place in the hierarchy, and of the subgroups. The largest are kept.
const MOST_COMMUNITIES: usize = 3000;
const MOST_SUBGROUPS: usize = 6000;

/// Its level, its name, its parent's place among the groups, its red and its blue nodes, and a community's rank. The communities
/// are level 0, and coarser levels are below 0. A parent comes before its children.
#[derive(Serialize)]
struct Group(i32, String, Option<u32>, u32, u32, Option<u32>);

/// Empty if the file has no further levels.
#[derive(Default, Serialize)]
pub(super) struct Levels {
    groups: Vec<Group>,
    /// How many groups each level has in all.
    counts: BTreeMap<i32, usize>,
    /// For each subgroup of the file, the place of the nearest group that the page has: itself, or one that holds it.
    #[serde(skip)]
    places: Vec<u32>,
}

impl Levels {
    pub fn new(ranking: &Ranking) -> Levels {
        let membership = ranking.membership;
        let ancestors = membership.ancestors.as_deref().unwrap_or_default();
        let mut levels = Levels::default();
        if ancestors.is_empty() && membership.subgroups.is_empty() {
            return levels;
        }
        let shown = &ranking.order[..ranking.order.len().min(MOST_COMMUNITIES)];
        let mut parents = vec![None; shown.len()];
        for (height, (groups, names)) in ancestors.iter().zip(&membership.parent_names).enumerate().rev() {
            let level = -1 - height as i32;
            let mut places = BTreeMap::new();
            for (&label, parent) in shown.iter().zip(&mut parents) {
                let group = groups[label as usize];
                let add = || levels.add(level, &names[&group], *parent, Sides::default(), None);
                *parent = Some(*places.entry(group).or_insert_with(add));
            }
            for (group, size) in groups.iter().zip(&ranking.sizes) {
                if let Some(Group(.., red, blue, _)) =
                    places.get(group).map(|&place| &mut levels.groups[place as usize])
                {
                    *red += size.red;
                    *blue += size.blue;
                }
            }
            levels.counts.insert(level, names.keys().filter(|&&group| group != NONE).count());
        }
        let first_community = levels.groups.len() as u32;
        for ((&label, parent), rank) in shown.iter().zip(parents).zip(0..) {
            levels.add(
                0,
                membership.communities.get(label as usize),
                parent,
                ranking.sizes[label as usize],
                Some(rank),
            );
        }
        levels.counts.insert(0, ranking.order.len());
        levels.add_subgroups(ranking, |label| {
            (ranking.rank(label) < shown.len() as u32).then(|| first_community + ranking.rank(label))
        });
        levels
    }

    fn add(&mut self, level: i32, name: &[u8], parent: Option<u32>, nodes: Sides<u32>, rank: Option<u32>) -> u32 {
        self.groups.push(Group(level, shortened(name, LONGEST_NAME), parent, nodes.red, nodes.blue, rank));
        self.groups.len() as u32 - 1
    }

    fn add_subgroups(&mut self, ranking: &Ranking, place_of_community: impl Fn(u32) -> Option<u32>) {
        let subgroups = &ranking.membership.subgroups;
        let mut sizes = vec![Sides::<u32>::default(); subgroups.len()];
        for side in Side::BOTH {
            let finest = ranking.membership.traits[side].iter().filter(|traits| traits.subgroup != NONE);
            finest.for_each(|traits| sizes[traits.subgroup as usize][side] += 1);
        }
        for (place, subgroup) in subgroups.iter().enumerate().rev().filter(|(_, subgroup)| subgroup.level > 1) {
            let parent = subgroup.parent as usize;
            sizes[parent] = Sides::from_fn(|side| sizes[parent][side] + sizes[place][side]);
        }
        let mut order = Vec::from_iter((0..subgroups.len()).filter(|&place| sizes[place] != Sides::default()));
        order.sort_by_key(|&place| {
            (Reverse(sizes[place].red + sizes[place].blue), subgroups[place].level, &subgroups[place].name)
        });
        self.places = vec![NONE; subgroups.len()];
        for (number, place) in order.into_iter().enumerate() {
            let subgroup = &subgroups[place];
            *self.counts.entry(subgroup.level as i32).or_default() += 1;
            let parent = match subgroup.level {
                1 => place_of_community(subgroup.parent),
                _ => Some(self.places[subgroup.parent as usize]).filter(|&parent| parent != NONE),
            };
            self.places[place] = match parent {
                Some(_) if number < MOST_SUBGROUPS => {
                    self.add(subgroup.level as i32, &subgroup.name, parent, sizes[place], None)
                }
                _ => parent.unwrap_or(NONE),
            };
        }
    }

    pub fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    /// Of the finest group that the page has around a `subgroup` of the file.
    pub fn place_of(&self, subgroup: u32) -> Option<u32> {
        self.places.get(subgroup as usize).copied().filter(|&place| place != NONE)
    }
}
