//! The flags of `ingest` that leave nodes out.

use std::path::PathBuf;

use clap::Args;

use crate::NodeFilter;

#[derive(Args)]
#[command(next_help_heading = "Leaving out nodes (a degree is a number of edges)")]
pub struct Filters {
    /// Leave out the nodes below this degree, on both sides
    #[arg(long, value_name = "N")]
    min_degree: Option<u32>,
    /// Leave out the nodes above this degree, on both sides
    #[arg(long, value_name = "N")]
    max_degree: Option<u32>,
    /// Leave out the nodes that this file names, one on each line, on both sides
    #[arg(long, value_name = "FILE")]
    drop: Vec<PathBuf>,
    /// The least degree of a red node
    #[arg(long, value_name = "N")]
    min_red_degree: Option<u32>,
    /// The greatest degree of a red node
    #[arg(long, value_name = "N")]
    max_red_degree: Option<u32>,
    /// The red names to leave out
    #[arg(long, value_name = "FILE")]
    drop_red: Vec<PathBuf>,
    /// The least degree of a blue node
    #[arg(long, value_name = "N")]
    min_blue_degree: Option<u32>,
    /// The greatest degree of a blue node
    #[arg(long, value_name = "N")]
    max_blue_degree: Option<u32>,
    /// The blue names to leave out
    #[arg(long, value_name = "FILE")]
    drop_blue: Vec<PathBuf>,
}

impl Filters {
    /// The red one and the blue one.
    pub fn options(&self) -> (NodeFilter, NodeFilter) {
        let filter = |least: Option<u32>, most: Option<u32>, drop: &[PathBuf]| NodeFilter {
            min_degree: least.or(self.min_degree),
            max_degree: most.or(self.max_degree),
            drop: [&self.drop, drop].concat(),
        };
        let red = filter(self.min_red_degree, self.max_red_degree, &self.drop_red);
        (red, filter(self.min_blue_degree, self.max_blue_degree, &self.drop_blue))
    }
}
