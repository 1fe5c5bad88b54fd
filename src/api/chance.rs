//! Repeats a search on shuffled graphs.

use super::Graph;
use crate::base::{Error, ErrorKind, Result, Seed};
use crate::checkpoint::{Checkpoints, Repeats};
use crate::engine::{Engine, MemoryNeeds, Shape};
use crate::ingest::{Ownership, Shuffling, shuffle};
use crate::methods::DetectOptions;
use crate::objective::Resolution;
use crate::quality::{self, Baseline, NullModel, OWNERSHIP_NODE_BYTES};
use crate::runtime::{Runtime, Standing};
use crate::scratch::WorkDir;
use crate::store::Store;

/// The figure that is to be told from chance.
#[derive(Clone, Copy)]
pub(super) struct Claim {
    pub value: f64,
    /// Whether the very search that the shuffles get has found it. A file, or a search that began from one, may have had
    /// any amount of help.
    pub is_unaided: bool,
    /// What its caller holds of the budget meanwhile.
    pub held_bytes: u64,
}

impl Graph {
    /// What a stored weight of 1 counts under [`NullModel::Events`].
    pub(super) fn events_per_unit(&self) -> Result<u64> {
        quality::events_per_unit(&self.store.manifest).map_err(|fault| {
            Error::usage(format!("--null-model events takes weights as counts, and {fault}"))
                .with_hint("leave it out: the default is right for any weights")
        })
    }

    /// Compares the `claim` with what the search gives on `options.null` shuffled graphs.
    pub(super) fn baseline(
        &self,
        options: &DetectOptions,
        claim: Claim,
        mut checkpoints: Option<&mut Checkpoints>,
        runtime: &Runtime,
    ) -> Result<Baseline> {
        let about = options.method.about();
        let unweighted = (!about.reads_weights).then(|| self.without_weights()).transpose()?;
        let graph = unweighted.as_ref().unwrap_or(self);
        let model = options.null_model.unwrap_or_default();
        let quiet = runtime.with_writable_temp_dir().with_notes(|_| {});
        let trials = Trials { store: &graph.store, options: &options.unaided(), held_bytes: claim.held_bytes };
        self.store.release();
        let shuffling = match model {
            NullModel::Edges => Shuffling::Edges(trials.ownership(&quiet)?),
            NullModel::Events => Shuffling::Events(graph.events_per_unit()?),
        };
        let mut repeats = Repeats::new(&format!("shuffle-of-{}", model.name()), checkpoints.as_deref(), runtime)?;
        // The checkpoints keep the real result meanwhile, so a shuffle's own search saves nothing.
        let figure = |number| {
            repeats.result(number, checkpoints.as_deref_mut(), runtime, |_| {
                trials.on_a_shuffle(&shuffling, number, &quiet).map_err(on_a_shuffled_graph)
            })
        };
        let figures = (0..options.null).map(figure).collect::<Result<Vec<f64>>>()?;
        let baseline = Baseline::new(options.measure(), claim.value, model, &figures);
        if claim.is_unaided || claim.value <= baseline.mean {
            return Ok(baseline);
        }
        let afresh = |_: Option<&mut Checkpoints>| {
            quiet.progress.within("searching afresh", 1, || trials.search(trials.store, &quiet))
        };
        let unaided = repeats.result(u32::MAX.into(), checkpoints, runtime, afresh)?;
        Ok(if unaided < claim.value { baseline.of_an_unaided_search(unaided, &figures) } else { baseline })
    }
}

/// One search, on a graph and on shuffles of it.
struct Trials<'a> {
    store: &'a Store,
    options: &'a DetectOptions,
    held_bytes: u64,
}

impl Trials<'_> {
    fn ownership(&self, runtime: &Runtime) -> Result<Option<Ownership>> {
        if self.store.manifest.total_weight == self.store.manifest.edges {
            return Ok(None);
        }
        let needs = MemoryNeeds::default().plus(self.held_bytes + OWNERSHIP_NODE_BYTES * Shape::of(self.store).nodes);
        let engine = Engine::within_budget(self.store, runtime, Resolution::ONE, needs, "shuffling this graph")?;
        quality::ownership(&engine.without_kept_shards()).map(Some)
    }

    fn on_a_shuffle(&self, shuffling: &Shuffling, number: u64, runtime: &Runtime) -> Result<f64> {
        let seed = Seed::new(self.options.seed).then(u64::MAX - 1).then(number);
        let of_round = |shares| Standing::new(shares).in_one_of("shuffle", number, self.options.null);
        runtime.progress.stand(of_round(0.0..0.0));
        runtime.progress.within("shuffled graphs", number + 1, || {
            let work = WorkDir::create_in(runtime.temp_dir())?;
            let shuffled = shuffle(self.store, shuffling, seed, &work.join("shuffled"), self.held_bytes, runtime)?;
            runtime.progress.part(of_round(0.5..1.0).shares, || self.search(&shuffled, runtime))
        })
    }

    fn search(&self, store: &Store, runtime: &Runtime) -> Result<f64> {
        let needs = self.options.unaided_needs(Shape::of(store), self.held_bytes);
        let engine = self.options.engine(store, needs, runtime)?;
        let found = self.options.run(&engine, None, &|| None)?.found;
        Ok(found.measured(self.options.measure(), &engine))
    }
}

fn on_a_shuffled_graph(error: Error) -> Error {
    if error.kind() == ErrorKind::Interrupted {
        return error;
    }
    let hint = error.hint().map_or("leave out --null".into(), |hint| format!("{hint}; or set --null 0"));
    Error::new(error.kind(), format!("on a shuffled graph: {error}")).with_hint(hint)
}
