//! Zip files. One of edge files is unpacked into a work folder, and a workbook's sheet becomes text there.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use zip::ZipArchive;

use super::text::{Source, copy};
use crate::base::{Error, IoContext, MIB, Result};
use crate::runtime::Runtime;

/// An archive may grow to this many times its size, or to so many bytes. Real tables seldom pass 30 times.
const MOST_GROWTH: u64 = 200;
const ALWAYS_ALLOWED: u64 = 64 * MIB;
const MOST_ENTRIES: usize = 65_535;

pub(super) struct Archive<'a> {
    pub name: &'a Path,
    zip: ZipArchive<File>,
    /// The name and the unpacked size of each entry.
    pub entries: Vec<(Vec<u8>, u64)>,
    /// The most that it may expand to.
    pub most_bytes: u64,
    runtime: &'a Runtime,
}

impl<'a> Archive<'a> {
    pub fn open(file: File, name: &'a Path, runtime: &'a Runtime) -> Result<Self> {
        let bytes = file.metadata().cannot("read", name)?.len();
        let mut zip = ZipArchive::new(file).map_err(|cause| unreadable(name, &cause))?;
        if zip.len() > MOST_ENTRIES {
            return Err(Error::input(format!("{} holds more than {MOST_ENTRIES} files", name.display()))
                .with_hint("unpack it, and name the folder"));
        }
        let most_bytes = ALWAYS_ALLOWED.max(MOST_GROWTH.saturating_mul(bytes));
        let count = zip.len();
        let entry = |number| zip.by_index_raw(number).map(|entry| (entry.name_raw().to_vec(), entry.size()));
        let entries: Vec<_> =
            (0..count).map(entry).collect::<Result<_, _>>().map_err(|cause| unreadable(name, &cause))?;
        let declared = entries.iter().map(|&(_, size)| size).fold(0, u64::saturating_add);
        if declared > most_bytes {
            return Err(too_large(name));
        }
        Ok(Archive { name, zip, entries, most_bytes, runtime })
    }

    pub fn unpack(&mut self, folder: &Path) -> Result<()> {
        let Archive { name, runtime, .. } = *self;
        self.for_each_file(|inner, reader| {
            let path = folder.join(inner);
            let created = path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| File::create_new(&path));
            copy(reader, &name.join(inner), &mut created.cannot("unpack", &name.join(inner))?, runtime)
        })
    }

    /// A file's reader fails if it is damaged or longer than it says.
    pub fn for_each_file(&mut self, mut see: impl FnMut(&Path, &mut dyn Read) -> Result<()>) -> Result<()> {
        for number in 0..self.zip.len() {
            let mut entry = self.zip.by_index(number).map_err(|cause| unreadable(self.name, &cause))?;
            let outside = || unreadable(self.name, &"a file in it has a name that leads outside");
            let inner = entry.enclosed_name().ok_or_else(outside)?;
            if entry.is_dir() || entry.is_symlink() {
                continue;
            }
            let mut bounded =
                Bounded { left: Arc::new(entry.size().into()), reader: &mut entry, error: too_large(self.name) };
            see(&inner, &mut bounded)?;
        }
        Ok(())
    }

    pub fn into_file(self) -> File {
        self.zip.into_inner()
    }
}

/// Has compressed files inside an archive draw on what is `left` of its bound.
pub(super) fn bounded(source: Source, archive: &Path, left: &Arc<AtomicU64>) -> Source {
    let reader = Box::new(Bounded { reader: source.reader, left: Arc::clone(left), error: too_large(archive) });
    Source { reader, ..source }
}

struct Bounded<R> {
    reader: R,
    left: Arc<AtomicU64>,
    error: Error,
}

impl<R: Read> Read for Bounded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer)?;
        let taken = self.left.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(count as u64));
        taken.map(|_| count).map_err(|_| io::Error::other(self.error.clone()))
    }
}

pub(super) fn too_large(name: &Path) -> Error {
    Error::input(format!("{} expands to more than it says, or to over {MOST_GROWTH} times its size", name.display()))
        .with_hint("if you trust it, unpack it or save it as CSV, and name the result")
}

pub(super) fn unreadable(name: &Path, cause: &dyn std::fmt::Display) -> Error {
    let cause = String::from_iter(cause.to_string().escape_debug().take(200));
    Error::input(format!("{} is a zip archive or a workbook that cannot be read ({cause})", name.display()))
        .with_hint("copy it again; if it has a password or an unusual compression, unpack it and name the result")
}
