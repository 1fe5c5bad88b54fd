//! Following communities from one snapshot of a graph to the next.

use std::path::Path;

use serde::Serialize;

use super::Graph;
use crate::base::{Error, NONE, Result, Side};
use crate::engine::{Engine, MemoryNeeds, Shape};
use crate::input::Membership;
use crate::objective::Resolution;
use crate::quality::{Cover, Snapshot, common_edges};
use crate::runtime::Runtime;

/// The threshold counts in these, so that a decimal one is met exactly.
const THRESHOLD_UNITS: u128 = 1_000_000_000_000;

/// An earlier and a later community that share enough of their edges.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Link {
    /// The earlier community, as its membership file calls it.
    pub from: String,
    /// The later community.
    pub to: String,
    /// The edges that lie in both.
    pub common_edges: u64,
    /// Those, over the edges that lie in either.
    pub overlap: f64,
    /// Whether the earlier community has other links too.
    pub splits: bool,
    /// Whether the later one has.
    pub merges: bool,
}

/// What became of the communities between two snapshots. Those without edges are left out.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Transition {
    /// In the order of the earlier communities, and then of the later.
    pub links: Vec<Link>,
    /// The later communities without a link.
    pub births: Vec<String>,
    /// The earlier communities without a link.
    pub deaths: Vec<String>,
    /// The earlier communities with several links.
    pub splits: Vec<String>,
    /// The later communities with several links.
    pub merges: Vec<String>,
    /// The earlier and the later community of each link that is the only one at both ends.
    pub continuations: Vec<[String; 2]>,
}

/// A snapshot's communities, with the number of edges in each.
struct Counted<'a> {
    graph: &'a Graph,
    membership: Membership,
    /// For each community, a bit for each side that it has nodes on.
    sides: Vec<u8>,
    is_one_sided: bool,
    edges: Vec<u64>,
}

/// Links the communities of each snapshot, which is a graph and a membership file, to those of the
/// next. A link needs an overlap of at least `threshold`, from above 0 to 1. Weights are ignored.
pub fn track(snapshots: &[(&Graph, &Path)], threshold: f64, runtime: &Runtime) -> Result<Vec<Transition>> {
    if !(threshold > 0.0 && threshold <= 1.0) {
        return Err(Error::usage(format!("the threshold must be above 0 and at most 1, not {threshold:?}"))
            .with_hint("the usual one is 0.1"));
    } else if snapshots.len() < 2 {
        return Err(Error::usage("tracking needs two snapshots or more")
            .with_hint("give a store and a membership file for each"));
    }
    let shapes = snapshots.iter().map(|(graph, _)| Shape::of(&graph.store));
    let (nodes, longest) = shapes.fold((0, 0), |most, shape| (shape.nodes.max(most.0), shape.longest_list.max(most.1)));
    // Two files are read at once, and then the old IDs are mapped to the new.
    let needs = MemoryNeeds {
        state: 2 * Membership::bytes(nodes) + 4 * nodes + 2 * Membership::batch_bytes(runtime),
        per_thread: 40 * longest,
        ..MemoryNeeds::default()
    };
    let engines = snapshots.iter().map(|(graph, _)| {
        Engine::within_budget(&graph.store, runtime, Resolution::ONE, needs, "tracking")
            .map(Engine::without_kept_shards)
    });
    let engines = engines.collect::<Result<Vec<_>>>()?;
    let read = |(): &mut (), number: usize| Counted::read(snapshots[number].0, snapshots[number].1, runtime);
    let mut transitions = Vec::new();
    let mut pair = runtime.map(0..2, read)?;
    pair[0].count_edges(&engines[0])?;
    for number in 1..snapshots.len() {
        if number > 1 {
            pair.remove(0);
            pair.push(read(&mut (), number)?);
        }
        runtime.progress.round("tracking", number as u64, None);
        pair[1].count_edges(&engines[number])?;
        let common = common_edges(&engines[number - 1], &pair[0].snapshot(), &pair[1].snapshot())?;
        transitions.push(transition(&pair[0], &pair[1], common, threshold));
    }
    Ok(transitions)
}

