//! The detection methods. Each advances in steps over a state that holds all it knows.

mod adaptive_brim;
mod brim;
mod leiden;
mod lp_brim;
mod options;
mod start;

pub(crate) use leiden::Hierarchy;
pub use options::{DetectOptions, Effort, Method};
pub(crate) use start::Start;

use crate::engine::{Engine, Partition};
use crate::error::Result;
use adaptive_brim::AdaptiveBrim;
use brim::Brim;
use leiden::Leiden;
use lp_brim::LpBrim;

/// A method in the middle of its work.
pub(crate) trait Steps {
    /// Does a little more, and says whether that was the last.
    fn step(&mut self, engine: &Engine) -> Result<bool>;

    fn finish(&mut self, engine: &Engine) -> Result<Found>;
}

pub(crate) struct Found {
    pub partition: Partition,
    /// Why the method stopped, in words.
    pub stopped: String,
}

pub(crate) fn run(engine: &Engine, options: &DetectOptions, start: Option<Start>) -> Result<Found> {
    match options.method {
        Method::Leiden => drive(Leiden::new(engine, start, options.effort.unwrap_or_default(), options.seed)?, engine),
        Method::AdaptiveBrim => drive(AdaptiveBrim::new(engine, options.restarts.map(Into::into), options.seed), engine),
        Method::LpBrim => drive(LpBrim::new(engine, options.seed)?, engine),
        Method::Brim => drive(Brim::from_start(engine, start, options.seed)?, engine),
    }
}

fn drive(mut method: impl Steps, engine: &Engine) -> Result<Found> {
    while !method.step(engine)? {}
    method.finish(engine)
}
