//! The nested, finer partitions inside a result: its stars, refined level by level.

use super::v_cycle::star_labels;
use crate::base::{Result, Seed, Sides};
use crate::engine::{Engine, Following, Level, Partition, Shape, compact};
use crate::methods::found::Hierarchy;
use crate::scratch::arrays;

const MOST_LEVELS: usize = 8;

/// The levels, and the labels that it takes to number them.
pub(super) fn bytes(shape: Shape) -> u64 {
    12 * shape.nodes + 8 * MOST_LEVELS as u64 * shape.smaller_side
}

pub(super) fn inside(engine: &Engine, partition: &Partition, seed: u64) -> Result<Hierarchy> {
    let side = engine.smaller_side();
    let seed = Seed::new(seed);
    let (mut level, followed) = Level::of_stars(engine, partition, Following::BestInside, seed)?;
    let mut stars = Sides::<Vec<u32>>::default();
    stars[side] = arrays::collect(0..level.nodes() as u32);
    stars[side.other()] = followed;
    let mut communities = star_labels(engine, partition);
    let count = compact(&mut communities, level.nodes());
    let mut levels = vec![stars[side].clone()];
    while levels.len() < MOST_LEVELS {
        engine.report("finer levels", levels.len() as u64, None);
        let mut pieces = level.refine(engine, &communities, seed.then(levels.len() as u64))?;
        let refined = compact(&mut pieces, level.nodes());
        if refined == count || refined == level.nodes() {
            break;
        }
        levels.insert(0, levels[0].iter().map(|&node| pieces[node as usize]).collect());
        let below = std::mem::replace(&mut communities, vec![0; refined]);
        pieces.iter().zip(below).for_each(|(&piece, community)| communities[piece as usize] = community);
        level = level.collapse(engine, &pieces)?;
    }
    Ok(Hierarchy { cells: stars, levels, is_coarser: false })
}
