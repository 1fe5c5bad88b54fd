//! What `detect` says about a run of BiAttractor.

use crate::{Dynamics, Trial};
use serde_json::{Value, json};

use super::words;

/// With this many wedges for each edge, hubs blur the dynamics.
const HUB_HEAVY: u64 = 32;
/// Below this, BRIM has usually much to gain on such a graph.
const POOR_MODULARITY: f64 = 0.7;

/// Adds to `figures`, and returns the rows for the summary.
pub fn describe(run: &Dynamics, is_polished: bool, edges: u64, figures: &mut Value) -> Vec<(&'static str, String)> {
    figures["lambda"] = json!(run.best.lambda);
    figures["steps"] = json!(run.best.steps);
    figures["wedges"] = json!(run.wedges);
    figures["hub_sample"] = json!(run.hub_sample);
    figures["polished"] = json!(is_polished);
    figures["sweep"] = json!(run.trials);

    let hubs = run.hub_sample.map_or("exact".into(), |size| format!("hubs sampled, {size} neighbours each"));
    let mut rows = Vec::new();
    rows.extend(is_polished.then(|| ("before polish", format!("{:.6}", run.best.modularity))));
    rows.push(("wedges", format!("{}; {hubs}", words::count(run.wedges))));
    if run.trials.len() > 1 {
        rows.push(("sweep", "   λ  steps    communities  modularity".into()));
        rows.extend(run.trials.iter().map(|trial @ &Trial { lambda, steps, communities, modularity, .. }| {
            let communities = words::count(communities);
            let mark = if *trial == run.best { "  best" } else { "" };
            ("", format!("{lambda:.2}  {steps:5}  {communities:>13}  {modularity:10.6}{mark}"))
        }));
    }
    if !is_polished && run.wedges >= HUB_HEAVY * edges && run.best.modularity < POOR_MODULARITY {
        rows.push(("advice", "this graph has large hubs, which lower BiAttractor's modularity; try --polish".into()));
    }
    rows
}
