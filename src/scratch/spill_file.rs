//! The one file that arrays spill to. It takes one descriptor.
//!
//! Without a checkpoint it has no name, so no kill leaves it behind. With one, its stretches have checksums.

use std::collections::BTreeMap;
use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

use serde::{Deserialize, Serialize};

use crate::base::{IoContext, Result};
use crate::runtime::lock;
use crate::system::{self, Flow, ReadAt, disk};

const PAGE: u64 = 4096;
const LARGE_BYTES: u64 = 64 << 20;
/// A stretch that stays on disk is checked in parts of this size.
const CHECKED_BYTES: u64 = 256 << 10;

pub(super) struct SpillFile {
    folder: PathBuf,
    unnamed: OnceLock<Result<File>>,
    named: OnceLock<(File, PathBuf)>,
    space: Mutex<Space>,
}

/// The file's free stretches. Writing over pages that are still cached costs far less than adding new ones.
#[derive(Default)]
struct Space {
    /// Each one's length, by its offset.
    free: BTreeMap<u64, u64>,
    end: u64,
}

impl Space {
    fn take(&mut self, bytes: u64) -> u64 {
        const STRETCHES_TRIED: usize = 64;
        let Some((&offset, &length)) = self.free.iter().take(STRETCHES_TRIED).find(|(_, length)| **length >= bytes)
        else {
            self.end += bytes;
            return self.end - bytes;
        };
        self.free.remove(&offset);
        self.free.extend((length > bytes).then_some((offset + bytes, length - bytes)));
        offset
    }

    fn give_back(&mut self, mut offset: u64, bytes: u64) {
        let end = offset + bytes + self.free.remove(&(offset + bytes)).unwrap_or(0);
        if let Some((&before, _)) =
            self.free.range(..offset).next_back().filter(|(start, length)| *start + *length == offset)
        {
            offset = before;
        }
        self.free.insert(offset, end - offset);
    }
}

/// Bytes in the file. Their place is not given away while any clone lives.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Stretch {
    pub(super) offset: u64,
    pub(super) bytes: u64,
    crc32: u32,
    /// `None` from being read out of a checkpoint until [`SpillFile::claim`].
    #[serde(skip)]
    claim: Option<Arc<Claim>>,
}

struct Claim {
    file: Arc<SpillFile>,
    offset: u64,
    pages: u64,
}

impl Drop for Claim {
    fn drop(&mut self) {
        lock(&self.file.space).give_back(self.offset, self.pages * PAGE);
    }
}

fn pages_for(bytes: u64) -> u64 {
    bytes.div_ceil(PAGE).max(1)
}

impl SpillFile {
    pub fn new(folder: &Path) -> Arc<Self> {
        let space = Mutex::default();
        Arc::new(SpillFile { folder: folder.into(), unnamed: OnceLock::new(), named: OnceLock::new(), space })
    }

    /// Uses the file at `path`, with whatever it holds. It must come before the first write.
    pub fn open_named(&self, path: &Path) -> Result<()> {
        let file = File::options().read(true).write(true).create(true).truncate(false).open(path);
        let _ = self.named.set((file.cannot("open", path)?, super::staging::folder_of(path).into()));
        Ok(())
    }

    /// With the folder that it lies in.
    fn file(&self) -> Result<(&File, &Path)> {
        if let Some((file, folder)) = self.named.get() {
            return Ok((file, folder));
        }
        let create = || tempfile::tempfile_in(&self.folder).cannot("create a temporary file in", &self.folder);
        Ok((self.unnamed.get_or_init(create).as_ref().map_err(Clone::clone)?, &self.folder))
    }

    pub fn write(self: &Arc<Self>, bytes: &[u8]) -> Result<Stretch> {
        let pages = pages_for(bytes.len() as u64);
        let offset = lock(&self.space).take(pages * PAGE);
        let claim = Some(Arc::new(Claim { file: Arc::clone(self), offset, pages }));
        let crc32 = if self.named.get().is_some() { crc32fast::hash(bytes) } else { 0 };
        let (file, folder) = self.file()?;
        disk::write_at(file, bytes, offset).cannot("write a temporary file in", folder)?;
        Flow::ToTemporary.count(bytes.len());
        Ok(Stretch { offset, bytes: bytes.len() as u64, crc32, claim })
    }

    /// Takes the place of a saved stretch. They must come in the order of their offsets, before any write.
    /// False if the file ends before it does.
    pub fn claim(self: &Arc<Self>, stretch: &mut Stretch, file_bytes: u64) -> bool {
        let Stretch { offset, bytes, .. } = *stretch;
        let space = &mut *lock(&self.space);
        if offset < space.end || bytes > 0 && offset.saturating_add(bytes) > file_bytes {
            return false;
        }
        if offset > space.end {
            space.give_back(space.end, offset - space.end);
        }
        let pages = pages_for(bytes);
        space.end = offset + pages * PAGE;
        stretch.claim = Some(Arc::new(Claim { file: Arc::clone(self), offset, pages }));
        true
    }

    pub fn len(&self) -> Result<u64> {
        let (file, folder) = self.file()?;
        Ok(file.metadata().cannot("read a temporary file in", folder)?.len())
    }

    pub fn reusable_bytes(&self) -> u64 {
        lock(&self.space).free.values().sum()
    }

    #[cfg(test)]
    pub fn pages_in_use(&self) -> u64 {
        lock(&self.space).end / PAGE
    }
}

impl Drop for SpillFile {
    /// The system takes a while to free a large file, and nothing need wait for that.
    fn drop(&mut self) {
        if lock(&self.space).end >= LARGE_BYTES {
            let files = (self.unnamed.take(), self.named.take());
            let _ = std::thread::Builder::new().spawn(move || drop(files));
        }
    }
}

impl Stretch {
    fn file(&self) -> Result<(&File, &Path)> {
        self.claim.as_ref().expect("a saved stretch is claimed before it is used").file.file()
    }

    /// Announces that some of its `bytes` will be read soon.
    pub(super) fn prefetch(&self, bytes: Range<u64>) {
        if let Ok((file, _)) = self.file() {
            system::read_ahead(file, self.offset + bytes.start..self.offset + bytes.end);
        }
    }

    /// Fills `buffer` from `start` bytes into the stretch.
    pub(super) fn read(&self, start: u64, buffer: &mut [u8]) -> Result<()> {
        let (file, folder) = self.file()?;
        Flow::FromTemporary.count(buffer.len());
        file.read_exact_at(buffer, self.offset + start).cannot("read a temporary file in", folder)
    }

    /// `None` if it fails its checksum.
    pub(super) fn read_checked<T: bytemuck::Pod>(&self) -> Result<Option<Vec<T>>> {
        let mut items = super::arrays::zeroed(self.bytes as usize / size_of::<T>());
        self.read(0, bytemuck::cast_slice_mut(&mut items))?;
        Ok(Some(items).filter(|items| crc32fast::hash(bytemuck::cast_slice(items)) == self.crc32))
    }

    pub(super) fn is_whole(&self) -> Result<bool> {
        let mut buffer = vec![0; CHECKED_BYTES.min(self.bytes) as usize];
        let mut sum = crc32fast::Hasher::new();
        for start in (0..self.bytes).step_by(CHECKED_BYTES as usize) {
            let part = &mut buffer[..CHECKED_BYTES.min(self.bytes - start) as usize];
            self.read(start, part)?;
            sum.update(part);
        }
        Ok(sum.finalize() == self.crc32)
    }
}
