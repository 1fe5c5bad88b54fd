//! BiAttractor: every edge has a distance, which the edges around it push to 0 or 1. Those that
//! reach 1 are cut, and the components are the communities (Sun, Ch'ng, Yong, Garibaldi, See and
//! Chen, Physica A, 2018).
//!
//! Steps are synchronous, and a run ends after 100. `docs/published.md` gives the formulas as they
//! are read here, with weights, twins and the sampling of hubs.
//!
//! Memory: 48 bytes a node. Disk: 48 bytes an edge, 8 more for the grid and 16 more for weights.

mod figures;
mod forces;
mod grid;
mod options;
#[cfg(test)]
mod reference;
mod sampling;
#[cfg(test)]
mod tests;

use std::io::{self, Read, Write};

use serde::{Deserialize, Serialize};

use super::brim::Brim;
use super::declaration::{About, Declaration, Steps};
use super::request::Request;
use super::{Found, Start};
use crate::base::{Result, Side};
use crate::engine::{Cursor, Distances, Engine, MemoryNeeds, Partition, Shape};
use crate::runtime::Standing;
use forces::{Cohesion, Jaccard, distance_after, first_distance};
use sampling::Sampling;

pub(crate) use figures::DynamicsFigures;
pub(super) use options::Options;
pub use sampling::HubSample;

pub use figures::{Dynamics, Trial};

const MAX_STEPS: u32 = 100;
/// From this many edges on, λ is searched from coarse to fine, and a sampled run leaps.
const LARGE_GRAPH: u64 = 1_000_000;
/// A leap has a step for every so many edges that there are for each open one.
const EDGES_PER_OPEN_ONE: u64 = 8;
const LONGEST_LEAP: u64 = 32;
/// A longer pass over the wedges pauses after about this much work a thread, so that it can be saved.
const WEDGES_BETWEEN_SAVES: u64 = 1 << 31;

/// How the work is cut into steps.
#[derive(Clone, Copy)]
struct Pace {
    wedges_between_saves: u64,
    /// Whether one pass over the wedges may serve for several steps.
    leaps: bool,
}

impl Pace {
    /// The steps that the pulls of a pass are used for. A pass walks all the wedges of a hub even for one
    /// open edge, but the fewer are open, the less the pulls change.
    fn leap(self, edges: u64, open_edges: u64) -> u32 {
        if self.leaps { (edges / open_edges / EDGES_PER_OPEN_ONE).clamp(1, LONGEST_LEAP) as u32 } else { 1 }
    }
}

#[derive(Serialize, Deserialize)]
enum Stage {
    FirstDistances,
    /// The trial with this number is under way, or is being repeated for its distances.
    Dynamics {
        trial: usize,
        steps: u32,
    },
    Polish(Box<Brim>),
}

#[derive(Serialize, Deserialize)]
pub(super) struct BiAttractor {
    lambdas: Vec<f64>,
    sampling: Sampling,
    seed: u64,
    polishes: bool,
    keeps_distances: bool,
    stage: Stage,
    cursor: Cursor,
    trials: Vec<Trial>,
    best_trial: usize,
    best: Partition,
    /// Whether `distances` is there, and so follows these fields in a checkpoint.
    has_distances: bool,
    #[serde(skip)]
    distances: Option<Distances>,
}

impl Declaration for BiAttractor {
    type Options = Options;

    const ABOUT: About = About { way_to_split: "a higher --lambda, or -m leiden", ..About::taking(&[]) };

