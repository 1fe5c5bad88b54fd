//! The `bishard` command: flags and printing around the library.

mod bench;
mod bicliques;
mod detect;
mod display;
mod dynamics;
mod export;
mod flags;
mod generate;
mod info;
mod ingest;
mod local;
mod method_flags;
mod score;
mod session;
mod track;
mod verify;
mod words;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use session::Failure;

/// Finds communities in bipartite graphs that do not fit in memory.
#[derive(Parser)]
#[command(version, max_term_width = 100, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: flags::Common,
}

const EXAMPLES: &str = "\
Examples:
  bishard detect edges.tsv                   write edges.communities.tsv
  bishard ingest edges.tsv.gz -o big.bishard read a large graph once,
  bishard detect big.bishard                 and then use its store";

#[derive(Subcommand)]
enum Command {
    /// Find communities, and write a membership file
    Detect(Box<detect::Arguments>),
    /// Turn files of edges into a store
    Ingest(ingest::Arguments),
    /// Find the community of one node, reading only its surroundings
    Local(local::Arguments),
    /// Measure a membership file: modularity, sizes, connectedness, agreement with known groups
    Score(score::Arguments),
    /// Follow communities from one snapshot of a graph to the next
    Track(track::Arguments),
    /// Show what a store holds
    Info(info::Arguments),
    /// Read a whole store and check it for damage
    Verify(verify::Arguments),
    /// Write a store's edges as text, Matrix Market or Parquet
    Export(export::Arguments),
    /// Write a seeded graph with known groups
    Generate(generate::Arguments),
    /// Time a method on several thread counts and budgets
    Bench(bench::Arguments),
}

fn run(arguments: Arguments) -> Result<(), Failure> {
    if !matches!(arguments.command, Command::Bench(_)) {
        arguments.common.check_one_of_each()?;
    }
    let session = session::Session::start(&arguments.common)?;
    match arguments.command {
        Command::Detect(arguments) => detect::run(*arguments, &session),
        Command::Ingest(arguments) => ingest::run(arguments, &session),
        Command::Local(arguments) => local::run(arguments, &session),
        Command::Score(arguments) => score::run(arguments, &session),
        Command::Track(arguments) => track::run(arguments, &session),
        Command::Info(arguments) => info::run(arguments, &session),
        Command::Verify(arguments) => verify::run(arguments, &session),
        Command::Export(arguments) => export::run(arguments, &session),
        Command::Generate(arguments) => generate::run(arguments, &session),
        Command::Bench(arguments) => bench::run(arguments, &session),
    }
}

fn main() -> ExitCode {
    // Only test builds have fail points.
    let _faults = fail::FailScenario::setup();
    run(Arguments::parse()).map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}
