//! Large arrays.

use zerocopy::{FromBytes, IntoBytes, KnownLayout};

use crate::runtime::Runtime;
use crate::system::ask_for_huge_pages;

/// An empty vector that sits on huge pages where it is large: random access then misses the TLB
/// less, and filling it takes fewer page faults.
pub(crate) fn with_capacity<T>(capacity: usize) -> Vec<T> {
    let items = Vec::with_capacity(capacity);
    ask_for_huge_pages(&items);
    items
}

pub(crate) fn zeroed<T: bytemuck::Zeroable>(len: usize) -> Vec<T> {
    let items = bytemuck::zeroed_vec(len);
    ask_for_huge_pages(&items);
    items
}

pub(crate) fn collect<T>(items: impl ExactSizeIterator<Item = T>) -> Vec<T> {
    let mut all = with_capacity(items.len());
    all.extend(items);
    all
}

/// The `item` for each index, made by all threads.
pub(crate) fn from_fn<T: bytemuck::Zeroable + Send>(
    len: usize,
    runtime: &Runtime,
    item: impl Fn(usize) -> T + Sync,
) -> Vec<T> {
    let mut all = zeroed(len);
    runtime.update(&mut all, |first, slice| (first..).zip(slice).for_each(|(index, place)| *place = item(index)));
    all
}

/// Empties a buffer and makes room in it, without holding the old and the new memory at once.
pub(crate) fn reuse<T>(buffer: &mut Vec<T>, capacity: usize) {
    if buffer.capacity() < capacity {
        *buffer = with_capacity(capacity);
    }
    buffer.clear();
}

pub(crate) fn reuse_zeroed<T: bytemuck::Pod>(buffer: &mut Vec<T>, len: usize) {
    if buffer.capacity() < len {
        *buffer = zeroed(len);
    } else {
        buffer.clear();
        buffer.resize(len, T::zeroed());
    }
}

/// Views plain integers as atomics, for as long as threads share them.
pub(crate) fn atomic<T: FromBytes + IntoBytes, A: FromBytes + IntoBytes + KnownLayout>(items: &mut [T]) -> &[A] {
    view(items)
}

/// Views plain integers as atomics, or the other way around.
pub(crate) fn view<T: FromBytes + IntoBytes, A: FromBytes + IntoBytes + KnownLayout>(items: &mut [T]) -> &mut [A] {
    const { assert!(size_of::<T>() == size_of::<A>() && align_of::<T>() == align_of::<A>()) };
    <[A]>::mut_from_bytes(items.as_mut_bytes()).expect("the layouts are equal")
}

/// Replaces each count by the sum of those before it.
pub(crate) fn counts_to_starts(counts: &mut [u32]) {
    counts.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
}
