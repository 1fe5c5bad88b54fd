//! Single neighbour lists, at the price of decoding the blocks that hold them.

use std::ops::Range;

use super::{Adjacency, Block, BlockCodec, BlockSource};
use crate::error::Result;

/// Keeps the block that it read last, so nodes are cheap in ascending order.
#[derive(Default)]
pub(crate) struct Lookup {
    codec: BlockCodec,
    block: Block,
    part: Block,
    nodes: Range<usize>,
    /// The blocks that were read since their pages were last released.
    touched: usize,
}

impl Lookup {
    /// `rows` must be the same in every call.
    pub fn neighbours(&mut self, rows: &Adjacency, node: usize) -> Result<&[u32]> {
        const MAPPED_BLOCKS: usize = 64;
        if !self.nodes.contains(&node) {
            let mut number = rows.block_of(node);
            self.nodes = 0..0;
            rows.read(number, &mut self.codec, &mut self.block)?;
            while rows.continues(number) {
                number += 1;
                rows.read(number, &mut self.codec, &mut self.part)?;
                self.block.append(&self.part);
            }
            (self.nodes, self.touched) = (self.block.span().node_range(), self.touched + 1);
            if self.touched.is_multiple_of(MAPPED_BLOCKS) {
                rows.release(0..number + 1);
            }
        }
        Ok(&self.block.neighbours[self.block.edges_of(node - self.nodes.start)])
    }
}
