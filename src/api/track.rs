//! Following communities from one snapshot of a graph to the next.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;

use super::Graph;
use super::memberships::check_budget;
use crate::base::{Error, NONE, Result, Side, Sides};
use crate::engine::{Engine, MemoryNeeds};
use crate::membership::{Census, Detail, Membership};
use crate::quality::{Common, Cover, Snapshot, common_edges, common_nodes, match_nodes};
use crate::runtime::Runtime;

/// What a community's links, its events and their rows take, besides its name.
const COMMUNITY_BYTES: u64 = 360;
/// What lasts less than this share as well as the other choice is not matched by.
const FLEETING: f64 = 0.5;
/// The threshold counts in these, so that a decimal one is met exactly.
const THRESHOLD_UNITS: u128 = 1_000_000_000_000;

/// What communities must share to be linked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum TrackBy {
    /// The edges inside them.
    #[default]
    Edges,
    /// Their nodes. A side whose nodes come and go, as the items of a log do, is left out.
    Members,
}

/// How [`track_with`] links communities.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TrackOptions {
    /// The least overlap of a link, from above 0 to 1. The default is 0.1.
    pub threshold: f64,
    /// By default edges, unless they last less than half as well as the nodes from one snapshot to the next.
    pub by: Option<TrackBy>,
}

impl Default for TrackOptions {
    fn default() -> Self {
        TrackOptions { threshold: 0.1, by: None }
    }
}

/// An earlier and a later community that share enough of their edges or members.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Link {
    /// The earlier community, as its membership file calls it.
    pub from: String,
    /// The later community.
    pub to: String,
    /// The number of nodes of the earlier one.
    pub from_nodes: u64,
    /// That of the later one.
    pub to_nodes: u64,
    /// The edges that lie in both.
    pub common_edges: u64,
    /// The members of both, if the link goes by those.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub common_nodes: Option<u64>,
    /// The edges or members in both, over those in either.
    pub overlap: f64,
    /// Whether the earlier community has other links too.
    pub splits: bool,
    /// Whether the later one has.
    pub merges: bool,
}

/// What became of the communities between two snapshots. Those without edges are left out. In each list, the largest come first.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Transition {
    /// What the links go by.
    pub by: TrackBy,
    /// By the larger of their two communities.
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
    /// The number of nodes of each earlier community.
    pub from_nodes: BTreeMap<String, u64>,
    /// That of each later one.
    pub to_nodes: BTreeMap<String, u64>,
}

/// A snapshot's communities, with the number of edges in each.
struct Counted<'a> {
    graph: &'a Graph,
    engine: &'a Engine<'a>,
    membership: Membership,
    /// Of each community.
    sizes: Vec<Sides<u32>>,
    is_one_sided: bool,
    edges: Vec<u64>,
}

/// Links the communities of each snapshot, which is a graph and a membership file, to those of the
/// next. A link needs an overlap of at least `threshold`, from above 0 to 1. Weights are ignored.
pub fn track(snapshots: &[(&Graph, &Path)], threshold: f64, runtime: &Runtime) -> Result<Vec<Transition>> {
    track_with(snapshots, &TrackOptions { threshold, ..TrackOptions::default() }, runtime)
}

/// The same, with more to choose.
pub fn track_with(snapshots: &[(&Graph, &Path)], options: &TrackOptions, runtime: &Runtime) -> Result<Vec<Transition>> {
    let threshold = options.threshold;
    if !(threshold > 0.0 && threshold <= 1.0) {
        return Err(Error::usage(format!("the threshold must be above 0 and at most 1, not {threshold:?}"))
            .with_hint("the usual one is 0.1"));
    } else if snapshots.len() < 2 {
        return Err(Error::usage("tracking needs two snapshots or more")
            .with_hint("give a store and a membership file for each"));
    }
    if let Some(pair) = snapshots.windows(2).find(|pair| pair[0].0.store.kind() != pair[1].0.store.kind()) {
        let [one, other] =
            [pair[0], pair[1]].map(|(graph, file)| format!("that of {} is {}", file.display(), graph.store.kind()));
        return Err(Error::input(format!("the graphs differ in kind: {one}, and {other}"))
            .with_hint("read all with the same one of --bipartite, --one-mode and --directed"));
    }
    let shapes = Vec::from_iter(snapshots.iter().map(|(graph, _)| graph.shape()));
    let (nodes, longest) =
        shapes.iter().fold((0, 0), |most, shape| (shape.nodes.max(most.0), shape.longest_list.max(most.1)));
    // Two files are read at once, and then the old IDs are mapped to the new.
    let needs = |files: &[Census]| {
        let reading = files.iter().map(|file| file.reading_bytes(nodes)).fold(0, u64::max);
        let links: u64 = files.iter().map(|file| COMMUNITY_BYTES * file.communities + 6 * file.name_bytes).sum();
        MemoryNeeds { state: 2 * reading + 4 * nodes + links, per_thread: 40 * longest, ..MemoryNeeds::default() }
    };
    let least = |files: &[Census]| shapes.iter().map(|&shape| needs(files).least(shape)).fold(0, u64::max);
    let censuses = check_budget(snapshots, least, "tracking", runtime)?;
    let engines = snapshots
        .iter()
        .map(|(graph, _)| graph.engine(needs(&censuses), "tracking", runtime).map(Engine::without_kept_shards));
    let engines = engines.collect::<Result<Vec<_>>>()?;
    let read = |(): &mut (), number: usize| Counted::read(snapshots[number], &engines[number], runtime);
    let mut transitions = Vec::new();
    let mut pair = runtime.map(0..2, read)?;
    pair[0].count_edges()?;
    for number in 1..snapshots.len() {
        if number > 1 {
            pair.remove(0);
            pair.push(read(&mut (), number)?);
        }
        runtime.progress.round("tracking", number as u64, None);
        pair[1].count_edges()?;
        transitions.push(transition(&pair[0], &pair[1], options)?);
    }
    Ok(transitions)
}

