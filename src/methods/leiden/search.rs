//! The search around Leiden's runs: it restarts them, keeps a pool of the best, and recombines those.

use serde::{Deserialize, Serialize};

use super::options::Options;
use super::plan::Plan;
use super::run::Run;
use super::v_cycle::star_labels;
use super::{hierarchy, tidy};
use crate::base::hash::Random;
use crate::base::{Result, Seed, Side};
use crate::engine::{Engine, Ladder, MemoryNeeds, Partition, Shape};
use crate::methods::declaration::{About, Declaration, Steps};
use crate::methods::request::{Request, Shared};
use crate::methods::{Effort, Found, Start};
use crate::runtime::Standing;

/// Up to this many edges, runs go side by side on a thread each. Above it, each has all threads.
const SMALL_GRAPH: u64 = 1 << 18;

#[derive(Serialize, Deserialize)]
pub(crate) struct Search {
    seed: u64,
    plan: Plan,
    /// The best distinct results of the finished generations, best first.
    pool: Vec<Member>,
    /// Those of the generation in progress.
    newcomers: Vec<Member>,
    /// The number of finished runs, and the one in progress.
    runs: u64,
    current: Option<Run>,
    best: Option<Run>,
    /// Whether the search began from a given partition, and so should stay near it.
    is_warm: bool,
    #[serde(skip)]
    gives_levels: bool,
}

#[derive(Serialize, Deserialize)]
struct Member {
    quality: i128,
    labels: Vec<u32>,
}

impl Declaration for Search {
    type Options = Options;

    const ABOUT: About = About {
        revision: 4,
        collapses: true,
        way_to_split: "a --resolution above 1, --communities K or --max-size N",
        ..About::taking(&[
            Shared::Hosts,
            Shared::Init,
            Shared::Fixed,
            Shared::Effort,
            Shared::Resolution,
            Shared::Levels,
            Shared::Communities,
        ])
    };

    fn begin(engine: &Engine, request: &Request<Options>, start: Option<Start>) -> Result<Self> {
        let start = start.map(|start| start.into_partition(engine)).transpose()?;
        Ok(Search::new(Plan::new(engine.edges(), request.effort), request, start))
    }

    fn adopt(&mut self, request: &Request<Options>) {
        self.gives_levels = request.levels;
    }

    fn needs(shape: Shape, request: &Request<Options>, given_labels: u64) -> MemoryNeeds {
        let (mut needs, copy) = Run::needs(shape, request.resolution, given_labels);
        let plan = Plan::new(shape.edges, request.effort);
        let stars = shape.smaller_side;
        let run = needs.state;
        if plan.restarts + plan.generations > 1 {
            needs.state += copy + 4 * stars * (2 * plan.pool as u64 + 3);
            needs.per_thread +=
                if shape.edges <= SMALL_GRAPH { run + Engine::JOBS_PER_THREAD as u64 * copy } else { 0 };
        }
        needs.plus(if request.levels { hierarchy::bytes(shape) } else { 0 })
    }
}

impl Search {
    /// A `start` comes with the side that chooses first.
    pub(super) fn new(mut plan: Plan, request: &Request<Options>, start: Option<(Partition, Side)>) -> Self {
        let &Request { effort, seed, .. } = request;
        let current = start.map(|(start, side)| Run::new(start, side, plan.most_sweeps, Seed::new(seed).then(0)));
        let is_warm = current.is_some();
        if is_warm {
            plan.restarts = 1;
            plan.generations *= u64::from(effort == Effort::High);
        }
        let pool = Vec::new();
        let newcomers = Vec::new();
        Search { seed, plan, pool, newcomers, runs: 0, current, best: None, is_warm, gives_levels: false }
    }

    /// Of a search that has not begun.
    pub(super) fn shorten(&mut self) {
        self.plan = self.plan.brief();
    }

    /// The best partition of a search that is over, and why it stopped.
    pub(super) fn take_best(&mut self) -> (Partition, String) {
        let Run { partition, cycles, idle_cycles, is_calm, .. } =
            self.best.take().expect("a search has at least one run");
        let stopped = match self.runs {
            1 if idle_cycles > 0 => format!("cycle {cycles} gained less than {}", self.plan.worthwhile_cycle),
            1 if is_calm => format!("cycle {cycles} left little to gain"),
            1 => format!("cycle {cycles} is the last for a graph of this size; --effort high goes on"),
            runs => format!(
                "it made the runs planned for a graph of this size: {} from the start, and {} that recombine the best",
                self.plan.restarts,
                runs - self.plan.restarts
            ),
        };
        (partition.into_partition(), stopped)
    }

    fn all_runs(&self) -> u64 {
        self.plan.restarts + self.plan.generations * self.plan.children
    }

