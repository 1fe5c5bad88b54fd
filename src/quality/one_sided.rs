//! Groups that each lie on one side: their ties to the groups opposite, and their most telling members.

use std::borrow::Cow;
use std::cmp::Reverse;

use hashbrown::HashTable;

use super::links::{Link, Links, hash};
use super::profile::{Leaders, Member, Profile, Tie};
use super::surprise::surprise;
use crate::base::{NONE, Result, Side, Sides};
use crate::engine::Engine;
use crate::objective::Length;
use crate::store::Block;

/// How many of a group's ties are named.
const TIES: usize = 3;

pub(crate) struct OneSided<'a> {
    /// Without gaps, or `NONE` for a node without edges.
    pub labels: Cow<'a, Sides<Vec<u32>>>,
    /// What each was before the gaps were closed. Empty if there were none.
    pub originals: Vec<u32>,
    /// The total weight of each group, and its nodes.
    masses: Vec<u64>,
    sizes: Vec<u32>,
}

/// Numbers the `count` labels in use from 0, in their order. Gives what they were, unless that changes nothing.
pub(crate) fn without_gaps(labels: &Sides<Vec<u32>>, count: usize) -> (Cow<'_, Sides<Vec<u32>>>, Vec<u32>) {
    let all = || labels.red.iter().chain(&labels.blue).copied().filter(|&label| label != NONE);
    if all().all(|label| (label as usize) < count) {
        return (Cow::Borrowed(labels), Vec::new());
    }
    let mut originals = Vec::from_iter(all());
    originals.sort_unstable();
    originals.dedup();
    originals.shrink_to_fit();
    let rank = |label: &u32| originals.binary_search(label).map_or(NONE, |rank| rank as u32);
    (Cow::Owned(Sides::from_fn(|side| labels[side].iter().map(rank).collect())), originals)
}

impl<'a> OneSided<'a> {
    /// `count` labels are in use.
    pub fn new(engine: &Engine, labels: &'a Sides<Vec<u32>>, count: usize) -> Result<Self> {
        let (labels, originals) = without_gaps(labels, count);
        let mut masses = vec![0; count];
        for side in Side::BOTH {
            let nodes = engine.measure_lists(side, Block::strength)?.into_iter().zip(&labels[side]);
            nodes.filter(|&(mass, _)| mass > 0).for_each(|(mass, &label)| masses[label as usize] += mass);
        }
        let mut sizes = vec![0; count];
        labels.all().filter(|&&label| label != NONE).for_each(|&label| sizes[label as usize] += 1);
        Ok(OneSided { labels, originals, masses, sizes })
    }

    pub fn count(&self) -> usize {
        self.masses.len()
    }

    fn links(
        &self,
        side: Side,
        rows: usize,
        place: impl Fn(u32) -> u32 + Sync,
    ) -> Links<impl Fn(usize) -> u32 + Sync, impl Fn(usize) -> u32 + Sync> {
        let own = &self.labels[side];
        let opposite = &self.labels[side.other()];
        let row_of = move |node: usize| if own[node] == NONE { NONE } else { place(own[node]) };
        Links { side, rows, columns: self.count(), row_of, column_of: move |node: usize| opposite[node] }
    }

    /// Suzuki and Wakita's modularity (ICCSE 2009), which `mfcd` maximises.
    pub fn suzuki_modularity(&self, engine: &Engine) -> Result<f64> {
        let mass = |group: u32| self.masses[group as usize] as f64;
        let mut ties = 0.0;
        self.links(Side::Red, self.count(), |label| label).for_each_part(engine, |links| {
            for link in links {
                ties += (link.weight as f64).powi(2) * (1.0 / mass(link.row) + 1.0 / mass(link.column));
            }
            Ok(())
        })?;
        let total = engine.total_weight() as f64;
        let squares: f64 = self.masses.iter().map(|&mass| (mass as f64).powi(2)).sum();
        Ok(((ties - squares / total) / (2.0 * total)).max(0.0))
    }

