//! A membership file as a web page.

use std::path::{Path, PathBuf};

use super::memberships::scoring_needs;
use super::{Graph, Score, wording};
use crate::base::{Error, ErrorKind, NONE, Result, Sides};
use crate::engine::{MemoryNeeds, Shape};
use crate::membership::{Census, Detail, Membership, Traits, read_scan};
use crate::methods::DetectOptions;
use crate::output::Output;
use crate::output::report::{Report, Setting};
use crate::quality::{Baseline, NullModel};
use crate::runtime::Runtime;

/// Up to so many edges or events, the page has so many shuffled graphs by default. Beyond those it has one.
const SHUFFLES: [(u64, u64); 5] = [(20_000, 20), (200_000, 10), (2_000_000, 5), (5_000_000, 3), (100_000_000, 2)];

const TRAIT_BYTES: u64 = size_of::<Traits>() as u64;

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
    /// The nodes of a detection with several runs, as [`Communities::write_nodes`](crate::Communities::write_nodes) gives them, for
    /// their confidence.
    pub nodes: Option<PathBuf>,
    /// A table from [`Scan::write`](crate::Scan::write), to draw.
    pub scan: Option<PathBuf>,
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
        let scan = options.scan.as_deref().map(|path| read_scan(path, runtime)).transpose()?.unwrap_or_default();
        let needs = |file: Census| {
            let reading = (1 + u64::from(options.nodes.is_some()))
                * (file.reading_bytes(shape.nodes) + TRAIT_BYTES * shape.nodes);
            least_needs(shape, file.communities).least(shape).max(self.scoring_bytes(file)).max(reading)
        };
        let mut membership = self.read_for("report", needs, (membership.as_ref(), Detail::Levels), runtime)?;
        options.nodes.iter().try_for_each(|path| self.add_confidence(path, &mut membership, runtime))?;
        membership.extra.put_largest_first(&mut membership.labels, membership.communities.len());
        let groups = Sides::from_fn(|side| groups_on(&membership.labels[side]));
        let how_sure = [wording::confidence(&membership.traits), wording::plateaus(&scan)];
        let info = self.info();
        let sides =
            info.titles.clone().filter(|[red, blue]| info.kind.is_bipartite() && [red, blue] != ["red", "blue"]);
        let mut report = self.describe(Setting { title, sides: sides.clone(), scan }, &membership, runtime)?;
        membership.traits = Sides::default();
        let mut score = self.score_membership(membership, None, runtime)?;
        score.baseline = self.baseline_if_it_fits(&score, options, runtime)?;
        report.figures = wording::headlines(&info, &score, groups);
        report.lead = vec![wording::finding(&info, sides, &score, groups), wording::chance(&score)];
        report.lead.extend(how_sure.into_iter().flatten());
        report.remarks.extend(wording::remarks(&score));
        let page = report.to_html();
        drop(report);
        output.write(&page, runtime).map(|()| score)
    }

    fn add_confidence(&self, nodes: &Path, membership: &mut Membership, runtime: &Runtime) -> Result<()> {
        let listed = self.read_groups(nodes, Detail::Levels, runtime)?.traits;
        if listed.all().all(|traits| traits.confidence.is_none()) {
            return Err(Error::input(format!("{} has no column confidence", nodes.display()))
                .with_hint("write it with `bishard detect --runs 12 --nodes FILE`"));
        }
        membership.traits.all_mut().zip(listed.all()).for_each(|(own, listed)| own.confidence = listed.confidence);
        Ok(())
    }

    fn describe(&self, setting: Setting, membership: &Membership, runtime: &Runtime) -> Result<Report> {
        const LEFT_OUT: &str = "leaves out the roles, any hierarchy and most names, for lack of memory";
        let communities = membership.communities.len() as u64;
        let least = least_needs(self.shape(), communities);
        let all = least.plus(Report::further_bytes(self.shape(), communities));
        let refusal = match self.engine(all, "all of it", runtime) {
            Ok(engine) => return Report::new(setting, &self.store, membership, true, &engine),
            Err(refusal) => refusal,
        };
        let engine = self.engine(least, "report", runtime)?;
        runtime.note(format!("the page {LEFT_OUT}: {refusal}"));
        let mut report = Report::new(setting, &self.store, membership, false, &engine)?;
        report.remarks.push(format!("This page {LEFT_OUT}."));
        Ok(report)
    }

    fn baseline_if_it_fits(
        &self,
        score: &Score,
        options: &ReportOptions,
        runtime: &Runtime,
    ) -> Result<Option<Baseline>> {
        let ReportOptions { null, null_model, seed, .. } = *options;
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
}

fn least_needs(shape: Shape, communities: u64) -> MemoryNeeds {
    scoring_needs(shape, communities).plus(Report::bytes(shape, communities))
}

/// Where each lies on one side, a side's communities have consecutive numbers.
fn groups_on(labels: &[u32]) -> u32 {
    let listed = labels.iter().filter(|&&label| label != NONE);
    listed.clone().max().zip(listed.min()).map_or(0, |(last, first)| last - first + 1)
}
