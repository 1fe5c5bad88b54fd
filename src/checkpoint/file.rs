//! One checkpoint: a header that says whose it is, the state in zstd, and a checksum of both.
//!
//! `docs/store-format.md` describes the bytes.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::base::{Identity, IoContext, Result};
use crate::system::disk::Writer;

const MAGIC: &[u8; 8] = b"bishardC";
/// Any change to a saved state's fields needs a new version, and a way to read the old one.
pub(super) const VERSION: u32 = 1;
/// The header's key for the revision of the method, or of ingest. A header without it has the first.
pub(super) const REVISION: &str = "revision";
const BUFFER_BYTES: usize = 128 << 10;
/// Labels hardly repeat in order, so a higher level only costs time.
const ZSTD_LEVEL: i32 = -1;

/// What follows the state: whatever is too large for memory.
pub(crate) type Tail = BufReader<zstd::Decoder<'static, BufReader<File>>>;

struct Summed<W>(W, crc32fast::Hasher);

impl<W: Write> Write for Summed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect(|&count| self.1.update(&bytes[..count]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Keeps the error that postcard would reduce to "buffer full".
struct Watched<W>(W, io::Result<()>);

impl<W: Write> postcard::ser_flavors::Flavor for &mut Watched<W> {
    type Output = ();

    #[inline(always)]
    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        self.0.write_all(bytes).map_err(|cause| {
            self.1 = Err(cause);
            postcard::Error::SerializeBufferFull
        })
    }

    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.try_extend(&[byte])
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}

/// The file is still to be closed.
pub(super) fn write(
    path: &Path,
    identity: &Identity,
    state: &impl Serialize,
    tail: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<Writer> {
    let mut file = Summed(Writer::create(path)?, crc32fast::Hasher::new());
    let write = || {
        let header = serde_json::to_vec(identity)?;
        file.write_all(&[MAGIC, &VERSION.to_le_bytes()[..], &(header.len() as u32).to_le_bytes(), &header].concat())?;
        let mut text =
            Watched(BufWriter::with_capacity(BUFFER_BYTES, zstd::Encoder::new(&mut file, ZSTD_LEVEL)?), Ok(()));
        let written = postcard::serialize_with_flavor(state, &mut text);
        text.1.and(written.map_err(io::Error::other))?;
        tail(&mut text.0)?;
        let file = text.0.into_inner()?.finish()?;
        file.0.write_all(&file.1.clone().finalize().to_le_bytes())
    };
    write().cannot("write", path).map(|()| file.0)
}

/// A checkpoint that has passed its checksum.
pub(crate) struct Encoded {
    magic: [u8; 8],
    pub version: u32,
    header_bytes: u32,
    file: BufReader<File>,
}

impl Encoded {
    pub fn open(path: &Path) -> io::Result<Encoded> {
        let mut file = BufReader::with_capacity(BUFFER_BYTES, File::open(path)?);
        let summed_bytes = file.get_ref().metadata()?.len().saturating_sub(4);
        let mut sum = Summed(io::sink(), crc32fast::Hasher::new());
        io::copy(&mut file.by_ref().take(summed_bytes), &mut sum)?;
        let is_whole = u32::from_le_bytes(read(&mut file)?) == sum.1.finalize();
        file.rewind()?;
        if !is_whole || summed_bytes == 0 {
            return Err(io::Error::new(io::ErrorKind::InvalidData, "it fails its checksum"));
        }
        Ok(Encoded {
            magic: read(&mut file)?,
            version: u32::from_le_bytes(read(&mut file)?),
            header_bytes: u32::from_le_bytes(read(&mut file)?),
            file,
        })
    }

    pub fn identity(&mut self) -> io::Result<Identity> {
        if self.magic != *MAGIC {
            return Err(io::Error::new(io::ErrorKind::InvalidData, "it does not start as a checkpoint does"));
        }
        Ok(serde_json::from_reader(self.file.by_ref().take(self.header_bytes.into()))?)
    }

    /// Follows [`Encoded::identity`].
    pub fn decode<S: DeserializeOwned>(self) -> io::Result<(S, Tail)> {
        let text = BufReader::with_capacity(BUFFER_BYTES, zstd::Decoder::with_buffer(self.file)?.single_frame());
        let mut scratch = [0; 4096];
        let state = postcard::from_io((text, &mut scratch));
        state.map(|(state, (tail, _))| (state, tail)).map_err(|cause| io::Error::new(io::ErrorKind::InvalidData, cause))
    }
}

fn read<const N: usize>(file: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    file.read_exact(&mut bytes).map(|()| bytes)
}
