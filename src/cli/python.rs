//! What the Python binding takes from the command line, so that its options, messages and figures are the same.

use std::ffi::OsString;

use clap::{Args, Command};

use super::ingest;
use crate::{Communities, DetectOptions, Graph, IngestOptions, Runtime, ScanOptions};

pub use clap::ValueEnum as Choice;

pub use super::flags::parse_size;
pub use super::print::progress::describe;
pub use crate::runtime::on_a_disk;

fn parse<T: Args>(flags: &[OsString]) -> Result<T, String> {
    let matches = T::augment_args(Command::new("bishard").no_binary_name(true).disable_help_flag(true))
        .try_get_matches_from(flags);
    matches.and_then(|matches| T::from_arg_matches(&matches)).map_err(|error| {
        let text = error.to_string();
        text.trim_start_matches("error: ").split("\nUsage:").next().unwrap_or_default().trim_end().into()
    })
}

#[derive(Args)]
struct Detection {
    #[command(flatten)]
    choices: super::flags::choices::Choices,
    #[arg(long)]
    distances: bool,
}

/// Reads the flags of `detect` that decide the result, and `--distances` without a file.
pub fn detect_options(flags: &[OsString]) -> Result<DetectOptions, String> {
    parse(flags).map(|Detection { choices, distances }| DetectOptions { distances, ..choices.options() })
}

/// Reads the value of an `option` that has a few to choose from.
pub fn choice<T: Choice>(option: &str, word: &str) -> Result<T, String> {
    let known =
        T::value_variants().iter().filter_map(|value| Some(format!("{:?}", value.to_possible_value()?.get_name())));
    T::from_str(word, false).map_err(|_| format!("{option} is {}, not {word:?}", Vec::from_iter(known).join(" or ")))
}

/// Reads the flags of `scan` that decide its result.
pub fn scan_options(flags: &[OsString]) -> Result<ScanOptions, String> {
    parse(flags).map(super::scan::Choices::options)
}

/// Reads the flags of `ingest`.
pub fn ingest_options(flags: &[OsString]) -> Result<IngestOptions, String> {
    parse(flags).map(ingest::Choices::options)
}

/// What `detect --json` says of a result.
pub fn figures(graph: &Graph, options: &DetectOptions, found: &Communities) -> String {
    let mut figures = super::print::communities::describe(graph, options, found).json;
    figures["version"] = env!("CARGO_PKG_VERSION").into();
    figures.to_string()
}

/// How to read a data frame, from its titles and first rows. Both are JSON.
pub fn plan_frame(frame: &str, options: &IngestOptions, runtime: &Runtime) -> crate::Result<String> {
    crate::input::plan_frame(frame, &options.input, runtime).map(|plan| plan.to_string())
}
