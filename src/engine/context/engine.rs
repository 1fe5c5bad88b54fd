//! The engine itself: a graph, and the resources to work on it with.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::budget::{self, MemoryNeeds};
use super::collect::{PerNode, SharedScan};
use super::scan::Scan;
use crate::base::weight::Unit;
use crate::base::{GraphKind, Result, Side, Sides};
use crate::cluster::Peers;
use crate::engine::Limits;
use crate::objective::{Objective, Resolution, Scoring};
use crate::runtime::Runtime;
use crate::scratch::{Spill, Workspace, arrays};
use crate::store::{Block, BlockSource, JoinedRows, Manifest, NoRows, Store};

/// A graph, and the resources to work on it with.
///
/// It has two sides, or *one set* of nodes: those of a one-mode graph, or both sides under the Potts model. One set counts as
/// the red and the smaller side. Its lists lead to itself, and the blue side has no nodes.
#[derive(Clone)]
pub(crate) struct Engine<'a> {
    pub(in crate::engine) store: &'a Store,
    pub(in crate::engine) runtime: Runtime,
    joined: Option<Arc<JoinedRows<'a>>>,
    pub objective: Scoring,
    pub limits: Limits<'a>,
    /// So many of each side's first blocks stay mapped.
    pub(in crate::engine) kept_blocks: Sides<usize>,
    /// The strengths of the smaller side, once they are known.
    strengths: Arc<OnceLock<Vec<u64>>>,
    /// The same for the weight that leaves each node of a directed graph.
    leaving: Arc<OnceLock<Vec<u64>>>,
    /// For sorting and keeping collapsed graphs.
    pub(in crate::engine) space: Workspace,
    /// The bytes for the state of edges that is reached in any order.
    pub(in crate::engine) window: u64,
    /// A collapsed graph with no more arcs than this is small: it is kept decoded, and its nodes move one at a time.
    pub(in crate::engine) largest_plain: usize,
    /// The processes that share each pass over the edges.
    pub peers: Peers<'a>,
}

impl<'a> Engine<'a> {
    /// How many results of [`Engine::side_by_side`] wait in memory for each thread.
    pub const JOBS_PER_THREAD: usize = 3;
    pub const LARGEST_PLAIN: usize = 1 << 18;

    /// Fails if the budget is too small for `needs`; `work` names them in that message.
    pub fn within_budget(
        store: &'a Store,
        runtime: &Runtime,
        resolution: Resolution,
        needs: MemoryNeeds,
        work: &str,
    ) -> Result<Self> {
        let budget::BudgetSplit { runtime, keeps_shards, space, window } =
            budget::BudgetSplit::divide(store, runtime, needs, work)?;
        let objective = Scoring::modularity(store.kind(), store.manifest.total_weight, store.manifest.unit, resolution);
        Ok(Engine {
            store,
            runtime,
            joined: store.kind().is_one_mode().then(|| JoinedRows::new(store).into()),
            objective,
            limits: Limits::NONE,
            kept_blocks: Sides::from_fn(|_| if keeps_shards { usize::MAX } else { 0 }),
            strengths: Arc::default(),
            leaving: Arc::default(),
            space,
            window,
            largest_plain: Self::LARGEST_PLAIN,
            peers: Peers::ALONE,
        })
    }

    pub fn among(self, peers: Peers<'a>) -> Self {
        Engine { peers, ..self }
    }

    pub fn within(&self, limits: Limits<'a>) -> Self {
        Engine { limits, ..self.clone() }
    }

    pub fn maximising(&self, objective: Objective, resolution: f64) -> Result<Self> {
        let mut engine = Engine { objective: self.objective.of(objective, resolution)?, ..self.clone() };
        // Sweeps know only Barber's modularity.
        let needs_one_set = self.kind().is_one_mode() || objective == Objective::Cpm;
        if needs_one_set != self.has_one_set() {
            engine.joined = needs_one_set.then(|| JoinedRows::new(self.store).into());
            engine.strengths = Arc::default();
        }
        Ok(engine)
    }

    pub fn at_resolution(&self, resolution: f64) -> Result<Self> {
        self.maximising(self.objective.objective, resolution)
    }

    /// At so many `times` the resolution, unless that is out of range.
    pub fn finer(&self, times: f64) -> Self {
        self.at_resolution(times * self.objective.resolution_value()).unwrap_or_else(|_| self.clone())
    }

    #[cfg(any(test, feature = "internals"))]
    pub fn new(store: &'a Store, runtime: &Runtime, resolution: Resolution) -> Self {
        Self::within_budget(store, runtime, resolution, MemoryNeeds::default(), "a sweep")
            .expect("the budget is not tight")
    }

