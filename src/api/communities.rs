//! A detection's result.

use std::any::Any;

use super::Graph;
use crate::base::{Error, ExtraMemberships, Result, Side, Sides};
use crate::checkpoint::Checkpoints;
use crate::cluster::Traffic;
use crate::engine::{Distances, Engine, FinalDistances, MemoryNeeds, Shape};
use crate::methods::{Bicliques, Dynamics, DynamicsFigures, Figures, Summary};
use crate::output::{self, Naming, Output, Summarised};
use crate::quality::{Balance, Baseline, Cover, Heritage, Levels, OneSided, Roles, Sizes, without_gaps};
use crate::runtime::Runtime;

/// The communities that a method found in a graph.
pub struct Communities<'a> {
    pub(super) graph: &'a Graph,
    pub(super) labels: Sides<Vec<u32>>,
    pub(super) extra: ExtraMemberships,
    pub(super) levels: Levels,
    pub(super) sizes: Sizes,
    pub(super) balance: Balance,
    pub(super) heritage: Option<Heritage>,
    pub(super) stability: Option<f64>,
    pub(super) confidence: Option<Sides<Vec<f32>>>,
    pub(super) baseline: Option<Baseline>,
    pub(super) modularity: f64,
    pub(super) quality: Option<f64>,
    pub(super) stopped: String,
    pub(super) figures: Option<Box<dyn Figures>>,
    pub(super) distances: Option<FinalDistances>,
    pub(super) resumed: bool,
    pub(super) checkpoints: Option<Checkpoints>,
    pub(super) traffic: Vec<Traffic>,
    /// As many as the budget has room for.
    pub(super) threads: usize,
    pub(super) must_finish: bool,
    pub(super) is_one_sided: bool,
}

