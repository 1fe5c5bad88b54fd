//! The second executor: several processes, each with a share of the edges and a copy of the nodes' state.
//!
//! All of them step the same method. Wherever the engine has passed over its share, they exchange
//! what came of it, so every process has the state that a single one would have.

mod arrays;
mod dataflow;
mod greeting;
mod hosts;
mod link;
mod meeting;
mod state;

use std::cell::{RefCell, RefMut};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use bytes::Bytes;
use send_wrapper::SendWrapper;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub(crate) use arrays::{Sparse, entries};
pub use hosts::ClusterOptions;

use crate::base::{Chain, Error, ErrorKind, Identity, MIB, Result, Side};
use crate::runtime::Runtime;
use crate::store::{BlockSource, Store};
use dataflow::{Dataflow, Parcel};
use link::{Link, Links};

/// It goes up with any change to what the processes send, or to a result, within one version.
const PROTOCOL: u32 = 2;
/// What a process sends before it waits for the others. This bounds the buffers on both ends.
const ROUND_BYTES: usize = 3 << 20;
const LONGEST_FAREWELL: Duration = Duration::from_secs(2);

/// What one process of a cluster has read and sent.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Traffic {
    /// Its line of the hosts file.
    pub host: String,
    /// Its part of the shards' bytes, from 0 to 1.
    pub shard_share: f64,
    /// The bytes of shards that it read, counting each pass.
    pub shard_bytes_read: u64,
    /// All that it wrote to the network.
    pub bytes_sent: u64,
    /// The sweeps that it took part in.
    pub sweeps: u64,
    /// What it sent after one of those, on average.
    pub bytes_sent_per_sweep: u64,
}

/// Whom some bytes are for.
#[derive(Clone, Copy)]
pub(crate) enum To {
    Rank(usize),
    Others,
    /// No bytes, but a good place to end the round: the next parcel takes work, and the others are at the same point.
    NextRound,
}

pub(crate) struct Cluster {
    options: ClusterOptions,
    /// Only the thread that steps the method takes part in rounds.
    dataflow: Option<SendWrapper<RefCell<Dataflow>>>,
    links: Vec<Link>,
    shared: Arc<Links>,
    runtime: Runtime,
    /// Whether some process has told all that it was interrupted.
    is_stopping: AtomicBool,
    shard_bytes_before: u64,
    pub(crate) sweeps: AtomicU64,
    pub(crate) sweep_bytes: AtomicU64,
}

pub(crate) fn pack(value: &impl Serialize) -> Bytes {
    postcard::to_stdvec(value).expect("it is plain data").into()
}

pub(crate) fn unpack<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    unpack_head(bytes).map(|(value, _)| value)
}

/// Also returns the bytes that follow the value.
pub(crate) fn unpack_head<T: DeserializeOwned>(bytes: &[u8]) -> Result<(T, &[u8])> {
    postcard::take_from_bytes(bytes).map_err(|_| garbled())
}

fn garbled() -> Error {
    Error::new(ErrorKind::Cluster, "a message from another process is damaged")
        .with_hint("check the network, and that all the processes are the same build")
}

/// The processes divide the nodes where blocks end, so equal graphs are not enough.
fn describe_layout(store: &Store) -> String {
    let mut blocks = 0;
    let mut hash = Chain::new(0);
    for rows in [&store.rows.red, &store.rows.blue] {
        blocks += rows.blocks();
        for span in (0..rows.blocks()).map(|block| rows.span(block)) {
            hash = hash.then(span.nodes.into()).then(span.items.into());
        }
    }
    format!("{blocks} blocks ({:016x})", hash.0)
}

impl Cluster {
    /// timely's buffers, and the parcels of a round on their way in and out.
    pub fn bytes(processes: usize) -> u64 {
        (36 + 4 * processes as u64) * MIB
    }

