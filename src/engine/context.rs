//! The engine itself: a graph, and the resources to work on it with.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::budget::{self, Needs};
use super::scan::Scan;
use crate::base::{Result, Side};
use crate::cluster::Cluster;
use crate::objective::Resolution;
use crate::runtime::Runtime;
use crate::scratch::{Workspace, arrays};
use crate::store::{Block, BlockSource, Store};

/// A graph, and the resources to work on it with.
#[derive(Clone)]
pub(crate) struct Engine<'a> {
    pub(super) store: &'a Store,
    pub(super) runtime: Runtime,
    pub resolution: Resolution,
    /// Whether the budget has room for all shards to stay mapped.
    pub(super) keeps_shards: bool,
    /// For sorting and keeping collapsed graphs.
    pub(super) space: Workspace,
    /// The bytes for the state of edges that is reached in any order.
    pub(super) window: u64,
    /// The processes that share each pass over the edges.
    pub(super) cluster: Option<&'a Cluster>,
}

impl<'a> Engine<'a> {
    /// How many results of [`Engine::side_by_side`] wait in memory for each thread.
    pub const JOBS_PER_THREAD: usize = 3;

    /// Fails if the budget is too small for `needs`; `work` names them in that message.
    pub fn within_budget(
        store: &'a Store,
        runtime: &Runtime,
        resolution: Resolution,
        needs: Needs,
        work: &str,
    ) -> Result<Self> {
        let budget::Shares { runtime, keeps_shards, space, window } =
            budget::Shares::divide(store, runtime, needs, work)?;
        Ok(Engine { store, runtime, resolution, keeps_shards, space, window, cluster: None })
    }

    pub fn in_cluster(self, cluster: Option<&'a Cluster>) -> Self {
        Engine { cluster, ..self }
    }

