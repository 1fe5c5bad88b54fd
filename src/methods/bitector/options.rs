//! The options that are BiTector's own.

use clap::Args;
use serde::Serialize;

use crate::base::{Error, Result};
use crate::methods::request::OwnOptions;

#[derive(Args, Clone, Default, Serialize)]
#[group(skip)]
#[command(next_help_heading = "BiTector")]
pub(crate) struct Options {
    /// Stop if the graph has more maximal bicliques than this [default: 5000000]
    #[arg(long, value_name = "N")]
    pub max_bicliques: Option<u64>,
    /// The fewest red nodes of a biclique [default: 2]
    #[arg(long, value_name = "N")]
    pub min_red: Option<u32>,
    /// The fewest blue nodes of a biclique [default: 2]
    #[arg(long, value_name = "N")]
    pub min_blue: Option<u32>,
}

impl OwnOptions for Options {
    const FREE_TO_CHANGE: &[&str] = &["--max-bicliques"];

    fn check(&self) -> Result<()> {
        if [self.min_red, self.min_blue].into_iter().flatten().any(|fewest| fewest < 2) {
            return Err(Error::usage("a biclique has at least 2 nodes on each side")
                .with_hint("give --min-red and --min-blue a number from 2 up"));
        }
        Ok(())
    }
}
