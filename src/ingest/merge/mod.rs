//! Makes one store of several, and takes edges out, by merging their sorted names and lists.
//!
//! Memory: 4 bytes for each node of each store, and 5 more a node where edges are removed.

mod lists;
mod names;
mod parts;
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
use crate::base::{Error, IoContext, NONE, Result, Side, Sides};
use crate::runtime::{Runtime, Standing};
use crate::scratch::{Workspace, arrays};
use crate::store::{self, NameOrder, Store};
use crate::system::disk;
use lists::{Census, Lists, Source};
use names::NameMerge;
use weights::Scales;

pub(super) use parts::{Part, Role};

#[derive(Clone, Copy)]
pub(super) struct Folders<'a> {
    pub store: &'a Path,
    /// For stores on the way to it.
    pub spare: &'a Path,
}

/// Each of the `parts` acts on those before it. The folders are made anew.
pub(super) fn merge(
    parts: &[Part],
    folders: Folders,
    options: &IngestOptions,
    runtime: &Runtime,
    on_whole_file: &(dyn Fn(&Path) + Sync),
) -> Result<(Store, Sides<WrittenNames>)> {
    let scales = Scales::new(parts, options, runtime)?;
    let space = &workspace(parts, runtime)?;
    for folder in [folders.store, folders.spare] {
        let _ = fs::remove_dir_all(folder);
        fs::create_dir(folder).cannot("create", folder)?;
    }
    let site = Site { store: folders.store, options, space, on_whole_file };
    let has_bytes =
        |side: Side| parts.iter().any(|part| part.store.manifest.sides[side].name_order == NameOrder::Bytes);
    let orders = Sides::from_fn(|side| if has_bytes(side) { NameOrder::Bytes } else { NameOrder::Value });
    let in_order = |(number, part): (usize, &Part)| {
        let site = Site { store: &folders.spare.join(number.to_string()), on_whole_file: &|_| {}, ..site };
        Ok(reorder::into_orders(part.store, orders, site)?.map(|(store, _)| store))
    };
    let reordered = parts.iter().enumerate().map(in_order).collect::<Result<Vec<_>>>()?;
    let both = parts.iter().zip(&reordered);
    let parts = Vec::from_iter(both.map(|(part, other)| Part { store: other.as_ref().unwrap_or(part.store), ..*part }));

    // What may be sorted once more is not worth syncing yet.
    let on_whole_file =
        if parts.iter().any(|part| part.role == Role::Removed) { &|_: &Path| {} } else { on_whole_file };
    let (store, names, final_orders) = merge_in_order(&parts, orders, &scales, Site { on_whole_file, ..site })?;
    if final_orders == orders {
        return Ok((store, names));
    }
    // The last names that were not integers have been removed.
    let before = folders.spare.join("merged");
    disk::rename(folders.store, &before).cannot("create", &before)?;
    Ok(reorder::into_orders(&store, final_orders, site)?.unwrap_or((store, names)))
}

/// What is left for the threads, after the IDs.
fn workspace(parts: &[Part], runtime: &Runtime) -> Result<Workspace> {
    let nodes: u64 = parts.iter().flat_map(|part| Side::BOTH.map(|side| part.store.nodes(side) as u64)).sum();
    let node_bytes = if parts.iter().any(|part| part.role == Role::Removed) { 9 } else { 4 };
    let thread_bytes = Workspace::MIN_BYTES + lists::hub_bytes(parts);
    let bytes = thread_bytes + runtime.reserve(node_bytes * nodes + thread_bytes, "merging these stores")?;
    Ok(Workspace::new(&runtime.at_most((bytes / thread_bytes) as usize), runtime.temp_dir(), bytes))
}

/// The parts' names are in these `orders`. Also returns the orders that the merged names call for.
fn merge_in_order(
    parts: &[Part],
    orders: Sides<NameOrder>,
    scales: &Scales,
    site: Site,
) -> Result<(Store, Sides<WrittenNames>, Sides<NameOrder>)> {
    let runtime = &site.space.runtime;
    let removes = parts.iter().any(|part| part.role == Role::Removed);
    let mut passes = 0..;
    let mut begin = |phase| {
        runtime.progress.stand(Standing::counting(passes.next().unwrap_or(0), if removes { 8 } else { 4 }));
        runtime.progress.phase(phase);
    };
    let mut merges = Sides::try_from_fn(|side| NameMerge::new(parts, side, orders[side], runtime))?;
    let mut kept: Sides<Vec<u32>> = Sides::default();
    if removes {
        for side in Side::BOTH {
            begin("finding the edges to remove");
            merges[side].run(None, runtime)?;
        }
        kept = find_kept_nodes(parts, &merges, scales, runtime, &mut begin)?;
    }
    let names = Sides::try_from_fn(|side| {
        begin("merging names");
        let path = store::names_path(site.store, side);
        merges[side].write(&path, &kept[side], runtime).inspect(|_| (site.on_whole_file)(&path))
    })?;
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
    let store = seal::seal(site.store, &names, shards, scales.unit, site.options.codec)?;
    Ok((store, names, Sides::from_fn(|side| merges[side].order_called_for())))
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
) -> Result<Sides<Vec<u32>>> {
    let packing = packing_of(merges, scales)?;
    Sides::try_from_fn(|side| {
        begin("finding the edges to remove");
        let mut stays: Vec<u8> = arrays::zeroed(merges[side].count as usize);
        let present = parts.iter().zip(&merges[side].ids).filter(|(part, _)| part.role != Role::Removed);
        present.flat_map(|(_, ids)| ids).for_each(|&id| stays[id as usize] = 1);
        let census = Census::new(arrays::atomic(&mut stays));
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
        }
        let mut next = 0..;
        Ok(arrays::collect(stays.iter().map(|&stays| if stays == 1 { next.next().unwrap_or(NONE) } else { NONE })))
    })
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
