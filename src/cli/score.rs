//! `bishard score`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::failure::Failure;
use super::flags;
use super::session::Session;
use crate::base::words::{count, counted};

#[derive(Args)]
#[command(after_help = "\
Examples:
  bishard score big.bishard result.tsv
  bishard score big.bishard result.tsv --truth known.tsv --json")]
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
    #[command(flatten)]
    input: flags::Input,
}

pub fn run(arguments: Arguments, session: &Session) -> Result<(), Failure> {
    flags::check_one_standard_input([Some(&arguments.graph), Some(&arguments.membership), arguments.truth.as_ref()])?;
    let graph = arguments.input.open(&arguments.graph, &session.runtime)?;
    let score = graph.score(&arguments.membership, arguments.truth.as_deref(), &session.runtime)?;
    let [largest, median, smallest] = [score.largest_size, score.median_size, score.smallest_size].map(count);
    let connected = match score.connected_pieces == score.communities {
        _ if score.shared_nodes > 0 => counted(score.connected_pieces, "piece"),
        true => "all communities are".into(),
        false => format!("not all: the communities fall into {} pieces", count(score.connected_pieces)),
    };
    let sizes = [
        ("communities", format!("{}, with {}", count(score.communities), counted(score.singletons, "singleton"))),
        ("sizes", format!("largest {largest}, median {median}, smallest {smallest}")),
    ];
    let mut rows = Vec::new();
    if let Some(modularity) = score.suzuki_modularity {
        rows.push(("modularity", format!("{modularity:.6} (Suzuki-Wakita; each community lies on one side)")));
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
    rows.extend(score.nmi.map(|nmi| ("NMI", format!("{nmi:.6}"))));
    rows.extend(score.ami.map(|ami| ("AMI", format!("{ami:.6}, adjusted for chance"))));
    if score.shared_nodes > 0 {
        rows.push(("overlap", format!("{} in several communities", counted(score.shared_nodes, "node"))));
        rows.push(("", "sizes and coverage apply as they are; modularity, connectedness and NMI do not,".into()));
        rows.push(("", "and are measured with each shared node in its largest community alone".into()));
    }
    session.answer(json!(score), &rows)
}
