//! The options of its own.

use std::num::NonZeroU64;

use clap::Args;
use serde::Serialize;

use crate::base::{Error, Result};
use crate::methods::request::OwnOptions;

#[derive(Args, Clone, Default, Serialize)]
#[group(skip)]
#[command(next_help_heading = "Sizes (leiden)")]
pub(crate) struct Options {
    /// No community has more nodes than this, on both sides together
    #[arg(long, value_name = "N")]
    pub max_size: Option<NonZeroU64>,
    /// No community has fewer nodes than this, unless it is a whole component
    #[arg(long, value_name = "N")]
    pub min_size: Option<NonZeroU64>,
}

impl OwnOptions for Options {
    fn check(&self) -> Result<()> {
        match self.min_size.zip(self.max_size) {
            Some((fewest, most)) if fewest > most => {
                Err(Error::usage(format!("--min-size {fewest} is above --max-size {most}"))
                    .with_hint("lower the one, or raise the other"))
            }
            _ => Ok(()),
        }
    }
}
