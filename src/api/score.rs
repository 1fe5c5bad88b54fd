//! Scoring a membership file, whoever made it.

use std::path::Path;

use serde::Serialize;

use super::Graph;
use crate::base::{Error, NONE, Result, Side, excerpt};
use crate::engine::{Engine, MemoryNeeds, Partition, Shape};
use crate::input::Membership;
use crate::objective::Resolution;
use crate::quality::{self, Agreement, Cover, Description, OneSided};
use crate::runtime::Runtime;

/// How good a partition is. Sizes count the nodes of both sides.
///
/// Where communities overlap, the sizes and the coverage count every membership. The other measures
/// need one community a node, and keep each shared node in its largest.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Score {
    /// Barber's modularity, at resolution 1.
    pub modularity: f64,
    /// The number of communities.
    pub communities: u64,
    /// The size of the largest community.
    pub largest_size: u64,
    /// The median size; the smaller of the middle two if their number is even.
    pub median_size: u64,
    /// The size of the smallest community.
    pub smallest_size: u64,
    /// The number of communities of one node.
    pub singletons: u64,
    /// The number of nodes that are in several communities.
    pub shared_nodes: u64,
    /// The share of the weight whose two ends have a community in common.
    pub coverage: f64,
    /// The connected pieces left when every edge between communities is cut. It equals the number
    /// of communities if all of them are connected.
    pub connected_pieces: u64,
    /// The normalised mutual information with the known groups, over the nodes that have one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nmi: Option<f64>,
    /// The same, adjusted so that chance scores 0 however many communities there are.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ami: Option<f64>,
    /// Suzuki and Wakita's modularity, if each community lies on one side.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub suzuki_modularity: Option<f64>,
    /// For such groups, the nats that describe the graph under the nested block model, with the file's
    /// `parent_N` columns as its upper levels. It needs weights that are counts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub description_length: Option<f64>,
    /// By how much that is shorter than with one group a side.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub saved: Option<f64>,
}

impl Graph {
    /// Scores a membership file, and compares it with the known groups in `truth`.
    ///
    /// The file must list every node that has an edge; `truth` may list any of them.
    pub fn score(&self, membership: impl AsRef<Path>, truth: Option<&Path>, runtime: &Runtime) -> Result<Score> {
        self.score_membership(self.read_whole_membership(membership.as_ref(), runtime)?, truth, runtime)
    }

    /// With room for two sets of labels and their pairs, or one set with the lines that it came from; and for `more`.
    pub(super) fn scoring_engine(&self, labels: u64, more: u64, work: &str, runtime: &Runtime) -> Result<Engine<'_>> {
        let shape = Shape::of(&self.store);
        let needs = MemoryNeeds::of_sweeps(shape, labels).plus(13 * shape.nodes + more);
        Engine::within_budget(&self.store, runtime, Resolution::ONE, needs, work)
    }

    /// Fails unless the file lists every node that has an edge.
    pub(super) fn read_whole_membership(&self, path: &Path, runtime: &Runtime) -> Result<Membership> {
        let engine = self.scoring_engine(0, 0, "score", runtime)?;
        let membership = self.read_groups(path, runtime)?;
        for side in Side::BOTH.into_iter().filter(|&side| membership.unlisted[side] > 0) {
            self.refuse_unlisted(&engine, side, &membership.labels[side], path)?;
        }
        Ok(membership)
    }

    pub(super) fn score_membership(
        &self,
        membership: Membership,
        truth: Option<&Path>,
        runtime: &Runtime,
    ) -> Result<Score> {
        runtime.progress.phase("scoring");
        let (suzuki_modularity, description) = self.score_one_sided(&membership, runtime)?;
        let Membership { mut labels, mut extra, communities, .. } = membership;
        let sizes = extra.number_by_size(&mut labels, communities.len());
        drop(communities);
        let engine = self.scoring_engine(sizes.count(), 0, "score", runtime)?;
        let coverage = Cover { labels: &labels, extra: &extra }.coverage(&engine)?;
        let partition = Partition::new(&engine, labels, sizes.count() as usize)?;
        let modularity = partition.modularity(&engine);
        let labels = partition.into_labels();
        let mut pieces = engine.split_into_pieces(labels.clone(), sizes.count() as usize)?;
        let connected_pieces = quality::number_by_size(&mut pieces, engine.nodes(engine.smaller_side())).count();
        drop(pieces);
        let mut truth = truth.map(|path| self.read_groups(path, runtime)).transpose()?;
        if let Some(truth) = truth.as_mut().filter(|truth| truth.extra.len() > 0) {
            runtime.note("the known groups overlap; the NMI keeps each shared node in its largest");
            truth.extra.keep_largest(&mut truth.labels, truth.communities.len());
        }
        let agreement = truth.map(|truth| quality::agreement(labels, truth.labels));
        Ok(Score {
            modularity,
            communities: sizes.count(),
            largest_size: sizes.of_rank(0),
            median_size: sizes.of_rank(sizes.count() / 2),
            smallest_size: sizes.of_rank(sizes.count() - 1),
            singletons: sizes.singletons,
            shared_nodes: extra.shared_nodes(),
            coverage,
            connected_pieces,
            nmi: agreement.as_ref().map(|agreement| agreement.normalised),
            ami: agreement.map(|Agreement { adjusted, .. }| adjusted),
            suzuki_modularity,
            description_length: description.map(|description| description.length),
            saved: description.map(|description| description.saved),
        })
    }

    fn score_one_sided(
        &self,
        membership: &Membership,
        runtime: &Runtime,
    ) -> Result<(Option<f64>, Option<Description>)> {
        let Membership { labels, ancestors, .. } = membership;
        let count = membership.communities.len();
        if !membership.is_one_sided() {
            return Ok((None, None));
        }
        let engine = self.scoring_engine(count as u64, Description::GROUP_BYTES * count as u64, "score", runtime)?;
        let modularity = OneSided::new(&engine, labels, count)?.suzuki_modularity(&engine)?;
        if let Err(refusal) = quality::count_unit(&engine) {
            runtime.note(format!("no description length: {refusal}; --no-weights gives one"));
            return Ok((Some(modularity), None));
        }
        if ancestors.is_none() {
            runtime.warn("the parent columns have gaps or are not nested, so the description length leaves them out");
        }
        Ok((
            Some(modularity),
            Some(quality::describe(&engine, labels, count, ancestors.as_deref().unwrap_or_default())?),
        ))
    }

    pub(super) fn read_groups(&self, path: &Path, runtime: &Runtime) -> Result<Membership> {
        let membership = Membership::read(path, &self.store, true, runtime)?;
        if membership.unknown > 0 {
            runtime.note(format!(
                "{}: nodes that are not in the graph, and are left out: {}",
                path.display(),
                membership.unknown
            ));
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
            "{} gives no community to {count} of the {side} nodes, such as {name}",
            path.display()
        ))
        .with_hint("check that it is whole and belongs to this graph; `bishard detect --init FILE` places new nodes"))
    }
}
