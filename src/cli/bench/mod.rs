//! `bishard bench`

mod hardware;
mod plot;
mod process;
mod projection;
mod series;
mod tables;

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;

use super::failure::Failure;
use super::session::Session;
use super::{detect, flags};
use crate::{Graph, GraphKind, Method, Output, Runtime, RuntimeOptions};
use hardware::Hardware;
use process::{Detection, Setting};
use projection::Projection;
use series::{Limit, Series};

#[derive(Args)]
#[command(after_help = "\
Examples:
  bishard bench big.bishard --plot scaling.svg
  bishard bench big.bishard --project 8,16,32
  bishard bench big.bishard --threads 1,8,64 --memory 2G,16G --cold --json
  bishard bench big.bishard -m biattractor -- --lambda 0.7")]
pub struct Arguments {
    /// A store, or an input, which is ingested once and not timed
    #[arg(value_name = "STORE|INPUT")]
    graph: PathBuf,
    /// The method to time
    #[arg(short, long, default_value_t)]
    method: Method,
    /// Decides all ties and random choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The thread counts [default: powers of two up to the number of cores, and that number]
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    threads: Vec<NonZeroUsize>,
    /// Also project the speed-up on these numbers of cores, which this machine need not have
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    project: Vec<NonZeroUsize>,
    /// The memory budgets [default: most of what is free]
    #[arg(long, value_name = "SIZE,...", value_delimiter = ',', value_parser = flags::parse_size)]
    memory: Vec<u64>,
    /// The runs of each setting
    #[arg(long, value_name = "N", default_value = "3")]
    repeats: NonZeroUsize,
    /// Evict the store's files from the page cache before each run
    #[arg(long)]
    cold: bool,
    /// Draw the times and the speed-ups
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// Further flags for `bishard detect`
    #[arg(last = true, value_name = "FLAGS")]
    further: Vec<OsString>,
    #[command(flatten)]
    input: flags::Input,
}

#[derive(Serialize)]
struct Benchmark {
    version: &'static str,
    hardware: Hardware,
    graph: String,
    kind: GraphKind,
    red_nodes: u64,
    blue_nodes: u64,
    edges: u64,
    method: String,
    seed: u64,
    flags: Vec<String>,
    repeats: usize,
    cold: bool,
    modularity: f64,
    /// Whether all runs wrote the same bytes.
    identical: bool,
    results: Vec<Series>,
    limits: Vec<Limit>,
    projected: Vec<Projection>,
}

/// Powers of two below `cores`, and then `cores`.
fn default_threads(cores: usize) -> Vec<usize> {
    (0..).map(|power| 1 << power).take_while(|&threads| threads < cores).chain([cores]).collect()
}

impl Arguments {
    /// The thread counts that are measured. A projection is against one thread.
    fn measured(&self, cores: usize) -> Vec<usize> {
        let mut counts = Vec::from_iter(self.threads.iter().map(|&threads| threads.into()));
        if counts.is_empty() {
            counts = default_threads(cores);
        }
        counts.extend((!self.project.is_empty()).then_some(1));
        counts
    }

    /// Budgets in the order given, and for each the thread `counts` from the lowest up.
    fn settings(&self, mut counts: Vec<usize>, is_rehearsal: bool) -> Vec<Setting> {
        counts.sort_unstable();
        let mut settings = Vec::new();
        for memory in self.memory.iter().copied().map(Some).chain(self.memory.is_empty().then_some(None)) {
            for setting in counts.iter().map(|&threads| Setting { threads, memory, is_rehearsal }) {
                settings.extend((!settings.contains(&setting)).then_some(setting));
            }
        }
        settings
    }

    /// The timed runs see only a store, so they cannot spare the input that it came from.
    fn check_further_outputs(&self, session: &Session) -> Result<(), Failure> {
        let mut outputs = session.outputs([&self.graph])?;
        let further = detect::further_outputs(&self.further);
        further.iter().chain(&self.plot).try_for_each(|path| outputs.create(path).map(drop))
    }

    fn plot_output(&self, session: &Session) -> Result<Option<Output>, Failure> {
        let Some(path) = &self.plot else { return Ok(None) };
        if path.extension().is_none_or(|extension| !extension.eq_ignore_ascii_case("svg")) {
            return Err(Failure::usage(format!("{} is not named as SVG", path.display()), "end the name in .svg"));
        }
        session.outputs([&self.graph])?.create(path).map(Some)
    }
}

