//! A union-find that threads can share without a lock.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use crate::scratch::arrays;

/// Every parent is lower than its child, so a set's root is its lowest member, whatever the timing.
pub(crate) struct UnionFind<'a>(&'a [AtomicU32]);

impl<'a> UnionFind<'a> {
    /// `parents` starts as 0, 1, 2, …
    pub fn new(parents: &'a mut [u32]) -> Self {
        UnionFind(arrays::atomic(parents))
    }

    pub fn of_atomics(parents: &'a [AtomicU32]) -> Self {
        UnionFind(parents)
    }

    /// For each node, the lowest one that `pointers` connect it with, in either direction.
    pub fn lowest_of_components(pointers: impl ExactSizeIterator<Item = u32>) -> Vec<u32> {
        let mut parents: Vec<u32> = (0..pointers.len() as u32).collect();
        let sets = UnionFind::new(&mut parents);
        for (node, other) in (0..).zip(pointers) {
            sets.join(node, other);
        }
        Self::flatten(&mut parents);
        parents
    }

    /// A member of `node`'s set that is nearer its root.
    #[inline(always)]
    pub fn parent(&self, node: u32) -> u32 {
        self.0[node as usize].load(Relaxed)
    }

    /// Points every node at its root.
    pub fn flatten(parents: &mut [u32]) {
        for node in 0..parents.len() {
            parents[node] = parents[parents[node] as usize];
        }
    }

    #[inline]
    pub fn find(&self, mut node: u32) -> u32 {
        loop {
            let parent = self.0[node as usize].load(Relaxed);
            let grandparent = self.0[parent as usize].load(Relaxed);
            if parent == grandparent {
                return parent;
            }
            self.0[node as usize].store(grandparent, Relaxed);
            node = grandparent;
        }
    }

    /// Returns a member of the joined set, usually its root.
    #[inline]
    pub fn join(&self, mut a: u32, mut b: u32) -> u32 {
        loop {
            b = self.find(b);
            if a == b {
                return a;
            }
            a = self.find(a);
            let low = a.min(b);
            let high = a.max(b);
            if low == high || self.0[high as usize].compare_exchange(high, low, Relaxed, Relaxed).is_ok() {
                return low;
            }
        }
    }
}
