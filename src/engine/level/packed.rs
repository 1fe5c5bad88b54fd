//! Neighbour lists in the shards' block format, held in memory or in the temporary file.

use crate::error::{Error, ErrorKind, Result};
use crate::ingest::{Record, Sorter, Workspace};
use crate::spill::Blob;
use crate::store::{BLOCK_EDGES, Block, BlockCodec, BlockSource, Codec, Encoded, Entry, Span};

pub(super) struct PackedRows {
    /// Whether each node has edges.
    pub is_linked: Vec<bool>,
    parts: Vec<Blob<u8>>,
    /// Each block's part, and its place there.
    blocks: Vec<(u32, Entry)>,
}

impl PackedRows {
    pub fn new(sorter: Sorter<impl Record>, space: &Workspace) -> Result<Self> {
        let nodes = sorter.packing.rows;
        type Batch = (BlockCodec, Encoded, Vec<usize>);
        let add = |(codec, encoded, unlinked): &mut Batch, block: &mut Block| {
            unlinked.extend(block.rows().filter(|(_, edges)| edges.is_empty()).map(|(node, _)| node));
            codec.encode(block, Codec::Packed, nodes, &mut encoded.bytes);
            encoded.end_block(block.span());
        };
        let commit = |(_, encoded, unlinked): &mut Batch, rows: &mut PackedRows| {
            unlinked.drain(..).for_each(|node| rows.is_linked[node] = false);
            let part = rows.parts.len() as u32;
            rows.blocks.extend(encoded.entries.drain(..).map(|entry| (part, entry)));
            space.spill.keep(&mut encoded.bytes).map(|bytes| rows.parts.push(bytes))
        };
        let rows = PackedRows { is_linked: vec![true; nodes as usize], parts: Vec::new(), blocks: Vec::new() };
        sorter.into_blocks(BLOCK_EDGES, &space.runtime, rows, add, commit)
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
        let bytes =
            Some(part.slice(entry.bytes(), &mut buffer)?).filter(|bytes| !part.is_on_disk() || entry.matches(bytes));
        bytes
            .and_then(|bytes| codec.decode(bytes, entry.span, Codec::Packed, self.is_linked.len() as u32, into))
            .ok_or_else(|| {
                Error::new(ErrorKind::Io, "a temporary file came back damaged")
                    .with_hint("choose another disk with --temp-dir")
            })
    }
}