impl<'a> Counted<'a> {
    fn read((graph, file): (&'a Graph, &Path), engine: &'a Engine<'a>, runtime: &Runtime) -> Result<Self> {
        graph.note_ignored_weights("tracking", runtime);
        let membership = graph.read_groups(file, Detail::Overlaps, runtime)?;
        let mut sizes = vec![Sides::<u32>::default(); membership.communities.len()];
        for side in Side::BOTH {
            let labels = membership.labels[side].iter().chain(membership.extra.0[side].iter().map(|(_, label)| label));
            labels.filter(|&&label| label != NONE).for_each(|&label| sizes[label as usize][side] += 1);
        }
        let is_one_sided = engine.kind().is_bipartite() && sizes.iter().all(|size| size.red == 0 || size.blue == 0);
        if is_one_sided {
            runtime.note(format!(
                "{}: no community has both sides, so each counts the edges at its nodes",
                file.display()
            ));
        }
        if let unlisted @ 1.. = membership.unlisted.red + membership.unlisted.blue {
            runtime.warn(format!("{}: nodes of the graph that have no community: {unlisted}", file.display()));
        }
        Ok(Counted { graph, engine, membership, sizes, is_one_sided, edges: Vec::new() })
    }

    fn snapshot(&self) -> Snapshot<'_> {
        let cover = Cover { labels: &self.membership.labels, extra: &self.membership.extra };
        Snapshot { engine: self.engine, cover, is_one_sided: self.is_one_sided }
    }

    fn count_edges(&mut self) -> Result<()> {
        self.edges = self.snapshot().edge_counts(self.membership.communities.len())?;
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

    fn nodes(&self, community: u32) -> u64 {
        let Sides { red, blue } = self.sizes[community as usize];
        u64::from(red) + u64::from(blue)
    }

    /// Of the communities with edges.
    fn sizes_by_name(&self) -> BTreeMap<String, u64> {
        let linked = (0..self.edges.len() as u32).filter(|&community| self.edges[community as usize] > 0);
        linked.map(|community| (self.name(community), self.nodes(community))).collect()
    }

    /// The communities with edges whose number of `links` is `wanted`.
    fn names(&self, links: &[u32], wanted: impl Fn(u32) -> bool) -> Vec<String> {
        let mut found: Vec<u32> = (0..)
            .zip(links)
            .filter(|&(community, &links)| self.edges[community as usize] > 0 && wanted(links))
            .map(|pair| pair.0)
            .collect();
        found.sort_unstable_by_key(|&community| (Reverse(self.nodes(community)), self.key(community)));
        found.into_iter().map(|community| self.name(community)).collect()
    }
}

/// Two sets, by their sizes and that of their common part.
#[derive(Clone, Copy)]
struct Overlap {
    common: u64,
    either: u64,
}

impl Overlap {
    fn of(old: u64, new: u64, common: u64) -> Overlap {
        Overlap { common, either: old + new - common }
    }

    /// Of the nodes on these `sides`.
    fn of_nodes(sides: &[Side], [old, new, common]: [Sides<u32>; 3]) -> Overlap {
        let sum = |nodes: Sides<u32>| sides.iter().map(|&side| u64::from(nodes[side])).sum();
        Overlap::of(sum(old), sum(new), sum(common))
    }

