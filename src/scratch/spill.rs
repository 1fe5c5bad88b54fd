//! Arrays that stay in memory while an allowance lasts, and go to disk after that.
//!
//! All of them share one file without a name: it takes one descriptor, and no kill leaves it behind.

use std::collections::BTreeMap;
use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, OnceLock};

use bytemuck::Pod;
use bytes::{Bytes, BytesMut};

use super::arrays;
use crate::base::{IoContext, Result};
use crate::runtime::lock;
use crate::system::ReadAt;

const PAGE: u64 = 4096;
const SLAB_BYTES: usize = 16 << 20;

pub(crate) struct Spill {
    folder: PathBuf,
    allowance: AtomicU64,
    /// The bytes dropped from memory so far, and how many of them the allocator may sit on.
    freed: AtomicU64,
    most_unreturned: u64,
    file: OnceLock<Result<File>>,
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

/// An immutable array, in memory or on disk.
pub(crate) struct Blob<T> {
    spill: Arc<Spill>,
    len: usize,
    place: Place<T>,
}

enum Place<T> {
    Memory(Vec<T>),
    InSlab { bytes: Bytes, _charge: Arc<Charge> },
    Disk { offset: u64 },
}

impl Spill {
    pub fn new(folder: &Path, allowance: u64) -> Arc<Self> {
        let file = Default::default();
        let space = Default::default();
        let freed = Default::default();
        let most_unreturned = (allowance / 8).max(crate::base::MIB);
        Arc::new(Spill {
            folder: folder.to_path_buf(),
            allowance: allowance.into(),
            freed,
            most_unreturned,
            file,
            space,
        })
    }

    /// Takes the contents of `items`. If they go to disk, `items` keeps its capacity for reuse.
    pub fn keep<T: Pod>(self: &Arc<Self>, items: &mut Vec<T>) -> Result<Blob<T>> {
        let len = items.len();
        let bytes = size_of_val(&items[..]) as u64;
        let place = if self.try_take(bytes) {
            items.shrink_to_fit();
            Place::Memory(std::mem::take(items))
        } else {
            let offset = lock(&self.space).take(bytes.next_multiple_of(PAGE));
            let written = crate::system::disk::write_at(self.file()?, bytemuck::cast_slice(items), offset);
            written.cannot("write a temporary file in", &self.folder)?;
            items.clear();
            Place::Disk { offset }
        };
        Ok(Blob { spill: Arc::clone(self), len, place })
    }

    /// Takes `bytes` of the allowance, if that much is left.
    pub fn try_take(&self, bytes: u64) -> bool {
        self.allowance.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(bytes)).is_ok()
    }

    pub fn give_back(&self, bytes: u64) {
        self.allowance.fetch_add(bytes, Relaxed);
    }

    fn file(&self) -> Result<&File> {
        let create = || tempfile::tempfile_in(&self.folder).cannot("create a temporary file in", &self.folder);
        self.file.get_or_init(create).as_ref().map_err(Clone::clone)
    }
}

/// Keeps arrays that are dropped at about the same time side by side, on huge pages. On their own,
/// each would take a fault for every small page, and the process would be slow to end.
pub(crate) struct Slabs {
    spill: Arc<Spill>,
    /// The bytes kept so far, and what is left of the last slab.
    state: Mutex<(usize, BytesMut, Option<Arc<Charge>>)>,
}

/// A slab's part of the allowance.
struct Charge(Arc<Spill>);

impl Drop for Charge {
    fn drop(&mut self) {
        self.0.allowance.fetch_add(SLAB_BYTES as u64, Relaxed);
    }
}

impl Slabs {
    pub fn new(spill: &Arc<Spill>) -> Self {
        Slabs { spill: Arc::clone(spill), state: Mutex::default() }
    }

    /// As [`Spill::keep`].
    pub fn keep<T: Pod>(&self, items: &mut Vec<T>) -> Result<Blob<T>> {
        let Some((mut room, charge)) = self.take_room(size_of_val(&items[..])) else { return self.spill.keep(items) };
        room.extend_from_slice(bytemuck::cast_slice(items));
        let len = items.len();
        let place = Place::InSlab { bytes: room.freeze(), _charge: charge };
        items.clear();
        Ok(Blob { spill: Arc::clone(&self.spill), len, place })
    }

    fn take_room(&self, bytes: usize) -> Option<(BytesMut, Arc<Charge>)> {
        const ALIGNMENT: usize = 64;
        let (kept, rest, charge) = &mut *lock(&self.state);
        let bytes = bytes.next_multiple_of(ALIGNMENT);
        *kept += bytes;
        // A few bytes are not worth a slab, and many get huge pages of their own.
        if *kept < SLAB_BYTES / 8 || !(1..SLAB_BYTES / 4).contains(&bytes) {
            return None;
        }
        if rest.capacity() < bytes {
            // The unused ends of slabs would be missed under a tight budget.
            let take = |left: u64| (left > 32 * SLAB_BYTES as u64).then(|| left - SLAB_BYTES as u64);
            self.spill.allowance.fetch_update(Relaxed, Relaxed, take).ok()?;
            *charge = Some(Arc::new(Charge(Arc::clone(&self.spill))));
            *rest = Bytes::from(arrays::with_capacity::<u8>(SLAB_BYTES)).into();
            *rest = rest.split_off(rest.as_ptr().align_offset(ALIGNMENT));
        }
        let after = rest.split_off(bytes);
        Some((std::mem::replace(rest, after), Arc::clone(charge.as_ref()?)))
    }
}

