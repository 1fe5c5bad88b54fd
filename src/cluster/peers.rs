//! The processes that share some work, and all that they can do together.

use std::ops::Range;

use bytes::Bytes;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::connections::{Cluster, Traffic};
use super::messages::{To, pack, unpack};
use crate::base::{Result, Side};
use crate::store::{BlockSource, Store};

/// This process and any others. All must make the same calls in the same order; for one that is
/// alone, each call gives at once what it would give in a cluster of one.
#[derive(Clone, Copy)]
pub(crate) struct Peers<'a>(Option<&'a Cluster>);

impl<'a> Peers<'a> {
    pub const ALONE: Self = Peers(None);

    pub fn of(cluster: Option<&'a Cluster>) -> Self {
        Peers(cluster)
    }

    pub fn is_alone(self) -> bool {
        self.0.is_none()
    }

    pub fn rank(self) -> usize {
        self.0.map_or(0, Cluster::rank)
    }

    pub fn processes(self) -> usize {
        self.0.map_or(1, Cluster::processes)
    }

    /// Sends `parcels`, and hands `receive` those of the others with their ranks, some at a time. Returns the bytes sent.
    pub fn exchange(
        self,
        parcels: impl IntoIterator<Item = Result<(To, Bytes)>>,
        mut receive: impl FnMut(Vec<(usize, Bytes)>) -> Result<()>,
    ) -> Result<u64> {
        let mut parcels = parcels.into_iter();
        match self.0 {
            Some(cluster) => cluster.exchange(&mut parcels, &mut receive),
            // Making the parcels may be the work itself.
            None => parcels.try_for_each(|parcel| parcel.map(drop)).map(|()| 0),
        }
    }

    /// Shows every process the `items` of the others, with their ranks. Each one's come in order.
    pub fn all_gather<T: Serialize + DeserializeOwned>(
        self,
        items: impl IntoIterator<Item = T>,
        mut see: impl FnMut(usize, T),
    ) -> Result<()> {
        self.trade(items, &mut see)
    }

    /// The same for `items` that this process keeps.
    pub fn show<T: Serialize + DeserializeOwned>(self, items: &[T], mut see: impl FnMut(T)) -> Result<()> {
        self.trade(items, &mut |_, item| see(item))
    }

    fn trade<T: DeserializeOwned>(
        self,
        items: impl IntoIterator<Item = impl Serialize>,
        see: &mut impl FnMut(usize, T),
    ) -> Result<()> {
        if self.is_alone() {
            return Ok(());
        }
        // The leading byte keeps a parcel from being empty.
        let parcels = items.into_iter().map(|item| Ok((To::Others, pack(&(0u8, item)))));
        let read = |arrived: Vec<(usize, Bytes)>| {
            arrived.iter().try_for_each(|(from, bytes)| unpack::<(u8, T)>(bytes).map(|(_, item)| see(*from, item)))
        };
        self.exchange(parcels, read).map(drop)
    }

    /// Every process's `value`, by rank.
    pub fn gather<T: Serialize + DeserializeOwned>(self, value: T) -> Result<Vec<T>> {
        let mut all = Vec::new();
        if !self.is_alone() {
            self.exchange([Ok((To::Others, pack(&(0u8, &value))))], |arrived| {
                let mut keep =
                    |(from, bytes): (usize, Bytes)| unpack::<(u8, T)>(&bytes).map(|(_, value)| all.push((from, value)));
                arrived.into_iter().try_for_each(&mut keep)
            })?;
        }
        all.push((self.rank(), value));
        all.sort_by_key(|&(rank, _)| rank);
        Ok(all.into_iter().map(|(_, value)| value).collect())
    }

    /// Waits for all the processes to come here. After that, one that ends is no loss.
    pub fn barrier(self) {
        let _ = self.gather(());
    }

    /// Ends a step that had this `outcome` here. If any process was interrupted in it, it fails in all.
    pub fn end_step<T>(self, outcome: Result<T>) -> Result<T> {
        match self.0 {
            Some(cluster) => cluster.end_step(outcome),
            None => outcome,
        }
    }

    /// Counts a sweep, after which this process sent `bytes`.
    pub fn count_sweep(self, bytes: u64) {
        self.0.inspect(|cluster| cluster.count_sweep(bytes));
    }

    /// Where each process's blocks start, and where the last one's end. They have about equal numbers of edges.
    pub fn divide(self, source: &dyn BlockSource) -> Vec<usize> {
        if self.is_alone() {
            return vec![0, source.blocks()];
        }
        let size = |block: usize| u128::from(source.span(block).items.max(source.span(block).nodes));
        let total = (0..source.blocks()).map(size).sum::<u128>();
        let processes = self.processes();
        let mut starts = vec![0];
        let mut before = 0;
        for block in 0..source.blocks() {
            if block == 0 || !source.continues(block - 1) {
                starts.resize(
                    starts.len().max(1 + ((before + size(block) / 2) * processes as u128 / total) as usize),
                    block,
                );
            }
            before += size(block);
        }
        starts.resize(processes + 1, source.blocks());
        starts
    }

    /// This process's stretch, of those that start at `bounds`.
    pub fn own(self, bounds: &[usize]) -> Range<usize> {
        bounds[self.rank()]..bounds[self.rank() + 1]
    }

    /// Ends the job, with each process's figures. One that is alone has none.
    pub fn finish(self, store: &Store) -> Result<Vec<Traffic>> {
        let Some(cluster) = self.0 else { return Ok(Vec::new()) };
        let mut own_bytes = 0;
        let mut all_bytes = 0;
        for rows in Side::BOTH.map(|side| &store.rows[side]) {
            own_bytes += rows.bytes_of(self.own(&self.divide(rows)));
            all_bytes += rows.bytes_of(0..rows.blocks());
        }
        let all = self.gather(cluster.traffic(own_bytes as f64 / all_bytes as f64))?;
        self.barrier();
        Ok(all)
    }
}
