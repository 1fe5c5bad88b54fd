//! The colony's parameters. The paper gives no values, so the defaults are bishard's own.

use clap::Args;
use serde::{Deserialize, Serialize};

use crate::base::{Error, Result};
use crate::methods::request::{OwnOptions, Setting};

const MOST_ITERATIONS: u64 = 300;
/// The default iterations times the graph's size stay below this. On large graphs the polish does the work.
const COLONY_WORK: u64 = 6_000_000;

/// The settings of [`Method::Mfcd`](crate::Method::Mfcd).
#[derive(Args, Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[command(about = None, long_about = None, next_help_heading = "MFCD")]
#[non_exhaustive]
pub struct Colony {
    /// The ants in each iteration, from 1 to 10,000. The default is 30.
    #[arg(long, value_name = "N", default_value_t = Colony::default().ants, hide_default_value = true)]
    pub ants: u32,
    /// By default 300, or fewer on a large graph. With 0, the polish starts from single nodes.
    #[arg(long, value_name = "N")]
    pub iterations: Option<u32>,
    /// How many of its most similar nodes a node may point to, from 1 to 255. The default is 16.
    #[arg(long, value_name = "N", default_value_t = Colony::default().candidates, hide_default_value = true)]
    pub candidates: u32,
    /// The power of the pheromone in an ant's choice, from 0 to 10. The default is 1.
    #[arg(long, value_name = "X", allow_hyphen_values = true, default_value_t = Colony::default().alpha, hide_default_value = true)]
    pub alpha: f64,
    /// The power of the similarity, from 0 to 10. The default is 2.
    #[arg(long, value_name = "X", allow_hyphen_values = true, default_value_t = Colony::default().beta, hide_default_value = true)]
    pub beta: f64,
    /// The share of the pheromone that is lost in each iteration. The default is 0.2.
    #[arg(long, value_name = "X", allow_hyphen_values = true, visible_alias = "rho", default_value_t = Colony::default().evaporation, hide_default_value = true)]
    pub evaporation: f64,
    /// Common neighbours with more edges than this do not count towards similarity. By default all do.
    #[arg(long, value_name = "N")]
    pub hub_limit: Option<u32>,
}

impl Default for Colony {
    fn default() -> Self {
        Colony { ants: 30, iterations: None, candidates: 16, alpha: 1.0, beta: 2.0, evaporation: 0.2, hub_limit: None }
    }
}

impl Colony {
    fn check(&self) -> Result<()> {
        let ranges = [
            ("--ants", self.ants.into(), 1.0, 10_000.0),
            ("--candidates", self.candidates.into(), 1.0, 255.0),
            ("--alpha", self.alpha, 0.0, 10.0),
            ("--beta", self.beta, 0.0, 10.0),
            ("--evaporation", self.evaporation, 0.0, 1.0),
            ("--hub-limit", self.hub_limit.unwrap_or(2).into(), 2.0, u32::MAX.into()),
        ];
        match ranges.into_iter().find(|(_, value, least, most)| !(least..=most).contains(&value)) {
            Some((flag, value, least, most)) => {
                Err(Error::usage(format!("{flag} must be from {least} to {most}, not {value}")))
            }
            None => Ok(()),
        }
    }

    fn describe(self) -> String {
        let Colony { ants, candidates, alpha, beta, evaporation, .. } = self;
        let given = |flag: &str, value: Option<u32>| value.map(|value| format!(" {flag} {value}")).unwrap_or_default();
        let limits = given("--iterations", self.iterations) + &given("--hub-limit", self.hub_limit);
        format!(
            "--ants {ants} --candidates {candidates} --alpha {alpha} --beta {beta} --evaporation {evaporation}{limits}"
        )
    }

    /// An ant spends about three times as long on a node as on an edge.
    pub(super) fn iterations_on(&self, nodes: u64, edges: u64) -> u32 {
        self.iterations.unwrap_or((COLONY_WORK / (edges + 3 * nodes)).min(MOST_ITERATIONS) as u32)
    }
}

#[derive(Args, Clone, Serialize)]
#[group(skip)]
pub(crate) struct Options {
    #[command(flatten)]
    pub colony: Option<Colony>,
}

impl OwnOptions for Options {
    fn check(&self) -> Result<()> {
        self.colony.iter().try_for_each(Colony::check)
    }

    /// Checkpoints have the whole colony as one setting.
    fn settings(&self) -> Vec<Setting> {
        let changed = self.colony.filter(|&colony| colony != Colony::default());
        let flags = "the settings of a colony, such as --ants or --links";
        vec![
            Setting { flag: flags.into(), is_given: self.colony.is_some(), value: None },
            Setting {
                flag: "colony".into(),
                is_given: false,
                value: Some(changed.map_or("none".into(), Colony::describe)),
            },
        ]
    }
}
