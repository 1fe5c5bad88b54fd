//! `bishard ingest`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::failure::Failure;
use super::session::Session;
use super::{flags, info};
use crate::{Codec, Graph, IngestOptions};

#[derive(Args)]
#[command(after_help = "\
Examples:
  bishard ingest edges.tsv.gz -o big.bishard --force
  bishard ingest ratings.csv --red-column film --weight-column stars -o films.bishard")]
pub struct Arguments {
    /// Files of edges in any format, plain or compressed; folders of such files; or - for standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The folder to create
    #[arg(short, long, value_name = "STORE")]
    output: PathBuf,
    #[command(flatten)]
    choices: Choices,
}

#[derive(Args)]
pub struct Choices {
    /// The size of a shard before compression, at 4 bytes an edge [default: 16M]
    #[arg(long, value_name = "SIZE", value_parser = flags::parse_size)]
    shard_size: Option<u64>,
    /// How to compress the shards
    #[arg(long, value_enum, default_value_t)]
    codec: Codec,
    /// Replace a store that is already there
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    input: flags::Input,
}

impl Choices {
    pub fn options(self) -> IngestOptions {
        let mut options = IngestOptions::default();
        options.input = self.input.options();
        options.codec = self.codec;
        options.force = self.force;
        options.shard_size = self.shard_size.unwrap_or(options.shard_size);
        options
    }
}

pub fn run(arguments: Arguments, session: &Session) -> Result<(), Failure> {
    let graph = Graph::ingest(&arguments.inputs, &arguments.output, &arguments.choices.options(), &session.runtime)?;
    let info = graph.info();
    let mut figures = json!(graph.info());
    figures["skipped_bad_lines"] = graph.skipped_bad_lines().into();
    session.summarise(figures, &info::rows(&info), &arguments.output)
}
