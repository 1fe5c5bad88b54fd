//! Scoring a membership file, whoever made it.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::Graph;
use super::given::Given;
use crate::base::{Error, NONE, Result, Side, excerpt};
use crate::engine::{Engine, MemoryNeeds, Partition, Shape};
use crate::input::{Detail, Membership, small_integer};
use crate::methods::{DetectOptions, Method};
use crate::objective::Resolution;
use crate::output::{self, Naming, Output};
use crate::quality::{self, Agreement, Balance, Baseline, Cover, Description, OneSided, Roles};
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
    /// How evenly the nodes are spread over the communities.
    #[serde(flatten)]
    pub balance: Balance,
    /// What the default method finds on shuffled graphs, or `sbm` for groups that each lie on one side.
    #[serde(rename = "null", skip_serializing_if = "Option::is_none")]
    pub baseline: Option<Baseline>,
}

/// What [`Graph::score_with`] does besides measuring.
#[derive(Default)]
#[non_exhaustive]
pub struct ScoreOptions {
    /// A membership file of known groups to compare with. It may list any of the nodes.
    pub truth: Option<PathBuf>,
    /// How many shuffled graphs to compare with.
    pub null: u64,
    /// Decides the shuffles, and the searches on them.
    pub seed: u64,
    /// Where to write each node's role, as [`Communities::write_nodes`](crate::Communities::write_nodes) does.
    pub nodes: Option<Output>,
}

impl Graph {
    /// Scores a membership file, and compares it with the known groups in `truth`.
    ///
    /// The file must list every node that has an edge; `truth` may list any of them.
    pub fn score(&self, membership: impl AsRef<Path>, truth: Option<&Path>, runtime: &Runtime) -> Result<Score> {
        self.score_with(
            membership,
            ScoreOptions { truth: truth.map(PathBuf::from), ..ScoreOptions::default() },
            runtime,
        )
    }

    /// The same, with more to choose.
    pub fn score_with(&self, membership: impl AsRef<Path>, options: ScoreOptions, runtime: &Runtime) -> Result<Score> {
        let mut membership = self.read_whole_membership(membership.as_ref(), runtime)?;
        if let Some(output) = options.nodes {
            self.write_nodes(&mut membership, output, runtime)?;
        }
        let score = self.score_membership(membership, options.truth.as_deref(), runtime)?;
        let baseline = (options.null > 0).then(|| self.baseline_of(&score, options.null, options.seed, runtime));
        Ok(Score { baseline: baseline.transpose()?, ..score })
    }

    pub(super) fn baseline_of(&self, score: &Score, null: u64, seed: u64, runtime: &Runtime) -> Result<Baseline> {
        let (method, value) = match (score.suzuki_modularity, score.saved) {
            (_, Some(saved)) => (Method::Sbm, saved),
            (None, _) => (Method::Leiden, score.modularity),
            _ => {
                return Err(Error::usage("--null compares one-sided groups by their description, which needs counts")
                    .with_hint("add --no-weights to count each edge once"));
            }
        };
        let options = DetectOptions { method, seed, null, ..DetectOptions::default() };
        options.engine(&self.store, 0, runtime)?;
        self.baseline(&options, &Given::Nothing, value, None, runtime)
    }

    fn write_nodes(&self, membership: &mut Membership, output: Output, runtime: &Runtime) -> Result<()> {
        let is_one_sided = membership.is_one_sided();
        let Membership { labels, extra, communities, .. } = membership;
        let count = communities.len();
        extra.put_largest_first(labels, count);
        let numbers: Option<Vec<u32>> = communities.iter().map(small_integer).collect();
        let naming = numbers.as_deref().map_or(Naming::Names(communities), Naming::Numbers);
        let engine = self.roles_engine(count as u64, "writing the nodes", runtime)?;
        output::write_nodes(&self.store, (labels, count), naming, is_one_sided, &engine, output)
    }

    /// With room for a membership file's labels, and for the roles of its nodes.
    pub(super) fn roles_engine(&self, communities: u64, work: &str, runtime: &Runtime) -> Result<Engine<'_>> {
        let shape = Shape::of(&self.store);
        let state = 4 * shape.nodes + 32 * communities + Roles::bytes(shape.nodes, communities);
        let per_thread = MemoryNeeds::of_whole_lists(shape, communities);
        let needs = MemoryNeeds { state, per_thread, ..MemoryNeeds::default() };
        Engine::within_budget(&self.store, runtime, Resolution::ONE, needs, work)
    }

    /// With room for two sets of labels and their pairs, or one set with the lines that it came from; and for `more`.
    pub(super) fn scoring_engine(&self, labels: u64, more: u64, work: &str, runtime: &Runtime) -> Result<Engine<'_>> {
        let shape = Shape::of(&self.store);
        let needs = MemoryNeeds::of_sweeps(shape, labels).plus(13 * shape.nodes + more);
        Engine::within_budget(&self.store, runtime, Resolution::ONE, needs, work)
    }

    /// Fails unless the file lists every node that has an edge.
    pub(super) fn read_whole_membership(&self, path: &Path, runtime: &Runtime) -> Result<Membership> {
        self.read_whole(path, Detail::Overlaps, runtime)
    }

    /// The same, in any `detail`.
    pub(super) fn read_whole(&self, path: &Path, detail: Detail, runtime: &Runtime) -> Result<Membership> {
        let engine = self.scoring_engine(0, 0, "score", runtime)?;
        let membership = self.read_in_detail(path, detail, runtime)?;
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
        let sizes = extra.number_by_size(&mut labels, communities.len(), runtime);
        drop(communities);
        let engine = self.scoring_engine(sizes.count(), 0, "score", runtime)?;
        let cover = Cover { labels: &labels, extra: &extra };
        let coverage = cover.coverage(&engine)?;
        let balance = Balance::new(&engine, cover, &sizes)?;
        let partition = Partition::new(&engine, labels, sizes.count() as usize)?;
        let modularity = partition.modularity(&engine);
        let labels = partition.into_labels();
        let mut pieces = engine.split_into_pieces(labels.clone(), sizes.count() as usize)?;
        let connected_pieces =
            quality::number_by_size(&mut pieces, engine.nodes(engine.smaller_side()), runtime).count();
        drop(pieces);
        let mut truth = truth.map(|path| self.read_groups(path, runtime)).transpose()?;
        if let Some(truth) = truth.as_mut().filter(|truth| truth.extra.len() > 0) {
            runtime.note("the known groups overlap; the NMI keeps each shared node in its largest");
            truth.extra.keep_largest(&mut truth.labels, truth.communities.len(), runtime);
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
            balance,
            baseline: None,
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
        self.read_in_detail(path, Detail::Overlaps, runtime)
    }

    fn read_in_detail(&self, path: &Path, detail: Detail, runtime: &Runtime) -> Result<Membership> {
        let membership = Membership::read(path, &self.store, detail, runtime)?;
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
