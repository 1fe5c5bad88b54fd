//! The search: it makes the attempts that the schedule asks for, and keeps the best.

use serde::{Deserialize, Serialize};

use super::attempt::Attempt;
use super::options::Options;
use super::schedule::{Origin, Rules, Schedule};
use super::stars::Stars;
use super::start::Starter;
use super::{finish, restraint};
use crate::base::words::counted;
use crate::base::{Result, Seed, Side};
use crate::engine::{Engine, Ladder, MemoryNeeds, Partition, Shape};
use crate::methods::declaration::{About, Declaration, Steps};
use crate::methods::request::{Request, Shared, Warmth};
use crate::methods::start::LazyStart;
use crate::methods::{Found, Start, earlier};
use crate::runtime::Standing;

/// Up to this many edges, attempts go side by side on a thread each. Above it, each has all threads.
const SMALL_GRAPH: u64 = 1 << 18;
/// As a share of the quality.
const MUCH_MISSED: f64 = 0.05;

#[derive(Serialize, Deserialize)]
pub(crate) struct Search {
    seed: u64,
    schedule: Schedule,
    /// The best distinct results, best first, and a copy for several waiting attempts to start from.
    pool: Vec<Member>,
    parents: Vec<Member>,
    /// The whole of the best result. Where its stars decide it, later attempts get its memory.
    best: Option<Partition>,
    current: Option<Attempt>,
    #[serde(skip)]
    gives_levels: bool,
    /// The start that the result stays near.
    #[serde(skip)]
    home: Option<Start>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Member {
    quality: i128,
    labels: Vec<u32>,
}

impl Declaration for Search {
    type Options = Options;

    const ABOUT: About = About {
        revision: 5,
        collapses: true,
        needs_two_sides: false,
        way_to_split: "a --resolution above 1, --communities K or --max-size N",
        ..About::taking(&[
            Shared::Hosts,
            Shared::Init,
            Shared::Fixed,
            Shared::Effort,
            Shared::Objective,
            Shared::Resolution,
            Shared::Levels,
            Shared::Communities,
        ])
    };
    const EARLIER: Option<earlier::Decoder> = Some(earlier::search);

    fn needs(shape: Shape, request: &Request<Options>, given_labels: u64) -> MemoryNeeds {
        let needs = Search::needs_under(Rules::of(request.effort), shape, request.resolution, given_labels);
        let restraint = || restraint::needs(shape, shape.smaller_side + given_labels);
        let needs = if request.warmth == Warmth::Restrained { needs.or(restraint()) } else { needs };
        needs.plus(if request.levels { finish::hierarchy_bytes(shape) } else { 0 })
    }

    fn begin(engine: &Engine, request: &Request<Options>, start: Option<Start>) -> Result<Self> {
        let start = start.map(|start| start.into_partition(engine)).transpose()?;
        let rules = match request.warmth {
            Warmth::Brief | Warmth::Halving => Rules::step_of_a_scan(engine.edges()),
            Warmth::Free | Warmth::Restrained => Rules::of(request.effort),
        };
        let mut search = Search::new(rules.suiting(engine.objective), request.seed, start);
        if request.warmth == Warmth::Halving {
            search.current.iter_mut().for_each(|attempt| attempt.halve_first(engine));
        }
        Ok(search)
    }

    /// What came of a poor start stays in the pool, beside all that a search without one finds.
    fn is_content(&mut self, engine: &Engine, request: &Request<Options>, start: LazyStart) -> Result<bool> {
        let may_be_poor = request.warmth == Warmth::Restrained && self.schedule.is_warm;
        let Some((best, start)) = self.best.as_ref().zip(may_be_poor.then(start).flatten()) else { return Ok(true) };
        let is_poor = restraint::is_poor(engine, best, start)?;
        if is_poor {
            self.schedule = Schedule::new(self.schedule.rules, false);
            self.best = None;
        }
        Ok(!is_poor)
    }

