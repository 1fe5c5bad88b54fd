//! Each node's most similar nodes on its own side.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Colony;
use crate::engine::{NONE, Neighbours};
use crate::error::Result;
use crate::methods::lists::Counter;
use crate::runtime::Runtime;

const NODES_PER_JOB: usize = 256;

/// Each node has the same number of places, filled from the most similar down, and then with [`NONE`].
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Candidates {
    pub places: usize,
    nodes: Vec<u32>,
    /// The common neighbours in each place. Empty where no ant will ask.
    common: Vec<u32>,
    keeps_common: bool,
}

impl Candidates {
    pub fn new(places: usize, keeps_common: bool) -> Self {
        Candidates { places, keeps_common, ..Candidates::default() }
    }

    /// The number of nodes that have their list.
    pub fn len(&self) -> usize {
        self.nodes.len() / self.places
    }

    #[inline]
    pub fn of(&self, node: u32) -> &[u32] {
        let places = &self.nodes[node as usize * self.places..][..self.places];
        &places[..places.partition_point(|&other| other != NONE)]
    }

    #[inline]
    pub fn at(&self, node: u32, place: usize) -> u32 {
        self.nodes[node as usize * self.places + place]
    }

    pub fn similarities(&self, node: u32, graph: &Neighbours) -> impl Iterator<Item = f64> {
        let pairs = self.of(node).iter().zip(&self.common[node as usize * self.places..]);
        pairs.map(move |(&other, &common)| {
            2.0 * f64::from(common) / (f64::from(graph.degree(node)) + f64::from(graph.degree(other)))
        })
    }

    /// Lists the candidates of `nodes`, which come next.
    pub fn extend(&mut self, nodes: Range<u32>, graph: &Neighbours, colony: &Colony, runtime: &Runtime) -> Result<()> {
        let (places, limit, end) = (self.places, colony.hub_limit.unwrap_or(u32::MAX), nodes.end);
        let parts = runtime.map(nodes.step_by(NODES_PER_JOB), |counter: &mut Counter, first| {
            let (mut found, mut best) = (Vec::with_capacity(NODES_PER_JOB * places), Vec::<(u32, u64, u64)>::new());
            for node in (first..end).take(NODES_PER_JOB) {
                counter.reset(graph.nodes());
                for &middle in graph.list(node)?.iter().filter(|&&middle| graph.degree(middle) <= limit) {
                    counter.add(&graph.list(middle)?);
                }
                let degree = u64::from(graph.degree(node));
                let precedes = |a: &(u32, u64, u64), b: &(u32, u64, u64)| {
                    (u128::from(b.1) * u128::from(a.2), a.0) < (u128::from(a.1) * u128::from(b.2), b.0)
                };
                for &other in counter.seen.iter().filter(|&&other| other != node) {
                    let (common, last) = (u64::from(counter.get(other)), best.get(places - 1));
                    // A degree is at least the common part, which rules most out before it is fetched.
                    if last.is_none_or(|last| precedes(&(other, common, degree + common), last)) {
                        let entry = (other, common, degree + u64::from(graph.degree(other)));
                        best.insert(best.partition_point(|known| precedes(known, &entry)), entry);
                        best.truncate(places);
                    }
                }
                best.resize(places, (NONE, 0, 0));
                found.extend(best.drain(..).map(|(other, common, _)| (other, common as u32)));
            }
            Ok(found)
        })?;
        self.nodes.reserve_exact(graph.nodes() * places - self.nodes.len());
        for found in parts {
            self.nodes.extend(found.iter().map(|place| place.0));
            self.common.extend(found.iter().map(|place| place.1).filter(|_| self.keeps_common));
        }
        Ok(())
    }
}
