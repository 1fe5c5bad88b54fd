//! A random graph in which every node has the degree that it has in a store.
//!
//! In a *round*, the lists of one side are sorted into a scrambled order and cut into groups that fit a
//! cache, and each group is shuffled within itself (`group.rs`). The sides take turns. Groups follow
//! from the graph and the seed alone, so any budget gives the same graph.

mod group;
mod scramble;
#[cfg(test)]
mod tests;

use std::path::Path;

use super::IngestOptions;
use super::record::{Packing, Record};
use super::shards::{self, Shards};
use super::side::Site;
use super::sort::Sorter;
use crate::base::hash::Random;
use crate::base::weight::Unit;
use crate::base::{GraphKind, IoContext, MIB, Result, Seed, Side, Sides};
use crate::runtime::Runtime;
use crate::scratch::Workspace;
use crate::store::{Block, Manifest, SideManifest, Store};
use group::{Shuffler, Weights};
use scramble::Scramble;

const GROUP_EDGES: usize = 1 << 16;
/// What a thread's group takes, beside the sort.
const GROUP_BYTES: u64 = 8 * MIB;
/// A round dilutes what is left of the old structure by the number of lists in a group. Rounds go on
/// until the product of those is this much.
const DILUTION: f64 = 1e6;
const MOST_ROUNDS: usize = 24;

/// What is dealt out anew.
pub(crate) enum Shuffling {
    /// No pair gets two edges. `None` if all weights are equal.
    Edges(Option<Ownership>),
    /// The weights are counts, and a stored 1 is this many events. Every node keeps its total, as in
    /// Patefield's model (Appl. Stat. 30, 91, 1981).
    Events(u64),
}

/// Whom the weights stay with.
pub(crate) struct Ownership {
    /// Each node of this side keeps its weights, and deals them out among its new edges.
    pub side: Side,
    /// A class for each node of the other side, if a weight must stay at a node of its class. Else it is empty.
    pub far_classes: Vec<u8>,
}

/// Writes the shuffled shards into the new `folder`. The caller has `held` so many bytes of the budget.
pub(crate) fn shuffle(
    store: &Store,
    shuffling: &Shuffling,
    seed: Seed,
    folder: &Path,
    held: u64,
    runtime: &Runtime,
) -> Result<Store> {
    let thread_bytes = Workspace::MIN_BYTES + GROUP_BYTES;
    let bytes = thread_bytes + runtime.reserve(held + thread_bytes, "shuffling this graph")?;
    let runtime = runtime.at_most((bytes / thread_bytes) as usize);
    let space = Workspace::new(&runtime, bytes - GROUP_BYTES * runtime.threads() as u64);
    std::fs::create_dir(folder).cannot("create", folder)?;
    let manifest = &store.manifest;
    let (heaviest, unit) = match shuffling {
        Shuffling::Events(events) => (manifest.total_weight * events, Unit::ONE),
        Shuffling::Edges(None) => (0, manifest.unit),
        Shuffling::Edges(Some(_)) => (manifest.total_weight, manifest.unit),
    };
    let packing = Packing::new(manifest.sides.red.nodes, manifest.sides.blue.nodes, heaviest);
    let rounds = Rounds { store, shuffling, seed, packing, space: &space };
    let mut shards = if packing.fits_64_bits() { rounds.write::<u64>(folder) } else { rounds.write::<u128>(folder) }?;
    let sides = Sides::from_fn(|side| SideManifest {
        shards: std::mem::take(&mut shards[side].files),
        ..manifest.sides[side].clone()
    });
    let totals = &shards.red.digest;
    store.with_edges_in(
        folder,
        Manifest { edges: totals.edges, total_weight: totals.weight, unit, sides, ..manifest.clone() },
    )
}

struct Rounds<'a> {
    store: &'a Store,
    shuffling: &'a Shuffling,
    seed: Seed,
    /// With red rows.
    packing: Packing,
    space: &'a Workspace,
}

/// Edges on their way into the order of one side's scrambled IDs.
struct Pile<R> {
    side: Side,
    scramble: Scramble,
    sorter: Sorter<R>,
}

impl<R: Record> Pile<R> {
    /// The edge from `node` on `side` to `neighbour`.
    #[inline]
    fn pack(&self, side: Side, node: u32, neighbour: u32, weight: u64) -> R {
        let (row, column) = if side == self.side { (node, neighbour) } else { (neighbour, node) };
        self.sorter.packing.pack(self.scramble.place_of(row), column, weight)
    }
}