    fn begin(engine: &Engine, request: &Request<Options>, _: Option<Start>) -> Result<Self> {
        let options = &request.own;
        engine.runtime().progress.phase("counting wedges");
        let grid = if engine.edges() < LARGE_GRAPH { grid::whole } else { grid::coarse };
        let lambdas: Vec<f64> = options.lambda.map_or_else(grid, |lambda| vec![lambda.abs()]);
        let (sampling, classes) = Sampling::choose(engine, options.hub_sample)?;
        engine.runtime().progress.phase("laying out the edges");
        Ok(BiAttractor {
            distances: Some(sampling.distances(engine, classes, request.seed, lambdas.len() > 1)?),
            has_distances: true,
            lambdas,
            sampling,
            seed: request.seed,
            polishes: options.polish,
            keeps_distances: options.distances,
            stage: Stage::FirstDistances,
            cursor: Cursor::default(),
            trials: Vec::new(),
            best_trial: 0,
            best: Partition::default(),
        })
    }

    fn needs(shape: Shape, request: &Request<Options>, _: u64) -> MemoryNeeds {
        let options = &request.own;
        let dynamics = Distances::needs(shape).plus(4 * shape.nodes + 16 * shape.smaller_side);
        let kept = if options.distances { Distances::NODE_BYTES * shape.nodes } else { 0 };
        let polish =
            if options.polish { MemoryNeeds::of_sweeps(shape, shape.nodes) } else { MemoryNeeds::default() }.plus(kept);
        MemoryNeeds {
            state: dynamics.state.max(polish.state),
            per_thread: dynamics.per_thread.max(polish.per_thread),
            ..dynamics
        }
    }
}

impl BiAttractor {
    fn step_within(&mut self, engine: &Engine, pace: Pace) -> Result<bool> {
        let allowance = pace.wedges_between_saves;
        match (&mut self.stage, &mut self.distances) {
            (Stage::Polish(brim), _) => return brim.step(engine),
            (_, None) => return Ok(true),
            (Stage::FirstDistances, Some(distances)) => {
                engine.runtime().progress.rename("first distances");
                if distances.pull(engine, Jaccard, &mut self.cursor, allowance)? {
                    distances.advance(engine, first_distance)?;
                    distances.remember();
                    self.stage = Stage::Dynamics { trial: 0, steps: 0 };
                }
            }
            (Stage::Dynamics { trial, steps }, Some(distances)) if *steps < MAX_STEPS && distances.open_edges() > 0 => {
                let lambda = self.lambdas[*trial];
                let best = self.trials.get(self.best_trial);
                engine.report_dynamics(lambda, u64::from(*steps) + 1, best.map(|best| best.modularity));
                if distances.pull(engine, Cohesion { lambda }, &mut self.cursor, allowance)? {
                    let leap = pace.leap(engine.edges(), distances.open_edges()).min(MAX_STEPS - *steps);
                    distances.advance(engine, |edge| distance_after(leap, edge))?;
                    *steps += leap;
                }
            }
            (&mut Stage::Dynamics { trial, steps }, Some(distances)) => {
                let is_repeat = trial < self.trials.len();
                if !is_repeat {
                    let partition = distances.components(engine)?;
                    let communities = partition.communities();
                    let modularity = partition.modularity(engine);
                    let rating =
                        |partition: &Partition, trial: usize| (partition.scaled_quality(engine), -self.lambdas[trial]);
                    if trial == 0 || rating(&partition, trial) > rating(&self.best, self.best_trial) {
                        self.best = partition;
                        self.best_trial = trial;
                    }
                    self.trials.push(Trial { lambda: self.lambdas[trial], steps, communities, modularity });
                    if self.trials.len() == self.lambdas.len() {
                        self.lambdas.extend(grid::finer(&self.lambdas, self.lambdas[self.best_trial]));
                    }
                }
                // Running the best λ again costs less than keeping every leader's distances.
                let repeat = (self.keeps_distances && self.best_trial != trial).then_some(self.best_trial);
                let Some(trial) = (self.trials.len() < self.lambdas.len()).then_some(trial + 1).or(repeat) else {
                    return self.end_dynamics(&engine.uninterruptible());
                };
                distances.rewind(engine)?;
                self.stage = Stage::Dynamics { trial, steps: 0 };
            }
        }
        Ok(false)
    }

