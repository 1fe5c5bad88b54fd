//! Q = Σ (inside / m − γ · red mass · blue mass / m²), over the communities of a graph of total weight m.
//!
//! A *scaled* quality is Q times m² and the denominator of γ, which makes it an integer.

use super::{LabelScores, Resolution};

#[derive(Clone, Copy)]
pub(crate) struct Modularity {
    resolution: Resolution,
    total_weight: u64,
    mass_price: f64,
}

/// What merging two sets with these masses adds to the sum of red mass times blue mass.
#[inline(always)]
pub(crate) fn cross_products(a: [i64; 2], b: [i64; 2]) -> i128 {
    i128::from(a[0]) * i128::from(b[1]) + i128::from(a[1]) * i128::from(b[0])
}

impl Modularity {
    pub fn new(resolution: Resolution, total_weight: u64) -> Self {
        let mass_price = resolution.numerator as f64 / resolution.denominator as f64 / total_weight as f64;
        Modularity { resolution, total_weight, mass_price }
    }

    #[cfg(test)]
    pub fn resolution(self) -> Resolution {
        self.resolution
    }

    pub fn resolution_value(self) -> f64 {
        self.resolution.numerator as f64 / self.resolution.denominator as f64
    }

    pub fn at_resolution_one(self) -> Self {
        Self::new(Resolution::ONE, self.total_weight)
    }

    /// Of a partition with this weight `inside` its communities, which have these masses.
    pub fn scaled_quality(self, inside: u64, red_masses: &[u64], blue_masses: &[u64]) -> i128 {
        let products = red_masses.iter().zip(blue_masses).map(|(&red, &blue)| u128::from(red) * u128::from(blue));
        self.exact_gain(inside as i64, products.sum::<u128>() as i128)
    }

    /// The change in scaled quality, from those in the weight inside and in the products of the masses.
    #[inline(always)]
    pub fn exact_gain(self, weight: i64, products: i128) -> i128 {
        self.edge_value() * i128::from(weight) - i128::from(self.resolution.numerator) * products
    }

    pub fn unscaled(self, scaled: f64) -> f64 {
        scaled / self.resolution.denominator as f64 / (self.total_weight as f64).powi(2)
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
        products > 0 && self.exact_gain(0, products) % self.edge_value() == 0
    }

    /// Up to resolution 1, some neighbour's community is always as good as being alone.
    pub fn lets_nodes_leave(self) -> bool {
        self.resolution.exceeds_one()
    }

    /// For one node at a time, while the other side stands still.
    pub fn label_scores(self) -> LabelScores {
        LabelScores::new(self.edge_value(), self.resolution.numerator)
    }

    #[inline(always)]
    fn edge_value(self) -> i128 {
        i128::from(self.resolution.denominator) * i128::from(self.total_weight)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_of_a_gain_is_the_change_in_quality() {
        let objective = Modularity::new(Resolution::new(1.5).unwrap(), 20);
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
