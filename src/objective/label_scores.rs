//! What a label is worth to one node, and the bounds that follow.

/// A label scores `edge_value × weight − mass_cost × strength × mass`, where the weight is that of
/// the node's edges to it, and the mass is the other side's under it.
#[derive(Clone, Copy)]
pub(crate) struct LabelScores {
    edge_value: i128,
    mass_cost: u64,
}

impl LabelScores {
    /// The weight alone counts.
    pub const VOTES: LabelScores = LabelScores { edge_value: 1, mass_cost: 0 };

    pub(super) fn new(edge_value: i128, mass_cost: u64) -> Self {
        LabelScores { edge_value, mass_cost }
    }

    #[inline(always)]
    pub fn exact(&self, weight: u64, strength: u64, mass: u64) -> i128 {
        self.most_for(weight) - self.cost(strength) * i128::from(mass)
    }

    /// No label with this `weight` scores more.
    #[inline(always)]
    pub fn most_for(&self, weight: u64) -> i128 {
        self.edge_value * i128::from(weight)
    }

    /// A function that gives, for a score, a weight below which no label reaches it.
    #[inline(always)]
    pub fn weight_needed(&self) -> impl Fn(i128) -> u64 {
        let weight_per_score = 0.999 / approximate(self.edge_value);
        move |score| (approximate(score.max(0)) * weight_per_score) as u64
    }

    /// How far two labels' masses must part to use up a `margin` between their scores.
    #[inline(always)]
    pub fn drift_within(&self, margin: i128, strength: u64) -> f32 {
        approximate(margin) / approximate(self.cost(strength))
    }

    #[inline(always)]
    pub fn fast(&self) -> FastScores {
        FastScores { edge_value: self.edge_value as i64 as f64, mass_cost: self.mass_cost as i64 as f64 }
    }

    /// Up to this strength, [`FastScores`] are exact.
    pub fn strongest_fast(&self, total_weight: u64) -> i128 {
        let unit_score = self.edge_value.max(i128::from(self.mass_cost) * i128::from(total_weight));
        (1 << f64::MANTISSA_DIGITS) / unit_score
    }

    #[inline(always)]
    fn cost(&self, strength: u64) -> i128 {
        i128::from(self.mass_cost) * i128::from(strength)
    }
}

/// The same scores as doubles, for vector lanes.
#[derive(Clone, Copy)]
pub(crate) struct FastScores {
    edge_value: f64,
    mass_cost: f64,
}

impl FastScores {
    /// What a unit of mass costs a node of this `strength`.
    #[inline(always)]
    pub fn cost(self, strength: f64) -> f64 {
        self.mass_cost * strength
    }

    #[inline(always)]
    pub fn score(self, weight: f64, cost: f64, mass: f64) -> f64 {
        self.edge_value * weight - cost * mass
    }
}

/// A non-negative score, without the slow library call that converts 128 bits.
#[inline(always)]
fn approximate(score: i128) -> f32 {
    (score >> 64) as u64 as f32 * (1u128 << 64) as f32 + score as u64 as f32
}
