//! Cuts a stream of text into chunks of whole records, which threads then parse on their own.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Cursor, ErrorKind, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Instant;

use encoding_rs::{Encoding, UTF_8};
use memchr::{memchr, memmem};

use super::encoding;
use super::lines::{count_lines, line_end, next_line};
use super::page::{Page, line_error};
use super::records::{Dialect, WHITESPACE};
use super::source::{self, Reader, Source};
use crate::base::{Error, IoContext, Result, excerpt};
use crate::input::InputOptions;
use crate::input::remarks::Remarks;
use crate::runtime::timeline::in_turn;
use crate::runtime::{FirstError, Runtime, lock, unlock};

const CHUNK_BYTES: usize = 256 << 10;
/// The longest line is a 64th of the memory budget, within these bounds.
const LONGEST_LINE: [u64; 2] = [4 << 20, 64 << 20];
/// Ends a file from DOS.
const END_OF_FILE: u8 = 0x1A;

#[derive(Default)]
struct Chunk {
    buffer: Vec<u8>,
    filled: usize,
    first_line: u64,
}

impl Chunk {
    fn text(&self) -> &[u8] {
        &self.buffer[..self.filled]
    }
}

pub(crate) struct Chunker<'a> {
    name: PathBuf,
    reader: Reader,
    /// The file under `reader`, if its bytes are the text's.
    plain_file: Option<File>,
    compression: Option<&'static str>,
    encoding: &'static Encoding,
    pub remarks: &'a Remarks,
    runtime: &'a Runtime,
    ended: bool,
    /// Text that was read, how much of it is dealt with, and the line that the rest starts on.
    pending: Vec<u8>,
    skipped: usize,
    line: u64,
    /// The bytes of the text before that.
    offset: u64,
}

impl<'a> Chunker<'a> {
    pub fn new(
        mut source: Source,
        given: Option<&'static Encoding>,
        remarks: &'a Remarks,
        runtime: &'a Runtime,
    ) -> Result<Self> {
        let name = source.name.clone();
        let compression = source.compression;
        let plain_file = source.plain_file.take();
        let (reader, encoding) = encoding::decode(source, given)?;
        let mut chunks = Chunker {
            name,
            reader,
            plain_file: plain_file.filter(|_| encoding == UTF_8),
            compression,
            encoding,
            remarks,
            runtime,
            ended: false,
            pending: Vec::new(),
            skipped: 0,
            line: 1,
            offset: 0,
        };
        chunks.look_further()?;
        Ok(chunks)
    }

    pub fn name(&self) -> &Path {
        &self.name
    }

    /// The line that [`Chunker::ahead`] starts on.
    pub fn line(&self) -> u64 {
        self.line
    }

    pub fn describe(&self) -> String {
        let encoding = self.encoding.name();
        self.compression.map_or(encoding.into(), |compression| format!("{compression}, {encoding}"))
    }

    pub fn error(&self, line: u64, cause: impl std::fmt::Display) -> Error {
        line_error(&self.name, line, cause)
    }

    /// Passes over the lines of `--skip-lines`.
    pub fn skip_as_asked(&mut self, options: &InputOptions) -> Result<()> {
        let mut skipped = 0..options.skip_lines.unwrap_or(0);
        self.skip_lines(|_| skipped.next().is_some())
    }

    /// The start of the text that is still to parse, as it was read.
    pub fn ahead(&self) -> &[u8] {
        &self.pending[self.skipped..]
    }

    /// Whether [`Chunker::ahead`] is all that is left.
    pub fn sees_the_end(&self) -> bool {
        self.ended
    }

    pub fn can_look_further(&self) -> bool {
        !self.ended && self.ahead().len() <= self.longest_line()
    }

    /// Doubles the text ahead.
    pub fn look_further(&mut self) -> Result<()> {
        self.runtime.check_cancelled()?;
        self.pending.drain(..std::mem::take(&mut self.skipped));
        let mut chunk = Chunk { filled: self.pending.len(), buffer: std::mem::take(&mut self.pending), first_line: 1 };
        self.read_more(&mut chunk)?;
        chunk.buffer.truncate(chunk.filled);
        self.pending = chunk.buffer;
        Ok(())
    }

