//! One V-cycle: up through the collapsed graphs, and down again.
//!
//! The way up is the paper's: move the nodes, refine the communities into pieces, and aggregate
//! the pieces into the next level's nodes. On the way down, each level's nodes move once more.

use serde::{Deserialize, Serialize};

use crate::base::{NONE, Result, Seed};
use crate::engine::{Clustering, Engine, Following, Ladder, Level, Partition, compact};
use crate::runtime::Standing;

/// On a large level, a pass that gains less modularity than this is the last.
const WORTHWHILE_PASS: f64 = 2e-4;
/// So is, on the way up, one that adds less than this share to the level's gain. What is left by
/// then is mostly merging, which the next level does at once.
const WORTHWHILE_SHARE: f64 = 0.03;
/// The share on a V-cycle from scratch, whose first moves are soon outdated.
const WORTHWHILE_FIRST_SHARE: f64 = 0.15;
const MOST_PASSES: u64 = 20;

#[derive(Serialize, Deserialize)]
pub(super) struct VCycle {
    seed: u64,
    following: Following,
    /// For each level below the current one, the piece that each of its nodes is in. A node
    /// without edges is in none: it stays behind as a community of its own.
    pieces: Vec<Vec<u32>>,
    current: LevelProgress,
    way: Way,
    /// The modularity gained on the way down: a sign that another V-cycle would find more.
    pub gained_downwards: f64,
    /// It follows from the partition and `pieces`, and is saved apart from them.
    #[serde(skip)]
    pub ladder: Ladder,
}

/// The first two are saved as `false` and `true` would be.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Way {
    Down,
    Up,
    /// Up from a large first level, with no more than this gained above it.
    UpInVain(f64),
    /// Down without a pass: the levels above have changed too little for one to pay.
    StraightDown,
    /// Up from a large first level whose nodes have all but stopped moving, with whole communities for pieces
    /// and no more than this gained above it. It is a quick way to learn that refinement would be in vain.
    Scouting(f64),
}

/// How far the moving on one level has come.
#[derive(Serialize, Deserialize)]
struct LevelProgress {
    clustering: Clustering,
    passes: u64,
    gained: f64,
    is_settled: bool,
}

impl LevelProgress {
    fn new(labels: Vec<u32>) -> Self {
        LevelProgress { clustering: Clustering::new(labels), passes: 0, gained: 0.0, is_settled: false }
    }
}

/// The most nodes on all levels above the stars.
pub(super) fn upper_nodes(stars: u64) -> u64 {
    stars + stars / 2 + stars.min(1 << 14) * 4
}

/// The labels of the smaller side's nodes and then of any anchors, as a level's: compact, and with none missing.
pub(super) fn star_labels(engine: &Engine, partition: &Partition) -> Vec<u32> {
    let count = partition.label_count();
    let centres = partition.labels(engine.smaller_side());
    let anchors = engine.limits.fixed_communities();
    let mut labels = crate::scratch::arrays::with_capacity(centres.len() + anchors);
    labels.extend(centres.iter().map(|&label| label.min(count as u32)).chain(0..anchors as u32));
    compact(&mut labels, count + 1);
    labels
}

impl VCycle {
    pub fn new(engine: &Engine, partition: &Partition, following: Following, seed: Seed) -> Self {
        VCycle {
            seed: seed.0,
            following,
            pieces: Vec::new(),
            current: LevelProgress::new(star_labels(engine, partition)),
            way: Way::Up,
            gained_downwards: 0.0,
            ladder: Ladder::default(),
        }
    }

    /// Starts one level up, where each node is a set of stars that `other` also keeps together.
    /// They stay in their communities, unless they start `afresh`.
    pub fn on_agreement(mut self, other: &[u32], afresh: bool) -> Self {
        let mut numbers = std::collections::HashMap::new();
        let number = |pair| {
            let next = numbers.len() as u32;
            *numbers.entry(pair).or_insert(next)
        };
        let pieces = self.labels().iter().copied().zip(other).map(number).collect();
        self.aggregate(pieces, numbers.len());
        if afresh {
            self.current = LevelProgress::new((0..numbers.len() as u32).collect());
        }
        self
    }

    fn is_rising(&self) -> bool {
        matches!(self.way, Way::Up | Way::UpInVain(_) | Way::Scouting(_))
    }

    fn depth(&self) -> usize {
        self.pieces.len()
    }

    pub fn lacks_a_level(&self) -> bool {
        self.ladder.levels().len() <= self.depth()
    }

    fn labels(&self) -> &[u32] {
        &self.current.clustering.labels
    }

    fn seed(&self) -> Seed {
        Seed(self.seed).then(self.depth() as u64).then(self.is_rising().into()).then(self.current.passes)
    }

    /// Returns the stars' labels once the cycle is over. On a large graph, a gain of less than `little` cuts it short.
    pub fn step(&mut self, engine: &Engine, partition: &Partition, little: f64) -> Result<Option<Vec<u32>>> {
        if self.lacks_a_level() && self.way != Way::StraightDown {
            self.build_level(engine, partition)?;
        } else if !self.current.is_settled {
            self.move_nodes(engine, little)?;
        } else if self.is_rising() {
            self.refine(engine)?;
        } else if let Some(pieces) = self.pieces.pop() {
            self.descend(pieces);
        } else {
            return Ok(Some(std::mem::take(&mut self.current.clustering.labels)));
        }
        Ok(None)
    }

    fn build_level(&mut self, engine: &Engine, partition: &Partition) -> Result<()> {
        match self.ladder.levels().len() {
            0 => self.ladder.build_first(engine, partition, self.following, Seed(self.seed)),
            built => self.ladder.build_next(engine, &self.pieces[built - 1]),
        }
    }

