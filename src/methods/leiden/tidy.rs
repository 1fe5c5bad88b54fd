//! What the search's best partition goes through before it is the result. No step lowers the modularity.

use super::v_cycle::star_labels;
use crate::base::{NONE, Result, Seed};
use crate::engine::{Engine, Following, Level, Partition};

pub(super) fn tidy(engine: &Engine, partition: Partition, seed: Seed) -> Result<Partition> {
    let mut partition = partition.into_connected(engine)?;
    engine.settle_lone_nodes(&mut partition)?;
    if partition.may_have_ties(engine) { merge_ties(engine, partition, seed) } else { Ok(partition) }
}

/// Merges neighbouring communities for as long as that loses nothing.
fn merge_ties(engine: &Engine, partition: Partition, seed: Seed) -> Result<Partition> {
    let mut communities = star_labels(engine, &partition);
    let (stars, _) = Level::of_stars(engine, &partition, Following::BestInside, seed)?;
    let mut level = stars.collapse(engine, &communities)?;
    drop(stars);
    let before = level.nodes();
    while let Some(pieces) = level.pair_without_loss(engine, seed.then(level.nodes() as u64))? {
        communities.iter_mut().for_each(|community| *community = pieces[*community as usize]);
        level = level.collapse(engine, &pieces)?;
    }
    if level.nodes() == before {
        return Ok(partition);
    }
    let mut merged = vec![NONE; partition.label_count()];
    for (&label, community) in partition.labels(engine.smaller_side()).iter().zip(communities) {
        merged[label as usize] = community;
    }
    partition.merge(engine, &merged)
}
