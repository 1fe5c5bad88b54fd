//! Reads a membership file (`node` and `community`, and `side` for a bipartite graph) and matches its names with a store's.
//!
//! Rows in ID order, as results are, merge with the store's names in one pass. Others wait in a
//! bounded batch, against which the store's names are streamed.

use std::cmp::Ordering;
use std::path::Path;

use super::InputOptions;
use super::finer::{Finer, FinerLevel, MOST_LEVELS};
use super::formats::read_parquet_rows;
use super::interner::Interner;
use super::parents::{MOST_PARENTS, Parents};
use super::remarks::Remarks;
use super::table::Sample;
use super::text::{Chunker, Fields, Source, count_lines, display_name, line_error, next_line, unguarded};
use super::titles::Titles;
use crate::base::{Error, ExtraMemberships, GraphKind, MIB, Result, Side, Sides, excerpt};
use crate::runtime::Runtime;
use crate::scratch::arrays;
use crate::store::{NameCodec, NameList, Store};

/// The label of a node that the file does not list.
const UNLISTED: u32 = u32::MAX;
/// No file takes more to read, so a larger budget has room for larger batches.
const AMPLE_NODE_BYTES: u64 = 256;
const TITLES: [&str; 3] = ["side", "node", "community"];
const COLUMNS: usize = TITLES.len() + MOST_LEVELS + MOST_PARENTS;
/// What R, spreadsheets, data frames and databases write for a missing value.
const NO_COMMUNITY: [&str; 9] = ["NA", "#N/A", "N/A", "<NA>", "NaN", "nan", "None", "NULL", "null"];
const SHAPE: &str = "a membership file has the columns side, node and community, as `bishard detect` writes them; \
     that of a one-mode graph has no side";

/// How much of a file is kept. Each takes in the one before.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Detail {
    /// A node with two communities is an error.
    Labels,
    Overlaps,
    /// The sizes of the finer levels too.
    Levels,
}

pub(crate) struct Membership {
    /// Communities are numbered in order of their first node, red before blue.
    pub labels: Sides<Vec<u32>>,
    /// Of the nodes that are listed with several communities.
    pub extra: ExtraMemberships,
    /// What the file calls each community.
    pub communities: NameList,
    /// For each column `parent_N`, each community's group there. `None` if those columns are not nested.
    pub ancestors: Option<Vec<Vec<u32>>>,
    /// For each column `level_N` that is nested, if that detail was asked for.
    pub finer: Vec<FinerLevel>,
    pub unlisted: Sides<u64>,
    /// Names in the file that the graph does not have.
    pub unknown: u64,
}

impl Membership {
    /// What reading takes, apart from the communities.
    pub fn bytes(nodes: u64) -> u64 {
        8 * nodes + 8 * MIB + 2 * Self::batch_bytes(nodes)
    }

    /// What the rows that are out of order may take, on each side. The names are read once for each such batch.
    fn batch_bytes(nodes: u64) -> u64 {
        (2 * nodes).clamp(MIB, 1 << 30)
    }

    /// What it takes once it is read.
    pub fn held_bytes(&self) -> u64 {
        let labels = self.labels.red.len() + self.labels.blue.len();
        let levels = self.ancestors.as_ref().map_or(0, Vec::len);
        let per_community = (8 + 4 * levels) * self.communities.len();
        (4 * labels + 8 * self.extra.len() + self.communities.bytes.len() + per_community) as u64
    }

    pub fn read(path: &Path, store: &Store, detail: Detail, runtime: &Runtime) -> Result<Membership> {
        runtime.progress.phase("reading communities");
        let name = display_name(path);
        let nodes = (store.nodes(Side::Red) + store.nodes(Side::Blue)) as u64;
        let batch_bytes =
            Self::batch_bytes(nodes).max(runtime.memory().saturating_sub(AMPLE_NODE_BYTES * nodes) / 32) as usize;
        let may_overlap = detail != Detail::Labels;
        let mut sides = Sides::from_fn(|side| Matcher::new(name, store, side, may_overlap, batch_bytes));
        let mut communities = Interner::default();
        let mut parents = Parents::default();
        let mut finer = if detail == Detail::Levels { Finer::wanted() } else { Finer::default() };
        for_each_row(
            path,
            store.kind(),
            Self::bytes(nodes),
            runtime,
            |Listing { side, node, community, further, line }| {
                let (below, above) = further.split_at(MOST_LEVELS.min(further.len()));
                let community = communities.intern(community);
                parents.add(community, above);
                finer.add(community, below);
                sides[side].add(node, Row { community, line })
            },
        )?;
        Side::BOTH.into_iter().try_for_each(|side| sides[side].match_batch())?;
        let membership = Membership::numbered(sides, &communities.names, parents, finer);
        if membership.communities.len() == 0 {
            return Err(Error::input(format!("{} lists no node of this graph", name.display()))
                .with_hint("check that it belongs to this graph, and that red and blue are not swapped"));
        }
        if let Some(missing) =
            membership.communities.iter().find(|name| NO_COMMUNITY.iter().any(|word| word.as_bytes() == *name))
        {
            let missing = excerpt(missing);
            runtime.warn(format!(
                "{}: {missing} is read as the name of a community; if it stands for none, remove those rows",
                name.display()
            ));
        }
        Ok(membership)
    }

