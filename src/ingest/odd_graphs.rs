//! What only the whole graph shows of a wrong reading: a side of one node, nodes of one edge, or IDs spelled in two ways.

use crate::base::{Result, Side, excerpt};
use crate::input::{Findings, InputOptions};
use crate::runtime::Runtime;
use crate::store::{NameCursor, NameOrder, Store, is_plain_integer};

/// Fewer edges than this may each stand alone by chance.
const FEWEST_EDGES: u64 = 10;

pub(super) fn check_sides(store: &Store, findings: &Findings, options: &InputOptions, runtime: &Runtime) -> Result<()> {
    for side in Side::BOTH.into_iter().filter(|&side| store.nodes(side) == 1 && store.nodes(side.other()) > 2) {
        let name = excerpt(&store.names[side].get(0)?);
        runtime.warn(format!("the only {side} node is {name}; if that is the wrong column, give --{side}-column"));
    }
    check_single_edges(store, findings, options, runtime)
}

/// On one side alone that is common, so it takes an unused column to speak against it.
fn check_single_edges(store: &Store, findings: &Findings, options: &InputOptions, runtime: &Runtime) -> Result<()> {
    let manifest = &store.manifest;
    let is_key = |side: &Side| {
        let linked = u64::from(manifest.sides[*side].nodes - manifest.sides[*side].isolated_nodes);
        manifest.edges >= FEWEST_EDGES && 100 * linked >= 95 * manifest.edges
    };
    let way =
        Side::BOTH.into_iter().filter(is_key).find_map(|side| Some((side, findings.ways_past_a_key[side].as_ref()?)));
    let in_pairs = "nearly every node has one edge, so the graph falls into pairs";
    match (Side::BOTH.iter().all(is_key), way) {
        (true, Some((_, flags))) => return options.doubt(in_pairs, format!("try {flags}"), runtime),
        (true, None) => runtime.warn(format!(
            "{in_pairs} (try --red-column and --blue-column; if cells hold several names, --split-red or --split-blue)"
        )),
        (false, Some((side, flags))) => {
            let cause = format!("nearly every {side} node has one edge, so that column may be the table's key");
            return options.doubt(cause, format!("try {flags}"), runtime);
        }
        (false, None) => {}
    }
    Ok(())
}

/// A data frame turns the IDs of a column into fractions once one is missing. Among other words, 2 and 2.0 may well differ.
pub(super) fn check_ids(store: &Store, side: Side, options: &InputOptions, runtime: &Runtime) -> Result<()> {
    let mut cursor = NameCursor::default();
    let mut last = Vec::new();
    let mut twin = None;
    for node in (0..store.nodes(side)).take_while(|_| store.manifest.sides[side].name_order == NameOrder::Bytes) {
        let name = cursor.get(&store.names[side], node)?;
        let whole = name.strip_suffix(b".0").unwrap_or(name);
        if !is_plain_integer(whole) && !name.eq_ignore_ascii_case(b"nan") {
            return Ok(());
        }
        // In this order, 12.0 comes right after 12.
        twin = twin.or_else(|| (whole == last).then(|| [excerpt(whole), excerpt(name)]));
        name.clone_into(&mut last);
    }
    let Some([whole, fraction]) = twin else { return Ok(()) };
    let cause = format!(
        "the {}s {whole} and {fraction} would stay apart, though they seem to be one ID",
        store.kind().noun(side)
    );
    options.doubt(cause, "save all IDs as whole numbers, as pandas does after astype('Int64')", runtime)
}
