//! The method's state: it starts each fit from a quick attempt of `leiden`, and keeps the best.

use serde::{Deserialize, Serialize};

use super::fit::{Bounds, Fit};
use super::grouping::Grouping;
use super::options::{self, Options};
use super::plan::{self, Plan};
use super::survey::Survey;
use super::{result, start};
use crate::base::{Result, Seed, Side, Sides};
use crate::engine::{Engine, Ladder, Limits, MemoryNeeds, Partition, Shape};
use crate::methods::declaration::{About, Declaration, Steps};
use crate::methods::leiden::{self, Rules};
use crate::methods::request::{Request, Shared};
use crate::methods::{Found, Start, earlier};
use crate::objective::Length;
use crate::quality::count_unit;
use crate::runtime::Standing;

/// Two levels of this size, a copy while one turns, and the rough scores.
const CELL_BYTES: u64 = 36;
/// What a batch's moves may take for each edge.
const MOVE_BYTES: u64 = 32;

#[derive(Serialize, Deserialize)]
pub(crate) struct Search {
    seed: u64,
    plan: Plan,
    bounds: Bounds,
    /// What a stored weight of 1 counts.
    unit: u64,
    finished_fits: u64,
    stage: Stage,
    /// The best finished fit, with the rounds that it made.
    best: Option<(Length, Grouping, u32)>,
    #[serde(skip)]
    survey: Option<Survey>,
    #[serde(skip)]
    gives_levels: bool,
}

#[derive(Serialize, Deserialize)]
enum Stage {
    Idle,
    EarlierSketch(Box<earlier::Sketch>),
    Fitting(Box<Fit>),
    Sketching(Box<leiden::Search>),
    /// After the planned fits, for faint groups. A fine sketch of those holds only noise, so they get a fit of their own.
    Looking(Box<leiden::Search>),
}

impl Declaration for Search {
    type Options = Options;

    const ABOUT: About = About {
        revision: 3,
        collapses: true,
        is_one_sided: true,
        measure: "saved",
        way_to_split: "--communities K",
        ..About::taking(&[
            Shared::Hosts,
            Shared::Init,
            Shared::Fixed,
            Shared::Effort,
            Shared::Levels,
            Shared::Side,
            Shared::Communities,
        ])
    };

    fn check(request: &Request<Options>) -> Result<()> {
        options::check(request)
    }

    fn needs(shape: Shape, request: &Request<Options>, given_labels: u64) -> MemoryNeeds {
        let nodes = Sides { red: shape.smaller_side, blue: shape.nodes - shape.smaller_side };
        let fixed = if request.has_fixed_nodes { plan::MOST_GROUPS.min(given_labels as usize) } else { 0 };
        let most = options::bounds(request, shape.edges, nodes, Sides::from_fn(|_| fixed)).most;
        let cells = most.red.next_multiple_of(16) as u64 * most.blue.next_multiple_of(16) as u64;
        // Two nodes share each class, and their degrees all differ.
        let classes = |side: Side| (nodes[side] / 2).min(shape.total_weight.isqrt()) * most[side] as u64;
        let tables = CELL_BYTES * cells + 4 * (classes(Side::Red) + classes(Side::Blue));
        let moves = MOVE_BYTES * (shape.edges + 2 * nodes.blue).min(plan::batch_edges(shape.edges));
        let node_bytes = if request.levels { 24 } else { 16 };
        let sketch = leiden::Search::needs_under(Rules::sketch(true), shape, 2.0, 0);
        let state = (sketch.state + 2 * shape.nodes).max(node_bytes * shape.nodes + tables + moves);
        MemoryNeeds { state, per_thread: sketch.per_thread.max(28 * shape.longest_list), ..sketch }
    }

    fn begin(engine: &Engine, request: &Request<Options>, start: Option<Start>) -> Result<Self> {
        let (fixed, nodes) = start::count_fixed(engine)?;
        options::check_against_graph(request, nodes, fixed)?;
        let unit = count_unit(engine)?;
        let bounds = options::bounds(request, engine.edges(), nodes, fixed);
        let mut plan = Plan::new(engine.edges(), request.effort);
        let mut stage = Stage::Idle;
        if let Some(start) = start {
            let seed = Seed::new(request.seed);
            let grouping =
                start::from_communities(engine, Sides::from_fn(|side| &start.labels[side][..]), bounds.most, seed)?;
            stage = Stage::Fitting(Box::new(Fit::new(grouping, true, plan, bounds, seed)));
            plan.fits = 0;
        }
        let seed = request.seed;
        Ok(Search { seed, plan, bounds, unit, finished_fits: 0, stage, best: None, survey: None, gives_levels: false })
    }

    fn adopt(&mut self, request: &Request<Options>) {
        self.gives_levels = request.levels;
    }
}

