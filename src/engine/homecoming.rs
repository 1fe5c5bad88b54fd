//! Takes back the moves of a warm start that gain little.
//!
//! A node's *home* is the label of the community that it was in before. A node is *away* if it has another. Those that
//! have made the same move and hang together form a *party*, which may go home as one.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64};

use super::masses::NodeMasses;
use super::{Engine, Partition, UnionFind};
use crate::base::{NONE, Result, Side, Sides};
use crate::scratch::arrays;

/// Where the weight of a node leads.
const HOME: usize = 0;
const HOSTS: usize = 1;
const PARTY: usize = 2;
const ELSEWHERE: usize = 3;

/// For each node that is away.
pub(crate) const AWAY_BYTES: u64 = 88;

/// Some nodes that may go home together.
#[derive(Clone, Copy, Default)]
struct Travellers {
    nodes: u32,
    masses: [u64; 2],
    to_home: u64,
    to_hosts: u64,
}

impl Partition {
    /// Sends home each party, and then each node, that loses less weight by it than `price` for each node. The weight
    /// inside is not kept up.
    pub fn send_home(&mut self, engine: &Engine, homes: &Sides<Vec<u32>>, price: f64) -> Result<()> {
        let is_away = |side: Side, node: usize| ![NONE, self.labels[side][node]].contains(&homes[side][node]);
        let of_side = |side: Side| (0..homes[side].len() as u32).map(move |node| (side, node));
        let away = Vec::from_iter(
            Side::BOTH.into_iter().flat_map(of_side).filter(|&(side, node)| is_away(side, node as usize)),
        );
        let (weights, leaders) = self.survey(engine, homes, &away)?;
        let of_one_set = engine.has_one_set().then(|| NodeMasses::new(engine)).transpose()?;
        let alone = |place: usize| {
            let (side, node) = away[place];
            let weights = weights[place];
            let of_own_side = Side::BOTH.map(|other| if other == side { weights.iter().sum() } else { 0 });
            let masses = of_one_set.map_or(of_own_side, |masses| masses.of(node as usize));
            Travellers { nodes: 1, masses, to_home: weights[HOME], to_hosts: weights[HOSTS] }
        };
        let mut parties = vec![Travellers::default(); away.len()];
        for (place, &leader) in leaders.iter().enumerate() {
            parties[leader as usize].add(alone(place));
        }
        let mut goes = vec![false; away.len()];
        let mut try_to_send = |place: usize, travellers: Travellers| {
            let (side, node) = away[place];
            let route = [self.labels[side][node as usize], homes[side][node as usize]];
            travellers.nodes > 0 && travellers.go_if_cheap(engine, &mut self.masses, route, price)
        };
        for (place, &party) in parties.iter().enumerate() {
            goes[place] = try_to_send(place, party);
        }
        let has_party_gone = goes.clone();
        for (place, &leader) in leaders.iter().enumerate() {
            let to_hosts = weights[place][HOSTS] + weights[place][PARTY];
            goes[place] =
                has_party_gone[leader as usize] || try_to_send(place, Travellers { to_hosts, ..alone(place) });
        }
        let going = away.iter().zip(goes).filter(|&(_, goes)| goes);
        going.for_each(|(&(side, node), _)| self.labels[side][node as usize] = homes[side][node as usize]);
        Ok(())
    }

    /// For each node that is `away`, where its weight leads, and the place of one node that stands for its party.
    fn survey(
        &self,
        engine: &Engine,
        homes: &Sides<Vec<u32>>,
        away: &[(Side, u32)],
    ) -> Result<(Vec<[u64; 4]>, Vec<u32>)> {
        let mut weights = vec![[0; 4]; away.len()];
        let mut leaders = Vec::from_iter(0..away.len() as u32);
        let sums: &[AtomicU64] = arrays::atomic(weights.as_flattened_mut());
        let parents: &[AtomicU32] = arrays::atomic(&mut leaders);
        let parties = UnionFind::of_atomics(parents);
        let place_of =
            |side: Side, node: u32| away.partition_point(|other| (other.0 as u8, other.1) < (side as u8, node));
        for &side in engine.sides() {
            let far = engine.far(side);
            engine.scan(side).all(|(): &mut (), block, _| {
                for (node, edges) in block.rows() {
                    let [label, home] = [self.labels[side][node], homes[side][node]];
                    if home == NONE || home == label {
                        continue;
                    }
                    let place = place_of(side, node as u32);
                    let mut own = [0; 4];
                    for edge in edges {
                        let other = block.neighbours[edge];
                        let goal = match self.labels[far][other as usize] {
                            _ if (far, other as usize) == (side, node) => ELSEWHERE,
                            theirs if theirs == home => HOME,
                            theirs if theirs != label => ELSEWHERE,
                            _ if homes[far][other as usize] != home => HOSTS,
                            _ => PARTY,
                        };
                        own[goal] += block.weight(edge);
                        if goal == PARTY {
                            parties.join(place as u32, place_of(far, other) as u32);
                        }
                    }
                    sums[4 * place..].iter().zip(own).for_each(|(sum, more)| _ = sum.fetch_add(more, Relaxed));
                }
                Ok(())
            })?;
        }
        (0..away.len() as u32).for_each(|place| parents[place as usize].store(parties.find(place), Relaxed));
        Ok((weights, leaders))
    }
}

impl Travellers {
    fn add(&mut self, other: Travellers) {
        self.nodes += other.nodes;
        self.masses = [0, 1].map(|mass| self.masses[mass] + other.masses[mass]);
        self.to_home += other.to_home;
        self.to_hosts += other.to_hosts;
    }

    /// Moves their masses, and says so, if the way from `host` to `home` costs less than their `price`.
    fn go_if_cheap(self, engine: &Engine, masses: &mut Sides<Vec<u64>>, [host, home]: [u32; 2], price: f64) -> bool {
        let masses_of = |label: u32| [masses.red[label as usize], masses.blue[label as usize]].map(|mass| mass as f64);
        let own = self.masses.map(|mass| mass as f64);
        let hosts = [0, 1].map(|mass| masses_of(host)[mass] - own[mass]);
        let at_home = self.to_home as f64 - engine.objective.fast_cost(own, masses_of(home));
        let with_hosts = self.to_hosts as f64 - engine.objective.fast_cost(own, hosts);
        let stays_connected = self.to_home > 0 || masses_of(home) == [0.0; 2] && self.nodes > 1;
        let goes = stays_connected && with_hosts - at_home < price * f64::from(self.nodes);
        for (side, mass) in Side::BOTH.into_iter().zip(self.masses).filter(|_| goes) {
            masses[side][host as usize] -= mass;
            masses[side][home as usize] += mass;
        }
        goes
    }
}
