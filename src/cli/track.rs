//! `bishard track`

use std::fmt::Write;
use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::failure::Failure;
use super::flags;
use super::print::words;
use super::session::Session;
use crate::Transition;

#[derive(Args)]
#[command(after_help = "\
Examples:
  bishard track may.bishard may.tsv june.bishard june.tsv --threshold 0.3")]
pub struct Arguments {
    /// Two or more snapshots in order of time, each a store (or a file of edges) and a membership file
    #[arg(required = true, value_name = "STORE FILE")]
    snapshots: Vec<PathBuf>,
    /// The least overlap that links two communities: their common edges over those in either
    #[arg(long, value_name = "X", default_value_t = 0.1, allow_hyphen_values = true)]
    threshold: f64,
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
    let transitions = crate::track(&snapshots, arguments.threshold, &session.runtime)?;

    let mut table = String::from("step\tevent\tfrom\tto\tcommon_edges\toverlap\n");
    (1..).zip(&transitions).for_each(|(step, transition)| add_rows(step, transition, &mut table));
    let summary =
        (1..).zip(&transitions).map(|(step, Transition { births, deaths, splits, merges, continuations, .. })| {
            let counts = [
                (continuations.len(), "continuation"),
                (splits.len(), "split"),
                (merges.len(), "merge"),
                (births.len(), "birth"),
                (deaths.len(), "death"),
            ];
            format!("step {step}: {}\n", counts.map(|(count, event)| words::counted(count as u64, event)).join(", "))
        });
    session.answer_with(
        || json!({"threshold": arguments.threshold, "steps": transitions}),
        &table,
        &summary.collect::<String>(),
    )
}

fn add_rows(step: usize, transition: &Transition, table: &mut String) {
    let mut row = |event: &str, from: &str, to: &str, figures: &str| {
        writeln!(table, "{step}\t{event}\t{}\t{}\t{figures}", words::cell(from), words::cell(to))
            .expect("a string accepts any text");
    };
    for link in &transition.links {
        let event =
            ["continuation", "split", "merge", "split+merge"][usize::from(link.splits) + 2 * usize::from(link.merges)];
        row(event, &link.from, &link.to, &format!("{}\t{:.6}", link.common_edges, link.overlap));
    }
    transition.deaths.iter().for_each(|community| row("death", community, "", "\t"));
    transition.births.iter().for_each(|community| row("birth", "", community, "\t"));
}
