//! The arcs that a star has from its centre's own edges.
//!
//! The store has them in the order of the stars already, so they are read for each bucket, and never dealt or spilled.

use std::ops::Range;

use super::arcs::append_list;
use crate::base::Result;
use crate::engine::Engine;
use crate::engine::sweep::fetch::Labels;
use crate::store::{Block, BlockCodec, BlockSource};

#[derive(Clone, Copy)]
pub(super) struct CentreLists<'a> {
    rows: &'a dyn BlockSource,
    /// The star of each node of the larger side. Empty for one set of nodes, each of which is a star.
    followed: &'a [u32],
    kept_blocks: usize,
}

#[derive(Default)]
pub(super) struct Reader {
    codec: BlockCodec,
    block: Block,
    stars: Vec<u32>,
    words: Vec<u32>,
}

impl<'a> CentreLists<'a> {
    pub fn new(engine: &'a Engine, followed: &'a [u32]) -> Self {
        let side = engine.smaller_side();
        CentreLists { rows: engine.rows(side), followed, kept_blocks: engine.kept_blocks[side] }
    }

    fn blocks_of(&self, stars: &Range<u32>) -> Range<usize> {
        self.rows.blocks_of(&(stars.start as usize..stars.end as usize))
    }

    pub fn prefetch(&self, stars: &Range<u32>) {
        self.rows.prefetch(self.blocks_of(stars));
    }

    /// No fewer than the words of those lists.
    pub fn most_words(&self, stars: &Range<u32>, width: usize) -> usize {
        let spans = self.blocks_of(stars).map(|block| self.rows.span(block));
        spans.map(|span| 2 * span.nodes as usize + width * span.items as usize).sum()
    }

    /// Shows `visit` the lists of `stars`, a block at a time.
    pub fn read(
        &self,
        stars: &Range<u32>,
        width: usize,
        Reader { codec, block, stars: far, words }: &mut Reader,
        visit: &mut dyn FnMut(&[u32]),
    ) -> Result<()> {
        const BETWEEN_RELEASES: usize = 32;
        let centres = stars.start as usize..stars.end as usize;
        let blocks = self.blocks_of(stars);
        for number in blocks.clone() {
            self.rows.read(number, codec, block)?;
            let (rows, all_edges) = block.part_for(&centres);
            let first_edge = all_edges.start;
            far.clear();
            words.clear();
            match self.followed {
                [] => far.extend_from_slice(&block.neighbours[all_edges]),
                followed => Labels::Wide(followed).append(&block.neighbours[all_edges], far),
            }
            for row in rows {
                let edges = block.edges_of(row);
                let neighbours = &far[edges.start - first_edge..edges.end - first_edge];
                append_list(words, width, block.first_node + row as u32, neighbours, block.weights_of(edges));
            }
            visit(words);
            if number >= self.kept_blocks && (number + 1 == blocks.end || number.is_multiple_of(BETWEEN_RELEASES)) {
                self.rows.release(blocks.start..number + 1);
            }
        }
        Ok(())
    }
}
