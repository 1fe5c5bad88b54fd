//! A Parquet file that threads can read at once, and what its failures mean.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;

use bytes::Bytes;
use parquet::errors::ParquetError;
use parquet::file::reader::{ChunkReader, Length};

use crate::base::{Error, ErrorKind, IoContext, Result};
use crate::input::text::Source;
use crate::runtime::Runtime;
use crate::system::ReadAt;

#[derive(Clone)]
pub(super) struct Seekable {
    file: Arc<File>,
    bytes: u64,
    runtime: Runtime,
}

impl Seekable {
    pub fn open(path: &Path, source: Source, runtime: &Runtime) -> Result<Seekable> {
        let name = source.name.clone();
        let file = source.into_file(path, runtime)?;
        Ok(Seekable {
            bytes: file.metadata().cannot("read", &name)?.len(),
            file: Arc::new(file),
            runtime: runtime.clone(),
        })
    }
}

pub(super) struct At(Arc<File>, u64);

impl Read for At {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read_at(buffer, self.1).inspect(|&count| self.1 += count as u64)
    }
}

impl Length for Seekable {
    fn len(&self) -> u64 {
        self.bytes
    }
}

impl ChunkReader for Seekable {
    type T = BufReader<At>;

    fn get_read(&self, start: u64) -> parquet::errors::Result<Self::T> {
        Ok(BufReader::new(At(Arc::clone(&self.file), start)))
    }

    fn get_bytes(&self, start: u64, length: usize) -> parquet::errors::Result<Bytes> {
        if start.saturating_add(length as u64) > self.bytes {
            return Err(ParquetError::EOF("a part lies past the end of the file".into()));
        } else if length as u64 > self.runtime.memory().max(Source::buffer_limit(&self.runtime)) {
            return Err(ParquetError::External(Box::new(
                self.runtime.too_little_memory(8 * length as u64, "a part of this Parquet file"),
            )));
        }
        let mut bytes = vec![0; length];
        self.file.read_exact_at(&mut bytes, start)?;
        self.runtime.progress.advance(length as u64);
        Ok(bytes.into())
    }
}

/// Words a failure of the `parquet` crate, which can also panic on damaged data.
pub(super) fn guarded<T>(file: &Path, work: impl FnOnce() -> parquet::errors::Result<T>) -> Result<T> {
    let cause = match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(ParquetError::External(cause))) => match cause.downcast::<Error>() {
            Ok(error) => return Err(*error),
            Err(cause) => cause.to_string(),
        },
        Ok(Err(cause)) => cause.to_string(),
        Err(_) => "its data cannot be decoded".into(),
    };
    let cause: String = cause.chars().take(200).collect();
    Err(Error::new(
        ErrorKind::Input,
        format!("{} is cut short, damaged or not Parquet that bishard reads ({cause})", file.display()),
    )
    .with_hint("copy the file again, or write it again without encryption"))
}
