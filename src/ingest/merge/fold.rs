//! Makes a one-mode store of a bipartite one: a red and a blue node of one name become one node.
//!
//! Memory: 4 bytes for each red and each blue node.

use std::fs;

use super::names::NameMerge;
use super::reorder::{self, Renumbered};
use super::{Folders, Merged, create_anew, workspace_for};
use crate::base::hash::mix;
use crate::base::{GraphKind, Result, Side, Sides};
use crate::ingest::options::IngestOptions;
use crate::ingest::seal;
use crate::ingest::side::Site;
use crate::input::Duplicates;
use crate::runtime::Runtime;
use crate::store::{Block, BlockCodec, BlockSource, NameOrder, Store};
use crate::system::disk::Syncer;

/// The folders are made anew.
pub(in crate::ingest) fn fold(
    store: &Store,
    kind: GraphKind,
    folders: Folders,
    options: &IngestOptions,
    runtime: &Runtime,
    syncer: Option<&Syncer>,
) -> Result<Merged> {
    let space = &workspace_for([store].into_iter(), false, "making one set of nodes", runtime)?;
    let runtime = &space.runtime;
    create_anew(folders)?;
    let site = Site { store: folders.store, options, space, syncer };
    let order = Side::BOTH.map(|side| store.manifest.sides[side].name_order);
    let order = if order == [NameOrder::Value; 2] { NameOrder::Value } else { NameOrder::Bytes };
    let aside = Site { store: &folders.spare.join("in order"), syncer: None, ..site };
    let reordered = reorder::into_orders(store, Sides::from_fn(|_| order), aside)?;
    let store = reordered.as_ref().map_or(store, |(store, _)| store);

    runtime.progress.phase("merging names");
    let mut merge = NameMerge::new(vec![&store.names.red, &store.names.blue], order, runtime)?;
    let names = merge.write(Side::Red, &[], site)?;
    seal::check_count(Sides::from_fn(|_| merge.count))?;
    let names = Sides::from_fn(|_| names.clone());
    let ids = Sides::from_fn(|side| &merge.ids[side as usize][..]);
    let may_count_once = kind == GraphKind::Undirected && options.input.duplicates != Duplicates::Sum;
    let leaves_out_mirrors = may_count_once && is_symmetric(store, ids, runtime)?;
    let folded = Renumbered { store, ids, kind, leaves_out_mirrors }.write(&names, site)?;
    let _ = fs::remove_dir_all(folders.spare);

    let pairs = store.manifest.edges - folded.manifest.edges;
    let fate = match () {
        () if leaves_out_mirrors => "as all are, alike, each counts once",
        () if store.manifest.weighted => "their weights were added",
        () => "each counts once",
    };
    if pairs > 0 {
        runtime.note(format!("pairs that are listed both ways: {pairs}; {fate} (else --directed)"));
    }
    Ok(Merged { store: folded, names, has_overlaps: pairs > 0 && !leaves_out_mirrors })
}

/// Whether each edge has one of the same weight the other way. Their hashes then cancel out.
fn is_symmetric(store: &Store, ids: Sides<&[u32]>, runtime: &Runtime) -> Result<bool> {
    let rows = &store.rows.red;
    let sum_of = |(codec, block): &mut (BlockCodec, Block), number: usize| {
        rows.read(number, codec, block)?;
        rows.release(number..number + 1);
        let mut sum = 0u64;
        for (red, edge) in block.rows().flat_map(|(red, edges)| edges.map(move |edge| (red, edge))) {
            let from = u64::from(ids.red[red]);
            let to = u64::from(ids.blue[block.neighbours[edge] as usize]);
            let hash = |first: u64, second: u64| mix(mix(first << 32 | second) ^ block.weight(edge));
            sum = sum.wrapping_add(hash(from, to)).wrapping_sub(hash(to, from));
        }
        Ok(sum)
    };
    Ok(runtime.map(0..rows.blocks(), sum_of)?.into_iter().fold(0, u64::wrapping_add) == 0)
}
