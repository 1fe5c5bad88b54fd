//! `bishard report`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::detect::named_after;
use super::failure::Failure;
use super::flags;
use super::print::communities::baseline_rows;
use super::print::words;
use super::session::Session;
use crate::ReportOptions;

#[derive(Args)]
#[command(after_help = "\
Examples:
  bishard report big.bishard result.tsv -o page.html
  bishard report big.bishard result.tsv --nodes nodes.tsv --scan scan.tsv")]
pub struct Arguments {
    /// A store, a file of edges, a folder of such files, or - for standard input
    #[arg(value_name = "STORE|INPUT")]
    graph: PathBuf,
    /// A membership file: the columns side, node and community
    #[arg(value_name = "FILE")]
    membership: PathBuf,
    /// The page, or - for standard output [default: <stem>.report.html]
    #[arg(short, long, value_name = "PAGE.html")]
    output: Option<PathBuf>,
    /// What the page calls the graph [default: <stem>]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// The file of `detect --runs N --nodes FILE`, to show how sure each node and community is
    #[arg(long, value_name = "FILE")]
    nodes: Option<PathBuf>,
    /// The table of `scan -o FILE`, to draw
    #[arg(long, value_name = "FILE")]
    scan: Option<PathBuf>,
    /// Compare with this many shuffled graphs; 0 leaves that out [default: from 20 on a small graph down to 1]
    #[arg(long, value_name = "N")]
    null: Option<u64>,
    #[command(flatten)]
    shuffles: flags::chance::Shuffles,
    /// Decides the shuffles
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    input: flags::Input,
}

pub fn run(arguments: Arguments, session: &Session) -> Result<(), Failure> {
    let inputs =
        [Some(&arguments.graph), Some(&arguments.membership), arguments.nodes.as_ref(), arguments.scan.as_ref()];
    flags::check_one_standard_input(inputs)?;
    let path = arguments.output.unwrap_or_else(|| named_after(&arguments.graph, ".report.html"));
    let output = session.outputs(inputs.into_iter().flatten())?.create(&path)?;
    let title = arguments.title.unwrap_or_else(|| named_after(&arguments.graph, "").display().to_string());
    let runtime = output.folder().map_or_else(|| session.runtime.clone(), |folder| session.runtime.beside(folder));
    let mut options = ReportOptions::default();
    options.null = arguments.null;
    options.null_model = arguments.shuffles.null_model;
    options.nodes = arguments.nodes;
    options.scan = arguments.scan;
    options.seed = arguments.seed;
    let graph = arguments.input.open(&arguments.graph, &runtime)?;
    let score = graph.report_with(&arguments.membership, &title, &options, output, &runtime)?;
    let mut rows =
        vec![("communities", words::count(score.communities)), ("modularity", format!("{:.6}", score.modularity))];
    rows.extend(score.baseline.iter().flat_map(baseline_rows));
    session.summarise(json!(score), &rows, &path)
}
