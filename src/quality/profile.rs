//! What communities look like: their weights, their most central members, and the edges between them.

use std::cmp::Reverse;
use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::Cover;
use super::surprise::{loyalty, surprise};
use crate::base::{GraphKind, Result, Side, Sides};
use crate::engine::{Changes, Engine};
use crate::runtime::{lock, unlock};

/// The greater member is the more central.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Member {
    /// Its weight inside the community, or how telling it is of a one-sided group.
    pub merit: u64,
    pub strength: u64,
    pub node: Reverse<u32>,
}

#[derive(Default)]
pub(crate) struct Profile {
    pub nodes: Sides<u64>,
    /// The weight of the edges with both ends inside, and of those with at least one.
    pub inner: u64,
    pub touching: u64,
    /// The summed strengths of each side's members.
    strengths: Sides<u64>,
    /// The most central first, and the most telling first.
    pub central: Sides<Vec<u32>>,
    pub telling: Sides<Vec<u32>>,
    /// The inner weight for each pair of nodes, and how unlikely it is. A one-sided group has those of its strongest tie.
    pub density: f64,
    pub surprise: f64,
    /// Of a one-sided group, the strongest first.
    pub ties: Vec<Tie>,
}

/// A group opposite, and the weight that leads to it.
pub(crate) struct Tie {
    pub group: u32,
    pub weight: u64,
}

impl Profile {
    /// What a profile takes while it is made, with this many central members on each side.
    pub fn bytes(central: usize, threads: usize) -> u64 {
        (464 + 56 * central + 8 * threads) as u64
    }

    /// The part of its weight that a tie takes, as a whole percentage.
    pub fn percent_of(&self, tie: &Tie) -> f64 {
        (100.0 * tie.weight as f64 / self.touching as f64).round()
    }

    pub fn inner_share(&self) -> f64 {
        self.inner as f64 / self.touching.max(1) as f64
    }
}

/// The best members so far, and the merit that it takes to join them.
#[derive(Default)]
pub(super) struct Leaders(Mutex<Vec<Member>>, AtomicU64);

impl Leaders {
    #[inline]
    pub fn offer(&self, member: Member, most: usize) {
        if member.merit < self.1.load(Relaxed) {
            return;
        }
        let mut members = lock(&self.0);
        let place = members.partition_point(|other| *other > member);
        if place < most {
            members.truncate(most - 1);
            members.insert(place, member);
            self.1.store(members.get(most - 1).map_or(0, |last| last.merit), Relaxed);
        }
    }

    pub fn into_nodes(self) -> Vec<u32> {
        unlock(self.0).iter().map(|member| member.node.0).collect()
    }
}

#[derive(Default)]
struct Scratch {
    own: Vec<u32>,
    /// The node's weight inside each of its communities, and in all. They last through a hub's blocks.
    inner: Vec<u64>,
    strength: u64,
    changes: Changes,
}

