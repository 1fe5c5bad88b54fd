//! Node names in ID order: front-coded, in zstd blocks that decode on their own.

use std::path::Path;

use serde::{Deserialize, Serialize};
use wide::u8x32;

use super::container::{Container, Encoded, Entry};
use super::name_order::NameOrder;
use super::{FileSummary, Span};
use crate::base::Result;
use crate::runtime::Runtime;

pub(crate) const MAX_NAME_BYTES: usize = u16::MAX as usize;
pub(crate) const BLOCK_NAMES: usize = 4096;
/// A block ends with the name that takes it to this size.
const BLOCK_BYTES: usize = 128 << 10;
const MOST_BYTES: usize = BLOCK_BYTES + MAX_NAME_BYTES;
/// Two 16-bit lengths: the prefix shared with the name before, and the rest.
const LENGTH_BYTES: usize = 4;
const SHORT: usize = 32;
const ZSTD_LEVEL: i32 = 1;

/// Names laid end to end.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct NameList {
    pub bytes: Vec<u8>,
    pub ends: Vec<usize>,
}

impl NameList {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[u8] {
        &self.bytes[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        (0..self.len()).map(|index| self.get(index))
    }

    #[inline]
    pub fn push(&mut self, name: &[u8]) {
        self.bytes.extend_from_slice(name);
        self.ends.push(self.bytes.len());
    }

    pub fn extend_from(&mut self, other: &NameList, names: std::ops::Range<usize>) {
        let start = names.start.checked_sub(1).map_or(0, |before| other.ends[before]);
        let offset = self.bytes.len();
        let ends = &other.ends[names];
        self.bytes.extend_from_slice(&other.bytes[start..ends.last().copied().unwrap_or(start)]);
        self.ends.extend(ends.iter().map(|end| offset + (end - start)));
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
    }
}

/// Decides where blocks of names end, from their lengths alone.
#[derive(Default)]
pub(crate) struct NameCutter {
    names: usize,
    bytes: usize,
}

impl NameCutter {
    pub fn ends_block(&mut self, name_bytes: usize) -> bool {
        self.names += 1;
        self.bytes += name_bytes;
        let full = self.names == BLOCK_NAMES || self.bytes >= BLOCK_BYTES;
        if full {
            *self = Self::default();
        }
        full
    }
}

/// How many bytes `a` and `b` begin with alike, up to `most`. Both may go on beyond that, and are read a vector at a time.
#[inline(always)]
fn common_prefix(a: &[u8], b: &[u8], most: usize) -> usize {
    let mut shared = 0;
    while let (Some(&a), Some(&b)) = (a[shared..].first_chunk::<SHORT>(), b[shared..].first_chunk::<SHORT>()) {
        let alike = u8x32::new(a).simd_eq(u8x32::new(b)).to_bitmask().trailing_ones() as usize;
        shared += alike;
        if alike < SHORT || shared >= most {
            return shared.min(most);
        }
    }
    shared + a[shared..most].iter().zip(&b[shared..]).take_while(|(a, b)| a == b).count()
}

/// Encodes and decodes blocks of names. Each thread has its own.
#[derive(Default)]
pub(crate) struct NameCodec {
    plain: Vec<u8>,
    frame: Vec<u8>,
    compressor: Option<zstd::bulk::Compressor<'static>>,
    decompressor: Option<zstd::bulk::Decompressor<'static>>,
}

impl NameCodec {
    pub fn encode(&mut self, first_node: u32, names: &NameList, out: &mut Encoded) {
        let count = names.len();
        self.plain.clear();
        self.plain.resize(LENGTH_BYTES * count + names.bytes.len() + SHORT, 0);
        let (lengths, rests) = self.plain.split_at_mut(LENGTH_BYTES * count);
        let mut filled = 0;
        let mut previous = 0..0;
        for (index, &end) in names.ends.iter().enumerate() {
            let start = previous.end;
            let most = previous.len().min(end - start);
            let shared = common_prefix(&names.bytes[previous.start..], &names.bytes[start..], most);
            let rest = end - start - shared;
            for (plane, byte) in [shared, shared >> 8, rest, rest >> 8].into_iter().enumerate() {
                lengths[plane * count + index] = byte as u8;
            }
            match names.bytes[start + shared..].first_chunk::<SHORT>() {
                Some(padded) if rest <= SHORT => rests[filled..][..SHORT].copy_from_slice(padded),
                _ => rests[filled..][..rest].copy_from_slice(&names.bytes[start + shared..end]),
            }
            filled += rest;
            previous = start..end;
        }
        self.plain.truncate(LENGTH_BYTES * count + filled);
        self.frame.clear();
        self.frame.reserve(zstd::zstd_safe::compress_bound(self.plain.len()));
        let new = || zstd::bulk::Compressor::new(ZSTD_LEVEL).expect("the level is valid");
        let compressor = self.compressor.get_or_insert_with(new);
        compressor.compress_to_buffer(&self.plain, &mut self.frame).expect("the buffer holds the worst case");
        out.bytes.extend_from_slice(&self.frame);
        out.end_block(Span { first_node, nodes: count as u32, items: self.plain.len() as u32 });
    }

