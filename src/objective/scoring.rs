//! A partition scores the weight inside its communities, less a *price* times the sum of A · B over them. A and B are a
//! community's two *masses*. With the total weight m and the resolution γ, that one form covers every objective:
//!
//! | Objective | Masses of a node | Price |
//! | --- | --- | --- |
//! | Barber's modularity | Its strength and 0 if it is red, and else the reverse | γ / m |
//! | Newman's | Its strength, and the same | γ / 4m |
//! | Leicht and Newman's | Twice the weight that leaves it, and twice what reaches it | γ / 4m |
//! | Potts, bipartite | 1 and 0 if it is red, and else the reverse | γ |
//! | Potts, undirected; directed | 1 and 1 | γ / 2; γ |
//!
//! A *scaled* quality is the score times the denominator of the price, which makes it an integer.

use super::{LabelScores, Resolution};
use crate::base::weight::Unit;
use crate::base::{Error, GraphKind, Result};

/// What `leiden` maximises.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Objective {
    /// Barber's for a bipartite graph, Newman's for an undirected one, and Leicht and Newman's for a directed one.
    #[default]
    Modularity,
    /// The constant Potts model: the weight inside communities, less the resolution for each pair of nodes that an edge there could join.
    Cpm,
}

impl Objective {
    pub(crate) fn check(self, resolution: f64) -> Result<()> {
        match self {
            Objective::Modularity => Resolution::new(resolution).map(drop),
            Objective::Cpm if resolution > 0.0 && resolution.is_finite() => Ok(()),
            Objective::Cpm => Err(Error::usage(format!("the resolution must be above 0, not {resolution:?}"))
                .with_hint("it is the least weight that a community has for each pair of its nodes, such as 0.01")),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Scoring {
    pub objective: Objective,
    kind: GraphKind,
    unit: Unit,
    total_weight: u64,
    resolution: f64,
    /// The price is the second over the first.
    edge_value: i128,
    mass_cost: u64,
    mass_price: f64,
}

/// What merging two sets with these masses adds to the sum of red mass times blue mass.
#[inline(always)]
pub(crate) fn cross_products(a: [i64; 2], b: [i64; 2]) -> i128 {
    i128::from(a[0]) * i128::from(b[1]) + i128::from(a[1]) * i128::from(b[0])
}

impl Scoring {
    /// Of a graph whose stored weights add up to this `total_weight`, and count in this `unit`.
    pub fn modularity(kind: GraphKind, total_weight: u64, unit: Unit, resolution: Resolution) -> Self {
        let Resolution { numerator, denominator } = resolution;
        let divisor = if kind.is_one_mode() { 4 * total_weight } else { total_weight };
        let resolution = numerator as f64 / denominator as f64;
        Scoring {
            objective: Objective::Modularity,
            kind,
            unit,
            total_weight,
            resolution,
            edge_value: i128::from(denominator) * i128::from(divisor),
            mass_cost: numerator,
            mass_price: resolution / divisor as f64,
        }
    }

    /// Another objective for the same graph.
    pub fn of(self, objective: Objective, resolution: f64) -> Result<Self> {
        objective.check(resolution)?;
        Ok(match objective {
            Objective::Modularity => self.at(Resolution::new(resolution)?),
            Objective::Cpm => self.potts(resolution),
        })
    }

    fn at(self, resolution: Resolution) -> Self {
        Scoring::modularity(self.kind, self.total_weight, self.unit, resolution)
    }

    /// The price is a double, so its denominator is a power of two. The bounds keep every score within 128 bits. At the
    /// highest price no edge pays, and at the lowest any does.
    fn potts(self, resolution: f64) -> Self {
        const MOST_BITS: i32 = 72;
        let pairs_per_product = if self.kind == GraphKind::Undirected { 0.5 } else { 1.0 };
        let price = pairs_per_product * resolution / self.unit.value(1);
        let price = price.clamp(0.5f64.powi(MOST_BITS), 2f64.powi(60));
        let bits = (f64::MANTISSA_DIGITS as i32 - libm::frexp(price).1).clamp(0, MOST_BITS);
        let mass_cost = (price * 2f64.powi(bits)) as u64;
        let mass_price = mass_cost as f64 / 2f64.powi(bits);
        Scoring { objective: Objective::Cpm, resolution, edge_value: 1 << bits, mass_cost, mass_price, ..self }
    }

    /// The weight inside is all that counts.
    pub fn without_price(self) -> Self {
        Scoring { mass_cost: 0, mass_price: 0.0, ..self }
    }

    #[cfg(test)]
    pub fn resolution(self) -> Resolution {
        Resolution::new(self.resolution).unwrap()
    }

    pub fn resolution_value(self) -> f64 {
        self.resolution
    }

    /// Whether masses count nodes, and so say nothing of the weights.
    pub fn counts_nodes(self) -> bool {
        self.objective == Objective::Cpm
    }

    /// Potts's resolution has no such natural value, and stays.
    pub fn at_resolution_one(self) -> Self {
        if self.counts_nodes() { self } else { self.at(Resolution::ONE) }
    }

    /// Under the Potts model, in the unit of the weights. A node is no pair with itself.
    pub fn potts_quality(self, inside: u64, first_masses: &[u64], second_masses: &[u64]) -> f64 {
        let own = u64::from(self.kind.is_one_mode());
        let pairs = first_masses.iter().zip(second_masses).map(|(&first, &second)| first * second - own * first);
        let pairs = pairs.sum::<u64>() / if self.kind == GraphKind::Undirected { 2 } else { 1 };
        self.unit.value(inside) - self.resolution * pairs as f64
    }

    /// Of a partition with this weight `inside` its communities, which have these masses.
    pub fn scaled_quality(self, inside: u64, red_masses: &[u64], blue_masses: &[u64]) -> i128 {
        let products = red_masses.iter().zip(blue_masses).map(|(&red, &blue)| u128::from(red) * u128::from(blue));
        self.exact_gain(inside as i64, products.sum::<u128>() as i128)
    }

    /// The change in scaled quality, from those in the weight inside and in the products of the masses.
    #[inline(always)]
    pub fn exact_gain(self, weight: i64, products: i128) -> i128 {
        self.edge_value * i128::from(weight) - i128::from(self.mass_cost) * products
    }

    /// As a share of the total weight.
    pub fn unscaled(self, scaled: f64) -> f64 {
        scaled / self.edge_value as f64 / self.total_weight as f64
    }

    /// The gain in modularity between two scaled qualities.
    pub fn gain_between(self, before: i128, after: i128) -> f64 {
        self.unscaled(after as f64 - before as f64)
    }

    /// What one unit of red mass times blue mass costs, in units of edge weight.
    #[inline(always)]
    pub fn mass_price(self) -> f64 {
        self.mass_price
    }

    /// An estimate of what merging two sets with these masses costs, in units of edge weight.
    #[inline(always)]
    pub fn fast_cost(self, a: [f64; 2], b: [f64; 2]) -> f64 {
        self.mass_price * (a[0] * b[1] + a[1] * b[0])
    }

    /// Whether these `products` of masses cost at least one unit of edge weight.
    pub fn costs_a_weight(self, products: i128) -> bool {
        self.exact_gain(1, products) <= 0
    }

    /// Whether some weight above 0 gains exactly what they cost.
    pub fn costs_a_whole_weight(self, products: i128) -> bool {
        products > 0 && self.exact_gain(0, products) % self.edge_value == 0
    }

    /// Up to resolution 1, some neighbour's community is always as good as being alone.
    pub fn lets_nodes_leave(self) -> bool {
        self.resolution > 1.0
    }

    /// Of Barber's modularity: for one node at a time, while the other side stands still.
    pub fn label_scores(self) -> LabelScores {
        LabelScores::new(self.edge_value, self.mass_cost)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_of_a_gain_is_the_change_in_quality() {
        let objective = Scoring::modularity(GraphKind::Bipartite, 20, Unit::ONE, Resolution::new(1.5).unwrap());
        // A red node of strength 4, with 3 of that to a community of masses 6 and 7.
        let before = objective.scaled_quality(5, &[6, 4], &[7, 0]);
        let after = objective.scaled_quality(8, &[10], &[7]);
        assert_eq!(after - before, 2 * 20 * 3 - 3 * 4 * 7);
        assert_eq!(objective.exact_gain(3, cross_products([4, 0], [6, 7])), after - before);
        assert_eq!(objective.label_scores().exact(3, 4, 7), after - before);
        let fast = objective.label_scores().fast();
        assert_eq!(fast.score(3.0, fast.cost(4.0), 7.0), 36.0);
        let estimate = (3.0 - objective.fast_cost([4.0, 0.0], [6.0, 7.0])) / 20.0;
        assert!((estimate - objective.gain_between(before, after)).abs() < 1e-15);
    }
}
