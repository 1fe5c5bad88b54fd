//! `bishard detect`

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Args, FromArgMatches};

use super::failure::Failure;
use super::flags::checkpoints::Checkpoints;
use super::flags::choices::Choices;
use super::flags::{self, cluster};
use super::print::communities::describe;
use super::print::words;
use super::session::Session;
use crate::Graph;
use crate::base::ClosedPipes;
use crate::methods::Summary;
use crate::runtime::Standing;

/// About how much of the time goes to reading a file of edges, and to writing the result.
const READING_SHARE: f64 = 0.3;
const WRITING_SHARE: f64 = 0.05;

#[derive(Args)]
#[command(after_help = "\
Examples:
  bishard detect edges.tsv
  bishard detect big.bishard --memory 4G -o result.parquet --summary summary.csv
  bishard detect big.bishard --runs 12 --null 10 --nodes nodes.tsv
  bishard detect big.bishard -m sbm --levels --links links.tsv
  bishard detect big.bishard -m biattractor --lambda 0.7 --polish")]
pub struct Arguments {
    /// A store, a file of edges, a folder of such files, or - for standard input
    #[arg(value_name = "STORE|INPUT")]
    graph: PathBuf,
    /// The membership file (.tsv, .csv or .parquet; text may add .gz or .zst), or - for standard output [default: <stem>.communities.tsv]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also write one row a community: its sizes, its central and telling members, its density and its surprise
    #[arg(long, value_name = "FILE")]
    summary: Option<PathBuf>,
    /// Also write one row a node: its shares of weight, its second community, its role, and with --runs its confidence
    #[arg(long, value_name = "FILE")]
    nodes: Option<PathBuf>,
    /// Also write the number of edges between each red group and each blue one (mfcd, sbm)
    #[arg(long, value_name = "FILE")]
    links: Option<PathBuf>,
    #[command(flatten)]
    choices: Choices,
    /// Also write each edge's final distance: 1 if it was cut
    #[arg(long, value_name = "FILE", help_heading = "BiAttractor")]
    distances: Option<PathBuf>,
    #[command(flatten)]
    checkpoints: Checkpoints,
    #[command(flatten)]
    cluster: cluster::Cluster,
    #[command(flatten)]
    input: flags::Input,
}

/// The files that these flags of `detect` name besides the result. Wrong flags name none.
pub fn further_outputs(flags: &[OsString]) -> Vec<PathBuf> {
    let command = Arguments::augment_args(clap::Command::new("detect")).no_binary_name(true);
    let matches = command.try_get_matches_from(flags.iter().cloned().chain(["--".into(), "graph".into()]));
    let Ok(arguments) = matches.and_then(|matches| Arguments::from_arg_matches(&matches)) else { return Vec::new() };
    [arguments.summary, arguments.nodes, arguments.distances, arguments.links].into_iter().flatten().collect()
}

pub fn run(arguments: Arguments, session: &Session) -> Result<(), Failure> {
    let mut options = arguments.choices.options();
    options.distances = arguments.distances.is_some();
    options.roles = arguments.nodes.is_some();
    if arguments.links.is_some() && !options.method.about().is_one_sided {
        let message = format!("{} does not use --links", options.method);
        return Err(Failure::usage(message, "leave it out, or choose -m mfcd or -m sbm"));
    }
    flags::check_one_standard_input([Some(&arguments.graph), options.init.as_ref(), options.fixed.as_ref()])?;
    options.cluster = arguments.cluster.options()?;
    options.check()?;
    if options.cluster.as_ref().is_some_and(|cluster| cluster.rank > 0) {
        session.stop_progress();
        let graph = arguments.input.open(&arguments.graph, &session.runtime)?;
        let summary = describe(&graph, &options, &graph.detect(&options, &session.runtime)?);
        return session.end_without_result(summary.json);
    }
    let path = arguments.output.unwrap_or_else(|| named_after(&arguments.graph, ".communities.tsv"));
    let mut outputs = session.outputs([&arguments.graph].into_iter().chain(&arguments.cluster.hosts))?;
    let output = outputs.create_updating(&path, options.given_labels())?;
    // No method has both.
    let second_path = arguments.distances.or(arguments.links);
    let second = second_path.as_deref().map(|path| outputs.create(path)).transpose()?;
    let summary = arguments.summary.as_deref().map(|path| outputs.create(path)).transpose()?;
    let nodes = arguments.nodes.as_deref().map(|path| outputs.create(path)).transpose()?;
    options.checkpoint = arguments.checkpoints.options(output.folder().map(|_| path.as_path()))?;
    // A rehearsal lasts far longer than the run that it stands for.
    options.checkpoint.take_if(|_| session.runtime.is_rehearsal);
    options.checkpoint.iter().try_for_each(|checkpoints| outputs.add_checkpoints(checkpoints))?;
    options.check()?;
    let runtime = output.folder().map_or_else(|| session.runtime.clone(), |folder| session.runtime.beside(folder));
    let progress = &runtime.progress;
    let _whole_job = progress.enter(0.0..1.0);
    let read = if Graph::is_store(&arguments.graph) { 0.0 } else { READING_SHARE };
    let open = || arguments.input.open_for(&arguments.graph, options.checkpoint.as_ref(), &runtime);
    let graph = progress.part(0.0..read, open)?;
    let found = progress.part(read..1.0 - WRITING_SHARE, || graph.detect(&options, &runtime))?;
    progress.stand(Standing::new(1.0 - WRITING_SHARE..1.0));
    let mut pipes = ClosedPipes::default();
    pipes.tolerate(match second {
        Some(second) if options.distances => found.write_distances(second, &runtime),
        Some(second) => found.write_links(second, &runtime),
        None => Ok(()),
    })?;
    pipes.tolerate(summary.map_or(Ok(()), |summary| found.write_summary(summary, &runtime)))?;
    pipes.tolerate(nodes.map_or(Ok(()), |nodes| found.write_nodes(nodes, &runtime)))?;
    found.write(output, &runtime)?;
    pipes.finish()?;

    let Summary { json, mut rows } = describe(&graph, &options, &found);
    rows.extend(second_path.map(|path| (if options.distances { "distances" } else { "links" }, words::place(&path))));
    rows.extend(arguments.summary.map(|path| ("summary", words::place(&path))));
    rows.extend(arguments.nodes.map(|path| ("nodes", words::place(&path))));
    session.summarise(json, &rows, &path)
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
