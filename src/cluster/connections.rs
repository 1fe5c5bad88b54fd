//! One process's connections to the others, and the rounds of parcels over them.

use std::cell::{RefCell, RefMut};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::{Duration, Instant};

use bytes::Bytes;
use send_wrapper::SendWrapper;
use serde::{Deserialize, Serialize};

use super::dataflow::{Dataflow, Parcel};
use super::hosts::ClusterOptions;
use super::link::{Link, Links};
use super::messages::{To, garbled};
use crate::base::{Error, ErrorKind, Identity, MIB, Result, Seed};
use crate::runtime::Runtime;
use crate::store::{BlockSource, Store};

/// It goes up with any change to what the processes send, or to a result, within one version.
pub(super) const PROTOCOL: u32 = 3;

/// What a process sends before it waits for the others. This bounds the buffers on both ends.
pub(super) const ROUND_BYTES: usize = 3 << 20;

pub(super) const LONGEST_FAREWELL: Duration = Duration::from_secs(2);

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
    sweeps: AtomicU64,
    sweep_bytes: AtomicU64,
}

/// The processes divide the nodes where blocks end, so equal graphs are not enough.
pub(super) fn describe_layout(store: &Store) -> String {
    let mut blocks = 0;
    let mut hash = Seed::new(0);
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
        let sockets = super::meeting::meet(options, &settings, runtime)?;
        let shared = Arc::<Links>::default();
        runtime.progress.phase("starting");
        let link = |(rank, socket): (usize, Option<_>)| {
            socket.map(|socket| Link::new(socket, options.name(rank), Arc::clone(&shared))).transpose()
        };
        let cannot_start =
            |cause| Error::new(ErrorKind::Cluster, format!("cannot start the connections' threads: {cause}"));
        let links: Vec<_> =
            sockets.into_iter().enumerate().map(link).collect::<Result<_, _>>().map_err(cannot_start)?;
        let dataflow = Dataflow::new(links.clone(), options.rank).map_err(cannot_start)?;
        Ok(Cluster {
            options: options.clone(),
            dataflow: Some(SendWrapper::new(dataflow.into())),
            links: links.into_iter().flatten().collect(),
            shared,
            runtime: runtime.clone(),
            is_stopping: false.into(),
            shard_bytes_before: runtime.store_bytes_read(),
            sweeps: 0.into(),
            sweep_bytes: 0.into(),
        })
    }

    /// The runtime for the shared work. A lost process ends that at once.
    pub fn runtime(&self) -> Runtime {
        self.runtime.clone().failing_with(Arc::clone(&self.shared.failure))
    }

    pub(super) fn rank(&self) -> usize {
        self.options.rank
    }

    pub(super) fn processes(&self) -> usize {
        self.options.hosts.len()
    }

    /// Sends `parcels`, none of them empty, and hands `receive` those of the others with their ranks, some at
    /// a time. Returns the bytes sent, once every process has sent all. A round in which another
    /// process says that it was interrupted fails before anything of it is received.
    pub(super) fn exchange(
        &self,
        parcels: &mut dyn Iterator<Item = Result<(To, Bytes)>>,
        receive: &mut dyn FnMut(Vec<(usize, Bytes)>) -> Result<()>,
    ) -> Result<u64> {
        let mut dataflow = self.dataflow();
        let from = self.rank();
        let mut parcels = parcels.fuse();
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

    /// Ends a step that had this `outcome` here. If any process was interrupted in it, it fails in all.
    pub(super) fn end_step<T>(&self, outcome: Result<T>) -> Result<T> {
        match outcome {
            Ok(value) => self.exchange(&mut std::iter::empty(), &mut |_| Ok(())).map(|_| value),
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

    /// A process that is interrupted does not wait for a silent one, since it may have only seconds to save its work.
    fn check_links(&self) -> Result<()> {
        self.shared.failure.get().cloned().map_or(Ok(()), Err)?;
        if self.links.iter().any(Link::is_silent) && self.runtime.cancel_flag().load(Relaxed) {
            self.is_stopping.store(true, Relaxed);
            return Err(Error::interrupted());
        }
        Ok(())
    }

    /// Counts a sweep, after which this process sent `bytes`.
    pub(super) fn count_sweep(&self, bytes: u64) {
        self.sweeps.fetch_add(1, Relaxed);
        self.sweep_bytes.fetch_add(bytes, Relaxed);
    }

    pub(super) fn traffic(&self, shard_share: f64) -> Traffic {
        let sweeps = self.sweeps.load(Relaxed);
        Traffic {
            host: self.options.hosts[self.rank()].clone(),
            shard_share,
            shard_bytes_read: self.runtime.store_bytes_read() - self.shard_bytes_before,
            bytes_sent: self.shared.bytes_sent.load(Relaxed),
            sweeps,
            bytes_sent_per_sweep: self.sweep_bytes.load(Relaxed) / sweeps.max(1),
        }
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
