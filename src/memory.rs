//! Large arrays, and how much memory the process may take.

use std::fs;
use std::path::Path;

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

/// Limits the freed memory that the allocator holds on to, to a small share of `budget`. Left to
/// itself, glibc keeps arrays of up to 32 MiB; returning every one costs page faults.
pub(crate) fn tune_allocator(budget: u64) {
    // SAFETY: `mallopt` only sets a parameter of the allocator, under its own lock.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        let largest_kept = (budget / 512).clamp(MIB / 8, 4 * MIB) as libc::c_int;
        libc::mallopt(libc::M_MMAP_THRESHOLD, largest_kept);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 4 * largest_kept);
    }
}

/// Takes the gaps between live allocations out of the resident set.
pub(crate) fn return_freed() {
    // SAFETY: `malloc_trim` only hands back free pages, under the allocator's own locks.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0);
    }
}

/// The peak resident size of this process so far, in bytes.
pub(crate) fn peak_resident() -> u64 {
    // Linux carries `ru_maxrss` over from the parent process, so its own figure comes first.
    field(Path::new("/proc/self/status"), "VmHWM:").map(|kib| kib << 10).unwrap_or_else(|| {
        // SAFETY: all zeros are a valid `rusage`, and the call writes nothing else.
        let usage = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            libc::getrusage(libc::RUSAGE_SELF, &mut usage);
            usage
        };
        usage.ru_maxrss as u64 * if cfg!(target_os = "macos") { 1 } else { 1024 }
    })
}

/// The bytes that the machine, or the container if it allows less, has free.
pub(crate) fn available() -> u64 {
    let machine = field(Path::new("/proc/meminfo"), "MemAvailable:").map_or_else(installed, |kib| kib << 10);
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    container_room(Path::new("/sys/fs/cgroup"), &groups).map_or(machine, |room| room.min(machine))
}

fn installed() -> u64 {
    // SAFETY: `sysconf` only reads a setting.
    let (pages, page_size) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    pages.max(0) as u64 * page_size.max(0) as u64
}

/// The least room under any control group that holds this process. Cached files count as free.
fn container_room(root: &Path, groups: &str) -> Option<u64> {
    let room = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, limit, used) = match controllers {
            "" => (root.to_path_buf(), "memory.max", "anon "),
            "memory" => (root.join("memory"), "memory.limit_in_bytes", "total_rss "),
            _ => return None,
        };
        let rooms = Path::new(group.trim_start_matches('/')).ancestors().filter_map(|group| {
            let folder = root.join(group);
            Some(field(&folder.join(limit), "")?.saturating_sub(field(&folder.join("memory.stat"), used).unwrap_or(0)))
        });
        rooms.min()
    };
    groups.lines().filter_map(room).min()
}

fn field(file: &Path, key: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_enclosing_control_group_counts() {
        let root = tempfile::tempdir().unwrap();
        fs::create_dir_all(root.path().join("job/step")).unwrap();
        fs::write(root.path().join("job/step/memory.max"), "max\n").unwrap();
        fs::write(root.path().join("job/memory.max"), "1000\n").unwrap();
        fs::write(root.path().join("job/memory.stat"), "anon 300\nfile 600\n").unwrap();
        assert_eq!(container_room(root.path(), "0::/job/step\n"), Some(700));
        assert_eq!(container_room(root.path(), "0::/elsewhere\n"), None);
    }
}
