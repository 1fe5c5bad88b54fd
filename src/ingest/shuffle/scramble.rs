//! Another order for a side's nodes, in which any stretch is an even sample of them all.

use crate::base::hash::Random;

/// A node's place is its ID times a step, modulo the number of nodes.
#[derive(Clone, Copy)]
pub(super) struct Scramble {
    nodes: u64,
    step: u64,
    inverse: u64,
}

impl Scramble {
    pub const NONE: Scramble = Scramble { nodes: 1 << 32, step: 1, inverse: 1 };

    pub fn new(nodes: u32, random: &mut Random) -> Scramble {
        let nodes = u64::from(nodes);
        loop {
            let step = 1 + random.below(nodes);
            if let Some(inverse) = inverse(step, nodes) {
                return Scramble { nodes, step, inverse };
            }
        }
    }

    #[inline]
    pub fn place_of(self, node: u32) -> u32 {
        (u64::from(node) * self.step % self.nodes) as u32
    }

    #[inline]
    pub fn node_at(self, place: u32) -> u32 {
        (u64::from(place) * self.inverse % self.nodes) as u32
    }
}

/// By Euclid's algorithm. `None` if the two have a common factor.
fn inverse(value: u64, modulus: u64) -> Option<u64> {
    let mut remainders = (modulus as i64, value as i64);
    let mut factors = (0, 1);
    while remainders.1 != 0 {
        let quotient = remainders.0 / remainders.1;
        remainders = (remainders.1, remainders.0 - quotient * remainders.1);
        factors = (factors.1, factors.0 - quotient * factors.1);
    }
    (remainders.0 == 1).then(|| i64::rem_euclid(factors.0, modulus as i64) as u64)
}
