//! The first level: from the store to the graph of the stars, and back.
//!
//! The labels of the smaller side decide those of the larger. So the first level has a node, a *star*, for each node of
//! the smaller side, and then one for each fixed community. One set of nodes is a smaller side that nobody follows.

use serde::{Deserialize, Serialize};

use crate::base::{Result, Seed};
use crate::engine::{
    Engine, Following, Ladder, Partition, Rule, Sweeper, centre_cells, close_gaps, compact, star_cells,
};
use crate::scratch::arrays;

/// How the larger side is dealt to the stars.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Stars {
    following: Following,
    seed: u64,
}

impl Stars {
    /// Before there are any communities.
    pub fn free(seed: Seed) -> Stars {
        Stars { following: Following::Best, seed: seed.0 }
    }

    /// Inside the communities. They change from one cycle to the next, which offers new sets of nodes to move.
    pub fn of_cycle(cycle: u64, seed: Seed) -> Stars {
        let following = if cycle.is_multiple_of(2) { Following::BestInside } else { Following::AnyInside };
        Stars { following, seed: seed.0 }
    }

    pub fn count(engine: &Engine) -> usize {
        engine.nodes(engine.smaller_side()) + engine.limits.fixed_communities()
    }

    /// The share of the edges that tie a node to its star. Only through those can a star do more than a sweep.
    pub fn tying_share(engine: &Engine) -> f64 {
        engine.nodes_with_edges(engine.far(engine.smaller_side())) as f64 / engine.edges() as f64
    }

    /// The stars' labels: without gaps, and with none missing.
    pub fn labels(engine: &Engine, partition: &Partition) -> Vec<u32> {
        let count = partition.label_count();
        let centres = partition.labels(engine.smaller_side()).iter().map(|&label| label.min(count as u32));
        let mut labels = arrays::with_capacity(Stars::count(engine));
        labels.extend(centres.chain(0..engine.limits.fixed_communities() as u32));
        compact(&mut labels, count + 1);
        labels
    }

    /// A partition with these `labels` of the stars, in which the larger side has yet to choose.
    pub fn partition(engine: &Engine, labels: &[u32]) -> Result<Partition> {
        if engine.limits.need_loads() {
            return Partition::of_cells(engine, centre_cells(engine), labels);
        }
        let mut labels = labels.to_vec();
        let count = close_gaps(&mut labels, Stars::count(engine), engine.runtime());
        Partition::of_side(engine, engine.smaller_side(), labels, count)
    }

    /// The same, once it has chosen.
    pub fn followed(engine: &Engine, labels: &[u32], seed: Seed) -> Result<Partition> {
        let mut partition = Sweeper::new(Stars::partition(engine, labels)?);
        partition.sweep(engine, engine.smaller_side().other(), Rule::Induce, seed)?;
        Ok(partition.into_partition())
    }

    /// Takes a step towards the first level of an empty `ladder`.
    pub fn build(self, engine: &Engine, partition: &Partition, ladder: &mut Ladder) -> Result<()> {
        ladder.build_first(engine, partition, self.following, Seed(self.seed))
    }

    /// The partition after the stars that were made from `before` have moved to these `labels`.
    pub fn carry_back(self, engine: &Engine, before: &Partition, labels: &[u32]) -> Result<Partition> {
        if !engine.limits.need_loads() {
            // The larger side chooses anew, which is at least as good as following its stars.
            return Stars::partition(engine, labels);
        }
        Partition::of_cells(engine, star_cells(engine, before, self.following, Seed(self.seed))?, labels)
    }
}
