//! What BiTector says of its self.

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::homogeneity::Homogeneity;
use crate::base::words;
use crate::methods::found::{Figures, Summary};

/// How [`Method::Bitector`](crate::Method::Bitector) came to its result.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bicliques {
    /// The number of maximal bicliques of at least the least sizes.
    pub bicliques: u64,
    /// How many of them became cores.
    pub cores: u64,
    /// The connected components without a biclique, each of which is one community.
    pub communities_without_core: u64,
    /// For each size of the other communities, in ascending order.
    pub homogeneity: Vec<Homogeneity>,
}

/// More sizes than this are grouped by powers of two.
const MOST_ROWS: usize = 12;

impl Figures for Bicliques {
    fn add_to(&self, summary: &mut Summary) {
        summary.json["bicliques"] = json!(self.bicliques);
        summary.json["cores"] = json!(self.cores);
        summary.json["communities_without_core"] = json!(self.communities_without_core);
        summary.json["homogeneity"] = json!(self.homogeneity);

        let rows = &mut summary.rows;
        rows.push((
            "without a core",
            format!("{} (each is a component that has no biclique)", words::count(self.communities_without_core)),
        ));
        rows.extend(
            (!self.homogeneity.is_empty())
                .then(|| ("homogeneity", "         size  communities  times as dense as chance".into())),
        );
        let are_grouped =
            |a: &Homogeneity, b: &Homogeneity| self.homogeneity.len() > MOST_ROWS && a.size.ilog2() == b.size.ilog2();
        for group in self.homogeneity.chunk_by(are_grouped) {
            let sum = |mean: fn(&Homogeneity) -> f64| {
                group.iter().map(|size| size.communities as f64 * mean(size)).sum::<f64>()
            };
            let smallest = group[0].size;
            let largest = group[group.len() - 1].size;
            let sizes = if smallest == largest { smallest.to_string() } else { format!("{smallest}-{largest}") };
            let ratio = sum(|size| size.inner_edges) / sum(|size| size.random_inner_edges);
            rows.push(("", format!("{sizes:>13}  {:>11}  {ratio:.3}", words::count(sum(|_| 1.0) as u64))));
        }
    }
}
