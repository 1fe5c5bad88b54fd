//! `bishard detect`

use std::path::{Path, PathBuf};

use bishard::{DetectOptions, Method};
use clap::Args;
use serde_json::json;

use crate::session::{Failure, Session};
use crate::{flags, words};

#[derive(Args)]
pub struct Arguments {
    /// A store, an edge list, or - for standard input
    #[arg(value_name = "STORE|INPUT")]
    graph: PathBuf,
    /// How to find the communities
    #[arg(short, long, default_value_t)]
    method: Method,
    /// The membership file, or - for standard output [default: <stem>.communities.tsv]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Decides all ties and random choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Start from the communities in a membership file
    #[arg(long, value_name = "FILE")]
    init: Option<PathBuf>,
    #[command(flatten)]
    input: flags::Input,
}

pub fn run(arguments: Arguments, session: &Session) -> Result<(), Failure> {
    let mut options = DetectOptions::default();
    (options.method, options.seed, options.init) = (arguments.method, arguments.seed, arguments.init);
    options.check()?;
    let path = arguments.output.unwrap_or_else(|| default_output(&arguments.graph));
    let output = session.output(&path)?;
    output.check_spares(&arguments.graph)?;
    let graph = arguments.input.open(&arguments.graph, output.folder(), session)?;
    let found = graph.detect(&options, &session.runtime)?;
    found.write(output, &session.runtime)?;

    let info = graph.info();
    let largest_share = found.largest() as f64 / (info.red_nodes + info.blue_nodes) as f64;
    let figures = json!({
        "method": options.method.to_string(),
        "seed": options.seed,
        "red_nodes": info.red_nodes,
        "blue_nodes": info.blue_nodes,
        "edges": info.edges,
        "communities": found.count(),
        "largest_share": largest_share,
        "modularity": found.modularity(),
        "stopped": found.stopped(),
        "resumed": false,
    });
    let rows = [
        words::graph(info.red_nodes, info.blue_nodes, info.edges),
        ("method", format!("{}, seed {}", options.method, options.seed)),
        ("stopped", found.stopped().into()),
        (
            "communities",
            format!("{}; the largest holds {:.1}% of the nodes", words::count(found.count()), 100.0 * largest_share),
        ),
        ("modularity", format!("{:.6}", found.modularity())),
    ];
    session.summarise(figures, &rows, &path)
}

fn default_output(graph: &Path) -> PathBuf {
    let whole = if graph.file_name().is_none() { graph.canonicalize().unwrap_or_default() } else { graph.into() };
    let is_compressed = whole.extension().is_some_and(|extension| extension == "gz" || extension == "zst");
    let plain = if is_compressed { whole.with_extension("") } else { whole };
    let mut name = plain.file_stem().filter(|stem| *stem != "-").unwrap_or("stdin".as_ref()).to_os_string();
    name.push(".communities.tsv");
    name.into()
}
