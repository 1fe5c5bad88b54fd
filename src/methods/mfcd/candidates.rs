//! Each node's most similar nodes on its own side.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Colony;
use crate::base::{NONE, Result};
use crate::engine::{Counter, Neighbours};
use crate::runtime::Runtime;

const NODES_PER_JOB: usize = 256;

/// A node, its common neighbours with another, and the sum of the two degrees.
type Peer = (u32, u64, u64);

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
        let places = self.places;
        let limit = colony.hub_limit.unwrap_or(u32::MAX);
        let end = nodes.end;
        let parts =
            runtime.map(nodes.step_by(NODES_PER_JOB), |(counter, peers): &mut (Counter, Vec<Peer>), first| {
                let mut found = Vec::with_capacity(NODES_PER_JOB * places);
                let mut best = Vec::<Peer>::new();
                for node in (first..end).take(NODES_PER_JOB) {
                    counter.reset(graph.nodes());
                    for &middle in graph.list(node)?.iter().filter(|&&middle| graph.degree(middle) <= limit) {
                        counter.add(&graph.list(middle)?);
                    }
                    let degree = u64::from(graph.degree(node));
                    let precedes = |a: &Peer, b: &Peer| {
                        (u128::from(b.1) * u128::from(a.2), a.0) < (u128::from(a.1) * u128::from(b.2), b.0)
                    };
                    // The degrees are fetched in a loop of their own, in which cache misses overlap.
                    for others in counter.seen.chunks(NODES_PER_JOB) {
                        peers.clear();
                        peers.extend(
                            others.iter().map(|&other| {
                                (other, counter.get(other).into(), degree + u64::from(graph.degree(other)))
                            }),
                        );
                        for peer in peers.iter().filter(|peer| peer.0 != node) {
                            if best.get(places - 1).is_none_or(|last| precedes(peer, last)) {
                                best.insert(best.partition_point(|known| precedes(known, peer)), *peer);
                                best.truncate(places);
                            }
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
