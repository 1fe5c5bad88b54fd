//! MFCD: an ant colony partitions red and blue separately, so that a group may be tied to several
//! opposite ones (Xu, Chen and Zou). It maximises Suzuki and Wakita's modularity (2009), and ends
//! with a polish that the paper does not have.
//!
//! Memory: about 150 bytes a node, 470 more while there are ants, and up to 30 an edge in the polish.

mod ants;
mod candidates;
mod objective;
mod options;
mod polish;
#[cfg(test)]
mod tests;

use indicatif::HumanCount;
use serde::{Deserialize, Serialize};

use super::declaration::{About, Declaration, Steps};
use super::found::{Figures, Summary};
use super::request::Request;
use super::{Found, Start};
use crate::base::{MIB, Result, Side, Sides};
use crate::engine::{Counter, EdgeNumbers, Engine, MemoryNeeds, Neighbours, Partition, Shape};
use crate::runtime::Standing;
use ants::Ants;
use candidates::Candidates;
use objective::Weighted;
use polish::Pass;

pub use options::Colony;
pub(super) use options::Options;

/// The polish has this many rounds times the edges, within these bounds. Late rounds gain little.
const POLISH_WORK: u64 = 160_000_000;
const ROUNDS: [u64; 2] = [8, 100];
/// Nodes move on red and then on blue, and then groups merge on each.
const PASSES_PER_ROUND: u32 = 4;
/// The candidates are found in this many steps, between which they can be saved.
const CANDIDATE_STEPS: usize = 32;
/// Past this many wedges, finding them takes minutes.
const MANY_WEDGES: u64 = 10_000_000_000;

#[derive(Serialize, Deserialize)]
pub(super) struct Mfcd {
    colony: Colony,
    seed: u64,
    iterations: u32,
    candidates: Candidates,
    ants: Ants,
    /// Empty until the polish starts.
    labels: Vec<u32>,
    passes: u32,
    most_rounds: u32,
    round_has_changed: bool,
    #[serde(skip)]
    graph: Option<Weighted>,
}

/// Barber's modularity is 0 for any groups that each lie on one side, so this takes its place.
struct SuzukiModularity(f64);

impl Figures for SuzukiModularity {
    fn add_to(&self, summary: &mut Summary) {
        summary.json["suzuki_modularity"] = self.0.into();
        summary.rows.retain(|(name, _)| *name != "modularity");
        summary.rows.insert(
            0,
            ("Suzuki", format!("{:.6}, the modularity of Suzuki and Wakita for groups on one side", self.0)),
        );
    }
}

impl Declaration for Mfcd {
    type Options = Options;

    const ABOUT: About =
        About { is_one_sided: true, measure: "suzuki_modularity", way_to_split: "-m sbm", ..About::taking(&[]) };

    fn begin(engine: &Engine, request: &Request<Options>, _: Option<Start>) -> Result<Self> {
        let colony = request.own.colony.unwrap_or_default();
        let nodes = engine.nodes(Side::Red) + engine.nodes(Side::Blue);
        let iterations = colony.iterations_on(nodes as u64, engine.edges());
        Ok(Mfcd {
            colony,
            seed: request.seed,
            iterations,
            candidates: Candidates::new(colony.candidates as usize, iterations > 0),
            ants: Default::default(),
            labels: Vec::new(),
            passes: 0,
            most_rounds: (POLISH_WORK / engine.edges()).clamp(ROUNDS[0], ROUNDS[1]) as u32,
            round_has_changed: false,
            graph: None,
        })
    }

    fn needs(shape: Shape, request: &Request<Options>, _: u64) -> MemoryNeeds {
        let colony = request.own.colony.unwrap_or_default();
        let places = u64::from(colony.candidates);
        let has_ants = colony.iterations_on(shape.nodes, shape.edges) > 0;
        let (of_ants, per_thread) = if has_ants { (28 * (places + 1), 36) } else { (0, 12) };
        let state = (Neighbours::NODE_BYTES + 68 + 4 * places + of_ants) * shape.nodes;
        let per_thread = per_thread * shape.nodes + 16 * shape.longest_list;
        MemoryNeeds { state, per_thread, window_per_thread: (2 * per_thread).max(8 * MIB), sorts: false }
    }
}

