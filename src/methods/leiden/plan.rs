//! How much work a search does. It follows from the graph's size and the effort, never from the clock.

use serde::{Deserialize, Serialize};

use crate::methods::Effort;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Plan {
    /// Runs from scratch. The best of them make up the pool.
    pub restarts: u64,
    pub pool: usize,
    /// Rounds of runs that each start from two members of the pool, and the runs in a round.
    pub generations: u64,
    pub children: u64,
    /// A run gets one more, if the last of these gained enough on its way down.
    pub cycles: u64,
    /// A run ends after this many cycles in a row that are not worthwhile.
    pub patience: u64,
    /// Gains in modularity.
    pub worthwhile_cycle: f64,
    pub worthwhile_sweep: f64,
    pub most_sweeps: u64,
}

impl Plan {
    /// For one of several searches or runs that follow each other.
    pub fn brief(&self) -> Plan {
        let restarts = self.restarts.div_ceil(2);
        Plan { restarts, cycles: self.cycles / 4, worthwhile_sweep: 3.0 * self.worthwhile_sweep, ..self.clone() }
    }

    pub fn new(edges: u64, effort: Effort) -> Plan {
        let times_in = |work: f64, fewest: u64, most: u64| ((work / edges as f64) as u64).clamp(fewest, most);
        match effort {
            Effort::Normal => {
                let restarts = times_in(3e5, 1, 256);
                Plan {
                    restarts,
                    pool: 4,
                    generations: (restarts / 2).min(3),
                    children: 2,
                    // Above a million edges or so, a third cycle adds less than 0.001 for a third more time.
                    cycles: times_in(4e12 / edges as f64, 1, 8),
                    patience: if restarts > 1 { 2 } else { 1 },
                    worthwhile_cycle: 1e-4,
                    worthwhile_sweep: 1e-4,
                    most_sweeps: 40,
                }
            }
            Effort::High => Plan {
                restarts: times_in(3e6, 3, 1024),
                pool: times_in(2e6, 3, 16) as usize,
                generations: times_in(3e6, 2, 24),
                children: times_in(1e6, 1, 8).next_multiple_of(2),
                cycles: times_in(5e7, 5, 30),
                patience: 2,
                worthwhile_cycle: 1e-5,
                worthwhile_sweep: 1e-6,
                most_sweeps: 100,
            },
        }
    }
}
