//! Reads a membership file (`side`, `node`, `community`) and matches its names with a store's.
//!
//! Rows in ID order, as results are, merge with the store's names in one pass. Others wait in a
//! bounded batch, against which the store's names are streamed.

use std::cmp::Ordering;
use std::path::Path;

use super::InputOptions;
use super::interner::Interner;
use super::remarks::Remarks;
use super::table::Sample;
use super::text::{Chunker, Fields, Source, count_lines, line_error, next_line};
use crate::error::{Error, Result, excerpt};
use crate::memory;
use crate::runtime::Runtime;
use crate::side::{Side, Sides};
use crate::store::{NameCodec, NameList, Store};

/// The label of a node that the file does not list.
const UNLISTED: u32 = u32::MAX;
const SHAPE: &str = "a membership file has the columns side, node and community, as `bishard detect` writes them";

pub(crate) struct Membership {
    /// Communities are numbered in order of their first node, red before blue.
    pub labels: Sides<Vec<u32>>,
    /// What the file calls each community.
    pub communities: NameList,
    pub unlisted: Sides<u64>,
    /// Names in the file that the graph does not have.
    pub unknown: u64,
}

impl Membership {
    /// What reading takes, apart from the communities' names.
    pub fn bytes(nodes: u64) -> u64 {
        8 * nodes + 8 * memory::MIB
    }

    pub fn read(path: &Path, store: &Store, runtime: &Runtime) -> Result<Membership> {
        runtime.progress.phase("reading communities");
        let remarks = Remarks::default();
        let mut chunks = Chunker::new(Source::open(path, runtime)?, None, &remarks, runtime)?;
        let (name, sample) = (chunks.name().to_path_buf(), Sample::take(&mut chunks, &InputOptions::default(), None)?);
        let columns = sample.skip_titled_header(&mut chunks, ["side", "node", "community"])?.unwrap_or([0, 1, 2]);

        let batch_bytes = (runtime.memory() / 32).clamp(1 << 20, 1 << 30) as usize;
        let mut state = [(Sides::from_fn(|side| Matcher::new(&name, store, side, batch_bytes)), Interner::default())];
        let dialect = &sample.dialect;
        chunks.parse_all(dialect, &mut state, |(sides, communities), page| {
            let (text, mut at, mut line, mut fields) = (page.text, 0, page.first_line, Fields::default());
            while at < text.len() {
                let fail = |cause: &str| page.error(at, format!("{} {cause}", page.quote(at))).with_hint(SHAPE);
                let mut next = next_line(text, at);
                if !dialect.is_comment(&text[at..]) {
                    next =
                        dialect.split(text, at, &mut fields).map_err(|_| fail("has a quote that is never closed"))?;
                    let [side, node, community] = columns.map(|column| fields.get(text, column));
                    match Side::BOTH.into_iter().find(|known| side.eq_ignore_ascii_case(known.name().as_bytes())) {
                        _ if fields.len == 0 => {}
                        None => return Err(fail("does not give red or blue as the side")),
                        Some(_) if node.is_empty() || community.is_empty() => {
                            return Err(fail("lacks a node or a community"));
                        }
                        Some(side) => sides[side].add(node, Row { community: communities.intern(community), line })?,
                    }
                }
                (line, at) = (line + count_lines(&text[at..next]), next);
            }
            Ok(())
        })?;
        let [(mut sides, communities)] = state;
        Side::BOTH.into_iter().try_for_each(|side| sides[side].match_batch())?;
        let membership = Membership::numbered(sides, &communities.names);
        if membership.communities.len() == 0 {
            return Err(Error::input(format!("{} lists no node of this graph", name.display()))
                .with_hint("check that it belongs to this graph, and that red and blue are not swapped"));
        }
        Ok(membership)
    }

    /// Renumbers the communities, so that the order of the rows leaves no trace.
    fn numbered(Sides { red, blue }: Sides<Matcher>, names: &NameList) -> Membership {
        let (unknown, mut labels) = (red.unknown + blue.unknown, Sides { red: red.labels, blue: blue.labels });
        let (mut numbers, mut communities) = (vec![UNLISTED; names.len()], NameList::default());
        let unlisted = Sides::from_fn(|side| {
            for label in labels[side].iter_mut().filter(|label| **label != UNLISTED) {
                let number = &mut numbers[*label as usize];
                if *number == UNLISTED {
                    *number = communities.len() as u32;
                    communities.push(names.get(*label as usize));
                }
                *label = *number;
            }
            labels[side].iter().filter(|&&label| label == UNLISTED).count() as u64
        });
        Membership { labels, communities, unlisted, unknown }
    }
}

