//! Arrays that stay in memory while an allowance lasts, and go to disk after that.

use std::ops::Range;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI64, AtomicU64};
use std::sync::{Arc, Mutex};

use bytemuck::Pod;
use bytes::{Bytes, BytesMut};
use serde::{Deserialize, Serialize};

use super::arrays;
use super::narrow::{PADDING_ITEMS, narrowed, widen};
use super::spill_file::{SpillFile, Stretch};
use crate::base::Result;
use crate::runtime::lock;

const SLAB_BYTES: usize = 16 << 20;

pub(crate) struct Spill {
    pub(super) file: Arc<SpillFile>,
    /// What is left of it. It is below 0 while arrays outlast a loan.
    allowance: AtomicI64,
    loan: AtomicI64,
    /// The bytes of the arrays that are in memory alone.
    unsaved: AtomicU64,
    /// The bytes dropped from memory so far, and how many of them the allocator may sit on.
    freed: AtomicU64,
    most_unreturned: u64,
}

/// An immutable array: in memory, on disk, or after a checkpoint in both. It is serialised as its place on disk.
#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub(crate) struct Blob<T> {
    len: usize,
    pub(super) stretch: Option<Stretch>,
    #[serde(skip)]
    memory: Option<InMemory<T>>,
}

struct InMemory<T> {
    spill: Arc<Spill>,
    bytes: u64,
    is_saved: bool,
    place: Place<T>,
}

enum Place<T> {
    Own(Vec<T>),
    InSlab { bytes: Bytes, _charge: Arc<Charge> },
}

impl Spill {
    pub fn new(folder: &Path, allowance: u64) -> Arc<Self> {
        Arc::new(Spill {
            file: SpillFile::new(folder),
            allowance: i64::try_from(allowance).unwrap_or(i64::MAX / 2).into(),
            loan: 0.into(),
            unsaved: 0.into(),
            freed: 0.into(),
            most_unreturned: (allowance / 8).max(crate::base::MIB),
        })
    }

    /// Takes the contents of `items`. If they go to disk, `items` keeps its capacity for reuse.
    pub fn keep<T: Pod>(self: &Arc<Self>, items: &mut Vec<T>) -> Result<Blob<T>> {
        let len = items.len();
        if self.try_take(size_of_val(&items[..]) as u64) {
            items.shrink_to_fit();
            return Ok(self.in_memory(len, Place::Own(std::mem::take(items))));
        }
        self.keep_on_disk(items)
    }

    /// The same, whatever the allowance.
    pub fn keep_on_disk<T: Pod>(&self, items: &mut Vec<T>) -> Result<Blob<T>> {
        let len = items.len();
        let stretch = self.file.write(narrowed(items))?;
        items.clear();
        Ok(Blob { len, stretch: Some(stretch), memory: None })
    }

    fn in_memory<T>(self: &Arc<Self>, len: usize, place: Place<T>) -> Blob<T> {
        let bytes = (len * size_of::<T>()) as u64;
        self.unsaved.fetch_add(bytes, Relaxed);
        Blob { len, stretch: None, memory: Some(InMemory { spill: Arc::clone(self), bytes, is_saved: false, place }) }
    }

    /// Takes `bytes` of the allowance, if that much is left.
    pub fn try_take(&self, bytes: u64) -> bool {
        self.allowance
            .fetch_update(Relaxed, Relaxed, |left| Some(left - bytes as i64).filter(|&left| left >= 0))
            .is_ok()
    }

    pub fn give_back(&self, bytes: u64) {
        self.allowance.fetch_add(bytes as i64, Relaxed);
    }

    /// Adds `bytes` that other work does not use for now to the allowance, in place of any earlier loan.
    pub fn borrow(&self, bytes: u64) {
        self.allowance.fetch_add(bytes as i64 - self.loan.swap(bytes as i64, Relaxed), Relaxed);
    }

    /// How much more fits in memory.
    pub fn allowance(&self) -> u64 {
        self.allowance.load(Relaxed).max(0) as u64
    }

    /// What a checkpoint would have to write.
    pub fn unsaved_bytes(&self) -> u64 {
        self.unsaved.load(Relaxed)
    }

    /// The room in the file that nothing uses.
    pub fn reusable_bytes(&self) -> u64 {
        self.file.reusable_bytes()
    }

    /// Spills to a file that outlasts a kill. It must come before anything is kept.
    pub fn use_file(&self, path: &Path) -> Result<()> {
        self.file.open_named(path)
    }
}

/// Keeps arrays that are dropped at about the same time side by side, on huge pages. On their own,
/// each would take a fault for every small page, and the process would be slow to end.
pub(crate) struct Slabs {
    pub spill: Arc<Spill>,
    /// The bytes kept so far, and what is left of the last slab.
    state: Mutex<(usize, BytesMut, Option<Arc<Charge>>)>,
}

/// A slab's part of the allowance.
struct Charge(Arc<Spill>);

impl Drop for Charge {
    fn drop(&mut self) {
        self.0.give_back(SLAB_BYTES as u64);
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
        Ok(self.spill.in_memory(len, place))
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
            if self.spill.allowance() <= 32 * SLAB_BYTES as u64 || !self.spill.try_take(SLAB_BYTES as u64) {
                return None;
            }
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
        self.memory.is_none()
    }

    pub fn in_memory(&self) -> Option<&[T]> {
        self.memory.as_ref().map(|memory| match &memory.place {
            Place::Own(items) => &items[..],
            Place::InSlab { bytes, .. } => bytemuck::cast_slice(bytes),
        })
    }