    fn recall(&mut self, request: &Request<Options>, start: LazyStart) {
        self.home = (request.warmth == Warmth::Restrained && self.schedule.is_warm).then(start).flatten();
    }

    fn offer(&mut self, engine: &Engine, start: Start) -> Result<()> {
        let (partition, side) = start.into_partition(engine)?;
        self.start_from(partition, side);
        Ok(())
    }

    fn adopt(&mut self, request: &Request<Options>) {
        self.gives_levels = request.levels;
    }
}

impl Search {
    /// A `start` comes with the side that chooses first.
    pub(in crate::methods) fn new(rules: Rules, seed: u64, start: Option<(Partition, Side)>) -> Self {
        let schedule = Schedule::new(rules, start.is_some());
        let mut search = Search {
            seed,
            schedule,
            pool: Vec::new(),
            parents: Vec::new(),
            best: None,
            current: None,
            gives_levels: false,
            home: None,
        };
        start.into_iter().for_each(|(partition, side)| search.start_from(partition, side));
        search
    }

    pub(super) fn start_from(&mut self, partition: Partition, side: Side) {
        self.current =
            Some(Attempt::new(Origin::Given, Starter::Labels(partition, side), Seed::new(self.seed).then(0)));
    }

    pub(in crate::methods) fn needs_under(
        rules: Rules,
        shape: Shape,
        resolution: f64,
        given_labels: u64,
    ) -> MemoryNeeds {
        let (mut needs, copy) = Attempt::needs(shape, resolution, given_labels);
        if !rules.may_restart(shape.edges) {
            return needs.plus(8 * shape.smaller_side);
        }
        if shape.edges <= SMALL_GRAPH {
            needs.per_thread += needs.state + Engine::JOBS_PER_THREAD as u64 * copy;
        }
        needs.plus(copy + 4 * shape.smaller_side * (2 * rules.pool + 3))
    }

    /// Takes a step, and gives the best partition after the last.
    pub(in crate::methods) fn step_to_best(&mut self, engine: &Engine) -> Result<Option<Partition>> {
        self.step(engine)?.then(|| self.take_best(engine)).transpose()
    }

    /// Of a search that is over. A failure changes nothing.
    pub(in crate::methods) fn best(&self, engine: &Engine) -> Result<Partition> {
        self.best.clone().map_or_else(|| Stars::followed(engine, &self.pool[0].labels, Seed::new(self.seed)), Ok)
    }

    fn take_best(&mut self, engine: &Engine) -> Result<Partition> {
        self.best.take().map_or_else(|| self.best(engine), Ok)
    }

    /// Whether greedy moves have missed much of what the search has found.
    pub(in crate::methods) fn has_found_faint_groups(&self, engine: &Engine) -> bool {
        self.schedule.added > MUCH_MISSED * engine.objective.unscaled(self.pool[0].quality as f64)
    }

    pub(super) fn shorten(&mut self, resolution: f64) {
        self.schedule.rules = self.schedule.rules.brief().at_resolution(resolution);
    }

    pub(super) fn leave_out_cycles(&mut self) {
        self.schedule.rules.most_cycles = 0;
    }

    pub(super) fn was_cheap(&self) -> bool {
        self.schedule.affordable > 1
    }

    pub(super) fn why_it_stopped(&self) -> String {
        format!("after {}, no further step was worth its cost", counted(self.schedule.finished, "attempt"))
    }

    /// The attempt that waits in this `place`.
    fn begin_attempt(&self, engine: &Engine, place: usize) -> Result<Attempt> {
        let number = self.schedule.finished + place as u64;
        let origin = self.schedule.waiting[place];
        let members = if self.parents.is_empty() { &self.pool } else { &self.parents };
        let pool = Vec::from_iter(members.iter().map(|member| &member.labels[..]));
        let seed = Seed::new(self.seed).then(number);
        Ok(Attempt::new(origin, Starter::new(engine, origin, &pool, self.schedule.is_warm, number, seed)?, seed))
    }

