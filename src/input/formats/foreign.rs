//! Text that would be misread as an edge list, by what it is and what to do about it.

use super::entries::{number, starts_with, words};
use crate::base::{Error, Result};
use crate::input::text::Chunker;

const AS_EDGES: &str = "save it as an edge list: a red name, a blue name and perhaps a weight on each line";
const AS_RECORDS: &str =
    "export the records as a table (CSV, Excel or tab-delimited), and split the authors with --split-blue ';'";
const AS_TABLE: &str = "load it into a database, and export the table as CSV";
/// How each kind starts.
const BY_START: [(&[&str], &str, &str); 10] = [
    (&["<?xml"], "an XML file other than GraphML or GEXF", AS_EDGES),
    (&["<!doctype", "<html"], "a web page", "download the file itself, not the page that shows it"),
    (
        &["{\"", "[{", "[[", "[\"", "{\n", "[\n", "{\r", "[\r", "{ \"", "{'"],
        "a JSON file that is not JSON Lines",
        "save it with one JSON object on each line, or as CSV",
    ),
    (
        &["graph [", "graph\n[", "creator \"", "graph {", "graph g {", "digraph ", "strict graph"],
        "a GML or DOT file",
        "save it as GraphML, or as an edge list",
    ),
    (&["-- mysql dump", "--\n-- postgresql", "create table ", "insert into "], "an SQL dump", AS_TABLE),
    (&["┌─", "╒═", "╔═", "╭─", "shape: (", "# a tibble:"], "a table printed for the screen", "save it as CSV"),
    (&["{\\rtf"], "a document", "save it as plain text"),
    (&["version https://git-lfs"], "a Git LFS pointer", "fetch the file itself with: git lfs pull"),
    (&["ty  -"], "a RIS bibliography", AS_RECORDS),
    (&["nodedef>", "edgedef>"], "a GDF file", "export it from Gephi as GEXF or GraphML"),
];

/// `lines` are the first that are whole, without the blank ones.
pub(super) fn refuse(chunks: &Chunker, lines: &[&[u8]], are_all: bool) -> Result<()> {
    let head = chunks.ahead().trim_ascii_start();
    let by_start = BY_START.iter().find(|(starts, ..)| starts.iter().any(|start| starts_with(head, start)));
    match by_start.map(|&(_, what, hint)| (what, hint)).or_else(|| by_lines(lines, are_all)) {
        Some((what, hint)) => Err(Error::input(format!("{} is {what}, not an edge list", chunks.name().display()))
            .with_hint(format!("{hint}; if it is one after all, give --format edges"))),
        None => Ok(()),
    }
}

fn by_lines(lines: &[&[u8]], are_all: bool) -> Option<(&'static str, &'static str)> {
    let first = lines.first()?;
    let has = |start: &str| lines.iter().any(|line| starts_with(line, start));
    let is_dl = starts_with(first, "dl") && first.get(2).is_none_or(|next| b" ,\t".contains(next));
    let copies = |line: &&[u8]| starts_with(line, "copy ") && line.to_ascii_lowercase().ends_with(b"from stdin;");
    let opens_sql = ["--", "/*", "set ", "use ", "drop ", "create ", "pragma ", "begin"]
        .iter()
        .any(|start| starts_with(first, start));
    match () {
        () if is_dl && (has("data:") || has("format") || first.contains(&b'=')) => {
            Some(("a UCINET DL file", "export it from UCINET as a matrix in CSV or Excel, or as a Pajek file"))
        }
        () if (starts_with(first, "fn ") || starts_with(first, "pt ")) && has("pt ") && has("au ") => {
            Some(("a Web of Science export in plain text", AS_RECORDS))
        }
        () if has("ty  -") && has("er  -") => Some(("a RIS bibliography", AS_RECORDS)),
        () if lines.iter().any(copies)
            || opens_sql && ["create table ", "insert into ", "copy ", "lock tables "].into_iter().any(has) =>
        {
            Some(("an SQL dump", AS_TABLE))
        }
        () if is_hmetis(lines, are_all) => Some((
            "an hMETIS hypergraph",
            "if its first line has two numbers, give --format baskets --header; else remove its weights first",
        )),
        () => None,
    }
}

/// The first line counts the others and bounds their numbers, and not all lines are equally long.
fn is_hmetis(lines: &[&[u8]], are_all: bool) -> bool {
    let mut rows =
        lines.iter().filter(|line| line[0] != b'%').map(|line| words(line).map(number).collect::<Option<Vec<_>>>());
    let first = rows.next().flatten().unwrap_or_default();
    let (hyperedges, vertices, weights) = match first[..] {
        [hyperedges, vertices] => (hyperedges, vertices, 0),
        [hyperedges, vertices, weights @ (0 | 1 | 10 | 11)] => (hyperedges, vertices, weights),
        _ => return false,
    };
    let Some(rows) = rows.collect::<Option<Vec<_>>>() else { return false };
    let expected = hyperedges.saturating_add(if weights >= 10 { vertices } else { 0 });
    let is_counted = if are_all { rows.len() as u64 == expected } else { rows.len() as u64 <= expected };
    let mut pins = rows.iter().take(hyperedges as usize).flat_map(|row| row.iter().skip(weights as usize % 10));
    is_counted && rows.iter().any(|row| row.len() != first.len()) && pins.all(|pin| (1..=vertices).contains(pin))
}