    pub fn skip(&mut self, bytes: usize) {
        self.line += count_lines(&self.ahead()[..bytes]);
        self.skipped += bytes;
        self.offset += bytes as u64;
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// Moves on to an `offset` that an earlier reading came to, where this `line` starts.
    pub fn jump_to(&mut self, offset: u64, line: u64) -> Result<()> {
        const BETWEEN_CHECKS: u64 = 16 << 20;
        let distance = offset.saturating_sub(self.offset);
        let held = distance.min(self.ahead().len() as u64);
        self.skipped += held as usize;
        let mut left = distance - held;
        if let Some(file) = &mut self.plain_file {
            file.seek_relative(left as i64).cannot("read", &self.name)?;
            self.runtime.progress.advance(std::mem::take(&mut left));
        }
        while left > 0 {
            self.runtime.check_cancelled()?;
            let bytes = left.min(BETWEEN_CHECKS);
            let passed = io::copy(&mut self.reader.by_ref().take(bytes), &mut io::sink());
            passed.map_err(|cause| source::read_error(&self.name, line, &cause))?;
            left -= bytes;
        }
        self.offset = offset;
        self.line = line;
        Ok(())
    }

    /// Lets `parse` see the next `bytes`, which are whole lines, and moves past them.
    pub fn take<T>(&mut self, bytes: usize, parse: impl FnOnce(&mut Page) -> Result<T>) -> Result<T> {
        let text = clean(&self.name, self.encoding, &self.ahead()[..bytes], self.line, self.remarks)?;
        let parsed = parse(&mut Page::new(&self.name, &text, self.line, self.remarks));
        self.skip(bytes);
        parsed
    }

    /// The next line without its padding, and its length with its break.
    pub fn peek_line(&mut self) -> Result<Option<(&[u8], usize)>> {
        while !self.ended && line_end(self.ahead(), 0) + 1 >= self.ahead().len() {
            self.look_further()?;
        }
        let text = self.ahead();
        Ok((!text.is_empty()).then(|| (text[..line_end(text, 0)].trim_ascii(), next_line(text, 0))))
    }

    /// The text that is still to parse, for a format without lines.
    pub fn into_reader(self) -> (impl Read, &'a Runtime) {
        (Cursor::new(self.ahead().to_vec()).chain(self.reader), self.runtime)
    }

    /// Skips lines while `unwanted` says so.
    pub fn skip_lines(&mut self, mut unwanted: impl FnMut(&[u8]) -> bool) -> Result<()> {
        while let Some((_, length)) = self.peek_line()?.filter(|(line, _)| unwanted(line)) {
            self.skip(length);
        }
        Ok(())
    }

    fn longest_line(&self) -> usize {
        (self.runtime.memory() / 64).clamp(LONGEST_LINE[0], LONGEST_LINE[1]) as usize
    }

    fn read_more(&mut self, chunk: &mut Chunk) -> Result<()> {
        let longest = self.longest_line();
        if chunk.filled > longest {
            let cause = format!("the line {} is longer than {} MiB", excerpt(chunk.text()), longest >> 20);
            let more =
                if (longest as u64) < LONGEST_LINE[1] { "; --memory 5G allows lines of up to 64 MiB" } else { "" };
            let hint = format!("check that this is the right file, and give each edge a line of its own{more}");
            return Err(self.error(self.line, cause).with_hint(hint));
        }
        let wanted = CHUNK_BYTES.max(2 * chunk.filled).min(longest + 2);
        chunk.buffer.resize(wanted.max(chunk.buffer.len()), 0);
        while chunk.filled < wanted && !self.ended {
            match self.reader.read(&mut chunk.buffer[chunk.filled..wanted]) {
                Ok(bytes) => {
                    chunk.filled += bytes;
                    self.ended = bytes == 0;
                }
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) => {
                    return Err(source::read_error(&self.name, self.line + count_lines(chunk.text()), &cause));
                }
            }
        }
        chunk.filled -= usize::from(self.ended && chunk.text().ends_with(&[END_OF_FILE]));
        Ok(())
    }

    /// Fills `chunk` with the next records. False at the end of the text.
    fn next(&mut self, dialect: &Dialect, chunk: &mut Chunk) -> Result<bool> {
        chunk.filled = self.ahead().len();
        chunk.buffer.resize(chunk.filled.max(chunk.buffer.len()), 0);
        chunk.buffer[..chunk.filled].copy_from_slice(self.ahead());
        let end = loop {
            match dialect.whole_records(chunk.text(), self.ended) {
                0 if !self.ended => self.read_more(chunk)?,
                end => break end,
            }
        };
        self.pending.clear();
        self.pending.extend_from_slice(&chunk.text()[end..]);
        chunk.filled = end;
        chunk.first_line = self.line;
        self.skipped = 0;
        self.line += count_lines(chunk.text());
        self.offset += end as u64;
        Ok(end > 0)
    }

