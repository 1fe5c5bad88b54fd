//! The communities in the order of the page, and how it writes counts and names.

use std::cmp::Reverse;

use indicatif::HumanCount;

use crate::base::{NONE, Result, Side, Sides};
use crate::engine::Engine;
use crate::input::Membership;
use crate::output::summary::Central;
use crate::quality::{Cover, OneSided, Profile, Tie};
use crate::store::Store;

pub(crate) fn count(number: impl TryInto<u64>) -> String {
    HumanCount(number.try_into().unwrap_or(u64::MAX)).to_string()
}

/// A name for the page: cut to `letters`, and with its control characters spelt out.
pub(super) fn shortened(name: &[u8], letters: usize) -> String {
    let name = crate::base::inert(&String::from_utf8_lossy(name));
    if name.chars().count() > letters { name.chars().take(letters - 1).chain(['…']).collect() } else { name }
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

    pub(super) fn name(&self, label: u32, letters: usize) -> String {
        shortened(self.membership.communities.get(label as usize), letters)
    }

    pub(super) fn rows(&self, store: &Store, engine: &Engine) -> Result<Vec<Row>> {
        let listed = self.order.len().min(MOST_LISTED);
        let is_small = store.nodes(Side::Red).max(store.nodes(Side::Blue)) <= MOST_NAMES;
        let central = if is_small { MOST_NAMES } else { (MOST_NAMES / listed).min(100) };
        let profiles = match self.is_one_sided {
            true => {
                let groups = OneSided::new(engine, &self.membership.labels, self.order.len())?;
                groups.profiles(engine, listed, |label| self.ranks[label as usize], central)?
            }
            false => self.cover().profiles(engine, listed, |label| self.ranks[label as usize] as usize, central)?,
        };
        let names = Sides::try_from_fn(|side| Central::read(&store.names[side], side, &profiles))?;
        let members = |profile: &Profile, side: Side, most: usize| {
            let nodes = profile.central[side].iter().take(most);
            Vec::from_iter(nodes.map(|&node| shortened(names[side].get(node), LONGEST_NAME)))
        };
        let partner = |profile: &Profile, tie: &Tie| {
            let listed = profiles.get(self.ranks[tie.group as usize] as usize);
            let named = |other| Side::BOTH.map(|side| members(other, side, PARTNERS_SHOWN)).concat();
            let members = listed.map(named).unwrap_or_default();
            Partner { name: self.name(tie.group, LONGEST_NAME), percent: profile.percent_of(tie), members }
        };
        let rows = profiles.iter().zip(&self.order).map(|(profile, &label)| Row {
            name: self.name(label, LONGEST_NAME),
            nodes: profile.nodes.red + profile.nodes.blue,
            inner_share: profile.inner_share(),
            sides: Side::BOTH.map(|side| {
                let mut shown = members(profile, side, central);
                let folded = shown.split_off(SHOWN.min(shown.len()));
                Members { side, count: profile.nodes[side], shown, folded }
            }),
            partners: profile.ties.iter().map(|tie| partner(profile, tie)).collect(),
        });
        Ok(rows.collect())
    }
}

/// These bound the page's size: the rows of the table, its names on each side, and a name's letters.
pub(super) const MOST_LISTED: usize = 1000;

pub(super) const MOST_NAMES: usize = 8000;

pub(super) const LONGEST_NAME: usize = 60;

/// The members that a row shows before it is unfolded.
pub(super) const SHOWN: usize = 5;

/// The members that it shows of a group that it is tied to.
const PARTNERS_SHOWN: usize = 3;

pub(super) struct Row {
    pub name: String,
    pub nodes: u64,
    pub inner_share: f64,
    pub sides: [Members; 2],
    pub partners: Vec<Partner>,
}

/// A group opposite that a one-sided group is tied to.
pub(super) struct Partner {
    pub name: String,
    pub percent: f64,
    pub members: Vec<String>,
}

pub(super) struct Members {
    pub side: Side,
    pub count: u64,
    pub shown: Vec<String>,
    pub folded: Vec<String>,
}