    /// Whether each node has one community, and none has nodes of both sides.
    pub fn is_one_sided(&self) -> bool {
        let listed = |side: Side| self.labels[side].iter().copied().filter(|&label| label != UNLISTED);
        // The communities with red nodes are numbered first.
        self.extra.len() == 0 && listed(Side::Red).max() < listed(Side::Blue).min()
    }

    /// Renumbers the communities, so that the order of the rows leaves no trace.
    fn numbered(Sides { red, blue }: Sides<Matcher>, names: &NameList, parents: Parents, finer: Finer) -> Membership {
        let unknown = red.unknown + blue.unknown;
        let mut labels = Sides { red: red.labels, blue: blue.labels };
        let mut numbers = vec![UNLISTED; names.len()];
        let mut communities = NameList::default();
        let mut renumber = |label: &mut u32| {
            let number = &mut numbers[*label as usize];
            if *number == UNLISTED {
                *number = communities.len() as u32;
                communities.push(names.get(*label as usize));
            }
            *label = *number;
        };
        let mut extra = ExtraMemberships(Sides { red: red.extra, blue: blue.extra });
        let unlisted = Sides::from_fn(|side| {
            labels[side].iter_mut().filter(|label| **label != UNLISTED).for_each(&mut renumber);
            extra.0[side].iter_mut().for_each(|(_, label)| renumber(label));
            extra.0[side].sort_unstable();
            extra.0[side].dedup();
            labels[side].iter().filter(|&&label| label == UNLISTED).count() as u64
        });
        let ancestors = parents.into_ancestors(&numbers, communities.len());
        let finer = finer.into_levels(&numbers);
        Membership { labels, extra, communities, ancestors, finer, unlisted, unknown }
    }
}

/// A row of a file.
pub(super) struct Listing<'a> {
    pub side: Side,
    pub node: &'a [u8],
    pub community: &'a [u8],
    /// The finer levels, and then the coarser ones.
    further: &'a [&'a [u8]],
    line: u64,
}

/// The caller has so many bytes of the budget `held`.
pub(super) fn for_each_row(
    path: &Path,
    kind: GraphKind,
    held: u64,
    runtime: &Runtime,
    mut see: impl FnMut(Listing) -> Result<()> + Send,
) -> Result<()> {
    let source = Source::open(path, runtime)?;
    let add = |fields: &[&[u8]], line: u64| {
        let (side, rest) = if kind.is_one_mode() { (&b"red"[..], fields) } else { (fields[0], &fields[1..]) };
        let &[node, community, ref further @ ..] = rest else { return Ok(Err("lacks a column")) };
        Ok(match Side::BOTH.into_iter().find(|known| side.eq_ignore_ascii_case(known.name().as_bytes())) {
            None => Err("does not give red or blue as the side"),
            Some(_) if node.is_empty() || community.is_empty() => Err("lacks a node or a community"),
            Some(side) => Ok(see(Listing { side, node, community, further, line })?),
        })
    };
    match source.is_parquet() {
        true => read_parquet_rows(path, source, &titles(kind), SHAPE, held, runtime, add),
        false => read_text_rows(source, &titles(kind), runtime, add),
    }
}

fn titles(kind: GraphKind) -> Titles<COLUMNS> {
    let required = &TITLES[usize::from(kind.is_one_mode())..];
    let title = |column: usize| match required.get(column) {
        Some(&title) => title.into(),
        None if column < required.len() + MOST_LEVELS => format!("level_{}", column + 1 - required.len()),
        None => format!("parent_{}", column + 1 - required.len() - MOST_LEVELS),
    };
    Titles { all: std::array::from_fn(title), required: required.len(), optional: MOST_LEVELS }
}

