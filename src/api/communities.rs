//! Detection and its result.

use std::any::Any;
use std::path::Path;

use super::Graph;
use crate::base::{Error, ExtraMemberships, Identity, Result, Seed, Side, Sides};
use crate::checkpoint::Checkpoints;
use crate::cluster::{Cluster, Peers, Traffic};
use crate::engine::{Distances, Engine, FinalDistances, MemoryNeeds, Shape};
use crate::input::{Membership, small_integer};
use crate::methods::{
    Bicliques, DetectOptions, Dynamics, DynamicsFigures, Figures, Found, Hierarchy, Outcome, Start, Summary,
};
use crate::objective::Resolution;
use crate::output::{self, Output};
use crate::quality::{self, Cover, Levels, OneSided, Sizes};
use crate::runtime::Runtime;

/// The communities that a method found in a graph.
pub struct Communities<'a> {
    graph: &'a Graph,
    labels: Sides<Vec<u32>>,
    extra: ExtraMemberships,
    levels: Levels,
    sizes: Sizes,
    modularity: f64,
    stopped: String,
    figures: Option<Box<dyn Figures>>,
    distances: Option<FinalDistances>,
    resumed: bool,
    checkpoints: Option<Checkpoints>,
    traffic: Vec<Traffic>,
    /// As many as the budget has room for.
    threads: usize,
    must_finish: bool,
    is_one_sided: bool,
}

impl Graph {
    /// Finds communities. The same graph and options give the same result on any runtime.
    pub fn detect(&self, options: &DetectOptions, runtime: &Runtime) -> Result<Communities<'_>> {
        options.check()?;
        let shape = Shape::of(&self.store);
        let resolution = options.exact_resolution()?;
        let work = format!("{} on this graph", options.method);
        let engine = |labels, runtime: &Runtime| {
            Engine::within_budget(&self.store, runtime, resolution, options.needs(shape, labels), &work)
        };
        if options.init.is_some() && runtime.reserve(Membership::bytes(shape.nodes), &work).is_err() {
            // With no room to read the start, the refusal allows for any number of communities in it.
            engine(shape.nodes, runtime)?;
        }
        let old = options.init.as_deref().map(|path| self.read_start(path, runtime)).transpose()?;
        let join = |cluster| Cluster::join(cluster, self.identity(options, old.as_ref()), &self.store, runtime);
        let cluster = options.cluster.as_ref().map(join).transpose()?;
        let given_labels =
            old.as_ref().map_or(0, |old| old.communities.len() as u64 + old.unlisted.red + old.unlisted.blue);
        let engine = engine(given_labels, &cluster.as_ref().map_or_else(|| runtime.clone(), Cluster::runtime))?
            .among(Peers::of(cluster.as_ref()));
        if !options.method.about().reads_weights {
            self.note_ignored_weights(&options.method.to_string(), runtime);
        }
        let open =
            |folder| Checkpoints::open(folder, self.identity(options, old.as_ref()), options.method.about().revision);
        let mut checkpoints = options.own_checkpoint().map(open).transpose()?;
        if let Some(warning) = checkpoints.as_ref().and_then(Checkpoints::warning) {
            runtime.warn(warning);
        }
        let start = || old.as_ref().map(|old| Start { labels: old.labels.clone(), label_count: old.communities.len() });
        let Outcome { found, resumed, must_finish } = options.run(&engine, checkpoints.as_mut(), &start)?;
        let Found { partition, mut extra, stopped, hierarchy, distances, figures } = found;

        runtime.progress.phase("numbering communities");
        let modularity = partition.modularity(&engine);
        let label_count = partition.label_count();
        let threads = engine.runtime().threads();
        let traffic = engine.peers.finish(&self.store)?;
        drop(cluster);
        let mut labels = partition.into_labels();
        let sizes = extra.number_by_size(&mut labels, label_count);
        if let Some(old) = old {
            let numbers: Vec<_> = old.communities.iter().map(small_integer).collect();
            if !quality::keep_old_numbers(&mut labels, sizes.count() as usize, &old.labels, &numbers) {
                runtime.note(
                    "the start's communities are not numbers that fit 32 bits, so the result is numbered by size",
                );
            }
        }
        let levels =
            hierarchy.map(|Hierarchy { cells, levels, is_coarser }| Levels::numbered(cells, levels, is_coarser));
        let levels = levels.unwrap_or_default();

        Ok(Communities {
            graph: self,
            labels,
            extra,
            levels,
            sizes,
            modularity,
            stopped,
            figures,
            distances,
            resumed,
            checkpoints,
            traffic,
            threads,
            must_finish,
            is_one_sided: options.method.about().is_one_sided,
        })
    }

    /// The smallest memory budget, in bytes, that [`Graph::detect`] accepts with these options.
    /// A start given as `init` is not read here, and its communities need more. So do
    /// the bicliques of `bitector` and the table of groups of `mfcd`.
    pub fn memory_needed(&self, options: &DetectOptions) -> u64 {
        let shape = Shape::of(&self.store);
        Runtime::budget_for(options.needs(shape, 0).least(shape))
    }

    fn identity(&self, options: &DetectOptions, start: Option<&Membership>) -> Identity {
        let manifest = &self.store.manifest;
        let mut identity = options.identity();
        let hash = |labels: &[u32]| xxhash_rust::xxh3::xxh3_64(bytemuck::cast_slice(labels));
        let start =
            start.map(|start| format!("{:016x}", Seed::new(hash(&start.labels.red)).then(hash(&start.labels.blue)).0));
        // Equal graphs may still count their weights in different units.
        identity.insert("graph".into(), format!("{}/{}", manifest.fingerprint, manifest.total_weight));
        identity.insert("--init".into(), start.unwrap_or("none".into()));
        identity
    }

    fn read_start(&self, path: &Path, runtime: &Runtime) -> Result<Membership> {
        let old = Membership::read(path, &self.store, false, runtime)?;
        let path = path.display();
        let count = old.communities.len();
        let new = old.unlisted.red + old.unlisted.blue;
        runtime.note(format!(
            "{path}: communities: {count}; new nodes: {new}; vanished nodes, which are ignored: {}",
            old.unknown
        ));
        Ok(old)
    }
}

