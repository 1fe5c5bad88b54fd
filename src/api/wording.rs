//! The first lines of a report: what was found, and how sure that is.

use super::{Info, Score};
use crate::base::words::{count, counted, percent};
use crate::base::{GraphKind, Sides};
use crate::membership::{ScanRow, Traits};
use crate::quality::{Baseline, NullModel};

/// From this confidence on, a node counts as sure.
const SURE: f32 = 0.8;
const MOST_PLATEAUS: usize = 5;

/// `sides` are what the red and the blue nodes are.
pub(super) fn finding(info: &Info, sides: Option<[String; 2]>, score: &Score, groups: Sides<u32>) -> String {
    let [red, blue] = [("red", info.red_nodes, 0), ("blue", info.blue_nodes, 1)].map(|(colour, nodes, side)| {
        let title = sides.as_ref().map(|titles| format!(" ({})", String::from_iter(titles[side].chars().take(40))));
        counted(nodes, &format!("{colour} node")) + &title.unwrap_or_default()
    });
    if score.suzuki_modularity.is_some() {
        let [of_red, of_blue] = [groups.red, groups.blue].map(|groups| counted(groups.into(), "group"));
        return format!(
            "The {red} fall into {of_red}, and the {blue} into {of_blue}. The nodes of a group have similar neighbours."
        );
    }
    let nodes = if info.kind.is_one_mode() { counted(info.nodes, "node") } else { format!("{red} and {blue}") };
    let noun = if score.communities == 1 { "community" } else { "communities" };
    let inside = if info.weighted { "of the weight lies" } else { "of the edges lie" };
    format!(
        "The {nodes} form {} {noun}. {} {inside} inside a community.",
        count(score.communities),
        percent(score.coverage)
    )
}

pub(super) fn chance(score: &Score) -> String {
    let shuffled = |baseline: &Baseline| {
        let kept = if baseline.shuffled == NullModel::Events.name() { "total weight" } else { "number of edges" };
        let figures = baseline.in_words();
        format!(
            "The result is {}. A search finds {figures}. In a shuffle, every node keeps its {kept}.",
            baseline.verdict
        )
    };
    let by_length = |(saved, length): (f64, f64)| match saved > 0.0 {
        true => format!(
            "The groups are more than chance: with them, the graph takes {} less information to describe. Noise would save nothing.",
            percent(saved / (saved + length))
        ),
        false => "One group a side describes the graph as briefly, so these groups may be chance.".into(),
    };
    let verdicts = score
        .saved
        .zip(score.description_length)
        .map(by_length)
        .into_iter()
        .chain(score.baseline.as_ref().map(shuffled));
    verdicts
        .reduce(|first, second| format!("{first} {second}"))
        .unwrap_or("The result was not tested against chance; --null 20 does that.".into())
}

pub(super) fn confidence(traits: &Sides<Vec<Traits>>) -> Option<String> {
    let known = || traits.all().filter_map(|traits| traits.confidence);
    let nodes = known().count() as f64;
    let sure = percent(known().filter(|&confidence| confidence >= SURE).count() as f64 / nodes);
    let mean = known().map(f64::from).sum::<f64>() / nodes;
    (nodes > 0.0).then(|| {
        format!("Over several runs, {sure} of the nodes keep their company: their confidence is {SURE} or more. The mean is {mean:.2}, out of 1.")
    })
}

pub(super) fn plateaus(scan: &[ScanRow]) -> Option<String> {
    let range = |rows: &[ScanRow]| format!("from {} to {}", rows[0].resolution, rows[rows.len() - 1].resolution);
    let plateaus = scan.chunk_by(|one, next| one.plateau == next.plateau).filter(|rows| rows[0].plateau.is_some());
    match Vec::from_iter(plateaus.take(MOST_PLATEAUS).map(range)).join(", and ") {
        _ if scan.is_empty() => None,
        ranges if ranges.is_empty() => {
            Some(format!("No scale stands out: the communities change at all resolutions {}.", range(scan)))
        }
        ranges => Some(format!("The communities hardly change at resolutions {ranges}.")),
    }
}

/// Each a value and what it is.
pub(super) fn headlines(info: &Info, score: &Score, groups: Sides<u32>) -> Vec<(String, &'static str)> {
    let mut figures = Vec::new();
    if let Some(modularity) = score.suzuki_modularity {
        let shorter =
            |saved: f64| score.description_length.zip(score.saved).map(|(length, own)| percent(saved / (length + own)));
        figures.extend([(count(groups.red.into()), "Red groups"), (count(groups.blue.into()), "Blue groups")]);
        figures.extend(score.saved.and_then(shorter).map(|share| (share, "Shorter description")));
        figures.extend(
            score
                .baseline
                .as_ref()
                .and_then(|baseline| shorter(baseline.mean))
                .map(|share| (share, "On shuffled graphs")),
        );
        figures.push((format!("{modularity:.4}"), "Modularity (Suzuki)"));
    } else {
        let kind_of_modularity = match info.kind {
            GraphKind::Bipartite => "Modularity (Barber)",
            GraphKind::Undirected => "Modularity (Newman)",
            GraphKind::Directed => "Modularity (Leicht and Newman)",
        };
        figures.push((count(score.communities), "Communities"));
        figures.push((format!("{:.4}", score.modularity), kind_of_modularity));
        figures.extend(score.baseline.as_ref().map(|baseline| (format!("{:.4}", baseline.mean), "On shuffled graphs")));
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

pub(super) fn remarks(score: &Score) -> Vec<String> {
    let [largest, bulk] = score.balance.in_words();
    let overlap = "Communities overlap. The modularity and the figures keep each shared node in its largest alone, so each edge counts once.";
    [format!("One community holds {largest}. {bulk}.")]
        .into_iter()
        .chain((score.shared_nodes > 0).then(|| overlap.into()))
        .collect()
}