    /// Of an item on disk.
    fn bits(&self) -> usize {
        let stored = self.stretch.as_ref().and_then(|stretch| (8 * stretch.bytes as usize).checked_div(self.len));
        stored.unwrap_or(8 * size_of::<T>())
    }

    fn bytes_on_disk(&self, range: &Range<usize>) -> Range<u64> {
        (range.start * self.bits() / 8) as u64..(range.end * self.bits()).div_ceil(8) as u64
    }

    /// Announces that a range will be read soon.
    pub fn prefetch(&self, range: Range<usize>) {
        if let Some(stretch) = self.stretch.as_ref().filter(|_| self.is_on_disk()) {
            stretch.prefetch(self.bytes_on_disk(&range));
        }
    }

    pub fn append_to(&self, range: Range<usize>, out: &mut Vec<T>) -> Result<()> {
        let Some(stretch) = self.stretch.as_ref().filter(|_| self.is_on_disk()) else {
            out.extend_from_slice(&self.in_memory().unwrap_or_default()[range]);
            return Ok(());
        };
        let start = out.len();
        out.resize(start + range.len() + PADDING_ITEMS, T::zeroed());
        let bytes = self.bytes_on_disk(&range);
        stretch.read(
            bytes.start,
            &mut bytemuck::cast_slice_mut(&mut out[start..])[..(bytes.end - bytes.start) as usize],
        )?;
        widen(&mut out[start..], range.start * self.bits() % 8, self.bits());
        out.truncate(start + range.len());
        Ok(())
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
        if let Some(InMemory { place: Place::Own(items), .. }) = &mut self.memory {
            return Ok(std::mem::take(items));
        }
        let mut items = arrays::with_capacity(self.len + PADDING_ITEMS);
        self.append_to(0..self.len, &mut items)?;
        Ok(items)
    }

    /// Gives it a place on disk, if it has none.
    pub(super) fn write_out(&mut self, spill: &Spill) -> Result<()> {
        if self.stretch.is_none() {
            self.stretch = Some(spill.file.write(bytemuck::cast_slice(self.in_memory().unwrap_or_default()))?);
            self.memory.iter_mut().for_each(InMemory::count_as_saved);
        }
        Ok(())
    }

    /// Checks what is on disk, and brings it into memory if there is room.
    pub(super) fn read_back(&mut self, spill: &Arc<Spill>) -> Result<bool> {
        let Some(stretch) = &self.stretch else { return Ok(false) };
        let bytes = stretch.bytes;
        if self.bits() < 8 * size_of::<T>() || !spill.try_take(bytes) {
            return stretch.is_whole();
        }
        let items = stretch.read_checked()?;
        let is_whole = items.is_some();
        let place = Place::Own(items.unwrap_or_default());
        self.memory = Some(InMemory { spill: Arc::clone(spill), bytes, is_saved: true, place });
        Ok(is_whole)
    }
}

impl<T> InMemory<T> {
    fn count_as_saved(&mut self) {
        if !std::mem::replace(&mut self.is_saved, true) {
            self.spill.unsaved.fetch_sub(self.bytes, Relaxed);
        }
    }
}

impl<T> Drop for InMemory<T> {
    fn drop(&mut self) {
        self.count_as_saved();
        if let Place::Own(items) = &mut self.place {
            drop(std::mem::take(items));
            let Spill { freed, most_unreturned, .. } = &*self.spill;
            if freed.fetch_add(self.bytes, Relaxed) % most_unreturned + self.bytes >= *most_unreturned {
                crate::system::return_freed();
            }
            self.spill.give_back(self.bytes);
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
        assert_eq!(spill.file.pages_in_use(), 2);
        assert_eq!(third.into_vec().unwrap(), (2000..3000).collect::<Vec<_>>());
    }

    #[test]
    fn a_loan_that_has_ended_is_paid_back_before_more_is_kept() {
        let spill = Spill::new(&std::env::temp_dir(), 100);
        let keep = |bytes: usize| spill.keep(&mut vec![0u8; bytes]).unwrap();
        (0..2).for_each(|_| spill.borrow(900));
        let large = keep(950);
        assert_eq!((large.is_on_disk(), spill.allowance()), (false, 50));
        spill.borrow(0);
        assert!(keep(1).is_on_disk());
        drop(large);
        assert_eq!(spill.allowance(), 100);
    }

    #[test]
    fn slabs_hold_arrays_of_any_length_and_give_the_allowance_back() {
        for (allowance, has_slabs) in [(1 << 30, true), (1 << 24, false)] {
            let spill = Spill::new(&std::env::temp_dir(), allowance);
            let numbers = |array: u64| array..7001 * array;
            let slabs = Slabs::new(&spill);
            let blobs: Vec<_> = (0..40).map(|array| slabs.keep(&mut numbers(array).collect()).unwrap()).collect();
            assert_eq!(matches!(blobs[39].memory, Some(InMemory { place: Place::InSlab { .. }, .. })), has_slabs);
            assert!(spill.allowance() < allowance - (1 << 23));
            drop(slabs);
            for (array, blob) in (0..).zip(blobs) {
                assert!(blob.all(&mut Vec::new()).unwrap().iter().copied().eq(numbers(array)));
                assert!(blob.into_vec().unwrap().into_iter().eq(numbers(array)));
            }
            assert_eq!(spill.allowance(), allowance);
        }
    }
}
