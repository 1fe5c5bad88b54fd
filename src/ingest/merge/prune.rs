//! Makes a store without the nodes that the filters leave out.
//!
//! Memory: 9 bytes a node.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU8, AtomicU32};

use super::names::NameMerge;
use super::reorder::Renumbered;
use super::{Folders, Merged, create_anew, in_final_orders, workspace_for};
use crate::base::words::{count, counted};
use crate::base::{Error, NONE, Result, Side, Sides};
use crate::ingest::options::{IngestOptions, NodeFilter};
use crate::ingest::side::Site;
use crate::input::{Interner, check_readable, read_names};
use crate::runtime::Runtime;
use crate::scratch::arrays;
use crate::store::{Block, BlockCodec, BlockSource, NameCodec, NameList, Store};
use crate::system::disk::Syncer;

/// How many nodes of a side have gone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Dropped {
    /// Those that a file names.
    pub named: u64,
    /// Of the others, those below the least degree.
    pub too_rare: u64,
    /// Those above the greatest.
    pub too_common: u64,
    /// Those that had edges only to nodes that have gone.
    pub left_alone: u64,
}

/// What the filters of an ingest have left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Filtered {
    /// The red nodes, or those of a one-mode graph.
    pub red: Dropped,
    /// The blue nodes.
    pub blue: Dropped,
    /// The number of edges.
    pub edges: u64,
}

impl Dropped {
    pub(crate) fn in_words(self, noun: &str) -> String {
        let reasons = [
            (self.named, "by name"),
            (self.too_rare, "too rare"),
            (self.too_common, "too common"),
            (self.left_alone, "left without edges"),
        ];
        let all = counted(reasons.iter().map(|reason| reason.0).sum(), noun);
        let given = reasons
            .into_iter()
            .filter(|reason| reason.0 > 0)
            .map(|(nodes, reason)| format!("{} {reason}", count(nodes)));
        given.reduce(|list, next| format!("{list}, {next}")).map_or(all.clone(), |list| format!("{all}: {list}"))
    }
}

impl IngestOptions {
    pub(crate) fn has_filters(&self) -> bool {
        [&self.red_filter, &self.blue_filter] != [&NodeFilter::default(); 2]
    }

    pub(crate) fn check_filters(&self) -> Result<()> {
        for NodeFilter { min_degree, max_degree, drop } in [&self.red_filter, &self.blue_filter] {
            drop.iter().try_for_each(|path| check_readable(path))?;
            if let Some((least, most)) = min_degree.zip(*max_degree).filter(|(least, most)| least > most) {
                return Err(Error::usage(format!("the least degree, {least}, is above the greatest, {most}"))
                    .with_hint("lower the one, or raise the other"));
            }
        }
        Ok(())
    }
}

/// The folders are made anew.
pub(crate) fn prune(
    store: &Store,
    folders: Folders,
    options: &IngestOptions,
    runtime: &Runtime,
    syncer: Option<&Syncer>,
) -> Result<(Store, Filtered)> {
    let kind = store.kind();
    let filters = Sides { red: &options.red_filter, blue: &options.blue_filter };
    if kind.is_one_mode() && ![filters.red, &NodeFilter::default()].contains(&filters.blue) {
        return Err(Error::usage("the graph is one-mode, so it has no blue nodes to filter")
            .with_hint("use --min-degree, --max-degree and --drop"));
    }
    let space = &workspace_for([store].into_iter(), true, "leaving out nodes", runtime)?;
    let runtime = &space.runtime;
    runtime.progress.phase("leaving out nodes");
    let mut dropped = Sides::<Dropped>::default();
    let ids = new_ids(store, filters, &mut dropped, runtime)?;

    create_anew(folders)?;
    let site = Site { store: folders.store, options, space, syncer };
    let write_names = |side: Side| {
        let mut merge = NameMerge::new(vec![&store.names[side]], store.manifest.sides[side].name_order, runtime)?;
        merge.write(side, &ids[side], site).map(|names| (names, merge.order_called_for()))
    };
    let red = write_names(Side::Red)?;
    let blue = if kind.is_one_mode() { red.clone() } else { write_names(Side::Blue)? };
    let orders = Sides { red: red.1, blue: blue.1 };
    let names = Sides { red: red.0, blue: blue.0 };
    let ids = Sides::from_fn(|column| &ids[kind.side_in(column)][..]);
    let pruned = Renumbered { store, ids, kind, leaves_out_mirrors: false }.write(&names, site)?;
    let pruned = in_final_orders(Merged { store: pruned, names, has_overlaps: false }, orders, folders, site)?.store;
    let edges = store.manifest.edges - pruned.manifest.edges;
    Ok((pruned, Filtered { red: dropped.red, blue: dropped.blue, edges }))
}

