//! The communities that a detection is given: those of `--init` or of `--fixed`.

use std::path::Path;

use crate::base::{Error, Identity, NONE, Result, Seed, Side, Sides, excerpt};
use crate::engine::{Engine, Fixed, Limits};
use crate::input::small_integer;
use crate::membership::{Detail, Membership};
use crate::methods::{Method, Start};
use crate::output::read_retired;
use crate::quality::{self, Heritage};
use crate::runtime::Runtime;
use crate::store::{NameList, Store};

/// So many names of fixed communities are listed with the numbers that they get.
const MOST_LISTED: usize = 30;

#[derive(Default)]
pub(super) enum Given {
    #[default]
    Nothing,
    /// With the highest number that any community has had.
    Start(Box<Membership>, Option<u32>),
    /// With what the file calls the communities.
    Fixed(Fixed, NameList),
}

impl Given {
    pub fn read(path: &Path, is_fixed: bool, store: &Store, runtime: &Runtime) -> Result<Given> {
        let file = Membership::read(path, store, Detail::Labels, runtime)?;
        let retired = read_retired(path)?;
        let path = path.display();
        let count = file.communities.len();
        let unlisted = file.unlisted.red + file.unlisted.blue;
        let unknown = file.unknown;
        if is_fixed {
            runtime.note(format!(
                "{path}: fixed communities: {count}; nodes to place: {unlisted}; unknown nodes, which are ignored: {unknown}"
            ));
            return Ok(Given::Fixed(Fixed { labels: file.labels, count }, file.communities));
        }
        runtime.note(format!(
            "{path}: communities: {count}; new nodes: {unlisted}; vanished nodes, which are ignored: {unknown}"
        ));
        let names = file.communities.iter().chain(file.vanished.iter());
        let highest = names.filter_map(quality::community_number).chain(retired).max();
        // A name has replaced a number, and without gaps the numbers go up to their count.
        let highest = highest.max((count + file.vanished.len()).checked_sub(1).map(|last| last as u32));
        Ok(Given::Start(file.into(), highest))
    }

    /// Refuses fixed communities of another kind than those of the `method`.
    pub fn check_suits(&self, method: Method, engine: &Engine) -> Result<()> {
        let Given::Fixed(Fixed { labels, .. }, names) = self else { return Ok(()) };
        let listed = |side: Side| labels[side].iter().copied().filter(|&label| label != NONE);
        // The communities with red nodes are numbered first.
        let two_sided = listed(Side::Blue).min().filter(|&label| Some(label) <= listed(Side::Red).max());
        match (two_sided, method.about().is_one_sided) {
            (Some(label), true) => {
                let name = excerpt(names.get(label as usize));
                Err(Error::usage(format!(
                    "the groups of {method} lie on one side, and the fixed community {name} has both"
                ))
                .with_hint("give each side its own groups, or choose -m leiden"))
            }
            (None, false) if engine.kind().is_bipartite() && are_groups_of_a_model(labels, engine)? => {
                Err(Error::usage(format!(
                    "the fixed groups each lie on one side, and {method} would put the other side's nodes into them"
                ))
                .with_hint("add -m sbm, which keeps the sides apart"))
            }
            _ => Ok(()),
        }
    }

    /// For a search that takes both sides as one set.
    pub fn join_sides(&mut self) {
        match self {
            Given::Nothing => {}
            Given::Start(old, _) => old.labels.join(),
            Given::Fixed(fixed, _) => fixed.labels.join(),
        }
    }

    /// The labels that it adds to a search.
    pub fn label_count(&self) -> u64 {
        match self {
            Given::Nothing => 0,
            Given::Start(old, _) => old.communities.len() as u64 + old.unlisted.red + old.unlisted.blue,
            Given::Fixed(fixed, _) => fixed.count as u64,
        }
    }

    pub fn start(&self) -> Option<Start> {
        let Given::Start(old, _) = self else { return None };
        Some(Start { labels: old.labels.clone(), label_count: old.communities.len() })
    }

    pub fn limits(&self) -> Limits<'_> {
        Limits { fixed: if let Given::Fixed(fixed, _) = self { Some(fixed) } else { None }, ..Limits::NONE }
    }

    pub fn add_to(&self, identity: &mut Identity) {
        let hash = |labels: &[u32]| xxhash_rust::xxh3::xxh3_64(bytemuck::cast_slice(labels));
        let of_both =
            |labels: &Sides<Vec<u32>>| format!("{:016x}", Seed::new(hash(&labels.red)).then(hash(&labels.blue)).0);
        let (start, fixed) = match self {
            Given::Nothing => (None, None),
            Given::Start(old, _) => (Some(of_both(&old.labels)), None),
            Given::Fixed(fixed, _) => (None, Some(of_both(&fixed.labels))),
        };
        identity.insert("--init".into(), start.unwrap_or("none".into()));
        identity.insert("--fixed".into(), fixed.unwrap_or("none".into()));
    }

    /// Renumbers `labels`, which are ranks below `count`.
    pub fn keep_numbers(&self, labels: &mut Sides<Vec<u32>>, count: usize, runtime: &Runtime) -> Option<Heritage> {
        match self {
            Given::Nothing => None,
            Given::Start(old, highest) => {
                Some(quality::inherit(labels, count, (&old.labels, &old.communities), *highest))
            }
            Given::Fixed(fixed, names) => {
                let given_numbers = Vec::from_iter(names.iter().map(small_integer));
                let numbers = quality::keep_fixed_numbers(labels, count, &fixed.labels, &given_numbers);
                note_new_numbers(names, &numbers, runtime);
                None
            }
        }
    }
}

/// Of communities that each lie on one side. A few examples that are meant to spread are seldom each other's neighbours.
fn are_groups_of_a_model(labels: &Sides<Vec<u32>>, engine: &Engine) -> Result<bool> {
    const FEWEST_EDGES: u64 = 4;
    let to_fixed_nodes = engine.measure_nodes(Side::Red, |red, block, edges| {
        let blues = block.neighbours[edges].iter().filter(|_| labels.red[red] != NONE);
        blues.filter(|&&blue| labels.blue[blue as usize] != NONE).count() as u64
    })?;
    let fixed = labels.red.iter().chain(&labels.blue).filter(|&&label| label != NONE).count() as u64;
    Ok(to_fixed_nodes.iter().sum::<u64>() >= FEWEST_EDGES.max(fixed / 2))
}

fn note_new_numbers(names: &NameList, numbers: &[u32], runtime: &Runtime) {
    let mut renamed =
        Vec::from_iter(numbers.iter().zip(names.iter()).filter(|&(&number, name)| small_integer(name) != Some(number)));
    renamed.sort_unstable();
    let listed =
        Vec::from_iter(renamed.iter().take(MOST_LISTED).map(|(number, name)| format!("{} is {number}", excerpt(name))));
    let more = if renamed.len() > MOST_LISTED { ", and so on" } else { "" };
    if !listed.is_empty() {
        runtime.note(format!("a result numbers its communities: {}{more}", listed.join(", ")));
    }
}