impl<'a> Counted<'a> {
    fn read(graph: &'a Graph, file: &Path, runtime: &Runtime) -> Result<Self> {
        graph.note_ignored_weights("tracking", runtime);
        let membership = graph.read_groups(file, runtime)?;
        let mut sides = vec![0u8; membership.communities.len()];
        for side in Side::BOTH {
            let labels = membership.labels[side].iter().chain(membership.extra.0[side].iter().map(|(_, label)| label));
            labels.filter(|&&label| label != NONE).for_each(|&label| sides[label as usize] |= 1 << side as u8);
        }
        let is_one_sided = !sides.contains(&3);
        if is_one_sided {
            runtime.note(format!(
                "{}: no community has both sides, so each counts the edges at its nodes",
                file.display()
            ));
        }
        if let unlisted @ 1.. = membership.unlisted.red + membership.unlisted.blue {
            runtime.warn(format!("{}: nodes of the graph that have no community: {unlisted}", file.display()));
        }
        Ok(Counted { graph, membership, sides, is_one_sided, edges: Vec::new() })
    }

    fn snapshot(&self) -> Snapshot<'_> {
        let cover = Cover { labels: &self.membership.labels, extra: &self.membership.extra };
        Snapshot { store: &self.graph.store, cover, is_one_sided: self.is_one_sided }
    }

    fn count_edges(&mut self, engine: &Engine) -> Result<()> {
        self.edges = self.snapshot().edge_counts(engine, self.membership.communities.len())?;
        Ok(())
    }

    /// Numbers come in order of value.
    fn key(&self, community: u32) -> (usize, &[u8]) {
        let name = self.membership.communities.get(community as usize);
        (if crate::store::is_plain_integer(name) { name.len() } else { usize::MAX }, name)
    }

    fn name(&self, community: u32) -> String {
        String::from_utf8_lossy(self.key(community).1).into()
    }

    /// The communities with edges whose number of `links` is `wanted`.
    fn names(&self, links: &[u32], wanted: impl Fn(u32) -> bool) -> Vec<String> {
        let mut found: Vec<u32> = (0..)
            .zip(links)
            .filter(|&(community, &links)| self.edges[community as usize] > 0 && wanted(links))
            .map(|pair| pair.0)
            .collect();
        found.sort_unstable_by_key(|&community| self.key(community));
        found.into_iter().map(|community| self.name(community)).collect()
    }
}

fn transition(old: &Counted, new: &Counted, mut common: Vec<([u32; 2], u64)>, threshold: f64) -> Transition {
    let either = |[from, to]: [u32; 2], common: u64| old.edges[from as usize] + new.edges[to as usize] - common;
    let threshold = (threshold * THRESHOLD_UNITS as f64).round() as u128;
    common
        .retain(|&(pair, common)| u128::from(common) * THRESHOLD_UNITS >= threshold * u128::from(either(pair, common)));
    // A red group shares its edges with blue ones, without descending from them.
    common.retain(|&([from, to], _)| old.sides[from as usize] & new.sides[to as usize] != 0);
    common.sort_by_key(|&([from, to], _)| (old.key(from), new.key(to)));
    let mut descendants = vec![0; old.edges.len()];
    let mut ancestors = vec![0; new.edges.len()];
    for &([from, to], _) in &common {
        descendants[from as usize] += 1;
        ancestors[to as usize] += 1;
    }
    let link = |(pair @ [from, to], common_edges): ([u32; 2], u64)| Link {
        from: old.name(from),
        to: new.name(to),
        common_edges,
        overlap: common_edges as f64 / either(pair, common_edges) as f64,
        splits: descendants[from as usize] > 1,
        merges: ancestors[to as usize] > 1,
    };
    let links: Vec<Link> = common.into_iter().map(link).collect();
    Transition {
        births: new.names(&ancestors, |links| links == 0),
        deaths: old.names(&descendants, |links| links == 0),
        splits: old.names(&descendants, |links| links > 1),
        merges: new.names(&ancestors, |links| links > 1),
        continuations: links
            .iter()
            .filter(|link| !link.splits && !link.merges)
            .map(|link| [link.from.clone(), link.to.clone()])
            .collect(),
        links,
    }
}