    #[cfg(test)]
    pub fn with_window(self, window: u64) -> Self {
        Engine { window, ..self }
    }

    /// Has a small graph take the way of a large one.
    #[cfg(test)]
    pub fn with_largest_plain(self, largest_plain: usize) -> Self {
        Engine { largest_plain, ..self }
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
        Engine { space: self.space.on(runtime.clone()), runtime, ..self.clone() }
    }

    /// For work on several stores at once, whose shards would not all fit.
    pub fn without_kept_shards(self) -> Self {
        Engine { kept_blocks: Sides::default(), ..self }
    }

    /// Lends the room of the collapsed graphs to the shards, but for what is `withheld`, and unmaps the rest of those.
    /// The larger side's come first, since most passes read them.
    pub fn lending_to_shards(&self, withheld: u64) -> Self {
        let mut lender = self.clone();
        if self.has_one_set() {
            return lender;
        }
        let mut room = self.spill().allowance().saturating_sub(withheld);
        for side in
            [self.smaller_side().other(), self.smaller_side()].into_iter().filter(|&side| self.kept_blocks[side] == 0)
        {
            let rows = &self.store.rows[side];
            let kept = rows.blocks_within(room);
            room -= rows.bytes_of(0..kept);
            rows.release(kept..rows.blocks());
            lender.kept_blocks[side] = kept;
        }
        lender
    }

    pub fn uninterruptible(&self) -> Self {
        self.on(self.runtime.uninterruptible())
    }

    /// Collapses and passes over collapsed graphs stop for a checkpoint at this time, and when they are interrupted.
    pub fn pausing_at(&self, pause: Option<Instant>) -> Self {
        self.on(self.runtime.pausing_at(pause))
    }

    pub(in crate::engine) fn between_pauses(&self) -> Self {
        self.on(self.runtime.between_pauses())
    }

    pub fn spill(&self) -> &Arc<Spill> {
        &self.space.spill
    }

    /// Deaf to interruptions, and to the other processes, which may have ended.
    pub fn detached(&self) -> Self {
        self.on(self.runtime.uninterruptible().failing_with(Default::default())).among(Peers::ALONE)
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
        let alone = self.on(self.runtime.at_most(1).pausing_at(None)).among(Peers::ALONE);
        let mut results = Vec::new();
        let rank = self.peers.rank();
        let processes = self.peers.processes();
        let mut run = || {
            // Else only some processes might come to know them, and the others would make that pass alone.
            self.centre_strengths()?;
            self.leaving_weights()?;
            let at_once = Self::JOBS_PER_THREAD * self.fewest_threads()?;
            results.resize_with(jobs.min(at_once.next_multiple_of(processes)), || None);
            let own = results.iter_mut().enumerate().skip(rank).step_by(processes);
            self.runtime.run_on(&mut self.runtime.states(|| ()), own, |(), (job, result)| {
                work(&alone, job).map(|value| *result = Some(value))
            })?;
            let all = self.peers.gather(results.drain(..).skip(rank).step_by(processes).collect::<Vec<_>>())?;
            let mut all: Vec<_> = all.into_iter().map(Vec::into_iter).collect();
            results.extend((0..).map_while(|job| all[job % processes].next()));
            Ok(())
        };
        let outcome = run();
        (results.into_iter().map_while(|result| result).collect(), outcome)
    }

    /// Of all the processes, which must take the same steps.
    pub(in crate::engine) fn fewest_threads(&self) -> Result<usize> {
        let own = self.runtime.threads();
        Ok(self.peers.gather(own)?.into_iter().fold(own, usize::min))
    }

    pub fn kind(&self) -> GraphKind {
        self.store.kind()
    }

    pub fn has_one_set(&self) -> bool {
        self.joined.is_some()
    }

