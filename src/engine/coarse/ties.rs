//! Merges that cost exactly nothing. Moving never makes them, since it takes only gains.

use std::cmp::Reverse;
use std::sync::atomic::Ordering::Relaxed;

use super::{Level, compact, exact};
use crate::base::{NONE, Result, Seed};
use crate::engine::context::collect::PerNode;
use crate::engine::{Engine, Partition};
use crate::objective::cross_products;

impl Partition {
    /// Whether the masses allow for a tie, which needs a cost that is a whole weight. That is rare
    /// on a large graph, and this reads no edge. Where the pairs are too many to try, it says yes.
    pub fn may_have_ties(&self, engine: &Engine) -> bool {
        let objective = engine.objective;
        let larger = |masses: [i64; 2]| masses[0].max(masses[1]);
        let all = self.masses.red.iter().zip(&self.masses.blue).map(|(&red, &blue)| [red as i64, blue as i64]);
        let mut communities: Vec<_> = all.filter(|&masses| masses != [0, 0]).collect();
        communities.sort_unstable_by_key(|&masses| Reverse(larger(masses)));
        let pairs = communities.iter().enumerate().flat_map(|(rank, &a)| {
            let may_cost_a_weight =
                move |&&b: &&_| objective.costs_a_weight(cross_products([larger(a); 2], [larger(b); 2]));
            communities[rank + 1..].iter().take_while(may_cost_a_weight).map(move |&b| cross_products(a, b))
        });
        let most_pairs = engine.edges() as usize / 4;
        pairs.enumerate().any(|(tried, products)| tried >= most_pairs || objective.costs_a_whole_weight(products))
    }
}

impl Level {
    /// Pairs up neighbours whose merging loses nothing, and numbers the pairs and the other nodes
    /// as pieces. `None` if there is no such pair.
    pub fn pair_without_loss(&self, engine: &Engine, seed: Seed) -> Result<Option<Vec<u32>>> {
        let mut partners = vec![NONE; self.nodes()];
        self.scan(engine).collect(PerNode::new(&mut partners), |partners, (), (): &mut (), block, _| {
            for (node, edges) in block.rows() {
                // Both ends rate an edge alike, so the best edge of all is chosen by both.
                let rate = |edge: usize| {
                    let other = block.neighbours[edge] as usize;
                    let products = cross_products(exact(self.masses[node]), exact(self.masses[other]));
                    let gain = engine.objective.exact_gain(block.weight(edge) as i64, products);
                    let ends = (node.min(other) as u64) << 32 | node.max(other) as u64;
                    (gain, seed.then(ends).0, other as u32)
                };
                if let Some((0.., _, partner)) = edges.map(rate).max() {
                    partners[node].store(partner, Relaxed);
                }
            }
        })?;
        let piece = |(&partner, node): (&u32, u32)| match partners.get(partner as usize) {
            Some(&back) if back == node => node.min(partner),
            _ => node,
        };
        let mut pieces: Vec<u32> = partners.iter().zip(0..).map(piece).collect();
        let count = compact(&mut pieces, self.nodes());
        Ok((count < self.nodes()).then_some(pieces))
    }
}