impl Cover<'_> {
    /// Shows each member of the `count` communities whose labels `place` maps below that number, with its inner weight for
    /// its merit. Returns the threads' changes.
    fn visit_members(
        self,
        engine: &Engine,
        side: Side,
        (count, place): (usize, &(impl Fn(u32) -> usize + Sync)),
        see: impl Fn(&mut Changes, usize, Member) + Sync,
    ) -> Result<Vec<Changes>> {
        let threads = engine.scan(side).all(|Scratch { own, inner, strength, changes }, block, continues| {
            for (node, edges) in block.rows() {
                own.clear();
                self.append(side, node, own);
                own.retain(|&label| place(label) < count);
                inner.resize(own.len(), 0);
                *strength += block.strength(edges.clone());
                for (&label, inner) in own.iter().zip(inner.iter_mut()) {
                    let is_inside = |edge: usize| self.holds(label, engine.far(side), block.neighbours[edge] as usize);
                    *inner += edges.clone().map(|edge| u64::from(is_inside(edge)) * block.weight(edge)).sum::<u64>();
                }
                if !continues {
                    let strength = std::mem::take(strength);
                    for (&label, merit) in own.iter().zip(inner.drain(..)) {
                        see(changes, place(label), Member { merit, strength, node: Reverse(node as u32) });
                    }
                }
            }
            Ok(())
        })?;
        Ok(threads.into_iter().map(|scratch| scratch.changes).collect())
    }

    /// The profiles of `count` communities, whose labels `place` maps below that number.
    pub fn profiles(
        self,
        engine: &Engine,
        count: usize,
        place: impl Fn(u32) -> usize + Sync,
        central: usize,
    ) -> Result<Vec<Profile>> {
        let mut profiles: Vec<Profile> = std::iter::repeat_with(Profile::default).take(count).collect();
        for &side in engine.sides() {
            let leaders: Vec<Leaders> = std::iter::repeat_with(Leaders::default).take(count).collect();
            let mut sums = vec![[0u64; 3]; count];
            let shared: &[AtomicU64] = crate::scratch::arrays::atomic(sums.as_flattened_mut());
            let mut changes = self.visit_members(engine, side, (count, &place), |changes, place, member| {
                changes.add(shared, (3 * place as u32..).zip([1, member.merit, member.strength]));
                leaders[place].offer(member, central);
            })?;
            Changes::flush(changes.iter_mut(), sums.as_flattened_mut(), engine.runtime());
            for ((profile, leaders), [nodes, inner, strength]) in profiles.iter_mut().zip(leaders).zip(sums) {
                profile.strengths[side] = strength;
                profile.nodes[side] = nodes;
                profile.inner += inner;
                profile.central[side] = leaders.into_nodes();
            }
        }
        // An inner edge was met from both its ends, and counts once.
        for profile in &mut profiles {
            profile.inner /= 2;
            profile.touching = profile.strengths.red + profile.strengths.blue - profile.inner;
        }
        Ok(profiles)
    }

    /// Adds what sets each of these `profiles` apart from the rest: its density, its surprise, and its `most` telling members.
    pub fn set_apart(
        self,
        engine: &Engine,
        profiles: &mut [Profile],
        place: impl Fn(u32) -> usize + Sync,
        most: usize,
    ) -> Result<()> {
        let total = engine.total_weight() as f64;
        for &side in engine.sides() {
            let leaders: Vec<Leaders> = std::iter::repeat_with(Leaders::default).take(profiles.len()).collect();
            self.visit_members(engine, side, (profiles.len(), &place), |_, place, member| {
                let share = profiles[place].strengths[engine.far(side)] as f64 / (engine.listings() as f64 * total);
                // The bits of doubles from 0 up are in their order.
                let merit = loyalty(member.merit, member.strength, share).max(0.0).to_bits();
                if merit > 0 {
                    leaders[place].offer(Member { merit, ..member }, most);
                }
            })?;
            profiles
                .iter_mut()
                .zip(leaders)
                .for_each(|(profile, leaders)| profile.telling[side] = leaders.into_nodes());
        }
        let mut leaving = vec![0; profiles.len()];
        for (&label, weight) in self.labels.red.iter().zip(engine.leaving_weights()?) {
            leaving.get_mut(place(label)).into_iter().for_each(|sum| *sum += weight);
        }
        for (profile, leaving) in profiles.iter_mut().zip(leaving) {
            let Profile { nodes, strengths, inner, .. } = *profile;
            let ordered_pairs = nodes.red * nodes.red.saturating_sub(1);
            let (pairs, products) = match engine.kind() {
                GraphKind::Bipartite => (nodes.red * nodes.blue, strengths.red as f64 * strengths.blue as f64),
                GraphKind::Undirected => (ordered_pairs / 2, (strengths.red as f64 / 2.0).powi(2)),
                GraphKind::Directed => (ordered_pairs, leaving as f64 * (strengths.red - leaving) as f64),
            };
            profile.density = if pairs > 0 { engine.unit().value(inner) / pairs as f64 } else { 0.0 };
            profile.surprise = surprise(engine, inner, products / total, (nodes.red + nodes.blue).saturating_sub(1));
        }
        Ok(())
    }

    /// The weight from the red nodes of some communities to the blue nodes of others, row by row.
    /// `place` maps their labels below `count`.
    pub fn crossings(self, engine: &Engine, count: usize, place: impl Fn(u32) -> usize + Sync) -> Result<Vec<u64>> {
        let parts = engine.stored_scan(Side::Red).all(
            |(sums, rows, columns): &mut (Vec<u64>, Vec<u32>, Vec<u32>), block, _| {
                sums.resize(count * count, 0);
                for (red, edges) in block.rows() {
                    rows.clear();
                    self.append(Side::Red, red, rows);
                    for row in rows.iter().map(|&label| place(label)).filter(|&row| row < count) {
                        for edge in edges.clone() {
                            columns.clear();
                            self.append(engine.far(Side::Red), block.neighbours[edge] as usize, columns);
                            let columns = columns.iter().map(|&label| place(label)).filter(|&column| column < count);
                            columns.for_each(|column| sums[row * count + column] += block.weight(edge));
                        }
                    }
                }
                Ok(())
            },
        )?;
        Ok((0..count * count).map(|cell| parts.iter().filter_map(|(sums, ..)| sums.get(cell)).sum()).collect())
    }
}
