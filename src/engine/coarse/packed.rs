//! Neighbour lists in the shards' block format, held in memory or in the temporary file.

use std::ops::Range;

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::buckets::Buckets;
use super::merge::{Lists, Merger};
use super::pages::damaged;
use crate::base::Result;
use crate::cluster::Peers;
use crate::engine::Engine;
use crate::engine::tally::Sums;
use crate::scratch::{Blob, Extents, HasExtents, Slabs, Workspace};
use crate::store::{BLOCK_EDGES, Block, BlockCodec, BlockSource, Codec, Encoded, Entry, Span};

/// The most that a thread encodes before it hands the bytes over.
const PART_BYTES: usize = 1 << 19;
const PREFETCHED_BUCKETS: usize = 8;

#[derive(Serialize, Deserialize)]
pub(super) struct PackedRows {
    /// Whether each node has edges.
    pub is_linked: Vec<bool>,
    parts: Vec<Blob<u8>>,
    /// Each block's part, and its place there.
    blocks: Vec<(u32, Entry)>,
    /// Where the blocks of each process start, and where the last one's end. Of the others' blocks, only
    /// the spans are here. `None` if this process has the whole graph.
    pub block_bounds: Option<Vec<usize>>,
}

type Part = (Blob<u8>, Vec<Entry>);

/// Learns of the other processes' blocks, and gets their bytes too if the graph is `whole` in each. Returns each one's parts.
fn gather_parts(peers: Peers, own: Vec<Part>, is_whole: bool, space: &Workspace) -> Result<Vec<Vec<Part>>> {
    let mut described = Vec::new();
    let mut buffer = Vec::new();
    for (part, entries) in &own {
        let bytes = if is_whole { part.all(&mut buffer)? } else { &[] };
        let block = |entry: &Entry| (entry.span, Bytes::copy_from_slice(bytes.get(entry.bytes()).unwrap_or_default()));
        described.push(entries.iter().map(block).collect::<Vec<_>>());
    }
    let mut heard: Vec<Encoded> = (0..peers.processes()).map(|_| Encoded::default()).collect();
    peers.all_gather(described, |rank, blocks| {
        for (span, bytes) in blocks {
            heard[rank].bytes.extend_from_slice(&bytes);
            heard[rank].end_block(span);
        }
    })?;
    let keep = |mut heard: Encoded| Ok(vec![(space.spill.keep(&mut heard.bytes)?, heard.entries)]);
    let mut all = heard.into_iter().map(keep).collect::<Result<Vec<_>>>()?;
    all[peers.rank()] = own;
    Ok(all)
}

/// Cuts the lists of one bucket into blocks.
struct Packer<'a> {
    slabs: &'a Slabs,
    nodes: u32,
    is_linked: std::slice::IterMut<'a, bool>,
    /// The lists that wait for their block to fill, and then the one in progress.
    waiting: &'a mut Block,
    cut: &'a mut Block,
    codec: &'a mut BlockCodec,
    encoded: &'a mut Encoded,
    parts: Vec<Part>,
}

impl Packer<'_> {
    #[inline(always)]
    fn add(&mut self, (neighbours, weights): Sums) -> Result<()> {
        self.waiting.neighbours.extend_from_slice(neighbours);
        self.waiting.weights.extend_from_slice(weights);
        let rows = self.waiting.nodes();
        let end = self.waiting.neighbours.len();
        let length = end - self.waiting.offsets[rows] as usize;
        self.is_linked.next().into_iter().for_each(|is_linked| *is_linked = length > 0);
        if end > BLOCK_EDGES || rows == BLOCK_EDGES {
            self.encode_whole_lists()?;
        }
        if length > BLOCK_EDGES {
            return self.encode_hub();
        }
        self.waiting.offsets.push(self.waiting.neighbours.len() as u32);
        Ok(())
    }

    fn encode_whole_lists(&mut self) -> Result<()> {
        let rows = self.waiting.nodes();
        if rows == 0 {
            return Ok(());
        }
        let end = self.waiting.offsets[rows] as usize;
        // Only the list in progress is copied.
        std::mem::swap(self.waiting, self.cut);
        self.waiting.first_node = self.cut.first_node + rows as u32;
        self.waiting.offsets.clear();
        self.waiting.offsets.push(0);
        self.cut.neighbours[end..].clone_into(&mut self.waiting.neighbours);
        self.cut.weights[end..].clone_into(&mut self.waiting.weights);
        self.cut.neighbours.truncate(end);
        self.cut.weights.truncate(end);
        self.encode_cut()
    }

    fn encode_hub(&mut self) -> Result<()> {
        let length = self.waiting.neighbours.len();
        for start in (0..length).step_by(BLOCK_EDGES) {
            let arcs = start..length.min(start + BLOCK_EDGES);
            self.cut.offsets = vec![0, arcs.len() as u32];
            self.cut.first_node = self.waiting.first_node;
            self.waiting.neighbours[arcs.clone()].clone_into(&mut self.cut.neighbours);
            self.waiting.weights[arcs].clone_into(&mut self.cut.weights);
            self.encode_cut()?;
        }
        self.waiting.first_node += 1;
        self.waiting.neighbours.clear();
        self.waiting.weights.clear();
        Ok(())
    }

    fn encode_cut(&mut self) -> Result<()> {
        self.codec.encode(self.cut, Codec::Packed, self.nodes, &mut self.encoded.bytes);
        self.encoded.end_block(self.cut.span());
        if self.encoded.bytes.len() >= PART_BYTES { self.end_part() } else { Ok(()) }
    }

    fn end_part(&mut self) -> Result<()> {
        let entries = std::mem::take(&mut self.encoded.entries);
        self.slabs.keep(&mut self.encoded.bytes).map(|bytes| self.parts.push((bytes, entries)))
    }
}

