//! What BiAttractor says of its run.

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::base::words;
use crate::methods::found::{Figures, Summary};

/// What one value of λ gave, before any polish.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trial {
    /// The cohesion.
    pub lambda: f64,
    /// The steps until every edge was decided, or 100.
    pub steps: u32,
    /// The number of communities.
    pub communities: u64,
    /// Barber's modularity.
    pub modularity: f64,
}

/// How [`Method::Biattractor`](crate::Method::Biattractor) came to its result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dynamics {
    /// One for each value of λ that was tried, in ascending order.
    pub trials: Vec<Trial>,
    /// The trial that the result comes from.
    pub best: Trial,
    /// The number of paths of two edges in the graph.
    pub wedges: u64,
    /// How many neighbours stood for those of a hub. `None` if the run was exact.
    pub hub_sample: Option<u32>,
}

/// With this many wedges for each edge, hubs blur the dynamics.
const HUB_HEAVY: u64 = 32;
/// Below this, BRIM has usually much to gain on such a graph.
const POOR_MODULARITY: f64 = 0.7;

pub(crate) struct DynamicsFigures {
    pub dynamics: Dynamics,
    pub is_polished: bool,
    pub edges: u64,
}

impl Figures for DynamicsFigures {
    fn add_to(&self, summary: &mut Summary) {
        let &DynamicsFigures { dynamics: ref run, is_polished, edges } = self;
        summary.json["lambda"] = json!(run.best.lambda);
        summary.json["steps"] = json!(run.best.steps);
        summary.json["wedges"] = json!(run.wedges);
        summary.json["hub_sample"] = json!(run.hub_sample);
        summary.json["polished"] = json!(is_polished);
        summary.json["sweep"] = json!(run.trials);

        let hubs = run.hub_sample.map_or("exact".into(), |size| format!("hubs sampled, {size} neighbours each"));
        let rows = &mut summary.rows;
        rows.extend(is_polished.then(|| ("before polish", format!("{:.6}", run.best.modularity))));
        rows.push(("wedges", format!("{}; {hubs}", words::count(run.wedges))));
        if run.trials.len() > 1 {
            rows.push(("grid", "   λ  steps    communities  modularity".into()));
            rows.extend(run.trials.iter().map(|trial @ &Trial { lambda, steps, communities, modularity, .. }| {
                let communities = words::count(communities);
                let mark = if *trial == run.best { "  best" } else { "" };
                ("", format!("{lambda:.2}  {steps:5}  {communities:>13}  {modularity:10.6}{mark}"))
            }));
        }
        if !is_polished && run.wedges >= HUB_HEAVY * edges && run.best.modularity < POOR_MODULARITY {
            rows.push((
                "advice",
                "this graph has large hubs, which lower BiAttractor's modularity; try --polish".into(),
            ));
        }
    }
}
