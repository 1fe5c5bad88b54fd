//! Counts the edges and the nodes that the communities of two snapshots have in common, in one pass over both.

use std::cmp::Ordering;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::Cover;
use crate::base::{GraphKind, NONE, Result, Side, Sides};
use crate::engine::Engine;
use crate::runtime::Runtime;
use crate::scratch::arrays;
use crate::store::{BlockSource, Lookup, NameCursor, NameOrder, Store, is_plain_integer};

pub(crate) struct Snapshot<'a> {
    pub engine: &'a Engine<'a>,
    pub cover: Cover<'a>,
    /// Whether no community has both sides. An edge then belongs to the groups of its two ends.
    pub is_one_sided: bool,
}

impl Snapshot<'_> {
    /// How often [`Snapshot::rows`] has each edge. Which end an undirected one is stored at depends on the order of the names.
    fn listings(&self) -> u64 {
        if self.engine.kind() == GraphKind::Undirected { 2 } else { 1 }
    }

    fn rows(&self) -> &dyn BlockSource {
        if self.listings() == 2 { self.engine.rows(Side::Red) } else { self.engine.stored_rows(Side::Red) }
    }

    fn far_labels(&self) -> &[u32] {
        &self.cover.labels[self.engine.far(Side::Red)]
    }

    /// Replaces `out` by the communities of the edge from a red node of these `communities` to `blue`.
    #[inline]
    fn of_edge(&self, communities: &[u32], blue: u32, out: &mut Vec<u32>) {
        if self.is_one_sided {
            communities.clone_into(out);
            self.cover.append(Side::Blue, blue as usize, out);
        } else {
            self.cover.common(communities, blue as usize, out);
        }
    }

    /// The red node's only community, where an edge is in it just if its blue end has that label.
    #[inline]
    fn plain_label(&self, communities: &[u32]) -> Option<u32> {
        let is_plain = !self.is_one_sided && self.cover.extra.0[self.engine.far(Side::Red)].is_empty();
        if let (true, &[label]) = (is_plain, communities) { Some(label) } else { None }
    }

    /// The number of edges in each community.
    pub fn edge_counts(&self, communities: usize) -> Result<Vec<u64>> {
        let mut counts: Vec<u64> = arrays::zeroed(communities);
        let shared: &[AtomicU64] = arrays::atomic(&mut counts);
        let far_labels = self.far_labels();
        self.engine.scan_of(self.rows(), Side::Red).all(
            |(own, found, counts): &mut (Vec<u32>, Vec<u32>, Counts), block, _| {
                for (red, edges) in block.rows() {
                    own.clear();
                    self.cover.append(Side::Red, red, own);
                    let blues = block.neighbours[edges].iter();
                    match self.plain_label(own) {
                        Some(label) => {
                            counts.add([label, 0], blues.filter(|&&blue| far_labels[blue as usize] == label).count())
                        }
                        None => blues.for_each(|&blue| {
                            self.of_edge(own, blue, found);
                            found.iter().for_each(|&community| counts.add([community, 0], 1));
                        }),
                    }
                }
                std::mem::take(counts)
                    .into_iter()
                    .for_each(|([community, _], count)| _ = shared[community as usize].fetch_add(count, Relaxed));
                Ok(())
            },
        )?;
        counts.iter_mut().for_each(|count| *count /= self.listings());
        Ok(counts)
    }
}

/// A count for each pair of communities.
#[derive(Default)]
struct Counts(hashbrown::HashTable<([u32; 2], u64)>);

impl Counts {
    #[inline]
    fn add(&mut self, pair: [u32; 2], count: usize) {
        let hash = |pair: [u32; 2]| crate::base::hash::mix(u64::from(pair[0]) << 32 | u64::from(pair[1]));
        if count > 0 {
            self.0
                .entry(hash(pair), |entry| entry.0 == pair, |entry| hash(entry.0))
                .or_insert((pair, 0))
                .into_mut()
                .1 += count as u64;
        }
    }

    fn into_iter(self) -> impl Iterator<Item = ([u32; 2], u64)> {
        self.0.into_iter()
    }
}

#[derive(Default)]
struct Scratch {
    lookup: Lookup,
    /// The old and the new communities of a red node, and of one of its edges.
    own: [Vec<u32>; 2],
    found: [Vec<u32>; 2],
    /// The new and the old ID of each neighbour that may matter.
    blues: Vec<(u32, u32)>,
    counts: Counts,
    all: u64,
}

/// What two snapshots have in common: in all, and for each old and new community that have any, in ascending order.
pub(crate) struct Common<T> {
    pub all: T,
    pub pairs: Vec<([u32; 2], T)>,
}

/// Each old node's ID in the new store, or [`NONE`].
pub(crate) fn match_nodes(old: &Store, new: &Store, runtime: &Runtime) -> Result<Sides<Vec<u32>>> {
    let mut ids = runtime.map(Side::BOTH.into_iter(), |(): &mut (), side| new_ids(old, new, side))?;
    Ok(Sides::from_fn(|side| std::mem::take(&mut ids[side as usize])))
}

