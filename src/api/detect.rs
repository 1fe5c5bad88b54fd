//! Detection: from the options to a numbered result.

use super::given::Given;
use super::{Communities, Graph};
use crate::base::{Identity, Result};
use crate::checkpoint::Checkpoints;
use crate::cluster::{Cluster, Peers};
use crate::engine::Shape;
use crate::input::Membership;
use crate::methods::{DetectOptions, Found, Hierarchy, Outcome};
use crate::quality::{Balance, Cover, Levels};
use crate::runtime::{Runtime, Standing};

impl Graph {
    /// Finds communities. The same graph and options give the same result on any runtime.
    pub fn detect(&self, options: &DetectOptions, runtime: &Runtime) -> Result<Communities<'_>> {
        runtime.progress.part(0.0..1.0, || self.search(options, runtime))
    }

    fn search(&self, options: &DetectOptions, runtime: &Runtime) -> Result<Communities<'_>> {
        options.check()?;
        let about = options.method.about();
        let given = self.read_given(options, runtime)?;
        let join = |cluster| Cluster::join(cluster, self.identity(options, &given), &self.store, runtime);
        let cluster = options.cluster.as_ref().map(join).transpose()?;
        let own_runtime = cluster.as_ref().map_or_else(|| runtime.clone(), Cluster::runtime);
        let engine = options.engine(&self.store, given.label_count(), &own_runtime)?;
        let engine = engine.within(given.limits()).among(Peers::of(cluster.as_ref()));
        if !about.reads_weights {
            self.note_ignored_weights(&options.method.to_string(), runtime);
        }
        let mut checkpoints = self.open_checkpoints(options, &given, runtime)?;
        // A shuffle and its search take about three times as long as the real one.
        let real_share = 1.0 / (1.0 + 3.0 * options.null as f64);
        let search_share = 0.95 * real_share;
        let search = || options.run(&engine, checkpoints.as_mut(), &|| given.start());
        let Outcome { found, resumed, must_finish } = runtime.progress.part(0.0..search_share, search)?;
        let value = found.measured(about.measure, &engine);
        let Found { partition, mut extra, stopped, hierarchy, distances, figures } = found;

        runtime.progress.stand(Standing::new(search_share..real_share));
        runtime.progress.phase("numbering communities");
        let modularity = partition.modularity(&engine);
        let label_count = partition.label_count();
        let threads = engine.runtime().threads();
        let traffic = engine.peers.finish(&self.store)?;
        let mut labels = partition.into_labels();
        let sizes = extra.number_by_size(&mut labels, label_count, engine.runtime());
        let engine = if must_finish || cluster.is_some() { engine.detached() } else { engine };
        let balance = Balance::new(&engine, Cover { labels: &labels, extra: &extra }, &sizes)?;
        // A block model with one group a side says so itself.
        let is_expected =
            options.communities.is_some_and(|asked| asked.get() == 1) || about.is_one_sided && value <= 0.0;
        if let Some(lopsidedness) = balance.lopsidedness(&engine).filter(|_| !is_expected) {
            runtime.warn(format!("{lopsidedness}; for smaller ones, try {}", options.way_to_split()));
        }
        drop(engine);
        drop(cluster);
        given.keep_numbers(&mut labels, sizes.count() as usize, runtime);
        let numbered = |Hierarchy { cells, levels, is_coarser }| Levels::numbered(cells, levels, is_coarser, runtime);
        let levels = hierarchy.map(numbered).unwrap_or_default();
        let shuffles = options.null > 0 && options.cluster.as_ref().is_none_or(|cluster| cluster.rank == 0);
        let baseline = shuffles.then(|| {
            runtime
                .progress
                .part(real_share..1.0, || self.baseline(options, &given, value, checkpoints.as_mut(), runtime))
        });

        Ok(Communities {
            graph: self,
            labels,
            extra,
            levels,
            sizes,
            balance,
            baseline: baseline.transpose()?,
            modularity,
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
        let shape = Shape::of(&self.store);
        Runtime::budget_for(options.needs(shape, 0).least(shape))
    }

    fn read_given(&self, options: &DetectOptions, runtime: &Runtime) -> Result<Given> {
        let Some(path) = options.given_labels() else { return Ok(Given::default()) };
        let nodes = Shape::of(&self.store).nodes;
        if runtime.memory() < Membership::bytes(nodes) {
            // With no room to read the file, the refusal allows for any number of communities in it.
            options.engine(&self.store, nodes, runtime)?;
        }
        Given::read(path, options.fixed.is_some(), &self.store, runtime)
    }

    fn open_checkpoints(
        &self,
        options: &DetectOptions,
        given: &Given,
        runtime: &Runtime,
    ) -> Result<Option<Checkpoints>> {
        let Some(folder) = options.own_checkpoint() else { return Ok(None) };
        let mut checkpoints =
            Checkpoints::open(folder, self.identity(options, given), options.method.about().revision, runtime)?;
        checkpoints.keeps_result = options.null > 0;
        Ok(Some(checkpoints))
    }

    fn identity(&self, options: &DetectOptions, given: &Given) -> Identity {
        let manifest = &self.store.manifest;
        let mut identity = options.identity();
        // Equal graphs may still count their weights in different units.
        identity.insert("graph".into(), format!("{}/{}", manifest.fingerprint, manifest.total_weight));
        given.add_to(&mut identity);
        identity
    }
}
