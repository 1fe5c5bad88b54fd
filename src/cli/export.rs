//! `bishard export`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::failure::Failure;
use super::print::words;
use super::session::Session;
use crate::{Format, Graph, system};

#[derive(Args)]
#[command(after_help = "\
Examples:
  bishard export big.bishard | head
  bishard export big.bishard -o edges.parquet")]
pub struct Arguments {
    /// A folder made by `bishard ingest`
    store: PathBuf,
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// The format [default: mtx or parquet if the file's name says so, else edges, as CSV for a .csv]
    #[arg(long, hide_possible_values = true, value_name = "edges|mtx|parquet")]
    format: Option<Format>,
}

pub fn run(arguments: Arguments, session: &Session) -> Result<(), Failure> {
    let graph = Graph::open(&arguments.store)?;
    let output = session.outputs([&arguments.store])?.create(&arguments.output)?;
    let runtime = &session.runtime;
    match arguments.format {
        Some(format) => graph.export_as(format, output, runtime)?,
        None => graph.export(output, runtime)?,
    }
    if system::is_standard_output(&arguments.output) {
        return Ok(());
    }
    let info = graph.info();
    session.summarise(json!(info), &[words::graph(info.red_nodes, info.blue_nodes, info.edges)], &arguments.output)
}