    /// The lengths, and the rests.
    fn decompress(&mut self, bytes: &[u8], span: Span) -> Option<(&[u8], &[u8])> {
        let count = span.nodes as usize;
        if count > BLOCK_NAMES || span.items as usize > LENGTH_BYTES * count + MOST_BYTES {
            return None;
        }
        self.plain.clear();
        self.plain.reserve(span.items as usize);
        self.decompressor.get_or_insert_default().decompress_to_buffer(bytes, &mut self.plain).ok()?;
        self.plain.split_at_checked(LENGTH_BYTES * count)
    }

    fn decode_first(&mut self, bytes: &[u8], span: Span) -> Option<Vec<u8>> {
        let count = span.nodes as usize;
        let (lengths, rests) = self.decompress(bytes, span)?;
        let length = u16::from_le_bytes([*lengths.get(2 * count)?, *lengths.get(3 * count)?]);
        rests.get(..length.into()).map(Vec::from)
    }

    fn decode(&mut self, bytes: &[u8], span: Span, names: &mut NameList) -> Option<()> {
        let count = span.nodes as usize;
        let (lengths, mut rests) = self.decompress(bytes, span)?;
        let length = |at: usize| usize::from(lengths[at]) | usize::from(lengths[at + count]) << 8;
        let total: usize = (0..count).map(|index| length(index) + length(2 * count + index)).sum();
        if total > MOST_BYTES {
            return None;
        }
        names.ends.clear();
        names.bytes.resize(total + SHORT, 0);
        let bytes = &mut names.bytes[..];
        let mut previous = 0;
        let mut start = 0;
        for index in 0..count {
            let shared = length(index);
            let rest = length(2 * count + index);
            if shared > start - previous {
                return None;
            }
            // A copy of a fixed length is no call, and what it writes past the name is overwritten.
            match rests.first_chunk::<SHORT>() {
                Some(padded) if shared.max(rest) <= SHORT => {
                    bytes.copy_within(previous..previous + SHORT, start);
                    bytes[start + shared..][..SHORT].copy_from_slice(padded);
                }
                _ => {
                    bytes.copy_within(previous..previous + shared, start);
                    bytes[start + shared..][..rest].copy_from_slice(rests.get(..rest)?);
                }
            }
            rests = &rests[rest..];
            previous = start;
            start += shared + rest;
            names.ends.push(start);
        }
        names.bytes.truncate(total);
        rests.is_empty().then_some(())
    }
}

/// One side's names file.
pub(crate) struct Names {
    file: Container,
    blocks: Vec<Entry>,
}

impl Names {
    pub(super) fn open(path: &Path, summary: &FileSummary) -> Result<Self> {
        let (file, blocks) = Container::open(path, summary)?;
        Ok(Names { file, blocks })
    }

    pub fn len(&self) -> usize {
        self.blocks.last().map_or(0, |last| last.span.node_range().end)
    }

    pub fn blocks(&self) -> usize {
        self.blocks.len()
    }

    /// Decodes a block into `names`, and returns the ID of the first.
    pub fn read(&self, block: usize, codec: &mut NameCodec, names: &mut NameList) -> Result<usize> {
        self.decode_block(block, |bytes, span| codec.decode(bytes, span, names).map(|()| span.first_node as usize))
    }

