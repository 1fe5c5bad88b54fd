//! A 10x Genomics matrix: Matrix Market, with the names of its genes and cells in two lists beside it.

use std::collections::HashMap;

use super::entries::words;
use super::matrix_market;
use crate::base::quoting::unquoted;
use crate::base::weight::Decimal;
use crate::base::{GraphKind, Result, Side, Sides};
use crate::input::files::{Place, TenX};
use crate::input::held::Held;
use crate::input::text::{Chunker, small_integer};
use crate::input::{EdgeSink, Reading};
use crate::store::{MAX_NAME_BYTES, NameList};

/// The first two fields of each line of a list.
#[derive(Default)]
struct List {
    ids: NameList,
    symbols: NameList,
}

pub(super) fn read(chunks: Chunker, lists: &TenX, reading: &mut Reading, sinks: &mut [impl EdgeSink]) -> Result<()> {
    let mut held = Held::new(reading.runtime, "keeping the names of genes and cells");
    let genes = List::read(&lists.genes, reading, |bytes| held.grow(96 + 2 * bytes, &mut sinks[0]))?;
    let cells =
        List::read(&lists.cells, reading, |bytes| held.grow(64 + 2 * (lists.sample.len() + bytes), &mut sinks[0]))?;
    let [rows, columns] = size_of_matrix(&chunks).unwrap_or([genes.ids.len(), cells.ids.len()]);
    let fits = |of_genes: usize, of_cells: usize| genes.header_lines(of_genes).zip(cells.header_lines(of_cells));
    let is_transposed = fits(rows, columns).is_none() && fits(columns, rows).is_some();
    let headers = fits(rows, columns).or(fits(columns, rows)).unwrap_or_default();
    let names = Sides {
        red: told_apart(&genes.symbols, &genes.ids, headers.0, ""),
        blue: told_apart(&cells.ids, &cells.ids, headers.1, &lists.sample),
    };
    reading.declare(chunks.name(), GraphKind::Bipartite)?;
    let turned = if is_transposed { "; the matrix is transposed, with a row for each cell" } else { "" };
    reading.tell(
        chunks.name(),
        format!("10x Genomics; genes are red, and named by their symbols; cells are blue{turned}"),
        None,
    )?;
    let listed = Sides::from_fn(|side| names[if is_transposed { side.other() } else { side }].len() as u64);
    let mut named = Vec::from_iter(sinks.iter_mut().map(|sink| Named { sink, names: &names, is_transposed }));
    matrix_market::read(chunks, Some(listed), reading, &mut named)
}

fn size_of_matrix(chunks: &Chunker) -> Option<[usize; 2]> {
    let line = chunks
        .ahead()
        .split(|&byte| byte == b'\n')
        .find(|line| line.trim_ascii().first().is_some_and(|&first| first != b'%'))?;
    let mut sizes = words(line).map(|word| small_integer(word).map(|size| size as usize));
    Some([sizes.next()??, sizes.next()??])
}

impl List {
    fn read(place: &Place, reading: &Reading, hold: impl FnMut(usize) -> Result<()> + Send) -> Result<List> {
        let chunks = Chunker::new(place.open(reading.runtime)?, None, reading.remarks, reading.runtime)?;
        let separator = if place.path.to_string_lossy().contains(".csv") { b',' } else { b'\t' };
        let mut state = [(List::default(), hold)];
        chunks.parse_lines(&mut state, |(list, hold), page| {
            page.lines().try_for_each(|(at, line)| {
                if line.len() > MAX_NAME_BYTES / 4 {
                    return Err(page
                        .error(at, "the line is too long for a name")
                        .with_hint("check that this is the right file"));
                }
                let mut fields = line.split(|&byte| byte == separator).map(unquoted).filter(|field| !field.is_empty());
                let id = fields.next().unwrap_or(line);
                list.ids.push(id);
                list.symbols.push(fields.next().unwrap_or(id));
                hold(line.len())
            })
        })?;
        let [(list, _)] = state;
        Ok(list)
    }

    /// How many lines stand above the names, if the list has so `many`.
    fn header_lines(&self, many: usize) -> Option<usize> {
        let is_title = |cell: &[u8]| {
            cell == b"0"
                || cell == b"V1"
                || !cell.iter().any(u8::is_ascii_digit) && cell.iter().any(u8::is_ascii_lowercase)
        };
        self.ids.len().checked_sub(many).filter(|&lines| lines == 0 || lines == 1 && is_title(self.ids.get(0)))
    }
}

/// The names after a `header`, each after a `prefix`. One that recurs gets its ID after it, or else its place in the list.
fn told_apart(symbols: &NameList, ids: &NameList, header: usize, prefix: &str) -> NameList {
    let pairs = || symbols.iter().zip(ids.iter()).skip(header);
    let mut counts = HashMap::new();
    for (symbol, id) in pairs() {
        [(symbol, None), (symbol, Some(id))].into_iter().for_each(|key| *counts.entry(key).or_insert(0u32) += 1);
    }
    let mut names = NameList::default();
    for ((symbol, id), place) in pairs().zip(1u64..) {
        let suffix = match (counts[&(symbol, None)], counts[&(symbol, Some(id))]) {
            (1, _) => Vec::new(),
            (_, 1) => [b" (", id, b")"].concat(),
            _ => format!(" ({place})").into(),
        };
        names.push(&[prefix.as_bytes(), symbol, &suffix].concat());
    }
    names
}

/// Turns the numbers of rows and columns into their names.
struct Named<'a, S> {
    sink: &'a mut S,
    names: &'a Sides<NameList>,
    is_transposed: bool,
}

impl<S: EdgeSink> EdgeSink for Named<'_, S> {
    fn edge(&mut self, red: &[u8], blue: &[u8], weight: Option<Decimal>) {
        self.sink.edge(red, blue, weight);
    }

    fn numbered_edge(&mut self, row: u32, column: u32, weight: Option<Decimal>) {
        let (red, blue) = if self.is_transposed { (column, row) } else { (row, column) };
        self.sink.edge(self.names.red.get(red as usize - 1), self.names.blue.get(blue as usize - 1), weight);
    }

    fn node(&mut self, side: Side, name: &[u8]) {
        let side = if self.is_transposed { side.other() } else { side };
        self.sink.node(side, small_integer(name).map_or(name, |number| self.names[side].get(number as usize - 1)));
    }

    fn pause(&mut self) -> Result<()> {
        self.sink.pause()
    }
}