    pub fn standing(&self) -> Standing {
        /// A level takes about this much of the time that is left when it is reached.
        const LEVEL_SHARE: f64 = 0.75;
        const WAY_UP: f64 = 0.94;
        const BUILDING: f64 = 0.45;
        const MOVING: f64 = 0.87;
        let passes = |done: u64| Standing::open_ended(done, 0.8).shares;
        let on_level = |depth: usize| {
            let before = |depth: usize| WAY_UP * (1.0 - (1.0 - LEVEL_SHARE).powi(depth as i32));
            before(depth)..before(depth + 1)
        };
        let in_pass = Standing::new(self.ladder.pass_shares());
        if self.lacks_a_level() {
            let building = Standing::new(self.ladder.building_shares()).within(0.0..BUILDING);
            building.within(on_level(self.ladder.levels().len()))
        } else if !self.is_rising() {
            let way_down = if self.depth() == 0 { WAY_UP..1.0 } else { WAY_UP..WAY_UP };
            in_pass.within(passes(self.current.passes)).within(way_down)
        } else if self.current.is_settled {
            in_pass.within(MOVING..1.0).within(on_level(self.depth()))
        } else {
            in_pass.within(passes(self.current.passes)).within(BUILDING..MOVING).within(on_level(self.depth()))
        }
    }

    /// One pass, in which each node moves to the community that gains most.
    fn move_nodes(&mut self, engine: &Engine, little: f64) -> Result<()> {
        let seed = self.seed();
        let is_rising = self.is_rising();
        let current = &mut self.current;
        let Some(gained) = self.ladder.move_nodes(engine, &mut current.clustering, seed)? else { return Ok(()) };
        current.passes += 1;
        current.gained += gained;
        self.gained_downwards += if is_rising { 0.0 } else { gained };
        let is_from_scratch = self.following == Following::Best;
        let share = if is_from_scratch { WORTHWHILE_FIRST_SHARE } else { WORTHWHILE_SHARE };
        let worthwhile = WORTHWHILE_PASS.max(if is_rising { share * current.gained } else { 0.0 });
        let is_small = self.ladder.top().is_small();
        current.is_settled = is_small || gained < worthwhile || current.passes == MOST_PASSES;
        let leaves_the_stars = self.pieces.is_empty() && current.is_settled && !is_small;
        self.way = match self.way {
            Way::Up if leaves_the_stars && is_from_scratch && gained < little => Way::Scouting(0.0),
            Way::Up if leaves_the_stars => Way::UpInVain(0.0),
            Way::UpInVain(before) if before + gained < little => Way::UpInVain(before + gained),
            Way::UpInVain(_) => Way::Up,
            Way::Scouting(before) if before + gained < little => Way::Scouting(before + gained),
            Way::Scouting(_) => {
                self.return_to_the_stars();
                Way::Up
            }
            way => way,
        };
        Ok(())
    }

    /// Undoes the scouting. Merges of whole communities cannot be taken apart again, so they end in poorer optima.
    fn return_to_the_stars(&mut self) {
        while self.depth() > 1 {
            self.pieces.pop();
            self.ladder.pop();
        }
        self.current = LevelProgress::new((0..self.ladder.top().nodes() as u32).collect());
        let communities = self.pieces.remove(0);
        self.descend(communities);
        self.current.is_settled = true;
    }

    /// Splits the communities into connected pieces for the next level. The way up ends if the graph would not shrink.
    fn refine(&mut self, engine: &Engine) -> Result<()> {
        let seed = self.seed();
        let refined = match self.way {
            Way::Scouting(_) if self.depth() == 0 => Some(self.labels().to_vec()),
            _ => self.ladder.refine(engine, &self.current.clustering.labels, seed)?,
        };
        let Some(mut pieces) = refined else { return Ok(()) };
        let levels = self.ladder.levels();
        let level = self.ladder.top();
        // The levels above the first share a fixed number of nodes, so that memory is bounded.
        let room = upper_nodes(levels[0].nodes() as u64) as usize;
        let room = room.saturating_sub(levels[1..].iter().map(Level::nodes).sum());
        let linked = level.linked_nodes();
        let mut count = level.compact_linked(&mut pieces);
        if count == linked || 3 * count > 2 * room {
            // Whole communities keep the graph shrinking.
            pieces.copy_from_slice(self.labels());
            count = level.compact_linked(&mut pieces);
        }
        if count < linked && count <= room {
            self.aggregate(pieces, count);
        } else {
            self.way = if self.way == Way::Up { Way::Down } else { Way::StraightDown };
        }
        Ok(())
    }

    /// Makes each piece a node of the next level, in the community that it lies in.
    fn aggregate(&mut self, pieces: Vec<u32>, count: usize) {
        let mut labels = vec![0; count];
        for (&piece, &label) in pieces.iter().zip(self.labels()).filter(|(piece, _)| **piece != NONE) {
            labels[piece as usize] = label;
        }
        compact(&mut labels, pieces.len());
        self.pieces.push(pieces);
        self.current = LevelProgress::new(labels);
    }

    /// Gives each node of the level below the community of its piece.
    fn descend(&mut self, mut pieces: Vec<u32>) {
        let mut unused = self.labels().len() as u32..;
        for piece in &mut pieces {
            *piece = self.labels().get(*piece as usize).copied().or_else(|| unused.next()).unwrap_or(NONE);
        }
        self.ladder.pop();
        self.current = LevelProgress { is_settled: self.way == Way::StraightDown, ..LevelProgress::new(pieces) };
    }
}
