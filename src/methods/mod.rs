//! The registry: it names each method once, and has the public form of its options.

mod adaptive_brim;
mod biattractor;
mod bitector;
mod brim;
mod leiden;
mod lp;
mod lp_brim;
mod mfcd;
mod saving;
mod sbm;
mod slcdb;

mod declaration;
mod driver;
mod earlier;
mod found;
mod lists;
mod options;
mod register;
mod request;
mod start;

use std::num::NonZeroU64;
use std::path::PathBuf;

use crate::base::Side;
use crate::checkpoint::CheckpointOptions;
use crate::cluster::ClusterOptions;
use crate::objective::Objective;
use crate::quality::NullModel;
use driver::stepping;

pub use biattractor::{Dynamics, HubSample, Trial};
pub use bitector::{Bicliques, Homogeneity};
pub use mfcd::Colony;
pub use request::Effort;

pub(crate) use biattractor::DynamicsFigures;
pub(crate) use driver::Outcome;
pub(crate) use found::{Figures, Found, Hierarchy, Summary};
pub(crate) use request::{Shared, Warmth};
pub(crate) use slcdb::local_community;
pub(crate) use start::Start;

// Each has its module, the fields of `DetectOptions` that are its own `Options`, and its state.
register::methods! {
    /// Multilevel optimisation of modularity or of the Potts model, with connected communities.
    #[default]
    Leiden: leiden { max_size, min_size } => leiden::detection,
    /// Label propagation, then BRIM (Liu and Murata, 2009).
    LpBrim: lp_brim {} => stepping::<lp_brim::LpBrim>,
    /// Moves single nodes until none can raise the modularity (Barber, 2007).
    Brim: brim {} => stepping::<brim::Brim>,
    /// BRIM from random labels, with a search for how many to use (Barber, 2007).
    AdaptiveBrim: adaptive_brim { restarts } => stepping::<adaptive_brim::AdaptiveBrim>,
    /// Distance dynamics on the edges (Sun and others, 2018).
    Biattractor: biattractor { lambda, hub_sample, polish, distances } => stepping::<biattractor::BiAttractor>,
    /// Overlapping communities from maximal bicliques (Du and others, 2008).
    Bitector: bitector { max_bicliques, min_red, min_blue } => stepping::<bitector::BiTector>,
    /// Groups on each side, tied many to many, by ant colony search (Xu, Chen and Zou).
    Mfcd: mfcd { colony } => stepping::<mfcd::Mfcd>,
    /// The local communities of all the nodes of one side (Chen and others, 2018).
    Slcdb: slcdb {} => stepping::<slcdb::Slcdb>,
    /// The groups that describe the graph most briefly, and none in noise: the nested block model (Peixoto, 2017).
    Sbm: sbm {} => stepping::<sbm::Search>,
    /// Label propagation alone, a common baseline (Liu and Murata, 2009).
    Lp: lp {} => stepping::<lp::Lp>,
}

/// How to find communities. An option that the method does not use is an error.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DetectOptions {
    /// The method.
    pub method: Method,
    /// Decides all ties and random choices.
    pub seed: u64,
    /// How many seeds to run, from `seed` up. The result is then their consensus, and has a
    /// [`Communities::stability`](crate::Communities::stability).
    pub runs: Option<NonZeroU64>,
    /// A membership file to start from, for `leiden`, `brim` and `sbm`. Its communities keep their
    /// numbers or names for as long as they go on.
    pub init: Option<PathBuf>,
    /// How hard `leiden` and `sbm` try.
    pub effort: Option<Effort>,
    /// What `leiden` maximises.
    pub objective: Option<Objective>,
    /// From 0.000001 to 1000000, for `leiden`, `brim` and `lp-brim`. The default is 1, and larger
    /// values give smaller communities. The Potts model needs one, which is any weight above 0.
    pub resolution: Option<f64>,
    /// Whether `leiden` also gives the nested, finer partitions, or `sbm` the coarser ones.
    pub levels: bool,
    /// How many searches `adaptive-brim` makes. The default is 10 up to 100,000 edges, and else 1.
    pub restarts: Option<NonZeroU64>,
    /// The one cohesion that `biattractor` tries, from 0 to 1. By default it keeps the best of 21.
    pub lambda: Option<f64>,
    /// How `biattractor` treats hubs. By default it samples them only where exactness costs too much.
    pub hub_sample: Option<HubSample>,
    /// Whether `biattractor` finishes with BRIM.
    pub polish: bool,
    /// Whether `biattractor` keeps the edges' distances, for
    /// [`Communities::write_distances`](crate::Communities::write_distances).
    pub distances: bool,
    /// The leading side in `bitector`, the one that `slcdb` partitions, or that `communities` is for. The default is red.
    pub side: Option<Side>,
    /// `bitector` fails on a graph with more maximal bicliques than this. The default is 5 million.
    pub max_bicliques: Option<u64>,
    /// The fewest red nodes of a biclique that `bitector` counts, from the default of 2 up.
    pub min_red: Option<u32>,
    /// The same for blue nodes.
    pub min_blue: Option<u32>,
    /// The settings of `mfcd`.
    pub colony: Option<Colony>,
    /// The exact number of connected communities that `leiden` finds, beside the components that are too small
    /// for one; or of the groups that `sbm` gives `side`. By default the method decides.
    pub communities: Option<NonZeroU64>,
    /// The exact number of blue groups that `sbm` finds. `communities` is then that of the red ones.
    pub blue_communities: Option<NonZeroU64>,
    /// The most nodes in a community of `leiden`, on both sides together.
    pub max_size: Option<NonZeroU64>,
    /// The fewest. A smaller component stays a community of its own, and so does a fixed one.
    pub min_size: Option<NonZeroU64>,
    /// A membership file whose nodes keep their communities, numbers included, while `leiden` or `sbm` places the others.
    pub fixed: Option<PathBuf>,
    /// Whether [`Communities::write_nodes`](crate::Communities::write_nodes) will follow. A budget that is too small for
    /// it is then refused before the search.
    pub roles: bool,
    /// On how many shuffled graphs to repeat the search, for [`Communities::baseline`](crate::Communities::baseline).
    pub null: u64,
    /// How those graphs are shuffled.
    pub null_model: Option<NullModel>,
    /// Where to save the state on the way, and to resume from. By default nothing is saved.
    pub checkpoint: Option<CheckpointOptions>,
    /// The other processes that share the work, for `leiden`, `lp`, `lp-brim`, `brim`, `adaptive-brim` and `sbm`.
    /// All get the result.
    pub cluster: Option<ClusterOptions>,
    pub(crate) step_of_a_scan: Option<Warmth>,
}
