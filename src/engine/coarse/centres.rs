//! How a node of the larger side chooses the *centre* that it follows: one of its neighbours.

use std::hint::select_unpredictable as select;
use std::ops::Range;

use multiversion::multiversion;
use serde::{Deserialize, Serialize};

use crate::base::hash::rank;
use crate::base::{NONE, Result, Seed};
use crate::engine::sweep::fetch::gather;
use crate::engine::{Engine, Partition};
use crate::scratch::arrays;
use crate::store::Block;

/// A long list is rated in stretches of this many edges, side by side.
const STRETCH: usize = 32;

/// Which neighbour a node of the larger side follows into a star.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Following {
    /// The one that it has most to gain from.
    Best,
    /// The same, within its own community.
    BestInside,
    /// A random one within its own community.
    AnyInside,
}

/// What the nodes of the larger side choose their stars by.
pub(super) struct Centres<'a> {
    following: Following,
    key: u32,
    centres: Costs,
    labels: &'a [u32],
}

/// What each centre costs a follower for a unit of strength.
enum Costs {
    /// Beside the centre's label, for one cache miss.
    Labelled(Vec<(u32, f32)>),
    /// Where labels do not matter and strengths are small: a quarter of that size, as the strengths and their price.
    Narrow(Vec<u16>, f64),
}

impl<'a> Centres<'a> {
    /// Followers that go anywhere need no labels in the `partition`.
    pub fn new(engine: &Engine, partition: &'a Partition, following: Following, seed: Seed) -> Result<Self> {
        let side = engine.smaller_side();
        let strengths = engine.centre_strengths()?;
        let price = engine.objective.mass_price();
        let are_narrow = || strengths.iter().fold(0, |bits, strength| bits | strength) <= u16::MAX.into();
        let labelled = |centre: usize| {
            (partition.labels[side].get(centre).copied().unwrap_or(NONE), (price * strengths[centre] as f64) as f32)
        };
        let centres = if following == Following::Best && are_narrow() {
            Costs::Narrow(arrays::from_fn(strengths.len(), &engine.runtime, |centre| strengths[centre] as u16), price)
        } else {
            Costs::Labelled(arrays::from_fn(strengths.len(), &engine.runtime, labelled))
        };
        Ok(Centres { following, key: seed.0 as u32, centres, labels: &partition.labels[side.other()] })
    }

    /// What is known of the far end of each edge.
    #[inline(always)]
    pub fn fetch(&self, block: &Block, fetched: &mut Vec<(u32, f32)>) {
        fetched.clear();
        match &self.centres {
            Costs::Labelled(centres) => gather(centres, &block.neighbours, fetched, |centre| centre),
            Costs::Narrow(strengths, price) => {
                gather(strengths, &block.neighbours, fetched, |strength| (NONE, (price * f64::from(strength)) as f32))
            }
        }
    }

    /// Whether `node` may follow a centre that has this `label`.
    #[inline(always)]
    pub fn may_follow(&self, node: usize, label: u32) -> bool {
        self.only_label(node).is_none_or(|own| label == own)
    }

    #[inline(always)]
    fn only_label(&self, node: usize) -> Option<u32> {
        (self.following != Following::Best).then(|| self.labels[node])
    }

    /// The edge that a node follows.
    #[inline(always)]
    pub fn choose(
        &self,
        node: usize,
        strength: u64,
        block: &Block,
        edges: Range<usize>,
        fetched: &[(u32, f32)],
    ) -> Option<usize> {
        let only_label = self.only_label(node);
        let follower = Follower {
            is_greedy: self.following != Following::AnyInside,
            goes_anywhere: only_label.is_none(),
            label: only_label.unwrap_or(NONE),
            key: rank(self.key, node as u32),
            strength: strength as i64 as f64,
        };
        let is_long = edges.len() >= 3 * STRETCH;
        let edges = if is_long { best_stretch(follower, block, edges, fetched) } else { edges };
        follower.best_edge(block, edges, fetched)
    }
}

#[derive(Clone, Copy)]
struct Follower {
    is_greedy: bool,
    goes_anywhere: bool,
    label: u32,
    key: u32,
    strength: f64,
}

impl Follower {
    /// 0 for a centre that it may not follow.
    #[inline(always)]
    fn rate(self, centre: u32, (label, cost): (u32, f32), weight: u64) -> u64 {
        let gain = weight as i64 as f64 - self.strength * f64::from(cost);
        // The bits of a positive float order as it does, so the gain and the tie-break share a word.
        let appeal = if self.is_greedy { (gain.to_bits() as i64).max(1 << 16) as u64 } else { 1 << 16 };
        let rating = appeal >> 16 << 16 | u64::from(rank(self.key, centre) >> 16);
        select(self.goes_anywhere | (label == self.label), rating, 0)
    }

    /// The first of those with the highest rating.
    #[inline(always)]
    fn best_edge(self, block: &Block, edges: Range<usize>, fetched: &[(u32, f32)]) -> Option<usize> {
        let mut best = 0;
        let mut chosen = 0;
        let far_ends = block.neighbours[edges.clone()].iter().zip(&fetched[edges.clone()]);
        for (edge, (&centre, &known)) in edges.zip(far_ends) {
            let rating = self.rate(centre, known, block.weight(edge));
            chosen = select(rating > best, edge, chosen);
            best = best.max(rating);
        }
        (best > 0).then_some(chosen)
    }
}

/// The first stretch of `edges` that has the highest rating in it. The last one overlaps the one before.
#[multiversion(targets = "simd")]
fn best_stretch(follower: Follower, block: &Block, edges: Range<usize>, fetched: &[(u32, f32)]) -> Range<usize> {
    let mut best = 0;
    let mut chosen = edges.start;
    for start in edges.clone().step_by(STRETCH) {
        let start = start.min(edges.end - STRETCH);
        let centres = &block.neighbours[start..][..STRETCH];
        let known = &fetched[start..][..STRETCH];
        let weights = &block.weights.get(start..).filter(|rest| !rest.is_empty()).unwrap_or(&[1; STRETCH])[..STRETCH];
        let mut highest = 0;
        for at in 0..STRETCH {
            highest = highest.max(follower.rate(centres[at], known[at], weights[at]));
        }
        chosen = select(highest > best, start, chosen);
        best = best.max(highest);
    }
    chosen..chosen + STRETCH
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::hash::Random;

    #[test]
    fn the_best_stretch_holds_the_best_edge_of_the_whole_list() {
        let mut random = Random::new(Seed::new(1));
        for case in 0..400 {
            let length = STRETCH + 5 + random.below(300) as usize;
            let mut draw = |bound: u64| Vec::from_iter((0..length).map(|_| random.below(bound)));
            // Centres repeat, so that ratings tie.
            let neighbours = draw(9).into_iter().map(|centre| centre as u32).collect();
            let weights = draw(3).into_iter().map(|weight| weight + 1).filter(|_| case % 2 == 0).collect();
            let fetched = Vec::from_iter(draw(200).into_iter().map(|drawn| (drawn as u32, (drawn % 3) as f32 / 9.0)));
            let block = Block { neighbours, weights, ..Block::default() };
            let follower =
                Follower { is_greedy: case % 3 > 0, goes_anywhere: case % 5 == 0, label: 1, key: case, strength: 7.0 };
            let stretch = best_stretch(follower, &block, 5..length, &fetched);
            assert_eq!(follower.best_edge(&block, stretch, &fetched), follower.best_edge(&block, 5..length, &fetched));
        }
    }
}
