//! Large arrays.

use zerocopy::{FromBytes, IntoBytes};

pub(crate) const MIB: u64 = 1 << 20;
const HUGE_PAGE: usize = 2 << 20;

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

fn ask_for_huge_pages<T>(items: &Vec<T>) {
    let start = (items.as_ptr() as usize).next_multiple_of(HUGE_PAGE);
    let end = (items.as_ptr() as usize + items.capacity() * size_of::<T>()) / HUGE_PAGE * HUGE_PAGE;
    if start < end {
        // SAFETY: the range lies inside the vector's allocation, and this advice changes no content.
        #[cfg(target_os = "linux")]
        unsafe {
            libc::madvise(start as *mut libc::c_void, end - start, libc::MADV_HUGEPAGE);
        }
    }
}

/// Views plain integers as atomics, for as long as threads share them.
pub(crate) fn atomic<T: FromBytes + IntoBytes, A: FromBytes + IntoBytes + zerocopy::KnownLayout>(
    items: &mut [T],
) -> &[A] {
    const { assert!(size_of::<T>() == size_of::<A>() && align_of::<T>() == align_of::<A>()) };
    <[A]>::mut_from_bytes(items.as_mut_bytes()).expect("the layouts are equal")
}

/// Asks for the cache line of `items[index]`. An index out of range does no harm.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    let _address = items.as_ptr().wrapping_add(index);
    // SAFETY: a prefetch reads nothing and cannot fault, and every x86-64 processor has it.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}