    /// The number of the first run after the generation in progress.
    fn generation_end(&self) -> u64 {
        self.plan.restarts + (self.runs + 1).saturating_sub(self.plan.restarts).next_multiple_of(self.plan.children)
    }

    fn begin_run(&self, engine: &Engine, number: u64) -> Result<Run> {
        let seed = Seed::new(self.seed).then(number);
        let side = engine.smaller_side();
        let mut random = Random::new(seed);
        if number >= self.plan.restarts {
            let size = self.pool.len() as u64;
            let first = if number.is_multiple_of(2) { 0 } else { random.below(size) };
            let second = (first + 1 + random.below(size - 1)) % size;
            let [better, other] = [first.min(second), first.max(second)].map(|rank| &self.pool[rank as usize].labels);
            let afresh = !self.is_warm && random.below(2) == 0;
            Ok(Run::from_stars(engine, better, seed)?.with_partner(other.clone(), afresh))
        } else if number > 1 && number % 2 == 1 && !engine.limits.need_loads() {
            // Greedy merging has blind spots, which random communities do not share.
            let bits = 1 + random.below(engine.nodes(side).ilog2().max(1).into());
            let count = 2 + random.below(1 << bits).min(engine.nodes(side) as u64);
            let side = if number % 4 == 1 { side } else { side.other() };
            let labels = Vec::from_iter((0..engine.nodes(side)).map(|_| random.below(count) as u32));
            let count = labels.iter().max().map_or(0, |&last| last as usize + 1);
            Ok(Run::new(Partition::of_side(engine, side, labels, count)?, side.other(), self.plan.most_sweeps, seed))
        } else {
            Run::from_scratch(engine, seed)
        }
    }

    fn record(&mut self, engine: &Engine, run: Run) {
        let quality = run.partition.scaled_quality(engine);
        if self.plan.generations > 0 {
            let labels = star_labels(engine, &run.partition);
            admit(&mut self.newcomers, Member { quality, labels }, self.plan.pool);
        }
        if self.best.as_ref().is_none_or(|best| quality > best.partition.scaled_quality(engine)) {
            self.best = Some(run);
        }
        if self.runs + 1 == self.generation_end() {
            self.newcomers.drain(..).for_each(|member| admit(&mut self.pool, member, self.plan.pool));
        }
        self.runs += 1;
    }
}

/// Members of equal quality are taken to be the same, which keeps the pool varied.
fn admit(pool: &mut Vec<Member>, member: Member, size: usize) {
    if let Err(rank) = pool.binary_search_by(|other| member.quality.cmp(&other.quality)) {
        pool.insert(rank, member);
        pool.truncate(size);
    }
}

impl Steps for Search {
    fn step(&mut self, engine: &Engine) -> Result<bool> {
        let best = self.best.as_ref().map(|best| best.partition.modularity(engine));
        let waiting = self.generation_end() - self.runs;
        if let Some(run) = &mut self.current {
            let round = if self.plan.generations > 0 { self.runs + 1 } else { run.cycles + 1 };
            engine.report(
                run.phase(),
                round,
                best.or_else(|| Some(run.partition.modularity(engine)).filter(|&modularity| modularity != 0.0)),
            );
            run.step(engine, &self.plan)?;
            if let Some(run) = self.current.take_if(|run| run.is_done()) {
                self.record(engine, run);
            }
        } else if waiting > 1 && engine.edges() <= SMALL_GRAPH {
            engine.report(if self.runs < self.plan.restarts { "restarts" } else { "recombining" }, self.runs + 1, best);
            let (runs, outcome) = engine.side_by_side(waiting as usize, |engine, offset| {
                let mut run = self.begin_run(engine, self.runs + offset as u64)?;
                while !run.is_done() {
                    run.step(engine, &self.plan)?;
                }
                Ok(run)
            });
            runs.into_iter().for_each(|run| self.record(engine, run));
            outcome?;
        } else {
            self.current = Some(self.begin_run(engine, self.runs)?);
        }
        Ok(self.runs == self.all_runs())
    }

    fn standing(&self, _: &Engine) -> Standing {
        let in_run = self.current.as_ref().map_or(Standing::new(0.0..0.0), |run| run.standing(&self.plan));
        in_run.in_one_of("run", self.runs, self.all_runs())
    }

    fn ladder(&mut self) -> Option<&mut Ladder> {
        self.current.as_mut()?.ladder()
    }

    fn finish(&mut self, engine: &Engine) -> Result<Found> {
        let (partition, stopped) = self.take_best();
        engine.report("splitting disconnected communities", 1, Some(partition.modularity(engine)));
        let partition = tidy::tidy(engine, partition, Seed::new(self.seed))?;
        let hierarchy = self.gives_levels.then(|| hierarchy::inside(engine, &partition, self.seed)).transpose()?;
        Ok(Found { hierarchy, ..Found::new(partition, stopped) })
    }
}
