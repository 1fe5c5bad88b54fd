//! Notices graphs that point to the wrong columns: a side of one node, or nodes of one edge.

use crate::base::{Result, Side, excerpt};
use crate::input::Findings;
use crate::runtime::Runtime;
use crate::store::Store;

/// Fewer edges than this may each stand alone by chance.
const FEWEST_EDGES: u64 = 10;

pub(super) fn warn_of_odd_sides(store: &Store, findings: &Findings, runtime: &Runtime) -> Result<()> {
    for side in Side::BOTH.into_iter().filter(|&side| store.nodes(side) == 1 && store.nodes(side.other()) > 2) {
        let name = excerpt(&store.names[side].get(0)?);
        runtime.warn(format!("the only {side} node is {name}; if that is the wrong column, give --{side}-column"));
    }
    warn_of_single_edges(store, findings, runtime);
    Ok(())
}

/// On one side alone that is common, so it takes an unused column to speak against it.
fn warn_of_single_edges(store: &Store, findings: &Findings, runtime: &Runtime) {
    let manifest = &store.manifest;
    let is_key = |side: &Side| {
        let linked = u64::from(manifest.sides[*side].nodes - manifest.sides[*side].isolated_nodes);
        manifest.edges >= FEWEST_EDGES && 100 * linked >= 95 * manifest.edges
    };
    let way =
        Side::BOTH.into_iter().filter(is_key).find_map(|side| Some((side, findings.ways_past_a_key[side].as_ref()?)));
    if Side::BOTH.iter().all(is_key) {
        let columns = way.map_or("--red-column and --blue-column", |(_, flags)| flags);
        runtime.warn(format!(
            "nearly every node has one edge, so the graph falls into pairs (try {columns}; if cells hold several names, --split-red or --split-blue)"
        ));
    } else if let Some((side, flags)) = way {
        runtime.warn(format!(
            "nearly every {side} node has one edge, so that column may be the table's key (try {flags})"
        ));
    }
}
