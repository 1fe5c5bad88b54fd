//! What follows from `--communities` and `--fixed` for the number of groups.

use super::fit::Bounds;
use super::plan::{MOST_GROUPS, room_for_groups};
use crate::base::words::count;
use crate::base::{Error, Result, Side, Sides};
use crate::methods::request::{NoOptions, Request};

/// The side opposite a given number of groups stays finer, which is what makes those accurate.
const FINER_BY: usize = 3;
const FEWEST_OPPOSITE: usize = 60;

pub(crate) type Options = NoOptions;

fn asked_of(request: &Request<Options>, side: Side) -> Option<u64> {
    let of_blue = request.blue_communities.filter(|_| side == Side::Blue);
    of_blue.or(request.communities.filter(|_| side == request.side)).map(u64::from)
}

pub fn check(request: &Request<Options>) -> Result<()> {
    match request.communities.max(request.blue_communities).map(u64::from) {
        Some(asked) if asked > MOST_GROUPS as u64 => {
            let most = count(MOST_GROUPS as u64);
            Err(Error::usage(format!("sbm gives a side at most {most} groups, not {}", count(asked)))
                .with_hint("ask for fewer, or choose -m leiden"))
        }
        _ => Ok(()),
    }
}

/// For a graph with so many `edges`, `nodes` that have one, and `fixed` groups.
pub fn bounds(request: &Request<Options>, edges: u64, nodes: Sides<u64>, fixed: Sides<usize>) -> Bounds {
    let asked = request.communities.max(request.blue_communities).map(|asked| asked.get() as usize);
    let room = room_for_groups(edges).max(asked.unwrap_or(0));
    let most = Sides::from_fn(|side| room.max(fixed[side]).min(nodes[side] as usize));
    let groups = |side: Side, asked: usize| match asked_of(request, side) {
        Some(own) => own as usize,
        None => (FINER_BY * asked).max(FEWEST_OPPOSITE).max(fixed[side]).min(most[side]),
    };
    Bounds { exactly: asked.map(|asked| Sides::from_fn(|side| groups(side, asked))), most }
}

pub fn check_against_graph(request: &Request<Options>, nodes: Sides<u64>, fixed: Sides<usize>) -> Result<()> {
    if fixed.red.max(fixed.blue) > MOST_GROUPS {
        let most = count(MOST_GROUPS as u64);
        return Err(Error::usage(format!("sbm gives a side at most {most} groups, and --fixed names more"))
            .with_hint("fix fewer groups"));
    }
    Side::BOTH.into_iter().try_for_each(|side| match asked_of(request, side) {
        Some(asked) if asked < fixed[side] as u64 => {
            Err(Error::usage(format!("--communities {asked} is fewer than the {} fixed {side} groups", fixed[side]))
                .with_hint("raise --communities, or leave it out"))
        }
        Some(asked) if asked > nodes[side] => {
            let have = count(nodes[side]);
            let fixed = if fixed[side] > 0 { ", with each fixed group counting once" } else { "" };
            Err(Error::usage(format!(
                "--communities {asked} is more than the {have} {side} nodes that have edges{fixed}"
            ))
            .with_hint(format!("ask for at most {have}, or choose --side {}", side.other())))
        }
        _ => Ok(()),
    })
}