/// [`NONE`] for a node that goes.
fn new_ids(
    store: &Store,
    filters: Sides<&NodeFilter>,
    dropped: &mut Sides<Dropped>,
    runtime: &Runtime,
) -> Result<Sides<Vec<u32>>> {
    let kind = store.kind();
    let mut degrees = Sides::from_fn(|side| arrays::zeroed::<u32>(store.nodes(side)));
    for column in Side::BOTH {
        let degrees: &[AtomicU32] = arrays::atomic(&mut degrees[kind.side_in(column)]);
        for_each_list(store, column, runtime, |node, neighbours| {
            _ = degrees[node].fetch_add(neighbours.len() as u32, Relaxed)
        })?;
    }
    for &side in kind.sides() {
        mark_unwanted(store, side, filters[side], (&mut degrees[side], &mut dropped[side]), runtime)?;
    }
    let mut is_linked = Sides::from_fn(|side| arrays::zeroed::<u8>(store.nodes(side)));
    for column in Side::BOTH {
        let is_linked: &[AtomicU8] = arrays::atomic(&mut is_linked[kind.side_in(column)]);
        let far = &degrees[kind.side_in(column.other())];
        for_each_list(store, column, runtime, |node, neighbours| {
            is_linked[node].fetch_or(neighbours.iter().any(|&other| far[other as usize] != NONE).into(), Relaxed);
        })?;
    }
    if !degrees
        .red
        .iter()
        .zip(&is_linked.red)
        .chain(degrees.blue.iter().zip(&is_linked.blue))
        .any(|(&degree, &is_linked)| degree != NONE && is_linked != 0)
    {
        return Err(Error::usage("no edge is left once the nodes are left out")
            .with_hint("widen the range of degrees, or drop fewer names"));
    }
    for side in Side::BOTH {
        let mut next = 0..;
        for (degree, &is_linked) in
            degrees[side].iter_mut().zip(&is_linked[side]).filter(|(degree, _)| **degree != NONE)
        {
            let is_left_alone = *degree > 0 && is_linked == 0;
            dropped[side].left_alone += u64::from(is_left_alone);
            *degree = if is_left_alone { NONE } else { next.next().unwrap_or(NONE) };
        }
    }
    Ok(degrees)
}

/// Replaces their degrees by [`NONE`].
fn mark_unwanted(
    store: &Store,
    side: Side,
    filter: &NodeFilter,
    (degrees, dropped): (&mut [u32], &mut Dropped),
    runtime: &Runtime,
) -> Result<()> {
    let mut unwanted = Interner::default();
    filter.drop.iter().try_for_each(|path| read_names(path, &mut unwanted, runtime))?;
    let mut codec = NameCodec::default();
    let mut list = NameList::default();
    for block in (0..store.names[side].blocks()).filter(|_| !filter.drop.is_empty()) {
        let first = store.names[side].read(block, &mut codec, &mut list)?;
        for (degree, _) in
            degrees[first..].iter_mut().zip(list.iter()).filter(|(_, name)| unwanted.find(name).is_some())
        {
            *degree = NONE;
            dropped.named += 1;
        }
    }
    for degree in degrees.iter_mut().filter(|degree| **degree != NONE) {
        let is_rare = filter.min_degree.is_some_and(|least| *degree < least);
        let is_common = filter.max_degree.is_some_and(|most| *degree > most);
        dropped.too_rare += u64::from(is_rare);
        dropped.too_common += u64::from(is_common);
        *degree = if is_rare || is_common { NONE } else { *degree };
    }
    Ok(())
}

/// A hub's list comes in parts.
fn for_each_list(store: &Store, side: Side, runtime: &Runtime, see: impl Fn(usize, &[u32]) + Sync) -> Result<()> {
    let rows = &store.rows[side];
    let visit = |(codec, block): &mut (BlockCodec, Block), number: usize| {
        rows.read(number, codec, block)?;
        rows.release(number..number + 1);
        block.rows().for_each(|(node, edges)| see(node, &block.neighbours[edges]));
        Ok(())
    };
    runtime.map(0..rows.blocks(), visit).map(drop)
}
