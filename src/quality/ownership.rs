//! What the weights of a graph owe to single nodes. A shuffle must keep that, since it is no sign of groups.
//!
//! A price belongs to its product and a rating leans to its user's habit, so weights stay with the side whose nodes explain them
//! better. TF-IDF and other scalings make edges lighter at nodes with many. Light hubs raise the modularity, so where the other side
//! shows such a trend, a weight only moves between nodes of like degree.

use crate::base::{Result, Side, Sides};
use crate::engine::Engine;
use crate::ingest::Ownership;

/// Logarithms count in these parts of 1, so that their sums are exact in any order.
const PARTS: f64 = 4096.0;
/// A trend counts from this many standard errors on.
const CLEAR_TREND: f64 = 3.0;

/// The memory for each node.
pub(crate) const OWNERSHIP_NODE_BYTES: u64 = 10;

pub(crate) fn ownership(engine: &Engine) -> Result<Ownership> {
    let mut classes = Sides::try_from_fn(|side| degree_classes(engine, side))?;
    let spreads = Sides::try_from_fn(|side| spread_within_lists(engine, side, &classes[engine.far(side)]))?;
    let larger = engine.far(engine.smaller_side());
    let side = if spreads[larger].variance() <= spreads[larger.other()].variance() { larger } else { larger.other() };
    let far_classes = spreads[side].keeps_to_classes().then(|| std::mem::take(&mut classes[engine.far(side)]));
    Ok(Ownership { side, far_classes: far_classes.unwrap_or_default() })
}

/// There are two classes for each doubling of the degree.
fn degree_classes(engine: &Engine, side: Side) -> Result<Vec<u8>> {
    let degrees = engine.measure_lists(side, |_, edges| edges.len() as u64)?;
    Ok(degrees.into_iter().map(|degree| degree.max(1).pow(2).ilog2() as u8).collect())
}

fn spread_within_lists(engine: &Engine, side: Side, far_classes: &[u8]) -> Result<Spreads> {
    let parts =
        engine.scan(side).all(|(spreads, list, by_class): &mut (Spreads, Sums, ByClass), block, continues| {
            for (_, edges) in block.rows() {
                for edge in edges {
                    let weight = (PARTS * libm::log(block.weight(edge) as f64)) as i64;
                    let class = far_classes[block.neighbours[edge] as usize];
                    list.add(weight, PARTS as i64 * i64::from(class));
                    by_class.of(class).add(weight, 0);
                }
                if !continues {
                    spreads.within_lists.add(std::mem::take(list).spread());
                    by_class.drain(|sums| spreads.within_classes.add(sums.spread()));
                }
            }
            Ok(())
        })?;
    let mut whole = Spreads::default();
    for (part, ..) in parts {
        whole.within_lists.add(part.within_lists);
        whole.within_classes.add(part.within_classes);
    }
    Ok(whole)
}

/// Of one side's weights: around the mean of each list, and around that of each class in each list.
#[derive(Default)]
struct Spreads {
    within_lists: Spread,
    within_classes: Spread,
}

impl Spreads {
    fn keeps_to_classes(&self) -> bool {
        let Spread { classes, both, .. } = self.within_lists;
        let standard_error = (self.within_lists.variance() * classes as f64).sqrt();
        (both as f64) < -CLEAR_TREND * standard_error
    }

    /// What a shuffle would leave to chance, if the weights stayed with this side.
    fn variance(&self) -> f64 {
        if self.keeps_to_classes() { self.within_classes.variance() } else { self.within_lists.variance() }
    }
}

/// The sums of one list, for each class that it has.
#[derive(Default)]
struct ByClass {
    sums: Vec<Sums>,
    is_in_use: u64,
}

impl ByClass {
    fn of(&mut self, class: u8) -> &mut Sums {
        self.sums.resize_with(u64::BITS as usize, Sums::default);
        self.is_in_use |= 1 << class;
        &mut self.sums[usize::from(class)]
    }

    fn drain(&mut self, mut take: impl FnMut(Sums)) {
        while self.is_in_use != 0 {
            take(std::mem::take(&mut self.sums[self.is_in_use.trailing_zeros() as usize]));
            self.is_in_use &= self.is_in_use - 1;
        }
    }
}

/// Sums over some edges: of the logarithm of the weight, and of the neighbour's class.
#[derive(Default)]
struct Sums {
    edges: i64,
    weights: i64,
    classes: i64,
    around_zero: Spread,
}

impl Sums {
    fn add(&mut self, weight: i64, class: i64) {
        self.edges += 1;
        self.weights += weight;
        self.classes += class;
        self.around_zero.weights += i128::from(weight * weight);
        self.around_zero.classes += i128::from(class * class);
        self.around_zero.both += i128::from(weight * class);
    }

    /// Around its own means.
    fn spread(self) -> Spread {
        if self.edges < 2 {
            return Spread::default();
        }
        let of_means = |a: i64, b: i64| i128::from(a) * i128::from(b) / i128::from(self.edges);
        Spread {
            freedom: self.edges as u64 - 1,
            weights: self.around_zero.weights - of_means(self.weights, self.weights),
            classes: self.around_zero.classes - of_means(self.classes, self.classes),
            both: self.around_zero.both - of_means(self.weights, self.classes),
        }
    }
}

/// Sums of squares and of products, with their degrees of freedom.
#[derive(Default)]
struct Spread {
    freedom: u64,
    weights: i128,
    classes: i128,
    both: i128,
}

impl Spread {
    fn add(&mut self, other: Spread) {
        self.freedom += other.freedom;
        self.weights += other.weights;
        self.classes += other.classes;
        self.both += other.both;
    }

    /// Nodes of one edge each explain nothing.
    fn variance(&self) -> f64 {
        if self.freedom == 0 { f64::INFINITY } else { self.weights as f64 / self.freedom as f64 }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::base::Seed;
    use crate::base::hash::Random;
    use crate::objective::Resolution;
    use crate::testing::{runtime, store_of};

    fn any(number: u64) -> u64 {
        1 + Seed::new(number).0 % 100
    }

    /// The owners, and whether they keep to classes. Low numbers have more edges, and blue 0 fills several blocks.
    fn of(weigh: impl Fn(u64, u64) -> u64) -> (Side, bool) {
        let mut random = Random::new(Seed::new(1));
        let mut skewed = |nodes: u64| random.below(nodes) * random.below(nodes) / nodes;
        let pairs: BTreeSet<_> = (0..3000).map(|_| (skewed(400), skewed(200))).collect();
        let edges = Vec::from_iter(pairs.into_iter().map(|(red, blue)| (red, blue, weigh(red, blue))));
        let found = ownership(&Engine::new(&store_of(&edges, 32), &runtime(2), Resolution::ONE)).unwrap();
        (found.side, !found.far_classes.is_empty())
    }

    #[test]
    fn weights_stay_with_the_side_that_explains_them() {
        assert_eq!(of(|red, _| any(red)), (Side::Red, false));
        assert_eq!(of(|red, blue| 5 * any(blue) + any((red + 1) << 20 | blue)), (Side::Blue, false));
    }

    #[test]
    fn only_weights_that_fall_with_the_degree_keep_to_classes() {
        assert_eq!(of(|red, blue| any(red) * (20 + blue)), (Side::Red, true));
        assert_eq!(of(|red, blue| any(red) * (220 - blue)), (Side::Red, false));
    }
}