    fn end_dynamics(&mut self, engine: &Engine) -> Result<bool> {
        self.distances.take_if(|_| !self.keeps_distances);
        self.distances.iter_mut().for_each(Distances::rest);
        self.has_distances = self.keeps_distances;
        if self.polishes {
            let label_count = self.best.label_count();
            let labels = std::mem::take(&mut self.best).into_labels();
            let partition = Start { labels, label_count }.into_partition_for(engine, Side::Blue)?;
            self.stage = Stage::Polish(Box::new(Brim::new(partition, Side::Blue, self.seed, 0)));
        }
        Ok(!self.polishes)
    }
}

impl Steps for BiAttractor {
    fn step(&mut self, engine: &Engine) -> Result<bool> {
        let leaps = self.sampling.size.is_some() && engine.edges() >= LARGE_GRAPH;
        self.step_within(engine, Pace { wedges_between_saves: WEDGES_BETWEEN_SAVES, leaps })
    }

    fn standing(&self, engine: &Engine) -> Standing {
        let trials = grid::most(&self.lambdas) as u64;
        // In units of one trial's time.
        let first = 0.2;
        let polish = if self.polishes { 0.1 } else { 0.0 };
        let all = first + trials as f64 + polish;
        match &self.stage {
            Stage::FirstDistances => Standing::new(0.0..first / all),
            Stage::Dynamics { steps, .. } => {
                let in_trial = Standing::open_ended((*steps).into(), 3.0).called(format!("step {}", steps + 1));
                in_trial.in_one_of("trial", self.trials.len() as u64, trials).within(first / all..1.0 - polish / all)
            }
            Stage::Polish(brim) => brim.standing(engine).within(1.0 - polish / all..1.0).called("polish"),
        }
    }

    fn finish(&mut self, engine: &Engine) -> Result<Found> {
        let best = self.trials[self.best_trial];
        let lambda = best.lambda;
        let steps = best.steps;
        let stopped = match steps {
            MAX_STEPS => format!("at λ = {lambda}, the limit of {steps} steps was reached"),
            _ => format!(
                "at λ = {lambda}, every edge was decided after {steps} step{}",
                if steps == 1 { "" } else { "s" }
            ),
        };
        let mut found = match &mut self.stage {
            Stage::Polish(brim) => {
                let polished = brim.finish(engine)?;
                Found::new(polished.partition, format!("{stopped}; then {}", polished.stopped))
            }
            _ => Found::new(std::mem::take(&mut self.best), stopped),
        };
        let Sampling { wedges, size: hub_sample } = self.sampling;
        self.trials.sort_by(|a, b| a.lambda.total_cmp(&b.lambda));
        let dynamics = Dynamics { trials: std::mem::take(&mut self.trials), best, wedges, hub_sample };
        found.distances = self.distances.take().map(Distances::into_final);
        Ok(found.with_figures(DynamicsFigures { dynamics, is_polished: self.polishes, edges: engine.edges() }))
    }

    fn edge_state_bytes(&self) -> u64 {
        self.distances.as_ref().map_or(0, Distances::saved_bytes)
    }

    fn save_edge_state(&self, out: &mut dyn Write) -> io::Result<()> {
        self.distances.as_ref().map_or(Ok(()), |distances| distances.save(self.cursor, out))
    }

    fn load_edge_state(&mut self, engine: &Engine, saved: &mut dyn Read) -> Result<io::Result<()>> {
        if !self.has_distances {
            return Ok(Ok(()));
        }
        engine.runtime().progress.phase("laying out the edges");
        let classes = self.sampling.classes(engine)?;
        let distances =
            self.distances.insert(self.sampling.distances(engine, classes, self.seed, self.lambdas.len() > 1)?);
        let loaded = distances.load(engine, self.cursor, saved)?;
        if matches!(self.stage, Stage::Polish(_)) {
            distances.rest();
        }
        Ok(loaded)
    }
}
