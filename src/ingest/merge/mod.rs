//! Makes one store of several, and takes edges out, by merging their sorted names and lists.
//!
//! Memory: 4 bytes for each node of each store, and 5 more a node where edges are removed.

mod fold;
mod lists;
mod names;
mod parts;
mod prune;
mod reorder;
mod weights;

use std::fs;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use super::names_file::WrittenNames;
use super::options::IngestOptions;
use super::record::{Packing, Record};
use super::seal;
use super::shards::Shards;
use super::side::{SideWriter, Site, WrittenSide};
use super::sort::SortedRanges;
use crate::base::words::counted;
use crate::base::{Error, GraphKind, IoContext, NONE, Result, Side, Sides};
use crate::runtime::{Runtime, Standing};
use crate::scratch::{Workspace, arrays};
use crate::store::{NameOrder, Store};
use crate::system::disk::{self, Syncer};
use lists::{Census, Lists, Source};
use weights::Scales;

pub(super) use fold::fold;
pub(super) use names::NameMerge;
pub(super) use parts::{Part, Role};
pub(super) use prune::prune;
pub use prune::{Dropped, Filtered};

#[derive(Clone, Copy)]
pub(super) struct Folders<'a> {
    pub store: &'a Path,
    /// For stores on the way to it.
    pub spare: &'a Path,
}

pub(super) struct Merged {
    pub store: Store,
    pub names: Sides<WrittenNames>,
    /// Whether two of the parts that add edges have brought the same pair.
    pub has_overlaps: bool,
}

/// Each of the `parts` acts on those before it. The folders are made anew.
pub(super) fn merge(
    parts: &[Part],
    folders: Folders,
    options: &IngestOptions,
    runtime: &Runtime,
    syncer: Option<&Syncer>,
) -> Result<Merged> {
    let scales = Scales::new(parts, options, runtime)?;
    let removes = parts.iter().any(|part| part.role == Role::Removed);
    let space = &workspace_for(parts.iter().map(|part| part.store), removes, "merging these stores", runtime)?;
    create_anew(folders)?;
    let site = Site { store: folders.store, options, space, syncer };
    let has_bytes =
        |side: Side| parts.iter().any(|part| part.store.manifest.sides[side].name_order == NameOrder::Bytes);
    let orders = Sides::from_fn(|side| if has_bytes(side) { NameOrder::Bytes } else { NameOrder::Value });
    let in_order = |(number, part): (usize, &Part)| {
        let site = Site { store: &folders.spare.join(number.to_string()), syncer: None, ..site };
        Ok(reorder::into_orders(part.store, orders, site)?.map(|(store, _)| store))
    };
    let reordered = parts.iter().enumerate().map(in_order).collect::<Result<Vec<_>>>()?;
    let both = parts.iter().zip(&reordered);
    let parts = Vec::from_iter(both.map(|(part, other)| Part { store: other.as_ref().unwrap_or(part.store), ..*part }));

    let (merged, final_orders) = merge_in_order(&parts, orders, &scales, site)?;
    in_final_orders(merged, final_orders, folders, site)
}

/// Sorts it again if the last names of a side that were not integers have gone.
fn in_final_orders(merged: Merged, final_orders: Sides<NameOrder>, folders: Folders, site: Site) -> Result<Merged> {
    if final_orders == Sides::from_fn(|side| merged.store.manifest.sides[side].name_order) {
        return Ok(merged);
    }
    let before = folders.spare.join("merged");
    disk::rename(folders.store, &before).cannot("create", &before)?;
    Ok(match reorder::into_orders(&merged.store, final_orders, site)? {
        Some((store, names)) => Merged { store, names, ..merged },
        None => merged,
    })
}

fn create_anew(folders: Folders) -> Result<()> {
    [folders.store, folders.spare].into_iter().try_for_each(|folder| {
        let _ = fs::remove_dir_all(folder);
        fs::create_dir(folder).cannot("create", folder)
    })
}

/// The bytes that a merge of these `stores` holds throughout, and those of each thread.
pub(super) fn needs<'a>(stores: impl Iterator<Item = &'a Store> + Clone, removes: bool) -> (u64, u64) {
    let node_bytes = if removes { 9 } else { 4 };
    // The first name of each block is held, and some of them twice.
    let held =
        |store: &Store, side| node_bytes * store.names[side].len() as u64 + store.names[side].first_bytes() / 4 * 5;
    let held = stores.clone().map(|store| held(store, Side::Red) + held(store, Side::Blue)).sum();
    (held, Workspace::MIN_BYTES + stores.map(lists::hub_bytes).sum::<u64>())
}

/// What is left for the threads, after the IDs.
pub(super) fn workspace_for<'a>(
    stores: impl Iterator<Item = &'a Store> + Clone,
    removes: bool,
    work: &str,
    runtime: &Runtime,
) -> Result<Workspace> {
    let (held, thread_bytes) = needs(stores, removes);
    let bytes = thread_bytes + runtime.reserve(held + thread_bytes, work)?;
    Ok(Workspace::new(&runtime.at_most((bytes / thread_bytes) as usize), bytes))
}

