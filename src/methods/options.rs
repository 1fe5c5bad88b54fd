//! What a user can say about a detection.

use std::fmt;
use std::num::NonZeroU64;
use std::path::PathBuf;

use clap::ValueEnum;

use super::{Colony, HubSample};
use crate::base::{Error, Identity, Result, Side};
use crate::checkpoint::CheckpointOptions;
use crate::cluster::ClusterOptions;
use crate::objective::Resolution;

/// A way to find communities.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Method {
    /// Multilevel optimisation of Barber's modularity, with connected communities.
    #[default]
    Leiden,
    /// Label propagation, then BRIM (Liu and Murata, 2009).
    LpBrim,
    /// Moves single nodes until none can raise the modularity (Barber, 2007).
    Brim,
    /// BRIM from random labels, with a search for how many to use (Barber, 2007).
    AdaptiveBrim,
    /// Distance dynamics on the edges (Sun and others, 2018).
    Biattractor,
    /// Overlapping communities from maximal bicliques (Du and others, 2008).
    Bitector,
    /// Groups on each side, tied many to many, by ant colony search (Xu, Chen and Zou).
    Mfcd,
    /// The local communities of all the nodes of one side (Chen and others, 2018).
    Slcdb,
}

/// How hard [`Method::Leiden`] tries. The work follows from the graph's size, never from the clock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Effort {
    /// A few cycles; several restarts on small graphs.
    #[default]
    Normal,
    /// More cycles and restarts, and recombination of the best results.
    High,
}

impl Method {
    /// It goes up with any change to the method's steps or to its saved state. Checkpoints record it.
    pub(crate) fn revision(self) -> u32 {
        match self {
            Method::Leiden => 2,
            _ => 1,
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}

/// How to find communities. An option that the method does not use is an error.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DetectOptions {
    /// The method.
    pub method: Method,
    /// Decides all ties and random choices.
    pub seed: u64,
    /// A membership file to start from, for `leiden` and `brim`. Its communities keep their
    /// numbers where they survive.
    pub init: Option<PathBuf>,
    /// How hard `leiden` tries.
    pub effort: Option<Effort>,
    /// From 0.000001 to 1000000, for `leiden`, `brim` and `lp-brim`. The default is 1, and larger
    /// values give smaller communities.
    pub resolution: Option<f64>,
    /// Whether `leiden` also gives the nested, finer partitions.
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
    /// The side that leads in `bitector`, or that `slcdb` partitions. The default is red.
    pub side: Option<Side>,
    /// `bitector` fails on a graph with more maximal bicliques than this. The default is 5 million.
    pub max_bicliques: Option<u64>,
    /// The fewest red nodes of a biclique that `bitector` counts, from the default of 2 up.
    pub min_red: Option<u32>,
    /// The same for blue nodes.
    pub min_blue: Option<u32>,
    /// The settings of `mfcd`.
    pub colony: Option<Colony>,
    /// Where to save the state on the way, and to resume from. By default nothing is saved.
    pub checkpoint: Option<CheckpointOptions>,
    /// The other processes that share the work, for `leiden`, `lp-brim`, `brim` and `adaptive-brim`. All get the result.
    pub cluster: Option<ClusterOptions>,
}

impl DetectOptions {
    pub(crate) fn exact_resolution(&self) -> Result<Resolution> {
        self.resolution.map_or(Ok(Resolution::ONE), Resolution::new)
    }

    pub(crate) fn own_checkpoint(&self) -> Option<&CheckpointOptions> {
        self.checkpoint.as_ref().filter(|_| self.cluster.as_ref().is_none_or(|cluster| cluster.rank == 0))
    }

