//! Detection: from the options to a numbered result.

use super::chance::Claim;
use super::communities::{distances_bytes, nodes_needs, result_needs};
use super::consensus::{self, Runs, Verdict};
use super::given::Given;
use super::memberships::check_budget;
use super::{Communities, Graph};
use crate::base::{Identity, Result, Side};
use crate::checkpoint::{Checkpoints, GRAPH};
use crate::cluster::{Cluster, Peers};
use crate::engine::{MemoryNeeds, Partition};
use crate::membership::Census;
use crate::methods::{DetectOptions, Found, Hierarchy, Outcome};
use crate::objective::Objective;
use crate::output::{Style, edge_list_bytes};
use crate::quality::{Balance, Contingency, Cover, Levels, NullModel};
use crate::runtime::{Runtime, Standing};

impl Graph {
    /// Finds communities. The same graph and options give the same result on any runtime.
    pub fn detect(&self, options: &DetectOptions, runtime: &Runtime) -> Result<Communities<'_>> {
        runtime.progress.part(0.0..1.0, || self.search(options, runtime))
    }

    fn search(&self, options: &DetectOptions, runtime: &Runtime) -> Result<Communities<'_>> {
        options.check()?;
        options.check_suits(self.store.kind())?;
        let about = options.method.about();
        if options.null_model == Some(NullModel::Events) && about.reads_weights {
            self.events_per_unit()?;
        }
        let mut given = self.read_given(options, runtime)?;
        self.check_budget(options, given.label_count(), runtime)?;
        let join = |cluster| Cluster::join(cluster, self.identity(options, &given), &self.store, runtime);
        let cluster = options.cluster.as_ref().map(join).transpose()?;
        let own_runtime = cluster.as_ref().map_or_else(|| runtime.clone(), Cluster::runtime);
        let shape = self.shape();
        let engine = options.engine(&self.store, self.search_needs(options, given.label_count()), &own_runtime)?;
        let of_the_graph = engine.maximising(Objective::Modularity, 1.0)?.among(Peers::of(cluster.as_ref()));
        given.check_suits(options.method, &of_the_graph)?;
        if options.is_potts() {
            given.join_sides();
        }
        let engine = engine.within(given.limits()).among(of_the_graph.peers);
        if !about.reads_weights {
            self.note_ignored_weights(&options.method.to_string(), runtime);
        }
        let mut checkpoints = self.open_checkpoints(options, &given, runtime)?;
        // A shuffle and its search take about three times as long as one run.
        let earlier_runs = if options.runs() > 1 { options.runs() as f64 } else { 0.0 };
        let share_of_a_run = 1.0 / (earlier_runs + 1.0 + 3.0 * options.null as f64);
        let runs_share = earlier_runs * share_of_a_run;
        let real_share = runs_share + share_of_a_run;
        let search_share = runs_share + 0.95 * share_of_a_run;
        let runs = (options.runs() > 1).then(|| Runs::new(self, (options, &given), checkpoints.as_ref(), runtime));
        let mut runs = runs.transpose()?;
        let verdict =
            runs.as_mut().map(|runs| runtime.progress.part(0.0..runs_share, || runs.verdict(checkpoints.as_mut())));
        let verdict = verdict.transpose()?;
        checkpoints.iter_mut().for_each(|checkpoints| checkpoints.keeps_result = options.null > 0 || runs.is_some());
        let search = || match &verdict {
            Some(Verdict { typical_seed: seed, vote: Some(vote), .. }) => {
                DetectOptions { seed: *seed, init: None, ..options.clone() }
                    .run(&engine, checkpoints.as_mut(), &|| Some(vote.clone()))
            }
            other => {
                let seed = other.as_ref().map_or(options.seed, |verdict| verdict.typical_seed);
                DetectOptions { seed, ..options.clone() }.run(&engine, checkpoints.as_mut(), &|| given.start())
            }
        };
        let Outcome { found, resumed, must_finish } = runtime.progress.part(runs_share..search_share, search)?;
        let stability = verdict.map(|verdict| verdict.stability);
        let value = found.measured(options.measure(), &engine);
        let Found { partition, mut extra, is_connected, stopped, hierarchy, distances, figures, .. } = found;

        runtime.progress.stand(Standing::new(search_share..real_share));
        runtime.progress.phase("numbering communities");
        let mut modularity = partition.modularity(&engine);
        let quality = partition.potts_quality(&engine);
        let label_count = partition.label_count();
        let threads = engine.runtime().threads();
        let traffic = engine.peers.finish(&self.store)?;
        let mut labels = partition.into_labels();
        let red_nodes = self.store.nodes(Side::Red);
        labels.part(red_nodes);
        let sizes = extra.number_by_size(&mut labels, label_count, engine.runtime());
        drop(engine);
        let engine = if must_finish || cluster.is_some() { of_the_graph.detached() } else { of_the_graph };
        if options.is_potts() {
            modularity = Partition::new(&engine, labels.clone(), sizes.count() as usize)?.modularity(&engine);
        }
        let balance = Balance::new(&engine, Cover { labels: &labels, extra: &extra }, &sizes, is_connected)?;
        // A block model with one group a side says so itself.
        let is_expected =
            options.communities.is_some_and(|asked| asked.get() == 1) || about.is_one_sided && value <= 0.0;
        if let Some(lopsidedness) = balance.lopsidedness(&engine).filter(|_| !is_expected) {
            runtime.warn(format!("{lopsidedness}; for smaller ones, try {}", options.way_to_split()));
        }
        let confidence =
            runs.as_mut().map(|runs| runs.confidence(&engine, &labels, checkpoints.as_mut())).transpose()?;
        let resumed = resumed || runs.is_some_and(|runs| runs.repeats.has_resumed);
        drop(engine);
        drop(cluster);
        let heritage = given.keep_numbers(&mut labels, sizes.count() as usize, runtime);
        let numbered = |Hierarchy { mut cells, levels, is_coarser }| {
            cells.part(red_nodes);
            Levels::numbered(cells, levels, is_coarser, runtime)
        };
        let levels = hierarchy.map(numbered).unwrap_or_default();
        let shuffles = options.null > 0 && options.cluster.as_ref().is_none_or(|cluster| cluster.rank == 0);
        let is_unaided = matches!(given, Given::Nothing) && stability.is_none();
        let claim = Claim { value, is_unaided, held_bytes: options.result_bytes(shape) };
        drop(given);
        let compare = || self.baseline(options, claim, checkpoints.as_mut(), runtime);
        let baseline = shuffles.then(|| runtime.progress.part(real_share..1.0, compare));

        Ok(Communities {
            graph: self,
            labels,
            extra,
            levels,
            sizes,
            balance,
            heritage,
            stability,
            confidence,
            baseline: baseline.transpose()?,
            modularity,
            quality,
            stopped,
            figures,
            distances,
            resumed,
            checkpoints,
            traffic,
            threads,
            must_finish,
            is_one_sided: about.is_one_sided,
        })
    }

    /// The smallest memory budget, in bytes, that [`Graph::detect`] accepts with these options.
    /// A file given as `init` or `fixed` is not read here, and its communities need more. So do
    /// the bicliques of `bitector` and the table of groups of `mfcd`.
    pub fn memory_needed(&self, options: &DetectOptions) -> u64 {
        Runtime::budget_for(self.least_bytes(options, 0))
    }

    /// For the search, and for writing its result. `given_labels` counts the communities of `init` or `fixed`.
    fn least_bytes(&self, options: &DetectOptions, given_labels: u64) -> u64 {
        let shape = self.shape();
        let most = self.most_communities(options, given_labels);
        let result = result_needs(shape, most, if options.levels { 2 } else { 0 }, options.method.about().is_one_sided);
        let writing = if options.roles { result.or(nodes_needs(shape, most)) } else { result };
        let writing = writing.plus(if options.runs() > 1 { 4 * shape.nodes } else { 0 });
        let distances =
            options.distances.then(|| distances_bytes(shape, 1) + edge_list_bytes(&self.store, Style::Parquet));
        self.search_needs(options, given_labels).least(shape).max(writing.least(shape)).max(distances.unwrap_or(0))
    }

    pub(super) fn most_communities(&self, options: &DetectOptions, given_labels: u64) -> u64 {
        let shape = self.shape();
        let isolated = self.store.manifest.isolated_nodes();
        options.most_communities(shape).saturating_add(isolated + given_labels).min(shape.nodes)
    }

    /// With the comparisons of its result: with the other runs, and with an earlier result.
    fn search_needs(&self, options: &DetectOptions, given_labels: u64) -> MemoryNeeds {
        let shape = self.shape();
        let most = self.most_communities(options, given_labels);
        let held = options.result_bytes(shape) + if given_labels > 0 { 4 * shape.nodes + 96 * given_labels } else { 0 };
        let needs = options.needs(shape, given_labels);
        if options.runs() > 1 {
            let from_the_vote = options.needs(shape, most).plus(4 * shape.nodes);
            return needs.or(from_the_vote).or(consensus::needs(shape, most).plus(held));
        }
        let inheriting = MemoryNeeds::default().plus(held + Contingency::bytes(shape.nodes, most) + 40 * most);
        if options.init.is_some() { needs.or(inheriting) } else { needs }
    }

    fn check_budget(&self, options: &DetectOptions, given_labels: u64, runtime: &Runtime) -> Result<()> {
        runtime.reserve(self.least_bytes(options, given_labels), &options.work()).map(drop)
    }

    fn read_given(&self, options: &DetectOptions, runtime: &Runtime) -> Result<Given> {
        let Some(path) = options.given_labels() else { return Ok(Given::default()) };
        let nodes = self.shape().nodes;
        // With no room to read the file, the refusal allows for any number of labels from it.
        let needs = |files: &[Census]| match files[0].reading_bytes(nodes) {
            reading if reading > runtime.memory() => reading.max(self.least_bytes(options, nodes)),
            reading => reading,
        };
        check_budget(&[(self, path)], needs, &options.work(), runtime)?;
        Given::read(path, options.fixed.is_some(), &self.store, runtime)
    }

    fn open_checkpoints(
        &self,
        options: &DetectOptions,
        given: &Given,
        runtime: &Runtime,
    ) -> Result<Option<Checkpoints>> {
        let Some(folder) = options.own_checkpoint() else { return Ok(None) };
        Checkpoints::open(folder, self.identity(options, given), options.method.about().revision, runtime).map(Some)
    }

    pub(super) fn identity(&self, options: &DetectOptions, given: &Given) -> Identity {
        let manifest = &self.store.manifest;
        let mut identity = options.identity();
        // Equal graphs may still count their weights in different units.
        identity.insert(GRAPH.into(), format!("{}/{}", manifest.fingerprint, manifest.total_weight));
        given.add_to(&mut identity);
        identity
    }
}
