//! What SLCDB measures around one node: its pointer, and the clustering of its edges.

use std::ops::Deref;

use crate::base::Result;
use crate::engine::SparseTally;

/// A walk goes on while the product of its degrees is at most this: the paper's 1/α.
const LIVE: u64 = 1000;
pub(super) const TOLERANCE: f64 = 1e-9;

/// The own side's nodes have the lower numbers.
pub(super) trait Lists {
    fn list(&self, node: u32) -> Result<impl Deref<Target = [u32]>>;

    fn degree(&self, node: u32) -> Result<usize>;

    /// Accounts for work on this many entries.
    fn visit(&self, count: usize) -> Result<()>;
}

#[derive(Default)]
pub(super) struct Walker {
    /// For each peer, its similarity; or for [`Walker::jaccard_sums`], its common neighbours.
    pub peers: SparseTally<f64>,
    /// For each node of the other side, the probability of each last step from it.
    masses: SparseTally<f64>,
    path: Vec<u32>,
}

impl Walker {
    pub fn dense(nodes: usize) -> Self {
        Walker::with_tallies(|| SparseTally::dense(nodes))
    }

    pub fn with_tallies(make: impl Fn() -> SparseTally<f64>) -> Self {
        Walker { peers: make(), masses: make(), path: Vec::new() }
    }

    /// Leaves the number of neighbours that `node` shares with itself and with each peer.
    pub fn find_peers(&mut self, graph: &impl Lists, node: u32) -> Result<()> {
        self.peers.clear();
        for &middle in graph.list(node)?.iter() {
            let list = graph.list(middle)?;
            graph.visit(list.len())?;
            list.iter().for_each(|&peer| *self.peers.at(peer) += 1.0);
        }
        Ok(())
    }

    /// The most similar peer of `node`, or itself if it has none.
    pub fn pointer(&mut self, graph: &impl Lists, node: u32) -> Result<u32> {
        self.find_peers(graph, node)?;
        self.peers.entries.iter_mut().for_each(|(_, similarity)| *similarity = 0.0);
        self.masses.clear();
        self.path.clear();
        self.walk(graph, node, 1)?;
        // Spreading each mass once saves a pass over a hub's list for every walk that reaches it.
        for &(middle, mass) in &self.masses.entries {
            let list = graph.list(middle)?;
            graph.visit(list.len())?;
            list.iter().for_each(|&end| self.peers.known(end).into_iter().for_each(|similarity| *similarity += mass));
        }
        let peers = self.peers.entries.iter().filter(|(peer, _)| *peer != node);
        let highest = peers.clone().fold(0.0, |highest, (_, similarity)| similarity.max(highest));
        Ok(peers
            .filter(|(_, similarity)| *similarity >= highest * (1.0 - TOLERANCE))
            .map(|(peer, _)| *peer)
            .min()
            .unwrap_or(node))
    }

    fn walk(&mut self, graph: &impl Lists, node: u32, product: u64) -> Result<()> {
        let product = product.saturating_mul(graph.degree(node)? as u64);
        let is_own = self.path.len().is_multiple_of(2);
        let is_live = product <= LIVE || self.path.is_empty();
        if is_own && !is_live {
            return Ok(());
        }
        let list = graph.list(node)?;
        if !is_own {
            *self.masses.at(node) += 1.0 / product as f64;
            // The walk may not step back onto itself.
            for &earlier in self.path.iter().step_by(2).filter(|earlier| list.binary_search(earlier).is_ok()) {
                self.peers.known(earlier).into_iter().for_each(|similarity| *similarity -= 1.0 / product as f64);
            }
        }
        if is_live {
            graph.visit(4 * list.len())?;
            self.path.push(node);
            for &next in list.iter() {
                if !self.path.contains(&next) {
                    self.walk(graph, next, product)?;
                }
            }
            self.path.pop();
        }
        Ok(())
    }

    /// For each edge of `node`, the sum of its Jaccard indices with the far end's other neighbours.
    pub fn jaccard_sums(&mut self, graph: &impl Lists, node: u32) -> Result<Vec<f64>> {
        self.find_peers(graph, node)?;
        let own = graph.list(node)?;
        for (peer, common) in &mut self.peers.entries {
            *common = if *peer == node { 0.0 } else { *common / ((own.len() + graph.degree(*peer)?) as f64 - *common) };
        }
        let sum = |&middle: &u32| {
            let list = graph.list(middle)?;
            graph.visit(list.len()).map(|()| list.iter().map(|&peer| *self.peers.at(peer)).sum())
        };
        own.iter().map(sum).collect()
    }
}

/// The clustering of each edge of `node`. `sum_at` gives one of any node's [`Walker::jaccard_sums`].
pub(super) fn clustering(
    graph: &impl Lists,
    node: u32,
    own_sums: &[f64],
    sum_at: impl Fn(u32, usize) -> Result<f64>,
) -> Result<Vec<f64>> {
    let own = graph.list(node)?;
    graph.visit(4 * own.len())?;
    let of_edge = |(&far, own_sum): (&u32, &f64)| {
        let list = graph.list(far)?;
        let sums = own_sum + sum_at(far, list.partition_point(|&other| other < node))?;
        Ok(sums / (own.len() + list.len() - 2).max(1) as f64)
    };
    own.iter().zip(own_sums).map(of_edge).collect()
}
