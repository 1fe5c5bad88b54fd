//! The names that the page can search and list, by community.
//!
//! The table's telling and central members come first. The smaller side follows, from its heaviest node down, and then the larger
//! side if the graph is small enough. The first name that the page has no room for ends the index.

use super::levels::Levels;
use super::ranking::Ranking;
use super::roles::highest;
use super::text::{LONGEST_NAME, LONGEST_NODE, count, embedded, shortened};
use crate::base::{MIB, NONE, Result, Side, Sides};
use crate::engine::Engine;
use crate::membership::Traits;
use crate::quality::Profile;
use crate::store::{Block, NameCursor, Store};

const MOST_NODES: usize = 250_000;
/// The brackets and commas of a community's entry, besides its heading.
const ENTRY_BYTES: usize = 8;

#[derive(Default)]
pub(super) struct Index {
    /// For each community, its heading and then its red and its blue nodes. A node is its name, or a list of that, the place of
    /// its finest group and its confidence in percent.
    pub json: String,
    /// A sentence that says how many nodes it has.
    pub coverage: String,
    pub is_cut: bool,
}

#[derive(Clone, Copy)]
struct Candidate {
    side: Side,
    node: u32,
}

impl Index {
    pub fn bytes(nodes: u64) -> u64 {
        let indexed = nodes.min(MOST_NODES as u64);
        64 * indexed + (200 * indexed).min(10 * MIB)
    }

    /// Takes up to `room` bytes of the page. Unless it `is_whole`, it has the central members alone.
    pub fn new(
        (ranking, levels): (&Ranking, &Levels),
        profiles: &[Profile],
        is_whole: bool,
        room: usize,
        store: &Store,
        engine: &Engine,
    ) -> Result<Index> {
        let mut nodes = candidates(profiles, is_whole, engine)?;
        let mut lengths = vec![0; nodes.len()];
        let entry = |Candidate { side, node }, name: String| {
            let Traits { subgroup, confidence } = ranking.membership.traits[side][node as usize];
            match (levels.place_of(subgroup), confidence.map(|share| (100.0 * share).round() as u8)) {
                (None, None) => embedded(&name),
                (group, None) => embedded(&(name, group)),
                (group, percent) => embedded(&(name, group, percent)),
            }
        };
        for_each_entry(&nodes, store, entry, |place, name| lengths[place] = name.len() as u32)?;
        nodes.truncate(fitting(&nodes, &lengths, room, ranking));
        let mut starts = vec![0];
        starts.extend(lengths.iter().take(nodes.len()).scan(0, |end, &length| {
            *end += length as usize;
            Some(*end)
        }));
        let mut names = vec![0; starts[nodes.len()]];
        for_each_entry(&nodes, store, entry, |place, name| {
            names[starts[place]..starts[place + 1]].copy_from_slice(name.as_bytes())
        })?;
        let name = |place: u32| &names[starts[place as usize]..starts[place as usize + 1]];
        let is_cut = nodes.len() < store.nodes(Side::Red) + store.nodes(Side::Blue);
        Ok(Index { json: entries(&nodes, name, ranking), coverage: coverage(&nodes, store), is_cut })
    }
}

/// From the most wanted down.
fn candidates(profiles: &[Profile], is_whole: bool, engine: &Engine) -> Result<Vec<Candidate>> {
    let mut all = Vec::new();
    let mut is_taken = Sides::from_fn(|side| vec![false; engine.nodes(side)]);
    let mut take = |side: Side, node: u32| {
        if !std::mem::replace(&mut is_taken[side][node as usize], true) {
            all.push(Candidate { side, node });
        }
    };
    for profile in profiles {
        Side::BOTH.into_iter().for_each(|side| {
            profile.telling[side].iter().chain(&profile.central[side]).for_each(|&node| take(side, node))
        });
    }
    let smaller = engine.smaller_side();
    let both_fit = engine.nodes(Side::Red) + engine.nodes(Side::Blue) <= MOST_NODES;
    for side in [smaller, smaller.other()].into_iter().filter(|&side| is_whole && (both_fit || side == smaller)) {
        let strengths = engine.measure_lists(side, Block::strength)?;
        highest((0..).zip(strengths), MOST_NODES).into_iter().for_each(|node| take(side, node));
    }
    Ok(all)
}

