//! The search as checkpoints up to revision 4 of `leiden` and revision 2 of `sbm` hold it. These layouts never change.
//!
//! Only the labels are taken out, and today's search starts from them. A tuple stands for a record of no interest.

use std::io;

use serde::{Deserialize, Serialize};

use super::Start;
use crate::base::{NONE, Side, Sides};
use crate::checkpoint::Encoded;
use crate::engine::Engine;

/// Reads a whole state, and gives its labels if it had come to any.
pub(super) type Decoder = fn(Encoded, &Engine) -> io::Result<Option<Start>>;

pub(super) const LAST_REVISION: u32 = 4;

pub(super) fn search(state: Encoded, engine: &Engine) -> io::Result<Option<Start>> {
    Ok(state.decode::<Search>()?.0.start(engine))
}

pub(super) fn search_for_a_goal(state: Encoded, engine: &Engine) -> io::Result<Option<Start>> {
    let ((_seed, _plan, _resolutions, search, _stopped, _splits, stage), _) =
        state.decode::<(u64, Plan, (f64, f64), Search, String, u64, GoalStage)>()?;
    Ok(match stage {
        GoalStage::Probing(_) | GoalStage::Searching => search.start(engine),
        GoalStage::Splitting(attempt) => Some(attempt.start(engine)),
        GoalStage::Fitting(partition) | GoalStage::Polishing(_, partition) | GoalStage::Done(partition) => {
            Some(start_of(partition.labels))
        }
    })
}

/// The attempt that a fit of `sbm` began with.
#[derive(Serialize, Deserialize)]
pub(super) struct Sketch {
    resolution: f64,
    attempt: Attempt,
}

impl Sketch {
    pub fn start(&self, engine: &Engine) -> Start {
        self.attempt.start(engine)
    }
}

type Plan = (u64, usize, u64, u64, u64, u64, f64, f64, u64);
type Pool = Vec<(i128, Vec<u32>)>;
type Probe = Option<(f64, Option<u64>)>;

#[derive(Serialize, Deserialize)]
struct Search {
    before: (u64, Plan, Pool, Pool, u64),
    current: Option<Attempt>,
    best: Option<Attempt>,
    is_warm: bool,
}

#[derive(Serialize, Deserialize)]
enum GoalStage {
    Probing((Probe, Probe, u64)),
    Searching,
    Splitting(Box<Attempt>),
    Fitting(Partition),
    Polishing(Box<Attempt>, Partition),
    Done(Partition),
}

#[derive(Serialize, Deserialize)]
struct Partition {
    labels: Sides<Vec<u32>>,
    totals: (Sides<Vec<u64>>, u64, bool, bool),
}

#[derive(Serialize, Deserialize)]
struct Attempt {
    partition: Partition,
    progress: (u64, u64, u64, Option<i128>, bool),
    partner: Option<(Vec<u32>, bool)>,
    stage: RunStage,
}

#[derive(Serialize, Deserialize)]
enum RunStage {
    Polishing((u8, u64, u64, Option<i128>)),
    Cycling(Cycle),
    Projecting(Vec<u32>),
    Done,
}

#[derive(Serialize, Deserialize)]
struct Cycle {
    before: (u64, u8),
    pieces: Vec<Vec<u32>>,
    labels: Vec<u32>,
    after: (Vec<f32>, u64, f64, bool, Way, f64),
}

#[derive(Serialize, Deserialize)]
enum Way {
    Down,
    Up,
    UpInVain(f64),
    StraightDown,
    Scouting(f64),
}

impl Search {
    fn start(self, engine: &Engine) -> Option<Start> {
        self.best.or(self.current).map(|attempt| attempt.start(engine))
    }
}

impl Attempt {
    /// Within its first cycle and right after any, it had labels for the smaller side alone.
    fn start(&self, engine: &Engine) -> Start {
        let larger = engine.smaller_side().other();
        let mut labels = self.partition.labels.clone();
        if labels[larger].is_empty() {
            labels[larger] = vec![NONE; engine.nodes(larger)];
            let descend = |upper: Vec<u32>, pieces: &Vec<u32>| {
                pieces.iter().map(|&piece| upper.get(piece as usize).copied().unwrap_or(NONE)).collect()
            };
            match &self.stage {
                RunStage::Cycling(cycle) => {
                    labels[larger.other()] = cycle.pieces.iter().rfold(cycle.labels.clone(), descend)
                }
                RunStage::Projecting(stars) => labels[larger.other()].clone_from(stars),
                RunStage::Polishing(_) | RunStage::Done => {}
            }
        }
        start_of(labels)
    }
}

fn start_of(labels: Sides<Vec<u32>>) -> Start {
    let given = Side::BOTH.into_iter().flat_map(|side| &labels[side]).filter(|&&label| label != NONE);
    Start { label_count: given.max().map_or(0, |&last| last as usize + 1), labels }
}
