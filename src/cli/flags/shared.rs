//! The flags that several commands share.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;

use crate::cli::failure::Failure;
use crate::{
    CheckpointOptions, Column, Duplicates, Format, Graph, GraphKind, IngestOptions, InputOptions, Runtime, Split,
};

#[derive(Args)]
#[command(next_help_heading = "Resources and reporting", next_display_order = 100)]
pub struct Common {
    /// Worker threads [default: one for each core that the job may use]
    #[arg(long, global = true, value_name = "N", value_delimiter = ',')]
    pub threads: Vec<NonZeroUsize>,
    /// The memory budget, such as 512M or 4G [default: most of what is free]
    #[arg(long, global = true, value_name = "SIZE", value_delimiter = ',', value_parser = parse_size)]
    pub memory: Vec<u64>,
    /// The folder for temporary files [default: beside the output, unless that is in memory]
    #[arg(long, global = true, value_name = "DIR")]
    pub temp_dir: Option<PathBuf>,
    /// Show no progress, notes or summary
    #[arg(long, short, global = true)]
    pub quiet: bool,
    /// Show each step of a search, with its gain and its cost
    #[arg(long, short, global = true, conflicts_with = "quiet")]
    pub verbose: bool,
    /// Print the figures as one JSON object on standard output
    #[arg(long, global = true)]
    pub json: bool,
    /// One thread plays all, for `bench --project`
    #[arg(long, global = true, hide = true)]
    pub rehearse: bool,
}

impl Common {
    /// The lists are for `bench`, which shares these flags' values.
    pub fn check_one_of_each(&self) -> Result<(), Failure> {
        match self.threads.len().max(self.memory.len()) {
            0 | 1 => Ok(()),
            _ => Err(Failure::usage("--threads and --memory take one value each", "only `bishard bench` takes lists")),
        }
    }
}

#[derive(Args, Clone, Default, PartialEq)]
#[command(next_help_heading = "Reading the input (worked out from the file unless given)")]
pub struct Input {
    /// edges, matrix, adjacency, baskets, svmlight, jsonl, parquet, konect, mtx, pajek, graphml or gexf; only adjacency and baskets always need it
    #[arg(long, hide_possible_values = true)]
    format: Option<Format>,
    /// Both columns hold one kind of node, and edges have no direction
    #[arg(long)]
    one_mode: bool,
    /// The same, but an edge leads from the first column to the second
    #[arg(long)]
    directed: bool,
    /// The columns hold two kinds of node, even where their names are the same
    #[arg(long, conflicts_with_all = ["one_mode", "directed"])]
    bipartite: bool,
    /// The text's encoding, such as windows-1252 [default: UTF-8, or what a byte-order mark says]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The number of lines before the header or the data
    #[arg(long, value_name = "N")]
    skip_lines: Option<u64>,
    /// What comment lines start with, or "none"
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    comment: Option<String>,
    /// The text between fields, or "tab" or "space"
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    delimiter: Option<String>,
    /// The first row names the columns
    #[arg(long, conflicts_with = "no_header")]
    header: bool,
    /// The first row is an edge
    #[arg(long)]
    no_header: bool,
    /// The column of red names: its name, or its number from 1
    #[arg(long, value_name = "COLUMN")]
    red_column: Option<Column>,
    /// The column of blue names
    #[arg(long, value_name = "COLUMN")]
    blue_column: Option<Column>,
    /// The column of weights [default: the one headed "weight", if any]
    #[arg(long, value_name = "COLUMN")]
    weight_column: Option<Column>,
    /// The text between several red names in a cell, or "list" for ['a', 'b']
    #[arg(long, value_name = "SEP", allow_hyphen_values = true)]
    split_red: Option<String>,
    /// The same for the blue names
    #[arg(long, value_name = "SEP", allow_hyphen_values = true)]
    split_blue: Option<String>,
    /// The sheet of a workbook: its name, or its number from 1 [default: the one with the table]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// Ignore any weights, also those of a store
    #[arg(long)]
    pub no_weights: bool,
    /// What repeated pairs without weights become [default: merge]
    #[arg(long, value_name = "HOW")]
    duplicates: Option<Duplicates>,
    /// Count and leave out lines that cannot be read, rather than stop
    #[arg(long)]
    skip_bad_lines: bool,
    /// Read a doubtful file as it stands, with a warning, rather than refuse it
    #[arg(long)]
    as_is: bool,
}

impl Input {
    fn kind(&self) -> Option<GraphKind> {
        let one_mode = (self.one_mode || self.directed).then_some(GraphKind::of_one_mode(self.directed));
        one_mode.or(self.bipartite.then_some(GraphKind::Bipartite))
    }

