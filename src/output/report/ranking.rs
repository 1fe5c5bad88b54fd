//! The communities in the order of the page.

use std::cmp::Reverse;

use super::text::shortened;
use crate::base::{NONE, Side, Sides};
use crate::membership::Membership;
use crate::quality::Cover;

/// A file's communities from the largest down.
pub(super) struct Ranking<'a> {
    pub membership: &'a Membership,
    pub sizes: Vec<Sides<u32>>,
    pub order: Vec<u32>,
    pub ranks: Vec<u32>,
    pub is_one_sided: bool,
}

impl<'a> Ranking<'a> {
    pub(super) fn of(membership: &'a Membership) -> Self {
        let mut sizes = vec![Sides::<u32>::default(); membership.communities.len()];
        for side in Side::BOTH {
            let labels = membership.labels[side].iter().chain(membership.extra.0[side].iter().map(|pair| &pair.1));
            labels.filter(|&&label| label != NONE).for_each(|&label| sizes[label as usize][side] += 1);
        }
        let mut order: Vec<u32> = (0..sizes.len() as u32).collect();
        let mut ranks = vec![0; sizes.len()];
        order.sort_by_key(|&label| Reverse(sizes[label as usize].red + sizes[label as usize].blue));
        order.iter().zip(0..).for_each(|(&label, rank)| ranks[label as usize] = rank);
        Ranking { membership, sizes, order, ranks, is_one_sided: membership.is_one_sided() }
    }

    pub(super) fn cover(&self) -> Cover<'a> {
        Cover { labels: &self.membership.labels, extra: &self.membership.extra }
    }

    /// [`NONE`] for a node without a community.
    pub(super) fn rank(&self, label: u32) -> u32 {
        self.ranks.get(label as usize).copied().unwrap_or(NONE)
    }

    /// Those of a node's communities, from the largest down.
    pub(super) fn ranks_of(&self, side: Side, node: usize) -> Vec<u32> {
        let mut ranks = Vec::new();
        self.cover().append(side, node, &mut ranks);
        ranks.iter_mut().for_each(|label| *label = self.rank(*label));
        ranks.sort_unstable();
        ranks
    }

    pub(super) fn name(&self, label: u32, letters: usize) -> String {
        shortened(self.membership.communities.get(label as usize), letters)
    }
}
