//! A membership file as a web page.

use std::path::Path;

use super::memberships::scoring_needs;
use super::{Graph, Score};
use crate::base::words::percent;
use crate::base::{ErrorKind, GraphKind, NONE, Result, Sides};
use crate::engine::{MemoryNeeds, Shape};
use crate::input::{Census, Detail, Membership};
use crate::methods::DetectOptions;
use crate::output::Output;
use crate::output::report::{Report, count};
use crate::quality::{Baseline, NullModel};
use crate::runtime::Runtime;

/// Up to so many edges or events, the page has so many shuffled graphs by default. Beyond those it has one.
const SHUFFLES: [(u64, u64); 5] = [(20_000, 20), (200_000, 10), (2_000_000, 5), (5_000_000, 3), (100_000_000, 2)];

/// What a report shows besides the communities.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReportOptions {
    /// How many shuffled graphs to compare with. By default it is from 20 on a small graph to 1 on a very
    /// large one, and none for groups that each lie on one side, whose description already allows for chance.
    pub null: Option<u64>,
    /// How they are shuffled.
    pub null_model: Option<NullModel>,
    /// Decides the shuffles, and the searches on them.
    pub seed: u64,
}

impl Graph {
    /// Writes one self-contained HTML page about a membership file, headed "Communities of `title`".
    /// Returns the file's score.
    pub fn report(
        &self,
        membership: impl AsRef<Path>,
        title: &str,
        output: Output,
        runtime: &Runtime,
    ) -> Result<Score> {
        self.report_with(membership, title, &ReportOptions::default(), output, runtime)
    }

    /// The same, with more to choose.
    pub fn report_with(
        &self,
        membership: impl AsRef<Path>,
        title: &str,
        options: &ReportOptions,
        output: Output,
        runtime: &Runtime,
    ) -> Result<Score> {
        if options.null_model == Some(NullModel::Events) {
            self.events_per_unit()?;
        }
        let shape = self.shape();
        let needs = |file: Census| least_needs(shape, file.communities).least(shape).max(self.scoring_bytes(file));
        let mut membership = self.read_for("report", needs, (membership.as_ref(), Detail::Levels), runtime)?;
        membership.extra.put_largest_first(&mut membership.labels, membership.communities.len());
        let groups = Sides::from_fn(|side| groups_on(&membership.labels[side]));
        let mut report = self.describe(title, &membership, runtime)?;
        let mut score = self.score_membership(membership, None, runtime)?;
        score.baseline = self.baseline_if_it_fits(&score, options, runtime)?;
        report.figures = self.headlines(&score, groups);
        report.remarks.extend(remarks(&score));
        let page = report.to_html();
        drop(report);
        output.write(&page, runtime).map(|()| score)
    }

    fn describe(&self, title: &str, membership: &Membership, runtime: &Runtime) -> Result<Report> {
        const LEFT_OUT: &str = "leaves out the roles, any hierarchy and most names, for lack of memory";
        let communities = membership.communities.len() as u64;
        let least = least_needs(self.shape(), communities);
        let all = least.plus(Report::further_bytes(self.shape(), communities));
        let refusal = match self.engine(all, "all of it", runtime) {
            Ok(engine) => return Report::new(title, &self.store, membership, true, &engine),
            Err(refusal) => refusal,
        };
        let engine = self.engine(least, "report", runtime)?;
        runtime.note(format!("the page {LEFT_OUT}: {refusal}"));
        let mut report = Report::new(title, &self.store, membership, false, &engine)?;
        report.remarks.push(format!("This page {LEFT_OUT}."));
        Ok(report)
    }

    fn baseline_if_it_fits(
        &self,
        score: &Score,
        options: &ReportOptions,
        runtime: &Runtime,
    ) -> Result<Option<Baseline>> {
        let ReportOptions { null, null_model, seed } = *options;
        let null = match null {
            Some(null) => null,
            None if score.suzuki_modularity.is_some() => 0,
            None => self.default_shuffles(null_model.unwrap_or_default())?,
        };
        let shuffles = DetectOptions { null, null_model, seed, ..DetectOptions::default() };
        match (null > 0).then(|| self.baseline_of(score, shuffles, runtime)).transpose() {
            Err(error) if matches!(error.kind(), ErrorKind::Memory | ErrorKind::Io) => {
                runtime.note(format!("the page leaves out the baseline from shuffled graphs: {error}"));
                Ok(None)
            }
            outcome => outcome,
        }
    }

