//! Figures as people read them.

use std::path::Path;

use indicatif::HumanBytes;

use crate::system::is_standard_output;
use crate::{GraphKind, Info};

pub(crate) use crate::base::words::{count, counted, percent};

pub fn bytes(bytes: u64) -> String {
    HumanBytes(bytes).to_string()
}

/// As `--memory` takes it, where that is exact.
pub fn size(size: u64) -> String {
    let exact = [(40, 'T'), (30, 'G'), (20, 'M')].into_iter().find(|(shift, _)| size.trailing_zeros() >= *shift);
    exact.map_or_else(|| bytes(size), |(shift, unit)| format!("{}{unit}", size >> shift))
}

pub fn duration(seconds: f64) -> String {
    match seconds as u64 {
        ..60 => format!("{seconds:.2} s"),
        whole @ ..3600 => format!("{} min {} s", whole / 60, whole % 60),
        whole => format!("{} h {} min", whole / 3600, whole / 60 % 60),
    }
}

pub fn graph(kind: GraphKind, red_nodes: u64, blue_nodes: u64, edges: u64) -> (&'static str, String) {
    let edges = counted(edges, "edge");
    match kind {
        GraphKind::Bipartite => {
            ("graph", format!("{} red and {} blue nodes, {edges}", count(red_nodes), count(blue_nodes)))
        }
        _ => ("graph", format!("{}, {edges}; {kind}", counted(red_nodes, "node"))),
    }
}

/// With the reading that was taken, if that was a guess.
pub fn stored_graph(info: &Info) -> Vec<(&'static str, String)> {
    let guess = info.read_as.as_ref().map(|guess| ("read as", cell(guess)));
    [graph(info.kind, info.red_nodes, info.blue_nodes, info.edges)].into_iter().chain(guess).collect()
}

pub fn table(rows: &[(&str, String)]) -> String {
    let width = rows.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    rows.iter().map(|(name, value)| format!("{name:width$}  {value}\n")).collect()
}

/// The first column is set to the left, and the others to the right.
pub fn columns(titles: Vec<String>, rows: impl Iterator<Item = Vec<String>>) -> String {
    let rows: Vec<_> = [titles].into_iter().chain(rows).collect();
    let cell = |(column, text): (usize, &String)| {
        let width = rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
        if column == 0 { format!("{text:width$}") } else { format!("  {text:>width$}") }
    };
    rows.iter().map(|row| row.iter().enumerate().map(cell).collect::<String>() + "\n").collect()
}

pub fn place(path: &Path) -> String {
    if is_standard_output(path) { "standard output".into() } else { path.display().to_string() }
}

/// Users' text in a table that goes to a terminal.
pub fn cell(text: &str) -> String {
    text.chars()
        .map(|letter| if letter.is_control() { letter.escape_debug().to_string() } else { letter.into() })
        .collect()
}