    /// Those that have nodes.
    pub fn sides(&self) -> &'static [Side] {
        if self.has_one_set() { &[Side::Red] } else { &Side::BOTH }
    }

    /// The side that the lists of `side` lead to.
    pub fn far(&self, side: Side) -> Side {
        if self.has_one_set() { Side::Red } else { side.other() }
    }

    pub fn nodes(&self, side: Side) -> usize {
        match (&self.joined, side) {
            (None, _) => self.store.nodes(side),
            (Some(joined), Side::Red) => joined.nodes(),
            (Some(_), Side::Blue) => 0,
        }
    }

    pub fn nodes_with_edges(&self, side: Side) -> u64 {
        let manifest = &self.store.manifest;
        let isolated =
            if self.has_one_set() { manifest.isolated_nodes() } else { manifest.sides[side].isolated_nodes.into() };
        (self.nodes(side) as u64).saturating_sub(isolated)
    }

    /// How often an edge stands in the lists of a side.
    pub fn listings(&self) -> u64 {
        1 + u64::from(self.has_one_set())
    }

    /// What a stored weight of 1 stands for.
    pub fn unit(&self) -> Unit {
        self.store.manifest.unit
    }

    pub fn manifest(&self) -> &Manifest {
        &self.store.manifest
    }

    pub fn edges(&self) -> u64 {
        self.store.manifest.edges
    }

    /// The *m* of the papers: the sum of all weights.
    pub fn total_weight(&self) -> u64 {
        self.store.manifest.total_weight
    }

    /// Whether any weight is above 1.
    pub fn has_weights(&self) -> bool {
        self.total_weight() != self.edges()
    }

    /// The strength of each node of the smaller side.
    pub fn centre_strengths(&self) -> Result<&[u64]> {
        if let Some(known) = self.strengths.get() {
            return Ok(known);
        }
        let strengths = self.measure_lists(self.smaller_side(), Block::strength)?;
        Ok(self.strengths.get_or_init(|| strengths))
    }

    /// The weight of the edges that leave each node. Empty unless the graph is directed.
    pub fn leaving_weights(&self) -> Result<&[u64]> {
        if let Some(known) = self.leaving.get() {
            return Ok(known);
        } else if self.kind() != GraphKind::Directed {
            return Ok(&[]);
        }
        let weights = self.measure(&self.store.rows.red, Side::Red, |_, block, edges| block.strength(edges))?;
        Ok(self.leaving.get_or_init(|| weights))
    }

    /// The `measure` of each list of `side`, added up over the parts of a hub.
    pub fn measure_lists(&self, side: Side, measure: impl Fn(&Block, Range<usize>) -> u64 + Sync) -> Result<Vec<u64>> {
        self.measure_nodes(side, |_, block, edges| measure(block, edges))
    }

    /// The same for a measure that depends on the list's node.
    pub fn measure_nodes(
        &self,
        side: Side,
        measure: impl Fn(usize, &Block, Range<usize>) -> u64 + Sync,
    ) -> Result<Vec<u64>> {
        self.measure(self.rows(side), side, measure)
    }

    fn measure(
        &self,
        rows: &dyn BlockSource,
        side: Side,
        measure: impl Fn(usize, &Block, Range<usize>) -> u64 + Sync,
    ) -> Result<Vec<u64>> {
        let mut sums: Vec<u64> = arrays::zeroed(self.nodes(side));
        self.share(rows, side).collect(PerNode::new(&mut sums), |sums, (), (): &mut (), block, _| {
            for (node, edges) in block.rows() {
                sums[node].store(sums[node].load(Relaxed) + measure(node, block, edges), Relaxed);
            }
        })?;
        Ok(sums)
    }

    /// The side with fewer nodes; red if they are equal.
    pub fn smaller_side(&self) -> Side {
        if self.has_one_set() || self.nodes(Side::Red) <= self.nodes(Side::Blue) { Side::Red } else { Side::Blue }
    }

    /// Tells the progress display where a method stands.
    pub fn report(&self, phase: &'static str, round: u64, modularity: Option<f64>) {
        self.runtime.progress.round(phase, round, modularity);
    }

    pub fn report_dynamics(&self, lambda: f64, step: u64, modularity: Option<f64>) {
        self.runtime.progress.dynamics(lambda, step, modularity);
    }

    pub fn rows(&self, side: Side) -> &dyn BlockSource {
        match (&self.joined, side) {
            (None, _) => &self.store.rows[side],
            (Some(joined), Side::Red) => &**joined,
            (Some(_), Side::Blue) => &NoRows,
        }
    }

    /// They have each edge once.
    pub fn stored_rows(&self, side: Side) -> &dyn BlockSource {
        &self.store.rows[side]
    }

    /// A pass over all the neighbour lists of `side`. In a cluster, every process makes all of it.
    pub fn scan(&self, side: Side) -> Scan<'_> {
        self.scan_of(self.rows(side), side)
    }

    pub fn stored_scan(&self, side: Side) -> Scan<'_> {
        self.scan_of(self.stored_rows(side), side)
    }

    pub fn scan_of<'s>(&'s self, rows: &'s dyn BlockSource, side: Side) -> Scan<'s> {
        Scan::new(rows, 0..rows.blocks(), &self.runtime, self.kept_blocks[side])
    }

    /// As [`Engine::scan`], divided among the processes.
    pub(in crate::engine) fn shared_scan(&self, side: Side) -> SharedScan<'_> {
        self.share(self.rows(side), side)
    }

    fn share<'s>(&'s self, rows: &'s dyn BlockSource, side: Side) -> SharedScan<'s> {
        SharedScan::new(rows, &self.peers.divide(rows), self.peers, &self.runtime, self.kept_blocks[side])
    }
}
