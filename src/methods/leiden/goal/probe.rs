//! Looks for the resolution that gives a number of communities.
//!
//! A probe clusters the graph of the stars, which is built once. The resolution rises until a probe has
//! enough communities. If that probe's own graph is small, it serves to close in; else a few more probes do.

use serde::{Deserialize, Serialize};

use super::scope::Scope;
use crate::base::{Result, Seed};
use crate::engine::{Clustering, Engine, Ladder, Level, Partition, compact};
use crate::methods::leiden::cycle::{WORTHWHILE_FIRST_SHARE, climb};
use crate::methods::leiden::stars::Stars;

const HIGHEST_RESOLUTION: f64 = 1e6;
const STEEPEST_RISE: f64 = 48.0;
/// The search is best begun with communities to spare, since merging is surer than splitting. Up to this
/// many times the number asked for will do.
const SURPLUS: f64 = 2.0;
/// Once a probe has enough, this many in all end the search.
const MOST_PROBES: u64 = 4;
/// A graph with this many times fewer arcs than that of the stars is clustered often.
const MUCH_SMALLER: usize = 24;
const BISECTIONS: usize = 5;

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Probe {
    resolution: f64,
    /// `None` if a higher resolution is of no use, as when the graph fell apart into crumbs.
    count: Option<u64>,
}

/// Neither is below 1: fewer communities come of merging.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Resolutions {
    /// About the lowest that gives the number asked for.
    pub exact: f64,
    /// One that gives some to spare.
    pub ample: f64,
}

impl Resolutions {
    pub fn both(resolution: f64) -> Self {
        Resolutions { exact: resolution, ample: resolution }
    }

    /// After a search that `found` fewer communities than were `asked` for.
    pub fn raised(self, found: u64, asked: u64) -> Self {
        let rise = (SURPLUS.sqrt() * asked as f64 / found.max(1) as f64).min(STEEPEST_RISE.sqrt());
        Resolutions { exact: self.ample, ample: rounded(self.ample * rise) }
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Probes {
    /// The nearest so far with too few communities, and with enough.
    low: Option<Probe>,
    high: Option<Probe>,
    pub finished: u64,
    #[serde(skip)]
    pub stars: Ladder,
}

impl Probes {
    /// Returns the resolutions once they are found.
    pub fn step(&mut self, engine: &Engine, scope: &Scope, asked: u64, seed: Seed) -> Result<Option<Resolutions>> {
        let Some(stars) = self.stars.levels().first() else {
            return Stars::free(seed).build(engine, &Partition::default(), &mut self.stars).map(|()| None);
        };
        let (arcs, is_small) = (stars.arcs(), stars.is_small());
        let asked = asked as f64;
        let ample = SURPLUS.sqrt() * asked;
        let prober = Prober { engine, scope, linked_stars: stars.linked_nodes(), seed };
        let resolution = self.guess(if self.high.is_some() { ample } else { SURPLUS * asked });
        let (probe, clustered) = prober.probe(&mut self.stars, resolution)?;
        let Some(low) = self.low else {
            self.low = Some(probe);
            self.finished += 1;
            return Ok(probe.reaches(asked).then_some(Resolutions::both(1.0)));
        };
        if probe.reaches(asked) {
            let is_cheap = |level: &Level| level.is_small() && MUCH_SMALLER * level.arcs() <= arcs;
            if let Some(finest) = clustered.filter(is_cheap) {
                return prober.close_in(Ladder::of(finest), (low.resolution, probe.resolution), asked).map(Some);
            }
            self.high = Some(probe);
        } else if probe.reaches(asked / SURPLUS) && self.high.is_none() && !is_small {
            // A probe that is nearly there tells as much as the next would.
            let reach = |wanted: f64| low.through(probe, wanted).min(SURPLUS * SURPLUS * probe.resolution);
            return Ok(Some(Resolutions { exact: reach(asked), ample: reach(ample) }));
        } else {
            self.low = Some(probe);
        }
        self.finished += 1;
        let is_near = |high: Probe| !high.reaches(SURPLUS * SURPLUS * asked) || self.finished >= MOST_PROBES;
        Ok(self.high.is_some_and(is_near).then(|| Resolutions { exact: self.guess(asked), ample: self.guess(ample) }))
    }

    fn guess(&self, wanted: f64) -> f64 {
        match (self.low, self.high) {
            (None, _) => 1.0,
            (Some(low), None) => rounded(low.resolution * (wanted / low.count()).min(STEEPEST_RISE)),
            (Some(low), Some(high)) if high.count.is_none() => rounded((low.resolution * high.resolution).sqrt()),
            (Some(low), Some(high)) => low.through(high, wanted).min(high.resolution),
        }
    }
}

struct Prober<'a> {
    engine: &'a Engine<'a>,
    scope: &'a Scope,
    linked_stars: usize,
    seed: Seed,
}

impl Prober<'_> {
    /// With the graph of its communities, unless that is `start`.
    fn probe(&self, start: &mut Ladder, resolution: f64) -> Result<(Probe, Option<Level>)> {
        let engine = &self.engine.at_resolution(resolution)?;
        let labels = vec![0; start.top().nodes()];
        let (_, clustered) = climb(engine, start, labels, |level, _| communities(engine, level, self.seed))?;
        let level = clustered.as_ref().unwrap_or(start.top());
        // Once the stars hardly merge, a higher resolution changes nothing.
        let may_rise = 10 * level.linked_nodes() < 9 * self.linked_stars && resolution < HIGHEST_RESOLUTION;
        let count = self.scope.substantial(level.total_masses()).filter(|_| may_rise);
        Ok((Probe { resolution, count }, clustered))
    }

