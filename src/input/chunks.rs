//! Cuts a stream of text into chunks of whole records, which threads then parse on their own.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::records::Dialect;
use super::source::{self, Reader};
use crate::error::{Error, Result};
use crate::parallel::{FirstError, lock};
use crate::runtime::Runtime;

const CHUNK_BYTES: usize = 256 << 10;
const MAX_LINE_BYTES: usize = 4 << 20;

#[derive(Default)]
pub(super) struct Chunk {
    buffer: Vec<u8>,
    filled: usize,
    first_line: u64,
}

impl Chunk {
    pub fn text(&self) -> &[u8] {
        &self.buffer[..self.filled]
    }

    /// The number of the line that holds byte `at`.
    pub fn line_at(&self, at: usize, dialect: &Dialect) -> u64 {
        self.first_line + dialect.count_lines(&self.buffer[..at])
    }

    pub fn first_line(&self) -> u64 {
        self.first_line
    }
}

pub(super) struct Chunker {
    name: PathBuf,
    reader: Reader,
    ended: bool,
    /// Text that was read but is not yet in a chunk, and the line that it starts on.
    pending: Vec<u8>,
    line: u64,
}

impl Chunker {
    pub fn open(path: &Path, runtime: &Runtime) -> Result<Self> {
        let (name, reader) = (source::display_name(path).to_path_buf(), source::open(path, runtime)?);
        Ok(Chunker { name, reader, ended: false, pending: Vec::new(), line: 1 })
    }

    pub fn name(&self) -> &Path {
        &self.name
    }

    pub fn error(&self, line: u64, cause: impl std::fmt::Display) -> Error {
        line_error(&self.name, line, cause)
    }

    /// The start of the text, and whether that is all of it. Each call looks twice as far.
    pub fn look_ahead(&mut self) -> Result<(&[u8], bool)> {
        let mut chunk = Chunk { filled: self.pending.len(), buffer: std::mem::take(&mut self.pending), first_line: 1 };
        self.read_more(&mut chunk)?;
        chunk.buffer.truncate(chunk.filled);
        self.pending = chunk.buffer;
        Ok((&self.pending, self.ended))
    }

    /// The text that [`Chunker::look_ahead`] has seen.
    pub fn ahead(&self) -> &[u8] {
        &self.pending
    }

    pub fn skip(&mut self, bytes: usize, dialect: &Dialect) {
        self.line += dialect.count_lines(&self.pending[..bytes]);
        self.pending.drain(..bytes);
    }

    fn read_more(&mut self, chunk: &mut Chunk) -> Result<()> {
        if chunk.filled > MAX_LINE_BYTES {
            return Err(self
                .error(self.line, format!("no complete row within {} MiB", MAX_LINE_BYTES >> 20))
                .with_hint("each edge needs a line of its own; check that this is the right file"));
        }
        let wanted = CHUNK_BYTES.max(2 * chunk.filled);
        chunk.buffer.resize(wanted.max(chunk.buffer.len()), 0);
        while chunk.filled < wanted && !self.ended {
            match self.reader.read(&mut chunk.buffer[chunk.filled..wanted]) {
                Ok(bytes) => (chunk.filled, self.ended) = (chunk.filled + bytes, bytes == 0),
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) => {
                    let line = self.line + memchr::memchr_iter(b'\n', chunk.text()).count() as u64;
                    return Err(source::read_error(&self.name, line, &cause));
                }
            }
        }
        Ok(())
    }

    /// Fills `chunk` with the next records. False at the end of the text.
    pub fn next(&mut self, dialect: &Dialect, chunk: &mut Chunk) -> Result<bool> {
        chunk.filled = self.pending.len();
        chunk.buffer.resize(chunk.filled.max(chunk.buffer.len()), 0);
        chunk.buffer[..chunk.filled].copy_from_slice(&self.pending);
        let end = loop {
            match dialect.whole_records(chunk.text(), self.ended) {
                0 if !self.ended => self.read_more(chunk)?,
                end => break end,
            }
        };
        self.pending.clear();
        self.pending.extend_from_slice(&chunk.text()[end..]);
        (chunk.filled, chunk.first_line) = (end, self.line);
        self.line += dialect.count_lines(chunk.text());
        Ok(end > 0)
    }

    /// Hands every chunk to one of the `states`. Of several errors, the earliest in the text wins.
    pub fn parse_all<S: Send>(
        self,
        dialect: &Dialect,
        states: &mut [S],
        runtime: &Runtime,
        parse: impl Fn(&mut S, &Chunk) -> Result<()> + Sync,
    ) -> Result<()> {
        let workers = if self.ended { 1 } else { states.len() };
        let (shared, errors) = (Mutex::new((self, 0)), FirstError::default());
        runtime.side_by_side(&mut states[..workers], |state| {
            let mut chunk = Chunk::default();
            while !errors.failed() {
                let mut guard = lock(&shared);
                let (chunker, taken) = &mut *guard;
                *taken += 1;
                let number = *taken;
                match runtime.check_cancelled().and_then(|()| chunker.next(dialect, &mut chunk)) {
                    Ok(true) => drop(guard),
                    other => return errors.record(number, other.map(drop)),
                }
                errors.record(number, parse(state, &chunk));
            }
        });
        errors.into_result()
    }
}

pub(super) fn line_error(name: &Path, line: u64, cause: impl std::fmt::Display) -> Error {
    Error::input(format!("{}, line {line}: {cause}", name.display()))
}
