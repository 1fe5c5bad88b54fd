//! A block: the neighbour lists of a few consecutive nodes, which decode on their own.

use std::ops::Range;

use multiversion::multiversion;
use serde::{Deserialize, Serialize};

use super::pack;

/// The most edges, and the most nodes, in a block. Decoded, it stays in the nearest caches.
pub(crate) const BLOCK_EDGES: usize = 8192;
const ZSTD_LEVEL: i32 = 3;

/// How a store's neighbour lists are compressed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Codec {
    /// SIMD bit-packing: the fastest to read.
    #[default]
    Packed,
    /// zstd: smaller on most real graphs, and slower to read.
    Zstd,
}

/// What a block covers. A hub's list is spread over several blocks that hold nothing else.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Span {
    pub first_node: u32,
    pub nodes: u32,
    /// Edges in a shard; uncompressed bytes in a names file.
    pub items: u32,
}

impl Span {
    pub fn node_range(&self) -> Range<usize> {
        self.first_node as usize..self.first_node as usize + self.nodes as usize
    }
}

/// A decoded block. Its buffers are reused from one block to the next.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Block {
    pub first_node: u32,
    /// Where each node's list starts, and then where the last one ends.
    pub offsets: Vec<u32>,
    pub neighbours: Vec<u32>,
    /// Empty if every weight is 1.
    pub weights: Vec<u64>,
}

impl Block {
    pub fn nodes(&self) -> usize {
        self.offsets.len() - 1
    }

    /// Adds the block that follows this one, which may carry on its last list. A block without
    /// offsets counts as holding nothing yet.
    pub fn append(&mut self, next: &Block) {
        if self.offsets.is_empty() {
            self.first_node = next.first_node;
            self.offsets = vec![0];
            self.neighbours.clear();
            self.weights.clear();
        }
        let edges = self.neighbours.len();
        self.offsets.truncate((next.first_node - self.first_node) as usize + 1);
        self.offsets.extend(next.offsets[1..].iter().map(|end| edges as u32 + end));
        self.neighbours.extend_from_slice(&next.neighbours);
        if !(self.weights.is_empty() && next.weights.is_empty()) {
            self.weights.resize(edges, 1);
            self.weights.extend_from_slice(&next.weights);
            self.weights.resize(self.neighbours.len(), 1);
        }
    }

    pub fn span(&self) -> Span {
        Span { first_node: self.first_node, nodes: self.nodes() as u32, items: self.neighbours.len() as u32 }
    }

    #[inline(always)]
    pub fn edges_of(&self, row: usize) -> Range<usize> {
        self.offsets[row] as usize..self.offsets[row + 1] as usize
    }

    /// The rows of those of `nodes` that it holds, and the positions of all their edges.
    pub fn part_for(&self, nodes: &Range<usize>) -> (Range<usize>, Range<usize>) {
        let [start, end] =
            [nodes.start, nodes.end].map(|node| node.saturating_sub(self.first_node as usize).min(self.nodes()));
        (start..end, self.offsets[start] as usize..self.offsets[end] as usize)
    }

    /// Each node, with the positions of its edges.
    #[inline(always)]
    pub fn rows(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        (self.first_node as usize..).zip(self.offsets.windows(2).map(|ends| ends[0] as usize..ends[1] as usize))
    }

    #[inline(always)]
    pub fn weight(&self, edge: usize) -> u64 {
        self.weights.get(edge).copied().unwrap_or(1)
    }

    /// The weights of some edges; empty if they are all 1.
    #[inline(always)]
    pub fn weights_of(&self, edges: Range<usize>) -> &[u64] {
        self.weights.get(edges).unwrap_or_default()
    }

    #[inline(always)]
    pub fn strength(&self, edges: Range<usize>) -> u64 {
        if self.weights.is_empty() { edges.len() as u64 } else { self.weights[edges].iter().sum() }
    }
}

/// Encodes and decodes blocks. Each thread has its own.
#[derive(Default)]
pub(crate) struct BlockCodec {
    /// For a block that is made of several.
    pub(super) parts: Option<Box<[Block; 3]>>,
    values: Vec<u32>,
    planes: Vec<u8>,
    compressor: Option<zstd::bulk::Compressor<'static>>,
    decompressor: Option<zstd::bulk::Decompressor<'static>>,
}

/// Gaps wrap around at the smallest power of two that holds every neighbour, so the step down from
/// the end of one list to the start of the next is no wider than an ID.
fn gap_mask(columns: u32) -> u32 {
    u32::MAX.checked_shr(columns.saturating_sub(1).leading_zeros()).unwrap_or(0)
}

impl BlockCodec {
    /// Appends `block`, whose neighbours are below `columns`, to `out`.
    pub fn encode(&mut self, block: &Block, codec: Codec, columns: u32, out: &mut Vec<u8>) {
        let weight_bits = block.weights.iter().fold(0, |bits, weight| bits | (weight - 1));
        let weight_words = (u64::BITS - weight_bits.leading_zeros()).div_ceil(32);
        out.push(weight_words as u8);
        self.planes.clear();
        let mut put = |values: &mut Vec<u32>| {
            match codec {
                Codec::Packed => pack::pack(values, out),
                Codec::Zstd => pack::split_planes(values, &mut self.planes),
            }
            values.clear();
        };
        let values = &mut self.values;
        let mask = gap_mask(columns);
        values.clear();
        values.extend(block.offsets.windows(2).map(|ends| ends[1] - ends[0]));
        put(values);
        values.extend(block.neighbours.first());
        values.extend(block.neighbours.windows(2).map(|pair| pair[1].wrapping_sub(pair[0]) & mask));
        put(values);
        for word in 0..weight_words {
            values.extend(block.weights.iter().map(|weight| ((weight - 1) >> (32 * word)) as u32));
            put(values);
        }
        if codec == Codec::Zstd {
            let new = || zstd::bulk::Compressor::new(ZSTD_LEVEL).expect("the level is valid");
            let frame = self.compressor.get_or_insert_with(new).compress(&self.planes);
            out.extend(frame.expect("zstd compresses any bytes"));
        }
    }