/// Gives `add` the fields of each row, and its line. The inner error says what is wrong with the row.
fn read_text_rows(
    source: Source,
    titles: &Titles<COLUMNS>,
    runtime: &Runtime,
    add: impl FnMut(&[&[u8]], u64) -> Result<Result<(), &'static str>> + Send,
) -> Result<()> {
    let remarks = Remarks::default();
    let mut chunks = Chunker::new(source, None, &remarks, runtime)?;
    let sample = Sample::take(&mut chunks, &InputOptions::default(), None)?;
    let columns = sample.skip_titled_header(&mut chunks, titles)?;
    let node = titles.required - 2;
    let dialect = &sample.dialect;
    let is_csv = matches!(dialect.delimiter[..], [b',' | b';']);
    chunks.parse_all(dialect, &mut [add], |add, page| {
        let text = page.text;
        let mut at = 0;
        let mut line = page.first_line;
        let mut fields = Fields::default();
        while at < text.len() {
            let fail = |cause: &str| page.error(at, format!("{} {cause}", page.quote(at))).with_hint(SHAPE);
            let mut next = next_line(text, at);
            if !dialect.is_comment(&text[at..]) {
                next = dialect.split(text, at, &mut fields).map_err(|_| fail("has a quote that is never closed"))?;
                let mut row = [&[][..]; COLUMNS];
                for (field, column) in row.iter_mut().zip(&columns) {
                    *field = column.map_or(&[][..], |column| fields.get(text, column));
                }
                row[node] = if is_csv { unguarded(row[node]) } else { row[node] };
                if fields.len > 0 {
                    add(&row[..columns.len()], line)?.map_err(fail)?;
                }
            }
            line += count_lines(&text[at..next]);
            at = next;
        }
        Ok(())
    })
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
    may_overlap: bool,
    extra: Vec<(u32, u32)>,
    unknown: u64,
    codec: NameCodec,
    /// The merge's place in the store's names.
    block: NameList,
    next_block: usize,
    first_in_block: usize,
    next_node: usize,
    batch: Interner,
    /// Each with the number of its name in `batch`.
    batch_rows: Vec<(u32, Row)>,
    batch_bytes: usize,
}

impl<'a> Matcher<'a> {
    fn new(file: &'a Path, store: &'a Store, side: Side, may_overlap: bool, batch_bytes: usize) -> Self {
        let nodes = store.nodes(side);
        Matcher {
            file,
            store,
            side,
            labels: arrays::collect(std::iter::repeat_n(UNLISTED, nodes)),
            lines: arrays::zeroed(nodes),
            may_overlap,
            extra: Vec::new(),
            unknown: 0,
            codec: NameCodec::default(),
            block: NameList::default(),
            next_block: 0,
            first_in_block: 0,
            next_node: 0,
            batch: Interner::default(),
            batch_rows: Vec::new(),
            batch_bytes,
        }
    }

    fn add(&mut self, name: &[u8], row: Row) -> Result<()> {
        if let Some(node) = self.merge(name)? {
            return self.assign(node, row);
        }
        self.batch_rows.push((self.batch.intern(name), row));
        let bytes = self.batch.bytes() + size_of_val(&self.batch_rows[..]);
        if bytes > self.batch_bytes { self.match_batch() } else { Ok(()) }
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
        let names = &self.store.names[self.side];
        let mut block = NameList::default();
        let mut nodes = vec![UNLISTED; self.batch.names.len()];
        let mut unmatched = nodes.len() as u64;
        for number in 0..names.blocks() {
            if unmatched == 0 {
                break;
            }
            let first_node = names.read(number, &mut self.codec, &mut block)?;
            for (node, name) in (first_node as u32..).zip(block.iter()) {
                if let Some(index) = self.batch.find(name) {
                    nodes[index as usize] = node;
                    unmatched = unmatched.saturating_sub(1);
                }
            }
        }
        self.unknown += unmatched;
        self.batch.clear();
        let rows = std::mem::take(&mut self.batch_rows).into_iter().map(|(name, row)| (nodes[name as usize], row));
        rows.filter(|(node, _)| *node != UNLISTED).try_for_each(|(node, row)| self.assign(node as usize, row))
    }

    fn assign(&mut self, node: usize, row: Row) -> Result<()> {
        match self.labels[node] {
            UNLISTED => {
                self.labels[node] = row.community;
                self.lines[node] = row.line.try_into().unwrap_or(u32::MAX);
            }
            same if same == row.community => {}
            _ if self.may_overlap => self.extra.push((node as u32, row.community)),
            _ => {
                let node_of_side = self.store.kind().noun(self.side);
                let name = excerpt(&self.store.names[self.side].get(node)?);
                let other = u64::from(self.lines[node]);
                let cause =
                    format!("the {node_of_side} {name} already has another community, on line {}", other.min(row.line));
                return Err(line_error(self.file, other.max(row.line), cause)
                    .with_hint("keep one of the two lines; a start cannot overlap"));
            }
        }
        Ok(())
    }
}