#[derive(Clone, Copy)]
struct Row {
    community: u32,
    line: u64,
}

/// Finds the IDs of one side's names.
struct Matcher<'a> {
    file: &'a Path,
    store: &'a Store,
    side: Side,
    labels: Vec<u32>,
    /// The line that gave each node its label, for the message about a second one.
    lines: Vec<u32>,
    unknown: u64,
    codec: NameCodec,
    /// The merge's place in the store's names.
    block: NameList,
    next_block: usize,
    first_in_block: usize,
    next_node: usize,
    batch: Interner,
    batch_rows: Vec<Row>,
    batch_bytes: usize,
}

impl<'a> Matcher<'a> {
    fn new(file: &'a Path, store: &'a Store, side: Side, batch_bytes: usize) -> Self {
        let nodes = store.nodes(side);
        let (labels, lines) = (memory::collect(std::iter::repeat_n(UNLISTED, nodes)), memory::zeroed(nodes));
        let (unknown, codec, block, next_block, first_in_block, next_node, batch, batch_rows) = Default::default();
        Matcher {
            file,
            store,
            side,
            labels,
            lines,
            unknown,
            codec,
            block,
            next_block,
            first_in_block,
            next_node,
            batch,
            batch_rows,
            batch_bytes,
        }
    }

    fn add(&mut self, name: &[u8], row: Row) -> Result<()> {
        if let Some(node) = self.merge(name)? {
            return self.assign(node, name, row);
        }
        match self.batch_rows.get(self.batch.intern(name) as usize) {
            Some(&earlier) => self.check_same(name, earlier, row)?,
            None => self.batch_rows.push(row),
        }
        if self.batch.bytes() > self.batch_bytes { self.match_batch() } else { Ok(()) }
    }

    fn merge(&mut self, name: &[u8]) -> Result<Option<usize>> {
        let order = self.store.manifest.sides[self.side].name_order;
        while self.next_node < self.labels.len() {
            if self.next_node == self.first_in_block + self.block.len() {
                self.first_in_block =
                    self.store.names[self.side].read(self.next_block, &mut self.codec, &mut self.block)?;
                self.next_block += 1;
            }
            match order.compare(self.block.get(self.next_node - self.first_in_block), name) {
                Ordering::Less => self.next_node += 1,
                Ordering::Equal => return Ok(Some(self.next_node)),
                Ordering::Greater => break,
            }
        }
        Ok(None)
    }

    fn match_batch(&mut self) -> Result<()> {
        let (names, mut block) = (&self.store.names[self.side], NameList::default());
        let mut unmatched = self.batch_rows.len() as u64;
        for number in 0..names.blocks() {
            if unmatched == 0 {
                break;
            }
            let first_node = names.read(number, &mut self.codec, &mut block)?;
            for (node, name) in (first_node..).zip(block.iter()) {
                if let Some(index) = self.batch.find(name) {
                    self.assign(node, name, self.batch_rows[index as usize])?;
                    unmatched = unmatched.saturating_sub(1);
                }
            }
        }
        self.unknown += unmatched;
        self.batch.clear();
        self.batch_rows.clear();
        Ok(())
    }

    fn assign(&mut self, node: usize, name: &[u8], row: Row) -> Result<()> {
        if self.labels[node] != UNLISTED {
            return self.check_same(name, Row { community: self.labels[node], line: self.lines[node].into() }, row);
        }
        (self.labels[node], self.lines[node]) = (row.community, row.line.try_into().unwrap_or(u32::MAX));
        Ok(())
    }

    fn check_same(&self, name: &[u8], a: Row, b: Row) -> Result<()> {
        if a.community == b.community {
            return Ok(());
        }
        let (side, name, earlier) = (self.side, excerpt(name), a.line.min(b.line));
        let cause = format!("the {side} node {name} already has another community, on line {earlier}");
        Err(line_error(self.file, a.line.max(b.line), cause).with_hint("keep one of the two lines"))
    }
}
