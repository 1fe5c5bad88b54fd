//! A 10x Genomics matrix: Matrix Market, with the names of its genes and cells in two lists beside it.

use std::collections::HashMap;

use super::matrix_market;
use crate::base::weight::Decimal;
use crate::base::{GraphKind, Result, Side, Sides};
use crate::input::files::{Place, TenX};
use crate::input::held::Held;
use crate::input::text::{Chunker, small_integer};
use crate::input::{EdgeSink, Reading};
use crate::store::{MAX_NAME_BYTES, NameList};

pub(super) fn read(chunks: Chunker, lists: &TenX, reading: &mut Reading, sinks: &mut [impl EdgeSink]) -> Result<()> {
    let mut held = Held::new(reading.runtime, "keeping the names of genes and cells");
    let mut ids = NameList::default();
    let mut symbols = NameList::default();
    for_each_line(&lists.genes, reading, |id, symbol| {
        ids.push(id);
        symbols.push(if symbol.is_empty() { id } else { symbol });
        held.grow(96 + 2 * (id.len() + symbol.len()), &mut sinks[0])
    })?;
    let mut cells = NameList::default();
    for_each_line(&lists.cells, reading, |barcode, _| {
        cells.push(&[lists.sample.as_bytes(), barcode].concat());
        held.grow(16 + 2 * (lists.sample.len() + barcode.len()), &mut sinks[0])
    })?;
    let names = Sides { red: told_apart(&symbols, &ids), blue: cells };
    reading.declare(chunks.name(), GraphKind::Bipartite)?;
    reading.tell(
        chunks.name(),
        "10x Genomics; genes are red, and named by their symbols; cells are blue".into(),
        None,
    )?;
    let mut named = Vec::from_iter(sinks.iter_mut().map(|sink| Named { sink, names: &names }));
    matrix_market::read(chunks, Some(Sides::from_fn(|side| names[side].len() as u64)), reading, &mut named)
}

/// Shows the first two fields of each line.
fn for_each_line(list: &Place, reading: &Reading, see: impl FnMut(&[u8], &[u8]) -> Result<()> + Send) -> Result<()> {
    let chunks = Chunker::new(list.open(reading.runtime)?, None, reading.remarks, reading.runtime)?;
    chunks.parse_lines(&mut [see], |see, page| {
        page.lines().try_for_each(|(at, line)| {
            if line.len() > MAX_NAME_BYTES / 4 {
                return Err(page
                    .error(at, "the line is too long for a name")
                    .with_hint("check that this is the right file"));
            }
            let mut fields = line.split(|&byte| byte == b'\t');
            see(fields.next().unwrap_or_default(), fields.next().unwrap_or_default())
        })
    })
}

/// Genes that share a symbol get their ID after it.
fn told_apart(symbols: &NameList, ids: &NameList) -> NameList {
    let mut counts = HashMap::new();
    symbols.iter().for_each(|symbol| *counts.entry(symbol).or_insert(0u32) += 1);
    let mut names = NameList::default();
    for (symbol, id) in symbols.iter().zip(ids.iter()) {
        names.push(&if counts[symbol] > 1 { [symbol, b" (", id, b")"].concat() } else { symbol.into() });
    }
    names
}

/// Turns the numbers of rows and columns into their names.
struct Named<'a, S> {
    sink: &'a mut S,
    names: &'a Sides<NameList>,
}

impl<S: EdgeSink> EdgeSink for Named<'_, S> {
    fn edge(&mut self, red: &[u8], blue: &[u8], weight: Option<Decimal>) {
        self.sink.edge(red, blue, weight);
    }

    fn numbered_edge(&mut self, red: u32, blue: u32, weight: Option<Decimal>) {
        self.sink.edge(self.names.red.get(red as usize - 1), self.names.blue.get(blue as usize - 1), weight);
    }

    fn node(&mut self, side: Side, name: &[u8]) {
        self.sink.node(side, small_integer(name).map_or(name, |number| self.names[side].get(number as usize - 1)));
    }

    fn pause(&mut self) -> Result<()> {
        self.sink.pause()
    }
}
