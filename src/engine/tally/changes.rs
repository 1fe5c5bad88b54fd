//! One thread's changes to shared sums, gathered so that threads do not fight over them.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::runtime::Runtime;

/// Each thread may have arrays of one word a label up to this length. Longer ones would miss the cache.
pub(crate) const LONGEST_PRIVATE_ARRAY: usize = 1 << 19;
const SLOTS: usize = 1024;

/// Changes wrap around, so they may be negative.
pub(crate) struct Changes {
    /// Once there are many changes, two bytes for each sum: few enough to stay in cache.
    small: Vec<i16>,
    /// What does not fit there waits here, until another sum takes its slot.
    recent: [(u32, u64); SLOTS],
    count: usize,
}

impl Default for Changes {
    fn default() -> Self {
        Changes { small: Vec::new(), recent: [(0, 0); SLOTS], count: 0 }
    }
}

impl Changes {
    #[inline(always)]
    pub fn add(&mut self, sums: &[AtomicU64], changes: impl Iterator<Item = (u32, u64)>) {
        let mut add = self.adder(sums, changes.size_hint().0);
        for (index, change) in changes {
            add(index, change);
        }
    }

    /// A function that takes an index and its change, about `count` times.
    #[inline(always)]
    pub fn adder<'a>(&'a mut self, sums: &'a [AtomicU64], count: usize) -> impl FnMut(u32, u64) + 'a {
        self.count += count.max(1);
        if self.small.is_empty() && self.count > sums.len() / 32 && sums.len() <= 4 * LONGEST_PRIVATE_ARRAY {
            self.small.resize(sums.len(), 0);
        }
        let small = &mut self.small[..];
        let recent = &mut self.recent;
        #[inline(always)]
        move |index, change| {
            let Some(small) = small.get_mut(index as usize) else { return hold(recent, sums, index, change) };
            let total = i64::from(*small).wrapping_add(change as i64);
            *small = total.try_into().unwrap_or_else(|_| {
                hold(recent, sums, index, total as u64);
                0
            });
        }
    }

    /// Applies all threads' changes, even in a run that is being cancelled.
    pub fn flush<'a>(threads: impl Iterator<Item = &'a mut Changes>, sums: &mut [u64], runtime: &Runtime) {
        let mut threads: Vec<_> = threads.filter(|changes| changes.count > 0).collect();
        let arrays: Vec<_> = threads.iter().map(|changes| &changes.small).filter(|small| !small.is_empty()).collect();
        if !arrays.is_empty() {
            runtime.update(sums, |first, sums| {
                for small in &arrays {
                    sums.iter_mut()
                        .zip(&small[first..])
                        .for_each(|(sum, &change)| *sum = sum.wrapping_add_signed(change.into()));
                }
            });
        }
        for changes in &mut threads {
            for (index, change) in changes.recent.iter_mut().filter(|(_, change)| *change != 0).map(std::mem::take) {
                sums[index as usize] = sums[index as usize].wrapping_add(change);
            }
            changes.small.clear();
            changes.count = 0;
        }
    }
}

#[inline(never)]
fn hold(recent: &mut [(u32, u64); SLOTS], sums: &[AtomicU64], index: u32, change: u64) {
    let slot = &mut recent[index as usize % SLOTS];
    if slot.0 != index && change != 0 {
        let (evicted, held) = std::mem::replace(slot, (index, 0));
        if held != 0 {
            sums[evicted as usize].fetch_add(held, Relaxed);
        }
    }
    slot.1 = slot.1.wrapping_add(change);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::Seed;
    use crate::base::hash::Random;
    use crate::scratch::arrays;
    use crate::testing::runtime;

    #[test]
    fn changes_of_any_size_and_sign_add_up() {
        let mut random = Random::new(Seed::new(1));
        let mut threads = [Changes::default(), Changes::default()];
        for (length, largest) in [(3, 30_000), (5000, 9), (200_000, 1 << 40), (4 * LONGEST_PRIVATE_ARRAY + 1, 9)] {
            let mut sums = vec![0u64; length];
            let mut expected = vec![0u64; length];
            for batch in 0..100 {
                let mut change =
                    |_| (random.below(length as u64) as u32, random.below(2 * largest).wrapping_sub(largest));
                let changes: Vec<_> = (0..300).map(&mut change).collect();
                changes.iter().for_each(|&(index, change)| {
                    expected[index as usize] = expected[index as usize].wrapping_add(change)
                });
                threads[batch % 2].add(arrays::atomic(&mut sums), changes.into_iter());
            }
            Changes::flush(threads.iter_mut(), &mut sums, &runtime(2));
            assert!(sums == expected);
        }
    }
}
