//! Writes one side's names, in order, from batches that threads have encoded.

use super::lookalikes::has_unusual_names;
use crate::base::{Error, Result};
use crate::store::{ContainerWriter, Digest, Encoded, MAX_NODES, NameCodec, NameList};

/// A names file, as far as it is written.
pub(super) struct NamesWriter {
    pub file: ContainerWriter,
    pub digest: Digest,
    /// The first nodes of the blocks in which names may have lookalikes.
    pub unusual: Vec<usize>,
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
