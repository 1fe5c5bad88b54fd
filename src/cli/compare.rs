//! `bishard compare`

use std::path::PathBuf;

use clap::Args;

use super::failure::Failure;
use super::print::words;
use super::session::Session;
use crate::{CommunityName, Comparison, Match};

const MOST_SHOWN: usize = 20;

#[derive(Args)]
#[command(after_help = "\
Examples:
  bishard compare may.tsv june.tsv -o moved.tsv")]
pub struct Arguments {
    /// The earlier membership file
    old: PathBuf,
    /// The later one
    new: PathBuf,
    /// Write the nodes that moved, came and went to this file (.tsv, .csv or .parquet)
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(arguments: Arguments, session: &Session) -> Result<(), Failure> {
    let mut outputs = session.outputs([&arguments.old, &arguments.new])?;
    let changes = arguments.output.as_deref().map(|path| outputs.create(path)).transpose()?;
    let comparison = crate::compare(&arguments.old, &arguments.new, changes, &session.runtime)?;
    match arguments.output.is_some_and(|path| path.as_os_str() == "-") {
        true => session.answer_with(&comparison, String::new, &text(&comparison)),
        false => session.answer_with(&comparison, || text(&comparison), ""),
    }
}

fn text(comparison: &Comparison) -> String {
    let Comparison { common, ari, nmi, ami, moved, came, went, ref matches } = *comparison;
    let share = words::percent(moved as f64 / common as f64);
    let figures = words::table(&[
        ("agreement", format!("ARI {ari:.4}, NMI {nmi:.4}, AMI {ami:.4}")),
        ("moved", format!("{} of the {} in both, {share}", words::count(moved), words::counted(common, "node"))),
        ("came", words::count(came)),
        ("went", words::count(went)),
    ]);
    let name = |name: &Option<CommunityName>| name.as_ref().map_or("-".into(), |name| words::cell(&name.0));
    let row = |one: &Match| {
        let sizes = [one.old_nodes, one.new_nodes, one.common_nodes].map(words::count);
        [name(&one.old), name(&one.new)].into_iter().chain(sizes).collect()
    };
    let titles = ["old", "new", "old nodes", "new nodes", "in both"].map(String::from).into();
    let table = words::columns(titles, matches.iter().take(MOST_SHOWN).map(row));
    match matches.len().saturating_sub(MOST_SHOWN) {
        0 => format!("{figures}\n{table}"),
        more => format!("{figures}\n{table}and {} more, which --json lists\n", words::count(more as u64)),
    }
}