impl Search {
    fn begin_fit(&mut self, engine: &Engine, sketch: &Partition, seed: Seed) -> Result<()> {
        // The rest of the room is for splits. A given number needs only a few times as many to start from.
        let room = plan::room_for_groups(engine.edges()) * 3 / 4;
        let wanted = self.bounds.exactly.map_or(room, |exactly| 4 * exactly.red.max(exactly.blue));
        let (fixed, _) = start::count_fixed(engine)?;
        let most = Sides::from_fn(|side| self.bounds.most[side].min(fixed[side] + room.min(wanted)));
        let grouping = start::from_communities(engine, Sides::from_fn(|side| sketch.labels(side)), most, seed)?;
        self.stage = Stage::Fitting(Box::new(Fit::new(grouping, false, self.plan, self.bounds, seed)));
        crate::system::return_freed();
        Ok(())
    }

    fn why_it_stopped(&self, rounds: u32, grouping: &Grouping, engine: &Engine) -> String {
        let is_full = |side: Side| {
            let most = self.bounds.most[side];
            (most as u64) < engine.nodes_with_edges(side) && 10 * grouping.groups(side) >= 9 * most
        };
        let fits = if self.finished_fits > 1 {
            format!("in the best of {} fits, ", self.finished_fits)
        } else {
            String::new()
        };
        let reason = match rounds {
            _ if self.bounds.exactly.is_some() => "it merged groups down to the number asked for".into(),
            _ if Side::BOTH.into_iter().any(is_full) => {
                format!("a side is near the limit of {} groups", plan::room_for_groups(engine.edges()))
            }
            _ if rounds < self.plan.rounds => format!("round {rounds} of splitting and merging gained nothing"),
            _ => format!("round {rounds} of splitting and merging is the last for a graph of this size"),
        };
        fits + &reason
    }
}

impl Steps for Search {
    fn step(&mut self, engine: &Engine) -> Result<bool> {
        let seed = Seed::new(self.seed).then(self.finished_fits);
        let unbound = engine.within(Limits::NONE);
        let fine = unbound.at_resolution(plan::resolution_of(self.finished_fits))?;
        let sketch = |may_doubt| Box::new(leiden::Search::new(Rules::sketch(may_doubt), seed.0, None));
        match &mut self.stage {
            Stage::Idle if self.finished_fits == self.plan.fits => self.stage = Stage::Looking(sketch(true)),
            Stage::Idle => self.stage = Stage::Sketching(sketch(false)),
            Stage::EarlierSketch(earlier) => {
                let mut search = sketch(false);
                search.offer(&fine, earlier.start(engine))?;
                self.stage = Stage::Sketching(search);
            }
            Stage::Looking(search) => match search.step(&unbound)? {
                true if search.has_found_faint_groups(engine) => {
                    let groups = search.best(&unbound)?;
                    self.begin_fit(engine, &groups, seed)?;
                }
                true => return Ok(true),
                false => {}
            },
            Stage::Sketching(search) => {
                if search.step(&fine)? {
                    let groups = search.best(&fine)?;
                    self.begin_fit(engine, &groups, seed)?;
                }
            }
            Stage::Fitting(fit) => {
                engine.report(fit.phase(), u64::from(fit.rounds) + 1, None);
                let survey = match self.survey.take() {
                    Some(survey) => survey,
                    None => Survey::take(engine, self.unit, self.bounds.exactly.is_none())?,
                };
                fit.step(engine, self.survey.insert(survey))?;
                if fit.is_done() {
                    let result = fit.best.take().map(|(length, grouping)| (length, grouping, fit.rounds));
                    self.best = self.best.take().into_iter().chain(result).min_by_key(|best| best.0);
                    self.finished_fits += 1;
                    self.stage = Stage::Idle;
                }
            }
        }
        Ok(self.finished_fits > self.plan.fits)
    }

    fn standing(&self, engine: &Engine) -> Standing {
        const SKETCH: f64 = 0.1;
        let in_fit = match &self.stage {
            Stage::Idle | Stage::EarlierSketch(_) | Stage::Looking(_) => Standing::new(0.0..0.0),
            Stage::Sketching(sketch) => Standing::new(sketch.standing(engine).shares).within(0.0..SKETCH),
            Stage::Fitting(fit) => fit.standing(self.survey.as_ref()).within(SKETCH..1.0),
        };
        match self.stage {
            Stage::Idle | Stage::Looking(_) if self.finished_fits >= self.plan.fits => Standing::new(0.95..0.95),
            _ => in_fit.in_one_of("fit", self.finished_fits, self.plan.fits),
        }
    }

    fn ladder(&mut self) -> Option<&mut Ladder> {
        if let Stage::Sketching(sketch) | Stage::Looking(sketch) = &mut self.stage { sketch.ladder() } else { None }
    }

    fn finish(&mut self, engine: &Engine) -> Result<Found> {
        let (_, grouping, rounds) = self.best.take().expect("a search has at least one fit");
        engine.report("measuring the description", 1, None);
        crate::system::return_freed();
        let stopped = self.why_it_stopped(rounds, &grouping, engine);
        let is_free = self.bounds.exactly.is_none() && engine.limits.fixed.is_none();
        Ok(Found { stopped, ..result::found(engine, grouping, is_free, self.gives_levels)? })
    }
}