impl<T: Pod> Blob<T> {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_on_disk(&self) -> bool {
        matches!(self.place, Place::Disk { .. })
    }

    pub fn in_memory(&self) -> Option<&[T]> {
        match &self.place {
            Place::Memory(items) => Some(items),
            Place::InSlab { bytes, .. } => Some(bytemuck::cast_slice(bytes)),
            Place::Disk { .. } => None,
        }
    }

    pub fn append_to(&self, range: Range<usize>, out: &mut Vec<T>) -> Result<()> {
        let Place::Disk { offset } = self.place else {
            out.extend_from_slice(&self.in_memory().unwrap_or_default()[range]);
            return Ok(());
        };
        let start = out.len();
        let offset = offset + (range.start * size_of::<T>()) as u64;
        out.resize(start + range.len(), T::zeroed());
        let read = self.spill.file()?.read_exact_at(bytemuck::cast_slice_mut(&mut out[start..]), offset);
        read.cannot("read a temporary file in", &self.spill.folder)
    }

    /// Borrows a range, through `buffer` if it has to be read.
    pub fn slice<'a>(&'a self, range: Range<usize>, buffer: &'a mut Vec<T>) -> Result<&'a [T]> {
        if let Some(items) = self.in_memory() {
            return Ok(&items[range]);
        }
        buffer.clear();
        self.append_to(range, buffer)?;
        Ok(buffer)
    }

    pub fn all<'a>(&'a self, buffer: &'a mut Vec<T>) -> Result<&'a [T]> {
        self.slice(0..self.len, buffer)
    }

    pub fn into_vec(mut self) -> Result<Vec<T>> {
        if let Place::Memory(items) = &mut self.place {
            return Ok(std::mem::take(items));
        }
        let mut items = arrays::with_capacity(self.len);
        self.append_to(0..self.len, &mut items)?;
        Ok(items)
    }
}

impl<T> Drop for Blob<T> {
    fn drop(&mut self) {
        let bytes = (self.len * size_of::<T>()) as u64;
        match &mut self.place {
            Place::Memory(items) => {
                drop(std::mem::take(items));
                let Spill { allowance, freed, most_unreturned, .. } = &*self.spill;
                if freed.fetch_add(bytes, Relaxed) % most_unreturned + bytes >= *most_unreturned {
                    crate::system::return_freed();
                }
                allowance.fetch_add(bytes, Relaxed);
            }
            Place::InSlab { .. } => {}
            Place::Disk { offset } => lock(&self.spill.space).give_back(*offset, bytes.next_multiple_of(PAGE)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arrays_past_the_allowance_go_to_disk_and_read_the_same() {
        let spill = Spill::new(&std::env::temp_dir(), 4000);
        let keep = |first: u32| spill.keep(&mut (first..first + 1000).collect()).unwrap();
        let first = keep(0);
        let second = keep(1000);
        let third = keep(2000);
        assert_eq!([first.is_on_disk(), second.is_on_disk(), third.is_on_disk()], [false, true, true]);
        assert_eq!(second.slice(998..1000, &mut Vec::new()).unwrap(), [1998, 1999]);
        drop((first, second));
        let in_memory = keep(0);
        let in_freed_space = keep(5000);
        assert!(!in_memory.is_on_disk() && in_freed_space.is_on_disk());
        assert_eq!(lock(&spill.space).end, 2 * PAGE);
        assert_eq!(third.into_vec().unwrap(), (2000..3000).collect::<Vec<_>>());
    }

    #[test]
    fn slabs_hold_arrays_of_any_length_and_give_the_allowance_back() {
        for (allowance, has_slabs) in [(1 << 30, true), (1 << 24, false)] {
            let spill = Spill::new(&std::env::temp_dir(), allowance);
            let numbers = |array: u64| array..7001 * array;
            let slabs = Slabs::new(&spill);
            let blobs: Vec<_> = (0..40).map(|array| slabs.keep(&mut numbers(array).collect()).unwrap()).collect();
            assert_eq!(matches!(blobs[39].place, Place::InSlab { .. }), has_slabs);
            assert!(spill.allowance.load(Relaxed) < allowance - (1 << 23));
            drop(slabs);
            for (array, blob) in (0..).zip(blobs) {
                assert!(blob.all(&mut Vec::new()).unwrap().iter().copied().eq(numbers(array)));
                assert!(blob.into_vec().unwrap().into_iter().eq(numbers(array)));
            }
            assert_eq!(spill.allowance.load(Relaxed), allowance);
        }
    }
}
