//! Repeats a search on shuffled graphs.

use super::Graph;
use super::given::Given;
use crate::base::{Error, ErrorKind, Result, Seed};
use crate::checkpoint::Checkpoints;
use crate::engine::Shape;
use crate::ingest::{Shuffling, shuffle};
use crate::methods::DetectOptions;
use crate::quality::{self, Baseline};
use crate::runtime::{Runtime, Standing};
use crate::scratch::WorkDir;
use crate::store::{Manifest, Store};

pub(super) fn shuffling_of(manifest: &Manifest) -> Shuffling {
    let counts = quality::events_per_unit(manifest.unit, manifest.total_weight, manifest.edges);
    counts.ok().filter(|_| manifest.total_weight > manifest.edges).map_or(Shuffling::Edges, Shuffling::Events)
}

impl Graph {
    /// Compares `value` with what the search gives on `options.null` shuffled graphs.
    pub(super) fn baseline(
        &self,
        options: &DetectOptions,
        given: &Given,
        value: f64,
        mut checkpoints: Option<&mut Checkpoints>,
        runtime: &Runtime,
    ) -> Result<Baseline> {
        let about = options.method.about();
        let unweighted = (!about.reads_weights).then(|| self.without_weights()).transpose()?;
        let store = &unweighted.as_ref().unwrap_or(self).store;
        let shuffling = shuffling_of(&store.manifest);
        note_weights(&store.manifest, shuffling, runtime);
        self.store.release();
        let mut figures = checkpoints.as_ref().map_or(Ok(Vec::new()), |folder| folder.load_shuffles(runtime))?;
        figures.truncate(options.null as usize);
        let quiet = runtime.in_folder(&runtime.writable_temp_dir()).with_notes(|_| {});
        let alone = DetectOptions { cluster: None, levels: false, distances: false, ..options.clone() };
        while (figures.len() as u64) < options.null {
            let number = figures.len() as u64;
            let seed = Seed::new(options.seed).then(u64::MAX - 1).then(number);
            let of_round = |shares| Standing::new(shares).in_one_of("shuffle", number, options.null);
            runtime.progress.stand(of_round(0.0..0.0));
            let outcome = runtime.progress.within("shuffled graphs", number + 1, || {
                let work = WorkDir::create_in(quiet.temp_dir())?;
                let held = options.result_bytes(Shape::of(store)) + given.bytes();
                let shuffled = shuffle(store, shuffling, seed, &work.join("shuffled"), held, &quiet)?;
                quiet.progress.part(of_round(0.5..1.0).shares, || search(&shuffled, &alone, options, given, &quiet))
            });
            match (outcome.map(|figure| figures.push(figure)), checkpoints.as_deref_mut()) {
                (Err(error), Some(checkpoints)) if error.kind() == ErrorKind::Interrupted => {
                    checkpoints.save_shuffles(&figures)?;
                    return Err(checkpoints.interrupted());
                }
                (Err(error), _) => return Err(on_a_shuffled_graph(error)),
                (Ok(()), Some(checkpoints)) if checkpoints.is_due() => checkpoints.save_shuffles(&figures)?,
                (Ok(()), _) => {}
            }
        }
        let shuffled = if shuffling == Shuffling::Edges { "edges" } else { "events" };
        Ok(Baseline::new(about.measure, value, shuffled, &figures))
    }
}

/// The budget is divided as for the `real` search, whose result is held meanwhile.
fn search(
    shuffled: &Store,
    options: &DetectOptions,
    real: &DetectOptions,
    given: &Given,
    runtime: &Runtime,
) -> Result<f64> {
    let engine = real.engine(shuffled, given.label_count(), runtime)?.within(given.limits());
    let found = options.run(&engine, None, &|| given.start())?.found;
    Ok(found.measured(options.method.about().measure, &engine))
}

fn note_weights(manifest: &Manifest, shuffling: Shuffling, runtime: &Runtime) {
    if shuffling != Shuffling::Edges {
        runtime.note(
            "the weights are shuffled as counts of single events; if they are ratings or amounts, add --no-weights",
        );
    } else if manifest.total_weight > manifest.edges {
        runtime
            .note("the weights are not counts, so whole edges are shuffled, and each weight stays with its red node");
    }
}

fn on_a_shuffled_graph(error: Error) -> Error {
    if error.kind() == ErrorKind::Interrupted {
        return error;
    }
    let hint = error.hint().map_or("leave out --null".into(), |hint| format!("{hint}; or set --null 0"));
    Error::new(error.kind(), format!("on a shuffled graph: {error}")).with_hint(hint)
}
