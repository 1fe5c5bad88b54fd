//! `bishard show`

use std::path::PathBuf;

use clap::{ArgGroup, Args};
use serde_json::json;

use super::failure::Failure;
use super::flags;
use super::print::words::{cell, count, counted, percent};
use super::session::Session;
use crate::{CommunityName, GraphKind, Neighbour, NodeRole, Portrait, Side, Subject};

#[derive(Args)]
#[command(after_help = "\
Examples:
  bishard show big.bishard result.tsv --red \"Evelyn Jefferson\"
  bishard show big.bishard result.tsv --community 0 --top 3 --json")]
#[command(group(ArgGroup::new("subject").required(true).args(["red", "blue", "node", "community"])))]
pub struct Arguments {
    /// A store, a file of edges, a folder of such files, or - for standard input
    #[arg(value_name = "STORE|INPUT")]
    graph: PathBuf,
    /// A membership file: the columns side, node and community
    #[arg(value_name = "FILE")]
    membership: PathBuf,
    /// Show the community of this red node
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    red: Option<String>,
    /// Show the community of this blue node
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    blue: Option<String>,
    /// Show the community of this node of a one-mode graph
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    node: Option<String>,
    /// Show this community
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    community: Option<String>,
    /// How many members of each side, and how many of the nearest communities
    #[arg(long, value_name = "N", default_value_t = 8)]
    top: usize,
    #[command(flatten)]
    input: flags::Input,
}

pub fn run(arguments: Arguments, session: &Session) -> Result<(), Failure> {
    flags::check_one_standard_input([Some(&arguments.graph), Some(&arguments.membership)])?;
    let subject = match (arguments.red.as_ref().or(arguments.node.as_ref()), &arguments.blue) {
        (Some(name), _) => Subject::Node(Side::Red, name.as_bytes()),
        (_, Some(name)) => Subject::Node(Side::Blue, name.as_bytes()),
        _ => Subject::Community(arguments.community.as_deref().unwrap_or_default().as_bytes()),
    };
    let graph = arguments.input.open(&arguments.graph, &session.runtime)?;
    let kind = graph.info().kind;
    if arguments.node.is_some() && kind.is_bipartite() {
        return Err(Failure::usage("the graph is bipartite, so a node is red or blue", "give --red or --blue"));
    }
    let portrait = graph.show(&arguments.membership, subject, arguments.top, &session.runtime)?;
    session.answer(json!(portrait), &rows(&portrait, kind))
}

fn rows(portrait: &Portrait, kind: GraphKind) -> Vec<(&'static str, String)> {
    let mut rows = portrait.node.as_ref().map(|role| node_rows(role, kind)).unwrap_or_default();
    let [red, blue] = [portrait.red_nodes, portrait.blue_nodes].map(count);
    let nodes = if kind.is_one_mode() {
        counted(portrait.red_nodes, "node")
    } else {
        format!("{red} red and {blue} blue nodes")
    };
    rows.push(("community", format!("{}, with {nodes}", cell(&portrait.community.0))));
    if kind.is_one_mode() || portrait.red_nodes > 0 && portrait.blue_nodes > 0 {
        rows.push(("inside", format!("{} of its weight", percent(portrait.inner_share))));
    }
    let mut list = |title: &'static str, lines: Vec<String>| {
        rows.extend([title].into_iter().chain(std::iter::repeat("")).zip(lines))
    };
    let title = if kind.is_one_mode() { "central" } else { "central red" };
    list(title, portrait.central_red.iter().map(|name| cell(name)).collect());
    list("central blue", portrait.central_blue.iter().map(|name| cell(name)).collect());
    list("nearest", portrait.nearest.iter().map(neighbour_line).collect());
    rows
}

fn node_rows(role: &NodeRole, kind: GraphKind) -> Vec<(&'static str, String)> {
    let second =
        |second: &CommunityName| format!(", and {} to community {}", percent(role.second_share), cell(&second.0));
    let second = role.second_community.as_ref().map(second).unwrap_or_default();
    let side = if kind.is_one_mode() { String::new() } else { format!(" ({})", role.side) };
    let mut rows = vec![
        ("node", cell(&role.node) + &side),
        ("weight", format!("{}; {} leads to its own community{second}", role.weight, percent(role.share))),
        ("role", format!("participation {:.2}, within z {:.2}", role.participation, role.within_z)),
    ];
    let further = Vec::from_iter(role.further_communities.iter().map(|name| cell(&name.0)));
    rows.extend((!further.is_empty()).then(|| ("also in", further.join(", "))));
    rows
}

fn neighbour_line(neighbour: &Neighbour) -> String {
    let central =
        Vec::from_iter([&neighbour.central_red, &neighbour.central_blue].into_iter().flatten().map(|name| cell(name)));
    let nodes = counted(neighbour.nodes, "node");
    format!(
        "{}: {} of the weight; {nodes} around {}",
        cell(&neighbour.community.0),
        percent(neighbour.share),
        central.join(" and ")
    )
}
