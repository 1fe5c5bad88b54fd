//! What the pages of a Parquet file take in memory. Each is unpacked whole, and some writers put
//! millions of rows in one.

use std::io::Read;
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use parquet::basic::{Compression, Type};
use parquet::column::page::PageReader;
use parquet::errors::Result;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData, RowGroupMetaData};
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;

use super::file::Seekable;
use crate::runtime::lock;

const DICTIONARY_PAGE: u64 = 2;

/// The most that reading these `columns` of one row group takes.
pub(super) fn bytes_to_read(file: &Seekable, metadata: &ParquetMetaData, columns: &[usize]) -> Result<u64> {
    let of_group = |group: &RowGroupMetaData| {
        let mut held = 0;
        let mut passing = 0;
        for &column in columns {
            let chunk = ChunkBytes::measure(file, group.column(column))?;
            held += chunk.held;
            passing = chunk.passing.max(passing);
        }
        Ok(held + passing)
    };
    metadata.row_groups().iter().try_fold(0, |most, group| of_group(group).map(|bytes: u64| bytes.max(most)))
}

/// Whether a column can be looked into under any budget.
pub(super) fn is_light(file: &Seekable, chunk: &ColumnChunkMetaData) -> Result<bool> {
    const LIGHT_BYTES: u64 = 8 << 20;
    if chunk.uncompressed_size() as u64 <= LIGHT_BYTES / 4 {
        return Ok(true);
    }
    ChunkBytes::measure(file, chunk).map(|bytes| bytes.held + bytes.passing <= LIGHT_BYTES)
}

struct ChunkBytes {
    /// The decoded dictionary and one page.
    held: u64,
    /// More, while the next page is being unpacked. Only one column at a time does that.
    passing: u64,
}

impl ChunkBytes {
    fn measure(file: &Seekable, chunk: &ColumnChunkMetaData) -> Result<Self> {
        let watcher = Arc::new(HeaderWatcher { file: file.clone(), headers: Mutex::default() });
        let mut pages = SerializedPageReader::new(Arc::clone(&watcher), chunk, 0, None)?;
        while pages.peek_next_page()?.is_some() {
            pages.skip_next_page()?;
        }
        let headers = lock(&watcher.headers);
        let (dictionaries, data): (Vec<Header>, Vec<_>) = headers.iter().partition(|page| page.kind == DICTIONARY_PAGE);
        let largest = |pages: &[Header]| pages.iter().map(|page| page.unpacked).max().unwrap_or(0);
        // Each name in a dictionary gets a handle of 32 bytes.
        let growth = if chunk.column_type() == Type::BYTE_ARRAY { 5 } else { 2 };
        let is_packed = chunk.compression() != Compression::UNCOMPRESSED;
        let packed = headers.iter().map(|page| page.packed).max().filter(|_| is_packed).unwrap_or(0);
        let page_before = if data.len() > 1 { largest(&data) } else { 0 };
        Ok(ChunkBytes { held: growth * largest(&dictionaries) + largest(&data), passing: packed + page_before })
    }
}

#[derive(Clone, Copy)]
struct Header {
    kind: u64,
    unpacked: u64,
    packed: u64,
}

impl Header {
    /// A header starts with these three integers, in Thrift's compact form.
    fn parse(bytes: &[u8]) -> Option<Header> {
        const NEXT_FIELD_IS_AN_INTEGER: u8 = 0x15;
        let mut rest = bytes;
        let mut field = || {
            let (number, after) =
                postcard::take_from_bytes::<i32>(rest.strip_prefix(&[NEXT_FIELD_IS_AN_INTEGER])?).ok()?;
            rest = after;
            u64::try_from(number).ok()
        };
        Some(Header { kind: field()?, unpacked: field()?, packed: field()? })
    }
}

/// Notes each header that the `parquet` crate reads, since that does not tell a page's size before it unpacks it.
struct HeaderWatcher {
    file: Seekable,
    headers: Mutex<Vec<Header>>,
}

impl Length for HeaderWatcher {
    fn len(&self) -> u64 {
        self.file.len()
    }
}

impl ChunkReader for HeaderWatcher {
    type T = <Seekable as ChunkReader>::T;

    fn get_read(&self, start: u64) -> Result<Self::T> {
        let mut head = Vec::new();
        self.file.get_read(start)?.take(18).read_to_end(&mut head)?;
        lock(&self.headers).extend(Header::parse(&head));
        self.file.get_read(start)
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        self.file.get_bytes(start, length)
    }
}
