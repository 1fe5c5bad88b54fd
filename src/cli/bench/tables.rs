//! A benchmark as text.

use super::Benchmark;
use super::process::Setting;
use super::projection::Projection;
use super::series::{Limit, Series};
use crate::cli::print::words::{self, columns};

pub fn of(benchmark: &Benchmark) -> String {
    let Benchmark { method, seed, flags, repeats, modularity, .. } = benchmark;
    let cache = if benchmark.cold { "cold" } else { "warm" };
    let about = words::table(&[
        ("machine", benchmark.hardware.describe()),
        words::graph(benchmark.kind, benchmark.red_nodes, benchmark.blue_nodes, benchmark.edges),
        (
            "method",
            words::cell(&format!(
                "{}, seed {seed}; modularity {modularity:.6}",
                [std::slice::from_ref(method), &flags[..]].concat().join(" ")
            )),
        ),
        ("times", format!("whole processes on a {cache} cache, median of {repeats}")),
        ("results", if benchmark.identical { "identical in all runs" } else { "NOT identical" }.into()),
    ]);
    let limits = (!benchmark.limits.is_empty()).then(|| limits(&benchmark.limits));
    let projected = (!benchmark.projected.is_empty()).then(|| projections(&benchmark.projected));
    let tables = [Some(about), Some(runs(&benchmark.results)), Some(phases(&benchmark.results)), limits, projected];
    tables.into_iter().flatten().collect::<Vec<_>>().join("\n")
}

fn time(seconds: f64) -> String {
    if seconds < 1.0 { format!("{:.1} ms", 1e3 * seconds) } else { words::duration(seconds) }
}

fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

fn rate(edges_a_second: f64) -> String {
    if edges_a_second < 1e5 { format!("{edges_a_second:.0}") } else { format!("{:.1}M", edges_a_second / 1e6) }
}

fn threads(setting: Setting, used: usize) -> String {
    let setting = Setting { is_rehearsal: false, ..setting };
    if used < setting.threads { format!("{setting} ({used} used)") } else { setting.to_string() }
}

fn runs(results: &[Series]) -> String {
    let row = |series: &Series| {
        vec![
            threads(series.setting, series.threads_used),
            time(series.seconds),
            percent(series.spread),
            rate(series.edges_per_second),
            format!("{:.2}", series.speed_up),
            percent(series.efficiency),
            words::bytes(series.peak_memory_bytes),
            if series.identical { "same" } else { "differs" }.into(),
        ]
    };
    let titles = ["run", "time", "spread", "edges/s", "speed-up", "efficiency", "peak memory", "result"];
    columns(titles.map(Into::into).into(), results.iter().map(row))
}

/// The serial share is that of the first setting, and the jobs are those of the last.
fn phases(results: &[Series]) -> String {
    let first = &results[0];
    let last = &results[results.len() - 1];
    let whole: f64 = first.phases.iter().map(|phase| phase.seconds).sum();
    let row = |phase: &crate::Phase| {
        let of =
            |series: &Series| series.phases.iter().find(|other| other.name == phase.name).cloned().unwrap_or_default();
        let times = results.iter().map(|series| time(of(series).seconds));
        let widest = of(last);
        let jobs = widest.jobs.checked_div(widest.passes).map_or("-".into(), words::count);
        let rest = [percent(phase.serial_seconds / whole), words::count(widest.passes), jobs];
        [phase.name.clone()].into_iter().chain(times).chain(rest).collect()
    };
    let settings = results.iter().map(|series| series.setting.to_string());
    let titles =
        ["phase".into()].into_iter().chain(settings).chain(["serial", "passes", "jobs a pass"].map(Into::into));
    let table = columns(titles.collect(), first.phases.iter().map(row));
    format!("{table}{} of the time on {} is serial.\n", percent(first.serial_share), first.setting)
}

fn limits(limits: &[Limit]) -> String {
    let row = |limit: &Limit| {
        vec![
            words::counted(limit.threads as u64, "thread"),
            time(limit.decode_seconds),
            time(limit.scan_seconds),
            rate(limit.scan_edges_per_second),
            format!("{:.2}", limits[0].scan_seconds / limit.scan_seconds),
            time(limit.sweep_seconds),
            format!("{:.2}", limit.sweep_seconds / limit.scan_seconds),
        ]
    };
    let titles = ["one warm pass, both sides", "decode", "scan", "edges/s", "speed-up", "BRIM sweep", "sweep/scan"];
    columns(titles.map(Into::into).into(), limits.iter().map(row))
}

fn projections(projected: &[Projection]) -> String {
    const NAMED_PHASES: usize = 3;
    let row = |projection: &Projection| {
        let longest = projection.phases.iter().take(NAMED_PHASES);
        let named = longest.map(|phase| format!("{} {:.0}%", phase.name, 100.0 * phase.seconds / projection.seconds));
        vec![
            threads(projection.setting, projection.threads_used),
            time(projection.seconds),
            format!("{:.2}", projection.speedup),
            projection.error.map_or("-".into(), |error| format!("{:+.1}%", 100.0 * error)),
            Vec::from_iter(named).join(", "),
        ]
    };
    let titles = ["projection", "time", "speed-up", "against measured", "limited by"];
    let table = columns(titles.map(Into::into).into(), projected.iter().map(row));
    format!("{table}This is a projection that ignores memory bandwidth, and counts the disk as keeping up.\n")
}
