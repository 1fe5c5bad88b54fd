//! Detection and its result.

use std::path::Path;

use super::Graph;
use crate::engine::Engine;
use crate::error::Result;
use crate::input::{Membership, small_integer};
use crate::methods::{self, DetectOptions, Found, Hierarchy, Start};
use crate::output::{self, Output};
use crate::quality::{self, Levels, Sizes};
use crate::runtime::Runtime;
use crate::side::{Side, Sides};

/// The communities that a method found in a graph.
pub struct Communities<'a> {
    graph: &'a Graph,
    labels: Sides<Vec<u32>>,
    levels: Levels,
    sizes: Sizes,
    modularity: f64,
    stopped: String,
}

impl Graph {
    /// Finds communities. The same graph and options give the same result on any runtime.
    pub fn detect(&self, options: &DetectOptions, runtime: &Runtime) -> Result<Communities<'_>> {
        options.check()?;
        let engine = Engine::new(&self.store, runtime, options.exact_resolution()?);
        let old = options.init.as_deref().map(|path| self.read_start(path, runtime)).transpose()?;
        let start = old.as_ref().map(|old| Start { labels: old.labels.clone(), label_count: old.communities.len() });
        let Found { partition, stopped } = methods::run(&engine, options, start)?;
        let levels = options.levels.then(|| Hierarchy::of(&engine, &partition, options.seed)).transpose()?;
        let (modularity, label_count) = (partition.modularity(&engine), partition.label_count());
        let mut labels = partition.into_labels();
        let sizes = quality::number_by_size(&mut labels, label_count);
        if let Some(old) = old {
            let numbers: Vec<_> = old.communities.iter().map(small_integer).collect();
            quality::keep_old_numbers(&mut labels, sizes.count() as usize, &old.labels, &numbers);
        }
        let levels = levels.map(|Hierarchy { stars, levels }| Levels::numbered(stars, levels)).unwrap_or_default();
        Ok(Communities { graph: self, labels, levels, sizes, modularity, stopped })
    }

    fn read_start(&self, path: &Path, runtime: &Runtime) -> Result<Membership> {
        let old = Membership::read(path, &self.store, runtime)?;
        let (path, count, new) = (path.display(), old.communities.len(), old.unlisted.red + old.unlisted.blue);
        runtime.note(format!("{path}: communities: {count}; new nodes: {new}; vanished nodes, which are ignored: {}", old.unknown));
        Ok(old)
    }
}

impl Communities<'_> {
    /// The community of each node of `side`, in ID order.
    pub fn labels(&self, side: Side) -> &[u32] {
        &self.labels[side]
    }

    /// The number of communities on each finer level, from the coarsest. Empty unless levels were asked for.
    pub fn level_counts(&self) -> &[u64] {
        &self.levels.counts
    }

    /// The community of each node of `side` on one of those levels.
    pub fn level_labels(&self, level: usize, side: Side) -> Option<Vec<u32>> {
        (0..self.labels[side].len()).map(|node| self.levels.of(side, node).nth(level)).collect()
    }

    /// The number of communities.
    pub fn count(&self) -> u64 {
        self.sizes.count()
    }

    /// The number of nodes in the largest community.
    pub fn largest(&self) -> u64 {
        self.sizes.of_rank(0)
    }

    /// Barber's modularity, at resolution 1.
    pub fn modularity(&self) -> f64 {
        self.modularity
    }

    /// Why the method stopped, in words.
    pub fn stopped(&self) -> &str {
        &self.stopped
    }

    /// Writes a membership file: the columns `side`, `node` and `community`, one row a node.
    /// Finer levels follow as `level_1`, `level_2` and so on.
    pub fn write(&self, output: Output, runtime: &Runtime) -> Result<()> {
        output::write_membership(&self.graph.store, &self.labels, &self.levels, output, runtime)
    }
}
