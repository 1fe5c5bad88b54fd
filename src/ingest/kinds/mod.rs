//! Tells a one-mode graph from a bipartite one, where nothing has said which it is.
//!
//! The edges have been read as bipartite. The evidence is the columns' titles, the names that both columns have, and,
//! since bipartite files number both sides from 1 too, how the numbers' edges lie.

mod numbers;
mod titles;

use crate::base::{GraphKind, Result, Side, Sides, excerpt};
use crate::runtime::Runtime;
use crate::store::{Lookup, NameOrder, Store, is_plain_integer};
use titles::Titles;

/// This many names, spread evenly over the smaller side, stand for all.
const SAMPLE: usize = 64;

enum Verdict {
    Bipartite,
    InDoubt,
    /// With the sign that shows it.
    OneMode(String),
}

/// With words for the user, unless it is plainly bipartite.
pub(super) fn guess(
    store: &Store,
    titles: Option<&Sides<String>>,
    runtime: &Runtime,
) -> Result<(GraphKind, Option<String>)> {
    Ok(match judge(store, titles, runtime)? {
        Verdict::Bipartite => (GraphKind::Bipartite, None),
        Verdict::InDoubt => (GraphKind::Bipartite, Some(IN_DOUBT.into())),
        Verdict::OneMode(sign) => (
            GraphKind::Undirected,
            Some(format!("one-mode and undirected, as {sign} (else --directed or --bipartite)")),
        ),
    })
}

const IN_DOUBT: &str = "bipartite, so a name in both columns is two nodes (else --one-mode; --bipartite settles it)";

fn judge(store: &Store, titles: Option<&Sides<String>>, runtime: &Runtime) -> Result<Verdict> {
    let said = titles.map_or(Titles::SayNothing, Titles::of);
    if said == Titles::RedAndBlue {
        return Ok(Verdict::Bipartite);
    }
    let are_numbers = Side::BOTH.iter().all(|&side| store.manifest.sides[side].name_order == NameOrder::Value);
    let mut words = Namesakes::default();
    if said == Titles::OneKind || !are_numbers {
        words = Namesakes::sample(store, said == Titles::OneKind, runtime)?;
    }
    if let Some(titles) = titles.filter(|_| said == Titles::OneKind && words.share() >= 0.1) {
        let [red, blue] = Side::BOTH.map(|side| excerpt(titles[side].as_bytes()));
        return Ok(Verdict::OneMode(format!("the columns {red} and {blue} have the same nodes")));
    }
    match are_numbers {
        true => numbers::judge(store, said == Titles::TwoKinds, runtime),
        false => Ok(words.judge(store, said == Titles::TwoKinds)),
    }
}

/// The names of the sample that the other side has too.
#[derive(Default)]
struct Namesakes {
    sampled: usize,
    /// Each with whether an edge joins it to its namesake.
    found: Vec<(Vec<u8>, bool)>,
    /// Those that are plain numbers, and were left out.
    numbers: usize,
}

impl Namesakes {
    fn sample(store: &Store, counts_numbers: bool, runtime: &Runtime) -> Result<Namesakes> {
        let side = if store.nodes(Side::Red) <= store.nodes(Side::Blue) { Side::Red } else { Side::Blue };
        let nodes = store.nodes(side);
        let sampled = nodes.min(SAMPLE);
        let found = runtime.map(0..sampled, |lookup: &mut Lookup, step| {
            let node = step * nodes / sampled;
            let name = store.names[side].get(node)?;
            let Some(twin) = store.find_node(side.other(), &name)? else { return Ok(None) };
            Ok(Some((name, lookup.neighbours(&store.rows[side], node)?.contains(&(twin as u32)))))
        })?;
        let (found, numbers): (Vec<_>, Vec<_>) =
            found.into_iter().flatten().partition(|(name, _)| counts_numbers || !is_plain_integer(name));
        Ok(Namesakes { sampled, found, numbers: numbers.len() })
    }

    fn share(&self) -> f64 {
        self.found.len() as f64 / self.sampled.max(1) as f64
    }

    fn judge(&self, store: &Store, has_two_titles: bool) -> Verdict {
        let [red, blue] = Side::BOTH.map(|side| store.nodes(side) as f64);
        let is_common = self.share() >= 0.5 || !has_two_titles && self.share() >= 0.25 && self.found.len() >= 5;
        // A record often has its own name among its words. Then it takes both columns to be much the same.
        let are_own_names = 2 * self.found.iter().filter(|(_, has_loop)| *has_loop).count() > self.found.len();
        let are_the_same = 4.0 * self.share() * red.min(blue) > red + blue && store.manifest.edges as f64 > red + blue;
        match self.found.first() {
            Some((name, _)) if is_common && (are_the_same || !are_own_names) => {
                Verdict::OneMode(format!("both columns have the same names, such as {}", excerpt(name)))
            }
            _ if self.share() >= 0.1 || !has_two_titles && 2 * self.numbers >= self.sampled => Verdict::InDoubt,
            _ => Verdict::Bipartite,
        }
    }
}