    fn share(self) -> f64 {
        self.common as f64 / self.either as f64
    }

    fn reaches(self, threshold: f64) -> bool {
        let threshold = (threshold * THRESHOLD_UNITS as f64).round() as u128;
        u128::from(self.common) * THRESHOLD_UNITS >= threshold * u128::from(self.either)
    }
}

fn by_edges(old: &Counted, new: &Counted, edges: &Common<u64>) -> Vec<([u32; 2], Overlap)> {
    let overlap = |&(pair @ [from, to], common): &([u32; 2], u64)| {
        let sizes = [old.sizes[from as usize], new.sizes[to as usize]];
        // A red group shares its edges with blue ones, without descending from them.
        let share_a_side = Side::BOTH.into_iter().any(|side| sizes.iter().all(|size| size[side] > 0));
        share_a_side.then(|| (pair, Overlap::of(old.edges[from as usize], new.edges[to as usize], common)))
    };
    edges.pairs.iter().filter_map(overlap).collect()
}

/// `all` are the nodes of the old graph, of the new and of both.
fn by_members(
    old: &Counted,
    new: &Counted,
    nodes: &Common<Sides<u32>>,
    all: [Sides<u32>; 3],
) -> Vec<([u32; 2], Overlap)> {
    let lasts = |side: Side| Overlap::of_nodes(&[side], all).share();
    let only_side = Side::BOTH.into_iter().find(|&side| lasts(side.other()) < FLEETING * lasts(side));
    let overlap = |&(pair @ [from, to], common): &([u32; 2], Sides<u32>)| {
        let sizes = [old.sizes[from as usize], new.sizes[to as usize], common];
        let only_side = only_side.filter(|&side| sizes[0][side] > 0 && sizes[1][side] > 0);
        let sides = if only_side.is_some() { only_side.as_slice() } else { &Side::BOTH };
        (old.edges[from as usize] > 0 && new.edges[to as usize] > 0).then(|| (pair, Overlap::of_nodes(sides, sizes)))
    };
    nodes.pairs.iter().filter_map(overlap).collect()
}

fn transition(old: &Counted, new: &Counted, options: &TrackOptions) -> Result<Transition> {
    let stores = [&old.graph.store, &new.graph.store];
    let ids = match_nodes(stores[0], stores[1], old.engine.runtime())?;
    let edges = common_edges(&ids, &old.snapshot(), &new.snapshot())?;
    let nodes = common_nodes(&ids, &old.snapshot(), &new.snapshot());
    let [before, after] = stores.map(|store| Sides::from_fn(|side| store.nodes(side) as u32));
    let all_nodes = [before, after, nodes.all];
    let all_edges = Overlap::of(stores[0].manifest.edges, stores[1].manifest.edges, edges.all);
    let are_fleeting = all_edges.share() < FLEETING * Overlap::of_nodes(&Side::BOTH, all_nodes).share();
    let by = options.by.unwrap_or(if are_fleeting { TrackBy::Members } else { TrackBy::Edges });
    let mut common = match by {
        TrackBy::Edges => by_edges(old, new, &edges),
        TrackBy::Members => by_members(old, new, &nodes, all_nodes),
    };
    drop((ids, nodes));
    common.retain(|(_, overlap)| overlap.reaches(options.threshold));
    Ok(events(old, new, common, by, &edges))
}

fn events(
    old: &Counted,
    new: &Counted,
    mut common: Vec<([u32; 2], Overlap)>,
    by: TrackBy,
    edges: &Common<u64>,
) -> Transition {
    common.sort_by_key(|&([from, to], _)| (Reverse(old.nodes(from).max(new.nodes(to))), old.key(from), new.key(to)));
    let mut descendants = vec![0; old.edges.len()];
    let mut ancestors = vec![0; new.edges.len()];
    for &([from, to], _) in &common {
        descendants[from as usize] += 1;
        ancestors[to as usize] += 1;
    }
    let link = |(pair @ [from, to], overlap): ([u32; 2], Overlap)| Link {
        from: old.name(from),
        to: new.name(to),
        from_nodes: old.nodes(from),
        to_nodes: new.nodes(to),
        common_edges: edges.pairs.binary_search_by_key(&pair, |&(pair, _)| pair).map_or(0, |at| edges.pairs[at].1),
        common_nodes: (by == TrackBy::Members).then_some(overlap.common),
        overlap: overlap.share(),
        splits: descendants[from as usize] > 1,
        merges: ancestors[to as usize] > 1,
    };
    let links: Vec<Link> = common.into_iter().map(link).collect();
    Transition {
        by,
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
        from_nodes: old.sizes_by_name(),
        to_nodes: new.sizes_by_name(),
    }
}
