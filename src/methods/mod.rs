//! The detection methods. Each advances in steps over a state that holds all it knows.

mod adaptive_brim;
mod biattractor;
mod bitector;
mod brim;
mod driver;
mod leiden;
mod lists;
mod lp_brim;
mod mfcd;
mod options;
mod slcdb;
mod start;

pub use biattractor::{Dynamics, HubSample, Trial};
pub use bitector::{Bicliques, Homogeneity};
pub(crate) use driver::{Found, Outcome};
pub(crate) use leiden::Hierarchy;
pub use mfcd::Colony;
pub use options::{DetectOptions, Effort, Method};
pub(crate) use slcdb::local_community;
pub(crate) use start::Start;

use crate::base::Result;
use crate::checkpoint::Checkpoints;
use crate::cluster::Cluster;
use crate::engine::{Engine, Needs, Shape};
use adaptive_brim::AdaptiveBrim;
use biattractor::BiAttractor;
use bitector::BiTector;
use brim::Brim;
use driver::{Steps, drive};
use leiden::Leiden;
use lp_brim::LpBrim;
use mfcd::Mfcd;
use slcdb::Slcdb;

/// `start` is not called if there is a checkpoint to resume from.
pub(crate) fn run(
    engine: &Engine,
    options: &DetectOptions,
    checkpoints: Option<&mut Checkpoints>,
    start: impl FnOnce() -> Option<Start>,
) -> Result<Outcome> {
    let DetectOptions { seed, effort, restarts, .. } = *options;
    match options.method {
        Method::Leiden => {
            drive(engine, options, checkpoints, || Leiden::new(engine, start(), effort.unwrap_or_default(), seed))
        }
        Method::LpBrim => drive(engine, options, checkpoints, || LpBrim::new(engine, seed)),
        Method::Brim => drive(engine, options, checkpoints, || Brim::from_start(engine, start(), seed)),
        Method::Bitector => drive(engine, options, checkpoints, || Ok(BiTector::new(options))),
        Method::Mfcd => drive(engine, options, checkpoints, || Ok(Mfcd::new(engine, options))),
        Method::Slcdb => drive(engine, options, checkpoints, || Ok(Slcdb::new(engine, options))),
        Method::Biattractor => drive(engine, options, checkpoints, || BiAttractor::new(engine, options)),
        Method::AdaptiveBrim => {
            drive(engine, options, checkpoints, || Ok(AdaptiveBrim::new(engine, restarts.map(Into::into), seed)))
        }
    }
}

/// The memory that a detection needs. `given_labels` counts the communities of `--init`.
pub(crate) fn needs(shape: Shape, options: &DetectOptions, given_labels: u64) -> Needs {
    let may_leave = options.resolution.is_some_and(|resolution| resolution > 1.0);
    let labels = if may_leave { shape.nodes } else { shape.smaller_side + given_labels };
    // Nodes that leave are listed by their threads, and then all together.
    let sweeps = Needs::of_sweeps(shape, labels).plus(if may_leave { 32 * shape.nodes } else { 0 });
    let copy = 4 * shape.nodes + 16 * labels;
    let needs = match options.method {
        Method::Leiden => Leiden::needs(shape, sweeps, copy, options),
        Method::LpBrim => sweeps.plus(copy),
        Method::Brim => sweeps,
        Method::Mfcd => Mfcd::needs(shape, options),
        Method::Slcdb => Slcdb::needs(shape),
        Method::Bitector => BiTector::needs(shape),
        Method::Biattractor => BiAttractor::needs(shape, options),
        Method::AdaptiveBrim => {
            sweeps.plus(copy * AdaptiveBrim::restarts(shape.edges, options.restarts.map(Into::into)).min(2))
        }
    };
    // The changes of a sweep wait to be sent, and so do the arcs of a thread's part of a collapse.
    let needs = options.cluster.as_ref().map_or(needs, |cluster| Needs {
        per_thread: needs.per_thread + if needs.sorts { 8 << 20 } else { 0 },
        ..needs.plus(Cluster::bytes(cluster.hosts.len()) + 8 * shape.nodes)
    });
    // The old labels stay, and so do the communities' names.
    needs.plus(if options.init.is_some() { 4 * shape.nodes + 96 * given_labels } else { 0 })
}
