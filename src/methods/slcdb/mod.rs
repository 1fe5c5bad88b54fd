//! SLCDB: each node of one side points to its most similar peer, the pointers form groups, and
//! groups merge where that sharpens their boundary (Chen, Zhao, Wang and Huang, Filomat 32, 2018).
//! The other side is attached last, and may be shared. Weights are ignored.
//!
//! This file partitions a whole side; `local.rs` answers for one node.
//!
//! Memory: about 50 bytes a node and 60 more for each thread. 24 bytes an edge spill if they must.

mod growth;
mod local;
mod similarity;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::ops::{Deref, Range};

use indicatif::HumanCount;
use serde::{Deserialize, Serialize};

use super::declaration::{About, Declaration, Steps};
use super::lists::Lists as Members;
use super::request::{Request, Shared};
use super::{Found, Start};
use crate::base::{ExtraMemberships, NONE, Result, Side, Sides};
use crate::engine::{Counter, EdgeNumbers, Engine, MemoryNeeds, Neighbours, Partition, Shape, UnionFind};
use crate::runtime::Runtime;
use crate::runtime::Standing;
use growth::{Groups, Surveyor};
use similarity::{Lists, Walker, clustering};

pub(crate) use local::local_community;

/// Pointers and communities are each found in this many steps, between which they can be saved.
const STEPS: u32 = 32;
const NODES_PER_JOB: usize = 64;
/// Past this many wedges, a run takes many minutes.
const MANY_WEDGES: u64 = 10_000_000_000;

impl Lists for Neighbours {
    fn list(&self, node: u32) -> Result<impl Deref<Target = [u32]>> {
        Neighbours::list(self, node)
    }

    fn degree(&self, node: u32) -> Result<usize> {
        Ok(Neighbours::degree(self, node) as usize)
    }

    fn visit(&self, _: usize) -> Result<()> {
        Ok(())
    }
}

/// Everything about the groups, worked out beforehand.
struct AllGroups {
    graph: Neighbours,
    groups: Vec<u32>,
    members: Members,
    /// On the other side's edges, the clustering.
    numbers: EdgeNumbers,
    totals: Vec<f64>,
}

/// Maps `nodes` in parallel, with scratch space for each thread.
fn for_nodes<S: Send, T: Send + Clone + Default>(
    nodes: Range<u32>,
    runtime: &Runtime,
    scratch: impl FnMut() -> S,
    work: impl Fn(&mut S, u32) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let mut results = vec![T::default(); nodes.len()];
    runtime.progress.start_pass(nodes.len() as u64);
    runtime.run_on(
        &mut runtime.states(scratch),
        nodes.step_by(NODES_PER_JOB).zip(results.chunks_mut(NODES_PER_JOB)),
        |scratch, (first, results)| {
            runtime.progress.advance(results.len() as u64);
            (first..).zip(results).try_for_each(|(node, result)| work(scratch, node).map(|value| *result = value))
        },
    )?;
    Ok(results)
}

impl AllGroups {
    fn new(mut graph: Neighbours, pointers: &[u32], engine: &Engine) -> Result<Self> {
        let runtime = engine.runtime();
        let numbers = EdgeNumbers::new(&mut graph, engine)?;
        let nodes = graph.nodes() as u32;
        let own = 0..graph.leading;
        let other = graph.leading..nodes;
        for_nodes(
            0..nodes,
            runtime,
            || Walker::dense(nodes as usize),
            |walker, node| numbers.write(graph.edges_of(node), &walker.jaccard_sums(&graph, node)?),
        )?;
        let sum_at = |far: u32, edge: usize| {
            Ok(numbers.read(graph.edges_of(far).start + edge..graph.edges_of(far).start + edge + 1)?[0])
        };
        let clustering = |node: u32| clustering(&graph, node, &numbers.read(graph.edges_of(node))?, sum_at);
        let totals = for_nodes(own, runtime, || (), |(), node| Ok(clustering(node)?.iter().sum()))?;
        // Only the own side's sums are read from here on, so the other's can give way.
        for_nodes(other, runtime, || (), |(), node| numbers.write(graph.edges_of(node), &clustering(node)?))?;
        let groups = UnionFind::lowest_of_components(pointers.iter().copied());
        let members = Members::grouped(groups.len(), groups.iter().copied().zip(0..));
        Ok(AllGroups { graph, groups, members, numbers, totals })
    }
}

