//! Each node's place in and between communities (Guimerà and Amaral, Nature 433, 895, 2005).

use std::cmp::Reverse;

use crate::base::{NONE, Result, Side, Sides};
use crate::engine::{Engine, Tally};
use crate::store::{Block, BlockSource, Lookup};

pub(crate) struct Role {
    pub weight: u64,
    /// Of its weight, the part that stays inside its community.
    pub share: f64,
    /// The other community that most of its weight leads to, and that part. [`NONE`] and 0 if there is none.
    pub second: u32,
    pub second_share: f64,
    pub participation: f64,
    pub within_z: f64,
}

/// The roles of one side's nodes.
pub(crate) struct Roles<'a> {
    labels: &'a Sides<Vec<u32>>,
    side: Side,
    rows: &'a dyn BlockSource,
    total_weight: u64,
    /// A group that lies on one side has no weight inside, so its nodes are compared by all their weight.
    is_one_sided: bool,
    /// For each community, the mean and the standard deviation of what its nodes of this side are compared by.
    norms: Vec<(f64, f64)>,
}

#[derive(Default)]
pub(crate) struct RoleScratch {
    lookup: Lookup,
    labels: Vec<u32>,
    tally: Tally,
}

impl<'a> Roles<'a> {
    pub fn bytes(nodes: u64, communities: u64) -> u64 {
        8 * nodes + 20 * communities
    }

    /// Each node with an edge has a label below `count`.
    pub fn new(
        engine: &'a Engine,
        labels: &'a Sides<Vec<u32>>,
        count: usize,
        side: Side,
        is_one_sided: bool,
    ) -> Result<Self> {
        let own = &labels[side];
        let inner = if is_one_sided {
            engine.measure_lists(side, Block::strength)
        } else {
            inner_weights(engine, labels, side)
        }?;
        let members = || {
            own.iter()
                .zip(&inner)
                .filter(|(label, _)| **label != NONE)
                .map(|(&label, &inner)| (label as usize, inner as f64))
        };
        let mut nodes = vec![0u32; count];
        let mut norms = vec![(0.0, 0.0); count];
        // Welford's updates leave equal weights with no spread at all.
        for (label, inner) in members() {
            let (mean, squares) = &mut norms[label];
            let before = inner - *mean;
            nodes[label] += 1;
            *mean += before / f64::from(nodes[label]);
            *squares += before * (inner - *mean);
        }
        for ((_, squares), nodes) in norms.iter_mut().zip(nodes) {
            *squares = f64::sqrt(*squares / f64::from(nodes.max(1)));
        }
        Ok(Roles { labels, side, rows: engine.rows(side), total_weight: engine.total_weight(), is_one_sided, norms })
    }

    /// Nodes are cheap in ascending order.
    #[inline]
    pub fn of(&self, node: usize, scratch: &mut RoleScratch) -> Result<Role> {
        let RoleScratch { lookup, labels, tally } = scratch;
        let (neighbours, weights) = lookup.list(self.rows, node)?;
        labels.clear();
        let far = &self.labels[self.labels.far(self.side)];
        labels.extend(neighbours.iter().map(|&neighbour| far[neighbour as usize]));
        tally.expect(self.norms.len(), self.total_weight);
        let (labels, weights) = tally.sums_in_order(labels, weights);
        let own = self.labels[self.side][node];
        let ties = || weights.iter().copied().zip(labels.iter().copied());
        let weight: u64 = weights.iter().sum();
        let inner = ties().find(|tie| tie.1 == own).map_or(0, |tie| tie.0);
        // Of equal ties, that of the first neighbour counts, whatever the communities are called.
        let second = ties().filter(|tie| tie.1 != own).min_by_key(|&(weight, _)| Reverse(weight));
        let part = |part: u64| part as f64 / weight.max(1) as f64;
        let (mean, deviation) = self.norms.get(own as usize).copied().unwrap_or_default();
        let compared = if self.is_one_sided { weight } else { inner } as f64;
        Ok(Role {
            weight,
            share: part(inner),
            second: second.map_or(NONE, |tie| tie.1),
            second_share: part(second.map_or(0, |tie| tie.0)),
            participation: weights.iter().map(|&tie| part(tie) * part(weight - tie)).fold(0.0, |sum, term| sum + term),
            within_z: if deviation > 0.0 { (compared - mean) / deviation } else { 0.0 },
        })
    }
}

/// For each node, the share of its weight that stays inside its community. It is 1 for a node without edges.
pub(crate) fn inner_shares(engine: &Engine, labels: &Sides<Vec<u32>>) -> Result<Sides<Vec<f32>>> {
    Sides::try_from_fn(|side| {
        let inner = inner_weights(engine, labels, side)?.into_iter();
        let share = |(inner, all): (u64, u64)| if all == 0 { 1.0 } else { inner as f32 / all as f32 };
        Ok(inner.zip(engine.measure_lists(side, Block::strength)?).map(share).collect())
    })
}

fn inner_weights(engine: &Engine, labels: &Sides<Vec<u32>>, side: Side) -> Result<Vec<u64>> {
    engine.measure_nodes(side, |node, block, edges| {
        let is_inside = |edge: usize| labels[engine.far(side)][block.neighbours[edge] as usize] == labels[side][node];
        edges.map(|edge| u64::from(is_inside(edge)) * block.weight(edge)).sum()
    })
}
