//! Scoring a membership file, whoever made it.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::Graph;
use super::chance::Claim;
use super::memberships::{check_budget, roles_needs, scoring_needs};
use crate::base::{Error, Result};
use crate::engine::{MemoryNeeds, Partition, Shape, split_into_pieces};
use crate::input::small_integer;
use crate::membership::{Census, Detail, Membership};
use crate::methods::{DetectOptions, Method};
use crate::output::{self, Naming, Output};
use crate::quality::{self, Agreement, Balance, Baseline, Cover, Description, NullModel, OneSided};
use crate::runtime::Runtime;

/// How good a partition is. Sizes count the nodes of both sides.
///
/// Where communities overlap, the sizes and the coverage count every membership. The other measures
/// need one community a node, and keep each shared node in its largest.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Score {
    /// The modularity for the graph's kind, at resolution 1.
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
    /// The normalised mutual information with the known groups, over the nodes that have one. Where either has groups that
    /// each lie on one side, the two are compared within each side.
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
    /// How they are shuffled.
    pub null_model: Option<NullModel>,
    /// Decides the shuffles, and the searches on them.
    pub seed: u64,
    /// Where to write each node's role, as [`Communities::write_nodes`](crate::Communities::write_nodes) does.
    pub nodes: Option<Output>,
}

fn one_sided_needs(shape: Shape, groups: u64) -> MemoryNeeds {
    scoring_needs(shape, groups).plus(Description::GROUP_BYTES * groups)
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
        let ScoreOptions { null, null_model, seed, .. } = options;
        let shuffles = DetectOptions { null, null_model, seed, ..DetectOptions::default() };
        shuffles.check()?;
        if null_model == Some(NullModel::Events) {
            self.events_per_unit()?;
        }
        self.check_scoring_budget(membership.as_ref(), &options, &shuffles, runtime)?;
        let mut membership = self.read_whole(membership.as_ref(), Detail::Overlaps, runtime)?;
        if let Some(output) = options.nodes {
            self.write_nodes(&mut membership, output, runtime)?;
        }
        let score = self.score_membership(membership, options.truth.as_deref(), runtime)?;
        let baseline = (null > 0).then(|| self.baseline_of(&score, shuffles, runtime));
        Ok(Score { baseline: baseline.transpose()?, ..score })
    }

    fn check_scoring_budget(
        &self,
        path: &Path,
        options: &ScoreOptions,
        shuffles: &DetectOptions,
        runtime: &Runtime,
    ) -> Result<()> {
        let shape = self.shape();
        let search =
            |method| DetectOptions { method, ..shuffles.clone() }.unaided_needs(shape, shape.nodes).least(shape);
        let needs = |files: &[Census]| {
            let file = files[0];
            let steps = [
                Some(self.scoring_bytes(file)),
                options.nodes.is_some().then(|| roles_needs(shape, file.communities).least(shape)),
                files.get(1).map(|truth| 4 * shape.nodes + 8 * file.communities + truth.reading_bytes(shape.nodes)),
                (options.null > 0 && file.may_be_one_sided && !shape.is_one_set).then(|| search(Method::Sbm)),
                (options.null > 0 && file.may_be_two_sided).then(|| search(Method::Leiden)),
            ];
            self.bytes_for(file, steps.into_iter().flatten().fold(0, u64::max))
        };
        let paths = [path].into_iter().chain(options.truth.as_deref());
        check_budget(&Vec::from_iter(paths.map(|path| (self, path))), needs, "score", runtime).map(drop)
    }

    /// The least that [`Graph::score_membership`] takes.
    pub(super) fn scoring_bytes(&self, file: Census) -> u64 {
        let shape = self.shape();
        // A node without edges may be left out, and is then a community of its own.
        let all = file.communities + self.store.manifest.isolated_nodes();
        let one_sided = one_sided_needs(shape, if file.may_be_one_sided { file.communities } else { 0 });
        scoring_needs(shape, all.min(shape.nodes.max(file.communities))).or(one_sided).least(shape)
    }

    /// `shuffles` has all the options but the method.
    pub(super) fn baseline_of(&self, score: &Score, shuffles: DetectOptions, runtime: &Runtime) -> Result<Baseline> {
        let (method, value) = match (score.suzuki_modularity, score.saved) {
            (_, Some(saved)) => (Method::Sbm, saved),
            (None, _) => (Method::Leiden, score.modularity),
            _ => {
                return Err(Error::usage("--null compares one-sided groups by their description, which needs counts")
                    .with_hint("add --no-weights to count each edge once"));
            }
        };
        let options = DetectOptions { method, ..shuffles };
        let shape = Shape::of(&self.store);
        let claim = Claim { value, is_unaided: false, held_bytes: shape.nodes };
        options.engine(&self.store, options.unaided_needs(shape, claim.held_bytes), runtime)?;
        self.baseline(&options, claim, None, runtime)
    }

    fn write_nodes(&self, membership: &mut Membership, output: Output, runtime: &Runtime) -> Result<()> {
        let is_one_sided = membership.is_one_sided();
        let Membership { labels, extra, communities, .. } = membership;
        let count = communities.len();
        extra.put_largest_first(labels, count);
        let numbers: Option<Vec<u32>> = communities.iter().map(small_integer).collect();
        let naming = numbers
            .as_deref()
            .map_or(Naming::with_names(0, communities), |numbers| Naming::default().with_numbers(numbers));
        let engine = self.engine(roles_needs(self.shape(), count as u64), "writing the nodes", runtime)?;
        output::write_nodes(&self.store, (labels, count), naming, is_one_sided, None, &engine, output)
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
        let engine = self.engine(scoring_needs(self.shape(), sizes.count()), "score", runtime)?;
        let cover = Cover { labels: &labels, extra: &extra };
        let coverage = cover.coverage(&engine)?;
        let balance = Balance::new(&engine, cover, &sizes, false)?;
        let partition = Partition::new(&engine, labels, sizes.count() as usize)?;
        let modularity = partition.modularity(&engine);
        let labels = partition.into_labels();
        let mut pieces = split_into_pieces(&engine, labels.clone(), sizes.count() as usize)?;
        let connected_pieces =
            quality::number_by_size(&mut pieces, engine.nodes(engine.smaller_side()), runtime).count();
        drop(pieces);
        let mut truth = truth.map(|path| self.read_groups(path, Detail::Overlaps, runtime)).transpose()?;
        if let Some(truth) = truth.as_mut().filter(|truth| truth.extra.len() > 0) {
            runtime.note("the known groups overlap; the NMI keeps each shared node in its largest");
            truth.extra.keep_largest(&mut truth.labels, truth.communities.len(), runtime);
        }
        let is_by_side = suzuki_modularity.is_some() || truth.as_ref().is_some_and(Membership::is_one_sided);
        let agreement = truth.map(|truth| quality::agreement(labels, truth.labels, is_by_side));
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
        let engine = self.engine(one_sided_needs(self.shape(), count as u64), "score", runtime)?;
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
}