impl Rounds<'_> {
    fn write<R: Record>(&self, folder: &Path) -> Result<Shards> {
        let sides = self.sides();
        let pile_for = |round: usize| {
            let side = sides.get(round).copied().unwrap_or(Side::Red);
            let packing = if side == Side::Red { self.packing } else { self.packing.transposed() };
            let random = (round < sides.len()).then(|| Random::new(self.seed.then(round as u64)));
            let scramble = random.map_or(Scramble::NONE, |mut random| Scramble::new(packing.rows, &mut random));
            Pile { side, scramble, sorter: Sorter::<R>::new(packing) }
        };
        let mut pile = pile_for(0);
        self.read_into(&pile)?;
        for round in 0..sides.len() {
            let next = pile_for(round + 1);
            self.shuffle_groups(pile, &next, self.seed.then(round as u64))?;
            pile = next;
        }
        let options = IngestOptions { codec: self.store.manifest.codec, ..IngestOptions::default() };
        let site = Site { store: folder, options: &options, space: self.space, syncer: None };
        shards::write_sorted(pile.sorter, self.store.manifest.edges, site)
    }

    /// The side of each round. The one with the shorter lists goes first.
    fn sides(&self) -> Vec<Side> {
        let manifest = &self.store.manifest;
        let linked = |side: Side| f64::from(manifest.sides[side].nodes - manifest.sides[side].isolated_nodes);
        let mut side = if linked(Side::Red) >= linked(Side::Blue) { Side::Red } else { Side::Blue };
        let mut sides = Vec::new();
        let mut dilution = 1.0;
        while dilution < DILUTION && sides.len() < MOST_ROUNDS {
            dilution *= (GROUP_EDGES as f64 * linked(side) / manifest.edges as f64).max(1.0);
            sides.push(side);
            side = side.other();
        }
        sides
    }

    fn read_into<R: Record>(&self, pile: &Pile<R>) -> Result<()> {
        let scale = if let Shuffling::Events(events) = *self.shuffling { events } else { 1 };
        // An undirected edge leaves its lower node, and a shuffle would keep that order of the nodes.
        let is_undirected = self.store.kind() == GraphKind::Undirected;
        let pack = |node: usize, neighbour: u32, weight| {
            let is_turned = is_undirected && self.seed.then((node as u64) << 32 | u64::from(neighbour)).0 & 1 == 1;
            let side = if is_turned { pile.side.other() } else { pile.side };
            Some(pile.pack(side, node as u32, neighbour, scale * weight))
        };
        pile.sorter.push_all(&self.store.rows[pile.side], pack, self.space)
    }

    fn shuffle_groups<R: Record>(
        &self,
        Pile { side, scramble, sorter }: Pile<R>,
        next: &Pile<R>,
        seed: Seed,
    ) -> Result<()> {
        let shuffle = |(shuffler, records): &mut (Shuffler, Vec<R>), group: &mut Block| {
            let mut random = Random::new(seed.then(group.first_node.into()));
            let mut take = |place: usize, neighbour: u32, weight: u64| {
                records.push(next.pack(side, scramble.node_at(place as u32), neighbour, weight));
                if records.len() >= GROUP_EDGES {
                    next.sorter.push(records, self.space)?;
                    records.clear();
                }
                Ok(())
            };
            let Shuffling::Edges(ownership) = self.shuffling else {
                return shuffler.deal_events(group, &mut random, take);
            };
            let weights = ownership.as_ref().map(|Ownership { side: owners, far_classes }| Weights {
                belong_to_rows: *owners == side,
                far_classes,
                scramble,
            });
            let own_nodes = group.span().node_range().map(|place| scramble.node_at(place as u32));
            shuffler.keep_loops(own_nodes.filter(|_| self.store.kind().is_one_mode()));
            shuffler.shuffle_edges(group, weights, self.store.manifest.edges, &mut random);
            let mut edges = group.rows().flat_map(|(place, edges)| edges.map(move |edge| (place, edge)));
            edges.try_for_each(|(place, edge)| take(place, group.neighbours[edge], group.weight(edge)))
        };
        let hand_over = |(_, records): &mut (Shuffler, Vec<R>), (): &mut ()| {
            if !records.is_empty() {
                next.sorter.push(records, self.space)?;
                records.clear();
            }
            Ok(())
        };
        sorter.into_blocks(GROUP_EDGES, self.space, (), shuffle, hand_over)
    }
}
