//! `bishard export`

use std::path::PathBuf;

use bishard::Graph;
use clap::Args;
use serde_json::json;

use crate::session::{Failure, Session};
use crate::words;

#[derive(Args)]
pub struct Arguments {
    /// A folder made by `bishard ingest`
    store: PathBuf,
    /// The edge list to write, or - for standard output
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
}

pub fn run(arguments: Arguments, session: &Session) -> Result<(), Failure> {
    let graph = Graph::open(arguments.store)?;
    graph.export(session.output(&arguments.output)?, &session.runtime)?;
    if words::is_standard_output(&arguments.output) {
        return Ok(());
    }
    let info = graph.info();
    session.summarise(json!(info), &[words::graph(info.red_nodes, info.blue_nodes, info.edges)], &arguments.output)
}
