//! Reading a membership file for a command, whose whole need of memory is known before it begins.

use std::path::Path;

use super::Graph;
use crate::base::{Error, NONE, Result, Side, excerpt};
use crate::engine::{Engine, MemoryNeeds, Shape};
use crate::input::can_be_read_twice;
use crate::membership::{Census, Detail, Membership};
use crate::objective::Resolution;
use crate::quality::Roles;
use crate::runtime::Runtime;

/// Refuses a budget that is below what `work` `needs` for these membership `files`, each with its graph.
/// Where the worst case does not fit, their communities are counted first. Returns what it has allowed for.
pub(super) fn check_budget(
    files: &[(&Graph, &Path)],
    needs: impl Fn(&[Census]) -> u64,
    work: &str,
    runtime: &Runtime,
) -> Result<Vec<Census>> {
    let worst = Vec::from_iter(files.iter().map(|&(graph, path)| Census::at_worst(path, graph.shape().nodes)));
    if needs(&worst) <= runtime.memory() {
        return Ok(worst);
    }
    let is_hopeless = needs(&vec![Census::default(); files.len()]) > runtime.memory();
    let count = |&(graph, path): &(&Graph, &Path)| match is_hopeless || can_be_read_twice(path) {
        true => Census::take(path, graph.store.kind(), runtime),
        false => Ok(Census::default()),
    };
    let counted = files.iter().map(count).collect::<Result<Vec<_>>>()?;
    runtime.reserve(needs(&counted), work).map(|_| counted)
}

/// Two sets of labels and their pairs, or one set with the lines that it came from.
pub(super) fn scoring_needs(shape: Shape, communities: u64) -> MemoryNeeds {
    MemoryNeeds::of_sweeps(shape, communities).plus(13 * shape.nodes)
}

/// A membership file's labels, and the roles of its nodes.
pub(super) fn roles_needs(shape: Shape, communities: u64) -> MemoryNeeds {
    let state = 4 * shape.nodes + 32 * communities + Roles::bytes(shape.nodes, communities);
    MemoryNeeds { state, per_thread: MemoryNeeds::of_whole_lists(shape, communities), ..MemoryNeeds::default() }
}

impl Graph {
    pub(super) fn shape(&self) -> Shape {
        Shape::of(&self.store)
    }

    pub(super) fn engine(&self, needs: MemoryNeeds, work: &str, runtime: &Runtime) -> Result<Engine<'_>> {
        Engine::within_budget(&self.store, runtime, Resolution::ONE, needs, work)
    }

    /// What it takes to read a file and check that it is whole, and to go on with what needs `more`.
    pub(super) fn bytes_for(&self, file: Census, more: u64) -> u64 {
        let shape = self.shape();
        let held = more.max(scoring_needs(shape, file.communities).least(shape)) + file.name_bytes;
        file.reading_bytes(shape.nodes).max(held)
    }

    /// Reads the one file of some `work`, which then `needs` so many bytes. Fails unless it lists every node that has an edge.
    pub(super) fn read_for(
        &self,
        work: &str,
        needs: impl Fn(Census) -> u64,
        (path, detail): (&Path, Detail),
        runtime: &Runtime,
    ) -> Result<Membership> {
        check_budget(&[(self, path)], |files| self.bytes_for(files[0], needs(files[0])), work, runtime)?;
        self.read_whole(path, detail, runtime)
    }

    /// The same, once the budget is checked.
    pub(super) fn read_whole(&self, path: &Path, detail: Detail, runtime: &Runtime) -> Result<Membership> {
        let membership = self.read_groups(path, detail, runtime)?;
        let engine = self.engine(scoring_needs(self.shape(), membership.communities.len() as u64), "score", runtime)?;
        for side in Side::BOTH.into_iter().filter(|&side| membership.unlisted[side] > 0) {
            self.refuse_unlisted(&engine, side, &membership.labels[side], path)?;
        }
        Ok(membership)
    }

    /// The same for a file that may list any of the nodes.
    pub(super) fn read_groups(&self, path: &Path, detail: Detail, runtime: &Runtime) -> Result<Membership> {
        let membership = Membership::read(path, &self.store, detail, runtime)?;
        if let unknown @ 1.. = membership.unknown {
            runtime.note(format!("{}: nodes that are not in the graph, and are left out: {unknown}", path.display()));
        }
        Ok(membership)
    }

    fn refuse_unlisted(&self, engine: &Engine, side: Side, labels: &[u32], path: &Path) -> Result<()> {
        let found = engine.scan(side).all(|(count, first): &mut (u64, Option<usize>), block, continues| {
            for (node, _) in
                block.rows().filter(|(node, edges)| labels[*node] == NONE && !edges.is_empty() && !continues)
            {
                *count += 1;
                first.get_or_insert(node);
            }
            Ok(())
        })?;
        let Some(first) = found.iter().filter_map(|(_, first)| *first).min() else { return Ok(()) };
        let count = found.iter().map(|(count, _)| count).sum::<u64>();
        let name = excerpt(&self.store.names[side].get(first)?);
        Err(Error::input(format!(
            "{} gives no community to {count} of the {}s, such as {name}",
            path.display(),
            engine.kind().noun(side)
        ))
        .with_hint("check that it is whole and belongs to this graph; `bishard detect --init FILE` places new nodes"))
    }
}
