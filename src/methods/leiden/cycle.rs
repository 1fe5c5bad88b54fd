//! The multilevel loop: up through collapsed graphs, and down again.
//!
//! The way up is the paper's: move the nodes, refine the communities into pieces, and collapse the pieces into the next
//! level's nodes. On the way down, each level's nodes move once more. [`climb`] goes up by any other pieces.

use serde::{Deserialize, Serialize};

use crate::base::{NONE, Result, Seed};
use crate::engine::{Clustering, Engine, Ladder, Level, compact};
use crate::runtime::Standing;

/// A pass that gains less modularity than this is a level's last.
const WORTHWHILE_PASS: f64 = 2e-4;
/// So is, on the way up, one that adds less than this share to the level's gain. What is left by then is mostly merging,
/// which the next level does at once.
const WORTHWHILE_SHARE: f64 = 0.03;
/// That share among single nodes, whose first moves are soon outdated.
pub(super) const WORTHWHILE_FIRST_SHARE: f64 = 0.15;
/// A first level whose last pass has gained less than this many times what counts as little has clear groups.
const SCOUTED_BELOW: f64 = 5.0;
const MOST_PASSES: u64 = 20;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Cycle {
    seed: u64,
    is_from_scratch: bool,
    /// For each level below the current one, the piece that each of its nodes is in. A node without edges is in none: it
    /// stays behind as a community of its own.
    pieces: Vec<Vec<u32>>,
    current: Moving,
    way: Way,
    /// The modularity gained above the first level, while that is so little that nothing need move on the way down.
    gained_above: Option<f64>,
    gained_upwards: f64,
    /// Whether the way up has ended, with fewer arcs on all the upper levels than on the first. Noise does not shrink so.
    has_collapsed: bool,
    /// The modularity gained on the way down: a sign that another cycle would find more.
    pub gained_downwards: f64,
    /// The arcs of all passes, whether or not a pass could skip some.
    pub cost: u64,
    /// It follows from the first level and `pieces`, and is saved apart from them.
    #[serde(skip)]
    pub ladder: Ladder,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
enum Way {
    #[default]
    Up,
    /// Up with the first level's whole communities for pieces: a quick way to learn that refining them would be in vain.
    Scouting,
    Down,
}

/// How far the moving on one level has come.
#[derive(Default, Serialize, Deserialize)]
struct Moving {
    clustering: Clustering,
    passes: u64,
    gained: f64,
    is_settled: bool,
}

impl Moving {
    fn new(labels: Vec<u32>, is_settled: bool) -> Self {
        Moving { clustering: Clustering::new(labels), is_settled, ..Moving::default() }
    }
}

/// The most nodes on all levels above the first, so that memory is bounded.
pub(super) fn upper_nodes(first: u64) -> u64 {
    first + first / 2 + first.min(1 << 14) * 4
}

/// Goes up from the one level of `ladder` for as long as `join` numbers pieces. It is given the top level and its `labels`,
/// of which each piece takes the lowest. Returns the pieces of each level, and the top one unless that is the first.
pub(super) fn climb(
    engine: &Engine,
    ladder: &mut Ladder,
    labels: Vec<u32>,
    mut join: impl FnMut(&Level, &[u32]) -> Result<Option<Vec<u32>>>,
) -> Result<(Vec<Vec<u32>>, Option<Level>)> {
    let engine = &engine.pausing_at(None);
    let mut cycle = Cycle { ladder: std::mem::take(ladder), ..Cycle::new(labels, Seed(0)) };
    let mut outcome = Ok(());
    while outcome.is_ok() && cycle.way == Way::Up {
        cycle.current.is_settled = true;
        cycle.ladder.skip_to_the_top();
        outcome = cycle
            .advance(engine, 0.0, |cycle| join(cycle.ladder.top(), cycle.labels()).map(|pieces| cycle.rise(pieces)));
    }
    let top = cycle.ladder.take_top();
    *ladder = cycle.ladder;
    outcome.map(|()| (cycle.pieces, top))
}

/// The piece that each of so many `nodes` has come to be in.
pub(super) fn flattened(nodes: usize, pieces: &[Vec<u32>]) -> Vec<u32> {
    let follow = |upper: Vec<u32>, lower: &Vec<u32>| lower.iter().map(|&piece| upper[piece as usize]).collect();
    let Some((top, lower)) = pieces.split_last() else { return (0..nodes as u32).collect() };
    lower.iter().rfold(top.clone(), follow)
}

impl Cycle {
    /// `labels` are those of the first level, which the caller puts on the ladder.
    pub fn new(labels: Vec<u32>, seed: Seed) -> Self {
        Cycle { seed: seed.0, current: Moving::new(labels, false), ..Cycle::default() }
    }

    pub fn from_scratch(nodes: usize, seed: Seed) -> Self {
        Cycle { is_from_scratch: true, ..Cycle::new((0..nodes as u32).collect(), seed) }
    }

    /// Starts one level up, from these `pieces`. They stay in their communities, unless they start `afresh`.
    pub fn above(mut self, pieces: Vec<u32>, afresh: bool) -> Self {
        self.rise(Some(pieces));
        if afresh {
            self.current = Moving::new((0..self.labels().len() as u32).collect(), false);
        }
        self
    }

    pub fn labels(&self) -> &[u32] {
        &self.current.clustering.labels
    }

    pub fn is_over(&self) -> bool {
        self.way == Way::Down && self.current.is_settled && self.pieces.is_empty()
    }

    /// The modularity that it has gained by groups that collapse, once that is known.
    pub fn clear_gain(&self) -> f64 {
        if self.has_collapsed { self.gained_upwards } else { 0.0 }
    }

    pub fn lacks_a_level(&self) -> bool {
        self.ladder.height() <= self.pieces.len()
    }

    /// Gains of less than `little` cut it short.
    pub fn step(&mut self, engine: &Engine, little: f64) -> Result<()> {
        self.advance(engine, little, |cycle| cycle.refine(engine))
    }

    fn advance(&mut self, engine: &Engine, little: f64, rise: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if self.way == Way::Down && self.current.is_settled {
            self.descend(self.gained_above.is_some());
            Ok(())
        } else if self.lacks_a_level() {
            self.ladder.build_next(engine, &self.pieces[self.ladder.height() - 1])
        } else if self.current.is_settled {
            rise(self)
        } else {
            self.move_nodes(engine, little)
        }
    }

    /// Goes straight down from where it is, between two passes.
    pub fn give_up(&mut self) {
        self.way = Way::Down;
        self.gained_above = Some(0.0);
        self.current.is_settled = true;
    }

    fn seed(&self) -> Seed {
        Seed(self.seed).then(self.pieces.len() as u64).then((self.way != Way::Down).into()).then(self.current.passes)
    }

    /// One pass, in which each node moves to the community that gains most.
    fn move_nodes(&mut self, engine: &Engine, little: f64) -> Result<()> {
        let seed = self.seed();
        let current = &mut self.current;
        let Some(gained) = self.ladder.move_nodes(engine, &mut current.clustering, seed)? else { return Ok(()) };
        self.cost += self.ladder.top().arcs() as u64;
        current.passes += 1;
        current.gained += gained;
        let share = match self.way {
            Way::Down => 0.0,
            _ if self.is_from_scratch => WORTHWHILE_FIRST_SHARE,
            _ => WORTHWHILE_SHARE,
        };
        // One pass over a small level leaves no move that gains.
        let is_small = self.ladder.top().is_small();
        current.is_settled =
            is_small || gained < WORTHWHILE_PASS.max(share * current.gained) || current.passes == MOST_PASSES;
        if self.way == Way::Down {
            self.gained_downwards += gained;
            return Ok(());
        }
        self.gained_upwards += gained;
        if !self.pieces.is_empty() {
            self.gained_above = self.gained_above.map(|before| before + gained).filter(|&all| all < little);
            if self.way == Way::Scouting && self.gained_above.is_none() {
                self.stop_scouting();
            }
        } else if current.is_settled && !is_small {
            self.gained_above = Some(0.0);
            self.way = if self.is_from_scratch && gained < SCOUTED_BELOW * little { Way::Scouting } else { Way::Up };
        }
        Ok(())
    }

    /// Merges of whole communities cannot be taken apart again, so they end in poorer optima and are undone.
    fn stop_scouting(&mut self) {
        self.ladder.take_top();
        self.pieces.truncate(1);
        let communities = self.pieces[0].iter().filter(|&&piece| piece != NONE).max().map_or(0, |&last| last + 1);
        self.current = Moving::new((0..communities).collect(), true);
        self.descend(true);
        self.way = Way::Up;
    }

    /// Splits the communities into connected pieces for the next level. The way up ends if the graph would not shrink.
    fn refine(&mut self, engine: &Engine) -> Result<()> {
        let is_scout = self.way == Way::Scouting && self.pieces.is_empty();
        let seed = self.seed();
        let labels = &self.current.clustering.labels;
        let refined = if is_scout { Some(labels.clone()) } else { self.ladder.refine(engine, labels, seed)? };
        let Some(mut pieces) = refined else { return Ok(()) };
        let (first, upper) = self.ladder.levels().split_first().expect("a level is built before it is used");
        let room = (upper_nodes(first.nodes() as u64) as usize).saturating_sub(upper.iter().map(Level::nodes).sum());
        let level = self.ladder.top();
        let linked = level.linked_nodes();
        let mut count = level.number_linked(engine, &mut pieces);
        if count == linked || 3 * count > 2 * room {
            // Whole communities keep the graph shrinking.
            pieces.copy_from_slice(labels);
            count = level.number_linked(engine, &mut pieces);
        }
        self.cost += (2 - u64::from(is_scout)) * level.arcs() as u64;
        let shrinks = count < linked && count <= room;
        self.has_collapsed = !shrinks && upper.iter().map(Level::arcs).sum::<usize>() < first.arcs();
        self.rise(shrinks.then_some(pieces));
        Ok(())
    }

    /// Makes each piece a node of the next level, in the community that it lies in. Without any, it turns back.
    fn rise(&mut self, pieces: Option<Vec<u32>>) {
        let Some(pieces) = pieces else { return self.way = Way::Down };
        let members = || pieces.iter().zip(self.labels()).filter(|(piece, _)| **piece != NONE);
        let mut labels = vec![NONE; members().map(|(&piece, _)| piece as usize + 1).max().unwrap_or(0)];
        members().for_each(|(&piece, &label)| labels[piece as usize] = label.min(labels[piece as usize]));
        compact(&mut labels, pieces.len());
        self.pieces.push(pieces);
        self.current = Moving::new(labels, false);
    }

    /// Gives each node of the level below the community of its piece.
    fn descend(&mut self, is_settled: bool) {
        let Some(mut pieces) = self.pieces.pop() else { return };
        let mut unused = self.labels().len() as u32..;
        for piece in &mut pieces {
            *piece = self.labels().get(*piece as usize).copied().or_else(|| unused.next()).unwrap_or(NONE);
        }
        self.ladder.truncate(self.pieces.len() + 1);
        self.current = Moving::new(pieces, is_settled);
    }

    pub fn standing(&self) -> Standing {
        /// A level leaves about this much of the time that is left when it is reached.
        const LEFT: f64 = 0.25;
        const BUILDING: f64 = 0.45;
        const MOVING: f64 = 0.87;
        let in_pass = Standing::new(self.ladder.pass_shares());
        let on_level = match self.way {
            _ if self.lacks_a_level() => Standing::new(self.ladder.building_shares()).within(0.0..BUILDING),
            Way::Down => return Standing::new(1.0..1.0),
            _ if self.current.is_settled => in_pass.within(MOVING..1.0),
            _ => in_pass.within(Standing::open_ended(self.current.passes, 0.8).shares).within(BUILDING..MOVING),
        };
        let left = LEFT.powi(self.pieces.len().min(self.ladder.height()) as i32);
        on_level.within(1.0 - left..1.0 - LEFT * left)
    }
}
