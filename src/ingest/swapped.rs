//! Refuses to merge edges whose sides are the wrong way round.

use super::merge::Part;
use crate::base::{Error, Result, Side, Sides, excerpt};
use crate::store::{Store, is_plain_integer};

/// This many names, spread evenly over a side, stand for all.
const SAMPLE: usize = 48;
/// Small numbers lie on both sides by chance, so it takes this many that lie on the other side alone.
const FEWEST_NUMBERS: usize = 10;

/// Where the store has the names of one side of the new edges.
#[derive(Default)]
struct Whereabouts {
    sampled: usize,
    own_side_only: usize,
    both_sides: usize,
    other_side_only: Vec<Vec<u8>>,
}

pub(super) fn check_sides(stored: &Part, new: &Part) -> Result<()> {
    let refuse = |sign: String| {
        let message = format!("{} seems to have its sides swapped: {sign}", new.name());
        let hint = "choose the sides with --red-column and --blue-column, or give --keep-sides if they are right";
        Err(Error::input(message).with_hint(hint))
    };
    if let Some((old, own)) = stored.history.titles.as_ref().zip(new.history.titles.as_ref()) {
        let is_titled = |side: Side, old_side: Side| own[side].to_lowercase() == old[old_side].to_lowercase();
        if Side::BOTH.into_iter().any(|side| is_titled(side, side)) {
            return Ok(());
        }
        if let Some(side) = Side::BOTH.into_iter().find(|&side| is_titled(side, side.other())) {
            return refuse(format!(
                "its {side} column, {}, is the store's {}",
                excerpt(own[side].as_bytes()),
                side.other()
            ));
        }
    }
    let found = Sides::try_from_fn(|side| whereabouts(stored.store, new.store, side))?;
    let crossed = found.red.other_side_only.len() + found.blue.other_side_only.len();
    if crossed <= 4 * (found.red.own_side_only + found.blue.own_side_only) {
        return Ok(());
    }
    let fits_the_other = |found: &Whereabouts| 2 * (found.other_side_only.len() + found.both_sides) > found.sampled;
    let numbers_tell = crossed >= FEWEST_NUMBERS && fits_the_other(&found.red) && fits_the_other(&found.blue);
    let words_tell = |found: &Whereabouts| {
        let words = found.other_side_only.iter().filter(|name| !is_plain_integer(name)).count();
        words > found.both_sides && 4 * words >= found.sampled
    };
    let tells = |side: &Side| words_tell(&found[*side]) || numbers_tell && !found[*side].other_side_only.is_empty();
    let Some(side) = Side::BOTH.into_iter().find(tells) else { return Ok(()) };
    let example = excerpt(&found[side].other_side_only[0]);
    refuse(format!("its {side} names, such as {example}, are {} in the store", side.other()))
}

fn whereabouts(stored: &Store, new: &Store, side: Side) -> Result<Whereabouts> {
    let nodes = new.nodes(side);
    let mut found = Whereabouts { sampled: nodes.min(SAMPLE), ..Whereabouts::default() };
    for node in (0..found.sampled).map(|step| step * nodes / nodes.min(SAMPLE)) {
        let name = new.names[side].get(node)?;
        let has = |side: Side| stored.find_node(side, &name).map(|node| node.is_some());
        match (has(side)?, has(side.other())?) {
            (true, true) => found.both_sides += 1,
            (true, false) => found.own_side_only += 1,
            (false, true) => found.other_side_only.push(name),
            (false, false) => {}
        }
    }
    Ok(found)
}
