//! A result's figure beside those of shuffled graphs.

use serde::Serialize;

/// A lead below this share of the figure is within what the details of a shuffle change.
const LEAST_LEAD: f64 = 0.01;
/// A search's figures have a long upper tail that a few runs miss. So a lead below this share takes so many runs.
const SLIM_LEAD: f64 = 0.05;
const RUNS_FOR_A_SLIM_LEAD: usize = 10;
/// How often chance passes the test.
const FALSE_ALARMS: f64 = 0.005;
/// This is the normal distribution's bound for that.
const NORMAL_BOUND: f64 = 2.576;

/// How a graph is shuffled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum NullModel {
    /// Whole edges are dealt out anew, and every node keeps its degree. It suits any weights.
    #[default]
    Edges,
    /// The weights count independent events, which are dealt out singly. Every node keeps its total (Patefield, 1981).
    Events,
}

impl NullModel {
    pub(crate) fn name(self) -> &'static str {
        match self {
            NullModel::Edges => "edges",
            NullModel::Events => "events",
        }
    }
}

/// What the same search finds on shuffled graphs, in which every node keeps its degree.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Baseline {
    /// The figure that is compared: `modularity`, or `quality` under the Potts model, `saved` for `sbm`, or `suzuki_modularity` for `mfcd`.
    pub measure: &'static str,
    /// That figure on the real graph. For a result that had help, such as a start, it is at most what the search finds without.
    pub value: f64,
    /// What was dealt out anew: `edges`, or `events` under [`NullModel::Events`].
    pub shuffled: &'static str,
    /// The number of shuffled graphs.
    pub runs: u64,
    /// Their mean figure.
    pub mean: f64,
    /// The standard deviation of their figures. It takes two runs.
    pub sd: Option<f64>,
    /// By how many standard deviations the real figure is above the mean. `None` without a spread.
    pub z: Option<f64>,
    /// The share of all the graphs, the real one included, that score as much as the real one or more.
    pub p: f64,
    /// Whether the real figure is beyond chance. `None` if the runs are too few to tell.
    pub significant: Option<bool>,
    /// The same in words.
    pub verdict: &'static str,
    /// Whether `value` is below the result's own figure.
    #[serde(skip)]
    is_lowered: bool,
}

impl Baseline {
    pub(crate) fn new(measure: &'static str, value: f64, model: NullModel, figures: &[f64]) -> Baseline {
        Baseline::of(measure, value, model.name(), figures)
    }

    /// For a result whose own figure the shuffles' search does not reach on the real graph. That search finds this `value`.
    pub(crate) fn of_an_unaided_search(self, value: f64, figures: &[f64]) -> Baseline {
        Baseline { is_lowered: true, ..Baseline::of(self.measure, value, self.shuffled, figures) }
    }

    fn of(measure: &'static str, value: f64, shuffled: &'static str, figures: &[f64]) -> Baseline {
        let runs = figures.len() as f64;
        // Equal figures then have no spread at all.
        let mean = figures[0] + figures.iter().map(|figure| figure - figures[0]).sum::<f64>() / runs;
        let squares: f64 = figures.iter().map(|figure| (figure - mean).powi(2)).sum();
        let sd = (figures.len() > 1).then(|| (squares / (runs - 1.0)).sqrt());
        let lead = value - mean;
        let rivals = figures.iter().filter(|&&figure| figure >= value).count() as f64;
        let is_slim = lead < SLIM_LEAD * value.abs() && figures.len() < RUNS_FOR_A_SLIM_LEAD;
        let is_clear = |sd: f64| lead >= student_bound(figures.len() - 1) * (1.0 + 1.0 / runs).sqrt() * sd;
        let (significant, verdict) = match sd {
            _ if lead < 0.0 => (Some(false), "no better than chance: shuffled graphs score more"),
            _ if lead == 0.0 => (Some(false), "no better than chance: shuffled graphs score as much"),
            Some(sd) if lead < NORMAL_BOUND * sd || rivals > FALSE_ALARMS * runs => {
                (Some(false), "no better than chance: the lead is within the spread of the shuffled graphs")
            }
            _ if lead <= LEAST_LEAD * value.abs() => {
                (Some(false), "no better than chance: the lead over the shuffled graphs is under 1%")
            }
            Some(sd) if is_clear(sd) && !is_slim => (Some(true), "beyond chance: shuffled graphs score clearly less"),
            _ => (None, "above the shuffled graphs, but it takes more of them to rule out chance"),
        };
        let z = sd.filter(|&sd| sd > 0.0).map(|sd| lead / sd);
        let p = (rivals + 1.0) / (runs + 1.0);
        Baseline {
            measure,
            value,
            shuffled,
            runs: runs as u64,
            mean,
            sd,
            z,
            p,
            significant,
            verdict,
            is_lowered: false,
        }
    }