    /// Bisects between two resolutions, on the communities of the higher.
    fn close_in(&self, mut finest: Ladder, bounds: (f64, f64), asked: f64) -> Result<Resolutions> {
        let mut lowest_with = |wanted: f64| {
            let (mut low, mut high) = bounds;
            for _ in 0..BISECTIONS {
                let middle = (low * high).sqrt();
                if self.probe(&mut finest, middle)?.0.reaches(wanted) { high = middle } else { low = middle }
            }
            Result::<f64>::Ok(high)
        };
        let exact = lowest_with(asked)?;
        // Where a range of resolutions gives the very number, this is well inside it.
        let middle = (exact * lowest_with(SURPLUS * asked)?).sqrt();
        Ok(Resolutions { exact: rounded(exact), ample: rounded(middle) })
    }
}

impl Probe {
    fn reaches(self, wanted: f64) -> bool {
        self.count.is_none_or(|count| count as f64 >= wanted)
    }

    fn count(self) -> f64 {
        self.count.unwrap_or(1).max(1) as f64
    }

    /// The resolution for the `wanted` number, if that is a power of the resolution from here to a `higher` probe.
    fn through(self, higher: Probe, wanted: f64) -> f64 {
        let way = libm::log(wanted / self.count()) / libm::log(higher.count() / self.count()).max(f64::EPSILON);
        rounded(self.resolution * libm::pow(higher.resolution / self.resolution, way))
    }
}

/// To two decimals, which people can read and scores can hold exactly.
fn rounded(resolution: f64) -> f64 {
    ((100.0 * resolution).round() / 100.0).min(HIGHEST_RESOLUTION)
}

/// What moving finds among single nodes. `None` if few of them join.
fn communities(engine: &Engine, level: &Level, seed: Seed) -> Result<Option<Vec<u32>>> {
    let mut clustering = Clustering::new((0..level.nodes() as u32).collect());
    let mut gained = 0.0;
    for pass in 0.. {
        let gain = level.move_nodes(engine, &mut clustering, seed.then(level.nodes() as u64).then(pass))?;
        gained += gain;
        if level.is_small() || gain <= WORTHWHILE_FIRST_SHARE * gained {
            break;
        }
    }
    let joined = level.nodes() - compact(&mut clustering.labels, level.nodes());
    let few = if level.is_small() { 0.0 } else { WORTHWHILE_FIRST_SHARE * level.linked_nodes() as f64 };
    Ok((joined as f64 > few).then_some(clustering.labels))
}