    /// Waits for the other processes, which must have the same `settings`, and a `store` that is cut alike.
    pub fn join(options: &ClusterOptions, mut settings: Identity, store: &Store, runtime: &Runtime) -> Result<Cluster> {
        settings.insert("store's layout".into(), describe_layout(store));
        let order = if cfg!(target_endian = "big") { ", big-endian" } else { "" };
        settings.insert("version".into(), format!("{} (protocol {PROTOCOL}{order})", env!("CARGO_PKG_VERSION")));
        let sockets = meeting::meet(options, &settings, runtime)?;
        let shared = Arc::<Links>::default();
        runtime.progress.phase("starting");
        let link =
            |(rank, socket): (usize, Option<_>)| Some(Link::new(socket?, options.name(rank), Arc::clone(&shared)));
        let links: Vec<_> = sockets.into_iter().enumerate().map(link).collect();
        let dataflow = Dataflow::new(links.clone(), options.rank).map_err(|cause| {
            Error::new(ErrorKind::Cluster, format!("cannot start the connections' threads: {cause}"))
        })?;
        Ok(Cluster {
            options: options.clone(),
            dataflow: Some(SendWrapper::new(dataflow.into())),
            links: links.into_iter().flatten().collect(),
            shared,
            runtime: runtime.clone(),
            is_stopping: false.into(),
            shard_bytes_before: runtime.progress.shard_bytes.load(Relaxed),
            sweeps: 0.into(),
            sweep_bytes: 0.into(),
        })
    }

    /// The runtime for the shared work. A lost process ends that at once.
    pub fn runtime(&self) -> Runtime {
        self.runtime.clone().failing_with(Arc::clone(&self.shared.failure))
    }

    pub fn rank(&self) -> usize {
        self.options.rank
    }

    pub fn processes(&self) -> usize {
        self.options.hosts.len()
    }

    /// Sends `parcels`, none of them empty, and hands `receive` those of the others with their ranks, some at
    /// a time. Returns the bytes sent, once every process has sent all. A round in which another
    /// process says that it was interrupted fails before anything of it is received.
    pub(crate) fn exchange(
        &self,
        parcels: impl IntoIterator<Item = Result<(To, Bytes)>>,
        mut receive: impl FnMut(Vec<(usize, Bytes)>) -> Result<()>,
    ) -> Result<u64> {
        let mut dataflow = self.dataflow();
        let from = self.rank();
        let mut parcels = parcels.into_iter().fuse();
        let mut sent = 0;
        loop {
            let mut send = |to: To, bytes: Bytes| {
                let crc32 = crc32fast::hash(&bytes);
                let round = dataflow.round();
                let ranks = match to {
                    To::Rank(rank) => rank..rank + 1,
                    To::Others => 0..self.processes(),
                    To::NextRound => 0..0,
                };
                let ranks = ranks.filter(|&rank| rank != from);
                ranks
                    .map(|to| dataflow.send(Parcel { to, from, round, crc32, stops: false, bytes: bytes.clone() }))
                    .count()
                    * bytes.len()
            };
            let mut in_round = 0;
            let mut has_more = false;
            while !has_more && let Some((to, bytes)) = parcels.next().transpose()? {
                in_round += send(to, bytes);
                has_more = in_round >= ROUND_BYTES || matches!(to, To::NextRound);
            }
            sent += in_round as u64;
            if has_more {
                send(To::Others, Bytes::new());
            }
            let arrived = dataflow.end_round(|| self.check_links())?;
            if arrived.iter().any(|parcel| parcel.stops) {
                self.is_stopping.store(true, Relaxed);
                return Err(Error::interrupted());
            }
            if arrived.iter().any(|parcel| crc32fast::hash(&parcel.bytes) != parcel.crc32) {
                return Err(garbled());
            }
            let (more, full): (Vec<_>, Vec<_>) = arrived.into_iter().partition(|parcel| parcel.bytes.is_empty());
            receive(full.into_iter().map(|parcel| (parcel.from, parcel.bytes)).collect())?;
            if more.is_empty() && !has_more {
                return Ok(sent);
            }
        }
    }