    pub fn cluster(&self) -> Option<&'a Cluster> {
        self.cluster
    }

    #[cfg(any(test, feature = "internals"))]
    pub fn new(store: &'a Store, runtime: &Runtime, resolution: Resolution) -> Self {
        Self::within_budget(store, runtime, resolution, Needs::default(), "a sweep").expect("the budget is not tight")
    }

    #[cfg(test)]
    pub fn with_window(self, window: u64) -> Self {
        Engine { window, ..self }
    }

    /// What is left of the budget.
    pub fn spare(&self) -> u64 {
        self.window
    }

    /// The resources, with no more threads than the budget has room for.
    pub fn runtime(&self) -> &Runtime {
        &self.runtime
    }

    fn on(&self, runtime: Runtime) -> Self {
        Engine { space: Workspace { runtime: runtime.clone(), ..self.space.clone() }, runtime, ..self.clone() }
    }

    /// For work on several stores at once, whose shards would not all fit.
    pub fn without_kept_shards(self) -> Self {
        Engine { keeps_shards: false, ..self }
    }

    pub fn uninterruptible(&self) -> Self {
        self.on(self.runtime.uninterruptible())
    }

    /// Runs the first few of `jobs` side by side, each on an engine of one thread. Returns the
    /// results up to the first job that did not finish, and the error that stopped it.
    ///
    /// The processes of a cluster take the jobs in turn, and each of those reads the whole graph.
    pub fn side_by_side<T: Send + Serialize + DeserializeOwned>(
        &self,
        jobs: usize,
        work: impl Fn(&Engine, usize) -> Result<T> + Sync,
    ) -> (Vec<T>, Result<()>) {
        let alone = self.on(self.runtime.at_most(1)).in_cluster(None);
        let mut results = Vec::new();
        let (rank, processes) = self.cluster.map_or((0, 1), |cluster| (cluster.rank(), cluster.processes()));
        let mut run = || {
            let at_once = Self::JOBS_PER_THREAD * self.fewest_threads()?;
            results.resize_with(jobs.min(at_once.next_multiple_of(processes)), || None);
            let own = results.iter_mut().enumerate().skip(rank).step_by(processes);
            self.runtime.run_on(&mut self.runtime.states(|| ()), own, |(), (job, result)| {
                work(&alone, job).map(|value| *result = Some(value))
            })?;
            if let Some(cluster) = self.cluster {
                let all = cluster.gather(results.drain(..).skip(rank).step_by(processes).collect::<Vec<_>>())?;
                let mut all: Vec<_> = all.into_iter().map(Vec::into_iter).collect();
                results.extend((0..).map_while(|job| all[job % processes].next()));
            }
            Ok(())
        };
        let outcome = run();
        (results.into_iter().map_while(|result| result).collect(), outcome)
    }

    /// Of all the processes, which must take the same steps.
    pub(super) fn fewest_threads(&self) -> Result<usize> {
        let own = self.runtime.threads();
        self.cluster.map_or(Ok(own), |cluster| Ok(cluster.gather(own)?.into_iter().fold(own, usize::min)))
    }

    pub fn nodes(&self, side: Side) -> usize {
        self.store.nodes(side)
    }

    pub fn edges(&self) -> u64 {
        self.store.manifest.edges
    }

    /// The *m* of the papers: the sum of all weights.
    pub fn total_weight(&self) -> u64 {
        self.store.manifest.total_weight
    }

    /// Whether any weight is above 1.
    pub(super) fn has_weights(&self) -> bool {
        self.total_weight() != self.edges()
    }

    /// What a unit of red mass times blue mass costs, in units of edge weight.
    pub(super) fn mass_scale(&self) -> f64 {
        self.resolution.numerator as f64 / self.resolution.denominator as f64 / self.total_weight() as f64
    }

    /// The gain in modularity between two values of [`Partition::merit`].
    pub fn gain(&self, before: i128, after: i128) -> f64 {
        (after as f64 - before as f64) / self.resolution.denominator as f64 / (self.total_weight() as f64).powi(2)
    }

    /// What a merge adds to [`Partition::merit`], if it brings `weight` inside and these `products` of masses.
    pub(super) fn exact_gain(&self, weight: u64, products: u128) -> i128 {
        let Resolution { numerator, denominator } = self.resolution;
        i128::from(denominator) * i128::from(self.total_weight()) * i128::from(weight)
            - i128::from(numerator) * products as i128
    }

    /// The `measure` of each list of `side`, added up over the parts of a hub.
    pub(super) fn measure_lists(
        &self,
        side: Side,
        measure: impl Fn(&Block, Range<usize>) -> u64 + Sync,
    ) -> Result<Vec<u64>> {
        let mut sums: Vec<u64> = arrays::zeroed(self.nodes(side));
        let shared: &[AtomicU64] = arrays::atomic(&mut sums);
        self.scan(side).all(|(): &mut (), block, _| {
            block.rows().for_each(|(node, edges)| {
                shared[node].store(shared[node].load(Relaxed) + measure(block, edges), Relaxed)
            });
            Ok(())
        })?;
        self.publish(side, &mut sums)?;
        Ok(sums)
    }

    /// The side with fewer nodes; red if they are equal.
    pub fn smaller_side(&self) -> Side {
        if self.nodes(Side::Red) <= self.nodes(Side::Blue) { Side::Red } else { Side::Blue }
    }

    /// Tells the progress display where a method stands.
    pub fn report(&self, phase: &'static str, round: u64, modularity: Option<f64>) {
        self.runtime.progress.round(phase, round, modularity);
    }

    pub fn report_dynamics(&self, lambda: f64, step: u64, modularity: Option<f64>) {
        self.runtime.progress.dynamics(lambda, step, modularity);
    }

    /// A pass over the neighbour lists of `side`. In a cluster, it covers this process's share.
    pub fn scan(&self, side: Side) -> Scan<'_> {
        let rows = &self.store.rows[side];
        let share = self.cluster.map_or(0..rows.blocks(), |cluster| cluster.own(&cluster.shares(rows)));
        Scan::new(rows, share, &self.runtime, self.keeps_shards)
    }

    /// Where each process's nodes of `side` start, and where the last one's end.
    pub(super) fn node_bounds(&self, cluster: &Cluster, side: Side) -> Vec<usize> {
        let rows = &self.store.rows[side];
        cluster.shares(rows).into_iter().map(|block| rows.first_node(block)).collect()
    }

    /// Completes one value for each node of `side`, after a scan has set those of its share.
    pub(super) fn publish<T: Copy + Serialize + DeserializeOwned>(&self, side: Side, values: &mut [T]) -> Result<()> {
        self.cluster.map_or(Ok(()), |cluster| cluster.publish(values, &self.node_bounds(cluster, side)))
    }

    /// Completes sums, after a scan has added its share to them.
    pub(super) fn add_up(&self, sums: &mut [u64]) -> Result<()> {
        self.cluster.map_or(Ok(()), |cluster| cluster.add_up(sums))
    }
}
