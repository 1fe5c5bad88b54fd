//! A membership file as a web page.

use std::path::Path;

use super::{Graph, Score};
use crate::base::Result;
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
        let communities = membership.communities.len() as u64;
        let engine = self.scoring_engine(communities, Report::bytes(communities), "report", runtime)?;
        let mut report = Report::new(title, &self.store, &membership, &engine)?;
        let score = self.score_membership(membership, None, runtime)?;
        let info = self.info();
        let percent = |share: f64| format!("{:.1}%", 100.0 * share);
        report.figures = vec![
            (count(score.communities), "Communities"),
            (format!("{:.4}", score.modularity), "Modularity (Barber)"),
            (percent(score.coverage), if info.weighted { "Weight inside" } else { "Edges inside" }),
            (percent(score.largest_size as f64 / (info.red_nodes + info.blue_nodes) as f64), "Nodes in the largest"),
            (count(info.red_nodes), "Red nodes"),
            (count(info.blue_nodes), "Blue nodes"),
            (count(info.edges), "Edges"),
        ];
        if score.shared_nodes > 0 {
            report.figures.push((count(score.shared_nodes), "Shared nodes"));
            report
                .remarks
                .push("Communities overlap. The modularity and the matrix keep each shared node in its largest alone.");
        }
        if score.coverage == 0.0 {
            report.remarks.push("No community has an edge inside, so Barber's modularity does not apply. The heat map shows their ties.");
        }
        output.write(&report.to_html(), runtime).map(|()| score)
    }
}
