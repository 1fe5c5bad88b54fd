//! Makes a store of written names and shards, by giving it a manifest.

use super::names_file::{WrittenNames, too_many_nodes};
use super::shards::Shards;
use super::side::Site;
use super::{lookalikes, odd_sides};
use crate::base::weight::Unit;
use crate::base::{Result, Side, Sides};
use crate::input::Findings;
use crate::runtime::Runtime;
use crate::store::{Digest, MAX_NODES, Manifest, SideManifest, Store};

/// `None` for a graph without weights.
pub(super) type Weights = Option<Unit>;

pub(super) fn check_count(nodes: Sides<u32>) -> Result<()> {
    if u64::from(nodes.red) + u64::from(nodes.blue) > MAX_NODES { Err(too_many_nodes()) } else { Ok(()) }
}

/// A store that outlives its ingest is still to get its history.
pub(super) fn seal(names: &Sides<WrittenNames>, mut shards: Shards, weights: Weights, site: Site) -> Result<Store> {
    let sides = Sides::from_fn(|side| {
        let WrittenNames { order, file, digest, .. } = &names[side];
        shards[side].digest.merge(digest);
        let isolated_nodes = shards[side].digest.isolated_nodes;
        let shards = std::mem::take(&mut shards[side].files);
        SideManifest { nodes: file.nodes, isolated_nodes, name_order: *order, names: *file, shards }
    });
    let unit = weights.unwrap_or(Unit::ONE);
    let Digest { edges, weight, .. } = shards.red.digest;
    let fingerprint = Digest::fingerprint(&Sides::from_fn(|side| shards[side].digest), unit);
    let weighted = weights.is_some();
    let codec = site.options.codec;
    let manifest =
        Manifest { fingerprint, codec, edges, weighted, total_weight: weight, unit, has_history: true, sides };
    manifest.write(site.store, site.syncer)?;
    Store::open(site.store)
}

/// Of what only the whole graph shows.
pub(super) fn warn(store: &Store, names: &Sides<WrittenNames>, findings: &Findings, runtime: &Runtime) -> Result<()> {
    odd_sides::warn_of_odd_sides(store, findings, runtime)?;
    Side::BOTH
        .into_iter()
        .try_for_each(|side| lookalikes::warn(&store.names[side], &names[side].unusual, side, runtime))
}