/// Shows each node's place among `nodes`, and its `entry`. The store's names are read in their own order.
fn for_each_entry(
    nodes: &[Candidate],
    store: &Store,
    entry: impl Fn(Candidate, String) -> String,
    mut see: impl FnMut(usize, &str),
) -> Result<()> {
    for side in Side::BOTH {
        let mut places = Vec::from_iter((0..nodes.len()).filter(|&place| nodes[place].side == side));
        places.sort_unstable_by_key(|&place| nodes[place].node);
        let mut cursor = NameCursor::default();
        for place in places {
            let name = cursor.get(&store.names[side], nodes[place].node as usize)?;
            see(place, &entry(nodes[place], shortened(name, LONGEST_NODE)));
        }
    }
    Ok(())
}

/// A node without a community is listed under [`NONE`].
fn ranks_of(Candidate { side, node }: Candidate, ranking: &Ranking) -> Vec<u32> {
    let ranks = ranking.ranks_of(side, node as usize);
    if ranks.is_empty() { vec![NONE] } else { ranks }
}

/// The rank, the name and the numbers of red and of blue nodes.
fn heading(rank: u32, ranking: &Ranking) -> String {
    let (name, Sides { red, blue }) = match ranking.order.get(rank as usize) {
        Some(&label) => (Some(ranking.name(label, LONGEST_NAME)), ranking.sizes[label as usize]),
        None => (None, Sides::from_fn(|side| ranking.membership.unlisted[side] as u32)),
    };
    format!("{rank},{},{red},{blue}", embedded(&name))
}

/// How many of the first `nodes` have room.
fn fitting(nodes: &[Candidate], lengths: &[u32], room: usize, ranking: &Ranking) -> usize {
    let mut has_entry = vec![false; ranking.order.len() + 1];
    let mut bytes = 0;
    let fits = |&(&node, &length): &(&Candidate, &u32)| {
        for rank in ranks_of(node, ranking) {
            bytes += length as usize + 1;
            if !std::mem::replace(&mut has_entry[ranking.order.len().min(rank as usize)], true) {
                bytes += heading(rank, ranking).len() + ENTRY_BYTES + 1;
            }
        }
        bytes <= room
    };
    nodes.iter().zip(lengths).take_while(fits).count()
}

fn entries<'a>(nodes: &[Candidate], name: impl Fn(u32) -> &'a [u8], ranking: &Ranking) -> String {
    let mut members = Vec::new();
    for (&node, place) in nodes.iter().zip(0..) {
        members.extend(ranks_of(node, ranking).into_iter().map(|rank| (rank, place)));
    }
    members.sort_unstable();
    let mut json = Vec::new();
    for members in members.chunk_by(|a, b| a.0 == b.0) {
        json.extend(if json.is_empty() { "[" } else { ",[" }.bytes());
        json.extend(heading(members[0].0, ranking).bytes());
        for side in Side::BOTH {
            let places = members.iter().map(|&(_, place)| place).filter(|&place| nodes[place as usize].side == side);
            json.extend(b",[");
            for (number, place) in places.enumerate() {
                json.extend((number > 0).then_some(b','));
                json.extend(name(place));
            }
            json.push(b']');
        }
        json.push(b']');
    }
    String::from_utf8(json).expect("it is made of whole texts")
}

fn coverage(nodes: &[Candidate], store: &Store) -> String {
    let of_side = |&side: &Side| {
        let indexed = nodes.iter().filter(|node| node.side == side).count();
        let all = store.nodes(side);
        let noun = store.kind().noun(side);
        match indexed == all {
            true => format!("all {} {noun}s", count(all)),
            false => format!("{} of the {} {noun}s", count(indexed), count(all)),
        }
    };
    let covered = Vec::from_iter(store.kind().sides().iter().map(of_side)).join(" and ");
    format!("A search covers {covered}.")
}
