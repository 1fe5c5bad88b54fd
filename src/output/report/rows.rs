//! The table of the largest communities.

use std::cmp::Reverse;

use serde::Serialize;

use super::ranking::Ranking;
use super::text::{LONGEST_NAME, shortened};
use crate::base::{NONE, Result, Side};
use crate::engine::Engine;
use crate::output::central::Central;
use crate::quality::{Links, OneSided, Profile, Tie};
use crate::store::Store;

const MOST_LISTED: usize = 1000;
/// Of the central members that the page has on each side, in all and for one community.
const MOST_NAMES: usize = 8000;
const MOST_CENTRAL: usize = 100;
/// The members that a row shows of its own, and of a group that it is tied to.
const SHOWN: usize = 5;
const PARTNERS_SHOWN: usize = 3;
const NEIGHBOURS: usize = 6;

pub(super) struct Row {
    pub name: String,
    pub nodes: u64,
    pub sides: [Members; 2],
    pub partners: Vec<Partner>,
    pub facts: Facts,
}

/// What the view of a community says of it.
#[derive(Clone, Serialize)]
pub(super) struct Facts {
    pub inner_share: f64,
    pub density: f64,
    pub surprise: f64,
    pub confidence: Option<f64>,
    /// The rank of each of its nearest neighbours, and the percentage of its weight that leads there.
    ties: Vec<(u32, f64)>,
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
    let place = |label: u32| ranking.rank(label) as usize;
    let mut profiles = ranking.cover().profiles(engine, listed, place, central)?;
    ranking.cover().set_apart(engine, &mut profiles, place, SHOWN)?;
    add_neighbours(ranking, &mut profiles, engine)?;
    Ok(profiles)
}

/// Among the communities that have `profiles`.
fn add_neighbours(ranking: &Ranking, profiles: &mut [Profile], engine: &Engine) -> Result<()> {
    let listed = profiles.len();
    let labels = &ranking.membership.labels;
    let row_of = |node: usize| ranking.rank(labels.red[node]);
    let column_of = |node: usize| ranking.rank(labels[engine.far(Side::Red)][node]).min(listed as u32);
    Links { side: Side::Red, rows: listed, columns: listed + 1, row_of, column_of }.in_parts(engine, true, |links| {
        for link in links.iter().filter(|link| link.row != link.column && link.column < listed as u32) {
            for (own, other) in [(link.row, link.column), (link.column, link.row)] {
                let ties = &mut profiles[own as usize].ties;
                ties.push(Tie { group: ranking.order[other as usize], weight: link.weight });
                ties.sort_by_key(|tie| (Reverse(tie.weight), ranking.rank(tie.group)));
                ties.truncate(NEIGHBOURS);
            }
        }
        Ok(())
    })
}

/// The mean over the nodes that have one, for each of so many communities.
fn confidences(ranking: &Ranking, listed: usize) -> Vec<Option<f64>> {
    let mut sums = vec![(0.0, 0.0); listed];
    let nodes = ranking.membership.labels.all().zip(ranking.membership.traits.all());
    for (&label, traits) in nodes.filter(|&(&label, _)| label != NONE) {
        if let Some(((sum, count), confidence)) = sums.get_mut(ranking.rank(label) as usize).zip(traits.confidence) {
            *sum += f64::from(confidence);
            *count += 1.0;
        }
    }
    sums.into_iter().map(|(sum, count)| (count > 0.0).then(|| sum / count)).collect()
}

pub(super) fn rows(ranking: &Ranking, profiles: &[Profile], store: &Store) -> Result<Vec<Row>> {
    // A letter has up to four bytes, and one more shows that the name goes on.
    let names = Central::cut_short(store, profiles, 4 * (LONGEST_NAME + 1))?;
    let members = |profile: &Profile, side: Side, most: usize| {
        let others = profile.central[side].iter().filter(|node| !profile.telling[side].contains(node));
        let nodes = profile.telling[side].iter().chain(others).take(most);
        Vec::from_iter(nodes.map(|&node| shortened(names.get(side, node), LONGEST_NAME)))
    };
    let partner = |profile: &Profile, tie: &Tie| {
        let listed = profiles.get(ranking.rank(tie.group) as usize);
        let named = |other| Side::BOTH.map(|side| members(other, side, PARTNERS_SHOWN)).concat();
        let members = listed.map(named).unwrap_or_default();
        Partner { name: ranking.name(tie.group, LONGEST_NAME), percent: profile.percent_of(tie), members }
    };
    let row = |((profile, &label), confidence): ((&Profile, &u32), _)| Row {
        name: ranking.name(label, LONGEST_NAME),
        nodes: profile.nodes.red + profile.nodes.blue,
        sides: Side::BOTH.map(|side| Members {
            side,
            count: profile.nodes[side],
            shown: members(profile, side, SHOWN),
        }),
        partners: profile.ties.iter().filter(|_| ranking.is_one_sided).map(|tie| partner(profile, tie)).collect(),
        facts: Facts {
            inner_share: profile.inner_share(),
            density: profile.density,
            surprise: profile.surprise.round(),
            confidence,
            ties: profile.ties.iter().map(|tie| (ranking.rank(tie.group), profile.percent_of(tie))).collect(),
        },
    };
    Ok(profiles.iter().zip(&ranking.order).zip(confidences(ranking, profiles.len())).map(row).collect())
}