impl Mfcd {
    fn unpack(&mut self, engine: &Engine) -> Result<Weighted> {
        if let Some(graph) = self.graph.take() {
            return Ok(graph);
        }
        let mut graph = Neighbours::unpack(engine, Side::Red)?;
        let weights = EdgeNumbers::of_weights(&mut graph, engine)?;
        let strength = |node: u32| match &weights {
            Some(weights) => weights.read(graph.edges_of(node)).map(|weights| weights.iter().sum()),
            None => Ok(graph.degree(node).into()),
        };
        let strengths = (0..graph.nodes() as u32).map(strength).collect::<Result<_>>()?;
        if let (wedges @ MANY_WEDGES.., 0) =
            (graph.wedges(self.colony.hub_limit.unwrap_or(u32::MAX)), self.candidates.len())
        {
            let cost = format!("finding similar nodes walks {} wedges (paths of two edges)", HumanCount(wedges));
            engine.runtime().note(format!("{cost}; --hub-limit 200 is approximate and far quicker"));
        }
        Ok(Weighted { graph, weights, strengths, total: engine.total_weight() as f64 })
    }

    fn step_on(&mut self, weighted: &Weighted, engine: &Engine) -> Result<bool> {
        let graph = &weighted.graph;
        let runtime = engine.runtime();
        let nodes = graph.nodes();
        let listed = self.candidates.len();
        if listed < nodes {
            engine.report("finding similar nodes", (listed * CANDIDATE_STEPS / nodes) as u64 + 1, None);
            let end = nodes.min(listed + nodes.div_ceil(CANDIDATE_STEPS).max(1024));
            return self.candidates.extend(listed as u32..end as u32, graph, &self.colony, runtime).map(|()| false);
        }
        if self.labels.is_empty() && self.ants.iterations_done < self.iterations {
            engine.report(
                "ant colony",
                u64::from(self.ants.iterations_done) + 1,
                self.ants.best.as_ref().map(|best| best.1),
            );
            return self.ants.iterate(weighted, &self.candidates, &self.colony, self.seed, runtime).map(|()| false);
        } else if self.labels.is_empty() {
            self.labels =
                std::mem::take(&mut self.ants).best.map_or_else(|| (0..nodes as u32).collect(), |best| best.0);
        }
        engine.report("polishing", u64::from(self.passes / PASSES_PER_ROUND) + 1, None);
        let side = if self.passes.is_multiple_of(2) { 0..graph.leading } else { graph.leading..nodes as u32 };
        let pass = Pass::new(weighted, &self.candidates, &self.labels, side, runtime)?;
        let labels = if self.passes % PASSES_PER_ROUND < 2 { pass.move_nodes() } else { pass.merge_groups() }?;
        crate::system::return_freed();
        self.round_has_changed =
            self.round_has_changed && !self.passes.is_multiple_of(PASSES_PER_ROUND) || labels != self.labels;
        self.labels = labels;
        self.passes += 1;
        Ok(self.passes.is_multiple_of(PASSES_PER_ROUND)
            && (!self.round_has_changed || self.passes == self.most_rounds * PASSES_PER_ROUND))
    }
}

impl Steps for Mfcd {
    fn step(&mut self, engine: &Engine) -> Result<bool> {
        let graph = self.unpack(engine)?;
        self.step_on(&graph, engine).inspect(|_| self.graph = Some(graph))
    }

    fn standing(&self, engine: &Engine) -> Standing {
        let nodes = (engine.nodes(Side::Red) + engine.nodes(Side::Blue)) as u64;
        let listed = self.candidates.len() as u64;
        let (part, standing) = if listed < nodes {
            (0, Standing::counting(listed * CANDIDATE_STEPS as u64 / nodes, CANDIDATE_STEPS as u64))
        } else if self.labels.is_empty() {
            (1, Standing::counting(self.ants.iterations_done.into(), self.iterations.into()))
        } else {
            (2, Standing::counting(self.passes.into(), (self.most_rounds * PASSES_PER_ROUND).into()))
        };
        standing.in_one_of("part", part, 3)
    }

    fn finish(&mut self, engine: &Engine) -> Result<Found> {
        let modularity = SuzukiModularity(self.unpack(engine)?.modularity(&self.labels, &mut Counter::default())?);
        let mut red = std::mem::take(&mut self.labels);
        let label_count = self.candidates.len();
        self.candidates = Candidates::default();
        let labels = Sides { blue: red.split_off(engine.nodes(Side::Red)), red };
        let ending = match (self.round_has_changed, self.passes / PASSES_PER_ROUND) {
            (true, rounds) => format!("reached its limit of {rounds} rounds"),
            (false, round) => format!("changed nothing in round {round}"),
        };
        let stopped = format!("iterations of the colony: {}; then the polish {ending}", self.iterations);
        Ok(Found::new(Partition::new(engine, labels, label_count)?, stopped).with_figures(modularity))
    }
}
