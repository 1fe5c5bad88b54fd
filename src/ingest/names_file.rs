//! Writes one side's names, in order, from batches that threads have encoded.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::lookalikes::has_unusual_names;
use crate::base::{Error, Result};
use crate::runtime::Turn;
use crate::store::{
    ContainerWriter, Digest, Encoded, FileSummary, MAX_NODES, NameCodec, NameCutter, NameList, NameOrder,
};
use crate::system::disk::Syncer;

/// A names file, as far as it is written.
pub(super) struct NamesWriter {
    file: ContainerWriter,
    digest: Digest,
    unusual: Vec<usize>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct WrittenNames {
    pub order: NameOrder,
    pub file: FileSummary,
    pub digest: Digest,
    /// The first nodes of the blocks in which names may have lookalikes.
    pub unusual: Vec<usize>,
}

impl NamesWriter {
    pub fn create(path: &Path) -> Result<Self> {
        Ok(NamesWriter { file: ContainerWriter::create(path)?, digest: Digest::default(), unusual: Vec::new() })
    }

    pub fn finish(self, order: NameOrder, syncer: Option<&Syncer>) -> Result<WrittenNames> {
        Ok(WrittenNames { order, file: self.file.finish(syncer)?, digest: self.digest, unusual: self.unusual })
    }
}

/// The names that wait for the rest of their block.
#[derive(Default)]
pub(super) struct Unfinished {
    cutter: NameCutter,
    names: NameList,
    next_id: usize,
}

/// Blocks of names that one thread has encoded.
#[derive(Default)]
pub(super) struct NameBatch {
    pub names: NameList,
    codec: NameCodec,
    encoded: Encoded,
    digest: Digest,
    unusual: Vec<usize>,
}

impl NameBatch {
    /// Makes the blocks that the next `count` names complete, and returns the ID of the first of those names.
    pub fn add_sorted<'a>(
        &mut self,
        count: usize,
        name: impl Fn(usize) -> &'a [u8],
        is_last: bool,
        turn: Turn<Unfinished>,
    ) -> Result<usize> {
        let (first_id, ends) = turn.take(|unfinished| {
            let first_id = unfinished.next_id;
            unfinished.next_id += count;
            if unfinished.next_id as u64 > MAX_NODES {
                return Err(too_many_nodes());
            }
            let mut ends = Vec::from_iter((1..=count).filter(|&end| unfinished.cutter.ends_block(name(end - 1).len())));
            if is_last && ends.last() != Some(&count) && count + unfinished.names.len() > 0 {
                ends.push(count);
            }
            if !ends.is_empty() {
                std::mem::swap(&mut self.names, &mut unfinished.names);
            }
            (ends.last().copied().unwrap_or(0)..count).for_each(|rank| unfinished.names.push(name(rank)));
            Ok((first_id, ends))
        })?;
        let mut start = 0;
        for end in ends {
            (start..end).for_each(|rank| self.names.push(name(rank)));
            self.end_block(first_id + end - self.names.len());
            start = end;
        }
        Ok(first_id)
    }

    /// Makes a block of `names`.
    pub fn end_block(&mut self, first_node: usize) {
        self.codec.encode(first_node as u32, &self.names, &mut self.encoded);
        self.digest.add_names(first_node, &self.names);
        self.unusual.extend(has_unusual_names(&self.names).then_some(first_node));
        self.names.clear();
    }

    pub fn commit(&mut self, writer: &mut NamesWriter) -> Result<()> {
        writer.digest.merge(&std::mem::take(&mut self.digest));
        writer.file.append(&self.encoded, 0..self.encoded.entries.len())?;
        writer.unusual.append(&mut self.unusual);
        self.encoded.clear();
        Ok(())
    }
}

pub(super) fn too_many_nodes() -> Error {
    Error::input(format!("the graph has more than {MAX_NODES} nodes, which is the limit"))
        .with_hint("drop rare nodes, or split the graph")
}