impl Communities<'_> {
    /// The community of each node of `side`, in ID order. Where a node has several, this is the largest.
    /// All nodes of a one-mode graph are red.
    pub fn labels(&self, side: Side) -> &[u32] {
        &self.labels[side]
    }

    /// Pairs of a node of `side` and a community that it has besides its label, in ascending order.
    pub fn further_memberships(&self, side: Side) -> &[(u32, u32)] {
        &self.extra.0[side]
    }

    /// The labels that stand for names, with those. Only the names in an `init` file come here.
    pub fn names(&self) -> impl Iterator<Item = (u32, &[u8])> {
        self.heritage.iter().flat_map(|heritage| (heritage.first_named..).zip(heritage.names.iter()))
    }

    /// After a start from an `init` file: how many of its nodes are in another community now, and how many it had.
    pub fn moved_nodes(&self) -> Option<(u64, u64)> {
        self.heritage.as_ref().map(|heritage| (heritage.moved_nodes, heritage.old_nodes))
    }

    /// How far two runs agree on average, from 0 for chance to 1. `None` unless there were several.
    pub fn stability(&self) -> Option<f64> {
        self.stability
    }

    /// How surely each node of `side` is in its community, from 0 to 1. `None` unless there were several runs.
    pub fn confidence(&self, side: Side) -> Option<&[f32]> {
        self.confidence.as_ref().map(|confidence| &confidence[side][..])
    }

    fn naming(&self) -> Naming<'_> {
        self.heritage
            .as_ref()
            .map_or_else(Naming::default, |heritage| Naming::with_names(heritage.first_named, &heritage.names))
    }

    /// The number of nodes that are in several communities.
    pub fn shared_nodes(&self) -> u64 {
        self.extra.shared_nodes()
    }

    /// What `bitector` counted and measured. `None` for other methods.
    pub fn bicliques(&self) -> Option<&Bicliques> {
        self.figures_of()
    }

    /// The number of communities on each further level, from the nearest to the result: finer ones for
    /// `leiden`, and coarser ones for `sbm`. Empty unless levels were asked for.
    pub fn level_counts(&self) -> &[u64] {
        &self.levels.counts
    }

    /// The community of each node of `side` on one of those levels.
    pub fn level_labels(&self, level: usize, side: Side) -> Option<Vec<u32>> {
        (level < self.levels.counts.len()).then(|| self.levels.labels(level, side))
    }

    /// The number of communities.
    pub fn count(&self) -> u64 {
        self.sizes.count()
    }

    /// The number of nodes in the largest community.
    pub fn largest(&self) -> u64 {
        self.sizes.of_rank(0)
    }

    /// How evenly the nodes are spread over the communities.
    pub fn balance(&self) -> Balance {
        self.balance
    }

    /// What the same search found on shuffled graphs, if the options asked for any. In a cluster, only rank 0 has it.
    pub fn baseline(&self) -> Option<&Baseline> {
        self.baseline.as_ref()
    }

    /// The modularity for the graph's kind, at resolution 1. A shared node counts in its largest community alone.
    pub fn modularity(&self) -> f64 {
        self.modularity
    }

    /// What the Potts model gives it, in the unit of the weights. `None` under another objective.
    pub fn quality(&self) -> Option<f64> {
        self.quality
    }

    /// Suzuki and Wakita's modularity, which `mfcd` maximises. `None` for other methods.
    pub fn suzuki_modularity(&self) -> Option<f64> {
        self.figure("suzuki_modularity")
    }

    /// A number that only this method reports, by its key in `bishard detect --json`.
    pub fn figure(&self, key: &str) -> Option<f64> {
        let mut summary = Summary::default();
        self.add_figures(&mut summary);
        summary.json[key].as_f64()
    }

    pub(crate) fn add_figures(&self, summary: &mut Summary) {
        self.figures.iter().for_each(|figures| figures.add_to(summary));
    }

    fn figures_of<F: Figures>(&self) -> Option<&F> {
        (self.figures.as_deref()? as &dyn Any).downcast_ref()
    }

    /// Why the method stopped, in words.
    pub fn stopped(&self) -> &str {
        &self.stopped
    }

    /// The values of λ that `biattractor` tried, and more. `None` for other methods.
    pub fn dynamics(&self) -> Option<&Dynamics> {
        self.figures_of().map(|figures: &DynamicsFigures| &figures.dynamics)
    }

    /// Whether the detection went on from a checkpoint.
    pub fn resumed(&self) -> bool {
        self.resumed
    }

    /// What each process of a cluster read and sent, by rank. Empty without one.
    pub fn traffic(&self) -> &[Traffic] {
        &self.traffic
    }

    /// The threads that the detection used: fewer than the runtime has, if the budget was tight.
    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Writes a membership file: the columns `side` (unless the graph is one-mode), `node` and `community`, one row a membership.
    /// Finer levels follow as `level_1`, `level_2` and so on, and coarser ones as `parent_1` and so on. The checkpoints are then removed.
    pub fn write(&self, output: Output, runtime: &Runtime) -> Result<()> {
        let runtime = &self.limit(runtime);
        let cover = Cover { labels: &self.labels, extra: &self.extra };
        let retired = self.heritage.as_ref().and_then(|heritage| heritage.retired);
        output::with_retired(output, retired, runtime, |output| {
            output::write_membership(&self.graph.store, cover, self.naming(), &self.levels, output, runtime)
        })?;
        self.checkpoints.as_ref().map_or(Ok(()), Checkpoints::discard)
    }

    /// Writes the columns `red`, `blue` and `distance`, one row an edge, if the options asked to keep
    /// the distances. Call it before [`Communities::write`], while the checkpoints are still there.
    pub fn write_distances(&self, output: Output, runtime: &Runtime) -> Result<()> {
        let missing = || Error::usage("the distances were not kept").with_hint("set `distances` in the options");
        let distances = self.distances.as_ref().ok_or_else(missing)?;
        let held = distances_bytes(self.graph.shape(), self.threads);
        output::write_distances(&self.graph.store, distances, held, output, &self.limit(runtime))
    }

    /// Writes the columns `red_community`, `blue_community`, `edges` and any `weight`, one row for each
    /// pair that has an edge. Call it before [`Communities::write`], while the checkpoints are still there.
    pub fn write_links(&self, output: Output, runtime: &Runtime) -> Result<()> {
        if self.graph.store.kind().is_one_mode() {
            return Err(Error::usage("links join two sides, and this graph is one-mode")
                .with_hint("export the collapsed graph"));
        }
        let engine = self.engine("writing the links", runtime)?;
        output::write_links(&self.graph.store, &self.labels, self.count() as usize, self.naming(), &engine, output)
    }

    /// Writes one row a community: its sizes, its inner weight, its most central and its most telling members, its density and
    /// its surprise. Call it before [`Communities::write`], while the checkpoints are still there.
    pub fn write_summary(&self, output: Output, runtime: &Runtime) -> Result<()> {
        let engine = self.engine("writing the summary", runtime)?;
        let groups =
            self.is_one_sided.then(|| OneSided::new(&engine, &self.labels, self.count() as usize)).transpose()?;
        let result = Summarised {
            store: &self.graph.store,
            cover: Cover { labels: groups.as_ref().map_or(&self.labels, |groups| &groups.labels), extra: &self.extra },
            naming: self.naming().with_numbers(groups.as_ref().map_or(&[], |groups| &groups.originals)),
            levels: &self.levels,
            confidence: self.confidence.as_ref(),
            groups: groups.as_ref(),
        };
        output::write_summary(result, &engine, output)
    }

    /// Writes one row a node: its `weight`, the `share` of that inside its community, its `second_community` and
    /// `second_share`, its `participation`, its `within_z` and any `confidence`. Call it before [`Communities::write`], while the
    /// checkpoints are still there.
    pub fn write_nodes(&self, output: Output, runtime: &Runtime) -> Result<()> {
        let store = &self.graph.store;
        let shape = Shape::of(store);
        let needs = self.needs().or(nodes_needs(shape, self.count()).plus(self.confidence_bytes()));
        let engine = self.graph.engine(needs, "writing the nodes", &self.limit(runtime))?;
        let count = self.count() as usize;
        let (labels, numbers) = without_gaps(&self.labels, count);
        let naming = self.naming().with_numbers(&numbers);
        output::write_nodes(
            store,
            (&labels, count),
            naming,
            self.is_one_sided,
            self.confidence.as_ref(),
            &engine,
            output,
        )
    }

    /// Removes the checkpoints of a result that is not going to be written, and frees their folder.
    pub fn discard_checkpoints(&mut self) -> Result<()> {
        self.checkpoints.take().as_ref().map_or(Ok(()), Checkpoints::discard)
    }

    fn engine(&self, work: &str, runtime: &Runtime) -> Result<Engine<'_>> {
        self.graph.engine(self.needs(), work, &self.limit(runtime))
    }

    fn needs(&self) -> MemoryNeeds {
        let levels = self.levels.counts.len() as u64;
        result_needs(self.graph.shape(), self.count(), levels, self.is_one_sided)
            .plus(8 * self.extra.len() as u64 + self.confidence_bytes())
    }

    fn confidence_bytes(&self) -> u64 {
        if self.confidence.is_some() { 4 * self.graph.shape().nodes } else { 0 }
    }

    fn limit(&self, runtime: &Runtime) -> Runtime {
        if self.must_finish { runtime.uninterruptible() } else { runtime.clone() }.at_most(self.threads)
    }
}

/// A result, and writing any table about its communities.
pub(super) fn result_needs(shape: Shape, communities: u64, levels: u64, is_one_sided: bool) -> MemoryNeeds {
    // One-sided groups take a copy without gaps, and each node's weight.
    let words_per_node = 1 + levels.min(2) + if is_one_sided { 3 } else { 0 };
    let state = 4 * shape.nodes * words_per_node + 16 * communities;
    MemoryNeeds { state, window_per_thread: 1 << 20, ..MemoryNeeds::default() }
}

pub(super) fn nodes_needs(shape: Shape, communities: u64) -> MemoryNeeds {
    let state = 8 * shape.nodes + Roles::bytes(shape.nodes, communities);
    MemoryNeeds { state, per_thread: MemoryNeeds::of_whole_lists(shape, communities), ..MemoryNeeds::default() }
}

/// What is held while the distances are written.
pub(super) fn distances_bytes(shape: Shape, threads: usize) -> u64 {
    Distances::NODE_BYTES * shape.nodes + 20 * shape.longest_list * threads as u64
}
