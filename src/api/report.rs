//! A membership file as a web page.

use std::path::Path;

use super::{Graph, Score};
use crate::base::{NONE, Result, Sides};
use crate::output::Output;
use crate::output::report::{Report, count};
use crate::runtime::Runtime;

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
        let membership = self.read_whole_membership(membership.as_ref(), runtime)?;
        let groups = Sides::from_fn(|side| groups_on(&membership.labels[side]));
        let communities = membership.communities.len() as u64;
        let engine = self.scoring_engine(communities, Report::bytes(communities), "report", runtime)?;
        let mut report = Report::new(title, &self.store, &membership, &engine)?;
        let score = self.score_membership(membership, None, runtime)?;
        let info = self.info();
        let percent = |share: f64| format!("{:.1}%", 100.0 * share);
        report.figures = match score.suzuki_modularity {
            Some(modularity) => {
                let per_edge = score.saved.map(|saved| format!("{:.3}", saved / info.edges as f64));
                let mut figures = vec![(count(groups.red), "Red groups"), (count(groups.blue), "Blue groups")];
                figures.extend(per_edge.map(|saved| (saved, "Nats saved an edge")));
                figures.push((format!("{modularity:.4}"), "Modularity (Suzuki)"));
                figures
            }
            None => vec![
                (count(score.communities), "Communities"),
                (format!("{:.4}", score.modularity), "Modularity (Barber)"),
                (percent(score.coverage), if info.weighted { "Weight inside" } else { "Edges inside" }),
            ],
        };
        report.figures.extend([
            (percent(score.largest_size as f64 / (info.red_nodes + info.blue_nodes) as f64), "Nodes in the largest"),
            (count(info.red_nodes), "Red nodes"),
            (count(info.blue_nodes), "Blue nodes"),
            (count(info.edges), "Edges"),
        ]);
        if score.shared_nodes > 0 {
            report.figures.push((count(score.shared_nodes), "Shared nodes"));
            report
                .remarks
                .push("Communities overlap. The modularity and the matrix keep each shared node in its largest alone.");
        }
        if score.saved.is_some_and(|saved| saved <= 0.0) {
            report.remarks.push("One group a side describes the graph as briefly, so these groups may be chance.");
        }
        output.write(&report.to_html(), runtime).map(|()| score)
    }
}

/// Where each lies on one side, a side's communities have consecutive numbers.
fn groups_on(labels: &[u32]) -> u32 {
    let listed = labels.iter().filter(|&&label| label != NONE);
    listed.clone().max().zip(listed.min()).map_or(0, |(last, first)| last - first + 1)
}
