//! A place to write a result: a file that is whole or absent, or a stream.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::places::Place;
use crate::base::{Error, IoContext, Result};
use crate::runtime::{Runtime, Turnstile};
use crate::scratch::WorkDir;
use crate::scratch::staging::{self, folder_of};
use crate::store;
use crate::system;
use crate::system::disk::{Syncer, Writer};

const STAGED: &str = "output";
const UNSYNCED_BYTES: usize = 4 << 20;

/// Where a result goes. Creating it early finds a wrong path before any long work.
///
/// A file gets its name only once it is whole; until then, an older file of that name stays.
pub struct Output {
    name: PathBuf,
    place: Place,
    file: Writer,
    syncer: Syncer,
    compression: Option<Compression>,
    /// The folder that holds the unfinished file, and the path that it will get.
    staged: Option<(WorkDir, PathBuf)>,
}

#[derive(Clone, Copy)]
enum Compression {
    Gzip,
    Zstd,
}

impl Compression {
    /// Both formats read parts that were compressed on their own as one file.
    fn apply(self, text: &[u8]) -> io::Result<Vec<u8>> {
        match self {
            Compression::Zstd => zstd::bulk::compress(text, zstd::DEFAULT_COMPRESSION_LEVEL),
            Compression::Gzip => {
                let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::new(3));
                encoder.write_all(text).and_then(|()| encoder.finish())
            }
        }
    }
}

fn compressed_twice(parquet: &Path) -> Error {
    Error::usage(format!("{} would be compressed twice", parquet.display())).with_hint("leave out .gz or .zst")
}

impl Output {
    /// Prepares to write `path`. `-` is standard output, and a name that ends in `.gz` or `.zst`
    /// is compressed. A table is CSV or Parquet if the name ends in `.csv` or `.parquet`, and else tab-separated.
    pub fn create(path: impl AsRef<Path>) -> Result<Output> {
        let path = path.as_ref();
        let compression = match path.extension().and_then(|extension| extension.to_str()) {
            Some("gz") => Some(Compression::Gzip),
            Some("zst") => Some(Compression::Zstd),
            _ => None,
        };
        let stem = path.file_stem().filter(|_| compression.is_some()).map(Path::new);
        if stem.and_then(Path::extension).is_some_and(|extension| extension.eq_ignore_ascii_case("parquet")) {
            return Err(compressed_twice(path));
        }
        let output = |name: &Path, file: io::Result<File>, staged| {
            let file = file.cannot("write", name)?;
            let place = if Option::is_some(&staged) { Place::of_path(name) } else { Place::of_stream(name, &file) };
            Ok(Output {
                name: name.into(),
                place,
                file: Writer::new(file, name),
                syncer: Syncer::default(),
                compression,
                staged,
            })
        };
        if system::is_standard_output(path) {
            return output(Path::new("standard output"), system::standard_output(), None);
        }
        let existing = match fs::metadata(path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
            about => Some(about.cannot("write", path)?),
        };
        // Renaming would replace a pipe or a device, so those are written as they are.
        if existing.as_ref().is_some_and(|about| !about.is_file()) {
            return output(path, File::options().append(true).open(path), None);
        }
        if path.file_name().is_none() || path.as_os_str().as_encoded_bytes().ends_with(b"/") {
            return Err(Error::io("write", path, &io::ErrorKind::IsADirectory.into()));
        }
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        if existing.is_some() && store::is_part_of_a_store(&target) {
            return Err(Error::usage(format!("{} is part of a store", path.display())).with_hint("choose another name"));
        }
        if system::is_mount_point(&target) {
            let message = format!("{} is a mount point, and a whole result cannot be moved onto one", path.display());
            return Err(Error::usage(message).with_hint("mount the folder that holds it, or choose another name"));
        }
        let work = WorkDir::create_in(folder_of(&target))?;
        let file = File::create(work.join(STAGED));
        if let (Ok(file), Some(existing)) = (&file, existing) {
            File::options().append(true).open(&target).cannot("replace", path)?;
            // Some file systems have no permissions to keep.
            let _ = file.set_permissions(existing.permissions());
        }
        output(path, file, Some((work, target)))
    }

