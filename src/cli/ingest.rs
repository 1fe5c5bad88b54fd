//! `bishard ingest`

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use super::failure::Failure;
use super::flags::checkpoints::Checkpoints;
use super::print::words;
use super::session::Session;
use super::{flags, info};
use crate::{Codec, Graph, IngestOptions, Outputs};

#[derive(Args)]
#[command(after_help = "\
Examples:
  bishard ingest edges.tsv.gz -o big.bishard --force
  bishard ingest ratings.csv --red-column film --weight-column stars -o films.bishard
  bishard ingest words.tsv --min-blue-degree 3 --drop-blue stop_words.txt -o words.bishard
  bishard ingest big.bishard today.tsv --remove oldest.tsv -o big.bishard --force")]
pub struct Arguments {
    /// Files of edges in any format, plain or compressed; folders of such files; stores; or - for standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The folder to create
    #[arg(short, long, value_name = "STORE")]
    output: PathBuf,
    #[command(flatten)]
    choices: Choices,
    #[command(flatten)]
    checkpoints: Checkpoints,
}

#[derive(Args)]
pub struct Choices {
    /// The size of a shard before compression, at 4 bytes an edge [default: 16M]
    #[arg(long, value_name = "SIZE", value_parser = flags::parse_size)]
    shard_size: Option<u64>,
    /// How to compress the shards
    #[arg(long, value_enum, default_value_t)]
    codec: Codec,
    /// Replace a store that is already there, which may be one of the inputs
    #[arg(long)]
    force: bool,
    /// Take these edges out of the stores, before the new ones are added; weights are subtracted
    #[arg(long, value_name = "FILE")]
    remove: Vec<PathBuf>,
    /// Drop each pair of --remove altogether, whatever its weight and whichever inputs had it
    #[arg(long)]
    whole_pairs: bool,
    /// Add or remove an input again, although the store has had the same content
    #[arg(long)]
    allow_repeats: bool,
    /// Take the sides as they are read, although the store has their titles or names the other way round
    #[arg(long)]
    keep_sides: bool,
    #[command(flatten)]
    filters: flags::filters::Filters,
    #[command(flatten)]
    input: flags::Input,
}

impl Choices {
    pub fn options(self) -> IngestOptions {
        let mut options = IngestOptions::default();
        options.input = self.input.options();
        (options.red_filter, options.blue_filter) = self.filters.options();
        options.codec = self.codec;
        options.force = self.force;
        options.remove = self.remove;
        options.whole_pairs = self.whole_pairs;
        options.allow_repeats = self.allow_repeats;
        options.keep_sides = self.keep_sides;
        options.shard_size = self.shard_size.unwrap_or(options.shard_size);
        options
    }
}

pub fn run(arguments: Arguments, session: &Session) -> Result<(), Failure> {
    let mut options = arguments.choices.options();
    let inputs = || arguments.inputs.iter().chain(&options.remove);
    if !options.remove.is_empty() {
        flags::check_one_standard_input(inputs().map(Some))?;
    }
    let checkpoint = arguments.checkpoints.options(Some(&named_folder(&arguments.output)))?;
    checkpoint.iter().try_for_each(|checkpoint| Outputs::sparing(inputs()).add_checkpoints(checkpoint))?;
    options.checkpoint = checkpoint;
    let graph = Graph::ingest(&arguments.inputs, &arguments.output, &options, &session.runtime)?;
    let info = graph.info();
    let mut figures = json!(graph.info());
    figures["skipped_bad_lines"] = graph.skipped_bad_lines().into();
    figures["resumed"] = graph.resumed().into();
    let mut rows = info::rows(&info);
    if let Some(filtered) = graph.filtered() {
        figures["dropped"] = json!(filtered);
        let sides = info.kind.sides().iter().zip([filtered.red, filtered.blue]);
        rows.extend(sides.map(|(&side, dropped)| ("left out", dropped.in_words(info.kind.noun(side)))));
        rows.push(("left out", words::counted(filtered.edges, "edge")));
    }
    session.summarise(figures, &rows, &arguments.output)
}

/// A path that ends in the store's own name, unlike `big/` or `.`.
fn named_folder(store: &Path) -> PathBuf {
    let plain = store.components().as_path();
    if plain.file_name().is_some() { plain.into() } else { store.canonicalize().unwrap_or_else(|_| store.into()) }
}
