//! Opens a file or standard input, whatever it is compressed with, and names what is not text.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Cursor, Read, Write};
use std::path::{Path, PathBuf};

use flate2::bufread::GzDecoder;

use crate::base::{Error, ErrorKind, IoContext, MIB, Result};
use crate::runtime::Runtime;
use crate::system;

pub(crate) type Reader = Box<dyn Read + Send>;

const HEAD_BYTES: u64 = 512;
const BUFFER_BYTES: usize = 128 << 10;
/// Browsers sometimes compress a compressed download again.
const MOST_LAYERS: usize = 3;

const AS_CSV: &str = "export the edges as CSV or Parquet";
const UNPACK: &str = "unpack it, and name the file or the folder that holds the edges";
/// Files that are not text: where their signature is, the signature, what they are and what to do.
const BINARY: [(usize, &[u8], &str, &str); 18] = [
    (0, b"PK\x03\x04", "a zip archive or a workbook", "unpack it, or save the sheet as CSV"),
    (0, b"\xD0\xCF\x11\xE0", "an old or encrypted Excel workbook", "save it as .xlsx without a password, or as CSV"),
    (257, b"ustar", "a tar archive", UNPACK),
    (0, b"7z\xBC\xAF", "a 7-Zip archive", UNPACK),
    (0, b"Rar!\x1A", "a RAR archive", UNPACK),
    (0, b"\x04\x22\x4D\x18", "compressed with lz4", "pipe it in: lz4 -dc FILE | bishard ingest - -o STORE"),
    (0, b"\xFF\xFE\0\0", "in UTF-32", "save it as UTF-8"),
    (0, b"\0\0\xFE\xFF", "in UTF-32", "save it as UTF-8"),
    (0, b"SQLite format 3\0", "an SQLite database", AS_CSV),
    (0, b"ARROW1\0", "an Arrow or Feather file", AS_CSV),
    (0, b"Obj\x01", "an Avro file", AS_CSV),
    (0, b"\x93NUMPY", "a NumPy array", AS_CSV),
    (0, b"\x89HDF", "an HDF5 file", "for .h5ad, call bishard.ingest in Python; else save the edges as CSV"),
    (0, b"MATLAB 5.0", "a MATLAB file", "save the matrix as Matrix Market or CSV"),
    (0, b"X\n\0\0\0", "an R data file", "save it with write.csv"),
    (0, b"RDX3\n", "an R data file", "save it with write.csv"),
    (0, b"%PDF-", "a PDF document", "give the edges as plain text"),
    (0, b"\x89PNG", "a picture", "give the edges as plain text"),
];

pub(crate) fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Finds a wrong path before any long read.
pub(crate) fn check_readable(path: &Path) -> Result<()> {
    if !is_stdin(path) && fs::metadata(path).cannot("open", path)?.is_dir() {
        let error = Error::input(format!("{} is a folder, not a text file", path.display()));
        return Err(error.with_hint("name a file inside it"));
    }
    Ok(())
}

pub(crate) fn display_name(path: &Path) -> &Path {
    if is_stdin(path) { Path::new("standard input") } else { path }
}

/// An input, decompressed.
pub(crate) struct Source {
    pub name: PathBuf,
    /// The first bytes, which `reader` still starts with.
    pub head: Vec<u8>,
    pub reader: Reader,
    pub compression: Option<&'static str>,
    /// The file that `reader` reads as it is, if one can move about in it.
    pub plain_file: Option<File>,
}

impl Source {
    pub fn open(path: &Path, runtime: &Runtime) -> Result<Source> {
        check_readable(path)?;
        Source::open_as(path, display_name(path), runtime)
    }

    pub fn open_as(path: &Path, name: &Path, runtime: &Runtime) -> Result<Source> {
        let file = if is_stdin(path) { system::standard_input() } else { File::open(path) };
        let file = file.cannot("open", name)?;
        let plain_file = file.try_clone().ok().filter(|file| file.metadata().is_ok_and(|about| about.is_file()));
        let mut source = Source { plain_file, ..Source::of(name, Box::new(Watched(file, runtime.clone())))? };
        for _ in 0..MOST_LAYERS {
            let Some(compression) = compression_of(&source.head) else { break };
            let reader = decompress(compression, source.reader, Self::buffer_limit(runtime)).cannot("read", name)?;
            source = Source { compression: Some(compression), ..Source::of(name, reader)? };
        }
        Ok(source)
    }

    pub fn of(name: &Path, mut reader: Reader) -> Result<Source> {
        let mut head = Vec::new();
        reader.by_ref().take(HEAD_BYTES).read_to_end(&mut head).map_err(|cause| read_error(name, 1, &cause))?;
        Ok(Source {
            name: name.into(),
            reader: Box::new(Cursor::new(head.clone()).chain(reader)),
            head,
            compression: None,
            plain_file: None,
        })
    }

    /// For a format that is read from its end. A stream or a compressed file is copied to a temporary one.
    pub fn into_file(mut self, path: &Path, runtime: &Runtime) -> Result<File> {
        if self.compression.is_none() && !is_stdin(path) && path.is_file() {
            return File::open(path).cannot("open", path);
        }
        let folder = runtime.temp_dir();
        let mut file = tempfile::tempfile_in(folder).cannot("create a temporary file in", folder)?;
        copy(&mut self.reader, &self.name, &mut file, runtime).map(|()| file)
    }