    /// Fails if writing would change `input`, or a file that is read because `input` is its folder.
    /// [`Outputs`](super::Outputs) makes all such checks at once.
    pub fn check_spares(&self, input: impl AsRef<Path>) -> Result<()> {
        self.place.check_spares(input.as_ref())
    }

    /// Fails if `other` goes to the same file or stream.
    pub fn check_differs(&self, other: &Output) -> Result<()> {
        self.place.check_differs(&other.place)
    }

    pub(super) fn place(&self) -> &Place {
        &self.place
    }

    /// The folder that the file goes to. A stream has none.
    pub fn folder(&self) -> Option<&Path> {
        self.staged.as_ref().map(|(_, target)| folder_of(target))
    }

    /// Writes `text` as the whole result.
    pub fn write(mut self, text: &str, runtime: &Runtime) -> Result<()> {
        self.write_text(text, runtime).and_then(|()| self.finish())
    }

    /// Has threads `fill` numbered parts of the text, and writes those in order.
    pub(crate) fn write_parts<S: Default + Send>(
        &mut self,
        parts: usize,
        runtime: &Runtime,
        fill: impl Fn(&mut S, usize, &mut Vec<u8>) -> Result<()> + Sync,
    ) -> Result<()> {
        let Output { name, file, syncer, compression, staged, .. } = self;
        let turns = Turnstile::new(0);
        let write = |(scratch, text): &mut (S, Vec<u8>), part| {
            let turn = turns.reserve(part);
            text.clear();
            fill(scratch, part, text)?;
            let compressed =
                compression.map(|compression| compression.apply(text)).transpose().cannot("write", name)?;
            let bytes = compressed.as_ref().unwrap_or(text);
            turn.take(|unsynced| {
                file.append(bytes).cannot("write", name)?;
                *unsynced += bytes.len();
                if staged.is_some() && *unsynced >= UNSYNCED_BYTES {
                    syncer.start(file)?;
                    *unsynced = 0;
                }
                Ok(())
            })?;
            file.send();
            Ok(())
        };
        runtime.map(0..parts, write).map(drop)
    }

    /// The extension of the name, before any of a compression.
    pub(crate) fn extension(&self) -> Option<&std::ffi::OsStr> {
        self.compression.and(self.name.file_stem()).map_or(self.name.as_path(), Path::new).extension()
    }

    pub(crate) fn name(&self) -> &Path {
        &self.name
    }

    /// The file itself, for a format with a writer of its own.
    pub(crate) fn file(&self) -> Result<Writer> {
        self.compression.map_or(Ok(()), |_| Err(compressed_twice(&self.name)))?;
        self.file.try_clone()
    }

    pub(crate) fn write_text(&mut self, text: &str, runtime: &Runtime) -> Result<()> {
        self.write_parts(1, runtime, |(): &mut (), _, part| {
            part.extend_from_slice(text.as_bytes());
            Ok(())
        })
    }

    pub(crate) fn finish(self) -> Result<()> {
        self.close()?.publish()
    }

    pub(crate) fn close(self) -> Result<Whole> {
        self.syncer.finish()?;
        if self.staged.is_some() { self.file.sync_and_close() } else { self.file.finish(None) }?;
        Ok(Whole(self.staged))
    }
}

/// A result that is on disk, and lacks only its name.
#[must_use]
pub(crate) struct Whole(Option<(WorkDir, PathBuf)>);

impl Whole {
    pub fn publish(self) -> Result<()> {
        self.0.map_or(Ok(()), |(work, target)| staging::publish_synced(&work.join(STAGED), &target))
    }
}
