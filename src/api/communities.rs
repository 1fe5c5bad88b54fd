//! Detection and its result.

use std::path::Path;

use super::Graph;
use crate::engine::{Engine, Resolution};
use crate::error::Result;
use crate::input::Membership;
use crate::methods::{self, DetectOptions, Found, Start};
use crate::output::{self, Output};
use crate::quality::{self, Sizes};
use crate::runtime::Runtime;
use crate::side::{Side, Sides};

/// The communities that a method found in a graph.
pub struct Communities<'a> {
    graph: &'a Graph,
    labels: Sides<Vec<u32>>,
    sizes: Sizes,
    modularity: f64,
    stopped: String,
}

impl Graph {
    /// Finds communities. The same graph and options give the same result on any runtime.
    pub fn detect(&self, options: &DetectOptions, runtime: &Runtime) -> Result<Communities<'_>> {
        options.check()?;
        let engine = Engine::new(&self.store, runtime, Resolution::ONE);
        let start = options.init.as_deref().map(|path| self.read_start(path, runtime)).transpose()?;
        let Found { partition, stopped } = methods::run(&engine, options, start)?;
        let (modularity, label_count) = (partition.modularity(&engine), partition.label_count());
        let mut labels = partition.into_labels();
        let sizes = quality::number_by_size(&mut labels, label_count);
        Ok(Communities { graph: self, labels, sizes, modularity, stopped })
    }

    fn read_start(&self, path: &Path, runtime: &Runtime) -> Result<Start> {
        let Membership { labels, communities, unlisted, unknown } = Membership::read(path, &self.store, runtime)?;
        runtime.note(format!(
            "starting from {} communities in {}; new nodes: {}; nodes no longer in the graph: {unknown}",
            communities.len(),
            path.display(),
            unlisted.red + unlisted.blue,
        ));
        Ok(Start { labels, label_count: communities.len() })
    }
}

impl Communities<'_> {
    /// The community of each node of `side`, in ID order.
    pub fn labels(&self, side: Side) -> &[u32] {
        &self.labels[side]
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
    pub fn write(&self, output: Output, runtime: &Runtime) -> Result<()> {
        output::write_membership(&self.graph.store, &self.labels, output, runtime)
    }
}
