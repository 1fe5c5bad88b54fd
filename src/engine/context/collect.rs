//! Passes that the processes of a cluster share. Such a pass gives nothing but what a [`Collector`]
//! has merged, from all threads and all processes, so no part can be forgotten.

use std::ops::{Deref, Range};
use std::sync::atomic::{AtomicU32, AtomicU64};

use serde::Serialize;
use serde::de::DeserializeOwned;
use zerocopy::{FromBytes, IntoBytes, KnownLayout};

use crate::base::Result;
use crate::cluster::Peers;
use crate::engine::context::scan::Scan;
use crate::engine::tally::Changes;
use crate::runtime::Runtime;
use crate::scratch::arrays;
use crate::store::{Block, BlockSource};

/// What a shared pass fills, with its own way to merge. A pair of collectors is one too.
pub(in crate::engine) trait Collector: Sync {
    /// What one thread gathers.
    type Part: Default + Send;

    /// Leaves the same, whole result in every process.
    fn merge(self, parts: Vec<Self::Part>, scan: &SharedScan) -> Result<()>;
}

pub(in crate::engine) struct SharedScan<'a> {
    /// Only for a pass that exchanges as it goes: a sweep, a collapse, or a batch of moves.
    pub own_blocks: Scan<'a>,
    pub peers: Peers<'a>,
    pub runtime: &'a Runtime,
    /// Where each process's nodes start, and where the last one's end.
    pub node_bounds: Vec<usize>,
}

impl<'a> SharedScan<'a> {
    /// `block_bounds` says where each process's blocks start, and where the last one's end.
    pub fn new(
        source: &'a dyn BlockSource,
        block_bounds: &[usize],
        peers: Peers<'a>,
        runtime: &'a Runtime,
        kept_blocks: usize,
    ) -> Self {
        let own_blocks = Scan::new(source, peers.own(block_bounds), runtime, kept_blocks);
        let node_bounds = block_bounds.iter().map(|&block| source.first_node(block)).collect();
        SharedScan { own_blocks, peers, runtime, node_bounds }
    }

    pub fn with_whole_lists(self) -> Self {
        SharedScan { own_blocks: self.own_blocks.with_whole_lists(), ..self }
    }

    /// Visits every block, with a thread's part and its scratch space. The flag is that of [`Scan::some`].
    pub fn collect<C: Collector, S: Default + Send>(
        &self,
        collector: C,
        visit: impl Fn(&C, &mut C::Part, &mut S, &Block, bool) + Sync,
    ) -> Result<()> {
        self.collect_some(collector, |_, _| true, visit)
    }

    /// The same for the blocks whose nodes are `wanted`.
    pub fn collect_some<C: Collector, S: Default + Send>(
        &self,
        collector: C,
        wanted: impl Fn(&C, Range<usize>) -> bool + Sync,
        visit: impl Fn(&C, &mut C::Part, &mut S, &Block, bool) + Sync,
    ) -> Result<()> {
        let mut workers = self.own_blocks.workers::<(C::Part, S)>();
        self.own_blocks.some(
            &mut workers,
            |nodes| wanted(&collector, nodes),
            |(part, scratch), block, continues| {
                visit(&collector, part, scratch, block, continues);
                Ok(())
            },
        )?;
        collector.merge(workers.into_iter().map(|worker| worker.into_inner().state.0).collect(), self)
    }
}

/// Adds the threads' numbers to one.
pub(in crate::engine) struct Total<'a>(pub &'a mut u64);

impl Collector for Total<'_> {
    type Part = u64;

    fn merge(self, parts: Vec<u64>, scan: &SharedScan) -> Result<()> {
        *self.0 += scan.peers.gather(parts.iter().sum::<u64>())?.iter().sum::<u64>();
        Ok(())
    }
}

/// A sum for each label. Any thread may add to any.
pub(in crate::engine) struct LabelSums<'a>(&'a mut [AtomicU64]);

impl<'a> LabelSums<'a> {
    pub fn new(zeros: &'a mut [u64]) -> Self {
        LabelSums(arrays::view(zeros))
    }

    #[inline(always)]
    pub fn add(&self, part: &mut Changes, amounts: impl Iterator<Item = (u32, u64)>) {
        part.add(self.0, amounts);
    }
}

impl Collector for LabelSums<'_> {
    type Part = Changes;

    fn merge(self, mut parts: Vec<Changes>, scan: &SharedScan) -> Result<()> {
        let sums = arrays::view(self.0);
        Changes::flush(parts.iter_mut(), sums, scan.runtime);
        scan.peers.sum(sums)
    }
}

pub(in crate::engine) trait Integer:
    Copy + Serialize + DeserializeOwned + FromBytes + IntoBytes + KnownLayout
{
    type Atomic: Sync + FromBytes + IntoBytes + KnownLayout;
}

impl Integer for u32 {
    type Atomic = AtomicU32;
}

impl Integer for u64 {
    type Atomic = AtomicU64;
}

/// A value for each node of the pass. Only the thread that visits a node may change it.
pub(in crate::engine) struct PerNode<'a, T: Integer>(&'a mut [T::Atomic]);

impl<'a, T: Integer> PerNode<'a, T> {
    pub fn new(values: &'a mut [T]) -> Self {
        PerNode(arrays::view(values))
    }
}

impl<T: Integer> Deref for PerNode<'_, T> {
    type Target = [T::Atomic];

    #[inline(always)]
    fn deref(&self) -> &[T::Atomic] {
        self.0
    }
}

impl<T: Integer> Collector for PerNode<'_, T> {
    type Part = ();

    fn merge(self, _: Vec<()>, scan: &SharedScan) -> Result<()> {
        scan.peers.publish::<T>(arrays::view(self.0), &scan.node_bounds)
    }
}

impl<A: Collector, B: Collector> Collector for (A, B) {
    type Part = (A::Part, B::Part);

    fn merge(self, parts: Vec<Self::Part>, scan: &SharedScan) -> Result<()> {
        let (first, second) = parts.into_iter().unzip();
        self.0.merge(first, scan)?;
        self.1.merge(second, scan)
    }
}
