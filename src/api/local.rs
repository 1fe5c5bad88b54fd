//! The community around one node.

use super::Graph;
use crate::base::{Result, Side, Sides};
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
}

impl Default for LocalOptions {
    fn default() -> Self {
        LocalOptions { max_visits: 10_000_000 }
    }
}

/// The community that SLCDB finds around one node.
pub struct LocalCommunity {
    names: Sides<Vec<Vec<u8>>>,
    is_cut_short: bool,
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
        let start = self.find_node(side, name.as_ref())?;
        self.note_ignored_weights("a local query", runtime);
        runtime.progress.phase("searching");
        let graph = Nearby::new(store, side, options.max_visits, runtime);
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
        Ok(LocalCommunity { names, is_cut_short })
    }
}

impl LocalCommunity {
    /// The names of its nodes on `side`, in ID order.
    pub fn names(&self, side: Side) -> impl ExactSizeIterator<Item = &[u8]> {
        self.names[side].iter().map(Vec::as_slice)
    }

    /// Whether the limit on visits was reached, so that this is only the community so far.
    pub fn is_cut_short(&self) -> bool {
        self.is_cut_short
    }

    /// Writes its rows of a membership file, as community 0.
    pub fn write(&self, output: Output, runtime: &Runtime) -> Result<()> {
        output::write_one_community(&self.names, output, runtime)
    }
}
