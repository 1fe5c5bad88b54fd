//! Communities that may overlap: each node's first, and the further ones of the few that have more.

use std::cmp::Reverse;

use super::Sizes;
use crate::base::{ExtraMemberships, NONE, Result, Side, Sides};
use crate::engine::Engine;
use crate::runtime::Runtime;

impl ExtraMemberships {
    /// Gives `node` its label, or a further community if it has one. [`ExtraMemberships::number_by_size`] puts them in order.
    pub fn add(&mut self, labels: &mut Sides<Vec<u32>>, side: Side, node: u32, community: u32) {
        match &mut labels[side][node as usize] {
            label @ &mut NONE => *label = community,
            _ => self.0[side].push((node, community)),
        }
    }

    /// As [`number_by_size`](super::number_by_size), counting every membership. A node's label is
    /// then the lowest of its communities.
    pub fn number_by_size(&mut self, labels: &mut Sides<Vec<u32>>, label_count: usize, runtime: &Runtime) -> Sizes {
        if self.len() == 0 {
            return super::number_by_size(labels, label_count, runtime);
        }
        // The size of each community, and a key that orders equal ones by their nodes and not by their labels.
        let mut keys = vec![(Reverse(0u32), u64::MAX, 0u64); label_count];
        for (side, first) in [(Side::Red, 0), (Side::Blue, labels.red.len() as u64)] {
            let pairs = (0..).zip(labels[side].iter().copied()).chain(self.0[side].iter().copied());
            for (node, label) in pairs.filter(|pair| pair.1 != NONE) {
                let (Reverse(size), earliest, hash) = &mut keys[label as usize];
                let node = first + u64::from(node);
                *size += 1;
                *earliest = node.min(*earliest);
                *hash = hash.wrapping_add(crate::base::hash::mix(node));
            }
        }
        let mut order: Vec<usize> = (0..label_count).filter(|&label| keys[label].0.0 > 0).collect();
        order.sort_by_key(|&label| keys[label]);
        let mut ranks = vec![NONE; label_count];
        let mut next = order.len() as u32..;
        order.iter().zip(0..).for_each(|(&label, rank)| ranks[label] = rank);
        for side in Side::BOTH {
            for label in &mut labels[side] {
                *label = ranks.get(*label as usize).copied().or_else(|| next.next()).unwrap_or(NONE);
            }
            for (node, label) in &mut self.0[side] {
                let first = &mut labels[side][*node as usize];
                let other = ranks[*label as usize];
                *label = other.max(*first);
                *first = other.min(*first);
            }
            self.0[side].sort_unstable();
        }
        let several: Vec<u32> = order.iter().map(|&label| keys[label].0.0).take_while(|&size| size > 1).collect();
        Sizes { singletons: u64::from(next.start) - several.len() as u64, several }
    }

    /// The same as [`ExtraMemberships::keep_largest`], but every community keeps its label.
    pub fn put_largest_first(&mut self, labels: &mut Sides<Vec<u32>>, label_count: usize) {
        if self.len() == 0 {
            return;
        }
        let mut sizes = vec![0u32; label_count];
        let further = self.0.red.iter().chain(&self.0.blue).map(|(_, label)| label);
        for &label in labels.red.iter().chain(&labels.blue).chain(further).filter(|&&label| label != NONE) {
            sizes[label as usize] += 1;
        }
        for side in Side::BOTH {
            for (node, label) in &mut self.0[side] {
                let first = &mut labels[side][*node as usize];
                if sizes[*label as usize] > sizes[*first as usize] {
                    std::mem::swap(first, label);
                }
            }
            self.0[side].sort_unstable();
        }
    }

    /// Makes each node's label its largest community, and leaves the nodes without one as they are.
    pub fn keep_largest(&mut self, labels: &mut Sides<Vec<u32>>, label_count: usize, runtime: &Runtime) {
        let is_unlisted = Sides::from_fn(|side| labels[side].iter().map(|&label| label == NONE).collect::<Vec<_>>());
        self.number_by_size(labels, label_count, runtime);
        for side in Side::BOTH {
            labels[side].iter_mut().zip(&is_unlisted[side]).filter(|pair| *pair.1).for_each(|(label, _)| *label = NONE);
        }
    }
}

/// Finds the communities that hold an edge.
#[derive(Clone, Copy)]
pub(crate) struct Cover<'a> {
    pub labels: &'a Sides<Vec<u32>>,
    pub extra: &'a ExtraMemberships,
}

impl Cover<'_> {
    /// The share of the weight that lies inside some community.
    pub fn coverage(self, engine: &Engine) -> Result<f64> {
        let parts =
            engine.stored_scan(Side::Red).all(|(own, common, inside): &mut (Vec<u32>, Vec<u32>, u64), block, _| {
                for (red, edges) in block.rows() {
                    own.clear();
                    self.append(Side::Red, red, own);
                    for edge in edges {
                        self.common(own, block.neighbours[edge] as usize, common);
                        *inside += u64::from(!common.is_empty()) * block.weight(edge);
                    }
                }
                Ok(())
            })?;
        Ok(parts.iter().map(|part| part.2).sum::<u64>() as f64 / engine.total_weight() as f64)
    }

    #[inline]
    pub fn holds(self, label: u32, side: Side, node: usize) -> bool {
        self.labels[side][node] == label || self.extra.of(side, node).any(|other| other == label)
    }

    /// Lists the communities of `node` in ascending order, after those already in `out`.
    #[inline]
    pub fn append(self, side: Side, node: usize, out: &mut Vec<u32>) {
        let start = out.len();
        let label = self.labels[side][node];
        out.extend((label != NONE).then_some(label));
        if !self.extra.0[side].is_empty() {
            out.extend(self.extra.of(side, node));
            out[start..].sort_unstable();
        }
    }

    /// Replaces `out` by those of a red node's `communities` that hold `blue` too.
    #[inline]
    pub fn common(self, communities: &[u32], blue: usize, out: &mut Vec<u32>) {
        out.clear();
        self.append(self.labels.far(Side::Red), blue, out);
        out.retain(|community| communities.binary_search(community).is_ok());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_membership_counts_and_the_largest_community_comes_first() {
        let mut labels = Sides { red: vec![0, 0, NONE], blue: vec![0, 2, 2, 1] };
        let mut extra = ExtraMemberships(Sides { red: vec![(0, 1), (0, 2), (1, 2)], blue: vec![] });
        let sizes = extra.number_by_size(&mut labels, 4, &crate::testing::runtime(1));
        assert_eq!(labels, Sides { red: vec![0, 0, 3], blue: vec![1, 0, 0, 2] });
        assert_eq!((&extra.0.red[..], extra.shared_nodes()), (&[(0, 1), (0, 2), (1, 1)][..], 2));
        assert_eq!(sizes, Sizes { several: vec![4, 3, 2], singletons: 1 });
    }
}