    fn default_shuffles(&self, model: NullModel) -> Result<u64> {
        let manifest = &self.store.manifest;
        let work = match model {
            NullModel::Edges => manifest.edges,
            NullModel::Events => self.events_per_unit()? * manifest.total_weight,
        };
        Ok(SHUFFLES.iter().find(|(most, _)| work <= *most).map_or(1, |&(_, runs)| runs))
    }

    fn headlines(&self, score: &Score, groups: Sides<u32>) -> Vec<(String, &'static str)> {
        let info = self.info();
        let mut figures = Vec::new();
        if let Some(modularity) = score.suzuki_modularity {
            let per_edge = |saved: f64| format!("{:.3}", saved / info.edges as f64);
            figures.extend([(count(groups.red), "Red groups"), (count(groups.blue), "Blue groups")]);
            figures.extend(score.saved.map(|saved| (per_edge(saved), "Nats saved an edge")));
            figures.extend(score.baseline.as_ref().map(|baseline| (per_edge(baseline.mean), "On shuffled graphs")));
            figures.push((format!("{modularity:.4}"), "Modularity (Suzuki)"));
        } else {
            figures.push((count(score.communities), "Communities"));
            figures.push((
                format!("{:.4}", score.modularity),
                match info.kind {
                    GraphKind::Bipartite => "Modularity (Barber)",
                    GraphKind::Undirected => "Modularity (Newman)",
                    GraphKind::Directed => "Modularity (Leicht and Newman)",
                },
            ));
            figures.extend(
                score.baseline.as_ref().map(|baseline| (format!("{:.4}", baseline.mean), "On shuffled graphs")),
            );
            figures.push((percent(score.coverage), if info.weighted { "Weight inside" } else { "Edges inside" }));
        }
        if info.kind.is_one_mode() {
            figures.push((count(info.nodes), "Nodes"));
        } else {
            figures.extend([(count(info.red_nodes), "Red nodes"), (count(info.blue_nodes), "Blue nodes")]);
        }
        figures.push((count(info.edges), if info.kind == GraphKind::Directed { "Directed edges" } else { "Edges" }));
        figures.extend((score.shared_nodes > 0).then(|| (count(score.shared_nodes), "Shared nodes")));
        figures
    }
}

fn least_needs(shape: Shape, communities: u64) -> MemoryNeeds {
    scoring_needs(shape, communities).plus(Report::bytes(communities))
}

fn remarks(score: &Score) -> Vec<String> {
    let chance = |baseline: &Baseline| {
        let kept = if baseline.shuffled == NullModel::Events.name() { "total weight" } else { "degree" };
        let figures = baseline.in_words();
        format!(
            "The result is {}. A search finds {figures}. In a shuffle, every node keeps its {kept}.",
            baseline.verdict
        )
    };
    let mut remarks = Vec::from_iter(score.baseline.as_ref().map(chance));
    let [largest, bulk] = score.balance.in_words();
    remarks.push(format!("One community holds {largest}. {bulk}."));
    if score.shared_nodes > 0 {
        remarks.push(
            "Communities overlap. The modularity, the roles and the pictures of nodes keep each shared node in its largest alone.".into(),
        );
    }
    if score.saved.is_some_and(|saved| saved <= 0.0) {
        remarks.push("One group a side describes the graph as briefly, so these groups may be chance.".into());
    }
    remarks
}

/// Where each lies on one side, a side's communities have consecutive numbers.
fn groups_on(labels: &[u32]) -> u32 {
    let listed = labels.iter().filter(|&&label| label != NONE);
    listed.clone().max().zip(listed.min()).map_or(0, |(last, first)| last - first + 1)
}
