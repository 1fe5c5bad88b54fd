//! One number for each edge, in a mapped temporary file.
//!
//! The file has no name, so no kill leaves it behind. Its space is claimed when it is created: a
//! mapping can report a full disk only with a signal.

use std::fs::File;
use std::io;
use std::marker::PhantomData;
use std::ops::{Deref, Range};
use std::path::{Path, PathBuf};

use bytemuck::Pod;

use crate::base::{Error, ErrorKind, IoContext, Result};
use crate::system::{Mapping, ReadAt, disk};

/// A column of zeros that threads can write and read, and that can then be mapped.
pub(crate) struct Draft<T> {
    file: File,
    folder: PathBuf,
    len: usize,
    item: PhantomData<T>,
}

pub(crate) struct Column<T> {
    draft: Draft<T>,
    map: Mapping,
}

/// Can take parts of a column out of the resident set while it is being changed.
#[derive(Clone, Copy)]
pub(crate) struct Pages<'a> {
    map: &'a Mapping,
    item_bytes: usize,
}

impl<T: Pod> Draft<T> {
    pub fn create(len: usize, folder: &Path) -> Result<Self> {
        let create = || -> io::Result<File> {
            let file = tempfile::tempfile_in(folder)?;
            disk::allocate(&file, (len.max(1) * size_of::<T>()) as u64).map(|()| file)
        };
        let file = create().cannot("create a temporary file in", folder)?;
        Ok(Draft { file, folder: folder.into(), len, item: PhantomData })
    }

    pub fn write(&self, start: usize, items: &[T]) -> Result<()> {
        disk::write_at(&self.file, bytemuck::cast_slice(items), (start * size_of::<T>()) as u64)
            .cannot("write a temporary file in", &self.folder)
    }

    pub fn read(&self, range: Range<usize>, buffer: &mut Vec<T>) -> Result<()> {
        buffer.resize(range.len().min(self.len), T::zeroed());
        let read = self.file.read_exact_at(bytemuck::cast_slice_mut(buffer), (range.start * size_of::<T>()) as u64);
        read.cannot("read a temporary file in", &self.folder)
    }

    pub fn map(self) -> Result<Column<T>> {
        let message =
            format!("cannot use a temporary file in {}: its disk is full or has failed", self.folder.display());
        let hint = "free some space, or choose another disk with --temp-dir; the same command again resumes";
        let when_lost = Error::new(ErrorKind::Io, message).with_hint(hint);
        let map = Mapping::writable(&self.file, &when_lost).cannot("map a temporary file in", &self.folder)?;
        Ok(Column { draft: self, map })
    }
}

impl<T: Pod> Column<T> {
    pub fn zeroed(len: usize, folder: &Path) -> Result<Self> {
        Draft::create(len, folder)?.map()
    }

    pub fn edit(&mut self) -> (&mut [T], Pages<'_>) {
        // SAFETY: as in `deref`; the borrow is exclusive, and `Pages` reaches no content.
        (unsafe { std::slice::from_raw_parts_mut(self.map.start().cast(), self.draft.len) }, self.pages())
    }

    pub fn pages(&self) -> Pages<'_> {
        Pages { map: &self.map, item_bytes: size_of::<T>() }
    }

    /// Copies `range` into `buffer` without mapping it. A column without items gives none.
    pub fn read(&self, range: Range<usize>, buffer: &mut Vec<T>) -> Result<()> {
        self.draft.read(range, buffer)
    }
}

impl<T: Pod> Deref for Column<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        // SAFETY: the mapping starts at a page and holds `len` items, for which any bytes will do.
        // The file has no name, and is written only through `edit` once it is mapped.
        unsafe { std::slice::from_raw_parts(self.map.start().cast(), self.draft.len) }
    }
}

impl Pages<'_> {
    /// The items stay in the page cache, and go to disk when the system sees fit.
    pub fn release(self, items: Range<usize>) {
        self.map.release(items.start.saturating_mul(self.item_bytes)..items.end.saturating_mul(self.item_bytes));
    }
}
