//! What `detect` says of its result.

use serde_json::json;

use super::words;
use crate::methods::Summary;
use crate::{Balance, Baseline, Communities, DetectOptions, Graph, Traffic};

/// A result's figures, for programs and for people.
pub fn describe(graph: &Graph, options: &DetectOptions, found: &Communities) -> Summary {
    let info = graph.info();
    let largest_share = found.largest() as f64 / info.nodes as f64;
    let mut json = json!({
        "method": options.method.to_string(),
        "seed": options.seed,
        "kind": info.kind,
        "nodes": info.nodes,
        "red_nodes": info.red_nodes,
        "blue_nodes": info.blue_nodes,
        "edges": info.edges,
        "communities": found.count(),
        "largest_share": largest_share,
        "shared_nodes": found.shared_nodes(),
        "modularity": found.modularity(),
        "resolution": options.resolution.unwrap_or(1.0),
        "level_communities": found.level_counts(),
        "stopped": found.stopped(),
        "skipped_bad_lines": graph.skipped_bad_lines(),
        "resumed": found.resumed(),
        "threads": found.threads(),
    });
    for (key, figure) in json!(found.balance()).as_object().into_iter().flatten() {
        json[key] = figure.clone();
    }
    let resolution = options.resolution.map(|resolution| format!(", resolution {resolution}"));
    let mut rows = vec![
        ("method", format!("{}, seed {}{}", options.method, options.seed, resolution.as_deref().unwrap_or_default())),
        ("stopped", found.stopped().into()),
        ("communities", words::count(found.count())),
        (
            "modularity",
            format!(
                "{:.6}{}",
                found.modularity(),
                match found.shared_nodes() {
                    1.. => ", with each shared node in its largest community alone",
                    0 if resolution.is_some() => ", measured at resolution 1",
                    0 => "",
                }
            ),
        ),
    ];
    rows.splice(3..3, balance_rows(found.balance()));
    rows.splice(..0, words::stored_graph(&info));
    if let Some(guess) = &info.read_as {
        json["read_as"] = guess.as_str().into();
    }
    if let Some(quality) = found.quality() {
        json["quality"] = quality.into();
        rows.push(("quality", format!("{quality:.6}, by the constant Potts model")));
    }
    if let Some(stability) = found.stability() {
        json["runs"] = options.runs().into();
        json["stability"] = stability.into();
        rows.push((
            "stability",
            format!(
                "{stability:.3} over {} runs, where 1 is the same answer each time and 0 is chance",
                options.runs()
            ),
        ));
    }
    if let Some((moved, old)) = found.moved_nodes() {
        let share = moved as f64 / old.max(1) as f64;
        json["moved"] = moved.into();
        json["moved_share"] = share.into();
        rows.push((
            "moved",
            format!("{} of the {} old nodes, {}", words::count(moved), words::count(old), words::percent(share)),
        ));
    }
    let counts: Vec<_> = found.level_counts().iter().map(|&count| words::count(count)).collect();
    let has_finer_levels = options.levels && !options.method.about().is_one_sided;
    rows.extend(has_finer_levels.then(|| ("finer levels", format!("{} communities", counts.join(", then ")))));
    if options.method.about().overlaps {
        rows.push(("shared nodes", words::count(found.shared_nodes())));
    }
    let mut summary = Summary { json, rows };
    found.add_figures(&mut summary);
    if let Some(baseline) = found.baseline() {
        summary.json["null"] = json!(baseline);
        summary.rows.extend(baseline_rows(baseline));
    }
    if let Some(own) = &options.cluster {
        add_traffic(own.rank, found.traffic(), &mut summary);
    }
    summary
}

pub fn balance_rows(balance: Balance) -> [(&'static str, String); 2] {
    let [largest, bulk] = balance.in_words();
    [("largest", largest), ("spread", bulk)]
}

pub fn baseline_rows(baseline: &Baseline) -> [(&'static str, String); 2] {
    [("by chance", baseline.in_words()), ("verdict", baseline.verdict.into())]
}

fn add_traffic(rank: usize, processes: &[Traffic], summary: &mut Summary) {
    summary.json["rank"] = rank.into();
    summary.json["processes"] = json!(processes);
    let row = |(rank, traffic): (usize, &Traffic)| {
        let [read, sent, per_sweep] =
            [traffic.shard_bytes_read, traffic.bytes_sent, traffic.bytes_sent_per_sweep].map(words::bytes);
        let host = words::cell(&traffic.host);
        let share = 100.0 * traffic.shard_share;
        let text =
            format!("rank {rank}, {host}: {share:.1}% of the shards, read {read}; sent {sent}, {per_sweep} a sweep");
        (if rank == 0 { "processes" } else { "" }, text)
    };
    summary.rows.extend(processes.iter().enumerate().map(row));
}
