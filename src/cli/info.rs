//! `bishard info`

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde_json::json;

use super::failure::Failure;
use super::print::words;
use super::session::Session;
use crate::base::{excerpt, inert};
use crate::{DetectOptions, Graph, Info, Method};

#[derive(Args)]
#[command(after_help = "\
Examples:
  bishard info big.bishard --json")]
pub struct Arguments {
    /// A folder made by `bishard ingest`
    store: PathBuf,
}

pub fn run(arguments: Arguments, session: &Session) -> Result<(), Failure> {
    let graph = Graph::open(arguments.store)?;
    let mut figures = json!(graph.info());
    let mut rows = rows(&graph.info());
    let Info { kind, titles, inputs, .. } = graph.info();
    let [first, second] = if kind.is_one_mode() { ["from", "to"] } else { ["red is", "blue is"] };
    let columns = |[red, blue]: [String; 2]| {
        format!("{first} {}, {second} {}", excerpt(red.as_bytes()), excerpt(blue.as_bytes()))
    };
    rows.extend(titles.map(|titles| ("columns", columns(titles))));
    for (number, input) in inputs.iter().enumerate() {
        rows.push((if number == 0 { "inputs" } else { "" }, format!("{}  {}", input.content, inert(&input.name))));
    }
    let mut needs = Vec::new();
    for &method in Method::value_variants() {
        let mut options = DetectOptions::default();
        options.method = method;
        if options.check_suits(kind).is_err() {
            continue;
        }
        let bytes = graph.memory_needed(&options);
        figures["memory_needed_bytes"][method.to_string()] = bytes.into();
        needs.push(format!("{method} {}M", bytes >> 20));
    }
    rows.push(("least --memory", needs.join(", ")));
    session.answer(figures, &rows)
}

pub fn rows(info: &Info) -> Vec<(&'static str, String)> {
    let shards = words::counted(info.shards, "shard");
    let codec = format!("{:?}", info.codec).to_lowercase();
    let mut rows = words::stored_graph(info);
    rows.extend([
        ("weights", if info.weighted { format!("{} in total", json!(info.total_weight)) } else { "none".into() }),
        ("size", format!("{}, {:.2} bytes an edge", words::bytes(info.bytes), info.bytes as f64 / info.edges as f64)),
        ("layout", format!("{shards}, codec {codec}, format version {}", info.format_version)),
        ("fingerprint", info.fingerprint.clone()),
    ]);
    rows
}