/// The parts' names are in these `orders`. Also returns the orders that the merged names call for.
fn merge_in_order(
    parts: &[Part],
    orders: Sides<NameOrder>,
    scales: &Scales,
    site: Site,
) -> Result<(Merged, Sides<NameOrder>)> {
    let runtime = &site.space.runtime;
    let removes = parts.iter().any(|part| part.role == Role::Removed);
    let mut passes = 0..;
    let mut begin = |phase| {
        runtime.progress.stand(Standing::counting(passes.next().unwrap_or(0), if removes { 8 } else { 4 }));
        runtime.progress.phase(phase);
    };
    let kind = parts[0].store.kind();
    let files = |side: Side| Vec::from_iter(parts.iter().map(|part| &part.store.names[side]));
    let mut merges = Sides::try_from_fn(|side| NameMerge::new(files(side), orders[side], runtime))?;
    let mut kept: Sides<Vec<u32>> = Sides::default();
    let mut removed_edges = 0;
    if removes {
        for side in Side::BOTH {
            begin("finding the edges to remove");
            merges[side].run(None, runtime)?;
        }
        kept = find_kept_nodes(parts, &merges, scales, runtime, &mut begin, &mut removed_edges)?;
    }
    begin("merging names");
    let red = merges.red.write(Side::Red, &kept.red, site)?;
    begin("merging names");
    let blue = match kind {
        GraphKind::Bipartite => merges.blue.write(Side::Blue, &kept.blue, site)?,
        _ => merges.blue.run(None, runtime).map(|()| red.clone())?,
    };
    let names = Sides { red, blue };
    let packing = packing_of(&merges, scales)?;
    let nodes = Sides::from_fn(|side| names[side].file.nodes);
    let shards: Shards = Sides::try_from_fn(|side| {
        begin("merging lists");
        let packing = if side == Side::Red { packing } else { packing.transposed() };
        let lists = Lists::new(sources(parts, &merges, scales), side, packing, scales.tolerance).renumbering(&kept);
        let packing = packing.with_nodes(nodes[side], nodes[side.other()]);
        let write = if lists.packing.fits_64_bits() { write_side::<u64> } else { write_side::<u128> };
        write(&lists, side, packing, site)
    })?;
    let store = seal::seal(&names, shards, scales.unit, kind, site)?;
    let added_edges: u64 =
        parts.iter().filter(|part| part.role != Role::Removed).map(|part| part.store.manifest.edges).sum();
    let has_overlaps = store.manifest.edges + removed_edges < added_edges;
    Ok((Merged { store, names, has_overlaps }, Sides::from_fn(|side| merges[kind.side_in(side)].order_called_for())))
}

fn packing_of(merges: &Sides<NameMerge>, scales: &Scales) -> Result<Packing> {
    let nodes = Sides::from_fn(|side| merges[side].count);
    seal::check_count(nodes).map(|()| Packing::new(nodes.red, nodes.blue, scales.heaviest))
}

fn sources<'a>(parts: &'a [Part], merges: &'a Sides<NameMerge>, scales: &Scales) -> Vec<Source<'a>> {
    let source = |(number, part): (usize, &Part<'a>)| Source {
        store: part.store,
        ids: Sides::from_fn(|side| &merges[side].ids[number][..]),
        effect: scales.effects[number],
    };
    parts.iter().enumerate().map(source).collect()
}

fn write_side<R: Record>(lists: &Lists, side: Side, packing: Packing, site: Site) -> Result<WrittenSide> {
    let mut writer = SideWriter::<R>::create(side, packing, lists.most_edges(), 1, site)?;
    writer.advance(lists, None, site)?;
    writer.finish(site)
}

/// For each merged name, its ID once the nodes that lose their last edge are gone, or [`NONE`].
fn find_kept_nodes(
    parts: &[Part],
    merges: &Sides<NameMerge>,
    scales: &Scales,
    runtime: &Runtime,
    begin: &mut dyn FnMut(&'static str),
    removed_edges: &mut u64,
) -> Result<Sides<Vec<u32>>> {
    let packing = packing_of(merges, scales)?;
    let kind = parts[0].store.kind();
    let mut fates = Sides::<Vec<u8>>::default();
    for &side in kind.sides() {
        fates[side] = arrays::zeroed(merges[side].count as usize);
        let present = parts.iter().zip(&merges[side].ids).filter(|(part, _)| part.role != Role::Removed);
        present.flat_map(|(_, ids)| ids).for_each(|&id| fates[side][id as usize] = lists::UNTOUCHED);
    }
    for side in Side::BOTH {
        begin("finding the edges to remove");
        let census = Census::new(arrays::atomic(&mut fates[kind.side_in(side)]));
        let packing = if side == Side::Red { packing } else { packing.transposed() };
        let lists = Lists::new(sources(parts, merges, scales), side, packing, scales.tolerance).counting(&census);
        let ranges = 0..SortedRanges::<u128>::len(&lists);
        let edges = runtime.map(ranges, |(records, spare): &mut (Vec<u128>, Vec<u128>), range| {
            lists.read_sorted(range, records, spare).map(|()| records.len())
        })?;
        if edges.iter().all(|&edges| edges == 0) {
            return Err(Error::input("no edge is left after --remove").with_hint("check the files that it names"));
        } else if side == Side::Red {
            tell(&census, runtime);
            *removed_edges = census.removed.load(Relaxed);
        }
    }
    Ok(Sides::from_fn(|side| {
        let mut next = 0..;
        let id = |&fate: &u8| if fate == lists::GOES { NONE } else { next.next().unwrap_or(NONE) };
        arrays::collect(fates[kind.side_in(side)].iter().map(id))
    }))
}

fn tell(census: &Census, runtime: &Runtime) {
    let [removed, lightened, absent] =
        [&census.removed, &census.lightened, &census.absent].map(|count| count.load(Relaxed));
    let lighter = if lightened > 0 {
        format!(", and lowered the weight of {}", counted(lightened, "other"))
    } else {
        String::new()
    };
    runtime.note(format!("--remove took out {}{lighter}", counted(removed, "edge")));
    if absent > 0 {
        runtime.warn(format!(
            "pairs of --remove that are not in the graph: {absent}; names must match exactly, and red ones come first"
        ));
    }
}