pub fn run(arguments: Arguments, session: &Session) -> Result<(), Failure> {
    let hardware = Hardware::of_this_machine();
    let plot = arguments.plot_output(session)?;
    arguments.check_further_outputs(session)?;
    let settings = arguments.settings(arguments.measured(hardware.cores), false);
    let rehearsals = arguments.settings(arguments.project.iter().map(|&threads| threads.into()).collect(), true);
    let repeats = arguments.repeats.into();
    let work = session.work_folder()?;
    let store = arguments.input.clone().into_store(&arguments.graph, &work.path().join("store"), &session.runtime)?;
    let info = Graph::open(&store)?.info();
    let mut flags: Vec<OsString> =
        ["-m", &arguments.method.to_string(), "--seed", &arguments.seed.to_string()].map(Into::into).into();
    flags.extend(arguments.input.no_weights.then(|| "--no-weights".into()));
    flags.extend_from_slice(&arguments.further);
    let detection = Detection { store: &store, folder: work.path(), flags, session };
    if settings.iter().any(|setting| setting.threads > hardware.cores) {
        session.note(&format!("this process may use {} cores, so more threads show no speed-up", hardware.cores));
    }
    if !arguments.cold {
        Graph::open(&store)?.verify(&session.runtime)?;
    }
    session.stop_progress();

    // The settings take turns, so that a slow spell of the machine falls on all of them.
    let mut runs = vec![Vec::new(); settings.len() + rehearsals.len()];
    for round in 1..=repeats {
        for (setting, runs) in settings.iter().chain(&rehearsals).zip(&mut runs) {
            let run = detection.time(*setting, arguments.cold)?;
            session.note(&format!(
                "run {round} of {repeats}, {setting}: {}",
                crate::cli::print::words::duration(run.seconds)
            ));
            runs.push(run);
        }
    }
    if arguments.cold && runs.iter().flatten().any(|run| run.disk_bytes == Some(0)) {
        session.note("warning: a run read nothing from disk; the store is in a file system in memory, or another program has it mapped");
    }
    let results = Series::of(&settings, &runs, info.edges);
    let projected = Projection::all(&rehearsals, &runs[settings.len()..], &results);
    let benchmark = Benchmark {
        version: env!("CARGO_PKG_VERSION"),
        hardware,
        graph: arguments.graph.display().to_string(),
        kind: info.kind,
        red_nodes: info.red_nodes,
        blue_nodes: info.blue_nodes,
        edges: info.edges,
        method: arguments.method.to_string(),
        seed: arguments.seed,
        flags: arguments.further.iter().map(|flag| flag.to_string_lossy().into()).collect(),
        repeats,
        cold: arguments.cold,
        modularity: runs[0][0].figures.modularity,
        identical: runs.iter().flatten().all(|run| run.digest == runs[0][0].digest),
        results,
        projected,
        limits: limits(&store, &settings, repeats, info.edges, session)?,
    };
    let figures = || serde_json::to_value(&benchmark).expect("the figures are plain data");
    // Neither of the two is lost because the other cannot be written.
    let printed = session.answer_with(figures(), || tables::of(&benchmark), "");
    if let Some(output) = plot {
        output.write(&plot::draw(&benchmark), &session.runtime)?;
    }
    match benchmark.identical {
        true => printed,
        false => {
            Err(Failure::of_work("the runs gave different results", "that is a fault in bishard; please report it"))
        }
    }
}

/// The bare passes on each thread count, under the largest budget.
fn limits(
    store: &Path,
    settings: &[Setting],
    repeats: usize,
    edges: u64,
    session: &Session,
) -> Result<Vec<Limit>, Failure> {
    let graph = Graph::open(store)?;
    let memory = settings.iter().map(|setting| setting.memory).max().flatten();
    let limit = |setting: &Setting| {
        session.check_cancelled()?;
        let mut options = RuntimeOptions::default();
        options.threads = NonZeroUsize::new(setting.threads);
        options.memory = memory;
        match graph.time_passes(repeats, &Runtime::new(&options)?) {
            Ok(times) => Ok(Some(Limit::of(setting.threads, &times, edges))),
            // The runs took long, and they stand without the limits.
            Err(error) if error.kind() == crate::ErrorKind::Memory => Ok(None),
            Err(error) => Err(Failure::from(error)),
        }
    };
    settings
        .iter()
        .filter(|setting| setting.memory == memory)
        .filter_map(|setting| limit(setting).transpose())
        .collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_default_thread_counts_end_at_the_machines() {
        assert_eq!([1, 2, 6, 8].map(super::default_threads), [&[1][..], &[1, 2], &[1, 2, 4, 6], &[1, 2, 4, 8]]);
    }
}
