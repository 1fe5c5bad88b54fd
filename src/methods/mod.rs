//! The detection methods. Each advances in steps over a state that holds all it knows.

mod brim;
mod lp_brim;
mod options;
mod start;

pub use options::{DetectOptions, Method};
pub(crate) use start::Start;

use crate::engine::{Engine, Partition};
use crate::error::Result;
use brim::Brim;
use lp_brim::LpBrim;

/// A method in the middle of its work.
pub(crate) trait Steps {
    /// Does a little more, and says whether that was the last.
    fn step(&mut self, engine: &Engine) -> Result<bool>;

    fn finish(self, engine: &Engine) -> Result<Found>;
}

pub(crate) struct Found {
    pub partition: Partition,
    /// Why the method stopped, in words.
    pub stopped: String,
}

pub(crate) fn run(engine: &Engine, options: &DetectOptions, start: Option<Start>) -> Result<Found> {
    match options.method {
        Method::LpBrim => drive(LpBrim::new(engine, options.seed)?, engine),
        Method::Brim => drive(Brim::from_start(engine, start, options.seed)?, engine),
    }
}

fn drive(mut method: impl Steps, engine: &Engine) -> Result<Found> {
    while !method.step(engine)? {}
    method.finish(engine)
}
