//! `bishard verify`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::failure::Failure;
use super::info;
use super::session::Session;
use crate::Graph;

#[derive(Args)]
#[command(after_help = "\
Examples:
  bishard verify big.bishard")]
pub struct Arguments {
    /// A folder made by `bishard ingest`
    store: PathBuf,
}

pub fn run(arguments: Arguments, session: &Session) -> Result<(), Failure> {
    let graph = Graph::open(arguments.store)?;
    graph.verify(&session.runtime)?;
    let mut figures = json!(graph.info());
    let mut rows = info::rows(&graph.info());
    figures["verified"] = true.into();
    rows.push(("verified", "every checksum holds, and both sides list the same edges".into()));
    session.answer(figures, &rows)
}