    /// Decodes one block. `None` if the bytes are not a block of that span.
    pub fn decode(&mut self, bytes: &[u8], span: Span, codec: Codec, columns: u32, block: &mut Block) -> Option<()> {
        let nodes = span.nodes as usize;
        let edges = span.items as usize;
        let (&weight_words, mut bytes) = bytes.split_first()?;
        if weight_words > 2 || nodes == 0 || nodes.max(edges) > BLOCK_EDGES {
            return None;
        }
        let take = match codec {
            Codec::Packed => pack::unpack,
            Codec::Zstd => {
                self.planes.clear();
                self.planes.reserve(4 * (nodes + 3 * edges));
                self.decompressor.get_or_insert_default().decompress_to_buffer(bytes, &mut self.planes).ok()?;
                bytes = &self.planes;
                pack::join_planes
            }
        };
        block.first_node = span.first_node;
        take(&mut bytes, nodes, true, &mut block.offsets)?;
        block.offsets.insert(0, 0);
        take(&mut bytes, edges, true, &mut block.neighbours)?;
        block.weights.resize(if weight_words > 0 { edges } else { 0 }, 0);
        if weight_words > 0 {
            take(&mut bytes, edges, false, &mut self.values)?;
            widen(&self.values, &mut block.weights);
        }
        if weight_words > 1 {
            take(&mut bytes, edges, false, &mut self.values)?;
            for (weight, &high) in block.weights.iter_mut().zip(&self.values) {
                *weight = weight.saturating_add(u64::from(high) << 32);
            }
            block.weights.iter().try_fold(crate::base::weight::MAX_TOTAL, |left, &weight| left.checked_sub(weight))?;
        }
        (bytes.is_empty() && unwrap_and_check(block, columns)).then_some(())
    }
}

#[multiversion(targets = "simd")]
fn widen(stored: &[u32], weights: &mut [u64]) {
    weights.iter_mut().zip(stored).for_each(|(weight, &low)| *weight = u64::from(low) + 1);
}

/// Turns running sums of gaps into IDs, and checks all that will be used as an index.
#[multiversion(targets = "simd")]
fn unwrap_and_check(block: &mut Block, columns: u32) -> bool {
    let mask = gap_mask(columns);
    let mut highest = 0;
    for neighbour in &mut block.neighbours {
        *neighbour &= mask;
        highest = highest.max(*neighbour);
    }
    let ascending = block.offsets.iter().zip(&block.offsets[1..]).fold(true, |so_far, (a, b)| so_far & (a <= b));
    ascending && highest < columns && block.offsets[block.nodes()] as usize == block.neighbours.len()
}

#[cfg(test)]
mod tests {
    use proptest::collection::{btree_map, vec};
    use proptest::prelude::*;

    use super::*;

    fn blocks() -> impl Strategy<Value = (Block, u32)> {
        let columns = prop_oneof![1..300u32, 1..=u32::MAX - 1];
        (columns, prop_oneof![Just(1u64), Just(9), Just(1 << 40)]).prop_flat_map(|(columns, heaviest)| {
            vec(btree_map(0..columns, 1..=heaviest, 0..columns.min(40) as usize + 1), 1..30).prop_map(move |rows| {
                let mut block = Block { first_node: 5, offsets: vec![0], ..Block::default() };
                for row in rows {
                    block.neighbours.extend(row.keys());
                    block.weights.extend(row.values());
                    block.offsets.push(block.neighbours.len() as u32);
                }
                if block.weights.iter().all(|&weight| weight == 1) {
                    block.weights.clear();
                }
                (block, columns)
            })
        })
    }

    proptest! {
        #![proptest_config(crate::testing::cases(200))]

        #[test]
        fn blocks_read_back((block, columns) in blocks()) {
            for codec in [Codec::Packed, Codec::Zstd] {
                let mut coder = BlockCodec::default();
                let mut bytes = Vec::new();
                let mut read = Block::default();
                coder.encode(&block, codec, columns, &mut bytes);
                prop_assert!(coder.decode(&bytes, block.span(), codec, columns, &mut read).is_some());
                prop_assert_eq!(&read, &block);
            }
        }

        #[test]
        fn changed_bytes_never_give_an_index_out_of_range((block, columns) in blocks(), at: usize, byte: u8) {
            for codec in [Codec::Packed, Codec::Zstd] {
                let mut coder = BlockCodec::default();
                let mut bytes = Vec::new();
                let mut read = Block::default();
                coder.encode(&block, codec, columns, &mut bytes);
                let at = at % bytes.len();
                prop_assert!(coder.decode(&bytes[..at], block.span(), codec, columns, &mut read).is_none());
                bytes[at] = byte;
                if coder.decode(&bytes, block.span(), codec, columns, &mut read).is_some() {
                    prop_assert!(read.rows().all(|(_, edges)| read.neighbours[edges].iter().all(|&id| id < columns)));
                }
            }
        }
    }
}