    /// As in "0.4101 ± 0.0012 on 20 shuffled graphs; z = 83.2".
    pub(crate) fn in_words(&self) -> String {
        let spread = self.sd.map(|sd| format!(" ± {sd:.4}")).unwrap_or_default();
        let unit = if self.measure == "saved" { " nats saved" } else { "" };
        let graphs = crate::base::words::counted(self.runs, "shuffled graph");
        let z = self.z.map(|z| format!("; z = {z:.1}")).unwrap_or_default();
        let real = self.is_lowered.then(|| format!(", and {:.4} on this one by the same search", self.value));
        format!("{:.4}{spread}{unit} on {graphs}{}{z}", self.mean, real.unwrap_or_default())
    }
}

fn student_bound(freedom: usize) -> f64 {
    distrs::StudentsT::ppf(1.0 - FALSE_ALARMS, freedom as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn few_runs_need_a_wider_lead() {
        let judge = |value, figures: &[f64]| Baseline::new("modularity", value, NullModel::Edges, figures);
        let three = [0.29, 0.30, 0.31];
        let found = judge(0.35, &three);
        assert!((found.sd.unwrap() - 0.01).abs() < 1e-12 && (found.z.unwrap() - 5.0).abs() < 1e-9);
        assert_eq!([0.32, 0.35, 0.42].map(|value| judge(value, &three).significant), [Some(false), None, Some(true)]);
        assert_eq!(judge(0.35, &three.repeat(7)).significant, Some(true));
        assert_eq!([0.2, 0.9].map(|value| judge(value, &[0.3]).significant), [Some(false), None]);
        assert_eq!([4, 10].map(|runs| judge(0.31, &vec![0.3; runs]).significant), [None, Some(true)]);
        let steady = [0.3001, 0.4].map(|value| judge(value, &[0.3; 3]));
        assert_eq!(steady.map(|found| (found.z, found.significant)), [(None, Some(false)), (None, Some(true))]);
    }

    #[test]
    fn the_verdict_says_what_the_figures_show() {
        let judge = |value, figures: &[f64]| Baseline::new("modularity", value, NullModel::Edges, figures);
        let cases = [(0.2, "score more"), (0.5, "score as much"), (0.5001, "within the spread"), (0.504, "under 1%")];
        for (value, words) in cases {
            assert!(judge(value, &[0.5, 0.499, 0.501]).verdict.contains(words), "{value}");
        }
        let skewed = judge(0.6, &[&[0.3; 18][..], &[0.61]].concat());
        assert!(skewed.z > Some(3.5) && skewed.p == 0.1 && skewed.significant == Some(false));
    }

    #[test]
    fn the_bounds_are_those_of_the_tables() {
        for (freedom, bound) in [(1, 63.657), (3, 5.841), (10, 3.169), (19, 2.861), (100, 2.626)] {
            assert!((student_bound(freedom) - bound).abs() < 0.02);
        }
    }
}
