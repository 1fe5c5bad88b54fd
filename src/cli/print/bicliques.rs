//! What `detect` says about a run of BiTector.

use crate::{Bicliques, Homogeneity};
use serde_json::{Value, json};

use super::words;

/// More sizes than this are grouped by powers of two.
const MOST_ROWS: usize = 12;

/// Adds to `figures`, and returns the rows for the summary.
pub fn describe(run: &Bicliques, figures: &mut Value) -> Vec<(&'static str, String)> {
    figures["bicliques"] = json!(run.bicliques);
    figures["cores"] = json!(run.cores);
    figures["communities_without_core"] = json!(run.communities_without_core);
    figures["homogeneity"] = json!(run.homogeneity);

    let mut rows = vec![(
        "without a core",
        format!("{} (each is a component that has no biclique)", words::count(run.communities_without_core)),
    )];
    rows.extend(
        (!run.homogeneity.is_empty())
            .then(|| ("homogeneity", "         size  communities  times as dense as chance".into())),
    );
    let are_grouped =
        |a: &Homogeneity, b: &Homogeneity| run.homogeneity.len() > MOST_ROWS && a.size.ilog2() == b.size.ilog2();
    for group in run.homogeneity.chunk_by(are_grouped) {
        let sum =
            |mean: fn(&Homogeneity) -> f64| group.iter().map(|size| size.communities as f64 * mean(size)).sum::<f64>();
        let smallest = group[0].size;
        let largest = group[group.len() - 1].size;
        let sizes = if smallest == largest { smallest.to_string() } else { format!("{smallest}-{largest}") };
        let ratio = sum(|size| size.inner_edges) / sum(|size| size.random_inner_edges);
        rows.push(("", format!("{sizes:>13}  {:>11}  {ratio:.3}", words::count(sum(|_| 1.0) as u64))));
    }
    rows
}
