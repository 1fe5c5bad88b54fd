//! Suzuki and Wakita's modularity, of groups that each lie on one side.

use crate::base::Result;
use crate::engine::{Counter, EdgeNumbers, Neighbours};
use crate::methods::lists::Lists;

/// The graph with red nodes first, and its weights.
pub(super) struct Weighted {
    pub graph: Neighbours,
    /// `None` if all are 1.
    pub weights: Option<EdgeNumbers>,
    pub strengths: Vec<f64>,
    pub total: f64,
}

impl Weighted {
    /// Gives the group at the far end of each edge of `node`, and the edge's weight.
    #[inline]
    pub fn edges(&self, node: u32, labels: &[u32], mut visit: impl FnMut(u32, f64)) -> Result<()> {
        let list = self.graph.list(node)?;
        match &self.weights {
            None => list.iter().for_each(|&far| visit(labels[far as usize], 1.0)),
            Some(weights) => list
                .iter()
                .zip(weights.read(self.graph.edges_of(node))?)
                .for_each(|(&far, weight)| visit(labels[far as usize], weight)),
        }
        Ok(())
    }

    /// The summed strength under each label.
    pub fn masses(&self, labels: &[u32]) -> Vec<f64> {
        let mut masses = vec![0.0; labels.len()];
        labels.iter().zip(&self.strengths).for_each(|(&label, strength)| masses[label as usize] += strength);
        masses
    }

    /// Each label is a node of its own side.
    pub fn modularity(&self, labels: &[u32], bundle: &mut Counter<f64>) -> Result<f64> {
        let masses = self.masses(labels);
        let reds = self.graph.leading as usize;
        let mut ties = 0.0;
        for (members, mass) in Lists::grouped(reds, labels[..reds].iter().copied().zip(0..))
            .iter()
            .zip(&masses)
            .filter(|(_, mass)| **mass > 0.0)
        {
            bundle.reset(labels.len());
            members
                .iter()
                .try_for_each(|&member| self.edges(member, labels, |group, weight| bundle.add_weight(group, weight)))?;
            ties += bundle
                .iter()
                .map(|(group, weight)| weight * weight * (1.0 / mass + 1.0 / masses[group as usize]))
                .sum::<f64>();
        }
        Ok(((ties - masses.iter().map(|mass| mass * mass).sum::<f64>() / self.total) / (2.0 * self.total)).max(0.0))
    }
}
