//! Cuts the nodes of a collapsed graph, before it is built, into ranges of about equally many arcs.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// A bucket of this many arcs fits a core's own cache.
const CACHED_BUCKET: f64 = 65_536.0;
const MOST_GRANULES: usize = 1 << 16;

/// Where the buckets end. They decide the batches, and so may follow from the graph alone, not from its shards.
#[derive(Serialize, Deserialize)]
pub(super) struct Buckets {
    /// The bucket of each granule of `1 << shift` nodes.
    of_granule: Vec<u16>,
    shift: u32,
    ends: Vec<u32>,
    arcs: f64,
}

impl Buckets {
    /// Expects each of `nodes` to get `least` arcs, and those that are listed for it in `more`.
    pub fn new(nodes: usize, least: f64, more: impl Iterator<Item = (u32, f64)>) -> Self {
        let shift = nodes.div_ceil(MOST_GRANULES).next_power_of_two().ilog2();
        let mut expected = vec![least * f64::from(1 << shift); nodes.div_ceil(1 << shift)];
        more.for_each(|(node, arcs)| expected[node as usize >> shift] += arcs);
        let arcs: f64 = expected.iter().sum();
        let size = Buckets::size(arcs);
        let mut ends = Vec::new();
        let mut filled = 0.0;
        let bucket = |(granule, expected): (usize, &f64)| {
            if filled > 0.0 && filled + expected > size {
                ends.push((granule << shift) as u32);
                filled = 0.0;
            }
            filled += expected;
            ends.len() as u16
        };
        let of_granule = expected.iter().enumerate().map(bucket).collect();
        ends.push(nodes as u32);
        Buckets { of_granule, shift, ends, arcs }
    }

    /// The arcs of each, in a graph of so many.
    pub fn size(arcs: f64) -> f64 {
        CACHED_BUCKET.max(16.0 * arcs.sqrt())
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn all_nodes(&self) -> usize {
        self.first_node(self.len())
    }

    /// Where the buckets of each process start, and where the last one's end.
    pub fn bounds(&self, processes: usize) -> Vec<usize> {
        (0..=processes).map(|rank| self.len() * rank / processes).collect()
    }

    /// An estimate.
    pub fn arcs(&self) -> usize {
        self.arcs as usize
    }

    pub fn nodes(&self, bucket: usize) -> Range<u32> {
        self.first_node(bucket) as u32..self.ends[bucket]
    }

    pub fn first_node(&self, bucket: usize) -> usize {
        bucket.checked_sub(1).map_or(0, |before| self.ends[before] as usize)
    }

    #[inline(always)]
    pub fn of(&self, node: u32) -> usize {
        self.of_granule[node as usize >> self.shift].into()
    }
}
