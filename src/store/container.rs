//! The file layout that shards and names share: blocks, an index of them, and a footer.
//!
//! The manifest holds the checksum of the index, and the index that of each block.

use std::fs::File;
use std::io::{Read, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{FORMAT_VERSION, Span};
use crate::base::{Error, ErrorKind, IoContext, Result};
use crate::system::disk::{Syncer, Writer};
use crate::system::{Flow, Mapping, ReadAt};

const MAGIC: &[u8; 8] = b"bishard\0";
const FOOTER_BYTES: u64 = 20;
const ENTRY_BYTES: usize = 20;

/// What the manifest records about a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct FileSummary {
    pub first_node: u32,
    pub nodes: u32,
    pub bytes: u64,
    pub index_crc32: u32,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub span: Span,
    pub offset: u64,
    length: u32,
    crc32: u32,
}

impl Entry {
    pub fn matches(&self, bytes: &[u8]) -> bool {
        crc32fast::hash(bytes) == self.crc32
    }

    pub fn bytes(&self) -> Range<usize> {
        self.offset as usize..self.offset as usize + self.length as usize
    }
}

/// Blocks that a worker has encoded, waiting for their turn to be written.
#[derive(Default)]
pub(crate) struct Encoded {
    pub bytes: Vec<u8>,
    pub entries: Vec<Entry>,
}

impl Encoded {
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.entries.clear();
    }

    /// Records the bytes appended since the last block as one block.
    pub fn end_block(&mut self, span: Span) {
        let start = self.entries.last().map_or(0, |entry| entry.bytes().end);
        let block = &self.bytes[start..];
        let length = block.len() as u32;
        let crc32 = crc32fast::hash(block);
        self.entries.push(Entry { span, offset: start as u64, length, crc32 });
    }
}

/// A checkpoint saves all but the file, which [`ContainerWriter::resume`] opens again.
#[derive(Serialize, Deserialize)]
pub(crate) struct ContainerWriter {
    #[serde(skip)]
    file: Option<Writer>,
    index: Vec<u8>,
    nodes: Option<Range<u32>>,
    bytes: u64,
}

impl ContainerWriter {
    pub fn create(path: &Path) -> Result<Self> {
        let file = Some(Writer::create(path)?);
        Ok(ContainerWriter { file, index: Vec::new(), nodes: None, bytes: 0 })
    }

    /// Checks the blocks that were written, and drops what follows them.
    pub(super) fn resume(&mut self, path: &Path) -> Result<()> {
        let blocks = self.index.chunks_exact(ENTRY_BYTES).map(|entry| (word(entry, 0), word(entry, 1)));
        check_blocks(path, blocks)?;
        self.file = Some(Writer::resume(path, self.bytes)?);
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let file = self.file.as_mut().expect("a saved writer is resumed before it is used");
        self.bytes += bytes.len() as u64;
        file.write_all(bytes).cannot("write", file.name())
    }

    /// Appends some consecutive blocks of `encoded`.
    pub fn append(&mut self, encoded: &Encoded, blocks: Range<usize>) -> Result<()> {
        let entries = &encoded.entries[blocks];
        let (Some(first), Some(last)) = (entries.first(), entries.last()) else { return Ok(()) };
        for &Entry { span, length, crc32, .. } in entries {
            self.index.extend([length, crc32, span.first_node, span.nodes, span.items].map(u32::to_le_bytes).concat());
        }
        self.nodes.get_or_insert(first.span.first_node..0).end = last.span.node_range().end as u32;
        self.write(&encoded.bytes[first.bytes().start..last.bytes().end])
    }

    pub fn finish(mut self, syncer: Option<&Syncer>) -> Result<FileSummary> {
        let blocks = (self.index.len() / ENTRY_BYTES) as u32;
        let index_crc32 = crc32fast::hash(&self.index);
        self.write(&[&self.index[..], &footer(blocks, index_crc32)].concat())?;
        self.file.map_or(Ok(()), |file| file.finish(syncer))?;
        let nodes = self.nodes.unwrap_or_default();
        let bytes = self.bytes;
        Ok(FileSummary { first_node: nodes.start, nodes: nodes.end - nodes.start, bytes, index_crc32 })
    }
}

fn footer(blocks: u32, index_crc32: u32) -> Vec<u8> {
    [&[blocks, index_crc32, FORMAT_VERSION].map(u32::to_le_bytes).concat(), &MAGIC[..]].concat()
}

fn word(bytes: &[u8], number: usize) -> u32 {
    u32::from_le_bytes(bytes.as_chunks().0[number])
}

/// Checks a whole file against its checksums, without decoding it.
pub(crate) fn check_file(path: &Path, summary: &FileSummary) -> Result<()> {
    let (_, entries) = Container::open(path, summary)?;
    check_blocks(path, entries.iter().map(|entry| (entry.length, entry.crc32)))
}

