//! A hash of the graph itself: equal for any line order, shard size or codec.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use serde::{Deserialize, Serialize};

use super::{Block, NameList};
use crate::base::hash::mix;
use crate::base::weight::Unit;
use crate::base::{GraphKind, Seed, Side, Sides};

const PRIME: u128 = (1 << 61) - 1;

/// Sums over one side's names and neighbour lists, which may be added up in any order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Digest {
    pub edges: u64,
    pub weight: u64,
    pub isolated_nodes: u32,
    pub edge_hash: u128,
    pub name_hash: u64,
}

impl Digest {
    pub fn add_block(&mut self, side: Side, block: &Block) {
        let (own_shift, other_shift) = if side == Side::Red { (32, 0) } else { (0, 32) };
        for (node, edges) in block.rows() {
            let hash = |&other: &u32| u128::from(mix((node as u64) << own_shift | u64::from(other) << other_shift));
            let hashes = block.neighbours[edges.clone()].iter().map(hash);
            self.edge_hash = match block.weights_of(edges) {
                [] => hashes.fold(self.edge_hash, u128::wrapping_add),
                weights => hashes
                    .zip(weights)
                    .map(|(hash, &weight)| hash * u128::from(weight))
                    .fold(self.edge_hash, u128::wrapping_add),
            };
        }
        self.count(block);
    }

    /// All of [`Digest::add_block`] but the hash.
    pub fn count(&mut self, block: &Block) {
        self.isolated_nodes += block.rows().map(|(_, edges)| u32::from(edges.is_empty())).sum::<u32>();
        self.edges += block.neighbours.len() as u64;
        self.weight = self.weight.saturating_add(block.strength(0..block.neighbours.len()));
    }

    pub fn add_names(&mut self, first_node: usize, names: &NameList) {
        for (node, name) in (first_node as u64..).zip(names.iter()) {
            self.name_hash = self.name_hash.wrapping_add(xxh3_64_with_seed(name, node));
        }
    }

    pub fn merge(&mut self, other: &Digest) {
        self.edges += other.edges;
        self.weight = self.weight.saturating_add(other.weight);
        self.isolated_nodes += other.isolated_nodes;
        self.edge_hash = self.edge_hash.wrapping_add(other.edge_hash);
        self.name_hash = self.name_hash.wrapping_add(other.name_hash);
    }

    /// The edge hash is linear in the weights, so multiplying by the unit modulo a prime makes it
    /// independent of the unit that they are stored in.
    pub fn fingerprint(sides: &Sides<Digest>, unit: Unit, kind: GraphKind) -> String {
        const ONE_TENTH: u128 = (9 * PRIME + 1) / 10;
        let step = if unit.exponent < 0 { ONE_TENTH } else { 10 };
        let scale = (0..unit.exponent.unsigned_abs()).fold(u128::from(unit.factor), |scale, _| scale * step % PRIME);
        let edges = (sides.red.edge_hash % PRIME * scale % PRIME) as u64;
        let hash = Seed::new(edges).then(sides.red.name_hash).then(sides.blue.name_hash);
        format!("{:016x}", if kind.is_one_mode() { hash.then(kind as u64) } else { hash }.0)
    }
}
