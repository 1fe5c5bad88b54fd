//! One node's edges, with their distances.

use std::ops::Range;

/// The edges that are handled as one vector.
pub(super) const STRIP: usize = 8;

/// Edges, with what is known about each.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub neighbours: &'a [u32],
    pub distances: &'a [f64],
    /// Empty if every weight is 1.
    pub weights: &'a [f64],
}

impl<'a> Row<'a> {
    #[inline(always)]
    pub fn len(self) -> usize {
        self.neighbours.len()
    }

    #[inline(always)]
    pub fn part(self, edges: Range<usize>) -> Row<'a> {
        let weights = self.weights.get(edges.clone()).unwrap_or_default();
        Row { neighbours: &self.neighbours[edges.clone()], distances: &self.distances[edges], weights }
    }

    #[inline(always)]
    pub fn weight(self, edge: usize) -> f64 {
        self.weights.get(edge).copied().unwrap_or(1.0)
    }

    /// The edge's weight times its closeness.
    #[inline(always)]
    pub fn value(self, edge: usize) -> f64 {
        self.weight(edge) * (1.0 - self.distances[edge])
    }

    /// Lists the edges that are `wanted`, and their far ends.
    #[inline(always)]
    pub fn select(self, wanted: impl Fn(usize) -> bool, edges: &mut Vec<u32>, ends: &mut Vec<u32>) {
        edges.resize(self.len(), 0);
        let mut count = 0;
        for edge in 0..self.len() {
            edges[count] = edge as u32;
            count += usize::from(wanted(edge));
        }
        edges.truncate(count);
        ends.clear();
        ends.extend(edges.iter().map(|&edge| self.neighbours[edge as usize]));
    }

    /// Where `neighbour` stands in one node's list.
    pub fn find(self, neighbour: u32, sample_size: usize) -> Option<usize> {
        let (sample, rest) = self.neighbours.split_at(sample_size.min(self.len()));
        rest.binary_search(&neighbour)
            .map(|edge| sample.len() + edge)
            .or_else(|_| sample.binary_search(&neighbour))
            .ok()
    }
}

#[inline(always)]
pub(super) fn is_open(distance: f64) -> bool {
    (0.0 < distance) & (distance < 1.0)
}

/// Adds up a vector by halves, which is quick at any vector width and gives the same bits.
#[inline(always)]
pub(super) fn sum([a, b, c, d, e, f, g, h]: [f64; STRIP]) -> f64 {
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}
