//! Opens a file or standard input as UTF-8 text, whatever it is compressed or encoded with.

use std::fs::{self, File};
use std::io::{self, BufReader, Cursor, Read};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;

use crate::error::{Error, IoContext, Result};
use crate::runtime::Runtime;

pub(super) type Reader = Box<dyn Read + Send>;

const HEAD_BYTES: u64 = 512;
const BUFFER_BYTES: usize = 128 << 10;

/// Signatures of files that are not text, with what they are and what to do.
const BINARY: [(&[u8], &str, &str); 7] = [
    (b"PK\x03\x04", "a zip archive or a spreadsheet workbook", "unpack it, or save the sheet as CSV"),
    (b"\xD0\xCF\x11\xE0", "an Excel workbook", "save the sheet as CSV"),
    (b"\xFD7zXZ\0", "compressed with xz", "pipe it in: xz -dc FILE | bishard ingest - -o STORE"),
    (b"BZh91AY&SY", "compressed with bzip2", "pipe it in: bzip2 -dc FILE | bishard ingest - -o STORE"),
    (b"PAR1\x15", "a Parquet file", "export its two columns as CSV"),
    (b"SQLite format 3\0", "an SQLite database", "export the table as CSV"),
    (b"%PDF-", "a PDF document", "give an edge list in plain text"),
];

fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub(super) fn display_name(path: &Path) -> &Path {
    if is_stdin(path) { Path::new("standard input") } else { path }
}

/// Finds a wrong path before any long read.
pub(crate) fn check_readable(path: &Path) -> Result<()> {
    if !is_stdin(path) && fs::metadata(path).cannot("open", path)?.is_dir() {
        let error = Error::input(format!("{} is a folder, not a text file", path.display()));
        return Err(error.with_hint("name the files inside it"));
    }
    Ok(())
}

/// The size of all inputs, or 0 if one is a stream.
pub(super) fn total_bytes(paths: &[PathBuf]) -> u64 {
    let size = |path: &PathBuf| fs::metadata(path).ok().filter(fs::Metadata::is_file).map(|about| about.len());
    paths.iter().map(size).sum::<Option<u64>>().unwrap_or(0)
}

pub(super) fn open(path: &Path, runtime: &Runtime) -> Result<Reader> {
    check_readable(path)?;
    let name = display_name(path);
    let file = if is_stdin(path) { io::stdin().as_fd().try_clone_to_owned().map(File::from) } else { File::open(path) };
    let (mut head, mut reader) = peek(Box::new(Watched(file.cannot("open", name)?, runtime.clone())), name)?;
    let buffered = |reader| BufReader::with_capacity(BUFFER_BYTES, reader);
    if head.starts_with(b"\x1F\x8B") {
        (head, reader) = peek(Box::new(flate2::bufread::MultiGzDecoder::new(buffered(reader))), name)?;
    } else if head.starts_with(b"\x28\xB5\x2F\xFD") {
        (head, reader) = peek(Box::new(zstd::Decoder::with_buffer(buffered(reader)).cannot("read", name)?), name)?;
    }
    if encoding_rs::Encoding::for_bom(&head).is_some() {
        let mut decoder = encoding_rs_io::DecodeReaderBytesBuilder::new();
        return Ok(Box::new(decoder.utf8_passthru(true).strip_bom(true).build(reader)));
    }
    let known = BINARY.iter().find(|(signature, ..)| head.starts_with(signature)).map(|&(_, what, hint)| (what, hint));
    match known.or(head.contains(&0).then_some(("a binary file", "give an edge list in plain text, as UTF-8"))) {
        Some((what, hint)) => Err(Error::input(format!("{} is {what}, not text", name.display())).with_hint(hint)),
        None => Ok(reader),
    }
}

/// The first bytes, and a reader that still starts with them.
fn peek(mut reader: Reader, name: &Path) -> Result<(Vec<u8>, Reader)> {
    let mut head = Vec::new();
    reader.by_ref().take(HEAD_BYTES).read_to_end(&mut head).map_err(|cause| read_error(name, 1, &cause))?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(reader))))
}

/// An error without a system code comes from a decompressor.
pub(super) fn read_error(name: &Path, line: u64, cause: &io::Error) -> Error {
    if let Some(interrupted) = cause.get_ref().and_then(|inner| inner.downcast_ref::<Error>()) {
        return interrupted.clone();
    }
    if cause.raw_os_error().is_some() {
        return Error::io("read", name, cause);
    }
    Error::input(format!("{}, line {line}: the compressed data is cut short or damaged ({cause})", name.display()))
        .with_hint("download or copy the file again")
}

/// Moves the progress bar by the bytes that come off the disk, and stops waiting for a silent pipe
/// when the run is cancelled.
struct Watched(File, Runtime);

impl Read for Watched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        const PATIENCE: Timespec = Timespec { tv_sec: 0, tv_nsec: 200_000_000 };
        while matches!(poll(&mut [PollFd::new(&self.0, PollFlags::IN)], Some(&PATIENCE)), Ok(0) | Err(Errno::INTR)) {
            self.1.check_cancelled().map_err(io::Error::other)?;
        }
        self.0.read(buffer).inspect(|&bytes| self.1.progress.advance(bytes as u64))
    }
}