impl Lists for AllGroups {
    fn list(&self, node: u32) -> Result<impl Deref<Target = [u32]>> {
        self.graph.list(node)
    }

    fn degree(&self, node: u32) -> Result<usize> {
        Ok(self.graph.degree(node) as usize)
    }

    fn visit(&self, _: usize) -> Result<()> {
        Ok(())
    }
}

impl Groups for AllGroups {
    fn group(&self, node: u32) -> Result<u32> {
        Ok(self.groups[node as usize])
    }

    fn members(&self, group: u32) -> Result<impl Deref<Target = [u32]>> {
        Ok(self.members.get(group))
    }

    fn clustering(&self, node: u32) -> Result<impl Deref<Target = [f64]>> {
        self.numbers.read(self.graph.edges_of(node))
    }

    fn total(&self, node: u32) -> Result<f64> {
        Ok(self.totals[node as usize])
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Slcdb {
    side: Side,
    /// Of the nodes so far.
    pointers: Vec<u32>,
    /// For each node of the own side, the first group of its community, or [`NONE`].
    communities: Vec<u32>,
    /// The nodes below this have started a community or are in one.
    grown: u32,
    #[serde(skip)]
    graph: Option<Neighbours>,
    #[serde(skip)]
    groups: Option<AllGroups>,
}

pub(super) type Options = crate::methods::request::NoOptions;

impl Declaration for Slcdb {
    type Options = Options;

    const ABOUT: About = About {
        reads_weights: false,
        overlaps: true,
        way_to_split: "the other --side, or -m leiden",
        ..About::taking(&[Shared::Side])
    };

    fn begin(engine: &Engine, request: &Request<Options>, _: Option<Start>) -> Result<Self> {
        let side = request.side;
        Ok(Slcdb {
            side,
            pointers: Vec::new(),
            communities: vec![NONE; engine.nodes(side)],
            grown: 0,
            graph: None,
            groups: None,
        })
    }

    fn needs(shape: Shape, _: &Request<Options>, _: u64) -> MemoryNeeds {
        let per_thread = 60 * shape.nodes + 40 * shape.longest_list;
        MemoryNeeds { state: (Neighbours::NODE_BYTES + 36) * shape.nodes, per_thread, ..MemoryNeeds::default() }
    }
}

impl Slcdb {
    fn unpack(&mut self, engine: &Engine) -> Result<Neighbours> {
        if let Some(graph) = self.graph.take() {
            return Ok(graph);
        }
        let graph = Neighbours::unpack(engine, self.side)?;
        if let wedges @ MANY_WEDGES.. = graph.wedges(u32::MAX) {
            let cost = format!("slcdb walks the graph's {} wedges (paths of two edges)", HumanCount(wedges));
            engine
                .runtime()
                .note(format!("{cost} several times; `bishard local` answers for one node, within --max-visits"));
        }
        Ok(graph)
    }

    /// Starts a community from each free group among `nodes`.
    fn grow(&mut self, groups: &AllGroups, nodes: Range<u32>, runtime: &Runtime) -> Result<()> {
        let scratch = || Surveyor::dense(groups.groups.len());
        let starts =
            |communities: &[u32], node: u32| groups.groups[node as usize] == node && communities[node as usize] == NONE;
        // A first merge depends on the two groups alone, so those are rated side by side.
        let gains =
            for_nodes(nodes.clone(), runtime, scratch, |surveyor, node| match starts(&self.communities, node) {
                true => {
                    surveyor.gains(groups, &[node].into(), |other| other > node && starts(&self.communities, other))
                }
                false => Ok(Vec::new()),
            })?;
        let mut surveyor = scratch();
        for (node, gains) in nodes.zip(gains) {
            if starts(&self.communities, node) {
                if !gains.is_empty() {
                    runtime.check_cancelled()?;
                }
                let mut set = BTreeSet::from([node]);
                surveyor.grow(groups, &mut set, gains, |other| starts(&self.communities, other))?;
                set.into_iter()
                    .flat_map(|group| groups.members.get(group))
                    .for_each(|&member| self.communities[member as usize] = node);
            }
            self.grown = node + 1;
        }
        Ok(())
    }
}

impl Steps for Slcdb {
    fn step(&mut self, engine: &Engine) -> Result<bool> {
        let runtime = engine.runtime();
        let nodes = self.communities.len() as u32;
        let next =
            |done: u32| done..nodes.min(done.saturating_add(nodes.div_ceil(STEPS).max(4 * NODES_PER_JOB as u32)));
        let round = |done: u32| u64::from(done) * u64::from(STEPS) / u64::from(nodes) + 1;
        if self.pointers.len() < nodes as usize {
            let graph = self.unpack(engine)?;
            let done = self.pointers.len() as u32;
            engine.report("finding the most similar nodes", round(done), None);
            self.pointers.extend(for_nodes(
                next(done),
                runtime,
                || Walker::dense(graph.nodes()),
                |walker, node| walker.pointer(&graph, node),
            )?);
            self.graph = Some(graph);
            return Ok(false);
        }
        let groups = match self.groups.take() {
            Some(groups) => groups,
            None => {
                let graph = self.unpack(engine)?;
                runtime.progress.phase("measuring the clustering of edges");
                AllGroups::new(graph, &self.pointers, engine)?
            }
        };
        engine.report("merging groups", round(self.grown), None);
        self.grow(&groups, next(self.grown), runtime)?;
        self.groups = Some(groups);
        Ok(self.grown == nodes)
    }

    fn standing(&self, _: &Engine) -> Standing {
        let nodes = self.communities.len() as u64;
        let steps = u64::from(STEPS);
        let (part, done) =
            if (self.pointers.len() as u64) < nodes { (0, self.pointers.len() as u64) } else { (1, self.grown.into()) };
        Standing::counting(done * steps / nodes, steps).in_one_of("part", part, 2)
    }

    fn finish(&mut self, engine: &Engine) -> Result<Found> {
        self.graph = None;
        self.groups = None;
        let other = self.side.other();
        let own = std::mem::take(&mut self.communities);
        let mut labels = Sides::<Vec<u32>>::default();
        let mut extra = ExtraMemberships::default();
        labels[other] = vec![NONE; engine.nodes(other)];
        let parts = engine.scan(other).with_whole_lists().all(
            |(counter, pairs): &mut (Counter, Vec<(u32, u32)>), block, _| {
                for (node, edges) in block.rows() {
                    counter.reset(own.len());
                    block.neighbours[edges].iter().for_each(|&far| counter.add(&[own[far as usize]]));
                    let most = counter.seen.iter().map(|&community| counter.get(community)).max();
                    pairs.extend(
                        counter
                            .seen
                            .iter()
                            .filter(|&&community| Some(counter.get(community)) == most)
                            .map(|&community| (node as u32, community)),
                    );
                }
                Ok(())
            },
        )?;
        for (node, community) in parts.into_iter().flat_map(|(_, pairs)| pairs) {
            extra.add(&mut labels, other, node, community);
        }
        let groups = (0..)
            .zip(UnionFind::lowest_of_components(self.pointers.iter().copied()))
            .filter(|(node, group)| node == group)
            .count();
        let stopped = format!(
            "no further merge gained; groups of {} nodes at the start: {}",
            self.side,
            HumanCount(groups as u64)
        );
        labels[self.side] = own;
        let count = extra.number_by_size(&mut labels, engine.nodes(self.side), engine.runtime()).count();
        Ok(Found { extra, ..Found::new(Partition::new(engine, labels, count as usize)?, stopped) })
    }
}
