//! The two masses of each node, where all form one set. `objective/scoring.rs` has the table.

use super::Engine;
use crate::base::{Result, Side};

#[derive(Clone, Copy)]
pub(super) enum NodeMasses<'a> {
    Undirected { strengths: &'a [u64] },
    Directed { strengths: &'a [u64], leaving: &'a [u64] },
    Ones,
    BySide { red_nodes: usize },
}

impl<'a> NodeMasses<'a> {
    pub fn new(engine: &'a Engine) -> Result<Self> {
        if engine.objective.counts_nodes() {
            let red_nodes = engine.store.nodes(Side::Red);
            return Ok(if engine.kind().is_one_mode() { NodeMasses::Ones } else { NodeMasses::BySide { red_nodes } });
        }
        let strengths = engine.centre_strengths()?;
        Ok(match engine.leaving_weights()? {
            [] => NodeMasses::Undirected { strengths },
            leaving => NodeMasses::Directed { strengths, leaving },
        })
    }

    #[inline]
    pub fn of(self, node: usize) -> [u64; 2] {
        match self {
            NodeMasses::Undirected { strengths } => [strengths[node]; 2],
            NodeMasses::Directed { strengths, leaving } => [2 * leaving[node], 2 * (strengths[node] - leaving[node])],
            NodeMasses::Ones => [1, 1],
            NodeMasses::BySide { red_nodes } => [(node < red_nodes).into(), (node >= red_nodes).into()],
        }
    }
}

/// Both masses of all nodes together, also where there are two sides.
pub(super) fn total_mass(engine: &Engine) -> u64 {
    let copies = 1 + u64::from(engine.kind().is_one_mode());
    copies * if engine.objective.counts_nodes() { engine.nodes(Side::Red) as u64 } else { 2 * engine.total_weight() }
}
