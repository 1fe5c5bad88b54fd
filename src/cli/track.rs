//! `bishard track`

use std::path::PathBuf;

use clap::Args;
use serde::Serialize;

use super::failure::Failure;
use super::flags;
use super::print::words;
use super::session::Session;
use crate::{TrackBy, TrackOptions, Transition};

#[derive(Args)]
#[command(after_help = "\
Examples:
  bishard track may.bishard may.tsv june.bishard june.tsv --threshold 0.3
  bishard track may.bishard may.tsv june.bishard june.tsv --by members")]
pub struct Arguments {
    /// Two or more snapshots in order of time, each a store (or a file of edges) and a membership file
    #[arg(required = true, value_name = "STORE FILE")]
    snapshots: Vec<PathBuf>,
    /// The least overlap that links two communities: what they share, over what either has
    #[arg(long, value_name = "X", default_value_t = 0.1, allow_hyphen_values = true)]
    threshold: f64,
    /// What communities must share [default: edges, or members where the edges do not last]
    #[arg(long, value_name = "edges|members", hide_possible_values = true)]
    by: Option<TrackBy>,
    #[command(flatten)]
    input: flags::Input,
}

pub fn run(arguments: Arguments, session: &Session) -> Result<(), Failure> {
    let (pairs @ [_, _, ..], []) = arguments.snapshots.as_chunks::<2>() else {
        return Err(Failure::usage(
            "tracking needs two or more pairs of a store and a membership file",
            "for example: bishard track may.bishard may.tsv june.bishard june.tsv",
        ));
    };
    if let Some([_, file]) = pairs.iter().find(|[_, file]| crate::Graph::is_store(file)) {
        let message = format!("{} is a store, where a membership file belongs", file.display());
        return Err(Failure::usage(message, "give each snapshot's store first, and then its membership file"));
    }
    flags::check_one_standard_input(arguments.snapshots.iter().map(Some))?;
    let graphs = pairs
        .iter()
        .map(|[graph, _]| arguments.input.clone().open(graph, &session.runtime))
        .collect::<Result<Vec<_>, _>>()?;
    let snapshots: Vec<_> = graphs.iter().zip(pairs).map(|(graph, [_, file])| (graph, file.as_path())).collect();
    let mut options = TrackOptions::default();
    options.threshold = arguments.threshold;
    options.by = arguments.by;
    let transitions = crate::track_with(&snapshots, &options, &session.runtime)?;
    let summary =
        (1..).zip(&transitions).map(|(step, Transition { by, births, deaths, splits, merges, continuations, .. })| {
            let counts = [
                (continuations.len(), "continuation"),
                (splits.len(), "split"),
                (merges.len(), "merge"),
                (births.len(), "birth"),
                (deaths.len(), "death"),
            ];
            let by = if *by == TrackBy::Members { ", by members" } else { "" };
            format!(
                "step {step}{by}: {}\n",
                counts.map(|(count, event)| words::counted(count as u64, event)).join(", ")
            )
        });
    let figures = Figures { threshold: arguments.threshold, steps: &transitions };
    session.answer_with(figures, || table(&transitions), &summary.collect::<String>())
}

#[derive(Serialize)]
struct Figures<'a> {
    threshold: f64,
    steps: &'a [Transition],
}

fn table(transitions: &[Transition]) -> String {
    let has_nodes = transitions.iter().any(|transition| transition.by == TrackBy::Members);
    let mut table = String::new();
    let mut row = |cells: [&str; 7]| {
        table += &cells[..6 + usize::from(has_nodes)].join("\t");
        table.push('\n');
    };
    row(["step", "event", "from", "to", "common_edges", "overlap", "common_nodes"]);
    for (number, transition) in transitions.iter().enumerate() {
        let step = &(number + 1).to_string();
        for link in &transition.links {
            let event = ["continuation", "split", "merge", "split+merge"]
                [usize::from(link.splits) + 2 * usize::from(link.merges)];
            let nodes = link.common_nodes.map(|nodes| nodes.to_string()).unwrap_or_default();
            let overlap = format!("{:.6}", link.overlap);
            row([
                step,
                event,
                &words::cell(&link.from),
                &words::cell(&link.to),
                &link.common_edges.to_string(),
                &overlap,
                &nodes,
            ]);
        }
        transition.deaths.iter().for_each(|community| row([step, "death", &words::cell(community), "", "", "", ""]));
        transition.births.iter().for_each(|community| row([step, "birth", "", &words::cell(community), "", "", ""]));
    }
    table
}