    /// Every process's `value`, by rank.
    pub fn gather<T: Serialize + DeserializeOwned>(&self, value: T) -> Result<Vec<T>> {
        let mut all = Vec::new();
        self.exchange([Ok((To::Others, pack(&Some(&value))))], |arrived| {
            arrived
                .into_iter()
                .try_for_each(|(from, bytes)| unpack::<Option<T>>(&bytes).map(|value| all.push((from, value))))
        })?;
        all.push((self.rank(), Some(value)));
        all.sort_by_key(|&(rank, _)| rank);
        Ok(all.into_iter().filter_map(|(_, value)| value).collect())
    }

    /// Ends a step that had this `outcome` here. If any process was interrupted in it, it fails in all.
    pub fn end_step<T>(&self, outcome: Result<T>) -> Result<T> {
        match outcome {
            Ok(value) => self.exchange([], |_| Ok(())).map(|_| value),
            Err(error) if error.kind() == ErrorKind::Interrupted => self.stop_the_others().and(Err(error)),
            Err(error) => Err(error),
        }
    }

    /// Takes part in the round that the others are in or will come to, whatever they exchange in it.
    fn stop_the_others(&self) -> Result<()> {
        if self.is_stopping.swap(true, Relaxed) {
            return Ok(());
        }
        let mut dataflow = self.dataflow();
        let from = self.rank();
        let round = dataflow.round();
        for to in (0..self.processes()).filter(|&to| to != from) {
            dataflow.send(Parcel { to, from, round, crc32: 0, stops: true, bytes: Bytes::new() });
        }
        dataflow.end_round(|| self.check_links()).map(drop)
    }

    fn dataflow(&self) -> RefMut<'_, Dataflow> {
        self.dataflow.as_ref().expect("it stays until the end").borrow_mut()
    }

    fn check_links(&self) -> Result<()> {
        self.shared.failure.get().cloned().map_or(Ok(()), Err)
    }

    /// Waits for all the processes to come here. After that, one that ends is no loss.
    pub fn part(&self) {
        let _ = self.gather(());
    }

    /// Where each process's blocks start, and where the last one's end. They have about equal numbers of edges.
    pub(crate) fn shares(&self, source: &dyn BlockSource) -> Vec<usize> {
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
    pub(crate) fn own(&self, bounds: &[usize]) -> Range<usize> {
        bounds[self.rank()]..bounds[self.rank() + 1]
    }

    /// Ends the job, with each process's figures.
    pub fn finish(self, store: &Store) -> Result<Vec<Traffic>> {
        let bytes = |own_only: bool| {
            let blocks = Side::BOTH.map(|side| &store.rows[side]).into_iter().flat_map(|rows| {
                if own_only { self.own(&self.shares(rows)) } else { 0..rows.blocks() }
                    .map(|block| rows.shard_bytes(block))
            });
            blocks.sum::<u64>() as f64
        };
        let sweeps = self.sweeps.load(Relaxed);
        let all = self.gather(Traffic {
            host: self.options.hosts[self.rank()].clone(),
            shard_share: bytes(true) / bytes(false),
            shard_bytes_read: self.runtime.progress.shard_bytes.load(Relaxed) - self.shard_bytes_before,
            bytes_sent: self.shared.bytes_sent.load(Relaxed),
            sweeps,
            bytes_sent_per_sweep: self.sweep_bytes.load(Relaxed) / sweeps.max(1),
        })?;
        self.part();
        Ok(all)
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.dataflow = None;
        let started = Instant::now();
        while self.shared.flushed.load(Relaxed) < self.links.len() as u64 && started.elapsed() < LONGEST_FAREWELL {
            std::thread::sleep(Duration::from_micros(200));
        }
        self.shared.worker_is_gone.get_or_init(|| ());
        self.links.iter().for_each(Link::cut);
    }
}