    /// The profiles of `count` groups, whose labels `place` maps below that number.
    ///
    /// An edge is *telling* by the logarithm of how much more often than chance its two groups are tied.
    /// Members and ties are ranked by the sum of that over their edges.
    pub fn profiles(
        &self,
        engine: &Engine,
        count: usize,
        place: impl Fn(u32) -> u32 + Sync,
        members: usize,
    ) -> Result<Vec<Profile>> {
        let mut profiles: Vec<Profile> = std::iter::repeat_with(Profile::default).take(count).collect();
        for side in Side::BOTH {
            let leaders: Vec<Leaders> = std::iter::repeat_with(Leaders::default).take(count).collect();
            let table = self.links(side, count, &place);
            table.for_each_part(engine, |links| {
                let mut lifts = HashTable::with_capacity(links.len());
                for links in links.chunk_by(|a, b| a.row == b.row) {
                    let profile = &mut profiles[links[0].row as usize];
                    profile.touching = links.iter().map(|link| link.weight).sum();
                    let lift = |link: &Link| self.lift(engine, link, profile.touching);
                    for link in links {
                        let lifted = (link.row, link.column, lift(link));
                        lifts.insert_unique(hash(link.row, link.column), lifted, |lift| hash(lift.0, lift.1));
                    }
                    profile.ties = strongest(links, lift);
                    let Tie { group, weight } = profile.ties[0];
                    let by_chance = self.by_chance(engine, profile.touching, group);
                    profile.surprise = surprise(engine, weight, by_chance, 0);
                }
                let rows = links.first().map_or(0, |first| first.row)..links.last().map_or(0, |last| last.row + 1);
                engine.scan(side).all(|(told, strength): &mut (Length, u64), block, continues| {
                    for (node, edges) in block.rows().filter(|&(node, _)| rows.contains(&(table.row_of)(node))) {
                        let row = (table.row_of)(node);
                        *strength += block.strength(edges.clone());
                        for edge in edges {
                            let column = (table.column_of)(block.neighbours[edge] as usize);
                            let lift = lifts.find(hash(row, column), |lift| lift.0 == row && lift.1 == column);
                            told.add(lift.map_or(0.0, |lift| lift.2) * block.weight(edge) as f64);
                        }
                        if !continues {
                            // The bits of doubles from 0 up are in their order.
                            let merit = std::mem::take(told).nats().max(0.0).to_bits();
                            let member =
                                Member { merit, strength: std::mem::take(strength), node: Reverse(node as u32) };
                            leaders[row as usize].offer(member, members);
                        }
                    }
                    Ok(())
                })?;
                Ok(())
            })?;
            profiles
                .iter_mut()
                .zip(leaders)
                .for_each(|(profile, leaders)| profile.central[side] = leaders.into_nodes());
            for node in 0..engine.nodes(side) {
                if let Some(profile) = profiles.get_mut((table.row_of)(node) as usize) {
                    profile.nodes[side] += 1;
                    // A group without edges has no leaders.
                    profile.central[side]
                        .extend(Some(node as u32).filter(|_| profile.nodes[side] == 1 && profile.touching == 0));
                }
            }
        }
        for profile in &mut profiles {
            let nodes = (profile.nodes.red + profile.nodes.blue) as f64;
            let density =
                |tie: &Tie| engine.unit().value(tie.weight) / (nodes * f64::from(self.sizes[tie.group as usize]));
            profile.density = profile.ties.first().map_or(0.0, density);
            profile.telling = profile.central.clone();
        }
        Ok(profiles)
    }

    /// The weight that the degrees alone would put between a group of this `mass` and another.
    fn by_chance(&self, engine: &Engine, mass: u64, other: u32) -> f64 {
        mass as f64 * self.masses[other as usize] as f64 / engine.total_weight() as f64
    }

    fn lift(&self, engine: &Engine, link: &Link, row_mass: u64) -> f64 {
        libm::log(link.weight as f64 / self.by_chance(engine, row_mass, link.column))
    }
}

/// Of those with no less weight than by chance, and else the strongest alone.
fn strongest(links: &[Link], lift: impl Fn(&Link) -> f64) -> Vec<Tie> {
    let mut ranked = Vec::from_iter(links.iter().map(|link| (link.weight as f64 * lift(link), link)));
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let count = ranked.iter().take(TIES).filter(|(told, _)| *told >= 0.0).count().max(1);
    ranked[..count].iter().map(|(_, link)| Tie { group: link.column, weight: link.weight }).collect()
}
