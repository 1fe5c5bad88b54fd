//! How much denser the communities are than random ones of their shape.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::closeness::inner_degrees;
use super::patches::split;
use super::work::Work;
use crate::base::{Result, Seed};
use crate::engine::Counter;
use crate::methods::lists::Lists;

const SAMPLES: u64 = 100;

/// The communities of one size, beside random ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Homogeneity {
    /// The number of nodes, on both sides together.
    pub size: u64,
    /// The number of communities of that size that grew from a core.
    pub communities: u64,
    /// Their mean number of inner edges.
    pub inner_edges: f64,
    /// The same for random leading nodes with a random choice of their neighbours.
    pub random_inner_edges: f64,
    /// The ratio of the two. Above 1 is denser than chance.
    pub homogeneity: f64,
}

pub(super) fn by_size(communities: &Lists, seed: u64, work: &Work) -> Result<Vec<Homogeneity>> {
    let graph = work.graph;
    let degrees = inner_degrees(communities, work)?;
    let mut counts: Vec<u64> = communities.iter().map(|nodes| split(nodes, graph).0.len() as u64).collect();
    counts.sort_unstable();
    counts.dedup();
    // The degree sum of each sample, and the number of its neighbours.
    let samples = work.runtime.map(
        0..counts.len() * SAMPLES as usize,
        |(chosen, pool, buffer): &mut (Counter, Counter, Vec<u32>), job| {
            let count = counts[job / SAMPLES as usize];
            let nodes = u64::from(graph.leading);
            let hash = Seed::new(seed).then(count).then(job as u64 % SAMPLES);
            chosen.reset(nodes as usize);
            pool.reset(graph.nodes());
            // Floyd's way to draw without replacement.
            for (draw, last) in (0..).zip(nodes - count..nodes) {
                let node = ((u128::from(hash.then(draw).0) * u128::from(last + 1)) >> 64) as u32;
                chosen.add(&[if chosen.get(node) > 0 { last as u32 } else { node }]);
            }
            let mut volume = 0.0;
            for &node in &chosen.seen {
                pool.add(graph.of(node, buffer)?);
                volume += f64::from(graph.degree(node));
            }
            Ok((volume, pool.seen.len().max(1) as f64))
        },
    )?;
    let mut sizes = BTreeMap::<_, Homogeneity>::new();
    for (community, nodes) in (0..).zip(communities.iter()) {
        let (leading, other) = split(nodes, graph);
        let samples = samples
            .chunks(SAMPLES as usize)
            .nth(counts.partition_point(|&count| count < leading.len() as u64))
            .unwrap_or_default();
        let entry = sizes.entry(nodes.len() as u64).or_default();
        entry.communities += 1;
        entry.inner_edges +=
            degrees[communities.range(community)].iter().map(|&degree| f64::from(degree)).sum::<f64>() / 2.0;
        entry.random_inner_edges +=
            samples.iter().map(|(volume, pool)| volume * (other.len() as f64 / pool).min(1.0)).sum::<f64>()
                / SAMPLES as f64;
    }
    let means = |(size, sums): (u64, Homogeneity)| {
        let [inner_edges, random_inner_edges] =
            [sums.inner_edges, sums.random_inner_edges].map(|sum| sum / sums.communities as f64);
        Homogeneity { size, inner_edges, random_inner_edges, homogeneity: inner_edges / random_inner_edges, ..sums }
    };
    Ok(sizes.into_iter().map(means).collect())
}
