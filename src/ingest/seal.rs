//! Makes a store of written names and shards, by giving it a manifest.

use super::names_file::{WrittenNames, too_many_nodes};
use super::shards::Shards;
use super::side::Site;
use super::{lookalikes, odd_graphs};
use crate::base::weight::Unit;
use crate::base::{GraphKind, Result, Side, Sides};
use crate::input::{Findings, InputOptions};
use crate::runtime::Runtime;
use crate::store::{Digest, JoinedRows, MAX_NODES, Manifest, SideManifest, Store};

/// `None` for a graph without weights.
pub(super) type Weights = Option<Unit>;

pub(super) fn check_count(nodes: Sides<u32>) -> Result<()> {
    if u64::from(nodes.red) + u64::from(nodes.blue) > MAX_NODES { Err(too_many_nodes()) } else { Ok(()) }
}

/// A store that outlives its ingest is still to get its history.
pub(super) fn seal(
    names: &Sides<WrittenNames>,
    mut shards: Shards,
    weights: Weights,
    kind: GraphKind,
    site: Site,
) -> Result<Store> {
    let sides = Sides::from_fn(|side| {
        let WrittenNames { order, file, digest, .. } = &names[side];
        shards[side].digest.merge(digest);
        let isolated_nodes = shards[side].digest.isolated_nodes;
        let shards = std::mem::take(&mut shards[side].files);
        SideManifest { nodes: file.nodes, isolated_nodes, name_order: *order, names: *file, shards }
    });
    let unit = weights.unwrap_or(Unit::ONE);
    let Digest { edges, weight, .. } = shards.red.digest;
    let fingerprint = Digest::fingerprint(&Sides::from_fn(|side| shards[side].digest), unit, kind);
    let weighted = weights.is_some();
    let codec = site.options.codec;
    let manifest = Manifest {
        kind,
        nodes_without_edges: None,
        fingerprint,
        codec,
        edges,
        weighted,
        total_weight: weight,
        unit,
        has_history: true,
        sides,
    };
    let mut store = Store::with_manifest(site.store, manifest)?;
    if kind.is_one_mode() {
        let linked = JoinedRows::new(&store).count_linked(&site.space.runtime.between_pauses())?;
        store.manifest.nodes_without_edges = Some((store.nodes(Side::Red) - linked) as u32);
    }
    store.manifest.write(site.store, site.syncer).map(|()| store)
}

/// What only the whole graph shows.
pub(super) fn check(
    store: &Store,
    names: &Sides<WrittenNames>,
    findings: &Findings,
    options: &InputOptions,
    runtime: &Runtime,
) -> Result<()> {
    let kind = store.kind();
    if kind.is_bipartite() {
        odd_graphs::check_sides(store, findings, options, runtime)?;
    }
    kind.sides().iter().try_for_each(|&side| odd_graphs::check_ids(store, side, options, runtime))?;
    let of_side = |&side: &Side| lookalikes::warn(&store.names[side], &names[side].unusual, kind.noun(side), runtime);
    kind.sides().iter().try_for_each(of_side)
}
