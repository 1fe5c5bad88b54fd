//! The HTML report. `templates/report.html` lays it out, and escapes whatever it is given.

mod charts;
mod matrix;

use std::cmp::Reverse;

use askama::Template;
use indicatif::HumanCount;

use super::summary::Central;
use crate::base::{NONE, Result, Side, Sides};
use crate::engine::Engine;
use crate::input::Membership;
use crate::quality::Cover;
use crate::store::Store;
use charts::{Bar, HeatMap};
use matrix::Matrix;

/// These bound the page's size: the rows of the table, its names on each side, and a name's letters.
const MOST_LISTED: usize = 1000;
const MOST_NAMES: usize = 8000;
const LONGEST_NAME: usize = 60;
/// The members that a row shows before it is unfolded.
const SHOWN: usize = 5;

#[derive(Template)]
#[template(path = "report.html", whitespace = "minimize")]
pub(crate) struct Report {
    title: String,
    /// Each a value and what it is.
    pub figures: Vec<(String, &'static str)>,
    pub remarks: Vec<&'static str>,
    /// "edges", or "weight" if they have weights.
    measure: &'static str,
    communities: usize,
    bars: Vec<Bar>,
    heat_map: HeatMap,
    matrix: Option<Matrix>,
    rows: Vec<Row>,
}

struct Row {
    name: String,
    nodes: u64,
    inner_share: f64,
    sides: [Members; 2],
}

struct Members {
    count: u64,
    shown: Vec<String>,
    folded: Vec<String>,
}

pub(crate) fn count(number: impl TryInto<u64>) -> String {
    HumanCount(number.try_into().unwrap_or(u64::MAX)).to_string()
}

/// A name for the page: cut to `letters`, and with its control characters spelt out.
fn shortened(name: &[u8], letters: usize) -> String {
    let name = crate::base::inert(&String::from_utf8_lossy(name));
    if name.chars().count() > letters { name.chars().take(letters - 1).chain(['…']).collect() } else { name }
}

/// A file's communities from the largest down.
struct Ranking<'a> {
    membership: &'a Membership,
    sizes: Vec<Sides<u32>>,
    order: Vec<u32>,
    ranks: Vec<u32>,
}

impl<'a> Ranking<'a> {
    fn of(membership: &'a Membership) -> Self {
        let mut sizes = vec![Sides::<u32>::default(); membership.communities.len()];
        for side in Side::BOTH {
            let labels = membership.labels[side].iter().chain(membership.further.0[side].iter().map(|pair| &pair.1));
            labels.filter(|&&label| label != NONE).for_each(|&label| sizes[label as usize][side] += 1);
        }
        let mut order: Vec<u32> = (0..sizes.len() as u32).collect();
        let mut ranks = vec![0; sizes.len()];
        order.sort_by_key(|&label| Reverse(sizes[label as usize].red + sizes[label as usize].blue));
        order.iter().zip(0..).for_each(|(&label, rank)| ranks[label as usize] = rank);
        Ranking { membership, sizes, order, ranks }
    }

    fn cover(&self) -> Cover<'a> {
        Cover { labels: &self.membership.labels, further: &self.membership.further }
    }

    fn name(&self, label: u32, letters: usize) -> String {
        shortened(self.membership.communities.get(label as usize), letters)
    }

    fn rows(&self, store: &Store, engine: &Engine) -> Result<Vec<Row>> {
        let listed = self.order.len().min(MOST_LISTED);
        let is_small = store.nodes(Side::Red).max(store.nodes(Side::Blue)) <= MOST_NAMES;
        let central = if is_small { MOST_NAMES } else { (MOST_NAMES / listed).min(100) };
        let profiles = self.cover().profiles(engine, listed, |label| self.ranks[label as usize] as usize, central)?;
        let names = Sides::try_from_fn(|side| Central::read(&store.names[side], side, &profiles))?;
        let rows = profiles.iter().zip(&self.order).map(|(profile, &label)| Row {
            name: self.name(label, LONGEST_NAME),
            nodes: profile.nodes.red + profile.nodes.blue,
            inner_share: profile.inner_share(),
            sides: Side::BOTH.map(|side| {
                let mut all = profile.central[side].iter().map(|&node| shortened(names[side].get(node), LONGEST_NAME));
                Members { count: profile.nodes[side], shown: all.by_ref().take(SHOWN).collect(), folded: all.collect() }
            }),
        });
        Ok(rows.collect())
    }
}

impl Report {
    /// What making one takes, beside the membership.
    pub fn bytes(communities: u64) -> u64 {
        20 * communities + 16 * crate::base::MIB
    }

    /// All but the headline figures.
    pub fn new(title: &str, store: &Store, membership: &Membership, engine: &Engine) -> Result<Report> {
        engine.runtime().progress.phase("describing communities");
        let ranking = Ranking::of(membership);
        let lone = membership.unlisted.red + membership.unlisted.blue;
        let sizes = ranking.sizes.iter().map(|size| size.red + size.blue).chain(std::iter::repeat_n(1, lone as usize));
        Ok(Report {
            title: shortened(title.as_bytes(), 200),
            figures: Vec::new(),
            remarks: Vec::new(),
            measure: if store.manifest.weighted { "weight" } else { "edges" },
            communities: ranking.order.len() + lone as usize,
            bars: charts::bars(sizes),
            heat_map: HeatMap::new(&ranking, store, engine)?,
            matrix: Matrix::of_small_graph(&ranking, store, engine)?,
            rows: ranking.rows(store, engine)?,
        })
    }

    pub fn to_html(&self) -> String {
        self.render().expect("a string accepts any text")
    }
}
