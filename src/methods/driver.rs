//! Steps any method to its end, saving its state now and then and when it is interrupted.

use std::time::{Duration, Instant};

use super::declaration::{About, Declaration};
use super::found::Found;
use super::request::{OwnOptions, Request, Setting};
use super::saving::{self, Saved};
use super::start::{LazyStart, Start};
use crate::base::{ErrorKind, Result};
use crate::checkpoint::Checkpoints;
use crate::engine::{Engine, MemoryNeeds, Shape};
use crate::runtime::Standing;

/// A run that took less than this writes its result in moments, even if it is interrupted then.
const SHORT_RUN: Duration = Duration::from_secs(10);
/// The rest of the time goes to tidying the result.
const STEPS_SHARE: f64 = 0.94;

pub(crate) struct Outcome {
    pub found: Found,
    pub resumed: bool,
    /// Whether the remaining work should ignore an interruption, having no checkpoint to fall back on.
    pub must_finish: bool,
}

/// Any method, with its options.
pub(super) trait Detection {
    fn about(&self) -> About;
    /// Refuses values of its own options that are out of range.
    fn check(&self) -> Result<()>;
    /// The same for the shared options, once it is the method that was chosen.
    fn check_shared(&self) -> Result<()>;
    fn settings(&self) -> Vec<Setting>;
    fn needs(&self, shape: Shape, given_labels: u64) -> MemoryNeeds;
    fn run(&self, engine: &Engine, checkpoints: Option<&mut Checkpoints>, start: LazyStart) -> Result<Outcome>;
}

struct Driver<M: Declaration>(Request<M::Options>);

/// The detection that steps the state `M`.
pub(super) fn stepping<M: Declaration + 'static>(request: Request<M::Options>) -> Box<dyn Detection> {
    Box::new(Driver::<M>(request))
}

impl<M: Declaration> Detection for Driver<M> {
    fn about(&self) -> About {
        M::ABOUT
    }

    fn check(&self) -> Result<()> {
        self.0.own.check()
    }

    fn check_shared(&self) -> Result<()> {
        M::check(&self.0)
    }

    fn settings(&self) -> Vec<Setting> {
        self.0.own.settings()
    }

    fn needs(&self, shape: Shape, given_labels: u64) -> MemoryNeeds {
        M::needs(shape, &self.0, given_labels)
    }

    fn run(&self, engine: &Engine, checkpoints: Option<&mut Checkpoints>, start: LazyStart) -> Result<Outcome> {
        self.drive(engine, checkpoints, start).inspect_err(|error| {
            // A launcher may kill rank 0 once another process has ended, so they wait for its checkpoint.
            if error.kind() == ErrorKind::Interrupted {
                engine.peers.barrier();
            }
        })
    }
}

impl<M: Declaration> Driver<M> {
    fn drive(&self, engine: &Engine, mut checkpoints: Option<&mut Checkpoints>, start: LazyStart) -> Result<Outcome> {
        let started = Instant::now();
        let peers = engine.peers;
        let runtime = engine.runtime();
        let saved = checkpoints.as_deref_mut().map(|folder| saving::load::<M>(folder, engine)).transpose()?.flatten();
        let saved = peers.spread(saved)?;
        let resumed = saved.is_some();
        let begin = |labels: Option<Start>| {
            let mut method = M::begin(engine, &self.0, start())?;
            labels.map_or(Ok(()), |labels| method.offer(engine, labels)).map(|()| method)
        };
        let (mut method, mut is_done) = match saved.unwrap_or(Saved::Labels(None)) {
            Saved::State(method, is_done) => (method, is_done),
            Saved::Labels(labels) => (peers.end_step(begin(labels))?, false),
        };
        method.adopt(&self.0);
        checkpoints.iter().try_for_each(|folder| folder.check_room(method.edge_state_bytes()))?;
        if M::ABOUT.collapses && !is_done {
            saving::warn_of_little_room(checkpoints.as_deref(), engine);
        }
        // Neither the time of any reading nor the work that a checkpoint has saved tells the pace.
        runtime.progress.stand(method.standing(engine).within(0.0..STEPS_SHARE));
        runtime.progress.restart_pace();
        let is_worth_saving = |folder: &Checkpoints| folder.keeps_result || started.elapsed() > SHORT_RUN;
        let mut must_finish = false;
        while !is_done {
            runtime.progress.stand(method.standing(engine).within(0.0..STEPS_SHARE));
            // The processes of a cluster would pause in different places.
            let pause = checkpoints.as_ref().filter(|_| peers.is_alone()).map(|folder| folder.due_at());
            let step = runtime.check_cancelled().and_then(|()| method.step(&engine.pausing_at(pause)));
            let step = step.and_then(|was_last| Ok(was_last && method.is_content(engine, &self.0, start)?));
            is_done = matches!(step, Ok(true));
            match (peers.end_step(step), checkpoints.as_deref_mut()) {
                (Err(error), Some(checkpoints)) if error.kind() == ErrorKind::Interrupted => {
                    saving::save(&mut method, is_done, checkpoints, engine)?;
                    checkpoints.settle()?;
                    return Err(checkpoints.interrupted());
                }
                (Err(error), _) => return Err(error),
                (Ok(_), Some(checkpoints)) if checkpoints.is_due() || is_done && is_worth_saving(checkpoints) => {
                    saving::save(&mut method, is_done, checkpoints, engine)?;
                    if !is_done {
                        checkpoints.start_syncing()?;
                    }
                }
                (Ok(_), Some(checkpoints)) => {
                    checkpoints.settle_if_over()?;
                    must_finish = is_done;
                }
                (Ok(_), None) => {}
            }
        }
        runtime.progress.stand(Standing::new(STEPS_SHARE..1.0));
        method.recall(&self.0, start);
        // The processes of a cluster agree to stop only at the end of a step, and this is none.
        let may_stop = !must_finish && peers.is_alone();
        let found = if may_stop { method.finish(engine) } else { method.finish(&engine.uninterruptible()) }?;
        if let Some(checkpoints) = checkpoints {
            checkpoints.settle()?;
            // The last state, if it was saved, lists none.
            if !must_finish {
                checkpoints.remove_extents();
            }
        }
        Ok(Outcome { found, resumed, must_finish })
    }
}
