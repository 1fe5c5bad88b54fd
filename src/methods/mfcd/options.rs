//! The colony's parameters. The paper gives no values, so the defaults are bishard's own.

use serde::{Deserialize, Serialize};

use crate::base::{Error, Result};

const MOST_ITERATIONS: u64 = 300;
/// The default iterations times the graph's size stay below this. On large graphs the polish does the work.
const COLONY_WORK: u64 = 6_000_000;

/// The settings of [`Method::Mfcd`](crate::Method::Mfcd).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Colony {
    /// The ants in each iteration, from 1 to 10,000. The default is 30.
    pub ants: u32,
    /// By default 300, or fewer on a large graph. With 0, the polish starts from single nodes.
    pub iterations: Option<u32>,
    /// How many of its most similar nodes a node may point to, from 1 to 255. The default is 16.
    pub candidates: u32,
    /// The power of the pheromone in an ant's choice, from 0 to 10. The default is 1.
    pub alpha: f64,
    /// The power of the similarity, from 0 to 10. The default is 2.
    pub beta: f64,
    /// The share of the pheromone that is lost in each iteration. The default is 0.2.
    pub evaporation: f64,
    /// Common neighbours with more edges than this do not count towards similarity. By default all do.
    pub hub_limit: Option<u32>,
}

impl Default for Colony {
    fn default() -> Self {
        Colony { ants: 30, iterations: None, candidates: 16, alpha: 1.0, beta: 2.0, evaporation: 0.2, hub_limit: None }
    }
}

impl Colony {
    pub(crate) fn check(&self) -> Result<()> {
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

    pub(crate) fn describe(self) -> String {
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
