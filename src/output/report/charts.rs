//! The distribution of the communities' sizes, and the weight between the largest.

use serde::Serialize;

use super::ranking::Ranking;
use super::text::LONGEST_NAME;
use crate::base::{ExtraMemberships, Result, Side, Sides};
use crate::engine::Engine;
use crate::quality::Cover;

/// Of the communities that have nodes on one side, the map has so many.
const MAPPED: usize = 36;

/// The communities whose sizes lie from `smallest` to below twice that.
#[derive(Serialize)]
pub(super) struct Bar {
    smallest: u64,
    communities: u64,
    nodes: u64,
}

pub(super) fn bars(sizes: impl Iterator<Item = u32>) -> Vec<Bar> {
    let mut bars = Vec::from_iter((0..u32::BITS).map(|bin| Bar { smallest: 1 << bin, communities: 0, nodes: 0 }));
    for size in sizes {
        let bar = &mut bars[size.max(1).ilog2() as usize];
        bar.communities += 1;
        bar.nodes += u64::from(size);
    }
    bars.truncate(bars.iter().rposition(|bar| bar.communities > 0).map_or(0, |last| last + 1));
    bars.into_iter().skip_while(|bar| bar.communities == 0).collect()
}

/// The largest communities of each side, so that one-sided groups get their map too.
#[derive(Serialize)]
pub(super) struct Mapped {
    /// The rank, the name, and the numbers of red and of blue nodes.
    communities: Vec<(u32, String, u32, u32)>,
    /// From the red nodes of each to the blue nodes of each.
    weights: Vec<Vec<f64>>,
}

impl Mapped {
    pub fn new(ranking: &Ranking, engine: &Engine) -> Result<Mapped> {
        let largest = |side: Side| {
            ranking.order.iter().copied().filter(move |&label| ranking.sizes[label as usize][side] > 0).take(MAPPED)
        };
        let mut labels = Vec::from_iter(Side::BOTH.into_iter().flat_map(largest));
        labels.sort_unstable_by_key(|&label| ranking.rank(label));
        labels.dedup();
        let mut places = vec![u8::MAX; ranking.order.len()];
        labels.iter().zip(0..).for_each(|(&label, place)| places[label as usize] = place);
        // Each edge counts once, so a shared node is in its largest community alone.
        let cover = Cover { extra: &ExtraMemberships::default(), ..ranking.cover() };
        let sums = cover.crossings(engine, labels.len(), |label| places[label as usize].into())?;
        let community = |&label: &u32| {
            let Sides { red, blue } = ranking.sizes[label as usize];
            (ranking.rank(label), ranking.name(label, LONGEST_NAME), red, blue)
        };
        let values = |row: &[u64]| row.iter().map(|&sum| engine.unit().value(sum)).collect();
        Ok(Mapped {
            communities: labels.iter().map(community).collect(),
            weights: sums.chunks(labels.len()).map(values).collect(),
        })
    }
}
