//! What the search's best partition goes through: it is tidied, and the finer partitions inside it are found.

use super::cycle::{climb, flattened};
use super::stars::Stars;
use crate::base::{NONE, Result, Seed, Sides};
use crate::engine::{Engine, Following, Ladder, Level, Partition, Shape, compact, settle_lone_nodes};
use crate::methods::found::Hierarchy;
use crate::scratch::arrays;

const MOST_LEVELS: usize = 8;

/// Makes the communities connected, and merges neighbours for as long as that loses nothing. No step lowers the modularity.
pub(super) fn tidy(engine: &Engine, partition: Partition, seed: Seed) -> Result<Partition> {
    let mut partition = partition.into_connected(engine)?;
    if !engine.has_one_set() {
        settle_lone_nodes(engine, &mut partition)?;
    }
    if !partition.may_have_ties(engine) {
        return Ok(partition);
    }
    let communities = Stars::labels(engine, &partition);
    let level = Level::of_stars(engine, &partition, Following::BestInside, seed)?.0.collapse(engine, &communities)?;
    let count = level.nodes();
    let pair = |level: &Level, _: &[u32]| level.pair_without_loss(engine, seed.then(level.nodes() as u64));
    let (pairs, _) = climb(engine, &mut Ladder::of(level), vec![0; count], pair)?;
    if pairs.is_empty() {
        return Ok(partition);
    }
    let united = flattened(count, &pairs);
    let mut merged = vec![NONE; partition.label_count()];
    for (&label, community) in partition.labels(engine.smaller_side()).iter().zip(communities) {
        merged[label as usize] = united[community as usize];
    }
    partition.merge(engine, &merged)
}

/// The levels, and the labels that it takes to number them.
pub(super) fn hierarchy_bytes(shape: Shape) -> u64 {
    12 * shape.nodes + 8 * MOST_LEVELS as u64 * shape.smaller_side
}

/// The stars of a result, refined level by level.
pub(super) fn hierarchy(engine: &Engine, partition: &Partition, seed: u64) -> Result<Hierarchy> {
    let seed = Seed::new(seed);
    let (level, followed) = Level::of_stars(engine, partition, Following::BestInside, seed)?;
    let stars = level.nodes();
    let mut communities = Stars::labels(engine, partition);
    let count = compact(&mut communities, stars);
    let mut height = 0;
    let (pieces, _) = climb(engine, &mut Ladder::of(level), communities, |level, communities| {
        height += 1;
        engine.report("finer levels", height as u64, None);
        let mut pieces = level.refine(engine, communities, seed.then(height as u64))?;
        let refined = compact(&mut pieces, level.nodes());
        Ok((height < MOST_LEVELS && refined != count && refined != level.nodes()).then_some(pieces))
    })?;
    let mut cells = Sides::<Vec<u32>>::default();
    cells[engine.smaller_side()] = arrays::collect(0..stars as u32);
    cells[engine.smaller_side().other()] = followed;
    // The stars of one set are single nodes.
    let lowest = usize::from(engine.has_one_set()).min(pieces.len());
    let levels = (lowest..=pieces.len()).rev().map(|height| flattened(stars, &pieces[..height])).collect();
    Ok(Hierarchy { cells, levels, is_coarser: false })
}
