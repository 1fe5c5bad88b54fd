//! Cuts each community in two where it is weakest, by power iteration on its own edges.
//!
//! Two groups in one community seldom part again, since no single piece gains by leaving. But inside that community they
//! are far less faint than in the whole graph, so a few rounds find them. All communities take each round in one pass.
//!
//! Memory: 28 bytes for each node of the smaller side, and 24 a label.

use serde::{Deserialize, Serialize};

use super::context::collect::LabelSums;
use super::{Engine, Partition};
use crate::base::{NONE, Result, Seed};
use crate::scratch::arrays;

const ROUNDS: u64 = 12;
/// Sums are integers in these parts of a unit, so that their order does not matter.
const PARTS: f32 = 256.0;
/// In root mean squares. The bound keeps a small clique from taking the cut for itself.
const LARGEST: f64 = 4.0;

/// A number for each node of the smaller side, whose sign says which half it is in.
#[derive(Serialize, Deserialize)]
pub(crate) struct Halving {
    numbers: Vec<f32>,
    rounds: u64,
}

impl Halving {
    pub fn random(engine: &Engine, seed: Seed) -> Halving {
        let sign = |node: usize| if seed.then(node as u64).0 & 1 == 0 { 1.0 } else { -1.0 };
        Halving { numbers: arrays::collect((0..engine.nodes(engine.smaller_side())).map(sign)), rounds: 0 }
    }

    pub fn is_settled(&self) -> bool {
        self.rounds == ROUNDS
    }

    /// 0 or 1 for each node of the smaller side.
    pub fn halves(&self) -> impl Iterator<Item = u32> {
        self.numbers.iter().map(|&number| u32::from(number < 0.0))
    }

    /// Averages over to the larger side and back, within the communities of `partition`.
    pub fn round(&mut self, engine: &Engine, partition: &Partition) -> Result<()> {
        let side = engine.smaller_side();
        let strengths = engine.centre_strengths()?;
        let sums = self.sums_two_steps_away(engine, partition)?;
        let damping = (engine.listings() * engine.total_weight()) as f64 / engine.nodes_with_edges(side) as f64;
        let average = |node: usize| sums[node] as i64 as f64 / (strengths[node] as f64 + damping);
        let labels = partition.labels(side);
        // Each community's weight, and the weighted sums of its averages and of their squares.
        let mut moments = vec![[0.0; 3]; partition.label_count()];
        for (node, &label) in labels.iter().enumerate().filter(|&(_, &label)| label != NONE) {
            let [weight, sum, squares] = &mut moments[label as usize];
            let strength = strengths[node] as f64;
            *weight += strength;
            *sum += strength * average(node);
            *squares += strength * average(node) * average(node);
        }
        let standard = |node: usize| {
            let [weight, sum, squares] = moments.get(labels[node] as usize)?;
            let mean = sum / weight;
            let spread = (squares / weight - mean * mean).sqrt();
            (spread > 0.0).then(|| ((average(node) - mean) / spread).clamp(-LARGEST, LARGEST) as f32)
        };
        engine.runtime().update(&mut self.numbers, |first, numbers| {
            (first..).zip(numbers).for_each(|(node, number)| *number = standard(node).unwrap_or(0.0));
        });
        self.rounds += 1;
        Ok(())
    }

    /// They are signed, and wrap around.
    fn sums_two_steps_away(&self, engine: &Engine, partition: &Partition) -> Result<Vec<u64>> {
        let side = engine.far(engine.smaller_side());
        let own = partition.labels(side);
        let centres =
            arrays::collect(partition.labels(engine.far(side)).iter().copied().zip(self.numbers.iter().copied()));
        let per_weight = engine.edges() as f32 / engine.total_weight() as f32;
        let damping = (engine.listings() * engine.edges()) as f32 / engine.nodes_with_edges(side) as f32;
        let mut sums = arrays::zeroed(centres.len());
        let scan = engine.shared_scan(side).with_whole_lists();
        scan.collect(LabelSums::new(&mut sums), |sums, changes, inside: &mut Vec<(u32, f32)>, block, _| {
            inside.resize(inside.len().max(block.neighbours.len()), (0, 0.0));
            let mut count = 0;
            for (node, edges) in block.rows() {
                let first = count;
                let mut total = 0.0;
                let mut degree = damping;
                // No branch depends on a label, so many are on their way from memory at once.
                for edge in edges {
                    let (label, number) = centres[block.neighbours[edge] as usize];
                    let is_inside = label == own[node];
                    let weight = block.weight(edge) as i64 as f32 * per_weight * f32::from(u8::from(is_inside));
                    inside[count] = (block.neighbours[edge], weight);
                    count += usize::from(is_inside);
                    total += weight * number;
                    degree += weight;
                }
                inside[first..count].iter_mut().for_each(|(_, weight)| *weight *= PARTS * total / degree);
            }
            sums.add(changes, inside[..count].iter().map(|&(centre, term)| (centre, term as i64 as u64)));
        })?;
        Ok(sums)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base::hash::mix;
    use crate::base::{Side, Sides};
    use crate::engine::reference::{Plain, graphs};
    use crate::objective::Resolution;
    use crate::testing::{cases, runtime, store_of};

    proptest! {
        #![proptest_config(cases(40))]

        #[test]
        fn sums_are_those_of_plain_arithmetic(edges in graphs(), block_edges in 5..300u64, communities in 1..4u64) {
            let store = store_of(&edges, block_edges);
            let engine = Engine::new(&store, &runtime(3), Resolution::ONE);
            let labels = Sides::from_fn(|side| Vec::from_iter((0..engine.nodes(side)).map(|node| (mix(node as u64) % communities) as u32)));
            let partition = Partition::new(&engine, labels.clone(), communities as usize).unwrap();
            let mut halving = Halving::random(&engine, Seed::new(1));
            halving.round(&engine, &partition).unwrap();
            let sums = halving.sums_two_steps_away(&engine, &partition).unwrap();

            let side = engine.smaller_side();
            let rows = Plain::new(&engine, Sides::default()).rows;
            let per_weight = engine.edges() as f64 / engine.total_weight() as f64;
            let inside = |side: Side, node: usize| {
                let row: &Vec<(usize, i128)> = &rows[side][node];
                let kept = row.iter().filter(|&&(far, _)| labels[side.other()][far] == labels[side][node]);
                Vec::from_iter(kept.map(|&(far, weight)| (far, weight as f64 * per_weight)))
            };
            let damping = engine.edges() as f64 / engine.nodes_with_edges(side.other()) as f64;
            let average = |node: usize| {
                let row = inside(side.other(), node);
                let sum: f64 = row.iter().map(|&(far, weight)| weight * f64::from(halving.numbers[far])).sum();
                sum / (row.iter().map(|&(_, weight)| weight).sum::<f64>() + damping)
            };
            for (node, &sum) in sums.iter().enumerate() {
                let row = inside(side, node);
                let expected: f64 = row.iter().map(|&(far, weight)| f64::from(PARTS) * weight * average(far)).sum();
                // Each term is cut to a whole number.
                prop_assert!((sum as i64 as f64 - expected).abs() <= 1.01 * row.len() as f64, "{}, not {expected}", sum as i64);
            }
        }
    }
}
