//! `bishard export`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::failure::Failure;
use super::print::words;
use super::session::Session;
use crate::{ExportOptions, Format, Graph, system};

#[derive(Args)]
#[command(after_help = "\
Examples:
  bishard export big.bishard | head
  bishard export big.bishard -o edges.parquet
  bishard export big.bishard --membership result.tsv -o graph.gexf
  bishard export big.bishard --membership result.tsv --community 0 -o first.tsv
  bishard export big.bishard --membership result.tsv --collapsed -o map.graphml")]
pub struct Arguments {
    /// A folder made by `bishard ingest`
    store: PathBuf,
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// edges, mtx, parquet, graphml or gexf [default: what the file's name says, else edges, as CSV for a .csv]
    #[arg(long, hide_possible_values = true)]
    format: Option<Format>,
    /// A membership file. In GraphML and GEXF, each node gets its community
    #[arg(long, value_name = "FILE")]
    membership: Option<PathBuf>,
    /// Keep only this community
    #[arg(long, value_name = "N")]
    community: Option<String>,
    /// Write the graph between the communities, with a node for each
    #[arg(long)]
    collapsed: bool,
}

pub fn run(arguments: Arguments, session: &Session) -> Result<(), Failure> {
    let Arguments { store, output: path, format, membership, community, collapsed } = arguments;
    let graph = Graph::open(&store)?;
    let output = session.outputs([&store].into_iter().chain(&membership))?.create(&path)?;
    let runtime = output.folder().map_or_else(|| session.runtime.clone(), |folder| session.runtime.beside(folder));
    let is_a_part = collapsed || community.is_some();
    let exported = graph.export_with(&ExportOptions { format, membership, community, collapsed }, output, &runtime)?;
    if system::is_standard_output(&path) {
        return Ok(());
    }
    let info = graph.info();
    let mut rows = words::stored_graph(&info);
    let size = format!("{}, {}", words::counted(exported.nodes, "node"), words::counted(exported.edges, "edge"));
    rows.extend(is_a_part.then_some(("exported", size)));
    let mut figures = json!(info);
    figures["exported"] = json!(exported);
    session.summarise(figures, &rows, &path)
}