/// On each side.
pub(crate) fn common_nodes(ids: &Sides<Vec<u32>>, old: &Snapshot, new: &Snapshot) -> Common<Sides<u32>> {
    let mut pairs = Vec::new();
    let mut before = Vec::new();
    let mut after = Vec::new();
    for side in Side::BOTH {
        let mut counts = Counts::default();
        for (node, &id) in ids[side].iter().enumerate().filter(|&(_, &id)| id != NONE) {
            before.clear();
            after.clear();
            old.cover.append(side, node, &mut before);
            new.cover.append(side, id as usize, &mut after);
            before.iter().for_each(|&from| after.iter().for_each(|&to| counts.add([from, to], 1)));
        }
        let on_this_side = |count: u64| Sides::from_fn(|other| if other == side { count as u32 } else { 0 });
        pairs.extend(counts.into_iter().map(|(pair, count)| (pair, on_this_side(count))));
    }
    let all = Sides::from_fn(|side| ids[side].iter().filter(|&&id| id != NONE).count() as u32);
    Common { all, pairs: added_up(pairs, |sum, more| *sum = Sides::from_fn(|side| sum[side] + more[side])) }
}

fn added_up<T>(mut pairs: Vec<([u32; 2], T)>, add: impl Fn(&mut T, &T)) -> Vec<([u32; 2], T)> {
    pairs.sort_unstable_by_key(|&(pair, _)| pair);
    pairs.dedup_by(|next, sum| {
        let is_alike = next.0 == sum.0;
        if is_alike {
            add(&mut sum.1, &next.1);
        }
        is_alike
    });
    pairs
}

pub(crate) fn common_edges(ids: &Sides<Vec<u32>>, old: &Snapshot, new: &Snapshot) -> Result<Common<u64>> {
    let far_ids = &ids[ids.far(Side::Red)];
    let [old_labels, new_labels] = [old.far_labels(), new.far_labels()];
    let scan = old.engine.scan_of(old.rows(), Side::Red);
    let parts = scan.all(|Scratch { lookup, own, found, blues, counts, all }, block, _| {
        for (red, edges) in block.rows().filter(|&(red, _)| ids.red[red] != NONE) {
            let new_red = ids.red[red] as usize;
            own.iter_mut().for_each(Vec::clear);
            old.cover.append(Side::Red, red, &mut own[0]);
            new.cover.append(Side::Red, new_red, &mut own[1]);
            blues.clear();
            blues.extend(block.neighbours[edges].iter().map(|&blue| (far_ids[blue as usize], blue)));
            // Only names that changed their order need it.
            if !blues.is_sorted() {
                blues.sort_unstable();
            }
            let mut rest = lookup.neighbours(new.rows(), new_red)?;
            rest = &rest[rest.partition_point(|&blue| blues.first().is_some_and(|first| blue < first.0))..];
            blues.retain(|&(blue, _)| {
                rest = &rest[rest.iter().take_while(|&&other| other < blue && blue != NONE).count()..];
                rest.first() == Some(&blue)
            });
            *all += blues.len() as u64;
            if let (Some(before), Some(after)) = (old.plain_label(&own[0]), new.plain_label(&own[1])) {
                let is_in_both = |blue: &&(u32, u32)| {
                    (old_labels[blue.1 as usize] == before) & (new_labels[blue.0 as usize] == after)
                };
                counts.add([before, after], blues.iter().filter(is_in_both).count());
                continue;
            }
            for &(new_blue, blue) in blues.iter() {
                old.of_edge(&own[0], blue, &mut found[0]);
                new.of_edge(&own[1], new_blue, &mut found[1]);
                found[0].iter().for_each(|&before| found[1].iter().for_each(|&after| counts.add([before, after], 1)));
            }
        }
        Ok(())
    })?;
    let all = parts.iter().map(|part| part.all).sum::<u64>() / old.listings();
    let pairs = parts.into_iter().flat_map(|part| part.counts.into_iter()).collect();
    let mut pairs = added_up(pairs, |sum, more| *sum += more);
    pairs.iter_mut().for_each(|(_, count)| *count /= old.listings());
    Ok(Common { all, pairs })
}

fn new_ids(old: &Store, new: &Store, side: Side) -> Result<Vec<u32>> {
    let [old_order, new_order] = [old, new].map(|store| store.manifest.sides[side].name_order);
    let mut ids = arrays::collect(std::iter::repeat_n(NONE, old.nodes(side)));
    let mut old_names = NameCursor::default();
    let mut new_names = NameCursor::default();
    // Integers of one length have the same order by value and by bytes, so where the
    // orders differ, each length is merged on its own.
    let lengths = match (old_order, new_order) {
        (NameOrder::Value, NameOrder::Bytes) => lengths_in(old, side)?,
        (NameOrder::Bytes, NameOrder::Value) => lengths_in(new, side)?,
        _ => vec![None],
    };
    for length in lengths {
        let is_other = |name: &[u8]| length.is_some_and(|length| name.len() != length || !is_plain_integer(name));
        let mut before = 0;
        let mut after = 0;
        while before < old.nodes(side) && after < new.nodes(side) {
            let old_name = old_names.get(&old.names[side], before)?;
            let new_name = new_names.get(&new.names[side], after)?;
            match old_order.compare(old_name, new_name) {
                _ if is_other(old_name) => before += 1,
                _ if is_other(new_name) => after += 1,
                Ordering::Less => before += 1,
                Ordering::Greater => after += 1,
                Ordering::Equal => {
                    ids[before] = after as u32;
                    before += 1;
                    after += 1;
                }
            }
        }
    }
    Ok(ids)
}

/// The lengths of the names of a side that is in order of value.
fn lengths_in(store: &Store, side: Side) -> Result<Vec<Option<usize>>> {
    let mut names = NameCursor::default();
    let mut lengths = Vec::new();
    for node in 0..store.nodes(side) {
        let length = Some(names.get(&store.names[side], node)?.len());
        lengths.extend((lengths.last() != Some(&length)).then_some(length));
    }
    Ok(lengths)
}
