//! The communities in the order of the page, and how it writes counts and names.

use std::cmp::Reverse;

use indicatif::HumanCount;

use crate::base::{NONE, Side, Sides};
use crate::input::Membership;
use crate::quality::Cover;

/// The letters of a name in the table and in the figures.
pub(super) const LONGEST_NAME: usize = 60;

pub(crate) fn count(number: impl TryInto<u64>) -> String {
    HumanCount(number.try_into().unwrap_or(u64::MAX)).to_string()
}

/// A name for the page, with its control characters spelt out. It is cut to `letters`, and to twice as many of the page's bytes.
pub(super) fn shortened(name: &[u8], letters: usize) -> String {
    /// The most that HTML or JSON takes for a letter that it escapes.
    const ESCAPED: usize = 6;
    let name = crate::base::inert(&String::from_utf8_lossy(name));
    let mut bytes = 0;
    let fits = |letter: &char| {
        bytes += if "<>&\"'\\".contains(*letter) { ESCAPED } else { letter.len_utf8() };
        bytes <= 2 * letters
    };
    let fitting = name.chars().take(letters).take_while(fits).count();
    if fitting < name.chars().count() { name.chars().take(fitting - 1).chain(['…']).collect() } else { name }
}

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
