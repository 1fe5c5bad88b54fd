//! Notices graphs that point to the wrong columns: a side of one node, or two sides of the same nodes.

use crate::base::{Result, Side, excerpt};
use crate::runtime::Runtime;
use crate::store::{NameOrder, Store, is_plain_integer};

/// This many names, spread evenly over the red side, stand for all.
const SAMPLE: usize = 64;

pub(super) fn warn_of_odd_sides(store: &Store, runtime: &Runtime) -> Result<()> {
    for side in Side::BOTH.into_iter().filter(|&side| store.nodes(side) == 1 && store.nodes(side.other()) > 2) {
        let name = excerpt(&store.names[side].get(0)?);
        runtime.warn(format!("the only {side} node is {name}; if that is the wrong column, give --{side}-column"));
    }
    warn_of_shared_names(store, runtime)
}

/// Warns if most nodes have a namesake on the other side. Plain numbers often do, and mean nothing by it.
fn warn_of_shared_names(store: &Store, runtime: &Runtime) -> Result<()> {
    let [red, blue] = Side::BOTH.map(|side| store.nodes(side));
    let has_numbers_only = Side::BOTH.iter().any(|&side| store.manifest.sides[side].name_order == NameOrder::Value);
    if has_numbers_only || 4 * red.min(blue) <= red + blue {
        return Ok(());
    }
    let sampled = red.min(SAMPLE);
    let mut shared = Vec::new();
    for node in (0..sampled).map(|step| step * red / sampled) {
        let name = store.names.red.get(node)?;
        if !is_plain_integer(&name) && store.names.blue.find(&name, NameOrder::Bytes)?.is_some() {
            shared.push(name);
        }
    }
    if 4 * shared.len() * red > (red + blue) * sampled {
        runtime.warn(format!(
            "most names occur on both sides, such as {}, so the graph may not be \
                 bipartite; each is a red and a blue node",
            excerpt(&shared[0])
        ));
    }
    Ok(())
}
