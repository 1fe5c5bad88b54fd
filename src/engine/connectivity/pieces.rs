//! Splits communities into their connected pieces, in one pass with a lock-free union-find.
//!
//! Only the smaller side needs one: a node of the larger side joins the pieces of its neighbours,
//! and takes the name of any of them.

use std::hint::select_unpredictable as select;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use crate::base::{NONE, Result, Side, Sides};
use crate::engine::context::collect::{Collector, LabelSums, SharedScan};
use crate::engine::sweep::fetch::Labels;
use crate::engine::{Engine, Partition, UnionFind};
use crate::scratch::arrays;
use crate::store::Block;
use crate::system::prefetch;

const PARENTS_AHEAD: usize = 48;
const LONG_LIST: usize = 24;
const CACHED_PARENTS: usize = 1 << 18;
const PARCEL_NODES: usize = 1 << 15;

#[derive(Default)]
struct Scratch {
    /// Of a hub's earlier blocks: a member of the set that its neighbours there have been joined into, and their weight.
    contact: Option<u32>,
    strength: u64,
    /// For each edge, the label of its far end and its row.
    labels: Vec<u32>,
    rows: Vec<u32>,
    /// The edges whose ends share a label.
    inside: Vec<Link>,
    /// For each row, a member of its set.
    joined: Vec<u32>,
}

/// An edge of a row, and the parent of its far end.
#[derive(Clone, Copy, Default)]
struct Link {
    row: u32,
    neighbour: u32,
    parent: u32,
}

impl Scratch {
    /// Joins, for each row, those of its neighbours that have its label.
    #[inline(always)]
    fn join_rows(&mut self, block: &Block, far_labels: Labels, own_labels: &[AtomicU32], parents: &[AtomicU32]) {
        self.labels.clear();
        far_labels.append(&block.neighbours, &mut self.labels);
        self.joined.clear();
        self.joined.resize(block.nodes(), NONE);
        self.joined[0] = self.contact.take().unwrap_or(NONE);
        if block.neighbours.len() >= LONG_LIST * block.nodes() && parents.len() <= CACHED_PARENTS {
            self.join_long_lists(block, own_labels, parents);
        } else {
            let found = self.find_inside(block, own_labels);
            self.join(found, parents);
        }
    }

    /// Nearly all neighbours soon point at one root, so the branch is rarely taken.
    #[inline(always)]
    fn join_long_lists(&mut self, block: &Block, own_labels: &[AtomicU32], parents: &[AtomicU32]) {
        let sets = UnionFind::of_atomics(parents);
        for (row, joined) in self.joined.iter_mut().enumerate() {
            let own = own_labels[row].load(Relaxed);
            let edges = if own == NONE { 0..0 } else { block.edges_of(row) };
            let mut member = *joined;
            for (&label, &neighbour) in self.labels[edges.clone()].iter().zip(&block.neighbours[edges]) {
                if select(label == own, sets.parent(neighbour), member) != member {
                    member = if member == NONE { sets.find(neighbour) } else { sets.join(member, neighbour) };
                }
            }
            *joined = member;
        }
    }

    /// Returns how many edges lead to the label of their row. One loop over those of all rows has no end of a list to mispredict.
    #[inline(always)]
    fn find_inside(&mut self, block: &Block, own_labels: &[AtomicU32]) -> usize {
        let Scratch { labels, rows, inside, .. } = self;
        rows_of_edges(block, rows);
        inside.resize(labels.len().max(inside.len()), Link::default());
        let inside = &mut inside[..];
        let mut found = 0;
        for ((&row, &label), &neighbour) in rows.iter().zip(&*labels).zip(&block.neighbours) {
            inside[found] = Link { row, neighbour, parent: NONE };
            found += usize::from((label == own_labels[row as usize].load(Relaxed)) & (label != NONE));
        }
        found
    }

    /// Joins the far ends of the edges that were `found`, row by row.
    #[inline(always)]
    fn join(&mut self, found: usize, parents: &[AtomicU32]) {
        let sets = UnionFind::of_atomics(parents);
        let inside = &mut self.inside[..found];
        for at in 0..found {
            inside.get(at + PARENTS_AHEAD).inspect(|ahead| prefetch(parents, ahead.neighbour as usize));
            inside[at].parent = sets.parent(inside[at].neighbour);
        }
        let joined = &mut self.joined[..];
        for &Link { row, neighbour, parent } in &*inside {
            let member = &mut joined[row as usize];
            *member = select(*member == NONE, parent, *member);
            // Once the sets have grown, nearly all neighbours point at the same root.
            if *member != parent {
                *member = sets.join(*member, neighbour);
            }
        }
    }
}

