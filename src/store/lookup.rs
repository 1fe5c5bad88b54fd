//! Single neighbour lists, at the price of decoding the blocks that hold them.

use std::ops::Range;

use super::{Block, BlockCodec, BlockSource};
use crate::base::Result;

const JUMP_BLOCKS: usize = 64;

/// Keeps the block that it read last, so nodes are cheap in ascending order.
#[derive(Default)]
pub(crate) struct Lookup {
    codec: BlockCodec,
    block: Block,
    part: Block,
    nodes: Range<usize>,
    /// The last block that was read, and how far the reads have ranged since pages were released.
    last: usize,
    ranged: usize,
}

impl Lookup {
    /// `rows` must be the same in every call.
    pub fn neighbours(&mut self, rows: &dyn BlockSource, node: usize) -> Result<&[u32]> {
        Ok(self.list(rows, node)?.0)
    }

    /// The same with the weights, which are empty if all are 1.
    #[inline]
    pub fn list(&mut self, rows: &dyn BlockSource, node: usize) -> Result<(&[u32], &[u64])> {
        if !self.nodes.contains(&node) {
            let mut number = rows.block_of(node);
            self.nodes = 0..0;
            rows.read(number, &mut self.codec, &mut self.block)?;
            while rows.continues(number) {
                number += 1;
                rows.read(number, &mut self.codec, &mut self.part)?;
                self.block.append(&self.part);
            }
            // A jump can map as many pages as a long run of blocks.
            self.ranged += std::mem::replace(&mut self.last, number).abs_diff(number).min(JUMP_BLOCKS);
            if self.ranged >= 4 * JUMP_BLOCKS {
                rows.release(0..rows.blocks());
                self.ranged = 0;
            }
            self.nodes = self.block.span().node_range();
        }
        let edges = self.block.edges_of(node - self.nodes.start);
        Ok((&self.block.neighbours[edges.clone()], self.block.weights_of(edges)))
    }
}
