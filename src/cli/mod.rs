//! The `bishard` command: flags and printing around the library.

#![allow(rustdoc::invalid_html_tags, reason = "the doc comments are the text of --help")]
#![expect(clippy::field_reassign_with_default, reason = "it builds options as programs outside the crate must")]

mod bench;
mod compare;
mod completions;
mod detect;
mod export;
mod failure;
mod flags;
mod generate;
mod info;
mod ingest;
mod local;
mod print;
mod python;
mod report;
mod scan;
mod score;
mod session;
mod show;
mod track;
mod verify;

use std::ffi::OsString;

use clap::{Parser, Subcommand};

use failure::Failure;

pub use python::{
    Choice, choice, describe, detect_options, figures, ingest_options, on_a_disk, parse_size, plan_frame, scan_options,
};

pub use crate::system::ExitWhenFull;

/// Finds communities in bipartite and one-mode graphs that do not fit in memory.
#[derive(Parser)]
#[command(name = "bishard", bin_name = "bishard", version, max_term_width = 100, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: flags::Common,
}

const EXAMPLES: &str = "\
Examples:
  bishard detect edges.tsv                            # write edges.communities.tsv
  bishard report edges.tsv edges.communities.tsv      # and look at it
  bishard ingest edges.tsv.gz -o large.bishard        # read a large graph once,
  bishard detect large.bishard                        # and then use its store";

#[derive(Subcommand)]
enum Command {
    /// Find communities, and write a membership file
    Detect(Box<detect::Arguments>),
    /// Turn files of edges into a store
    Ingest(ingest::Arguments),
    /// Try a range of resolutions, and mark those over which the communities hardly change
    Scan(scan::Arguments),
    /// Find the community of one node, reading only its surroundings
    Local(local::Arguments),
    /// Measure a membership file: modularity, sizes, connectedness, agreement with known groups
    Score(score::Arguments),
    /// Describe one community: its sizes, its most central members and its nearest communities
    Show(show::Arguments),
    /// Draw a membership file as one HTML page
    Report(report::Arguments),
    /// Set two membership files side by side: their agreement, and the nodes that moved
    Compare(compare::Arguments),
    /// Follow communities from one snapshot of a graph to the next
    Track(track::Arguments),
    /// Show what a store holds
    Info(info::Arguments),
    /// Read a whole store and check it for damage
    Verify(verify::Arguments),
    /// Write a store's graph, one community or the graph between all, as a table, GraphML or GEXF
    Export(export::Arguments),
    /// Write a seeded graph with known groups
    Generate(generate::Arguments),
    /// Time a method on several thread counts and budgets
    Bench(bench::Arguments),
    /// Print the script that completes these commands in a shell
    Completions(completions::Arguments),
}

fn run(arguments: Arguments, launcher: Option<Vec<OsString>>) -> Result<(), Failure> {
    if !matches!(arguments.command, Command::Bench(_)) {
        arguments.common.check_one_of_each()?;
    }
    let session = session::Session::start(&arguments.common, launcher)?;
    match arguments.command {
        Command::Detect(arguments) => detect::run(*arguments, &session),
        Command::Ingest(arguments) => ingest::run(arguments, &session),
        Command::Scan(arguments) => scan::run(arguments, &session),
        Command::Compare(arguments) => compare::run(arguments, &session),
        Command::Local(arguments) => local::run(arguments, &session),
        Command::Score(arguments) => score::run(arguments, &session),
        Command::Show(arguments) => show::run(arguments, &session),
        Command::Report(arguments) => report::run(arguments, &session),
        Command::Completions(arguments) => completions::run(&arguments, &session),
        Command::Track(arguments) => track::run(arguments, &session),
        Command::Info(arguments) => info::run(arguments, &session),
        Command::Verify(arguments) => verify::run(arguments, &session),
        Command::Export(arguments) => export::run(arguments, &session),
        Command::Generate(arguments) => generate::run(arguments, &session),
        Command::Bench(arguments) => bench::run(arguments, &session),
    }
}

/// Runs a command line, and returns its exit status. `launcher` starts another such process, where
/// the current executable would not.
pub fn main(words: impl IntoIterator<Item = OsString>, launcher: Option<Vec<OsString>>) -> u8 {
    // Only test builds have fail points.
    let _faults = fail::FailScenario::setup();
    run(Arguments::parse_from(words), launcher).map_or_else(Failure::report, |()| 0)
}