    /// Hands every chunk to one of the `states`; a single state gets them in order. Of several
    /// errors, the earliest in the text wins.
    pub fn parse_all<S: Send>(
        mut self,
        dialect: &Dialect,
        states: &mut [S],
        parse: impl Fn(&mut S, &mut Page) -> Result<()> + Sync,
    ) -> Result<()> {
        self.parse_until(None, dialect, states, &parse).map(drop)
    }

    /// The same up to a `pause`. Returns whether the text has ended.
    pub fn parse_until<S: Send>(
        &mut self,
        pause: Option<Instant>,
        dialect: &Dialect,
        states: &mut [S],
        parse: &(impl Fn(&mut S, &mut Page) -> Result<()> + Sync),
    ) -> Result<bool> {
        let name = self.name.clone();
        let encoding = self.encoding;
        let remarks = self.remarks;
        let runtime = self.runtime.pausing_at(pause);
        let earlier_chunks = self.offset as usize / CHUNK_BYTES;
        let workers = if self.ended { 1 } else { states.len() };
        let shared = Mutex::new((self, 0));
        let errors = FirstError::default();
        runtime.side_by_side(&mut states[..workers], |state| {
            let mut chunk = Chunk::default();
            while !errors.failed() {
                let mut guard = lock(&shared);
                let (chunker, taken) = &mut *guard;
                let number = *taken;
                let next = |pauses: bool| Ok(!pauses && in_turn(|| chunker.next(dialect, &mut chunk))?);
                match runtime.should_pause(number, earlier_chunks).and_then(next) {
                    Ok(true) => *taken += 1,
                    other => return errors.record(number, other.map(drop)),
                }
                drop(guard);
                let text = clean(&name, encoding, chunk.text(), chunk.first_line, remarks);
                errors.record(
                    number,
                    text.and_then(|text| parse(state, &mut Page::new(&name, &text, chunk.first_line, remarks))),
                );
            }
        });
        let (chunker, _) = unlock(shared);
        errors.into_result().map(|()| chunker.ended && chunker.ahead().is_empty())
    }

    /// As [`Chunker::parse_all`], for formats in which no record spans lines.
    pub fn parse_lines<S: Send>(
        self,
        states: &mut [S],
        parse: impl Fn(&mut S, &mut Page) -> Result<()> + Sync,
    ) -> Result<()> {
        self.parse_all(&Dialect::new(WHITESPACE), states, parse)
    }
}

/// Refuses the lines that are not text in this `encoding`, or blanks them if bad lines are to be skipped.
fn clean<'t>(
    name: &Path,
    encoding: &'static Encoding,
    text: &'t [u8],
    first_line: u64,
    remarks: &Remarks,
) -> Result<Cow<'t, [u8]>> {
    // A decoder puts this in the place of what it cannot read, which would merge names.
    let has_replacement = |text: &[u8]| memmem::find(text, "\u{FFFD}".as_bytes()).is_some();
    let is_valid =
        |text: &[u8]| if encoding == UTF_8 { simdutf8::basic::from_utf8(text).is_ok() } else { !has_replacement(text) };
    if memchr(0, text).is_none() && is_valid(text) {
        return Ok(text.into());
    }
    let mut page = Page::new(name, text, first_line, remarks);
    let mut blanked = text.to_vec();
    let mut at = 0;
    while at < text.len() {
        let line = at..line_end(text, at);
        if text[line.clone()].contains(&0) {
            page.refuse(at, "has zero bytes, which no text has", "check that the file is whole, or give --encoding")?;
            blanked[line.clone()].fill(b' ');
        } else if !is_valid(&text[line.clone()]) {
            let hint = "give the file's --encoding, such as windows-1252 for Excel's CSV; or save it as UTF-8";
            page.refuse(at, format_args!("is not valid {}", encoding.name()), hint)?;
            blanked[line.clone()].fill(b' ');
        }
        at = next_line(text, line.end);
    }
    Ok(blanked.into())
}
