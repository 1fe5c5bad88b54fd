//! `bishard track`

use std::cmp::Reverse;
use std::path::PathBuf;

use clap::Args;
use serde::Serialize;

use super::failure::Failure;
use super::flags;
use super::print::words;
use super::session::Session;
use crate::{Link, TrackBy, TrackOptions, Transition};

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

/// Each step's events, the largest first.
fn table(transitions: &[Transition]) -> String {
    let has_members = transitions.iter().any(|transition| transition.by == TrackBy::Members);
    let line = |step: &str, event: &str, ends: [&str; 2], shared: [&str; 3], sizes: [&str; 2]| {
        [&[step, event][..], &ends, &shared[..2 + usize::from(has_members)], &sizes].concat().join("\t") + "\n"
    };
    let mut table =
        line("step", "event", ["from", "to"], ["common_edges", "overlap", "common_nodes"], ["from_nodes", "to_nodes"]);
    for (step, transition) in (1u64..).zip(transitions) {
        let row = |event: &str, from: Option<&String>, to: Option<&String>, shared: [&str; 3]| {
            let [old_name, new_name] = [from, to].map(|name| name.map(|name| words::cell(name)).unwrap_or_default());
            let sizes = [from.map(|name| transition.from_nodes[name]), to.map(|name| transition.to_nodes[name])];
            let [before, after] = sizes.map(|size| size.map(|size| size.to_string()).unwrap_or_default());
            (
                Reverse(sizes[0].max(sizes[1])),
                line(&step.to_string(), event, [&old_name, &new_name], shared, [&before, &after]),
            )
        };
        let of_link = |link: &Link| {
            let event = ["continuation", "split", "merge", "split+merge"]
                [usize::from(link.splits) + 2 * usize::from(link.merges)];
            let nodes = link.common_nodes.map(|nodes| nodes.to_string()).unwrap_or_default();
            row(
                event,
                Some(&link.from),
                Some(&link.to),
                [&link.common_edges.to_string(), &format!("{:.6}", link.overlap), &nodes],
            )
        };
        let mut rows = Vec::from_iter(transition.links.iter().map(of_link));
        rows.extend(transition.deaths.iter().map(|name| row("death", Some(name), None, [""; 3])));
        rows.extend(transition.births.iter().map(|name| row("birth", None, Some(name), [""; 3])));
        rows.sort_by_key(|&(size, _)| size);
        table.extend(rows.into_iter().map(|(_, line)| line));
    }
    table
}
