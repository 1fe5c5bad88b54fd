//! The community around one node.

use super::Graph;
use crate::base::{Error, Result, Side, Sides};
use crate::engine::Nearby;
use crate::methods::local_community;
use crate::output::{self, Output};
use crate::runtime::Runtime;
use crate::store::NameCursor;

/// How to look for the community of one node.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LocalOptions {
    /// Bounds the work, in entries of neighbour lists; opening a list counts as up to 2,500. The default is 10 million.
    pub max_visits: u64,
    /// Whether that default rises on graphs of under 10 million edges, up to a billion on those of 100,000. It does
    /// by default. Any other value of `max_visits` holds as it is.
    pub scales_default: bool,
}

const DEFAULT_VISITS: u64 = 10_000_000;

impl Default for LocalOptions {
    fn default() -> Self {
        LocalOptions { max_visits: DEFAULT_VISITS, scales_default: true }
    }
}

impl LocalOptions {
    /// `None` is the default.
    pub fn with_max_visits(max_visits: Option<u64>) -> Self {
        max_visits.map_or_else(Self::default, |max_visits| LocalOptions { max_visits, scales_default: false })
    }

    /// On a small graph, a query soon has read all that it can, and then more visits finish it. On a large one they rarely do.
    fn visits_for(&self, edges: u64) -> u64 {
        const EDGES_AT_THE_DEFAULT: u64 = 10_000_000;
        const MOST_VISITS: u64 = 1_000_000_000;
        if !self.scales_default || self.max_visits != DEFAULT_VISITS {
            return self.max_visits;
        }
        (DEFAULT_VISITS * EDGES_AT_THE_DEFAULT / edges.max(1)).clamp(DEFAULT_VISITS, MOST_VISITS)
    }
}

/// The community that SLCDB finds around one node.
pub struct LocalCommunity {
    names: Sides<Vec<Vec<u8>>>,
    is_cut_short: bool,
    max_visits: u64,
}

impl Graph {
    /// Finds the community of the node `name` on `side`, reading only the part of the store around it.
    pub fn local(
        &self,
        side: Side,
        name: impl AsRef<[u8]>,
        options: &LocalOptions,
        runtime: &Runtime,
    ) -> Result<LocalCommunity> {
        let store = &self.store;
        if store.kind().is_one_mode() {
            return Err(Error::usage("a local query needs two sides, and this graph is one-mode")
                .with_hint("`bishard detect` finds all communities, and `bishard show --node` that of one node"));
        }
        let start = self.find_node(side, name.as_ref())?;
        self.note_ignored_weights("a local query", runtime);
        runtime.progress.phase("searching");
        let max_visits = options.visits_for(store.manifest.edges);
        let graph = Nearby::new(store, side, max_visits, runtime);
        let (nodes, is_cut_short) = local_community(&graph, start as u32)?;
        let (own, other) = nodes.split_at(nodes.partition_point(|&node| node < graph.leading));
        let names = Sides::try_from_fn(|of| {
            let (nodes, first) = if of == side { (own, 0) } else { (other, graph.leading) };
            let mut cursor = NameCursor::default();
            nodes
                .iter()
                .map(|node| cursor.get(&store.names[of], (node - first) as usize).map(<[u8]>::to_vec))
                .collect::<Result<_>>()
        })?;
        Ok(LocalCommunity { names, is_cut_short, max_visits })
    }
}

impl LocalCommunity {
    /// The names of its nodes on `side`, in ID order.
    pub fn names(&self, side: Side) -> impl ExactSizeIterator<Item = &[u8]> {
        self.names[side].iter().map(Vec::as_slice)
    }

    /// The limit on visits that the query had.
    pub fn max_visits(&self) -> u64 {
        self.max_visits
    }

    /// Whether that limit was reached. The finished community can then have other nodes, and lack some of these.
    pub fn is_cut_short(&self) -> bool {
        self.is_cut_short
    }

    /// Writes its rows of a membership file, as community 0.
    pub fn write(&self, output: Output, runtime: &Runtime) -> Result<()> {
        output::write_one_community(&self.names, output, runtime)
    }
}