    /// The options that decide the result, apart from the labels to start from.
    pub(crate) fn identity(&self) -> Identity {
        let flag = |is_given: bool, otherwise: &str| if is_given { "on" } else { otherwise }.to_string();
        // A checkpoint that lacks a setting counts as having "none".
        let settings = [
            ("method", self.method.to_string()),
            ("seed", self.seed.to_string()),
            ("--effort", format!("{:?}", self.effort.unwrap_or_default()).to_lowercase()),
            ("--resolution", self.resolution.unwrap_or(1.0).to_string()),
            ("--levels", flag(self.levels, "off")),
            ("--restarts", self.restarts.map_or("none".into(), |restarts| restarts.to_string())),
            ("--lambda", self.lambda.map_or("none".into(), |lambda| lambda.abs().to_string())),
            ("--hub-sample", self.hub_sample.map_or("none".into(), |sample| format!("set to {sample}"))),
            ("--polish", flag(self.polish, "none")),
            ("--distances", flag(self.distances, "none")),
            ("--side", self.side.filter(|&side| side != Side::Red).map_or("none".into(), |side| side.to_string())),
            (
                "colony",
                self.colony
                    .filter(|&colony| colony != Colony::default())
                    .map_or("none".into(), |colony| colony.describe()),
            ),
            ("--min-red", self.min_red.map_or("none".into(), |fewest| fewest.to_string())),
            ("--min-blue", self.min_blue.map_or("none".into(), |fewest| fewest.to_string())),
        ];
        settings.into_iter().map(|(name, value)| (name.into(), value)).collect()
    }

    /// Finds what [`Graph::detect`](crate::Graph::detect) would refuse, before there is a graph.
    pub fn check(&self) -> Result<()> {
        use Method::{AdaptiveBrim, Biattractor, Bitector, Brim, Leiden, LpBrim, Mfcd, Slcdb};
        let uses: [(&str, bool, &[Method]); 15] = [
            ("--hosts", self.cluster.is_some(), &[Leiden, LpBrim, Brim, AdaptiveBrim]),
            ("--init", self.init.is_some(), &[Leiden, Brim]),
            ("--effort", self.effort.is_some(), &[Leiden]),
            ("--resolution", self.resolution.is_some(), &[Leiden, Brim, LpBrim]),
            ("--levels", self.levels, &[Leiden]),
            ("--restarts", self.restarts.is_some(), &[AdaptiveBrim]),
            ("--lambda", self.lambda.is_some(), &[Biattractor]),
            ("--hub-sample", self.hub_sample.is_some(), &[Biattractor]),
            ("--polish", self.polish, &[Biattractor]),
            ("--distances", self.distances, &[Biattractor]),
            ("--side", self.side.is_some(), &[Bitector, Slcdb]),
            ("the settings of a colony, such as --ants or --links", self.colony.is_some(), &[Mfcd]),
            ("--max-bicliques", self.max_bicliques.is_some(), &[Bitector]),
            ("--min-red", self.min_red.is_some(), &[Bitector]),
            ("--min-blue", self.min_blue.is_some(), &[Bitector]),
        ];
        if [self.min_red, self.min_blue].into_iter().flatten().any(|fewest| fewest < 2) {
            return Err(Error::usage("a biclique has at least 2 nodes on each side")
                .with_hint("give --min-red and --min-blue a number from 2 up"));
        }
        if let Some(lambda) = self.lambda.filter(|lambda| !(0.0..=1.0).contains(lambda)) {
            return Err(Error::usage(format!("λ must be from 0 to 1, not {lambda:?}"))
                .with_hint("try --lambda 0.7, or leave it out to keep the best of 21 values"));
        }
        self.hub_sample.map(HubSample::check).transpose()?;
        self.colony.iter().try_for_each(Colony::check)?;
        self.exact_resolution()?;
        self.cluster.iter().try_for_each(ClusterOptions::check)?;
        match uses.iter().find(|(_, given, methods)| *given && !methods.contains(&self.method)) {
            None => {
                self.init.as_deref().map_or(Ok(()), crate::input::check_readable)?;
                self.own_checkpoint().map_or(Ok(()), CheckpointOptions::check)
            }
            Some((option, _, methods)) => {
                let methods: Vec<_> = methods.iter().map(|method| format!("-m {method}")).collect();
                Err(Error::usage(format!("{} does not use {option}", self.method))
                    .with_hint(format!("leave it out, or choose {}", methods.join(" or "))))
            }
        }
    }
}
