//! The speed-up on cores that the machine need not have, from runs in which one thread plays them all.

use serde::Serialize;

use super::process::{Run, Setting};
use super::series::{Series, middle, phases_of};

#[derive(Serialize)]
pub struct Projection {
    #[serde(flatten)]
    pub setting: Setting,
    /// Fewer than were asked for, if the budget was tight.
    pub threads_used: usize,
    pub seconds: f64,
    /// Against the measured time of one thread with the same budget.
    pub speedup: f64,
    /// Where so many threads were measured too: their speed-up, and the share by which the projection is above it.
    pub measured_speedup: Option<f64>,
    pub error: Option<f64>,
    /// The longest first.
    pub phases: Vec<ProjectedPhase>,
}

#[derive(Serialize)]
pub struct ProjectedPhase {
    pub name: String,
    pub seconds: f64,
    pub serial_seconds: f64,
}

fn projected_seconds(run: &Run) -> f64 {
    run.seconds - run.figures.phases.iter().filter_map(|phase| phase.spared_seconds).sum::<f64>()
}

impl Projection {
    /// `measured` has one thread for each budget.
    pub fn all(rehearsals: &[Setting], all_runs: &[Vec<Run>], measured: &[Series]) -> Vec<Projection> {
        let project = |(&setting, runs): (&Setting, &Vec<Run>)| {
            let on = |threads| {
                measured.iter().find(|series| series.setting == Setting { threads, is_rehearsal: false, ..setting })
            };
            let typical = middle(runs, projected_seconds);
            let seconds = projected_seconds(typical);
            let speedup = on(1)?.seconds / seconds;
            let measured_speedup = on(setting.threads).map(|series| series.speed_up);
            let mut phases = Vec::from_iter(phases_of(typical).into_iter().map(|phase| ProjectedPhase {
                seconds: phase.seconds - phase.spared_seconds.unwrap_or(0.0),
                serial_seconds: phase.serial_seconds,
                name: phase.name,
            }));
            phases.sort_by(|a, b| b.seconds.total_cmp(&a.seconds));
            let error = measured_speedup.map(|measured| speedup / measured - 1.0);
            Some(Projection {
                setting,
                threads_used: typical.figures.threads,
                seconds,
                speedup,
                measured_speedup,
                error,
                phases,
            })
        };
        rehearsals.iter().zip(all_runs).filter_map(project).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Phase;
    use crate::cli::bench::process::Figures;

    #[test]
    fn the_spared_time_is_taken_off_the_whole_process() {
        let run = |seconds: f64, spared_seconds: Option<f64>| {
            let phases = vec![
                Phase::default(),
                Phase { name: "work".into(), seconds: seconds - 1.0, spared_seconds, ..Phase::default() },
            ];
            let figures = Figures { modularity: 0.5, threads: 2, peak_memory_bytes: 9, phases };
            vec![Run { seconds, disk_bytes: None, digest: 0, figures }]
        };
        let setting = |threads, is_rehearsal| Setting { threads, memory: None, is_rehearsal };
        let measured = Series::of(&[setting(1, false), setting(2, false)], &[run(12.0, None), run(7.5, None)], 80);
        let rehearsed = [run(13.0, Some(7.0)), run(14.0, Some(12.5))];
        let found = Projection::all(&[setting(2, true), setting(32, true)], &rehearsed, &measured);
        let figures = found.iter().map(|one| (one.speedup, one.error, &one.phases[0].name[..]));
        assert_eq!(Vec::from_iter(figures), [(2.0, Some(0.25), "work"), (8.0, None, "starting and exiting")]);
    }
}
