//! Matches the names of a membership file with a store's.
//!
//! Rows in ID order, as results are, merge with the store's names in one pass. Others wait in a
//! bounded batch, against which the store's names are streamed.

use std::cmp::Ordering;
use std::path::Path;

use crate::base::{NONE, Result, Side, excerpt};
use crate::input::{Interner, line_error};
use crate::scratch::arrays;
use crate::store::{NameCodec, NameList, Store};

#[derive(Clone, Copy)]
pub(super) struct Row {
    pub community: u32,
    pub line: u64,
    pub traits: Traits,
}

/// What a file may say of a node besides its community.
#[derive(Clone, Copy)]
pub(crate) struct Traits {
    /// Its finest subgroup, or [`NONE`].
    pub subgroup: u32,
    pub confidence: Option<f32>,
}

/// Finds the IDs of one side's names.
pub(super) struct Matcher<'a> {
    file: &'a Path,
    store: &'a Store,
    side: Side,
    pub labels: Vec<u32>,
    /// Empty unless they are wanted.
    pub traits: Vec<Traits>,
    /// The line that gave each node its label, for the message about a second one.
    lines: Vec<u32>,
    may_overlap: bool,
    pub extra: Vec<(u32, u32)>,
    pub unknown: u64,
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
    pub fn new(file: &'a Path, store: &'a Store, side: Side, may_overlap: bool, batch_bytes: usize) -> Self {
        let nodes = store.nodes(side);
        Matcher {
            file,
            store,
            side,
            labels: arrays::collect(std::iter::repeat_n(NONE, nodes)),
            traits: Vec::new(),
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

    pub fn keep_traits(&mut self) {
        self.traits = vec![Traits { subgroup: NONE, confidence: None }; self.labels.len()];
    }

    pub fn add(&mut self, name: &[u8], row: Row) -> Result<()> {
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

    pub fn match_batch(&mut self) -> Result<()> {
        let names = &self.store.names[self.side];
        let mut block = NameList::default();
        let mut nodes = vec![NONE; self.batch.names.len()];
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
        rows.filter(|(node, _)| *node != NONE).try_for_each(|(node, row)| self.assign(node as usize, row))
    }

    fn assign(&mut self, node: usize, row: Row) -> Result<()> {
        match self.labels[node] {
            NONE => {
                self.labels[node] = row.community;
                self.traits.get_mut(node).into_iter().for_each(|traits| *traits = row.traits);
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
