//! Steps any method to its end, saving its state now and then and when it is interrupted.

use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Bicliques, DetectOptions, Dynamics};
use crate::base::{Error, ErrorKind, Further, Result};
use crate::checkpoint::Checkpoints;
use crate::cluster::Cluster;
use crate::engine::{Engine, FinalDistances, Partition};

/// A run that took less than this writes its result in moments, even if it is interrupted then.
const SHORT_RUN: Duration = Duration::from_secs(10);

/// A method in the middle of its work.
pub(super) trait Steps: Serialize + DeserializeOwned {
    /// Does a little more, and says whether that was the last. A step that is interrupted must
    /// leave a state from which the same step gives what it would have given.
    fn step(&mut self, engine: &Engine) -> Result<bool>;

    fn finish(&mut self, engine: &Engine) -> Result<Found>;

    /// Takes on the options that do not decide the result, and so may differ after a resumption.
    fn adopt(&mut self, _: &DetectOptions) {}

    /// The most that the state of the edges takes in a checkpoint. It streams after the fields.
    fn edge_state_bytes(&self) -> u64 {
        0
    }

    fn save_edge_state(&self, _: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }

    /// The inner error is that of the reader.
    fn load_edge_state(&mut self, _: &Engine, _: &mut dyn Read) -> Result<io::Result<()>> {
        Ok(Ok(()))
    }
}

#[derive(Default)]
pub(crate) struct Found {
    pub partition: Partition,
    /// Where communities overlap. The partition then has each node's largest.
    pub further: Further,
    /// Why the method stopped, in words.
    pub stopped: String,
    pub dynamics: Option<Dynamics>,
    pub distances: Option<FinalDistances>,
    pub bicliques: Option<Bicliques>,
    pub suzuki_modularity: Option<f64>,
}

impl Found {
    pub fn new(partition: Partition, stopped: String) -> Self {
        Found { partition, stopped, ..Found::default() }
    }
}

pub(crate) struct Outcome {
    pub found: Found,
    pub resumed: bool,
    /// Whether the remaining work should ignore an interruption, having no checkpoint to fall back on.
    pub must_finish: bool,
}

pub(super) fn drive<M: Steps>(
    engine: &Engine,
    options: &DetectOptions,
    mut checkpoints: Option<&mut Checkpoints>,
    begin: impl FnOnce() -> Result<M>,
) -> Result<Outcome> {
    let started = Instant::now();
    let complete = |(method, _): &mut (M, bool), saved: &mut dyn Read| method.load_edge_state(engine, saved);
    let saved = checkpoints.as_ref().map(|folder| folder.load(engine.runtime(), complete)).transpose()?.flatten();
    let cluster = engine.cluster();
    let saved = if let Some(cluster) = cluster { cluster.spread(saved)? } else { saved };
    let resumed = saved.is_some();
    // A launcher may kill rank 0 once another process has ended, so they wait for its checkpoint.
    let leave = |error: Error| {
        cluster.filter(|_| error.kind() == ErrorKind::Interrupted).inspect(|cluster| cluster.part());
        error
    };
    let (mut method, mut is_done) = match saved {
        Some(saved) => saved,
        None => (end_step(cluster, begin()).map_err(leave)?, false),
    };
    method.adopt(options);
    checkpoints.iter().try_for_each(|folder| folder.check_room(method.edge_state_bytes()))?;
    let mut must_finish = false;
    while !is_done {
        let step = engine.runtime().check_cancelled().and_then(|()| method.step(engine));
        is_done = matches!(step, Ok(true));
        match (end_step(cluster, step), checkpoints.as_deref_mut()) {
            (Err(error), Some(checkpoints)) if error.kind() == ErrorKind::Interrupted => {
                engine.runtime().progress.phase("saving a checkpoint");
                checkpoints.save(&(&method, is_done), |out| method.save_edge_state(out))?;
                let message = format!("interrupted; the work so far is saved in {}", checkpoints.folder().display());
                let error = Error::new(ErrorKind::Interrupted, message);
                return Err(leave(error.with_hint("run the same command again to resume")));
            }
            (Err(error), _) => return Err(leave(error)),
            (Ok(_), Some(checkpoints)) if checkpoints.is_due() || is_done && started.elapsed() > SHORT_RUN => {
                checkpoints.save(&(&method, is_done), |out| method.save_edge_state(out))?;
            }
            (Ok(_), checkpoints) => must_finish = is_done && checkpoints.is_some(),
        }
    }
    // The processes of a cluster agree to stop only at the end of a step, and this is none.
    let may_stop = !must_finish && cluster.is_none();
    let found = if may_stop { method.finish(engine) } else { method.finish(&engine.uninterruptible()) }?;
    Ok(Outcome { found, resumed, must_finish })
}

fn end_step<T>(cluster: Option<&Cluster>, outcome: Result<T>) -> Result<T> {
    match cluster {
        Some(cluster) => cluster.end_step(outcome),
        None => outcome,
    }
}
