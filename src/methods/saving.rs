//! A method's state in a checkpoint: its fields, and after them its collapsed graphs or the state of its edges.

use std::io::{self, Read, Write};

use serde::{Deserialize, Serialize};

use super::declaration::Declaration;
use super::earlier;
use super::start::Start;
use crate::base::Result;
use crate::checkpoint::{Checkpoints, Encoded};
use crate::engine::{Engine, Ladder};
use crate::scratch::{HasExtents, warn_of_little_disk};

/// The arcs of the stars twice over, as lists and as blocks, and what an earlier checkpoint still lists.
const DISK_BYTES_PER_EDGE: u64 = 22;
/// The same for weights, which are listed with the arcs.
const DISK_BYTES_PER_WEIGHT: u64 = 12;

/// Each process of a cluster has only its share of the collapsed graphs, so none are kept.
fn keeps_ladder<M: Declaration>(engine: &Engine) -> bool {
    M::ABOUT.collapses && engine.peers.is_alone()
}

#[derive(Serialize, Deserialize)]
pub(super) enum Saved<M> {
    /// The method, and whether it is done.
    State(M, bool),
    /// All that is of use in the state of an earlier revision.
    Labels(Option<Start>),
}

pub(super) fn load<M: Declaration>(checkpoints: &mut Checkpoints, engine: &Engine) -> Result<Option<Saved<M>>> {
    let runtime = engine.runtime();
    let mut ladder = None;
    let decode = |state: Encoded, revision| match M::EARLIER.filter(|_| revision <= earlier::LAST_REVISION) {
        Some(labels_of) => labels_of(state, engine).map(|labels| (Saved::Labels(labels), None)),
        None => state.decode().map(|((method, is_done), tail)| (Saved::<M>::State(method, is_done), Some(tail))),
    };
    let mut saved = checkpoints.load(runtime, decode, |(mut saved, tail)| {
        let (Saved::State(method, _), Some(mut tail)) = (&mut saved, tail) else { return Ok(Ok(saved)) };
        let outcome = match method.ladder() {
            Some(_) if keeps_ladder::<M>(engine) => read_ladder(&mut tail).map(|saved| ladder = saved),
            _ => method.load_edge_state(engine, &mut tail)?,
        };
        Ok(outcome.map(|()| saved))
    })?;
    if keeps_ladder::<M>(engine) {
        let extents = ladder.as_mut().map(|ladder| ladder as &mut dyn HasExtents);
        let is_whole = checkpoints.keep_extents(engine.spill(), extents, runtime)?;
        if let Some(Saved::State(method, _)) = &mut saved
            && let Some((place, ladder)) = method.ladder().zip(ladder.filter(|_| is_whole))
        {
            *place = ladder;
            place.finish_loading(engine)?;
        }
    }
    Ok(saved)
}

/// `None` for a checkpoint of a cluster, or on a disk without room.
fn read_ladder(tail: &mut dyn Read) -> io::Result<Option<Ladder>> {
    let mut bytes = Vec::new();
    tail.read_to_end(&mut bytes)?;
    Ok(postcard::from_bytes(&bytes).ok())
}

pub(super) fn save<M: Declaration>(
    method: &mut M,
    is_done: bool,
    checkpoints: &mut Checkpoints,
    engine: &Engine,
) -> Result<()> {
    engine.runtime().progress.rename("saving a checkpoint");
    let mut extents = Vec::new();
    let mut listing = Vec::new();
    if let Some(ladder) = method.ladder().filter(|_| keeps_ladder::<M>(engine))
        && let Some(written) = checkpoints.write_extents(ladder, engine.runtime())?
    {
        extents = written;
        listing = postcard::to_stdvec(ladder).expect("a ladder is plain data");
    }
    let tail = |out: &mut dyn Write| out.write_all(&listing).and_then(|()| method.save_edge_state(out));
    checkpoints.save(&(&*method, is_done), extents, tail)
}

/// For the collapsed graphs.
pub(super) fn warn_of_little_room(checkpoints: Option<&Checkpoints>, engine: &Engine) {
    let per_edge = DISK_BYTES_PER_EDGE + if engine.has_weights() { DISK_BYTES_PER_WEIGHT } else { 0 };
    let bytes = per_edge * engine.edges() / engine.peers.processes() as u64;
    let extents = checkpoints.and_then(Checkpoints::extents_path);
    warn_of_little_disk(extents.as_deref(), bytes.saturating_sub(engine.spill().allowance()), None, engine.runtime());
}
