//! The options of its own.

use std::num::NonZeroU64;
use std::path::PathBuf;

use clap::Args;
use serde::Serialize;

use crate::base::{Error, Result};
use crate::methods::request::OwnOptions;

#[derive(Args, Clone, Default, Serialize)]
#[group(skip)]
#[command(next_help_heading = "Sizes and known communities (leiden)")]
pub(crate) struct Options {
    /// No community has more nodes than this, on both sides together
    #[arg(long, value_name = "N")]
    pub max_size: Option<NonZeroU64>,
    /// No community has fewer nodes than this, unless it is a whole component
    #[arg(long, value_name = "N")]
    pub min_size: Option<NonZeroU64>,
    /// A membership file, whose nodes keep their communities while the others are placed
    #[arg(long, value_name = "FILE")]
    #[serde(serialize_with = "whether_given")]
    pub fixed: Option<PathBuf>,
}

/// A path need not be text.
fn whether_given<S: serde::Serializer>(path: &Option<PathBuf>, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_bool(path.is_some())
}

impl OwnOptions for Options {
    /// Its labels decide the result, and its name does not.
    const FREE_TO_CHANGE: &[&str] = &["--fixed"];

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
