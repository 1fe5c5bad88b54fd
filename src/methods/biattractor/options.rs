//! The options that are BiAttractor's own.

use clap::Args;
use serde::{Serialize, Serializer};

use super::sampling::HubSample;
use crate::base::{Error, Result};
use crate::methods::request::OwnOptions;

#[derive(Args, Clone, Default, Serialize)]
#[group(skip)]
#[command(next_help_heading = "BiAttractor")]
pub(crate) struct Options {
    /// The cohesion, from 0 to 1; higher gives smaller communities [default: the best of 0, 0.05, …, 1, searched from coarse to fine on a large graph]
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    pub lambda: Option<f64>,
    /// How many neighbours stand for those of a hub [default: none up to a billion wedges, else 64]
    #[arg(long, value_name = "N|none", allow_hyphen_values = true)]
    #[serde(serialize_with = "as_set")]
    pub hub_sample: Option<HubSample>,
    /// Finish with BRIM, which never lowers the modularity
    #[arg(long)]
    pub polish: bool,
    /// The command's flag of this name takes a file.
    #[arg(skip)]
    pub distances: bool,
}

/// Tells `--hub-sample none` from no such flag.
fn as_set<S: Serializer>(sample: &Option<HubSample>, serializer: S) -> Result<S::Ok, S::Error> {
    sample.map(|sample| format!("set to {sample}")).serialize(serializer)
}

impl OwnOptions for Options {
    fn check(&self) -> Result<()> {
        if let Some(lambda) = self.lambda.filter(|lambda| !(0.0..=1.0).contains(lambda)) {
            return Err(Error::usage(format!("λ must be from 0 to 1, not {lambda:?}"))
                .with_hint("try --lambda 0.7, or leave it out to have the best one searched for"));
        }
        self.hub_sample.map(HubSample::check).transpose().map(drop)
    }
}
