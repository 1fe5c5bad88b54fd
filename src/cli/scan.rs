//! `bishard scan`

use std::path::PathBuf;

use clap::Args;

use super::failure::Failure;
use super::flags;
use super::flags::checkpoints::Checkpoints;
use super::print::words;
use super::session::Session;
use crate::{Objective, Scale, ScanOptions};

#[derive(Args)]
#[command(after_help = "\
Examples:
  bishard scan big.bishard
  bishard scan big.bishard --from 0.5 --to 50 --steps 21 -o scan.tsv --plot scan.svg")]
pub struct Arguments {
    /// A store, a file of edges, a folder of such files, or - for standard input
    #[arg(value_name = "STORE|INPUT")]
    graph: PathBuf,
    #[command(flatten)]
    choices: Choices,
    /// Also write the rows to this file (.tsv, .csv or .parquet), which `report --scan` takes
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also draw them
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    checkpoints: Checkpoints,
    #[command(flatten)]
    input: flags::Input,
}

#[derive(Args)]
pub struct Choices {
    /// The lowest resolution [default: 0.1; under cpm, the graph's density]
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    from: Option<f64>,
    /// The highest resolution [default: 10; under cpm, half the mean weight]
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    to: Option<f64>,
    /// How many resolutions, spaced evenly on a logarithmic scale [default: 11]
    #[arg(long, value_name = "N")]
    steps: Option<u32>,
    /// What to maximise [default: modularity]
    #[arg(long)]
    objective: Option<Objective>,
    /// Decides all ties and random choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

impl Choices {
    pub fn options(self) -> ScanOptions {
        let Choices { from, to, steps, objective, seed } = self;
        ScanOptions { from, to, steps, objective, seed, checkpoint: None }
    }
}

pub fn run(arguments: Arguments, session: &Session) -> Result<(), Failure> {
    let runtime = &session.runtime;
    let mut outputs = session.outputs([&arguments.graph])?;
    let table = arguments.output.as_deref().map(|path| outputs.create(path)).transpose()?;
    let plot = arguments.plot.as_deref().map(|path| outputs.create(path)).transpose()?;
    let is_printed = arguments.output.iter().chain(&arguments.plot).any(|path| path.as_os_str() == "-");
    let file = arguments.output.as_deref().filter(|_| table.as_ref().is_some_and(|table| table.folder().is_some()));
    let mut options = arguments.choices.options();
    options.checkpoint = arguments.checkpoints.options(file)?;
    options.checkpoint.iter().try_for_each(|checkpoints| outputs.add_checkpoints(checkpoints))?;
    let graph = arguments.input.open_for(&arguments.graph, options.checkpoint.as_ref(), runtime)?;
    let scan = graph.scan(&options, runtime)?;
    table.map_or(Ok(()), |table| scan.write(table, runtime))?;
    plot.map_or(Ok(()), |plot| scan.draw(plot, runtime))?;
    session.answer_with(&scan, || if is_printed { String::new() } else { rows(&scan.scales) }, &plateaus(&scan.scales))
}

fn rows(scales: &[Scale]) -> String {
    let titles = [
        "resolution",
        "communities",
        "hold 95%",
        "largest",
        "typical",
        "quality",
        "modularity",
        "stability",
        "plateau",
    ];
    let row = |scale: &Scale| {
        let mut cells = vec![scale.resolution.to_string()];
        cells.extend(
            [scale.communities, scale.communities_95, scale.largest_size, scale.typical_size].map(words::count),
        );
        cells.extend([scale.quality, scale.modularity].map(|figure| format!("{figure:.4}")));
        cells.push(format!("{:.2}", scale.stability));
        cells.push(scale.plateau.map_or("-".into(), |plateau| plateau.to_string()));
        cells
    };
    words::columns(titles.map(String::from).into(), scales.iter().map(row))
}

fn plateaus(scales: &[Scale]) -> String {
    let line = |scales: &[Scale]| {
        let [lowest, middle, highest] = [0, scales.len() / 2, scales.len() - 1].map(|place| scales[place].resolution);
        let plateau = scales[0].plateau?;
        Some(format!("plateau {plateau}: from {lowest} to {highest}; detect it with --resolution {middle}\n"))
    };
    let lines = String::from_iter(scales.chunk_by(|one, next| one.plateau == next.plateau).filter_map(line));
    if lines.is_empty() { "no plateau: the communities change all along this range\n".into() } else { lines }
}
