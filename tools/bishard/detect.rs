//! `bishard detect`

use std::num::NonZeroU64;
use std::path::{Path, PathBuf};

use bishard::{DetectOptions, Effort, Method};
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
    /// How hard to try (leiden) [default: normal]
    #[arg(long)]
    effort: Option<Effort>,
    /// Above 1 for smaller communities, below 1 for larger ones (leiden, brim, lp-brim) [default: 1]
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    resolution: Option<f64>,
    /// Add the nested, finer partitions as further columns (leiden)
    #[arg(long)]
    levels: bool,
    /// How many searches to keep the best of (adaptive-brim) [default: 10 up to 100,000 edges, else 1]
    #[arg(long, value_name = "N")]
    restarts: Option<NonZeroU64>,
    /// Start from a membership file, whose communities keep their numbers (leiden, brim)
    #[arg(long, value_name = "FILE")]
    init: Option<PathBuf>,
    #[command(flatten)]
    input: flags::Input,
}

pub fn run(arguments: Arguments, session: &Session) -> Result<(), Failure> {
    let mut options = DetectOptions::default();
    (options.method, options.seed, options.init) = (arguments.method, arguments.seed, arguments.init);
    (options.effort, options.resolution) = (arguments.effort, arguments.resolution);
    (options.levels, options.restarts) = (arguments.levels, arguments.restarts);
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
        "resolution": options.resolution.unwrap_or(1.0),
        "level_communities": found.level_counts(),
        "stopped": found.stopped(),
        "resumed": false,
    });
    let resolution = options.resolution.map(|resolution| format!(", resolution {resolution}"));
    let mut rows = vec![
        words::graph(info.red_nodes, info.blue_nodes, info.edges),
        ("method", format!("{}, seed {}{}", options.method, options.seed, resolution.as_deref().unwrap_or_default())),
        ("stopped", found.stopped().into()),
        (
            "communities",
            format!("{}; the largest holds {:.1}% of the nodes", words::count(found.count()), 100.0 * largest_share),
        ),
        ("modularity", format!("{:.6}{}", found.modularity(), if resolution.is_some() { ", measured at resolution 1" } else { "" })),
    ];
    let counts: Vec<_> = found.level_counts().iter().map(|&count| words::count(count)).collect();
    rows.extend(options.levels.then(|| ("finer levels", format!("{} communities", counts.join(", then ")))));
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
