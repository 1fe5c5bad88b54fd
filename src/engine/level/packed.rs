//! Neighbour lists in the shards' block format, held in memory or in the temporary file.

use crate::error::{Error, ErrorKind, Result};
use crate::ingest::{Record, Sorter, Workspace};
use crate::spill::Blob;
use crate::store::{BLOCK_EDGES, Block, BlockCodec, BlockSource, Codec, Encoded, Entry, Span};

pub(super) struct PackedRows {
    nodes: u32,
    parts: Vec<Blob<u8>>,
    /// Each block's part, and its place there.
    blocks: Vec<(u32, Entry)>,
}

impl PackedRows {
    pub fn new(sorter: Sorter<impl Record>, space: &Workspace) -> Result<Self> {
        let nodes = sorter.packing.rows;
        let add = |(codec, encoded): &mut (BlockCodec, Encoded), block: &mut Block| {
            codec.encode(block, Codec::Packed, nodes, &mut encoded.bytes);
            encoded.end_block(block.span());
        };
        let commit = |(_, encoded): &mut (BlockCodec, Encoded), rows: &mut PackedRows| {
            let part = rows.parts.len() as u32;
            rows.blocks.extend(encoded.entries.drain(..).map(|entry| (part, entry)));
            space.spill.keep(&mut encoded.bytes).map(|bytes| rows.parts.push(bytes))
        };
        sorter.into_blocks(BLOCK_EDGES, &space.runtime, PackedRows { nodes, parts: Vec::new(), blocks: Vec::new() }, add, commit)
    }

    pub fn arcs(&self) -> usize {
        self.blocks.iter().map(|(_, entry)| entry.span.items as usize).sum()
    }

    pub fn decode_all(&self) -> Result<Block> {
        let (mut all, mut codec, mut block) = Default::default();
        for number in 0..self.blocks() {
            self.read(number, &mut codec, &mut block)?;
            Block::append(&mut all, &block);
        }
        Ok(all)
    }
}

impl BlockSource for PackedRows {
    fn blocks(&self) -> usize {
        self.blocks.len()
    }

    fn span(&self, block: usize) -> Span {
        self.blocks[block].1.span
    }

    fn read(&self, block: usize, codec: &mut BlockCodec, into: &mut Block) -> Result<()> {
        let ((part, entry), mut buffer) = (&self.blocks[block], Vec::new());
        let part = &self.parts[*part as usize];
        let bytes = Some(part.slice(entry.bytes(), &mut buffer)?).filter(|bytes| !part.is_on_disk() || entry.matches(bytes));
        bytes.and_then(|bytes| codec.decode(bytes, entry.span, Codec::Packed, self.nodes, into)).ok_or_else(|| {
            Error::new(ErrorKind::Io, "a temporary file came back damaged").with_hint("choose another disk with --temp-dir")
        })
    }
}
