//! A result's figure beside those of shuffled graphs.

use serde::Serialize;

/// A lead below this share of the figure is within what the details of a shuffle change.
const LEAST_LEAD: f64 = 0.01;
/// A search's figures have a long upper tail that a few runs miss. So a lead below this share takes so many runs.
const SLIM_LEAD: f64 = 0.05;
const RUNS_FOR_A_SLIM_LEAD: usize = 10;
/// Chance passes the test once in 200 times. This is the normal distribution's bound for that,
const NORMAL_BOUND: f64 = 2.576;
/// and these are Student's, for 1 to 9 degrees of freedom.
const STUDENT_BOUNDS: [f64; 9] = [63.657, 9.925, 5.841, 4.604, 4.032, 3.707, 3.499, 3.355, 3.250];

/// What the same search finds on shuffled graphs, in which every node keeps its degree.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Baseline {
    /// The figure that is compared: `modularity`, or `saved` for `sbm`, or `suzuki_modularity` for `mfcd`.
    pub measure: &'static str,
    /// That figure on the real graph.
    pub value: f64,
    /// What was dealt out anew: `edges`, or `events` where the weights are counts.
    pub shuffled: &'static str,
    /// The number of shuffled graphs.
    pub runs: u64,
    /// Their mean figure.
    pub mean: f64,
    /// The standard deviation of their figures. It takes two runs.
    pub sd: Option<f64>,
    /// By how many standard deviations the real figure is above the mean. `None` without a spread.
    pub z: Option<f64>,
    /// Whether the real figure is beyond chance. `None` if the runs are too few to tell.
    pub significant: Option<bool>,
    /// The same in words.
    pub verdict: &'static str,
}

impl Baseline {
    pub(crate) fn new(measure: &'static str, value: f64, shuffled: &'static str, figures: &[f64]) -> Baseline {
        let runs = figures.len() as f64;
        // Equal figures then have no spread at all.
        let mean = figures[0] + figures.iter().map(|figure| figure - figures[0]).sum::<f64>() / runs;
        let squares: f64 = figures.iter().map(|figure| (figure - mean).powi(2)).sum();
        let sd = (figures.len() > 1).then(|| (squares / (runs - 1.0)).sqrt());
        let lead = value - mean;
        let significant = match sd {
            _ if lead <= LEAST_LEAD * value.abs() => Some(false),
            Some(sd) if lead < NORMAL_BOUND * sd => Some(false),
            _ if lead < SLIM_LEAD * value.abs() && figures.len() < RUNS_FOR_A_SLIM_LEAD => None,
            Some(sd) if lead >= student_bound(figures.len() - 1) * (1.0 + 1.0 / runs).sqrt() * sd => Some(true),
            _ => None,
        };
        let verdict = match significant {
            Some(true) => "beyond chance: shuffled graphs score clearly less",
            Some(false) => "no better than chance: shuffled graphs score as much",
            None => "above the shuffled graphs, but it takes more of them to rule out chance",
        };
        let z = sd.filter(|&sd| sd > 0.0).map(|sd| lead / sd);
        Baseline { measure, value, shuffled, runs: figures.len() as u64, mean, sd, z, significant, verdict }
    }

    /// As in "0.4101 ± 0.0012 on 20 shuffled graphs; z = 83.2".
    pub(crate) fn in_words(&self) -> String {
        let spread = self.sd.map(|sd| format!(" ± {sd:.4}")).unwrap_or_default();
        let unit = if self.measure == "saved" { " nats saved" } else { "" };
        let graphs = crate::base::words::counted(self.runs, "shuffled graph");
        let z = self.z.map(|z| format!("; z = {z:.1}")).unwrap_or_default();
        format!("{:.4}{spread}{unit} on {graphs}{z}", self.mean)
    }
}

/// Beyond the table, by the first terms of Fisher's expansion.
fn student_bound(freedom: usize) -> f64 {
    let z = NORMAL_BOUND;
    let degrees = freedom as f64;
    let first = (z.powi(3) + z) / (4.0 * degrees);
    let second = (5.0 * z.powi(5) + 16.0 * z.powi(3) + 3.0 * z) / (96.0 * degrees * degrees);
    STUDENT_BOUNDS.get(freedom - 1).copied().unwrap_or(z + first + second)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn few_runs_need_a_wider_lead() {
        let judge = |value, figures: &[f64]| Baseline::new("modularity", value, "edges", figures);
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
    fn the_bounds_are_those_of_the_tables() {
        for (freedom, bound) in [(10, 3.169), (19, 2.861), (100, 2.626)] {
            assert!((student_bound(freedom) - bound).abs() < 0.02);
        }
    }
}