    pub fn options(self) -> InputOptions {
        let mut options = InputOptions::default();
        let split = |text: String| if text == "list" { Split::List } else { Split::At(separator(text)) };
        options.kind = self.kind();
        options.delimiter = self.delimiter.map(separator);
        options.split_red = self.split_red.map(split);
        options.split_blue = self.split_blue.map(split);
        options.sheet = self.sheet;
        options.header = (self.header || self.no_header).then_some(self.header);
        options.red_column = self.red_column;
        options.blue_column = self.blue_column;
        options.weight_column = self.weight_column;
        options.no_weights = self.no_weights;
        options.format = self.format;
        options.encoding = self.encoding;
        options.skip_lines = self.skip_lines;
        options.skip_bad_lines = self.skip_bad_lines;
        options.as_is = self.as_is;
        options.comment = self.comment.map(|text| if text == "none" { String::new() } else { text });
        options.duplicates = self.duplicates.unwrap_or_default();
        options
    }

    /// Opens a store, or reads an input into a temporary one.
    pub fn open(self, path: &Path, runtime: &Runtime) -> Result<Graph, Failure> {
        self.open_for(path, None, runtime)
    }

    /// The same, where a temporary store is kept with any `checkpoint`.
    pub fn open_for(
        self,
        path: &Path,
        checkpoint: Option<&CheckpointOptions>,
        runtime: &Runtime,
    ) -> Result<Graph, Failure> {
        match checkpoint {
            _ if Graph::is_store(path) => {}
            Some(checkpoint) => {
                return Ok(Graph::temporary_with_checkpoint(&[path], &self.options(), checkpoint, runtime)?);
            }
            None => return Ok(Graph::temporary(&[path], &self.options(), runtime)?),
        }
        let graph = Graph::open(path)?;
        self.refuse_for_store(&graph)?;
        Ok(if self.no_weights { graph.without_weights()? } else { graph })
    }

    /// A flag may repeat the store's kind.
    fn refuse_for_store(&self, graph: &Graph) -> Result<(), Failure> {
        let path = graph.path();
        let Input { no_weights, one_mode, directed, bipartite, .. } = *self;
        let stored = graph.info().kind;
        if let Some(asked) = self.kind().filter(|&asked| asked != stored) {
            let message = format!("the graph in {} is {stored}, and {} was given", path.display(), asked.flag());
            return Err(Failure::usage(message, "leave it out, or ingest the edges anew with it"));
        } else if *self == (Input { no_weights, one_mode, directed, bipartite, ..Input::default() }) {
            return Ok(());
        }
        let message = format!("{} is a store, so the options for reading an input do not apply", path.display());
        Err(Failure::usage(message, "leave them out, or give them to `bishard ingest`"))
    }

    /// The path of a store: `path` itself, or `spare` once the input has been read into it.
    pub fn into_store(self, path: &Path, spare: &Path, runtime: &Runtime) -> Result<PathBuf, Failure> {
        if Graph::is_store(path) {
            return self.refuse_for_store(&Graph::open(path)?).map(|()| path.into());
        }
        let mut options = IngestOptions::default();
        options.input = self.options();
        Graph::ingest(&[path], spare, &options, runtime)?;
        Ok(spare.into())
    }
}

/// Some are easier to name than to type.
fn separator(text: String) -> String {
    match text.as_str() {
        "tab" | "\\t" => "\t".into(),
        "space" => " ".into(),
        "comma" => ",".into(),
        "semicolon" => ";".into(),
        _ => text,
    }
}

pub fn check_one_standard_input<'a>(inputs: impl IntoIterator<Item = Option<&'a PathBuf>>) -> Result<(), Failure> {
    match inputs.into_iter().flatten().filter(|path| path.as_os_str() == "-").count() {
        0 | 1 => Ok(()),
        _ => Err(Failure::usage("standard input can be read only once", "put the other input in a file")),
    }
}

pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

pub fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds from 0 up")
}

/// Reads `4096`, `64K`, `1.5G` or `512MiB`. The units are powers of 1024.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let bytes = parse_size::Config::new().with_binary().parse_size(text.trim());
    bytes.ok().filter(|&bytes| bytes > 0).ok_or_else(|| "expected a size such as 512M or 4G".into())
}

#[cfg(test)]
mod tests {
    use crate::cli::flags::parse_size;

    #[test]
    fn sizes_are_read_in_powers_of_1024() {
        assert_eq!(
            ["100", "64k", "1.5G", "512 MiB", "2TB"].map(parse_size),
            [100, 64 << 10, 3 << 29, 512 << 20, 2 << 40].map(Ok)
        );
        assert!(["", "0", "-1G", "G", "4X", "nan"].iter().all(|text| parse_size(text).is_err()));
    }
}