    fn record(&mut self, engine: &Engine, mut attempt: Attempt) {
        show_steps(engine, self.schedule.finished, &mut attempt);
        let quality = attempt.partition.scaled_quality(engine);
        let ahead = self.pool.first().map_or(0.0, |best| engine.objective.gain_between(best.quality, quality));
        let is_last_of_round = self.schedule.waiting.len() == 1;
        self.schedule.record(attempt.first_cycle, ahead, attempt.cost);
        // Members of equal quality are taken to be the same, which keeps the pool varied.
        let rank = self.pool.binary_search_by(|member| quality.cmp(&member.quality));
        if let Err(rank) = rank {
            self.pool.insert(rank, Member { quality, labels: Stars::labels(engine, &attempt.partition) });
            self.pool.truncate(self.schedule.pool());
        }
        if is_last_of_round {
            self.parents = if self.schedule.waiting.len() > 1 { self.pool.clone() } else { Vec::new() };
        }
        if rank == Err(0) {
            self.best = Some(attempt.partition.into_partition());
        }
        if !self.schedule.waiting.is_empty() && !engine.limits.need_loads() {
            self.best = None;
        }
    }
}

fn show_steps(engine: &Engine, finished_attempts: u64, attempt: &mut Attempt) {
    attempt
        .log
        .drain(..)
        .for_each(|step| engine.runtime().detail(format!("attempt {} from {step}", finished_attempts + 1)));
}

impl Steps for Search {
    fn step(&mut self, engine: &Engine) -> Result<bool> {
        let Schedule { finished, ref waiting, .. } = self.schedule;
        if let Some(attempt) = &mut self.current {
            let modularity = Some(attempt.partition.modularity(engine)).filter(|&modularity| modularity != 0.0);
            engine.report(attempt.phase(), attempt.cycles + 1, modularity);
            attempt.step(engine, &self.schedule)?;
            show_steps(engine, finished, attempt);
            if let Some(attempt) = self.current.take_if(|attempt| attempt.is_done()) {
                self.record(engine, attempt);
            }
        } else if waiting.len() > 1 && engine.edges() <= SMALL_GRAPH {
            let phase = if waiting[0] == Origin::Agreement { "recombining" } else { "restarts" };
            engine.report(phase, finished + 1, Some(engine.objective.unscaled(self.pool[0].quality as f64)));
            let (attempts, outcome) = engine.side_by_side(waiting.len(), |engine, place| {
                let mut attempt = self.begin_attempt(engine, place)?;
                while !attempt.is_done() {
                    attempt.step(engine, &self.schedule)?;
                }
                Ok(attempt)
            });
            attempts.into_iter().for_each(|attempt| self.record(engine, attempt));
            outcome?;
        } else if !waiting.is_empty() {
            self.current = Some(self.begin_attempt(engine, 0)?);
        }
        Ok(self.schedule.waiting.is_empty())
    }

    fn standing(&self, _: &Engine) -> Standing {
        let in_attempt = self.current.as_ref().map_or(Standing::new(0.0..0.0), Attempt::standing);
        in_attempt.in_one_of("attempt", self.schedule.finished, self.schedule.all_attempts())
    }

    fn ladder(&mut self) -> Option<&mut Ladder> {
        self.current.as_mut()?.ladder()
    }

    fn finish(&mut self, engine: &Engine) -> Result<Found> {
        let mut partition = self.take_best(engine)?;
        if let Some(start) = self.home.take() {
            engine.report("taking back moves that gain little", 1, Some(partition.modularity(engine)));
            partition = restraint::restrained(engine, partition, start)?;
        }
        engine.report("splitting disconnected communities", 1, Some(partition.modularity(engine)));
        let partition = finish::tidy(engine, partition, Seed::new(self.seed))?;
        let hierarchy = self.gives_levels.then(|| finish::hierarchy(engine, &partition, self.seed)).transpose()?;
        let has_tried_more = self.schedule.finished > 1;
        Ok(Found { hierarchy, is_connected: true, has_tried_more, ..Found::new(partition, self.why_it_stopped()) })
    }
}
