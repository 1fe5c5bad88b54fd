//! Tells a file by what it holds, whatever its name and its compression.

use std::io::{self, Read};
use std::sync::{Arc, Mutex};

use xxhash_rust::xxh3::{Xxh3, xxh3_64_with_seed};

use super::InputOptions;
use super::files::Part;
use super::text::{Source, copy};
use crate::base::Result;
use crate::runtime::{Runtime, lock};
use crate::store::Input;

/// Hashes the bytes that a reader takes from a source.
#[derive(Clone, Default)]
pub(super) struct Tap(Arc<Mutex<Seen>>);

#[derive(Default)]
struct Seen {
    hash: Xxh3,
    bytes: u64,
    is_unpacked: bool,
    has_ended: bool,
}

struct Tapped<R>(R, Tap);

impl<R: Read> Read for Tapped<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        let seen = &mut *lock(&self.1.0);
        seen.hash.update(&buffer[..count]);
        seen.bytes += count as u64;
        seen.has_ended |= count == 0 && !buffer.is_empty();
        Ok(count)
    }
}

impl Tap {
    pub fn on(&self, source: Source) -> Source {
        lock(&self.0).is_unpacked = source.compression.is_some();
        Source { reader: Box::new(Tapped(source.reader, self.clone())), ..source }
    }

    /// Of a `part` that has been read. A file is read once more if its reader has jumped.
    pub fn content(&self, part: &Part, options: &InputOptions, runtime: &Runtime) -> Result<u64> {
        let seen = lock(&self.0);
        let is_whole = part.bytes().is_none_or(|bytes| seen.has_ended && (seen.is_unpacked || seen.bytes == bytes));
        if is_whole { Ok(part.told_apart(seen.hash.digest(), options)) } else { part.content(options, runtime) }
    }
}

impl Part {
    /// It reads the file, so it is not for streams.
    pub(crate) fn content(&self, options: &InputOptions, runtime: &Runtime) -> Result<u64> {
        let tap = Tap::default();
        let mut source = tap.on(self.place.open(runtime)?);
        copy(&mut source.reader, &source.name, &mut io::sink(), runtime)?;
        Ok(self.told_apart(lock(&tap.0).hash.digest(), options))
    }

    /// Whether it starts with all of an `earlier` input, as a log does that has grown.
    pub(crate) fn goes_on_from(&self, earlier: &Input, options: &InputOptions, runtime: &Runtime) -> Result<bool> {
        if earlier.bytes == 0 || self.bytes().is_none_or(|bytes| bytes <= earlier.bytes) {
            return Ok(false);
        }
        let Source { reader, name, .. } = self.place.open(runtime)?;
        let tap = Tap::default();
        let mut start = tap.on(Source::of(&name, Box::new(reader.take(earlier.bytes)))?);
        copy(&mut start.reader, &name, &mut io::sink(), runtime)?;
        Ok(self.told_apart(lock(&tap.0).hash.digest(), options) == earlier.content)
    }

    /// It reads the file too.
    pub(crate) fn to_input(&self, options: &InputOptions, runtime: &Runtime) -> Result<Input> {
        Ok(self.as_input(self.content(options, runtime)?, options))
    }

    /// The same bytes hold other edges in another partition of a table, in another sample, or on another sheet.
    fn told_apart(&self, hash: u64, options: &InputOptions) -> u64 {
        let keys = self.keys.iter().flat_map(|key| [&key.title[..], &key.value[..]]);
        let sample = self.ten_x.as_ref().map(|lists| lists.last_name.as_bytes());
        let sheet = options.sheet.as_ref().map(String::as_bytes);
        keys.chain(sample).chain(sheet).fold(hash, |hash, text| xxh3_64_with_seed(text, hash))
    }
}
