//! Whether two columns of numbers are the same nodes.
//!
//! If they are not, red 7 and blue 7 are strangers. Then an edge between them, a *loop*, comes about as often as the degrees
//! predict, and an edge is listed both ways no more readily than that. Nor does one column always have the lower number.

use std::ops::Range;

use super::Verdict;
use crate::base::{Result, Side, Sides};
use crate::ingest::merge::{NameMerge, workspace_for};
use crate::runtime::Runtime;
use crate::store::{Lookup, NameOrder, Store};

/// One column of a one-mode list seldom has more than this many times the nodes of the other.
const MOST_LOPSIDED: usize = 4;
/// The two ranges are alike if they share this much of what they span together.
const ALIKE: f64 = 0.7;
/// So many edges in one order, or coincidences that fail to come, are no accident.
const TELLING: f64 = 14.0;
const STRETCH_EDGES: u64 = 1 << 16;
/// Where the ranges differ, about so many stretches stand for all.
const SAMPLED_STRETCHES: usize = 16;

/// Of the nodes that both columns have, and of the edges within both ranges.
#[derive(Default)]
struct Signs {
    nodes: f64,
    loops: f64,
    /// By the degrees.
    expected_loops: f64,
    /// The edges to a higher number, and to a lower one.
    rising: f64,
    falling: f64,
    /// Those of them that are listed the other way too, and those that leave a node with a loop.
    mirrored: f64,
    beside_loops: f64,
}

pub(super) fn judge(store: &Store, has_two_titles: bool, runtime: &Runtime) -> Result<Verdict> {
    let [red, blue] = Side::BOTH.map(|side| store.nodes(side));
    let shared_range = shared_range(store)?;
    let doubt = if has_two_titles { Verdict::Bipartite } else { Verdict::InDoubt };
    if shared_range == 0.0 {
        return Ok(Verdict::Bipartite);
    } else if red.max(blue) > MOST_LOPSIDED * red.min(blue) {
        return Ok(doubt);
    }
    let are_alike = shared_range >= ALIKE && !has_two_titles;
    let Signs { nodes, loops, expected_loops, rising, falling, mirrored, beside_loops } =
        Signs::of(store, are_alike, runtime)?;
    let expected_mirrored = expected_loops * expected_loops;
    let is_one_way = rising.min(falling) == 0.0 && rising.max(falling) >= TELLING;
    let sign = match () {
        () if nodes == 0.0 => return Ok(Verdict::Bipartite),
        () if mirrored >= TELLING + 3.0 * beside_loops && mirrored >= 0.1 * (rising + falling) => {
            "many pairs are listed both ways"
        }
        () if !are_alike || 10.0 * nodes < red.min(blue) as f64 => return Ok(doubt),
        () if is_one_way && loops < 0.9 * nodes => "one column always has the lower number",
        () if mirrored == 0.0 && expected_mirrored >= 2.0 * TELLING && 10.0 * loops < 9.0 * nodes => {
            "no pair is listed both ways"
        }
        () if loops == 0.0 && expected_loops >= TELLING => "no number is paired with itself",
        () => return Ok(doubt),
    };
    Ok(Verdict::OneMode(format!("both columns have the same numbers, and {sign}")))
}

/// Of what the two columns span together, the share that each of them spans.
fn shared_range(store: &Store) -> Result<f64> {
    let number = |side: Side, node: usize| -> Result<f64> {
        Ok(String::from_utf8_lossy(&store.names[side].get(node)?).parse().unwrap_or(f64::MAX))
    };
    let lowest = Sides::try_from_fn(|side| number(side, 0))?;
    let highest = Sides::try_from_fn(|side| number(side, store.nodes(side) - 1))?;
    let shared = highest.red.min(highest.blue) - lowest.red.max(lowest.blue) + 1.0;
    Ok(shared.max(0.0) / (highest.red.max(highest.blue) - lowest.red.min(lowest.blue) + 1.0))
}

impl Signs {
    /// From a sample, unless it `is_whole`.
    fn of(store: &Store, is_whole: bool, runtime: &Runtime) -> Result<Signs> {
        let work = "telling whether this graph is one-mode (--bipartite or --one-mode says it)";
        let runtime = &workspace_for([store].into_iter(), false, work, runtime)?.runtime;
        runtime.progress.phase("comparing the columns");
        let mut merge = NameMerge::new(vec![&store.names.red, &store.names.blue], NameOrder::Value, runtime)?;
        merge.run(None, runtime)?;
        let ids = Sides::from_fn(|side| &merge.ids[side as usize][..]);
        // Stretches follow from the nodes alone, so no shard size changes the verdict.
        let reds = ids.red.len();
        let stretches = (store.manifest.edges.div_ceil(STRETCH_EDGES) as usize).min(reds);
        let step = if is_whole { 1 } else { stretches.div_ceil(SAMPLED_STRETCHES) };
        let count = |lookups: &mut Sides<Lookup>, stretch: usize| {
            Signs::of_stretch(store, ids, stretch * reds / stretches..(stretch + 1) * reds / stretches, lookups)
        };
        let mut all = Signs::default();
        for part in runtime.map((0..stretches).step_by(step), count)? {
            all.nodes += part.nodes;
            all.loops += part.loops;
            all.expected_loops += part.expected_loops;
            all.rising += part.rising;
            all.falling += part.falling;
            all.mirrored += part.mirrored;
            all.beside_loops += part.beside_loops;
        }
        store.release();
        Ok(all)
    }

    /// `ids` number both sides' names together, in their order.
    fn of_stretch(store: &Store, ids: Sides<&[u32]>, reds: Range<usize>, lookups: &mut Sides<Lookup>) -> Result<Signs> {
        let last = |side: Side| ids[side][ids[side].len() - 1];
        let shared = ids.red[0].max(ids.blue[0])..=last(Side::Red).min(last(Side::Blue));
        let mut signs = Signs::default();
        let mut targets = Vec::new();
        let mut blue = ids.blue.partition_point(|&id| id < ids.red[reds.start]);
        for (red, &own) in reds.clone().zip(&ids.red[reds]).filter(|(_, own)| shared.contains(own)) {
            let leaving = lookups.red.neighbours(&store.rows.red, red)?;
            targets.clear();
            targets.extend(leaving.iter().map(|&far| ids.blue[far as usize]).filter(|far| shared.contains(far)));
            let lower = targets.partition_point(|&far| far < own);
            let has_loop = targets.get(lower) == Some(&own);
            let others = (targets.len() - usize::from(has_loop)) as f64;
            signs.falling += lower as f64;
            signs.rising += others - lower as f64;
            blue += ids.blue[blue..].iter().take_while(|&&id| id < own).count();
            if ids.blue.get(blue) != Some(&own) {
                continue;
            }
            let reaching = lookups.blue.neighbours(&store.rows.blue, blue)?;
            let sources = reaching.iter().map(|&far| ids.red[far as usize]);
            signs.mirrored += sources.filter(|far| *far != own && targets.binary_search(far).is_ok()).count() as f64;
            signs.nodes += 1.0;
            signs.loops += f64::from(has_loop);
            signs.beside_loops += f64::from(has_loop) * others;
            signs.expected_loops +=
                (leaving.len() as f64 * reaching.len() as f64 / store.manifest.edges as f64).min(1.0);
        }
        Ok(signs)
    }
}
