//! `bishard detect`

use std::ffi::OsString;
use std::num::NonZeroU64;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::{CheckpointOptions, Communities, DetectOptions, Effort, Graph, Method, Side};
use clap::{Args, FromArgMatches};
use serde_json::{Value, json};

use super::flags::methods::{Ants, Attractor, Tector};
use super::flags::{self, cluster};
use super::print::{bicliques, dynamics, words};
use super::session::{Failure, Session};
use crate::base::ClosedPipes;

#[derive(Args)]
#[command(after_help = "\
Examples:
  bishard detect edges.tsv
  bishard detect big.bishard --memory 4G -o result.parquet --summary summary.csv
  bishard detect big.bishard -m biattractor --lambda 0.7 --polish")]
pub struct Arguments {
    /// A store, a file of edges, a folder of such files, or - for standard input
    #[arg(value_name = "STORE|INPUT")]
    graph: PathBuf,
    /// The membership file (.tsv, .csv or .parquet; text may add .gz or .zst), or - for standard output [default: <stem>.communities.tsv]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also write one row a community: its sizes, its inner share and its most central members
    #[arg(long, value_name = "FILE")]
    summary: Option<PathBuf>,
    #[command(flatten)]
    choices: Choices,
    #[command(flatten)]
    checkpoints: Checkpoints,
    #[command(flatten)]
    cluster: cluster::Cluster,
    #[command(flatten)]
    input: flags::Input,
}

#[derive(Args)]
pub struct Choices {
    /// How to find the communities
    #[arg(short, long, default_value_t)]
    method: Method,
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
    /// The side that leads (bitector), or that is partitioned (slcdb) [default: red]
    #[arg(long, hide_possible_values = true, value_name = "red|blue")]
    side: Option<Side>,
    #[command(flatten)]
    attractor: Attractor,
    #[command(flatten)]
    tector: Tector,
    #[command(flatten)]
    ants: Ants,
}

impl Choices {
    pub fn options(&self) -> DetectOptions {
        let mut options = DetectOptions::default();
        options.method = self.method;
        options.seed = self.seed;
        options.init = self.init.clone();
        options.effort = self.effort;
        options.resolution = self.resolution;
        options.side = self.side;
        options.levels = self.levels;
        options.restarts = self.restarts;
        self.attractor.apply(&mut options);
        self.tector.apply(&mut options);
        self.ants.apply(&mut options);
        options
    }
}

#[derive(Args)]
#[command(next_help_heading = "Checkpoints (the same command again resumes)")]
struct Checkpoints {
    /// The folder for checkpoints [default: <output>.checkpoint; none for a stream]
    #[arg(long, value_name = "DIR")]
    checkpoint: Option<PathBuf>,
    /// The time between checkpoints; 0 saves after every step [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = flags::parse_seconds, allow_hyphen_values = true)]
    checkpoint_every: Option<Duration>,
    /// Discard any checkpoint, and start over
    #[arg(long)]
    fresh: bool,
}

impl Checkpoints {
    fn options(self, output_file: Option<&Path>) -> Result<Option<CheckpointOptions>, Failure> {
        let Some(folder) = self.checkpoint.or(output_file.map(|path| flags::with_suffix(path, ".checkpoint"))) else {
            let no_folder =
                Failure::usage("a result that goes to a stream has no checkpoint folder", "name one with --checkpoint");
            return if self.checkpoint_every.is_some() { Err(no_folder) } else { Ok(None) };
        };
        let absolute = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.into());
        if output_file.is_some_and(|output| absolute(&folder).starts_with(absolute(output))) {
            return Err(Failure::usage(
                "the checkpoint folder would take the output's place",
                "give one of them another name",
            ));
        }
        let mut options = CheckpointOptions::new(folder);
        options.every = self.checkpoint_every;
        options.fresh = self.fresh;
        Ok(Some(options))
    }
}

/// The files that these flags of `detect` name besides the result. Wrong flags name none.
pub fn further_outputs(flags: &[OsString]) -> Vec<PathBuf> {
    let command = Arguments::augment_args(clap::Command::new("detect")).no_binary_name(true);
    let matches = command.try_get_matches_from(flags.iter().cloned().chain(["--".into(), "graph".into()]));
    let Ok(arguments) = matches.and_then(|matches| Arguments::from_arg_matches(&matches)) else { return Vec::new() };
    let Choices { attractor, ants, .. } = arguments.choices;
    [arguments.summary, attractor.distances, ants.links].into_iter().flatten().collect()
}

