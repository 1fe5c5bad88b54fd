//! Two results side by side, without their graphs.

use std::path::Path;

use serde::Serialize;

use super::memberships::check_budget;
use super::{CommunityName, Graph};
use crate::base::{Error, NONE, Result};
use crate::input::{Column, Format, InputOptions};
use crate::membership::{Census, Detail, Membership, Roster};
use crate::output::{self, Output};
use crate::quality::{Cell, Contingency, agreement};
use crate::runtime::Runtime;
use crate::scratch::WorkDir;

/// What a match takes, besides its names.
const MATCH_BYTES: u64 = 160;

/// How two results differ. A node that is in several communities counts in its largest.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The number of nodes that are in both results. The three measures of agreement are over those.
    pub common: u64,
    /// The adjusted Rand index: 1 for the same communities, and about 0 by chance.
    pub ari: f64,
    /// The normalised mutual information.
    pub nmi: f64,
    /// The same, adjusted so that chance scores 0.
    pub ami: f64,
    /// The common nodes that are not in the community that their old one goes on as.
    pub moved: u64,
    /// The nodes that only the new result has.
    pub came: u64,
    /// The nodes that only the old one has.
    pub went: u64,
    /// Each community of either result, the largest first.
    pub matches: Vec<Match>,
}

/// An old community and the new one that it goes on as, or one of them alone.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Match {
    /// What the old result calls it. `None` if it is new.
    pub old: Option<CommunityName>,
    /// What the new one calls it. `None` if it has ended.
    pub new: Option<CommunityName>,
    /// Its size in the old result.
    pub old_nodes: u64,
    /// Its size in the new one.
    pub new_nodes: u64,
    /// The nodes that it has in both.
    pub common_nodes: u64,
}

/// Compares two membership files. To `changes` it writes the columns `side` (unless they are of one-mode graphs), `node`,
/// `change`, `from` and `to`: one row for each node that `moved`, `came` or `went`.
pub fn compare(old: &Path, new: &Path, changes: Option<Output>, runtime: &Runtime) -> Result<Comparison> {
    let graph = graph_of_names(old, new, runtime)?;
    let nodes = graph.shape().nodes;
    let needs = |files: &[Census]| {
        let of_file = |file: &Census| file.reading_bytes(nodes) + MATCH_BYTES * file.communities;
        files.iter().map(of_file).sum::<u64>() + Contingency::bytes(nodes, 0)
    };
    check_budget(&[(&graph, old), (&graph, new)], needs, "comparing", runtime)?;
    let read = |path: &Path| {
        let mut file = Membership::read(path, &graph.store, Detail::Overlaps, runtime)?;
        file.extra.put_largest_first(&mut file.labels, file.communities.len());
        Ok(file)
    };
    let [mut old_file, new_file] = [read(old)?, read(new)?];
    let table = Contingency::new(old_file.labels.all().zip(new_file.labels.all()));
    let common = table.nodes();
    if common == 0 {
        return Err(Error::input(format!("{} and {} have no node in common", old.display(), new.display()))
            .with_hint("check that they are of the same nodes, and that red and blue are not swapped"));
    }
    let successions = table.successions();
    let ari = Contingency::adjusted_rand([table]).unwrap_or(1.0);
    let mut successors = vec![NONE; old_file.communities.len()];
    successions.iter().for_each(|cell| successors[cell.row as usize] = cell.column);
    if let Some(output) = changes {
        output::write_changes(&graph.store, [&old_file, &new_file], &successors, output, runtime)?;
    }
    let matches = matches(&old_file, &new_file, &successions);
    let total = |nodes: fn(&Match) -> u64| matches.iter().map(nodes).sum::<u64>();
    let is_by_side = graph.store.kind().is_bipartite() && (old_file.is_one_sided() || new_file.is_one_sided());
    let gone = old_file.labels.all_mut().zip(new_file.labels.all()).filter(|&(_, &label)| label == NONE);
    gone.for_each(|(label, _)| *label = NONE);
    let information = agreement(new_file.labels, old_file.labels, is_by_side);
    Ok(Comparison {
        common,
        ari,
        nmi: information.normalised,
        ami: information.adjusted,
        moved: common - total(|one| one.common_nodes),
        came: total(|one| one.new_nodes) - common,
        went: total(|one| one.old_nodes) - common,
        matches,
    })
}

/// A temporary store with the nodes of both files. Ingest sorts their names within any budget.
fn graph_of_names(old: &Path, new: &Path, runtime: &Runtime) -> Result<Graph> {
    let rosters = [Roster::open(old, runtime)?, Roster::open(new, runtime)?];
    let quiet = runtime.with_writable_temp_dir().with_notes(|_| {});
    let work = WorkDir::create_in(quiet.temp_dir())?;
    let edges = work.join("names.parquet");
    output::write_names_as_edges(&rosters, Output::create(&edges)?, &quiet)?;
    if rosters[0].kind != rosters[1].kind {
        return Err(Error::input(format!(
            "only one of {} and {} gives its nodes a side",
            old.display(),
            new.display()
        ))
        .with_hint("compare two results of bipartite graphs, or two of one-mode graphs"));
    }
    let options = InputOptions {
        kind: Some(rosters[0].kind),
        format: Some(Format::Parquet),
        red_column: Some(Column::Number(1)),
        blue_column: Some(Column::Number(2)),
        as_is: true,
        ..InputOptions::default()
    };
    Graph::temporary(&[edges], &options, &quiet)
}

fn matches(old: &Membership, new: &Membership, successions: &[Cell]) -> Vec<Match> {
    let [mut old_sizes, mut new_sizes] = [old, new].map(|file| {
        let mut sizes = vec![0; file.communities.len()];
        file.labels.all().filter(|&&label| label != NONE).for_each(|&label| sizes[label as usize] += 1);
        sizes
    });
    // Each community gives its size away once.
    let take = |file: &Membership, sizes: &mut [u64], label: u32| {
        let name = (label != NONE).then(|| CommunityName::of(file.communities.get(label as usize)));
        (name, sizes.get_mut(label as usize).map_or(0, std::mem::take))
    };
    let ended = (0..old_sizes.len() as u32).map(|row| Cell { row, column: NONE, nodes: 0 });
    let begun = (0..new_sizes.len() as u32).map(|column| Cell { row: NONE, column, nodes: 0 });
    let as_match = |cell: Cell| {
        let (old, old_nodes) = take(old, &mut old_sizes, cell.row);
        let (new, new_nodes) = take(new, &mut new_sizes, cell.column);
        (old_nodes + new_nodes > 0).then_some(Match { old, new, old_nodes, new_nodes, common_nodes: cell.nodes.into() })
    };
    let mut matches = Vec::from_iter(successions.iter().copied().chain(ended).chain(begun).filter_map(as_match));
    matches.sort_by_key(|one| std::cmp::Reverse(one.old_nodes.max(one.new_nodes)));
    matches
}
