//! Decides whether a run is exact, and tells the user before the work starts.

use std::str::FromStr;

use indicatif::HumanCount;
use serde::{Deserialize, Serialize};

use crate::base::{Error, Result, Seed};
use crate::engine::{Classes, Distances, Engine, Sample};

/// Up to this many wedges between classes of twins, the default is exact.
const AFFORDABLE_WEDGES: u64 = 1_000_000_000;
const DEFAULT_SAMPLE: u32 = 64;

/// How [`Method::Biattractor`](crate::Method::Biattractor) treats nodes with many neighbours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HubSample {
    /// Every neighbour counts, whatever that costs.
    None,
    /// This many neighbours, from 2 up, stand for all those of a node that has more.
    Size(u32),
}

impl HubSample {
    pub(crate) fn check(self) -> Result<Self> {
        match self {
            HubSample::Size(size @ ..2) => Err(Error::usage(format!("a hub sample of {size} is too small"))
                .with_hint("give --hub-sample a number from 2 up, or none")),
            _ => Ok(self),
        }
    }
}

impl FromStr for HubSample {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let size = || text.parse().map_err(|_| Error::usage("expected a number of neighbours from 2 up, or none"));
        if text.eq_ignore_ascii_case("none") { Ok(HubSample::None) } else { size().map(HubSample::Size) }
    }
}

impl std::fmt::Display for HubSample {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            HubSample::None => formatter.pad("none"),
            HubSample::Size(size) => size.fmt(formatter),
        }
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Sampling {
    pub wedges: u64,
    /// `None` if the run is exact.
    pub size: Option<u32>,
}

impl Sampling {
    /// Returns the classes to work on, too.
    pub fn choose(engine: &Engine, asked: Option<HubSample>) -> Result<(Sampling, Classes)> {
        let nodes = Classes::of_single_nodes(engine)?;
        let wedges = nodes.wedges();
        let largest_degree = nodes.largest_degree();
        let count = format!("the graph has {} wedges (paths of two edges)", HumanCount(wedges));
        if let Some(HubSample::Size(size)) = asked
            && u64::from(size) < largest_degree
        {
            engine
                .runtime()
                .note(format!("{count}; nodes with over {size} neighbours are sampled, so the result is approximate"));
            return Ok((Sampling { wedges, size: Some(size) }, nodes));
        }
        drop(nodes);
        let twins = Classes::of_twins(engine)?;
        let merged = twins.wedges();
        let size = DEFAULT_SAMPLE;
        let count = format!("{count}, and {} once twins are merged", HumanCount(merged));
        // A sample costs up to its size for each edge, so it saves nothing below that.
        let bound = AFFORDABLE_WEDGES.max(u64::from(size) * engine.edges());
        if merged > bound && asked.is_none() {
            drop(twins);
            engine.runtime().note(format!(
                "{count}. That is past the bound of {}, so nodes with over {size} neighbours are sampled and \
                 the result is approximate (--hub-sample none is exact)",
                HumanCount(bound)
            ));
            return Ok((Sampling { wedges, size: Some(size) }, Classes::of_single_nodes(engine)?));
        }
        if merged > bound {
            engine.runtime().note(format!(
                "{count}. An exact run walks them in each of up to 100 steps for every λ, which can take hours or days \
                 (--hub-sample {size} is approximate and far quicker)"
            ));
        } else if wedges > bound {
            engine.runtime().note(format!("{count}, so the run is exact"));
        }
        Ok((Sampling { wedges, size: None }, twins))
    }

    /// The classes that [`Sampling::choose`] gave.
    pub fn classes(self, engine: &Engine) -> Result<Classes> {
        if self.size.is_some() { Classes::of_single_nodes(engine) } else { Classes::of_twins(engine) }
    }

    pub fn distances(self, engine: &Engine, classes: Classes, seed: u64, remembers: bool) -> Result<Distances> {
        let sample = |size| Sample { size: size as usize, hash: Seed::new(seed).then(0) };
        Distances::new(engine, classes, self.size.map_or(Sample::ALL, sample), remembers)
    }
}
