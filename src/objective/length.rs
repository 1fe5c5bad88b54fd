//! A description length in fixed point, so that the order of its terms does not matter.

use serde::{Deserialize, Serialize};

const STEPS_PER_NAT: f64 = (1u64 << 30) as f64;
/// Up to so many nats, the steps fit 64 bits, which is far quicker.
const SHORT: f64 = (1u64 << 32) as f64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Length(i128);

impl Length {
    #[inline(always)]
    pub fn add(&mut self, nats: f64) {
        let steps = nats * STEPS_PER_NAT;
        self.0 += if nats.abs() < SHORT { i128::from(steps as i64) } else { steps as i128 };
    }

    pub fn plus(self, other: Length) -> Length {
        Length(self.0 + other.0)
    }

    pub fn nats(self) -> f64 {
        self.0 as f64 / STEPS_PER_NAT
    }
}