impl Communities<'_> {
    /// The community of each node of `side`, in ID order. Where a node has several, this is the largest.
    pub fn labels(&self, side: Side) -> &[u32] {
        &self.labels[side]
    }

    /// Pairs of a node of `side` and a community that it has besides its label, in ascending order.
    pub fn further_memberships(&self, side: Side) -> &[(u32, u32)] {
        &self.extra.0[side]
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
        (0..self.labels[side].len()).map(|node| self.levels.of(side, node).nth(level)).collect()
    }

    /// The number of communities.
    pub fn count(&self) -> u64 {
        self.sizes.count()
    }

    /// The number of nodes in the largest community.
    pub fn largest(&self) -> u64 {
        self.sizes.of_rank(0)
    }

    /// Barber's modularity, at resolution 1. A shared node counts in its largest community alone.
    pub fn modularity(&self) -> f64 {
        self.modularity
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

    /// Writes a membership file: the columns `side`, `node` and `community`, one row a membership.
    /// Finer levels follow as `level_1`, `level_2` and so on, and coarser ones as `parent_1` and so on. The checkpoints are then removed.
    pub fn write(&self, output: Output, runtime: &Runtime) -> Result<()> {
        output::write_membership(
            &self.graph.store,
            Cover { labels: &self.labels, extra: &self.extra },
            &self.levels,
            output,
            &self.limit(runtime),
        )?;
        self.checkpoints.as_ref().map_or(Ok(()), Checkpoints::discard)
    }

    /// Writes the columns `red`, `blue` and `distance`, one row an edge, if the options asked to keep
    /// the distances. Call it before [`Communities::write`], while the checkpoints are still there.
    pub fn write_distances(&self, output: Output, runtime: &Runtime) -> Result<()> {
        let missing = || Error::usage("the distances were not kept").with_hint("set `distances` in the options");
        let distances = self.distances.as_ref().ok_or_else(missing)?;
        let shape = Shape::of(&self.graph.store);
        let held = Distances::NODE_BYTES * shape.nodes + 20 * shape.longest_list * self.threads as u64;
        output::write_distances(&self.graph.store, distances, held, output, &self.limit(runtime))
    }

    /// Writes the columns `red_community`, `blue_community`, `edges` and any `weight`, one row for each
    /// pair that has an edge. Call it before [`Communities::write`], while the checkpoints are still there.
    pub fn write_links(&self, output: Output, runtime: &Runtime) -> Result<()> {
        let engine = self.engine("writing the links", runtime)?;
        output::write_links(&self.graph.store, &self.labels, self.count() as usize, &engine, output)
    }

    /// Writes one row a community: its sizes, the weight inside it and that weight's share, and its most
    /// central red and blue node. One-sided groups also get their most telling members and their strongest
    /// ties. Call it before [`Communities::write`], while the checkpoints are still there.
    pub fn write_summary(&self, output: Output, runtime: &Runtime) -> Result<()> {
        let store = &self.graph.store;
        let engine = self.engine("writing the summary", runtime)?;
        if self.is_one_sided {
            let groups = OneSided::new(&engine, &self.labels, self.count() as usize)?;
            return output::write_group_summary(store, &groups, &engine, output);
        }
        output::write_summary(store, Cover { labels: &self.labels, extra: &self.extra }, &engine, output)
    }

    /// Removes the checkpoints of a result that is not going to be written, and frees their folder.
    pub fn discard_checkpoints(&mut self) -> Result<()> {
        self.checkpoints.take().as_ref().map_or(Ok(()), Checkpoints::discard)
    }

    fn engine(&self, work: &str, runtime: &Runtime) -> Result<Engine<'_>> {
        let store = &self.graph.store;
        let nodes = Shape::of(&self.graph.store).nodes;
        // One-sided groups take a copy without gaps, and each node's weight.
        let words_per_node = 1 + self.levels.counts.len().min(2) as u64 + if self.is_one_sided { 3 } else { 0 };
        let state = 4 * nodes * words_per_node + 12 * self.count() + 8 * self.extra.len() as u64;
        let needs = MemoryNeeds { state, window_per_thread: 1 << 20, ..MemoryNeeds::default() };
        Engine::within_budget(store, &self.limit(runtime), Resolution::ONE, needs, work)
    }

    fn limit(&self, runtime: &Runtime) -> Runtime {
        if self.must_finish { runtime.uninterruptible() } else { runtime.clone() }.at_most(self.threads)
    }
}
