//! `bishard score`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::failure::Failure;
use super::flags;
use super::print::communities::{balance_rows, baseline_rows};
use super::print::words;
use super::session::Session;
use crate::ScoreOptions;
use crate::base::words::{count, counted};
use crate::system::is_standard_output;

#[derive(Args)]
#[command(after_help = "\
Examples:
  bishard score big.bishard result.tsv
  bishard score big.bishard result.tsv --truth known.tsv --json
  bishard score big.bishard result.tsv --null 10 --nodes roles.tsv")]
pub struct Arguments {
    /// A store, a file of edges, a folder of such files, or - for standard input
    #[arg(value_name = "STORE|INPUT")]
    graph: PathBuf,
    /// A membership file: the columns side, node and community
    #[arg(value_name = "FILE")]
    membership: PathBuf,
    /// A membership file of known groups to compare with
    #[arg(long, value_name = "FILE")]
    truth: Option<PathBuf>,
    /// Compare with what a search finds on this many shuffled graphs
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    null: u64,
    #[command(flatten)]
    shuffles: flags::chance::Shuffles,
    /// Decides the shuffles
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Also write one row a node: its shares of weight, its second community, and its role
    #[arg(long, value_name = "FILE")]
    nodes: Option<PathBuf>,
    #[command(flatten)]
    input: flags::Input,
}

pub fn run(arguments: Arguments, session: &Session) -> Result<(), Failure> {
    let inputs = [Some(&arguments.graph), Some(&arguments.membership), arguments.truth.as_ref()];
    flags::check_one_standard_input(inputs)?;
    let mut options = ScoreOptions::default();
    options.truth.clone_from(&arguments.truth);
    options.null = arguments.null;
    options.null_model = arguments.shuffles.null_model;
    options.seed = arguments.seed;
    if let Some(path) = &arguments.nodes {
        if is_standard_output(path) {
            return Err(Failure::usage(
                "the score and the nodes cannot both go to standard output",
                "name a file for --nodes",
            ));
        }
        options.nodes = Some(session.outputs(inputs.into_iter().flatten())?.create(path)?);
    }
    let graph = arguments.input.open(&arguments.graph, &session.runtime)?;
    let score = graph.score_with(&arguments.membership, options, &session.runtime)?;
    let [largest, median, smallest] = [score.largest_size, score.median_size, score.smallest_size].map(count);
    let connected = match score.connected_pieces == score.communities {
        _ if score.shared_nodes > 0 => counted(score.connected_pieces, "piece"),
        true => "all communities are".into(),
        false => format!("not all: the communities fall into {} pieces", count(score.connected_pieces)),
    };
    let [largest_shares, spread] = balance_rows(score.balance);
    let sizes = [
        ("communities", format!("{}, with {}", count(score.communities), counted(score.singletons, "singleton"))),
        ("sizes", format!("largest {largest}, median {median}, smallest {smallest}")),
        largest_shares,
        spread,
    ];
    let mut rows = words::stored_graph(&graph.info()).split_off(1);
    if let Some(modularity) = score.suzuki_modularity {
        rows.push(("modularity", format!("{:.6}, as each community lies on one side", score.modularity)));
        rows.push(("Suzuki", format!("{modularity:.6}, the modularity of Suzuki and Wakita for groups on one side")));
        let description = |(length, saved): (f64, f64)| {
            let than = if saved < 0.0 { "more" } else { "fewer" };
            ("description", format!("{length:.2} nats, {:.2} {than} than with one group a side", saved.abs()))
        };
        rows.extend(score.description_length.zip(score.saved).map(description));
        rows.extend(sizes);
    } else {
        rows.push(("modularity", format!("{:.6}", score.modularity)));
        rows.extend(sizes);
        rows.push(("coverage", format!("{:.1}% of the weight lies inside a community", 100.0 * score.coverage)));
        rows.push(("connected", connected));
    }
    rows.extend(score.baseline.iter().flat_map(baseline_rows));
    rows.extend(score.nmi.map(|nmi| ("NMI", format!("{nmi:.6}"))));
    rows.extend(score.ami.map(|ami| ("AMI", format!("{ami:.6}, adjusted for chance"))));
    if score.shared_nodes > 0 {
        rows.push(("overlap", format!("{} in several communities", counted(score.shared_nodes, "node"))));
        rows.push(("", "sizes and coverage apply as they are; modularity, connectedness and NMI do not,".into()));
        rows.push(("", "and are measured with each shared node in its largest community alone".into()));
    }
    session.answer(json!(score), &rows)
}
