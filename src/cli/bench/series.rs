//! The figures of repeated runs.

use serde::Serialize;

use super::process::{Run, Setting};
use crate::{PassTimes, Phase};

/// The runs of one setting.
#[derive(Serialize)]
pub struct Series {
    #[serde(flatten)]
    pub setting: Setting,
    /// Fewer than were asked for, if the budget was tight.
    pub threads_used: usize,
    /// The median.
    pub seconds: f64,
    pub runs: Vec<f64>,
    /// The slowest run less the fastest, over the median.
    pub spread: f64,
    pub edges_per_second: f64,
    /// Against the lowest thread count with the same budget.
    pub speed_up: f64,
    pub efficiency: f64,
    pub peak_memory_bytes: u64,
    pub disk_read_bytes: Option<u64>,
    /// Whether its runs wrote the bytes of the benchmark's first.
    pub identical: bool,
    pub serial_share: f64,
    /// Of the run with the median time.
    pub phases: Vec<Phase>,
}

/// The item with the middle `value`; the later of two.
pub fn middle<T>(items: &[T], value: impl Fn(&T) -> f64) -> &T {
    let mut sorted: Vec<_> = items.iter().collect();
    sorted.sort_by(|a, b| value(a).total_cmp(&value(b)));
    sorted[items.len() / 2]
}

fn median<T>(items: &[T], value: impl Fn(&T) -> f64) -> f64 {
    (value(middle(items, &value)) + value(middle(items, |item| -value(item)))) / 2.0
}

impl Series {
    pub fn of(settings: &[Setting], all_runs: &[Vec<Run>], edges: u64) -> Vec<Series> {
        let series = |(&setting, runs): (&Setting, &Vec<Run>)| {
            let base = settings.iter().position(|other| other.memory == setting.memory).unwrap_or_default();
            let [seconds, base_seconds] = [runs, &all_runs[base]].map(|runs| median(runs, |run| run.seconds));
            let typical = middle(runs, |run| run.seconds);
            let times = runs.iter().map(|run| run.seconds);
            let phases = phases_of(typical);
            let speed_up = base_seconds / seconds;
            Series {
                setting,
                threads_used: typical.figures.threads,
                seconds,
                spread: (times.clone().fold(0.0, f64::max) - times.clone().fold(f64::MAX, f64::min)) / seconds,
                runs: times.collect(),
                edges_per_second: edges as f64 / seconds,
                speed_up,
                efficiency: speed_up * settings[base].threads as f64 / setting.threads as f64,
                peak_memory_bytes: runs.iter().map(|run| run.figures.peak_memory_bytes).max().unwrap_or_default(),
                disk_read_bytes: typical.disk_bytes,
                identical: runs.iter().all(|run| run.digest == all_runs[0][0].digest),
                serial_share: phases.iter().map(|phase| phase.serial_seconds).sum::<f64>() / typical.seconds,
                phases,
            }
        };
        settings.iter().zip(all_runs).map(series).collect()
    }
}

/// What the process could not time itself goes to its first phase.
pub fn phases_of(run: &Run) -> Vec<Phase> {
    let mut phases = run.figures.phases.clone();
    let untimed = (run.seconds - phases.iter().map(|phase| phase.seconds).sum::<f64>()).max(0.0);
    if let Some(first) = phases.first_mut() {
        first.name = "starting and exiting".into();
        first.seconds += untimed;
        first.serial_seconds += untimed;
    }
    phases
}

/// The medians of the bare passes on one thread count.
#[derive(Serialize)]
pub struct Limit {
    pub threads: usize,
    pub decode_seconds: f64,
    pub scan_seconds: f64,
    pub sweep_seconds: f64,
    /// A pass reads each edge from both its ends, and both count.
    pub scan_edges_per_second: f64,
}

impl Limit {
    pub fn of(threads: usize, times: &[PassTimes], edges: u64) -> Limit {
        let scan_seconds = median(times, |times| times.scan_seconds);
        Limit {
            threads,
            decode_seconds: median(times, |times| times.decode_seconds),
            scan_seconds,
            sweep_seconds: median(times, |times| times.sweep_seconds),
            scan_edges_per_second: 2.0 * edges as f64 / scan_seconds,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cli::bench::process::Figures;

    #[test]
    fn each_budget_is_measured_against_its_own_lowest_thread_count() {
        let figures = Figures { modularity: 0.5, threads: 1, peak_memory_bytes: 9, phases: vec![Phase::default()] };
        let run = |&seconds: &f64| Run {
            seconds,
            disk_bytes: None,
            digest: (seconds == 3.0).into(),
            figures: figures.clone(),
        };
        let settings = [(2, 1), (8, 1), (2, 5)].map(|(threads, memory)| Setting {
            threads,
            memory: Some(memory),
            is_rehearsal: false,
        });
        let runs = [&[9.0, 8.0, 5.0][..], &[5.0, 3.0], &[20.0]].map(|times| times.iter().map(run).collect());
        let found = Series::of(&settings, &runs, 80);
        let row = |series: &Series| {
            (
                series.seconds,
                series.spread,
                series.speed_up,
                series.efficiency,
                series.edges_per_second,
                series.identical,
            )
        };
        assert_eq!(
            found.iter().map(row).collect::<Vec<_>>(),
            [(8.0, 0.5, 1.0, 1.0, 10.0, true), (4.0, 0.5, 2.0, 0.5, 20.0, false), (20.0, 0.0, 1.0, 1.0, 4.0, true)]
        );
    }
}