/// Each of the file's first `blocks` is given by its length and its checksum.
fn check_blocks(path: &Path, mut blocks: impl Iterator<Item = (u32, u32)>) -> Result<()> {
    let mut file = File::open(path).map_err(|_| Error::damaged(path, "the file is missing"))?;
    let mut bytes = Vec::new();
    let is_whole = blocks.all(|(length, crc32)| {
        bytes.resize(length as usize, 0);
        file.read_exact(&mut bytes).is_ok() && crc32fast::hash(&bytes) == crc32
    });
    if is_whole { Ok(()) } else { Err(Error::damaged(path, "a block fails its checksum")) }
}

/// A mapped file.
pub(super) struct Container {
    pub path: PathBuf,
    map: Mapping,
}

impl Container {
    pub fn open(path: &Path, summary: &FileSummary) -> Result<(Container, Vec<Entry>)> {
        let file = match File::open(path) {
            Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => {
                return Err(Error::damaged(path, "the file is missing"));
            }
            opened => opened.cannot("open", path)?,
        };
        let bytes = file.metadata().cannot("read", path)?.len();
        if bytes != summary.bytes {
            return Err(Error::damaged(path, &format!("it has {bytes} bytes, not {}", summary.bytes)));
        }
        let entries = read_index(&file, path, summary)?;
        let message = format!("the store's file {} was cut short or became unreadable during the run", path.display());
        let hint = "change no store while it is in use; check it with `bishard verify`, and run the same command again";
        let when_lost = Error::new(ErrorKind::Stored, message).with_hint(hint);
        let map = Mapping::read_only(&file, &when_lost).cannot("map", path)?;
        Ok((Container { path: path.to_path_buf(), map }, entries))
    }

    pub fn block(&self, entry: &Entry) -> Result<&[u8]> {
        // SAFETY: a store's files are never written once they have their names, and replacing a
        // store unlinks them. Every block is checked against its checksum on each read.
        let file = unsafe { std::slice::from_raw_parts(self.map.start(), self.map.len()) };
        let bytes = &file[entry.bytes()];
        Flow::FromStore.count(bytes.len());
        if entry.matches(bytes) { Ok(bytes) } else { Err(self.bad_block(entry, "fails its checksum")) }
    }

    pub fn bad_block(&self, entry: &Entry, cause: &str) -> Error {
        Error::damaged(&self.path, &format!("the block at byte {} {cause}", entry.offset))
    }

    /// Asks the system to start reading `bytes` from disk.
    pub fn prefetch(&self, bytes: Range<usize>) {
        self.map.prefetch(bytes);
    }

    /// Takes `bytes` out of the resident set. They stay in the page cache.
    pub fn release(&self, bytes: Range<usize>) {
        self.map.release(bytes);
    }
}

fn read_index(file: &File, path: &Path, summary: &FileSummary) -> Result<Vec<Entry>> {
    let damaged = || Error::damaged(path, "its block index does not match the manifest");
    let read_before = |end: u64, length: u64| -> Result<(u64, Vec<u8>)> {
        let start = end.checked_sub(length).ok_or_else(damaged)?;
        let mut bytes = vec![0; length as usize];
        file.read_exact_at(&mut bytes, start).cannot("read", path)?;
        Ok((start, bytes))
    };
    let (index_end, tail) = read_before(summary.bytes, FOOTER_BYTES)?;
    let blocks = word(&tail, 0);
    if tail != footer(blocks, summary.index_crc32) {
        return Err(damaged());
    }
    let (blocks_end, index) = read_before(index_end, u64::from(blocks) * ENTRY_BYTES as u64)?;
    if crc32fast::hash(&index) != summary.index_crc32 {
        return Err(damaged());
    }
    let mut entries = Vec::<Entry>::with_capacity(blocks as usize);
    let mut offset = 0;
    let mut next_node = summary.first_node as usize;
    for entry in index.chunks_exact(ENTRY_BYTES) {
        let [length, crc32, first_node, nodes, items] = std::array::from_fn(|number| word(entry, number));
        let span = Span { first_node, nodes, items };
        let same_hub = nodes == 1 && entries.last().is_some_and(|last| last.span.node_range() == span.node_range());
        if nodes == 0 || (first_node as usize != next_node && !same_hub) {
            return Err(damaged());
        }
        entries.push(Entry { span, offset, length, crc32 });
        offset += u64::from(length);
        next_node = span.node_range().end;
    }
    let whole = offset == blocks_end && next_node == summary.first_node as usize + summary.nodes as usize;
    if whole { Ok(entries) } else { Err(damaged()) }
}
