//! The table of the largest communities.

use super::ranking::Ranking;
use super::text::{LONGEST_NAME, shortened};
use crate::base::{Result, Side};
use crate::engine::Engine;
use crate::output::central::Central;
use crate::quality::{OneSided, Profile, Tie};
use crate::store::Store;

const MOST_LISTED: usize = 1000;
/// Of the central members that the page has on each side, in all and for one community.
const MOST_NAMES: usize = 8000;
const MOST_CENTRAL: usize = 100;
/// The members that a row shows of its own, and of a group that it is tied to.
const SHOWN: usize = 5;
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
}

impl Members {
    pub fn others(&self) -> u64 {
        self.count - self.shown.len() as u64
    }
}

/// Those of the communities that the table lists, by rank.
pub(super) fn profiles(ranking: &Ranking, store: &Store, engine: &Engine) -> Result<Vec<Profile>> {
    let listed = ranking.order.len().min(MOST_LISTED);
    let is_small = store.nodes(Side::Red).max(store.nodes(Side::Blue)) <= MOST_NAMES;
    let central = if is_small { MOST_NAMES } else { (MOST_NAMES / listed).min(MOST_CENTRAL) };
    if ranking.is_one_sided {
        let groups = OneSided::new(engine, &ranking.membership.labels, ranking.order.len())?;
        return groups.profiles(engine, listed, |label| ranking.rank(label), central);
    }
    ranking.cover().profiles(engine, listed, |label| ranking.rank(label) as usize, central)
}

pub(super) fn rows(ranking: &Ranking, profiles: &[Profile], store: &Store) -> Result<Vec<Row>> {
    // A letter has up to four bytes, and one more shows that the name goes on.
    let names = Central::cut_short(store, profiles, 4 * (LONGEST_NAME + 1))?;
    let members = |profile: &Profile, side: Side, most: usize| {
        let nodes = profile.central[side].iter().take(most);
        Vec::from_iter(nodes.map(|&node| shortened(names.get(side, node), LONGEST_NAME)))
    };
    let partner = |profile: &Profile, tie: &Tie| {
        let listed = profiles.get(ranking.rank(tie.group) as usize);
        let named = |other| Side::BOTH.map(|side| members(other, side, PARTNERS_SHOWN)).concat();
        let members = listed.map(named).unwrap_or_default();
        Partner { name: ranking.name(tie.group, LONGEST_NAME), percent: profile.percent_of(tie), members }
    };
    let rows = profiles.iter().zip(&ranking.order).map(|(profile, &label)| Row {
        name: ranking.name(label, LONGEST_NAME),
        nodes: profile.nodes.red + profile.nodes.blue,
        inner_share: profile.inner_share(),
        sides: Side::BOTH.map(|side| Members {
            side,
            count: profile.nodes[side],
            shown: members(profile, side, SHOWN),
        }),
        partners: profile.ties.iter().map(|tie| partner(profile, tie)).collect(),
    });
    Ok(rows.collect())
}