/// The row of each edge, and then one more.
#[inline(always)]
fn rows_of_edges(block: &Block, rows: &mut Vec<u32>) {
    rows.clear();
    rows.resize(block.neighbours.len() + 1, 0);
    (0..).zip(&block.offsets).for_each(|(row, &start)| rows[start as usize] = row);
    let mut latest = 0;
    for row in rows {
        latest = latest.max(*row);
        *row = latest;
    }
}

/// The smaller side's union-find, and for each node of the larger side a member of its set.
struct Joined<'a> {
    parents: &'a mut [AtomicU32],
    contacts: &'a mut [AtomicU32],
}

impl Collector for Joined<'_> {
    type Part = ();

    /// Leaves each node with the root of its set.
    fn merge(self, _: Vec<()>, scan: &SharedScan) -> Result<()> {
        let sets = UnionFind::of_atomics(self.parents);
        let nodes = self.parents.len() as u32;
        let stretches = (0..nodes).step_by(PARCEL_NODES).map(|first| {
            let rooted = (first..nodes).take(PARCEL_NODES).map(|node| (node, sets.find(node)));
            rooted.filter(|(node, root)| node != root).collect::<Vec<_>>()
        });
        scan.peers
            .all_gather(stretches, |_, pairs| pairs.into_iter().for_each(|(node, root)| _ = sets.join(node, root)))?;
        let roots: &mut [u32] = arrays::view(self.parents);
        let contacts: &mut [u32] = arrays::view(self.contacts);
        UnionFind::flatten(roots);
        scan.runtime.update(contacts, |_, contacts| {
            contacts.iter_mut().for_each(|contact| *contact = roots.get(*contact as usize).copied().unwrap_or(NONE));
        });
        scan.peers.publish(contacts, &scan.node_bounds)
    }
}

impl Partition {
    /// Splits each community into its connected pieces, which never lowers the modularity.
    pub fn into_connected(self, engine: &Engine) -> Result<Self> {
        let side = engine.smaller_side();
        let label_count = self.label_count();
        let Partition { labels, masses, inside, .. } = self;
        drop(masses);
        if engine.has_one_set() {
            let pieces = split_into_pieces(engine, labels, label_count)?;
            return Partition::count(engine, pieces, engine.nodes(side), Some(inside));
        }
        let mut masses = Sides::from_fn(|_| arrays::zeroed(engine.nodes(side)));
        let labels = weigh_pieces(engine, labels, label_count, &mut masses[side.other()])?;
        // Each mass was left with some member of its piece.
        let followers = &mut masses[side.other()];
        for (member, &root) in labels[side].iter().enumerate() {
            let mass = std::mem::take(&mut followers[member]);
            followers[root as usize] += mass;
        }
        let mut partition = Partition { labels, masses, inside, ..Partition::default() };
        partition.count_side(engine, side, false).map(|()| partition)
    }
}

/// Relabels each connected piece of a community with its first node on the smaller side. A
/// piece without one is a single node, and gets [`NONE`].
pub(crate) fn split_into_pieces(
    engine: &Engine,
    labels: Sides<Vec<u32>>,
    label_count: usize,
) -> Result<Sides<Vec<u32>>> {
    if !engine.has_one_set() {
        return weigh_pieces(engine, labels, label_count, &mut []);
    }
    let mut roots = arrays::collect(0..labels.red.len() as u32);
    join_one_set(engine, &mut roots, |node, other| labels.red[node] == labels.red[other] && labels.red[node] != NONE)?;
    Ok(Sides { red: roots, blue: Vec::new() })
}

