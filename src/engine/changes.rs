//! One thread's changes to shared sums, gathered so that threads do not fight over them.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::LONGEST_PRIVATE_ARRAY;
use crate::runtime::Runtime;

const SLOTS: usize = 256;

/// A few changes wait in `recent`. Many get an array of their own, if that can stay in cache.
/// All of them wrap around, so they may be negative.
pub(super) struct Changes {
    recent: [(u32, u64); SLOTS],
    count: usize,
    all: Vec<u64>,
}

impl Default for Changes {
    fn default() -> Self {
        Changes { recent: [(0, 0); SLOTS], count: 0, all: Vec::new() }
    }
}

impl Changes {
    #[inline(always)]
    pub fn add(&mut self, sums: &[AtomicU64], changes: impl Iterator<Item = (u32, u64)>) {
        self.count += changes.size_hint().0;
        if self.all.is_empty() && self.count > sums.len() / 32 && sums.len() <= LONGEST_PRIVATE_ARRAY {
            self.all.resize(sums.len(), 0);
        }
        if self.all.is_empty() {
            for (index, change) in changes.filter(|&(_, change)| change != 0) {
                let slot = &mut self.recent[index as usize % SLOTS];
                if slot.0 != index {
                    apply(sums, std::mem::replace(slot, (index, 0)));
                }
                slot.1 = slot.1.wrapping_add(change);
            }
        } else {
            let all = &mut self.all[..];
            changes.for_each(|(index, change)| all[index as usize] = all[index as usize].wrapping_add(change));
        }
    }

    /// Applies all threads' changes, even in a run that is being cancelled.
    pub fn flush<'a>(threads: impl Iterator<Item = &'a mut Changes>, sums: &mut [u64], runtime: &Runtime) {
        let mut threads: Vec<_> = threads.filter(|changes| changes.count > 0).collect();
        let arrays: Vec<_> = threads.iter().map(|changes| &changes.all).filter(|all| !all.is_empty()).collect();
        if !arrays.is_empty() {
            runtime.update(sums, |first, sums| {
                for all in &arrays {
                    sums.iter_mut().zip(&all[first..]).for_each(|(sum, &change)| *sum = sum.wrapping_add(change));
                }
            });
        }
        for changes in &mut threads {
            for (index, change) in changes.recent.iter_mut().map(std::mem::take).filter(|&(_, change)| change != 0) {
                sums[index as usize] = sums[index as usize].wrapping_add(change);
            }
            changes.all.clear();
            changes.count = 0;
        }
    }
}

#[inline(always)]
fn apply(sums: &[AtomicU64], (index, change): (u32, u64)) {
    if change != 0 {
        sums[index as usize].fetch_add(change, Relaxed);
    }
}