    /// About what the first names of all blocks take together.
    pub fn first_bytes(&self) -> u64 {
        self.blocks.iter().map(|entry| (MOST_BYTES / entry.span.nodes as usize).min(MAX_NAME_BYTES) as u64).sum()
    }

    /// The bytes of the longest name.
    pub fn longest(&self, runtime: &Runtime) -> Result<usize> {
        let longest = runtime.map(0..self.blocks(), |(codec, names): &mut (NameCodec, NameList), block| {
            self.read(block, codec, names).map(|_| names.iter().map(<[u8]>::len).max())
        })?;
        Ok(longest.into_iter().flatten().max().unwrap_or(1))
    }

    /// The first name of a block.
    pub fn first_of(&self, block: usize, codec: &mut NameCodec) -> Result<Vec<u8>> {
        self.decode_block(block, |bytes, span| codec.decode_first(bytes, span))
    }

    fn decode_block<T>(&self, block: usize, decode: impl FnOnce(&[u8], Span) -> Option<T>) -> Result<T> {
        const RESIDENT_BYTES: usize = 2 << 20;
        let entry = &self.blocks[block];
        let decoded = decode(self.file.block(entry)?, entry.span);
        // Names are read in one pass, so their pages need not stay.
        if entry.bytes().start / RESIDENT_BYTES != entry.bytes().end / RESIDENT_BYTES || block + 1 == self.blocks() {
            self.file.release(0..entry.bytes().end);
        }
        decoded.ok_or_else(|| self.file.bad_block(entry, "cannot be decoded"))
    }

    /// The name of one node, at the price of decoding its block.
    pub fn get(&self, node: usize) -> Result<Vec<u8>> {
        let mut names = NameList::default();
        let first_node = self.read(self.block_of(node), &mut NameCodec::default(), &mut names)?;
        Ok(names.get(node - first_node).to_vec())
    }

    /// The node called `name`, by a binary search over the blocks.
    pub fn find(&self, name: &[u8], order: NameOrder) -> Result<Option<usize>> {
        let mut blocks = 0..self.blocks();
        let mut codec = NameCodec::default();
        let mut names = NameList::default();
        while !blocks.is_empty() {
            let middle = blocks.start.midpoint(blocks.end);
            let first_node = self.read(middle, &mut codec, &mut names)?;
            if order.compare(name, names.get(0)).is_lt() {
                blocks.end = middle;
            } else if order.compare(name, names.get(names.len() - 1)).is_gt() {
                blocks.start = middle + 1;
            } else {
                return Ok(names.iter().position(|other| other == name).map(|index| first_node + index));
            }
        }
        Ok(None)
    }

    /// The block that holds the name of `node`.
    pub fn block_of(&self, node: usize) -> usize {
        self.blocks.partition_point(|entry| entry.span.node_range().end <= node)
    }

    pub(super) fn path(&self) -> &Path {
        &self.file.path
    }
}

/// Keeps the block that it read last, so names are cheap in ascending order.
#[derive(Default)]
pub(crate) struct NameCursor {
    codec: NameCodec,
    list: NameList,
    first_node: usize,
}

impl NameCursor {
    /// `names` must be the same in every call.
    #[inline]
    pub fn get(&mut self, names: &Names, node: usize) -> Result<&[u8]> {
        if !(self.first_node..self.first_node + self.list.len()).contains(&node) {
            let end = self.first_node + self.list.len();
            self.first_node = names.read(names.block_of(node), &mut self.codec, &mut self.list)?;
            // A jump may pass the blocks at which a steady reader lets go of its pages.
            if self.first_node != end {
                names.file.release(0..names.blocks[names.blocks() - 1].bytes().end);
            }
        }
        Ok(self.list.get(node - self.first_node))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_common_prefix_ends_at_the_first_difference_or_at_its_bound() {
        for length in [5, 32, 33, 64, 100] {
            for (alike, most) in (0..=length).flat_map(|alike| (0..=length).map(move |most| (alike, most))) {
                let other = Vec::from_iter((0..length).map(|at| u8::from(at == alike)));
                assert_eq!(common_prefix(&vec![0; length], &other, most), alike.min(most));
            }
        }
    }
}