pub fn run(arguments: Arguments, session: &Session) -> Result<(), Failure> {
    let mut options = arguments.choices.options();
    flags::check_one_standard_input([Some(&arguments.graph), options.init.as_ref()])?;
    options.cluster = arguments.cluster.options()?;
    options.check()?;
    if options.cluster.as_ref().is_some_and(|cluster| cluster.rank > 0) {
        session.stop_progress();
        let graph = arguments.input.open(&arguments.graph, &session.runtime)?;
        let (figures, _) = describe(&graph, &options, &graph.detect(&options, &session.runtime)?);
        return session.end_without_result(figures);
    }
    let path = arguments.output.unwrap_or_else(|| named_after(&arguments.graph, ".communities.tsv"));
    let mut outputs = session.outputs([&arguments.graph].into_iter().chain(&arguments.cluster.hosts))?;
    let output = outputs.create_updating(&path, options.init.as_deref())?;
    // No method has both.
    let second_path = arguments.choices.attractor.distances.or(arguments.choices.ants.links);
    let second = second_path.as_deref().map(|path| outputs.create(path)).transpose()?;
    let summary = arguments.summary.as_deref().map(|path| outputs.create(path)).transpose()?;
    options.checkpoint = arguments.checkpoints.options(output.folder().map(|_| path.as_path()))?;
    options.checkpoint.iter().try_for_each(|checkpoints| outputs.add_checkpoints(checkpoints))?;
    options.check()?;
    let runtime = output.folder().map_or_else(|| session.runtime.clone(), |folder| session.runtime.beside(folder));
    let graph = arguments.input.open(&arguments.graph, &runtime)?;
    let found = graph.detect(&options, &runtime)?;
    let mut pipes = ClosedPipes::default();
    pipes.tolerate(match second {
        Some(second) if options.distances => found.write_distances(second, &runtime),
        Some(second) => found.write_links(second, &runtime),
        None => Ok(()),
    })?;
    pipes.tolerate(summary.map_or(Ok(()), |summary| found.write_summary(summary, &runtime)))?;
    found.write(output, &runtime)?;
    pipes.finish()?;

    let (figures, mut rows) = describe(&graph, &options, &found);
    rows.extend(second_path.map(|path| (if options.distances { "distances" } else { "links" }, words::place(&path))));
    rows.extend(arguments.summary.map(|path| ("summary", words::place(&path))));
    session.summarise(figures, &rows, &path)
}

/// A result's figures, for programs and for people.
pub fn describe(graph: &Graph, options: &DetectOptions, found: &Communities) -> (Value, Vec<(&'static str, String)>) {
    let info = graph.info();
    let largest_share = found.largest() as f64 / (info.red_nodes + info.blue_nodes) as f64;
    let mut figures = json!({
        "method": options.method.to_string(),
        "seed": options.seed,
        "red_nodes": info.red_nodes,
        "blue_nodes": info.blue_nodes,
        "edges": info.edges,
        "communities": found.count(),
        "largest_share": largest_share,
        "shared_nodes": found.shared_nodes(),
        "modularity": found.modularity(),
        "resolution": options.resolution.unwrap_or(1.0),
        "level_communities": found.level_counts(),
        "stopped": found.stopped(),
        "skipped_bad_lines": graph.skipped_bad_lines(),
        "resumed": found.resumed(),
        "threads": found.threads(),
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
        (
            "modularity",
            format!(
                "{:.6}{}",
                found.modularity(),
                match found.shared_nodes() {
                    1.. => ", with each shared node in its largest community alone",
                    0 if resolution.is_some() => ", measured at resolution 1",
                    0 => "",
                }
            ),
        ),
    ];
    let counts: Vec<_> = found.level_counts().iter().map(|&count| words::count(count)).collect();
    rows.extend(options.levels.then(|| ("finer levels", format!("{} communities", counts.join(", then ")))));
    if [Method::Bitector, Method::Slcdb].contains(&options.method) {
        rows.push(("shared nodes", words::count(found.shared_nodes())));
    }
    if let Some(run) = found.bicliques() {
        rows.extend(bicliques::describe(run, &mut figures));
    }
    if let Some(run) = found.dynamics() {
        rows.extend(dynamics::describe(run, options.polish, info.edges, &mut figures));
    }
    if let Some(modularity) = found.suzuki_modularity() {
        // Barber's modularity is 0 for any groups that each lie on one side.
        figures["suzuki_modularity"] = modularity.into();
        rows.retain(|(name, _)| *name != "modularity");
        rows.insert(0, ("modularity", format!("{modularity:.6} (Suzuki-Wakita; each community lies on one side)")));
    }
    if let Some(own) = &options.cluster {
        rows.extend(cluster::describe(own.rank, found.traffic(), &mut figures));
    }
    (figures, rows)
}

/// The graph's name without its folder and extensions, and then `suffix`.
pub fn named_after(graph: &Path, suffix: &str) -> PathBuf {
    let whole = if graph.file_name().is_none() { graph.canonicalize().unwrap_or_default() } else { graph.into() };
    let is_compressed =
        whole.extension().is_some_and(|extension| ["gz", "zst", "bz2", "xz"].iter().any(|known| extension == *known));
    let plain = if is_compressed { whole.with_extension("") } else { whole };
    let mut name = plain.file_stem().filter(|stem| *stem != "-").unwrap_or("stdin".as_ref()).to_os_string();
    name.push(suffix);
    name.into()
}
