//! The formulas: an edge's first distance, and how it moves in one step.

use crate::engine::{Edge, Measure};

/// Nodes with equal neighbours have similarity 1, and rounding must not decide their case at λ = 1.
const TOLERANCE: f64 = 1e-9;

/// The mean Jaccard distance between one end of an edge and the other end's further neighbours.
///
/// It is measured while all edges are equally close, and that common factor cancels.
#[derive(Clone, Copy)]
pub(super) struct Jaccard;

impl Measure for Jaccard {
    #[inline(always)]
    fn shared(first: f64, second: f64) -> f64 {
        if first < second { first } else { second }
    }

    #[inline(always)]
    fn score(self, shared: f64, totals: f64) -> f64 {
        1.0 - shared / (totals - shared)
    }

    #[inline(always)]
    fn grip(_: f64) -> f64 {
        1.0
    }

    #[inline(always)]
    fn pull([sum, weight]: [f64; 2], _: f64) -> f64 {
        if weight > 0.0 { sum / weight } else { 1.0 }
    }
}

/// An edge that is a component by itself starts, and so stays, at 0.
#[inline(always)]
pub(super) fn first_distance(edge: Edge) -> f64 {
    if edge.strengths == [edge.weight; 2] { 0.0 } else { edge.pull / 2.0 }
}

/// Further neighbours draw an edge's ends together if they are at least `lambda` similar to the
/// far end, and else drive them apart.
#[derive(Clone, Copy)]
pub(super) struct Cohesion {
    pub lambda: f64,
}

impl Measure for Cohesion {
    #[inline(always)]
    fn shared(first: f64, second: f64) -> f64 {
        first + second
    }

    /// One of the pair has an open edge, so `totals` is above 0.
    #[inline(always)]
    fn score(self, shared: f64, totals: f64) -> f64 {
        let similarity = shared / totals;
        similarity - if similarity >= self.lambda - TOLERANCE { 0.0 } else { self.lambda }
    }

    #[inline(always)]
    fn grip(closeness: f64) -> f64 {
        sine(closeness)
    }

    /// Scaling by the weights lets a sample of the terms stand for all of them.
    #[inline(always)]
    fn pull([sum, weight]: [f64; 2], own_share: f64) -> f64 {
        if weight > 0.0 { sum / weight * (1.0 - own_share) } else { 0.0 }
    }
}

#[inline(always)]
pub(super) fn next_distance(Edge { distance, weight, strengths, pull, .. }: Edge) -> f64 {
    let direct = weight * sine(1.0 - distance) * (1.0 / strengths[0] + 1.0 / strengths[1]);
    (distance - direct - pull).clamp(0.0, 1.0)
}

/// After several `steps` under the same pull. An edge that has come far would feel another pull by then, so it waits.
#[inline(always)]
pub(super) fn distance_after(steps: u32, mut edge: Edge) -> f64 {
    const LONGEST_GLIDE: f64 = 0.1;
    let start = edge.distance;
    edge.distance = next_distance(edge);
    for _ in 1..steps {
        let next = next_distance(edge);
        if edge.distance == 0.0 || edge.distance == 1.0 || (next - start).abs() > LONGEST_GLIDE {
            break;
        }
        edge.distance = next;
    }
    edge.distance
}

/// The sine from 0 to 1, by its Taylor series. Unlike a library's, it runs in vector lanes and
/// gives the same bits on every machine.
#[inline(always)]
fn sine(x: f64) -> f64 {
    const FACTORIALS: [f64; 8] =
        [355687428096000.0, -1307674368000.0, 6227020800.0, -39916800.0, 362880.0, -5040.0, 120.0, -6.0];
    let square = x * x;
    x + x * FACTORIALS.iter().fold(0.0, |sum, factorial| (sum + 1.0 / factorial) * square)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_sine_is_right_to_the_last_place_or_two() {
        for x in (0..=10_000).map(|step| f64::from(step) / 10_000.0) {
            assert!((super::sine(x) - x.sin()).abs() <= 2.0 * f64::EPSILON * x.sin(), "{x}");
        }
    }
}