/// Joins the sets of each two neighbours that `belong_together`, and leaves each node with the root of its own.
pub(super) fn join_one_set(
    engine: &Engine,
    parents: &mut [u32],
    belong_together: impl Fn(usize, usize) -> bool + Sync,
) -> Result<()> {
    let pieces = Joined { parents: arrays::view(parents), contacts: &mut [] };
    engine.shared_scan(Side::Red).collect(pieces, |pieces, (), (): &mut (), block, _| {
        let sets = UnionFind::of_atomics(pieces.parents);
        for (node, edges) in block.rows() {
            let mut member = sets.parent(node as u32);
            for &other in block.neighbours[edges].iter().filter(|&&other| (other as usize) < node) {
                if sets.parent(other) != member && belong_together(node, other as usize) {
                    member = sets.join(member, other);
                }
            }
        }
    })
}

/// The same. If there are `masses`, one for each node of the smaller side, every node of the larger side
/// adds its strength to that of a member of its piece.
fn weigh_pieces(
    engine: &Engine,
    mut labels: Sides<Vec<u32>>,
    label_count: usize,
    masses: &mut [u64],
) -> Result<Sides<Vec<u32>>> {
    let side = engine.smaller_side();
    let weighs = !masses.is_empty();
    let (smaller, larger) = labels.split_mut(side);
    let mut parents = arrays::collect(0..smaller.len() as u32);
    let pieces = Joined { parents: arrays::view(&mut parents), contacts: arrays::view(larger) };
    let mut narrow = Vec::new();
    let communities = Labels::new(smaller, label_count, engine.edges(), &mut narrow, &engine.runtime);
    let collector = (pieces, LabelSums::new(masses));
    let scan = engine.shared_scan(side.other());
    scan.collect(collector, |(pieces, masses), ((), changes), scratch: &mut Scratch, block, continues| {
        let contacts = &pieces.contacts[block.span().node_range()];
        scratch.join_rows(block, communities, contacts, pieces.parents);
        let Scratch { contact, strength, joined, .. } = scratch;
        if continues {
            *contact = Some(joined[0]);
            *strength += block.strength(block.edges_of(0));
            return;
        }
        contacts.iter().zip(&*joined).for_each(|(contact, &member)| contact.store(member, Relaxed));
        let mut earlier = std::mem::take(strength);
        let mass = |((_, edges), &member)| {
            let strength = std::mem::take(&mut earlier) + block.strength(edges);
            if member == NONE { (0, 0) } else { (member, strength) }
        };
        if weighs {
            masses.add(changes, block.rows().zip(&*joined).map(mass));
        }
    })?;
    *smaller = parents;
    Ok(labels)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;
    use crate::base::hash::mix;
    use crate::engine::count_components;
    use crate::engine::reference::{Plain, graphs};
    use crate::objective::Resolution;
    use crate::testing::{cases, runtime, store_of};

    proptest! {
        #![proptest_config(cases(60))]

        #[test]
        fn pieces_are_those_of_a_plain_search(edges in graphs(), block_edges in 5..300u64, communities in 1..6u64) {
            let store = store_of(&edges, block_edges);
            let engine = Engine::new(&store, &runtime(2), Resolution::ONE);
            let label = |side, node| (mix(2 * node as u64 + side as u64) % communities) as u32;
            let labels = Sides::from_fn(|side| (0..engine.nodes(side)).map(|node| label(side, node)).collect::<Vec<_>>());
            let pieces = split_into_pieces(&engine, labels.clone(), communities as usize).unwrap();
            let connected = Partition::new(&engine, labels.clone(), communities as usize).unwrap().into_connected(&engine).unwrap();
            let recounted = Partition::new(&engine, pieces.clone(), connected.label_count()).unwrap();
            prop_assert_eq!((connected.masses, connected.inside), (recounted.masses, recounted.inside));
            let all = [&pieces.red[..], &pieces.blue].concat();
            let together = Sides::from_fn(|side| vec![0; engine.nodes(side)]);
            let counts = [&[], &pieces[engine.smaller_side()][..]].map(|known| count_components(&engine, known).unwrap());
            prop_assert_eq!(counts, [Plain::new(&engine, together).pieces() as u64; 2]);
            let expected = Plain::new(&engine, labels).pieces();
            let distinct: BTreeSet<_> = all.iter().enumerate().map(|(node, &piece)| if piece == NONE { Err(node) } else { Ok(piece) }).collect();
            prop_assert_eq!((distinct.len(), Plain::new(&engine, pieces).pieces()), (expected, expected));
        }
    }
}
