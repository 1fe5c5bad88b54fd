//! `bishard local`

use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args};
use serde_json::json;

use super::failure::Failure;
use super::flags;
use super::print::words;
use super::session::Session;
use crate::system::NULL_DEVICE;
use crate::{LocalOptions, Side};

#[derive(Args)]
#[command(after_help = "\
Examples:
  bishard local big.bishard --red \"Evelyn Jefferson\"
  bishard local big.bishard --blue E8 --max-visits 100000000 -o around.csv")]
#[command(group(ArgGroup::new("start").required(true).args(["red", "blue"])))]
pub struct Arguments {
    /// A store, a file of edges, a folder of such files, or - for standard input
    #[arg(value_name = "STORE|INPUT")]
    graph: PathBuf,
    /// The red node to start from
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    red: Option<String>,
    /// The blue node to start from
    #[arg(long, value_name = "NAME", allow_hyphen_values = true)]
    blue: Option<String>,
    /// The most entries of neighbour lists to visit (opening a list counts as up to 2,500); a query that reaches it is cut short [default: 10 million, and up to a billion on small graphs]
    #[arg(long, value_name = "N")]
    max_visits: Option<u64>,
    /// The membership file [default: standard output, unless --json]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    input: flags::Input,
}

pub fn run(arguments: Arguments, session: &Session) -> Result<(), Failure> {
    let (side, name) = arguments.red.map_or((Side::Blue, arguments.blue.unwrap_or_default()), |red| (Side::Red, red));
    let path = arguments.output.as_deref().unwrap_or(Path::new(if session.prints_json() { NULL_DEVICE } else { "-" }));
    let output = session.outputs([&arguments.graph])?.create(path)?;
    let options = LocalOptions::with_max_visits(arguments.max_visits);
    let found =
        arguments.input.open(&arguments.graph, &session.runtime)?.local(side, &name, &options, &session.runtime)?;
    found.write(output, &session.runtime)?;

    let [red, blue] =
        [Side::Red, Side::Blue].map(|side| found.names(side).map(String::from_utf8_lossy).collect::<Vec<_>>());
    let sizes = format!("{} red and {} blue nodes", words::count(red.len() as u64), words::count(blue.len() as u64));
    let mut rows = vec![("community", sizes)];
    let limit = format!(
        "at {} visits, so this is the community so far: a finished query can drop some of these nodes, and add \
         others; raise --max-visits for more",
        words::count(found.max_visits())
    );
    rows.extend(found.is_cut_short().then_some(("cut short", limit)));
    let figures = json!({"side": side, "node": name, "red": red, "blue": blue, "cut_short": found.is_cut_short(), "max_visits": found.max_visits(), "threads": 1});
    session.summarise(figures, &rows, path)
}
