//! Merges that cost exactly nothing. Moving never makes them, since it takes only gains.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::{Level, Masses, compact};
use crate::base::{Chain, NONE, Result};
use crate::engine::{Engine, Partition};
use crate::scratch::arrays;
use crate::store::BlockSource;

fn cross_products(a: [u64; 2], b: [u64; 2]) -> u128 {
    u128::from(a[0]) * u128::from(b[1]) + u128::from(a[1]) * u128::from(b[0])
}

impl Partition {
    /// Whether the masses allow for a tie, which needs a cost that is a whole weight. That is rare
    /// on a large graph, and this reads no edge. Where the pairs are too many to try, it says yes.
    pub fn may_have_ties(&self, engine: &Engine) -> bool {
        let unit = u128::from(engine.resolution.denominator) * u128::from(engine.total_weight());
        let cost = |a, b| u128::from(engine.resolution.numerator) * cross_products(a, b);
        let larger = |masses: [u64; 2]| masses[0].max(masses[1]);
        let all = self.masses.red.iter().zip(&self.masses.blue).map(|(&red, &blue)| [red, blue]);
        let mut communities: Vec<_> = all.filter(|&masses| masses != [0, 0]).collect();
        communities.sort_unstable_by_key(|&masses| Reverse(larger(masses)));
        let pairs = communities.iter().enumerate().flat_map(|(rank, &a)| {
            let can_cost_a_unit = move |b: &&[u64; 2]| cost([larger(a); 2], [larger(**b); 2]) >= unit;
            communities[rank + 1..].iter().take_while(can_cost_a_unit).map(move |&b| cost(a, b))
        });
        let most_pairs = engine.edges() as usize / 4;
        pairs.enumerate().any(|(tried, cost)| tried >= most_pairs || cost > 0 && cost.is_multiple_of(unit))
    }
}

impl Level {
    /// Pairs up neighbours whose merging loses nothing, and numbers the pairs and the other nodes
    /// as pieces. `None` if there is no such pair.
    pub fn pair_without_loss(&self, engine: &Engine, seed: Chain) -> Result<Option<Vec<u32>>> {
        let mut partners = vec![NONE; self.nodes()];
        let shared: &[AtomicU32] = arrays::atomic(&mut partners);
        let masses = |node: usize| Masses::map(self.masses[node], |mass| mass as u64);
        self.scan(engine).all(|(): &mut (), block, _| {
            for (node, edges) in block.rows() {
                // Both ends rate an edge alike, so the best edge of all is chosen by both.
                let rate = |edge: usize| {
                    let other = block.neighbours[edge] as usize;
                    let gain = engine.exact_gain(block.weight(edge), cross_products(masses(node), masses(other)));
                    let ends = (node.min(other) as u64) << 32 | node.max(other) as u64;
                    (gain, seed.then(ends).0, other as u32)
                };
                if let Some((0.., _, partner)) = edges.map(rate).max() {
                    shared[node].store(partner, Relaxed);
                }
            }
            Ok(())
        })?;
        if let Some(cluster) = self.cluster(engine) {
            let bounds: Vec<_> = self.rows.shares.iter().map(|&block| self.rows.first_node(block)).collect();
            cluster.publish(&mut partners, &bounds)?;
        }
        let piece = |(&partner, node): (&u32, u32)| match partners.get(partner as usize) {
            Some(&back) if back == node => node.min(partner),
            _ => node,
        };
        let mut pieces: Vec<u32> = partners.iter().zip(0..).map(piece).collect();
        let count = compact(&mut pieces, self.nodes());
        Ok((count < self.nodes()).then_some(pieces))
    }
}