/// The buckets that have been turned into blocks so far.
#[derive(Serialize, Deserialize)]
pub(super) struct Packing {
    next_bucket: usize,
    is_linked: Vec<bool>,
    parts: Vec<Part>,
}

impl Packing {
    pub fn new(engine: &Engine, buckets: &Buckets) -> Self {
        let next_bucket = buckets.bounds(engine.peers.processes())[engine.peers.rank()];
        Packing { next_bucket, is_linked: vec![false; buckets.all_nodes()], parts: Vec::new() }
    }

    pub fn share_done(&self, buckets: &Buckets) -> f64 {
        self.next_bucket as f64 / buckets.len() as f64
    }

    /// Goes on up to the next pause, and says whether this process's buckets are done.
    pub fn advance(&mut self, engine: &Engine, buckets: &Buckets, lists: &Lists) -> Result<bool> {
        let end = engine.peers.own(&buckets.bounds(engine.peers.processes())).end;
        let nodes = buckets.all_nodes() as u32;
        let mut rest = &mut self.is_linked[buckets.first_node(self.next_bucket)..];
        let jobs = (self.next_bucket..end)
            .map(|bucket| (bucket, rest.split_off_mut(..buckets.nodes(bucket).len()).unwrap_or_default()));
        type Scratch = (Merger, Block, Block, BlockCodec, Encoded);
        let ahead = engine.runtime.threads() + PREFETCHED_BUCKETS;
        let slabs = &Slabs::new(&engine.space.spill);
        let pack = |(merger, waiting, cut, codec, encoded): &mut Scratch, (bucket, is_linked): (usize, &mut [bool])| {
            Some(bucket + ahead).filter(|&upcoming| upcoming < end).inspect(|&upcoming| lists.prefetch(upcoming));
            waiting.first_node = buckets.nodes(bucket).start;
            waiting.offsets = vec![0];
            let is_linked = is_linked.iter_mut();
            let parts = Vec::new();
            let mut packer = Packer { slabs, nodes, is_linked, waiting, cut, codec, encoded, parts };
            lists.merge(bucket, merger, |list| packer.add(list))?;
            packer.encode_whole_lists().and_then(|()| packer.end_part()).map(|()| packer.parts)
        };
        let packed = engine.space.runtime.map_until_pause(jobs, pack)?;
        self.next_bucket += packed.len();
        self.parts.extend(packed.into_iter().flatten());
        Ok(self.next_bucket == end)
    }

    pub fn finish(self, engine: &Engine, buckets: &Buckets) -> Result<PackedRows> {
        let Packing { mut is_linked, mut parts, .. } = self;
        let space = &engine.space;
        let peers = engine.peers;
        let bucket_bounds = buckets.bounds(peers.processes());
        let nodes = is_linked.len();
        let mut block_bounds = None;
        if !peers.is_alone() {
            peers.publish(
                &mut is_linked,
                &bucket_bounds.iter().map(|&bucket| buckets.first_node(bucket)).collect::<Vec<_>>(),
            )?;
            let own_arcs: usize = parts.iter().flat_map(|part| &part.1).map(|entry| entry.span.items as usize).sum();
            let is_whole = peers.gather(own_arcs)?.iter().sum::<usize>().max(nodes) <= engine.largest_plain;
            let all = gather_parts(peers, parts, is_whole, space)?;
            if !is_whole {
                let blocks_before = |rank: usize| all[..rank].iter().flatten().map(|part| part.1.len()).sum();
                block_bounds = Some((0..=all.len()).map(blocks_before).collect());
            }
            parts = all.into_iter().flatten().collect();
        }
        let (parts, entries): (_, Vec<_>) = parts.into_iter().unzip();
        let blocks = (0..).zip(entries).flat_map(|(part, entries)| entries.into_iter().map(move |entry| (part, entry)));
        Ok(PackedRows { is_linked, parts, blocks: blocks.collect(), block_bounds })
    }
}

impl HasExtents for Packing {
    fn list_extents<'a>(&'a mut self, extents: &mut Extents<'a>) {
        self.parts.iter_mut().for_each(|(part, _)| extents.push(part));
    }
}

impl HasExtents for PackedRows {
    fn list_extents<'a>(&'a mut self, extents: &mut Extents<'a>) {
        self.parts.iter_mut().for_each(|part| extents.push(part));
    }
}

impl PackedRows {
    pub fn arcs(&self) -> usize {
        self.blocks.iter().map(|(_, entry)| entry.span.items as usize).sum()
    }

    pub fn has_spilled(&self) -> bool {
        self.parts.iter().any(Blob::is_on_disk)
    }

    pub fn decode_all(&self) -> Result<Block> {
        let mut all = Default::default();
        let mut codec = Default::default();
        let mut block = Default::default();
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
        let (part, entry) = &self.blocks[block];
        let mut buffer = Vec::new();
        let part = &self.parts[*part as usize];
        let bytes =
            Some(part.slice(entry.bytes(), &mut buffer)?).filter(|bytes| !part.is_on_disk() || entry.matches(bytes));
        bytes
            .and_then(|bytes| codec.decode(bytes, entry.span, Codec::Packed, self.is_linked.len() as u32, into))
            .ok_or_else(damaged)
    }

    fn prefetch(&self, blocks: Range<usize>) {
        for run in self.blocks[blocks].chunk_by(|a, b| a.0 == b.0) {
            self.parts[run[0].0 as usize].prefetch(run[0].1.bytes().start..run[run.len() - 1].1.bytes().end);
        }
    }
}