    pub fn is_zip(&self) -> bool {
        self.head.starts_with(b"PK\x03\x04") || self.head.starts_with(b"PK\x05\x06")
    }

    /// What a decompressor may take: the share of the budget that parsing leaves unused.
    pub fn buffer_limit(runtime: &Runtime) -> u64 {
        8 * MIB + runtime.memory() / 8
    }

    pub fn is_parquet(&self) -> bool {
        matches!(self.head[..], [b'P', b'A', b'R', b'1' | b'E', next, ..] if next < b' ' && !next.is_ascii_whitespace())
    }

    /// Fails if the file is of a known binary kind, or has zeros that `has_wide_letters` does not explain.
    pub fn check_is_text(&self, has_wide_letters: bool) -> Result<()> {
        let known = BINARY
            .iter()
            .find(|(at, signature, ..)| self.head.get(*at..).is_some_and(|head| head.starts_with(signature)));
        // The letters of a tar archive's signature may stand at its place in any text.
        let known = known.filter(|(at, ..)| *at == 0 || self.head.contains(&0)).map(|&(.., what, hint)| (what, hint));
        let parquet = self.is_parquet().then_some(("a Parquet file", "leave out --format, or save it as text"));
        let odd_bytes = self.head.iter().filter(|byte| matches!(byte, 0 | 2..=8 | 14..=26)).count();
        let is_binary = !has_wide_letters && odd_bytes > 2.max(self.head.len() / 32);
        match known.or(parquet).or(is_binary.then_some((
            "a binary file",
            "save the edges as CSV or Parquet; if it is text in UTF-16, give --encoding utf-16le",
        ))) {
            Some((what, hint)) => {
                Err(Error::input(format!("{} is {what}, not text that bishard reads", self.name.display()))
                    .with_hint(hint))
            }
            None => Ok(()),
        }
    }
}

/// Into a temporary file.
pub(crate) fn copy(from: &mut dyn Read, name: &Path, to: &mut dyn Write, runtime: &Runtime) -> Result<()> {
    let mut buffer = vec![0; BUFFER_BYTES];
    while let count @ 1.. = from.read(&mut buffer).map_err(|cause| read_error(name, 1, &cause))? {
        runtime.check_cancelled()?;
        to.write_all(&buffer[..count]).cannot("write a temporary file in", runtime.temp_dir())?;
    }
    Ok(())
}

/// The members of a gzip file, and the zeros that tape tools leave after them.
struct GzipMembers<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Read for GzipMembers<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let rest = member.get_mut();
            while let zeros @ 1.. = rest.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
                rest.consume(zeros);
            }
            let is_last = rest.fill_buf()?.is_empty();
            self.0 = self.0.take().filter(|_| !is_last).map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}

fn compression_of(head: &[u8]) -> Option<&'static str> {
    infer::get(head).map(|kind| kind.extension()).and_then(|extension| match extension {
        "gz" => Some("gzip"),
        "zst" => Some("zstd"),
        // A name may start with its three letters.
        "bz2" if str::from_utf8(head).is_err() || head.contains(&0) => Some("bzip2"),
        "xz" => Some("xz"),
        _ => None,
    })
}

/// Each of these reads on through any number of members.
fn decompress(compression: &str, reader: Reader, limit: u64) -> io::Result<Reader> {
    let reader = BufReader::with_capacity(BUFFER_BYTES, reader);
    Ok(match compression {
        "gzip" => Box::new(GzipMembers(Some(GzDecoder::new(reader)))),
        "bzip2" => Box::new(bzip2::bufread::MultiBzDecoder::new(reader)),
        "xz" => {
            let stream = liblzma::stream::Stream::new_stream_decoder(limit, liblzma::stream::CONCATENATED)?;
            Box::new(liblzma::bufread::XzDecoder::new_stream(reader, stream))
        }
        _ => {
            let mut decoder = zstd::Decoder::with_buffer(reader)?;
            decoder.window_log_max(limit.ilog2().min(31))?;
            Box::new(decoder)
        }
    })
}

/// An error without a system code comes from a decompressor.
pub(crate) fn read_error(name: &Path, line: u64, cause: &io::Error) -> Error {
    if let Some(interrupted) = cause.get_ref().and_then(|inner| inner.downcast_ref::<Error>()) {
        return interrupted.clone();
    }
    if cause.raw_os_error().is_some() {
        return Error::io("read", name, cause);
    }
    if cause.to_string().contains("memory") {
        let message = format!("{} is compressed with a window that is too large for the memory budget", name.display());
        return Error::new(ErrorKind::Memory, message)
            .with_hint("give --memory eight times the window (1G covers xz -9), or decompress it first");
    }
    Error::input(format!("{}, line {line}: the compressed data is cut short or damaged ({cause})", name.display()))
        .with_hint("download or copy the file again")
}

/// Moves the progress bar by the bytes that come off the disk, and stops waiting for a silent pipe
/// when the run is cancelled.
struct Watched(File, Runtime);

impl Read for Watched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !system::is_readable(&self.0) {
            self.1.check_cancelled().map_err(io::Error::other)?;
        }
        self.0.read(buffer).inspect(|&bytes| self.1.progress.advance(bytes as u64))
    }
}
